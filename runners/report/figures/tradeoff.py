"""Cost against carbon, and the best plan's carbon against the price."""

from collections.abc import Iterator

from matplotlib.axes import Axes

from runners.report.analysis.tradeoff import TradeOff
from runners.report.figures.style import COLOURS, GREY, Drawing, axis_label, legend_below, panels, some_of, wrapped
from runners.report.study import Study

MOST_PROBLEMS = 3
_LEGEND = ("A plan found", "Pareto front", "The best at some price", "Carbon of the best plan", "A price searched")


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
        left.set_title(wrapped(study.cell_name(each.cell, ("carbon_price", *study.method_settings)), 55), loc="left")
    legend_below(figure, [*axes[0, 0].lines, *axes[0, 1].lines], _LEGEND)
    caption = "The cost-carbon trade-off: all plans found, and the carbon of the one that is cheapest at each price."
    yield Drawing("tradeoff", caption + some_of(len(shown), len(found), "problems"), figure)


def _plans(panel: Axes, found: TradeOff) -> None:
    axes = ("cost_without_carbon", "carbon_kg")
    panel.plot(*axes, "o", data=found.plans, color=GREY, alpha=0.5, markersize=3, markeredgewidth=0)
    panel.plot(*axes, ".-", data=found.front, color=COLOURS[0], drawstyle="steps-post")
    panel.plot(*axes, "D", data=found.steps, color=COLOURS[1], fillstyle="none", markersize=6)


def _prices(panel: Axes, found: TradeOff) -> None:
    steps = found.steps[found.steps.from_price <= found.prices[-1]]
    carbon_kg = [*steps.carbon_kg, steps.carbon_kg.iloc[-1]]
    panel.step([*steps.from_price, found.prices[-1]], carbon_kg, where="post", color=COLOURS[1])
    floor = [0.02] * len(found.prices)
    panel.plot(found.prices, floor, "^", color="black", transform=panel.get_xaxis_transform())
