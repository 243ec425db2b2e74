"""Turn a request into runs, checking every one of them before any starts."""

import gc
import logging
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial

from runners.config.request import Request, Settings
from runners.store import Origin, RunSpec, SolverChoice
from runners.store.spec import identities_of
from runners.store.varying import distinct, once_each, varying_fields
from runners.sweep.compiling import compile_ahead
from runners.sweep.instances import InstanceCache
from tdglrp import Problem, read_plan
from tdglrp.inputs import FIXED_BY_BENCHMARKS, note_overruled, read_with, told_if_accepted, with_defaults
from tdglrp.model import Instance
from tdglrp.settings import Run, Scenario, Source
from tdglrp.solvers import check_solver, fallback_note, find_solver

logger = logging.getLogger("tdglrp")


@contextmanager
def without_garbage_collection() -> Iterator[None]:
    """It would scan a million new objects again and again, and find nothing to free."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


@without_garbage_collection()
@told_if_accepted()
def plan_runs(request: Request, instances: InstanceCache, *, simulates: bool = False) -> list[RunSpec]:
    """Each run once, however many cells or studies ask for it. Instances are read one at a time."""
    by_source = _by_source(request)
    runs: dict[str, RunSpec] = {}
    notes = set(request.notes)
    prepare = None if request.options.dry_run else partial(compile_ahead, simulates=simulates)
    for (source, _), cells in by_source.items():
        instance = instances.read(source, cells[0].scenario)
        note_overruled(instance, distinct([cell.scenario for cell in cells]))
        if instance.classical or instance.benchmark:
            cells = list(_without_fixed_settings(cells, notes))
        for spec in _checked_runs(instance, Origin.of(instance, source), cells, notes, prepare):
            if (first := runs.setdefault(spec.run_id, spec)) is spec:
                continue
            if first.origin.name != spec.origin.name:
                notes.add(f"{spec.origin.name} holds the same data as {first.origin.name}, so they share their runs.")
            if not set(spec.experiments) <= set(first.experiments):
                runs[spec.run_id] = replace(first, experiments=first.experiments + spec.experiments)
    for note in sorted(notes):
        logger.warning("Note: %s", note)
    return list(runs.values())


def _by_source(request: Request) -> dict[tuple[Source, Hashable], list[Settings]]:
    by_source: defaultdict[tuple[Source, Hashable], list[Settings]] = defaultdict(list)
    known: dict[tuple[int, Hashable], list[Settings]] = {}  # equal sources are one object, and ids are quick to hash
    for cell in request.settings():
        needs = read_with(cell.source, cell.scenario)
        if (cells := known.get(key := (id(cell.source), needs))) is None:
            cells = known[key] = by_source[cell.source, needs]
        cells.append(cell)
    return by_source


def _checked_runs(
    instance: Instance,
    origin: Origin,
    cells: list[Settings],
    notes: set[str],
    prepare: Callable[[str, Problem], None] | None,
) -> Iterator[RunSpec]:
    scenarios = once_each(partial(with_defaults, instance, origin.source), [cell.scenario for cell in cells])
    runs = [cell.run for cell in cells]
    # No check depends on the price or the congestion, so a million prices need one.
    checked = [map(id, own) for name, own in varying_fields(scenarios).items() if name not in ("carbon_price", "gamma")]
    kinds = list(zip((id(cell.solver) for cell in cells), (run.lower_bound for run in runs), *checked, strict=True))
    with_plans: dict[int, SolverChoice] = {}
    solvers = {}
    for kind, (cell, scenario) in dict(zip(kinds, zip(cells, scenarios, strict=True), strict=True)).items():
        problem = Problem(instance, scenario)
        if id(cell.solver) not in with_plans:
            with_plans[id(cell.solver)] = _with_plan(cell.solver, problem, origin.source)
        solvers[kind] = _able_solver(with_plans[id(cell.solver)], problem, cell.run, notes)
        if prepare:
            prepare(solvers[kind].name, problem)
    identities = zip(identities_of(scenarios), identities_of(runs), strict=True)
    for cell, scenario, kind, known in zip(cells, scenarios, kinds, identities, strict=True):
        experiments = (cell.experiment,) if cell.experiment else ()
        yield RunSpec(origin, scenario, solvers[kind], cell.run, experiments, cell.configs, known)


def _able_solver(solver: SolverChoice, problem: Problem, run: Run, notes: set[str]) -> SolverChoice:
    if solver.otherwise and (note := fallback_note(problem)):
        notes.add(note)
        solver = solver.otherwise
    check_solver(problem, find_solver(solver.name), solver.plan, lower_bound=run.lower_bound)
    return solver


def _with_plan(solver: SolverChoice, problem: Problem, source: Source) -> SolverChoice:
    """Its starting plan, if it has one, in the instance's own ids."""
    if (given := solver.parameters.get("plan") if solver.plan is None else solver.plan) is None:
        return solver
    plan = read_plan(given, problem, columns=dict(source.columns), encoding=source.encoding)
    problem.site_routes(plan)  # which refuses unknown ids
    return replace(solver, plan=plan)


def _without_fixed_settings(cells: list[Settings], notes: set[str]) -> Iterator[Settings]:
    """A benchmark fixes its own costs and trucks. Rows that differ only in such settings would suggest an effect."""
    usual = {name: getattr(Scenario(), name) for name in FIXED_BY_BENCHMARKS}
    kept = {id(each): replace(each, **usual) for each in distinct([cell.scenario for cell in cells])}
    for cell in cells:
        cell = cell._replace(scenario=kept[id(cell.scenario)])
        for name in ("planning_speeds", "planning_margin"):
            if getattr(cell.run, name) != getattr(Run, name):
                notes.add(f"{name} is ignored for benchmark files, which fix their own costs and trucks.")
                cell = cell._replace(run=replace(cell.run, **{name: getattr(Run, name)}))
        yield cell
