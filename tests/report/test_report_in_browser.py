import shutil

import pytest

from output_support import ODD_GROUPS, ODD_NAMES, oddly_named

webdriver = pytest.importorskip("selenium.webdriver")

CSS = "css selector"
FLAGS = (
    "--headless",
    "--no-sandbox",  # Chromium's sandbox cannot start as root, as in a container
    "--disable-dev-shm-usage",
    "--disable-background-networking",
    "--disable-component-update",
    "--host-resolver-rules=MAP * ~NOTFOUND",
    "--window-size=1200,900",
)


@pytest.fixture(scope="module")
def result():
    return oddly_named()


@pytest.fixture(scope="module")
def browser(result, tmp_path_factory):
    chromium, driver = shutil.which("chromium"), shutil.which("chromedriver")
    if not (chromium and driver):
        pytest.skip("needs chromium and chromedriver")
    path = tmp_path_factory.mktemp("report") / "report.html"
    result.report(path)
    options = webdriver.ChromeOptions()
    options.binary_location = chromium
    options.set_capability("goog:loggingPrefs", {"browser": "ALL"})
    for flag in FLAGS:
        options.add_argument(flag)
    with webdriver.Chrome(options, webdriver.ChromeService(driver)) as session:
        session.get(path.as_uri())
        yield session


@pytest.fixture
def page(browser):
    browser.refresh()
    return browser


def column(page, number):
    script = "return [...document.querySelectorAll(arguments[0])].map(cell => cell.textContent)"
    return page.execute_script(script, f"#edges-table td:nth-child({number})")


def test_the_page_loads_nothing_and_shows_its_pictures(page):
    assert page.execute_script("return performance.getEntriesByType('resource').length") == 0
    assert (
        page.execute_script("return [...document.images].map(i => i.naturalWidth > 0)")
        == [True] * 2
    )
    assert page.get_log("browser") == []
    assert page.execute_script("return document.documentElement.scrollWidth <= window.innerWidth")


def test_names_stay_text(page):
    assert (
        page.find_element(CSS, "h1").text == f"<i>status: {ODD_GROUPS[1]} against {ODD_GROUPS[0]}"
    )
    names = {name.replace("\x07", r"\x07") for name in ODD_NAMES}
    assert {*column(page, 1), *column(page, 2)} == names
    assert len(page.find_elements(CSS, "script")) == 1
    assert page.execute_script("return window.broken") is None


def test_a_heading_sorts_by_number_both_ways(page, result):
    heading = page.find_element(CSS, "#edges-table th:nth-child(6) button")
    ascending = [f"{weight:.3g}" for weight in sorted(result.edges[heading.text])]
    assert sum(weight.startswith("-") for weight in ascending) > 1
    heading.click()
    assert column(page, 6) == ascending
    heading.click()
    assert column(page, 6) == ascending[::-1]


def test_the_search_keeps_rows_with_every_word(page, result):
    page.find_element(CSS, "#edges-table input").send_keys("<SCRIPT> cost")
    assert (column(page, 1), column(page, 2)) == ([ODD_NAMES[0]], [ODD_NAMES[1]])
    assert page.find_element(CSS, "#edges-table output").text == f"1 of {len(result.edges)} rows"
