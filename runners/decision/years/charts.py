"""The charts of a business case, as SVG."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from runners.decision.years.operations import Nights
from runners.decision.years.paths import Path
from runners.output.figures import GREY, legend_below, panels, styled, svg
from runners.output.text import printable

BLUE, GREEN, RED, PALE = "#1f6fb2", "#17794a", "#b93228", "#9fc0da"
WIDTH_IN = 4.5
MOST_LETTERS = 16  # of a name


def drawn(draw: Callable[..., None], *values: Any) -> bytes:
    """`draw` is one of the functions below."""
    with styled():
        figure, [[axes]] = panels(1, 1, 2.1, WIDTH_IN)
        draw(axes, *values)
        legend_below(figure)
        return svg(figure)


def timeline(axes: Axes, path: Path) -> None:
    depots = list(dict.fromkeys(name for its in path.depots for name in its))
    kinds = [kind for kind in path.trucks[0] if any(its[kind] for its in path.trucks)]
    for year, (open_depots, trucks) in enumerate(zip(path.depots, path.trucks, strict=True), 1):
        axes.barh(list(map(depots.index, open_depots)), 1, 0.7, year - 0.5, color=GREEN)
        held = {row: trucks[kind] for row, kind in enumerate(kinds, len(depots)) if trucks[kind]}
        axes.bar_label(axes.barh(list(held), 1, 0.7, year - 0.5, color=PALE), list(held.values()), label_type="center")
    names = [printable(name)[:MOST_LETTERS] for name in (*depots, *kinds)]
    axes.set(yticks=range(len(names)), yticklabels=names, ylim=(len(names) - 0.5, -0.5))
    axes.get_figure(root=True).set_figheight(0.6 + 0.27 * len(names))  # type: ignore[union-attr]
    _years(axes, len(path.depots))


def cash_ahead(axes: Axes, amounts: Sequence[float], end_value: float, currency: str) -> None:
    axes.plot([0, *((step + 1) // 2 for step in range(len(amounts)))], [0, *amounts], color=BLUE)
    if round(end_value):
        axes.plot(
            len(amounts) // 2, amounts[-1] + end_value, "o", color=BLUE, label="With the trucks' value at the end"
        )
    axes.axhline(0, color=GREY, linewidth=0.8)
    axes.set(xlabel="Years from now", ylabel=currency)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.yaxis.set_major_formatter("{x:,.0f}")


def night_load(axes: Axes, nights: Nights, limits: dict[str, float]) -> None:
    """From noon to noon."""
    axes.stairs(nights.load_kw * 2, [*nights.hours[:-1], *(24 + hour for hour in nights.hours)], fill=True, color=PALE)
    for (label, kw), style in zip(limits.items(), ("-", "--"), strict=False):
        axes.axhline(kw, color=RED, linestyle=style, label=label)
    axes.set(xlim=(12, 36), ylim=(0, 1.1 * max([nights.kw, *limits.values()])), ylabel="kW")
    axes.set_xticks(range(12, 37, 4), [f"{hour % 24:02}:00" for hour in range(12, 37, 4)])


def carbon(axes: Axes, ours: np.ndarray, todays: np.ndarray | None) -> None:
    """Tonnes by year and scope."""
    years = np.arange(1, len(ours) + 1)
    axes.bar(years, ours[:, 0], color=GREY, label="Scope 1: fuel")
    axes.bar(years, ours[:, 1], bottom=ours[:, 0], color=PALE, label="Scope 2: electricity, depots")
    if todays is not None:
        axes.plot(years, todays.sum(axis=1), "o-", color=RED, label="Going on as today")
    _years(axes, len(ours))


def savings(axes: Axes, saving: float, changed: dict[str, list[float | None]], currency: str) -> None:
    for side, (label, colour) in enumerate((("Lower", PALE), ("Higher", BLUE))):
        widths = np.array([ends[side] for ends in changed.values()], float) - saving
        axes.barh(np.arange(len(changed)) + 0.36 * side - 0.18, widths, 0.36, saving, color=colour, label=label)
    axes.axvline(saving, color=GREY, linewidth=0.8)
    axes.set_yticks(range(len(changed)), list(changed))
    axes.set(xlabel=f"Present value {currency}", ylim=(len(changed) - 0.5, -0.5))
    axes.xaxis.set(major_locator=MaxNLocator(4), major_formatter="{x:,.0f}")


def _years(axes: Axes, count: int) -> None:
    axes.set(xlabel="Year", xlim=(0.5, count + 0.5), xticks=range(1, count + 1, 1 + count // 16))
