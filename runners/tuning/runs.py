"""The runs of a tuning. They are stored as any sweep's are, so a second call only reads them."""

import math
from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path

from runners.config.options import Options
from runners.store import ResultFolder, RunSpec
from runners.sweep.execution import Rounds
from runners.sweep.instances import InstanceCache


class UnfinishedError(Exception):
    """The sweep was stopped, or could not go on."""

    def __init__(self, exit_status: int) -> None:
        self.exit_status = exit_status


class StoredCosts(ExitStack):
    def __init__(self, options: Options, instances: InstanceCache, overrides: Sequence[str]) -> None:
        super().__init__()
        self.failed, self.first_error = 0, ""
        self._folder = Path(options.output)
        self._rounds = self.enter_context(Rounds(options, instances, overrides))
        self._costs: dict[str, float] = {}
        self._seconds: dict[str, float] = {}

    def __call__(self, specs: Sequence[RunSpec]) -> list[float]:
        """Each run's cost, or infinity if it has no feasible plan."""
        if new := {spec.run_id: spec for spec in specs if spec.run_id not in self._costs}:
            status, counts = self._rounds.solve(list(new.values()))
            if counts.left or status > 1 or not self._rounds.whole:
                raise UnfinishedError(status or 1)
            columns = ("run_id", "status", "error", "total_cost", "solve_s")
            for run in ResultFolder(self._folder).read("runs", columns, new).to_pylist():
                self._costs[run["run_id"]] = run["total_cost"] if run["status"] == "ok" else math.inf
                self._seconds[run["run_id"]] = run["solve_s"] or 0.0
                self.failed += run["status"] == "failed"
                if run["error"] and (not self.first_error or (run["status"] == "failed" and self.failed == 1)):
                    self.first_error = f"Run {run['run_id']}: {run['error']}"
        return [self._costs[spec.run_id] for spec in specs]

    def seconds(self, specs: Sequence[RunSpec]) -> float:
        """Of search. A tenth of a second is added, so that the times of very short runs compare as equal."""
        return 0.1 + sum(self._seconds[spec.run_id] for spec in specs)
