"""Cost against reliability, from a sweep of `planning_margin`."""

import json
from functools import partial
from itertools import groupby
from pathlib import Path
from typing import Any, NamedTuple

from runners.output.cells import Amount, Cell, Share
from runners.output.saving import save_csv
from runners.output.text import aligned
from runners.plan.choice import differing_inputs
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
    from runners.output.figures import save_figure  # matplotlib takes longer to load than a simulation does to run

    written = [
        save_csv(target / "front.csv", Point._fields, points),
        *save_figure(target / "front", partial(_draw, points)),
    ]
    headings = [
        "Run",
        "Margin",
        "Planned cost",
        "Mean cost",
        "On time",
        "Reliability",
        "Inputs" if points[0].conditions else "",
    ]
    table = aligned(headings, map(_cells, points))
    return ["Cost against reliability; * marks the front:", *table, *(f"Wrote {path}" for path in written)]


def _cells(point: Point) -> list[Cell]:
    costs = (Amount(cost, 2, currency=point.currency) for cost in (point.total_cost, point.mean_cost))
    run = f"{point.run_id} *" if point.on_front else point.run_id
    return [run, f"{point.planning_margin:g}", *costs, Share(point.on_time), Share(point.reliability), point.conditions]


def _beats(one: Point, other: Point) -> bool:
    gains = other.mean_cost - one.mean_cost, one.reliability - other.reliability
    return one.conditions == other.conditions and min(gains) >= 0 and max(gains) > 0


def _draw(points: list[Point], axes: Any) -> None:
    beaten = [point for point in points if not point.on_front]
    axes.plot([p.mean_cost for p in beaten], [100 * p.reliability for p in beaten], "o", color="grey", alpha=0.6)
    for conditions, own in groupby(points, lambda point: point.conditions):
        # Of the margins that gave one plan, the smallest is named.
        front = {(point.mean_cost, 100 * point.reliability): point for point in list(own)[::-1] if point.on_front}
        axes.plot(*zip(*sorted(front), strict=True), "o-", drawstyle="steps-post", label=conditions)
        for place, point in front.items():
            axes.annotate(f"{point.planning_margin:g}", place, (4, -9), textcoords="offset points")
    currency = "".join(f" in {name}" for name in {point.currency for point in points} if name)
    axes.set(xlabel=f"Mean cost of a simulated day{currency} (numbers are planning_margin)")
    axes.set(ylabel="Trucks without trouble (%)")
