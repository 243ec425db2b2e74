"""The look that all figures share."""

import io
import textwrap
import warnings
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.text import Text
from matplotlib.ticker import FuncFormatter, LogLocator, NullLocator

from runners.output.text import printable
from runners.report.content import Picture
from runners.report.figures.fonts import BASE_FAMILY, fallback
from runners.report.settings import is_money, metric_text
from runners.report.study import Study

WIDTH_IN = 7.0  # a journal's full text width
PRINT_DPI, SCREEN_DPI = 300, 120
CHARACTERS_ACROSS = 110
# Okabe and Ito's colours, which readers with any colour blindness can tell apart. Shapes repeat them for grey print.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
MARKERS = "os^DvPX<>ph*"
DASHES = ("-", "--", "-.", ":")
GREY = "#8C8C8C"
MOST_SERIES = 14
LEAST_LOG_RATIO = 10  # so that there are three numbers on the axis

STYLE: dict[str, Any] = {
    "font.family": BASE_FAMILY,
    "font.size": 8,
    "axes.titlesize": 8,
    "axes.titlelocation": "left",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-5, 9),
    "grid.color": "#E6E6E6",
    "legend.frameon": False,
    "lines.linewidth": 1.2,
    "lines.markersize": 4,
    "text.parse_math": False,  # a name may hold dollar signs
}


class Drawing(NamedTuple):
    name: str
    caption: str
    figure: Figure


class NotebookFigure(Figure):
    """It shows itself in Jupyter, which otherwise knows figures only once pyplot is in use."""

    def _repr_png_(self) -> bytes:
        self.savefig(png := io.BytesIO(), format="png", dpi=SCREEN_DPI)
        return png.getvalue()


def panels(rows: int, columns: int, height_in: float, **sharing: Any) -> tuple[Figure, Any]:
    figure = NotebookFigure((WIDTH_IN, height_in), layout="constrained")
    axes = figure.subplots(rows, columns, squeeze=False, **sharing)
    for panel in axes.flat:
        panel.locator_params("x", nbins=5)  # matplotlib reckons with four digits, and lets longer numbers run together
    return figure, axes


def series_style(number: int) -> dict[str, Any]:
    cycles = {"color": COLOURS, "marker": MARKERS, "linestyle": DASHES}
    return {name: values[number % len(values)] for name, values in cycles.items()}


def solver_style(study: Study, method: int) -> dict[str, Any]:
    return series_style(study.series[method]) | {"gid": study.methods[method]}


def axis_label(column: str, currency: str) -> str:
    """Of a result. A benchmark has no currency, and its costs are not a day's."""
    if column == "carbon_price":
        return f"Carbon price ({currency} a tonne)" if currency else "Carbon price a tonne"
    return metric_text(column).capitalize() + f" ({currency} a day)" * bool(currency and is_money(column))


def log_scale(axes: Axes, which: str) -> None:
    """With plain numbers at 1, 2 and 5 where there is room for them. A narrow range stays linear."""
    axis = getattr(axes, f"{which}axis")
    low, high = axis.get_data_interval()
    if high >= LEAST_LOG_RATIO * low > 0:
        getattr(axes, f"set_{which}scale")("log")
        multiples = (1, 2, 5) if high < 100 * low else (1, 3) if high < 2000 * low else (1,)
        axis.set_major_locator(LogLocator(subs=multiples, numticks=99 if high < 1e5 * low else 6))
        axis.set_major_formatter(FuncFormatter(lambda value, _: np.format_float_positional(value, 6, True, False, "-")))
        axis.set_minor_locator(NullLocator())


def legend_below(figure: Figure, handles: Sequence[Any] = (), labels: Sequence[str] = ()) -> None:
    """Of these handles, or else of all that has a `gid` in any panel. The figure grows to hold it."""
    named: dict[Any, Any] = dict(zip(labels, handles, strict=True))
    named = named or {artist.get_gid(): artist for panel in figure.axes for artist in panel.get_children()}
    if named := {wrapped(label, CHARACTERS_ACROSS - 10): handle for label, handle in named.items() if label}:
        columns = max(min(len(named), CHARACTERS_ACROSS // (max(map(len, named)) + 8)), 1)
        figure.legend(named.values(), named, loc="outside lower center", ncols=columns, handlelength=2.6)
        figure.set_figheight(figure.get_figheight() + 0.17 * len("\n".join(named).splitlines()) / columns + 0.1)


def wrapped(text: str, width: int) -> str:
    return textwrap.fill(printable(text), width, max_lines=3, placeholder=" …", break_on_hyphens=False)


def some_of(shown: int, total: int, what: str = "solvers") -> str:
    """The end of a caption, if a figure had no room for everything."""
    return f" {shown} of {total:,} {what} are drawn; choose others with --where." if shown < total else ""


def settle(figure: Figure) -> tuple[tuple[str, ...], set[str]]:
    """Fix its fonts and layout. Return the other fonts that it needs, and the letters that no font has."""
    texts = figure.findobj(Text)
    foreign, missing = fallback("".join(text.get_text() for text in texts))
    for text in texts:
        text.set_fontfamily([BASE_FAMILY, *foreign])
    if layout := figure.get_layout_engine():  # once, and not again for each file
        layout.execute(FigureCanvasAgg(figure).figure)
        figure.set_layout_engine(None)
    return foreign, missing


def rendered(drawing: Drawing, *, with_pdf: bool = True) -> Picture:
    png, pdf = io.BytesIO(), io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")  # the report says so once
        foreign, missing = settle(drawing.figure)
        drawing.figure.savefig(png, format="png", dpi=PRINT_DPI)
        # Publishers ask for Type 42 fonts, but matplotlib embeds the usual Chinese ones soundly only as Type 3.
        with rc_context({"pdf.fonttype": 3 if foreign else 42}):
            if with_pdf:
                drawing.figure.savefig(pdf, format="pdf", metadata={"CreationDate": None})
    return Picture(drawing.name, drawing.caption, png.getvalue(), pdf.getvalue(), missing)
