import shutil

import numpy as np
import pandas as pd
import pytest

import shapes
from fmgm.report import tables
from fmgm.tables.graph import xml_safe
from output_support import ODD_GROUPS, ODD_NAMES, TAXON, compared, fitted, mixed_frame, oddly_named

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


@pytest.fixture
def open_report(browser, tmp_path):
    def open_(result):
        result.report(tmp_path / "other.html")
        browser.get((tmp_path / "other.html").as_uri())
        return browser

    home = browser.current_url
    yield open_
    browser.get(home)


def shown(name):
    return "g__Blautia" if name == TAXON else xml_safe(name)


def column(page, number):
    script = "return [...document.querySelectorAll(arguments[0])].map(cell => cell.textContent)"
    return page.execute_script(script, f"#edges-table td:nth-child({number})")


def test_the_page_loads_nothing_and_shows_its_pictures(page):
    assert page.execute_script("return performance.getEntriesByType('resource').length") == 0
    assert (
        page.execute_script("return [...document.images].map(i => i.naturalWidth > 0)")
        == [True] * 4
    )
    assert page.get_log("browser") == []
    assert page.execute_script("return document.documentElement.scrollWidth <= window.innerWidth")


def test_names_stay_text(page):
    assert (
        page.find_element(CSS, "h1").text == f"<i>status: {ODD_GROUPS[1]} against {ODD_GROUPS[0]}"
    )
    names = {shown(name) for name in ODD_NAMES}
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


def shown_neighbours(page):
    """The panel's title, and for each group its neighbours' weights."""
    panel = page.find_element(CSS, "#neighbours")
    assert panel.is_displayed()
    return panel.find_element(CSS, "h3").text, [
        {
            row.find_element(CSS, "button").text: float(row.find_element(CSS, ".weight").text)
            for row in group.find_elements(CSS, "li")
        }
        for group in panel.find_elements(CSS, ".group")
    ]


def neighbours(result, name):
    columns = (result.adjacency(group)[name].rename(shown) for group in result.groups)
    return shown(name), [pytest.approx(own[own != 0].to_dict(), rel=0.005) for own in columns]


def test_a_click_in_a_table_shows_the_neighbours_in_each_group(page, result):
    assert not page.find_element(CSS, "#neighbours").is_displayed()
    page.find_element(CSS, "#edges-table td:nth-child(1) button").click()
    assert shown_neighbours(page) == neighbours(result, ODD_NAMES[0])
    page.find_element(CSS, "#neighbours li.differs button").click()
    assert shown_neighbours(page) == neighbours(result, ODD_NAMES[1])
    assert page.execute_script("return window.broken") is None
    page.find_element(CSS, "#neighbours .close").click()
    assert not page.find_element(CSS, "#neighbours").is_displayed()


def test_a_click_on_a_node_of_the_picture_does_too(page, result):
    page.find_element(CSS, f'.picture button[title="{TAXON}"]').click()
    assert shown_neighbours(page) == neighbours(result, TAXON)


def test_a_changed_set_links_members_whose_names_hold_semicolons(open_report):
    result = compared(mixed_frame().rename(columns={"a": TAXON}), sets={"S": [TAXON, "b"]})
    links = open_report(result).find_elements(CSS, "#modules-table td button")
    assert [link.text for link in links] == [shown(TAXON), "b"]
    assert links[0].get_attribute("title") == TAXON


def test_neighbours_that_neither_picture_nor_table_has_room_for(open_report, monkeypatch):
    monkeypatch.setattr(tables, "MOST_EDGES", 3)
    monkeypatch.setattr(tables, "MOST_NODES", 3)
    values = np.random.default_rng(0).normal(size=(200, 300))
    values[:, 1::2] += values[:, ::2] * np.linspace(3, 0.8, 150)
    frame = pd.DataFrame(values).add_prefix("g").assign(status=np.repeat(["A", "B"], 100))
    result = fitted(frame, lambda_=0.4, lambda_diff=0.4)
    page = open_report(result)
    assert not page.find_elements(CSS, '[data-name="g298"]')
    page.find_element(CSS, "#finder input").send_keys("G298")
    page.find_element(CSS, "#finder button").click()
    assert shown_neighbours(page) == neighbours(result, "g298")
    assert "g299" in shown_neighbours(page)[1][0]


def test_among_many_groups_the_one_that_differs_stands_out(open_report):
    result = compared(shapes.stages(0, (400,) * 6, 4), groups="group", permutations=99)
    page = open_report(result)
    assert page.execute_script("return document.documentElement.scrollWidth <= window.innerWidth")
    page.find_elements(CSS, '.picture button[title="x2"]')[-1].click()
    assert shown_neighbours(page) == neighbours(result, "x2")
    page.find_element(CSS, '#neighbours [data-name="x3"]').click()
    groups = page.find_elements(CSS, "#neighbours .group")
    marked = [[row.text.split() for row in own.find_elements(CSS, ".differs")] for own in groups]
    assert marked == [[]] * 5 + [[["x4", "absent"]]]
