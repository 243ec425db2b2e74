"""Cost against reliability, from a sweep of `planning_margin`."""

import json
from pathlib import Path
from typing import NamedTuple

from runners.output.saving import save
from runners.plan.cells import Amount, Table, aligned, percent, trimmed
from runners.plan.choice import differing_inputs
from runners.simulation.summary import write_table
from runners.store import ResultFolder
from tdglrp.pricing import simulate
from tdglrp.settings import Noise


class Point(NamedTuple):
    run_id: str
    conditions: str  # the settings in which its problem differs from other runs'
    planning_margin: float
    total_cost: float
    mean_cost: float
    p95_cost: float
    on_time: float
    reliability: float
    on_front: bool  # no plan of the same problem is both cheaper on average and more reliable
    currency: str


def write_front(target: Path, folder: ResultFolder, noise: Noise) -> list[str]:
    """Simulate every feasible run, if their margins differ. Return the lines to print."""
    runs = [run for run in folder.read("runs").to_pylist() if run["status"] == "ok"]
    margins = [json.loads(run["config"]).get("planning_margin", 0.0) for run in runs]
    if len(set(margins)) < 2:
        return []
    plans, points = folder.plans(run["run_id"] for run in runs), []
    for run, conditions, margin in zip(runs, differing_inputs(runs), margins, strict=True):
        found = simulate(problem := folder.problem(run["run_id"]), plans[run["run_id"]], noise)
        figures = run["total_cost"], found.mean_cost, found.cost_quantile(0.95), found.on_time, found.reliability
        points.append(Point(run["run_id"], conditions, margin, *figures, False, problem.scenario.currency))
    points = [point._replace(on_front=not any(_beats(other, point) for other in points)) for point in points]
    points.sort(key=lambda point: point[1:])
    written = [write_table(target / "front.csv", Point._fields, points), *_draw(target, points)]
    table: Table = [
        {
            "Run": f"{point.run_id}{' *' * point.on_front}",
            "Margin": f"{point.planning_margin:g}",
            "Planned cost": Amount(point.total_cost, 2, currency=point.currency),
            "Mean cost": Amount(point.mean_cost, 2, currency=point.currency),
            "On time (%)": percent(point.on_time),
            "Reliability (%)": percent(point.reliability),
            "Inputs": point.conditions,
        }
        for point in points
    ]
    return ["Cost against reliability; * marks the front:", *aligned(trimmed(table)), *(f"Wrote {p}" for p in written)]


def _beats(one: Point, other: Point) -> bool:
    gains = other.mean_cost - one.mean_cost, one.reliability - other.reliability
    return one.conditions == other.conditions and min(gains) >= 0 and max(gains) > 0


def _draw(target: Path, points: list[Point]) -> list[Path]:
    from matplotlib import rc_context  # it takes longer to load than a simulation does to run

    from runners.report.figures.style import GREY, STYLE, Drawing, legend_below, panels, rendered, series_style

    with rc_context(STYLE):  # type: ignore[arg-type]
        figure, ((axes,),) = panels(1, 1, 3.2)
        beaten = [point for point in points if not point.on_front]
        axes.plot([p.mean_cost for p in beaten], [100 * p.reliability for p in beaten], "o", color=GREY, alpha=0.6)
        problems = list(dict.fromkeys(point.conditions for point in points))
        for number, conditions in enumerate(problems):
            # Of the margins that gave one plan, the smallest is named.
            front = {
                (p.mean_cost, 100 * p.reliability): p for p in points[::-1] if p.on_front and p.conditions == conditions
            }
            axes.plot(*zip(*sorted(front), strict=True), drawstyle="steps-post", **series_style(number))
            for place, point in front.items():
                axes.annotate(f"{point.planning_margin:g}", place, (4, -9), textcoords="offset points")
        currency = "".join(f" in {name}" for name in {point.currency for point in points} if name)
        cost = f"Mean cost of a simulated day{currency} (numbers are planning_margin)"
        axes.set(xlabel=cost, ylabel="Trucks without trouble (%)")
        legend_below(figure, axes.lines[1:], problems)
        picture = rendered(Drawing("front", "Cost against reliability.", figure))
    return [save(target / "front.png", picture.png), save(target / "front.pdf", picture.pdf)]
