"""Figures with named rows: the cost breakdown, each solver's seeds, the gaps, the main effects."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd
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

# Blue and black for location, other colours for routing. A hatch tells apart the parts that share one.
_PARTS = {
    "depot_fixed_cost": ("Depots, fixed", 0, None),
    "handling_cost": ("Handling", 5, None),
    "depot_carbon_cost": ("Depot carbon", 6, None),
    "charger_fixed_cost": ("Chargers, fixed", 0, "////"),
    "vehicle_cost": ("Trucks, fixed", 1, None),
    "driving_cost": ("Driving", 4, None),
    "duty_cost": ("Duty", 4, "////"),
    "distance_cost": ("Distance", 1, "...."),
    "charging_cost": ("Charging", 3, None),
    "fuel_cost": ("Fuel", 3, "////"),
    "transport_carbon_cost": ("Transport carbon", 2, None),
}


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
    for part in shown:
        name, colour, hatch = _PARTS[part]
        if shown[part].any():
            look = {"color": COLOURS[colour], "hatch": hatch, "edgecolor": "white", "linewidth": 0.3}
            panel.barh(range(len(shown)), shown[part], 0.7, left, **look)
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
    panel.set_xlabel("Mean gap to the best known value (%)")
    caption = "Gaps to the best known values." + some_of(int(shown.count().sum()), int(means.count().sum()), "points")
    yield Drawing("gaps", caption, figure)


def main_effects(effects: pd.DataFrame, metric: str) -> Iterator[Drawing]:
    """Unless a setting was averaged over others, the figures of single settings say the same."""
    effects = effects.dropna(subset="effect_pct")
    if not (effects.combinations > 1).any():
        return
    spans = effects.groupby("setting").effect_pct.transform(np.ptp)
    ranked = effects.loc[spans.sort_values(ascending=False, kind="stable").index]
    shown = ranked.groupby("setting").head(MOST_BARS // 2).iloc[:MOST_INSTANCES]
    labels = [wrapped(f"{row.setting}={row.value}", LABEL_WIDTH) for row in shown.itertuples()]
    figure, [[panel]] = panels(1, 1, _height_in(labels))
    colours = [COLOURS[number % len(COLOURS)] for number in pd.factorize(shown.setting)[0]]
    bars = panel.barh(range(len(shown)), shown.effect_pct, 0.7, color=colours)
    panel.bar_label(bars, [f"{effect:+z.2f}" for effect in shown.effect_pct], padding=2, fontsize=7)
    panel.axvline(0, color="black", linewidth=0.6)
    panel.margins(x=0.1)
    _name_rows(panel, labels)
    panel.set_xlabel(f"Effect on {metric_text(metric)}, in % of the mean")
    caption = "Main effects: each value against its setting's mean, averaged over the other settings."
    yield Drawing("main_effects", caption + some_of(len(shown), len(effects), "values"), figure)


def _height_in(labels: Sequence[str]) -> float:
    return 0.8 + len(labels) * LINE_IN * (0.3 + max(label.count("\n") + 1 for label in labels))


def _name_rows(panel: Axes, labels: Sequence[str]) -> None:
    panel.set_yticks(range(len(labels)), labels)
    panel.set_ylim(len(labels) - 0.4, -0.6)
    panel.grid(False, axis="y")
