"""Turn a request into runs, checking every one of them before any starts."""

import logging
from collections import defaultdict
from collections.abc import Hashable, Iterator
from dataclasses import replace

from runners.config.request import Request, Settings
from runners.store import Origin, RunSpec
from runners.sweep.instances import InstanceCache
from tdglrp import Problem, read_plan
from tdglrp.internal import Instance, Run, Scenario, Source, find_solver, plan_for, read_with

logger = logging.getLogger("tdglrp")

FIXED_BY_BENCHMARKS = ("carbon_price", "gamma", "shift", "vehicle", "costs", "max_trips")


def plan_runs(request: Request, instances: InstanceCache) -> list[RunSpec]:
    """Each run once, however many cells or studies ask for it. Instances are read one at a time."""
    by_source: defaultdict[tuple[Source, Hashable], list[Settings]] = defaultdict(list)
    for cell in request.settings():
        by_source[cell.source, read_with(cell.source, cell.scenario)].append(cell)

    runs: dict[str, RunSpec] = {}
    notes = set(request.notes)
    for (source, _), cells in by_source.items():
        instance = instances.read(source, cells[0].scenario)
        if instance.classical or instance.benchmark:
            cells = list(_without_fixed_settings(cells, notes))
        for spec in _checked_runs(instance, Origin.of(instance, source), cells):
            if (first := runs.setdefault(spec.run_id, spec)) is spec:
                continue
            if first.origin.name != spec.origin.name:
                notes.add(f"{spec.origin.name} holds the same data as {first.origin.name}, so they share their runs.")
            if not set(spec.experiments) <= set(first.experiments):
                runs[spec.run_id] = replace(first, experiments=first.experiments + spec.experiments)
    for note in sorted(notes):
        logger.warning("Note: %s", note)
    return list(runs.values())


def _checked_runs(instance: Instance, origin: Origin, cells: list[Settings]) -> Iterator[RunSpec]:
    # Equal settings are one object, and looking at an id is far quicker than hashing a scenario.
    for scenario in {id(cell.scenario): cell.scenario for cell in cells}.values():
        problem = Problem(instance, scenario)
    solvers = {id(cell.solver): cell.solver for cell in cells}
    for key, solver in solvers.items():
        if solver.plan is None and (file := solver.parameters.get("plan")):  # a benchmark's solution
            solver = solvers[key] = replace(solver, plan=read_plan(file, problem))
        if solver.plan is not None:
            solvers[key] = replace(solver, plan=(plan := plan_for(solver.plan, instance)))
            problem.site_routes(plan)
    for cell in {(id(c.scenario), id(c.solver), c.run.lower_bound): c for c in cells}.values():
        if instance.orders or cell.scenario.day or cell.scenario.split_orders:
            from tdglrp.internal import check_solver  # it loads numba

            solver = solvers[id(cell.solver)]
            problem = Problem(instance, cell.scenario)
            check_solver(problem, find_solver(solver.name), solver.plan, lower_bound=cell.run.lower_bound)
    for cell in cells:
        experiments = (cell.experiment,) if cell.experiment else ()
        yield RunSpec(origin, cell.scenario, solvers[id(cell.solver)], cell.run, experiments)


def _without_fixed_settings(cells: list[Settings], notes: set[str]) -> Iterator[Settings]:
    """A benchmark fixes its own costs and trucks. Rows that differ only in such settings would suggest an effect."""
    usual = {name: getattr(Scenario(), name) for name in FIXED_BY_BENCHMARKS}
    for cell in cells:
        ignored = [name for name, value in usual.items() if getattr(cell.scenario, name) != value]
        if ignored:
            cell = cell._replace(scenario=replace(cell.scenario, **usual))
        if cell.run.planning_speeds != Run.planning_speeds:
            ignored.append("planning_speeds")
            cell = cell._replace(run=replace(cell.run, planning_speeds=Run.planning_speeds))
        notes |= {f"{name} is ignored for benchmark files, which fix their own costs and trucks." for name in ignored}
        yield cell
