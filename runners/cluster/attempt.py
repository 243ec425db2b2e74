"""Solve one run, in the driver or in an actor."""

from contextlib import suppress

from runners.store.rows import RunRows, described, failed_rows, result_rows
from runners.store.spec import RunSpec
from tdglrp import Problem, solve
from tdglrp.model import Instance
from tdglrp.settings import MOST_THREADS
from tdglrp.solvers import SOLVERS, find_solver, warm_up


class InstanceRunner:
    """Solves runs on one instance. Runs in a row under the same scenario share its tables."""

    def __init__(self, instance: Instance, cores: int) -> None:
        self._instance, self._cores = instance, cores
        self._problem: Problem | None = None

    def prepare(self, spec: RunSpec) -> None:
        with suppress(Exception):  # `attempt` meets it again, and stores it
            warm_up(find_solver(spec.solver.name), self._problem_of(spec))

    def attempt(self, spec: RunSpec) -> RunRows:
        """Whatever the solver raises becomes a failed row."""
        solver = spec.solver
        settings = {**solver.parameters, **vars(spec.run)}
        if solver.plan is not None:
            settings["plan"] = solver.plan
        if settings.get("threads") == "all" and solver.name in SOLVERS:  # of the reserved cores, not of the machine's
            settings["threads"] = min(self._cores, MOST_THREADS)
        try:
            result = solve(self._problem_of(spec), solver.name, clock=spec.clock, **settings)
            return result_rows(spec, result)
        except (Exception, SystemExit) as error:
            return failed_rows(spec, described(error))

    def _problem_of(self, spec: RunSpec) -> Problem:
        if self._problem is None or self._problem.asked != spec.scenario:
            self._problem = Problem(self._instance, spec.scenario)
        return self._problem
