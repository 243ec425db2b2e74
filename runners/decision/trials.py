"""The runs behind a decision. They are stored as any sweep's are, so a second call only reads them."""

import logging
import math
from collections.abc import Hashable, Mapping
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from runners.config.options import Options
from runners.decision.comparison import DepotSet
from runners.store import Origin, ResultFolder, ResultWriter, RunSpec, SolverChoice
from runners.sweep.execution import Rounds
from runners.sweep.instances import InstanceCache
from tdglrp import Plan, Problem, Result
from tdglrp.model import Instance, days_of
from tdglrp.settings import Run, Source

Key = TypeVar("Key", bound=Hashable)

WORK = 800_000  # iterations times stops, over all searches of a usual decision
FLEET_SLOWDOWN = 6  # an iteration with kinds, trips, chargers and departures takes about so many of the paper's
SEARCHES, SEARCHES_PER_DEPOT = 50, 8  # of a usual decision, each counted by its length
LEAST_ITERATIONS, TINY_ITERATIONS, MOST_ITERATIONS = 6, 10, 250
SEEDS = 10_000  # for each of the user's, so that two decisions share no search

logger = logging.getLogger("tdglrp")


class UnfinishedError(Exception):
    """Runs failed, or the sweep was stopped."""

    def __init__(self, exit_status: int) -> None:
        self.exit_status = exit_status


@dataclass(frozen=True)
class Search:
    """The user's run with changes."""

    scenario: Mapping[str, Any] = field(default_factory=dict)
    instance: Instance | None = None
    start: Plan | None = None
    margin: float = 0.0  # the user's planning_margin is the least
    seed: int = 0
    effort: int = 1  # multiplies our own budget, but not the user's
    chain: Hashable = None  # None if its plan answers another question than the user's


class Trial(NamedTuple):
    """A finished search. It has a plan only if that is feasible."""

    plan: Plan | None
    depots: DepotSet
    cost: float
    error: str | None


def only(depots: DepotSet) -> dict[str, Any]:
    return {"open": tuple(sorted(depots)), "closed": "rest"}


def with_cells(fleet: tuple[tuple[str, str, Any], ...], cells: Mapping[tuple[str, str], Any]) -> tuple[Any, ...]:
    """The setting `fleet`, with these cells by kind and column."""
    merged = {(kind, column): value for kind, column, value in fleet} | dict(cells)
    return tuple((*cell, merged[cell]) for cell in sorted(merged))


def own_iterations(problem: Problem) -> int:
    """For each day of the shortest search. It depends on the problem alone, so that the same command resumes."""
    stops = [len(day.order_of) for day in days_of(problem)]
    searches = SEARCHES + SEARCHES_PER_DEPOT * len(problem.depot_ids)
    affordable = WORK / (searches * sum(stops) * (FLEET_SLOWDOWN if problem.model == "fleet" else 1))
    return int(max(min(affordable, max(*stops, TINY_ITERATIONS), MOST_ITERATIONS), LEAST_ITERATIONS))


class Trials(ExitStack):
    """Solves searches, on one Ray that starts when it is first needed."""

    def __init__(self, base: RunSpec, instance: Instance, options: Options) -> None:
        super().__init__()
        self.base, self.problem, self.folder = base, Problem(instance, base.scenario), Path(options.output)
        has_budget = base.solver.parameters.get("iterations") or base.run.time_limit
        self._iterations, self._options = None if has_budget else own_iterations(self.problem), options
        self._by_source: dict[Source, Instance] = {base.origin.source: instance}
        self._instances = InstanceCache(lambda source, _: self._by_source[source])
        self._instances.read(base.origin.source, base.scenario)
        self.done: dict[str, Trial] = {}

    def spec(self, search: Search) -> RunSpec:
        base, origin, parameters = self.base, self.base.origin, dict(self.base.solver.parameters)
        if search.instance:
            source = replace(origin.source, instance=search.instance.name)
            self._by_source[source] = search.instance
            origin = Origin.of(self._instances.read(source, base.scenario), source)
        if self._iterations:
            parameters["iterations"] = self._iterations * search.effort
        solver = SolverChoice.of("tsi_plus", parameters | {"plan": search.start and "start"}, search.start)
        seed, margin = (SEEDS * base.run.seed + search.seed) % 2**63, max(search.margin, base.run.planning_margin)
        run = replace(base.run, seed=seed, planning_margin=margin)
        return RunSpec(origin, replace(base.scenario, **search.scenario), solver, run)

    def solve(self, about: str, searches: Mapping[Key, Search]) -> dict[Key, Trial]:
        specs = {key: self.spec(search) for key, search in searches.items()}
        if new := {spec.run_id: spec for spec in specs.values() if spec.run_id not in self.done}:
            self._sweep(about, list(new.values()))
            folder = ResultFolder(self._rounds.writer.path)
            plans = folder.plans(new)
            for row in folder.read("runs", ("run_id", "status", "error", "open_depots", "total_cost"), new).to_pylist():
                run_id, status, error, depots, cost = row.values()
                found = Trial(plans[run_id], tuple(depots), cost, None) if status == "ok" else None
                self.done[run_id] = found or Trial(None, (), math.inf, error)
        return {key: self.done[spec.run_id] for key, spec in specs.items()}

    def keep(self, label: str, problem: Problem, plan: Plan, result: Result) -> str:
        """Store a given plan's run in the decision's own folder, for `plan` and `simulate` to find."""
        solver = SolverChoice.of("given", {"plan": label}, plan)
        spec = RunSpec(Origin.of(problem.instance, self.base.origin.source), problem.scenario, solver, Run())
        if not (writer := ResultWriter(self.folder)).done_status(spec.run_id):
            writer.store(spec, problem.instance, result)
        return spec.run_id

    @cached_property
    def _rounds(self) -> Rounds:
        return self.enter_context(Rounds(replace(self._options, output=str(self.folder / "trials")), self._instances))

    def _sweep(self, about: str, specs: list[RunSpec]) -> None:
        writer = self._rounds.writer
        if not self._options.redo and all(writer.done_status(spec.run_id) for spec in specs):
            return
        logger.info("%s.", about)
        status, counts = self._rounds.solve(specs, shown=True)
        if counts.left or counts.failed:
            for row in ResultFolder(writer.path).read("runs", run_ids=counts.failed).to_pylist():
                logger.warning("Run %s failed: %s", row["run_id"], row["error"])
            logger.warning("%s", counts.last_line(writer.path))
            raise UnfinishedError(status or 1)
