"""Cost against reliability, from a sweep of `planning_margin`."""

import json
from pathlib import Path
from typing import NamedTuple

from runners.output.text import printable
from runners.plan.selection import differing_conditions, dotted
from runners.simulation.summary import write_table
from runners.store import ResultFolder
from runners.store.files import atomic_write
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
    on_front: bool = False  # no plan of the same problem is both cheaper on average and more reliable


def write_front(target: Path, path: Path, noise: Noise) -> str | None:
    """Simulate every feasible run, if their margins differ. Return what to print."""
    folder = ResultFolder(path)
    runs = [run for run in folder.read("runs").to_pylist() if run["status"] == "ok"]
    settings = [dict(dotted(json.loads(run["config"]))) for run in runs]
    if len({its.get("planning_margin", 0.0) for its in settings}) < 2:
        return None
    varied, plans, points = differing_conditions(settings), folder.plans(run["run_id"] for run in runs), []
    for run, its in zip(runs, settings, strict=True):
        found = simulate(folder.problem(run["run_id"]), plans[run["run_id"]], noise)
        conditions, margin = " ".join(f"{name}={its.get(name)}" for name in varied), its.get("planning_margin", 0.0)
        costs = run["total_cost"], found.mean_cost, found.cost_quantile(0.95)
        points.append(Point(run["run_id"], conditions, margin, *costs, found.on_time, found.reliability))
    points = [point._replace(on_front=not any(_beats(other, point) for other in points)) for point in points]
    points.sort(key=lambda point: point[1:])
    written = [write_table(target / "front.csv", Point._fields, points), *_draw(target, points)]
    lines = [
        "Cost against reliability; * marks the front:",
        f"  {'run':16}  {'margin':>6}  {'planned cost':>12}  {'mean cost':>12}  on time  reliability",
        *(
            f"{'*' if p.on_front else ' '} {p.run_id}  {p.planning_margin:6g}  {p.total_cost:12,.2f}  "
            f"{p.mean_cost:12,.2f}  {p.on_time:7.1%}  {p.reliability:11.1%}  {p.conditions}".rstrip()
            for p in points
        ),
        *(f"Wrote {path}" for path in written),
    ]
    return "\n".join(map(printable, lines))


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
        axes.set(
            xlabel="Mean cost of a simulated day (numbers are planning_margin)", ylabel="Trucks without trouble (%)"
        )
        legend_below(figure, axes.lines[1:], problems)
        picture = rendered(Drawing("front", "Cost against reliability.", figure))
    files = {target / "front.png": picture.png, target / "front.pdf": picture.pdf}
    for path, content in files.items():
        with atomic_write(path) as file:
            file.write(content)
    return list(files)
