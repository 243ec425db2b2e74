"""The look that all figures share."""

import io
import textwrap
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.text import Text
from matplotlib.ticker import AutoLocator, FuncFormatter, LogLocator, MaxNLocator, NullLocator

from runners.output.text import printable
from runners.report.content import Picture
from runners.report.fonts import BASE_FAMILY, fallback, small_family
from runners.report.study import Study
from runners.report.wording import metric_text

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
LEAST_WIDE_PANEL_IN = 4.0  # what long names leave of a panel as wide as the figure
MOST_AUTOMATIC_BINS = 9
DIGIT_IN = 0.072  # the width of a digit on an axis

STYLE: dict[str, Any] = {
    "font.family": BASE_FAMILY,
    "font.size": 8,
    "axes.titlesize": 8,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-5, 9),
    "grid.color": "#E6E6E6",
    "grid.linewidth": 0.6,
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
    return figure, figure.subplots(rows, columns, squeeze=False, **sharing)


def series_style(number: int) -> dict[str, Any]:
    return {
        "color": COLOURS[number % len(COLOURS)],
        "marker": MARKERS[number % len(MARKERS)],
        "linestyle": DASHES[number % len(DASHES)],
    }


def axis_label(study: Study, column: str) -> str:
    """A benchmark pays for neither hours of driving nor carbon, and its costs are not per day."""
    currency = printable(study.runs.currency.iloc[0]) or "currency"
    money = f"{currency} per day" if (study.ok.driving_cost + study.ok.carbon_kg).any() else "the instance's units"
    text = {
        "carbon_price": f"Carbon price ({currency} per tonne)",
        "gamma": "Congestion factor γ",
        "size": "Size (customers)",
        "time_limit": "Time limit (s)",
        "carbon_kg": "Carbon (kg per day)",
        "carbon_cap_kg": "Carbon cap (kg per day)",
    }.get(column, column if column in study.settings else metric_text(column).capitalize())
    return f"{text} ({money})" if "cost" in column.split("_") and column not in study.settings else text


def log_scale(axes: Axes, which: str) -> None:
    """With plain numbers at 1, 2 and 5 where there is room for them. A narrow range stays linear."""
    axis = getattr(axes, f"{which}axis")
    low, high = axis.get_data_interval()
    if low <= 0 or high < LEAST_LOG_RATIO * low:
        return
    getattr(axes, f"set_{which}scale")("log")
    multiples = (1, 2, 5) if high < 100 * low else (1, 3) if high < 2000 * low else (1,)
    axis.set_major_locator(LogLocator(subs=multiples, numticks=99 if high < 1e5 * low else 6))
    axis.set_major_formatter(FuncFormatter(lambda value, _: np.format_float_positional(value, 6, True, False, "-")))
    axis.set_minor_locator(NullLocator())


def legend_below(figure: Figure, handles: Sequence[Any], labels: Sequence[str]) -> None:
    """The figure grows to hold it."""
    if any(labels):
        lines = [wrapped(label, CHARACTERS_ACROSS - 10) for label in labels]
        columns = max(min(len(lines), CHARACTERS_ACROSS // (max(map(len, lines)) + 8)), 1)
        rows = sum(line.count("\n") + 1 for line in lines) / columns
        figure.legend(handles, lines, loc="outside lower center", ncols=columns, handlelength=2.6)
        figure.set_figheight(figure.get_figheight() + 0.17 * rows + 0.1)


def wrapped(text: str, width: int) -> str:
    return textwrap.fill(printable(text), width, max_lines=3, placeholder=" …", break_on_hyphens=False)


def some_of(shown: int, total: int, what: str) -> str:
    """The end of a caption, if a figure had no room for everything."""
    return f" {shown} of {total:,} {what} are drawn; choose others with --where." if shown < total else ""


def _space_numbers(axes: Axes) -> None:
    """Matplotlib reckons with numbers of four digits, and lets longer ones run together."""
    locator = axes.xaxis.get_major_locator()
    if isinstance(locator, MaxNLocator):
        digits = max(map(len, axes.xaxis.get_major_formatter().format_ticks(list(locator()))))
        width_in = min(WIDTH_IN * axes.get_position().width * 1.25, LEAST_WIDE_PANEL_IN)  # the layout is yet to come
        room = int(width_in / (DIGIT_IN * (digits + 2)))
        # An automatic locator counts its ticks again once the layout has widened the panel.
        if room < (MOST_AUTOMATIC_BINS if isinstance(locator, AutoLocator) else len(locator()) - 1):
            locator.set_params(nbins=max(room, 2))


def settle(figure: Figure) -> tuple[tuple[str, ...], set[str]]:
    """Fix its ticks, fonts and layout. Return the other fonts that it needs, and the letters that no font has."""
    for axes in figure.axes:
        _space_numbers(axes)
    texts = figure.findobj(Text)
    letters = "".join(text.get_text() for text in texts)
    foreign, missing = fallback(letters)
    families = [*small_family(letters), BASE_FAMILY, *foreign]
    for text in texts:
        text.set_fontfamily(families)
    if layout := figure.get_layout_engine():  # once, and not again for each file
        FigureCanvasAgg(figure)
        with _without_glyph_warnings():
            layout.execute(figure)
        figure.set_layout_engine(None)
    return foreign, missing


def rendered(drawing: Drawing, *, with_pdf: bool = True) -> Picture:
    foreign, missing = settle(drawing.figure)
    png, pdf = io.BytesIO(), io.BytesIO()
    # Publishers ask for Type 42 fonts, but matplotlib embeds the usual Chinese ones soundly only as Type 3.
    with _without_glyph_warnings(), rc_context({"pdf.fonttype": 3 if foreign else 42}):
        drawing.figure.savefig(png, format="png", dpi=PRINT_DPI)
        if with_pdf:
            drawing.figure.savefig(pdf, format="pdf", metadata={"CreationDate": None})
    return Picture(drawing.name, drawing.caption, png.getvalue(), pdf.getvalue(), missing)


@contextmanager
def _without_glyph_warnings() -> Iterator[None]:
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")  # the report says so once
        yield
