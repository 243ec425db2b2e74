"""The runs behind a decision. They are stored as any sweep's are, so a second call only reads them."""

import logging
import math
from collections.abc import Hashable, Mapping
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from runners.cluster.signals import UnfinishedError
from runners.config.options import Options
from runners.decision.comparison import DepotSet
from runners.decision.pool import Candidate, Pool
from runners.store import Origin, ResultWriter, RunSpec, SolverChoice
from runners.sweep.execution import Rounds
from runners.sweep.instances import InstanceCache
from tdglrp import Plan, Problem, Result
from tdglrp.model import Instance, days_of
from tdglrp.settings import Run, Source

Key = TypeVar("Key", bound=Hashable)

WORK = 420_000  # iterations times stops, over all searches of a usual decision
FLEET_SLOWDOWN = 6  # an iteration with kinds, trips, chargers and departures takes about so many of the paper's
SEARCHES, SEARCHES_PER_DEPOT = 45, 7  # of a usual decision, each counted by its effort
LEAST_ITERATIONS, TINY_ITERATIONS, MOST_ITERATIONS = 6, 10, 250
SEEDS = 10_000  # for each of the user's, so that two decisions share no search
MARGINS = (0.0125, 0.025, 0.05, 0.1, 0.2, 0.4)  # tried in turn, until a plan keeps the service level

logger = logging.getLogger("tdglrp")


class NoPlanError(Exception):
    """No depots serve every day."""


@dataclass(frozen=True)
class Search:
    """The user's run with changes."""

    scenario: Mapping[str, Any] = field(default_factory=dict)
    instance: Instance | None = None
    start: Plan | None = None
    margin: float = 0.0  # the user's planning_margin is the least
    seed: int = 0
    effort: int = 1  # multiplies our own budget, but not the user's
    pool: Pool | None = None  # which its plan joins
    chain: Any = None
    adds_slack: bool = True  # if its plan is too often late

    def changed(self, **settings: Any) -> "Search":
        return replace(self, scenario={**self.scenario, **settings})

    def with_less_slack(self) -> "Search":
        return replace(self, margin=max((margin for margin in MARGINS if margin < self.margin), default=0.0))

    def with_more_slack(self, late: Plan, its_margin: float) -> "Search | None":
        """From a plan that is too often late. None if that had the most slack."""
        margin = min((margin for margin in MARGINS if margin > its_margin), default=None)
        return replace(self, start=late, margin=margin) if margin else None


class Trial(NamedTuple):
    """A finished search. It has a plan only if that is feasible."""

    plan: Plan | None
    depots: DepotSet
    cost: float
    error: str | None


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
        self.options = replace(options, output=str(self.folder / "trials"))
        self._by_source: dict[Source, Instance] = {}
        self._instances = InstanceCache(lambda source, _: self._by_source[source])

    @cached_property
    def _rounds(self) -> Rounds:
        return self.enter_context(Rounds(self.options, self._instances))

    @property
    def count(self) -> int:
        return len(self._rounds.met_rows)

    def spec(self, search: Search) -> RunSpec:
        base, parameters = self.base, {**self.base.solver.parameters, "plan": search.start and "start"}
        source = replace(base.origin.source, instance=search.instance.name) if search.instance else base.origin.source
        self._by_source[source] = search.instance or self.problem.instance
        origin = Origin.of(self._instances.read(source, base.scenario), source)
        if not (parameters.get("iterations") or base.run.time_limit):
            parameters["iterations"] = own_iterations(self.problem) * search.effort
        seed, margin = (SEEDS * base.run.seed + search.seed) % 2**63, max(search.margin, base.run.planning_margin)
        solver = SolverChoice.of("tsi_plus", parameters, search.start)
        run = replace(base.run, seed=seed, planning_margin=margin)
        return RunSpec(origin, replace(base.scenario, **search.scenario), solver, run)

    def search(self, about: str, searches: Mapping[Key, Search]) -> dict[Key, Trial]:
        """One whose plan is too often late is repeated from that plan, with more slack."""
        done = self._solved(about, searches)
        # The slack or the start that suits the leader may leave a search with no plan at all.
        searches = {key: s if done[key].plan else replace(s, margin=0.0, start=None) for key, s in searches.items()}
        while searches:
            solved, again = self._solved(f"{about}, with other slack", searches), {}
            for key, search in searches.items():
                trial, margin = solved[key], max(search.margin, self.base.run.planning_margin)
                if trial.plan:
                    done[key] = trial
                if trial.plan and search.pool:
                    search.pool.add(trial.plan, trial.depots, margin, search.chain)
                    slacker = search.adds_slack and search.with_more_slack(trial.plan, margin)
                    if slacker and search.pool.is_late(trial.plan, trial.depots):
                        again[key] = slacker
            searches = again
        return done

    def keep(self, label: str, problem: Problem, plan: Plan, result: Result) -> str:
        """Store a given plan's run in the decision's own folder, for `plan` and `simulate` to find. Return its id."""
        solver = SolverChoice.of("given", {"plan": label}, plan)
        spec = RunSpec(Origin.of(problem.instance, self.base.origin.source), problem.scenario, solver, Run())
        if not (writer := ResultWriter(self.folder)).done_status(spec.run_id):
            writer.store(spec, problem.instance, result)
        return spec.run_id

    def recommend(self, problem: Problem, best: Candidate) -> str:
        """Keep it as it is, for filling it in again might cost its slack."""
        problem = Problem(problem.instance, replace(problem.scenario, open=best.problem.scenario.open))
        return self.keep("recommended", problem, best.plan, Result("ok", None, best.plan, best.priced))

    def _solved(self, about: str, searches: Mapping[Key, Search]) -> dict[Key, Trial]:
        rounds, specs = self._rounds, list(map(self.spec, searches.values()))
        is_done = rounds.met_rows.get if self.options.redo else rounds.writer.done_status
        if not all(is_done(spec.run_id) for spec in specs):
            logger.info("%s.", about)
        rows = rounds.rows(specs)
        if failed := [f"Run {row['run_id']} failed: {row['error']}" for row in rows if row["status"] == "failed"]:
            logger.warning("%s", "\n".join(failed))
            raise UnfinishedError(1)
        plans, trials = rounds.writer.plans(row["run_id"] for row in rows), {}
        for key, row in zip(searches, rows, strict=True):
            if row["status"] == "ok":
                trials[key] = Trial(plans[row["run_id"]], tuple(row["open_depots"]), row["total_cost"], None)
            else:
                trials[key] = Trial(None, (), math.inf, row["error"])
        return trials
