"""Figures with a row for each cell or case: the cost breakdown, the seeds of each solver, and the gaps."""

from collections.abc import Iterator, Sequence

import numpy as np
from matplotlib.axes import Axes

from runners.report.analysis.cells import LOCATION_PARTS, ROUTING_PARTS
from runners.report.analysis.gaps import BEST_KNOWN
from runners.report.figures.style import (
    COLOURS,
    MOST_SERIES,
    Drawing,
    axis_label,
    legend_below,
    panels,
    series_style,
    some_of,
    wrapped,
)
from runners.report.study import Study
from runners.report.wording import metric_text

MOST_BARS = 24
MOST_INSTANCES = 50
MOST_PANELS = 4
SHARES_FROM_RATIO = 20  # of the longest bar to the shortest, whose parts would be too thin to see
LABEL_WIDTH = 48
LINE_IN = 0.14

_PARTS = ("Depots, fixed", "Handling", "Depot carbon", "Trucks, fixed", "Driving", "Charging", "Transport carbon")
_PART_COLOURS = [COLOURS[index] for index in (0, 5, 6, 1, 4, 3, 2)]  # blue for location, warm for routing


def breakdown(study: Study) -> Iterator[Drawing]:
    means = study.ok.groupby(["case", "cell"])[[*LOCATION_PARTS, *ROUTING_PARTS]].mean()
    shown = means.loc[study.featured_cases].iloc[:MOST_BARS].droplevel("case").sort_index()
    totals = shown.sum(axis=1)
    as_shares = totals.max() > SHARES_FROM_RATIO * totals.min() > 0
    if as_shares:
        shown = 100 * shown.div(totals, axis=0)
    labels = [wrapped(study.cell_name(cell), LABEL_WIDTH) for cell in shown.index]
    figure, [[panel]] = panels(1, 1, _height_in(labels))
    left, names = np.zeros(len(shown)), list[str]()
    for part, name, colour in zip(shown, _PARTS, _PART_COLOURS, strict=True):
        if shown[part].any():
            panel.barh(range(len(shown)), shown[part], 0.7, left, color=colour, edgecolor="white", linewidth=0.3)
            left, names = left + shown[part].to_numpy(), [*names, name]
    _name_rows(panel, labels)
    panel.set_xlabel("Share of the cost (%)" if as_shares else axis_label(study, "cost"))
    legend_below(figure, panel.containers, names)
    yield Drawing("breakdown", "Mean cost by part." + some_of(len(shown), len(means), "rows"), figure)


def seeds(study: Study, metric: str) -> Iterator[Drawing]:
    runs = study.ok[study.ok[metric].notna()]
    compared = runs.groupby("case").method.nunique()
    cases = [case for case in study.featured_cases if compared.get(case, 0) > 1]
    if not cases:
        return
    groups = {case: runs[runs.case == case].groupby("method")[metric] for case in sorted(cases[:MOST_PANELS])}
    labels = {
        case: [wrapped(study.methods[method], LABEL_WIDTH) for method, _ in group][:MOST_BARS]
        for case, group in groups.items()
    }
    heights = [_height_in(rows) for rows in labels.values()]
    figure, axes = panels(len(groups), 1, sum(heights), height_ratios=heights)
    for [panel], (case, group) in zip(axes, groups.items(), strict=True):
        for row, (_, values) in zip(range(MOST_BARS), group, strict=False):
            spread = np.linspace(-0.2, 0.2, len(values) + 2)[1:-1]  # so that equal values do not hide each other
            panel.plot(values.astype(float), row + spread, "o", color=COLOURS[0], alpha=0.6, markeredgewidth=0)
            panel.vlines(values.mean(), row - 0.35, row + 0.35, color="black")
        _name_rows(panel, labels[case])
        panel.set_title(wrapped(study.case_name(case), 70) if len(study.cases) > 1 else "")
    axes[-1, 0].set_xlabel(axis_label(study, metric))
    caption = f"Each seed's {metric_text(metric)} by solver. The bar is the mean."
    yield Drawing("solvers", caption + some_of(len(groups), len(cases), "cases"), figure)


def gaps(study: Study) -> Iterator[Drawing]:
    means = study.ok[study.ok.gap_to == BEST_KNOWN].groupby(["case", "method"]).gap_pct.mean().unstack()
    if len(means) < 2:
        return
    shown = means.iloc[:MOST_INSTANCES, :MOST_SERIES]
    labels = [wrapped(study.case_name(case), LABEL_WIDTH) for case in shown.index]
    figure, [[panel]] = panels(1, 1, _height_in(labels))
    for number, method in enumerate(shown):
        panel.plot(shown[method], range(len(shown)), **series_style(number) | {"linestyle": "none"})
    legend_below(figure, list(panel.lines), [study.methods[method] for method in shown])
    panel.axvline(0, color="black", linewidth=0.6)
    _name_rows(panel, labels)
    panel.grid(True, axis="y")
    panel.set_xlabel("Mean gap to the best known cost (%)")
    caption = "Gaps to the best known values." + some_of(int(shown.count().sum()), int(means.count().sum()), "points")
    yield Drawing("gaps", caption, figure)


def _height_in(labels: Sequence[str]) -> float:
    return 0.8 + len(labels) * LINE_IN * (0.3 + max(label.count("\n") + 1 for label in labels))


def _name_rows(panel: Axes, labels: Sequence[str]) -> None:
    panel.set_yticks(range(len(labels)), labels)
    panel.set_ylim(len(labels) - 0.4, -0.6)
    panel.grid(False, axis="y")
