"""Cost against carbon, and the best plan's carbon against the price."""

from collections.abc import Iterator
from typing import Any

import pandas as pd
from matplotlib.axes import Axes

from runners.report.analysis.tradeoff import TradeOff
from runners.report.figures.style import COLOURS, GREY, Drawing, axis_label, legend_below, panels, some_of, wrapped
from runners.report.results import CARBON_POLICY
from runners.report.study import Study

MOST_PROBLEMS = 3


def trade_off(study: Study, found: list[TradeOff]) -> Iterator[Drawing]:
    if not found:
        return
    case_of = study.runs.groupby("cell").case.first()
    order = {case: rank for rank, case in enumerate(study.featured_cases)}
    shown = sorted(found, key=lambda each: order[case_of[each.cell]])[:MOST_PROBLEMS]
    figure, axes = panels(len(shown), 2, 2.5 * len(shown), sharey="row")
    for (left, right), each in zip(axes, shown, strict=True):
        _plans(left, each)
        _prices(right, each)
        left.set(xlabel=axis_label(study, "cost_without_carbon"), ylabel=axis_label(study, "carbon_kg"))
        right.set(xlabel=axis_label(study, "carbon_price"))
        left.set_title(wrapped(study.cell_name(each.cell, (*CARBON_POLICY, *study.method_settings)), 55), loc="left")
    lines = {line.get_label(): line for panel in axes.flat for line in panel.lines if len(line.get_xdata())}
    legend_below(figure, list(lines.values()), list(lines))
    caption = "The cost-carbon trade-off: all plans found, and the carbon of the one that is cheapest at each price."
    yield Drawing("tradeoff", caption + some_of(len(shown), len(found), "problems"), figure)


def _plans(panel: Axes, found: TradeOff) -> None:
    def draw(plans: pd.DataFrame, marks: str, label: str, **look: Any) -> None:
        panel.plot(plans.cost_without_carbon, plans.carbon_kg, marks, label=label, **look)

    front, priced = found.front, found.front.best_at_some_price
    draw(found.plans, "o", "A plan found", color=GREY, alpha=0.5, markersize=3, markeredgewidth=0)
    draw(front, ".-", "Pareto front", color=COLOURS[0], drawstyle="steps-post")
    draw(front[priced], "D", "The best at some price", color=COLOURS[1], fillstyle="none", markersize=6)
    draw(front[~priced], "s", "No price finds it", color=COLOURS[2], fillstyle="none", markersize=6)


def _prices(panel: Axes, found: TradeOff) -> None:
    """After a sweep of caps, the prices go on to the last one at which the plan changes."""
    end = max(found.prices[-1], 1.15 * found.steps.from_price.iloc[-1] * (len(found.caps) > 1))
    steps = found.steps[found.steps.from_price <= end]
    carbon_kg = [*steps.carbon_kg, steps.carbon_kg.iloc[-1]]
    panel.step([*steps.from_price, end], carbon_kg, where="post", color=COLOURS[1], label="Carbon of the best plan")
    floor, along = [0.02] * len(found.prices), panel.get_xaxis_transform()
    panel.plot(found.prices, floor, "^", color="black", transform=along, label="A price searched")
