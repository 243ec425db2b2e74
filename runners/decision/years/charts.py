"""The charts of a business case, as SVG."""

import io
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from runners.decision.tables import Chart
from runners.decision.years.nights import Nights
from runners.decision.years.paths import Path
from runners.output.text import printable

BLUE, GREEN, RED, GREY, PALE = "#1f6fb2", "#17794a", "#b93228", "#5d6b79", "#9fc0da"
STYLE = {
    "svg.fonttype": "none",  # the browser has more letters than our fonts
    "svg.hashsalt": "",
    "text.parse_math": False,
    "font.size": 9,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "legend.frameon": False,
}
MOST_LETTERS = 16  # of a name


@contextmanager
def _drawn(chart: Chart, height: float = 2.5) -> Iterator[Axes]:
    with mpl.rc_context(STYLE):  # type: ignore[arg-type]
        figure = Figure((5, height), layout="constrained")
        yield (axes := figure.subplots())
        if axes.get_legend_handles_labels()[0]:
            figure.legend(loc="outside upper center", ncols=2)
        figure.savefig(svg := io.BytesIO(), format="svg", metadata={"Date": None})
    chart.svg = svg.getvalue()


def timeline(path: Path) -> Chart:
    depots = dict.fromkeys(name for its in path.depots for name in its)
    kinds = [kind for kind in path.trucks[0] if any(its[kind] for its in path.trucks)]
    rows = [[""] * len(path.depots) for _ in depots] + [[str(its[kind]) for its in path.trucks] for kind in kinds]
    held = [[name in its for its in path.depots] for name in depots] + [
        [text != "0" for text in row] for row in rows[len(depots) :]
    ]
    with _drawn(chart := Chart("The depots that are open, and the trucks held"), 0.6 + 0.3 * len(rows)) as axes:
        for row, year in np.argwhere(held):
            axes.barh(row, 1, 0.7, year + 0.5, color=GREEN if row < len(depots) else PALE)
            axes.text(year + 1, row, rows[row][year], ha="center", va="center")
        axes.set_yticks(range(len(rows)), [printable(name)[:MOST_LETTERS] for name in (*depots, *kinds)])
        axes.invert_yaxis()
        _years(axes, len(path.depots))
    return chart


def cash_ahead(amounts: Sequence[float], end_value: float, currency: str) -> Chart:
    years = len(amounts) // 2
    with _drawn(chart := Chart("Cash ahead of today, added up and not discounted")) as axes:
        axes.plot([0, *((step + 1) // 2 for step in range(len(amounts)))], [0, *amounts], color=BLUE)
        if round(end_value):
            axes.plot(years, amounts[-1] + end_value, "o", color=BLUE, label="With the trucks' value at the end")
        axes.axhline(0, color=GREY, linewidth=0.8)
        axes.set(xlabel="Years from now", ylabel=currency)
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
        axes.yaxis.set_major_formatter("{x:,.0f}")
    return chart


def night_load(title: str, nights: Nights, limits: dict[str, float]) -> Chart:
    """From noon to noon."""
    with _drawn(chart := Chart(title), 2.2) as axes:
        hours = [*nights.hours[:-1], *(24 + hour for hour in nights.hours)]
        axes.stairs(nights.load_kw * 2, hours, fill=True, color=PALE)
        for (label, kw), style in zip(limits.items(), ("-", "--"), strict=False):
            axes.axhline(kw, color=RED, linestyle=style, label=label)
        axes.set(xlim=(12, 36), ylim=(0, 1.1 * max([nights.kw, *limits.values()])), ylabel="kW")
        axes.set_xticks(range(12, 37, 4), [f"{hour % 24:02}:00" for hour in range(12, 37, 4)])
    return chart


def carbon(ours: np.ndarray, todays: np.ndarray | None) -> Chart:
    """Tonnes by year and scope."""
    years = np.arange(1, len(ours) + 1)
    with _drawn(chart := Chart("Tonnes of CO2 a year")) as axes:
        axes.bar(years, ours[:, 0], color=GREY, label="Scope 1: fuel")
        axes.bar(years, ours[:, 1], bottom=ours[:, 0], color=PALE, label="Scope 2: electricity, depots")
        if todays is not None:
            axes.plot(years, todays.sum(axis=1), "o-", color=RED, label="Going on as today")
        _years(axes, len(ours))
    return chart


def savings(saving: float, changed: dict[str, list[float | None]], currency: str) -> Chart:
    with _drawn(chart := Chart("The saving, if one figure turns out otherwise"), 1 + 0.35 * len(changed)) as axes:
        for side, (label, colour) in enumerate((("Lower", PALE), ("Higher", BLUE))):
            widths = np.array([ends[side] for ends in changed.values()], float) - saving
            axes.barh(np.arange(len(changed)) + 0.36 * side - 0.18, widths, 0.36, saving, color=colour, label=label)
        axes.axvline(saving, color=GREY, linewidth=0.8)
        axes.set_yticks(range(len(changed)), list(changed))
        axes.set(xlabel=f"Present value {currency}", ylim=(len(changed) - 0.5, -0.5))
        axes.xaxis.set(major_locator=MaxNLocator(4), major_formatter="{x:,.0f}")
    return chart


def _years(axes: Axes, count: int) -> None:
    axes.set(xlabel="Year", xlim=(0.5, count + 0.5), xticks=range(1, count + 1, 1 + count // 16))
