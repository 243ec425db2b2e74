"""The look that all figures share, and their files."""

import io
import re
import textwrap
import warnings
from collections.abc import Callable
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Any, NamedTuple

import matplotlib.style
import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler
from matplotlib.text import Text
from matplotlib.ticker import FuncFormatter, LogLocator, NullLocator

from runners.output.fonts import BASE_FAMILY, fallback
from runners.output.saving import save
from runners.output.text import printable

WIDTH_IN = 7.0  # a journal's full text width
PRINT_DPI, SCREEN_DPI = 300, 120
PDF_FONT_TYPE = 42  # which publishers ask for
CHARACTERS_ACROSS = 110
# Okabe and Ito's colours, which readers with any colour blindness can tell apart. Shapes repeat them for grey print.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
MARKERS = "os^DvPX<>ph*"
DASHES = ("-", "--", "-.", ":")
GREY = "#8C8C8C"
LEAST_LOG_RATIO = 10  # so that there are three numbers on the axis
UNLABELLED = re.compile(r"|_(child\d+|container\d+|nolegend_)")  # what matplotlib calls the rest

STYLE: dict[str, Any] = {
    "font.family": BASE_FAMILY,
    "font.size": 8,
    "axes.titlesize": 8,
    "axes.titlelocation": "left",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.prop_cycle": cycler(color=COLOURS),
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-5, 9),
    "grid.color": "#E6E6E6",
    "legend.frameon": False,
    "lines.linewidth": 1.2,
    "lines.markersize": 4,
    "svg.fonttype": "none",  # the browser has more letters than our fonts
    "svg.hashsalt": "",
    "text.parse_math": False,  # a name may hold dollar signs
}


class Picture(NamedTuple):
    png: bytes
    pdf: bytes
    missing_letters: set[str]  # those that no installed font has


class NotebookFigure(Figure):
    """It shows itself in Jupyter, which otherwise knows figures only once pyplot is in use."""

    def _repr_png_(self) -> bytes:
        return _saved(self, "png", dpi=SCREEN_DPI)


def styled() -> AbstractContextManager:
    """Figures are drawn and saved within it. It ignores a user's matplotlibrc, which could have TeX obey names."""
    return matplotlib.style.context(["default", STYLE])


def panels(rows: int, columns: int, height_in: float, width_in: float = WIDTH_IN, **sharing: Any) -> tuple[Figure, Any]:
    figure = NotebookFigure((width_in, height_in), layout="constrained")
    axes = figure.subplots(rows, columns, squeeze=False, **sharing)
    for panel in axes.flat:
        panel.locator_params("x", nbins=5)  # matplotlib allows for four digits, and lets longer numbers run together
    return figure, axes


def series_style(number: int) -> dict[str, Any]:
    cycles = {"color": COLOURS, "marker": MARKERS, "linestyle": DASHES}
    return {name: values[number % len(values)] for name, values in cycles.items()}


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


def legend_below(figure: Figure) -> None:
    """One legend of all that has a label in any panel. The figure grows to hold it."""
    named: dict[str, Any] = {}
    for panel in figure.axes:
        if own := panel.get_legend():
            own.remove()
        # Not matplotlib's own search, which would leave out a name that starts with an underscore.
        drawn: list[Any] = [*panel.lines, *panel.collections, *panel.patches, *panel.containers]
        named |= {label: each for each in drawn if not UNLABELLED.fullmatch(label := str(each.get_label() or ""))}
    across = round(CHARACTERS_ACROSS * figure.get_figwidth() / WIDTH_IN)
    if named := {wrapped(label, across - 10): handle for label, handle in named.items()}:
        columns = max(min(len(named), across // (max(map(len, named)) + 8)), 1)
        figure.legend(named.values(), named, loc="outside lower center", ncols=columns, handlelength=2.6)
        figure.set_figheight(figure.get_figheight() + 0.17 * len("\n".join(named).splitlines()) / columns + 0.1)


def wrapped(text: str, width: int) -> str:
    return textwrap.fill(printable(text), width, max_lines=3, placeholder=" …", break_on_hyphens=False)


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


def picture(figure: Figure, *, with_pdf: bool = True) -> Picture:
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")  # the report says so once
        foreign, missing = settle(figure)
        # matplotlib embeds the usual Chinese fonts soundly only as Type 3.
        with matplotlib.rc_context({"pdf.fonttype": 3 if foreign else PDF_FONT_TYPE}):
            pdf = _saved(figure, "pdf", metadata={"CreationDate": None}) if with_pdf else b""
        return Picture(_saved(figure, "png", dpi=PRINT_DPI), pdf, missing)


def save_figure(path: Path, draw: Callable[[Axes], object], height_in: float = 3.2) -> list[Path]:
    """A figure of one panel, as PNG and as PDF."""
    with styled():
        figure, [[axes]] = panels(1, 1, height_in)
        draw(axes)
        legend_below(figure)
        png, pdf, _ = picture(figure)
    return [save(path.with_suffix(".png"), png), save(path.with_suffix(".pdf"), pdf)]


def svg(figure: Figure) -> bytes:
    return _saved(figure, "svg", metadata={"Date": None})


def _saved(figure: Figure, kind: str, **options: Any) -> bytes:
    content = io.BytesIO()
    figure.savefig(content, format=kind, **options)
    return content.getvalue()
