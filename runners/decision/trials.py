"""The runs behind a decision. They are stored as any sweep's are, so a second call only reads them."""

import logging
import math
from collections.abc import Hashable, Mapping
from contextlib import ExitStack
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any, TypeVar

from runners.config.options import Options
from runners.decision.budget import own_iterations
from runners.store import Origin, ResultFolder, ResultWriter, RunSpec, SolverChoice
from runners.sweep.execution import Rounds
from runners.sweep.instances import InstanceCache
from tdglrp import Evaluation, Plan, Problem, evaluate, solve
from tdglrp.model import Instance
from tdglrp.settings import Run, Source

Key = TypeVar("Key", bound=Hashable)

logger = logging.getLogger("tdglrp")


class UnfinishedError(Exception):
    """Runs failed, or the sweep was stopped."""

    def __init__(self, exit_status: int) -> None:
        self.exit_status = exit_status


@dataclass(frozen=True, eq=False)
class Trial:
    """A finished run. A search has a plan only if that is feasible."""

    problem: Problem
    plan: Plan | None = None
    depots: tuple[str, ...] = ()
    cost: float = math.inf
    error: str | None = None

    @cached_property
    def priced(self) -> Evaluation:
        assert self.plan
        return evaluate(self.problem, self.plan)


class Trials(ExitStack):
    """Makes variants of the user's run and solves them, on one Ray that starts when it is first needed."""

    def __init__(self, base: RunSpec, instance: Instance, options: Options) -> None:
        super().__init__()
        self.base, self.instance = base, instance
        self.problem, self.folder = Problem(instance, base.scenario), Path(options.output)
        has_budget = base.solver.parameters.get("iterations") or base.run.time_limit
        self.own_iterations = None if has_budget else own_iterations(self.problem)
        self.count, self._options = 0, options
        self._by_source: dict[Source, Instance] = {base.origin.source: instance}
        self._instances = InstanceCache(lambda source, _: self._by_source[source])
        self._instances.read(base.origin.source, base.scenario)
        self._done: dict[str, Trial] = {}

    def spec(
        self,
        instance: Instance | None = None,
        *,
        seed: int = 0,
        effort: int = 1,
        start: Plan | None = None,
        **scenario: Any,
    ) -> RunSpec:
        """The user's run with other settings. `seed` is added to theirs, and `effort` multiplies our own budget."""
        base, origin = self.base, self.base.origin
        if instance:
            source = replace(origin.source, instance=instance.name)
            self._by_source[source] = instance
            origin = Origin.of(self._instances.read(source, base.scenario), source)
        parameters = dict(base.solver.parameters)
        if self.own_iterations:
            parameters["iterations"] = self.own_iterations * effort
        if start is not base.solver.plan:
            parameters["plan"] = start and "start"
        solver = SolverChoice.of("tsi_plus", parameters, start)
        run = replace(base.run, seed=(base.run.seed + seed) % 2**63, lower_bound=False)
        return RunSpec(origin, replace(base.scenario, **scenario), solver, run)

    def solve(self, about: str, specs: Mapping[Key, RunSpec]) -> dict[Key, Trial]:
        if new := {spec.run_id: spec for spec in specs.values() if spec.run_id not in self._done}:
            self._sweep(about, list(new.values()))
            folder = ResultFolder(self._rounds.writer.path)
            rows = folder.read("runs", ("run_id", "status", "error", "open_depots", "total_cost"), new).to_pylist()
            plans = folder.plans(new)
            problems: dict[Hashable, Problem] = {}
            for run_id, status, error, depots, cost in (row.values() for row in rows):
                origin, scenario = new[run_id].origin, new[run_id].scenario
                problem = problems.setdefault((origin, scenario), Problem(self._by_source[origin.source], scenario))
                found = Trial(problem, plans[run_id], tuple(depots), cost) if status == "ok" else None
                self._done[run_id] = found or Trial(problem, error=error)
            self.count = len(self._done)
        return {key: self._done[spec.run_id] for key, spec in specs.items()}

    def keep(self, label: str, plan: Plan | None, problem: Problem) -> tuple[str, Trial]:
        """Price a plan as `solver=given` does, into the decision's own folder, for `plan` and `simulate` to find."""
        solver = SolverChoice.of("given", {"plan": label}, plan)
        spec = RunSpec(self.base.origin, problem.scenario, solver, Run())
        result, writer = solve(problem, "given", plan=plan), ResultWriter(self.folder)
        if not writer.done_status(spec.run_id):
            writer.store(spec, self.instance, result)
        assert result.evaluation
        return spec.run_id, Trial(problem, result.plan, result.evaluation.open_depots, result.evaluation.total_cost)

    @cached_property
    def _rounds(self) -> Rounds:
        options = replace(self._options, output=str(self.folder / "trials"), shard=None)
        return self.enter_context(Rounds(options, self._instances))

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
