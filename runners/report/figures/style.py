"""What a report's figures share beyond their look."""

from typing import Any, NamedTuple

from matplotlib.figure import Figure

from runners.output.figures import series_style
from runners.report.settings import is_money, metric_text
from runners.report.study import Study

MOST_SERIES = 14


class Drawing(NamedTuple):
    name: str
    caption: str
    figure: Figure


def solver_style(study: Study, method: int) -> dict[str, Any]:
    return series_style(study.series[method]) | {"label": study.methods[method]}


def axis_label(column: str, currency: str) -> str:
    """Of a result. A benchmark has no currency, and its costs are not a day's."""
    if column == "carbon_price":
        return f"Carbon price ({currency} a tonne)" if currency else "Carbon price a tonne"
    return metric_text(column).capitalize() + (f" ({currency} a day)" if currency and is_money(column) else "")


def some_of(shown: int, total: int, what: str = "solvers") -> str:
    """The end of a caption, if a figure had no room for everything."""
    return f" {shown} of {total:,} {what} are drawn; choose others with --where." if shown < total else ""
