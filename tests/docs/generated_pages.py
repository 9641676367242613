"""What the manual's generated pages share."""

from walkthrough import ROOT

GENERATED = "<!-- From here on, written by tests/docs/refresh.py -->\n"


def table(header, rows):
    lines = [header, ["---"] * len(header), *rows]
    escaped = ([cell.replace("|", r"\|") for cell in line] for line in lines)
    return "".join(f"| {' | '.join(cells)} |\n" for cells in escaped)


def with_introduction(page, sections):
    """The part of the page that is written by hand, then the sections."""
    introduction = (ROOT / "docs" / page).read_text("utf-8").partition(GENERATED)[0]
    return "\n".join([introduction + GENERATED, *sections])
