"""The HTML report."""

from fmgm import plots
from fmgm.support.extras import require


def require_libraries() -> None:
    plots.require_libraries("the report")
    require("jinja2", "plot", "the report")
