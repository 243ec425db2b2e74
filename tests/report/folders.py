"""Result folders whose numbers the tests choose. They go through the real store and hold a real plan."""

from dataclasses import replace
from functools import cache
from pathlib import Path

import tdglrp
from runners.report.analysis import best_known, cells, comparisons, gaps
from runners.report.results import read_results
from runners.report.study import make_study
from runners.store import Origin, ResultWriter, RunSpec, SolverChoice, failed_rows, result_rows
from tdglrp.settings.fields import build
from tdglrp.settings.run import Run
from tdglrp.settings.scenario import Scenario
from tdglrp.solvers.progress import TracePoint

TABLE_10 = Path(__file__).parents[1] / "data/paper/plan_table10.csv"


@cache
def _beijing():
    problem = tdglrp.load("beijing")
    priced = tdglrp.evaluate(problem, tdglrp.read_plan(TABLE_10))
    return problem.instance, replace(priced, routes=priced.routes[:1])  # the others would only take time


@cache
def _instance(name, content):
    base = _beijing()[0]
    extra = sum(content.encode()) + len(content) / 1000
    return replace(base, name=name, depots=base.depots._replace(capacity_kg=base.depots.capacity_kg + extra))


def run(cost=None, seed=0, *, status="ok", carbon_kg=0.0, depots=("D6", "D10"), breaks=(), solve_s=1.0, **settings):
    """A run's spec, instance and rows. `cost` leaves out carbon, which is added at the run's price.

    The status may also be "missing". `content` tells apart instances of one name. `totals` replace
    those of the evaluation, `tables` those of the instance, and `trace` the made-up one.
    """
    totals, trace = settings.pop("totals", {}), settings.pop("trace", None)
    name = settings.pop("instance", "beijing")
    instance = _instance(name, settings.pop("content", name))
    instance = replace(instance, **settings.pop("tables")) if "tables" in settings else instance
    origin = replace(Origin.of(instance), size=settings.pop("size", 70))
    solver = SolverChoice(settings.pop("solver", "iaco"), settings.pop("version", "1"), settings.pop("parameters", {}))
    studies = tuple(settings.pop("studies", ()))
    budget = build(Run, {"seed": seed} | {key: settings.pop(key) for key in vars(Run()) if key in settings})
    configs = settings.pop("configs", {})
    spec = RunSpec(origin, build(Scenario, settings), solver, budget, studies, configs)
    if status in ("missing", "failed"):
        return spec, instance, None if status == "missing" else failed_rows(spec, "It broke.")
    if cost is None:
        return spec, instance, result_rows(spec, tdglrp.Result(status, "No plan was found."))
    carbon_cost = spec.scenario.carbon_price * carbon_kg / 1000
    shares = {"depot_fixed": 0.4, "handling": 0.3, "vehicle": 0.15, "driving": 0.1, "charging": 0.05}
    values = {f"{name}_cost": share * cost for name, share in shares.items()} | {"total_cost": cost + carbon_cost}
    for whose, share in (("depot", 0.25), ("transport", 0.75)):
        values |= {f"{whose}_carbon_cost": share * carbon_cost, f"{whose}_carbon_kg": share * carbon_kg}
    values |= {"open_depots": depots} | totals
    costs = {name: values.pop(name, amount) for name, amount in _beijing()[1].costs.items()}
    priced = replace(_beijing()[1], costs=costs, **values)
    if trace is None:
        trace = (TracePoint(1, solve_s / 10, 1.2 * priced.total_cost), TracePoint(10, solve_s, priced.total_cost))
    error = f"It breaks {breaks[0]}." if breaks else None
    result = tdglrp.Result(status, error, None, priced, tuple(breaks), 10, solve_s, None, trace)
    return spec, instance, result_rows(spec, result)


def seeds(costs, **settings):
    return [run(cost, seed, **settings) for seed, cost in enumerate(costs)]


def write(path, runs):
    writer = ResultWriter(path)
    writer.add_planned([spec for spec, _, _ in runs])
    for instance in {instance.digest: instance for _, instance, _ in runs}.values():
        writer.add_instance(instance)
    writer.add([rows for _, _, rows in runs if rows])
    return path


def study_of(folder, known=None):
    """For a test of one analysis, which need not wait for all the others."""
    results = read_results([folder])
    runs = gaps.with_gaps(results.runs, best_known.references(results, known))
    return make_study(runs, results.settings, results.labels, "total_cost")


def summary_of(folder):
    return cells.summary(study_of(folder)).frame


def frames(tables):
    return {table.name: table.frame.reset_index(drop=True) for table in tables}


def compared(folder):
    return frames(comparisons.tables(study_of(folder), None))
