"""What became of a sweep's runs, and the time left."""

import math
import time
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from runners.output.bars import Standing, tqdm
from runners.store import RunRows, RunSpec
from runners.sweep.order import expected_s

ERRORS_SHOWN = 5


@dataclass
class RunCounts:
    total: int
    skipped: Counter[str] = field(default_factory=Counter)  # by the status that they were stored with
    ended: Counter[str] = field(default_factory=Counter)  # those that were solved and stored now
    errors: dict[str, str] = field(default_factory=dict)  # the first few errors, with a run that had each
    failed: set[str] = field(default_factory=set)

    def add(self, rows: RunRows) -> None:
        self.ended[rows.status] += 1
        if rows.status == "failed":
            self.failed.add(rows.run_id)
        if rows.status != "ok" and len(self.errors) < ERRORS_SHOWN:
            self.errors.setdefault(f"{rows.status}: {rows.run['error']}", rows.run_id)

    @property
    def left(self) -> int:
        return self.total - self.skipped.total() - self.ended.total()

    @property
    def all_ok(self) -> bool:
        return self.ended["ok"] + self.skipped["ok"] == self.total

    def by_status(self) -> dict[str, int]:
        ended = {status: self.ended[status] for status in ("ok", "infeasible", "failed")}
        return {"total": self.total, "skipped": self.skipped.total(), **ended, "left": self.left}

    def last_line(self, folder: Path) -> str:
        now, earlier = self.ended, self.skipped["infeasible"]
        infeasible = f"{now['infeasible'] + earlier} infeasible" + (f" ({earlier} stored earlier)" if earlier else "")
        left = f", {self.left} left" if self.left else ""
        counts = f"{now['ok']} done, {self.skipped.total()} skipped, {now['failed']} failed, {infeasible}{left}"
        return f"{counts}. Results are in {folder}"


class Pace:
    """Of all the runs that a command has begun to solve, in any number of rounds."""

    def __init__(self) -> None:
        self.total, self._done, self._best_cost = 0, 0, math.inf
        # The longest runs start first, so the time left is estimated by expected work and not by the count.
        self._work_left = self._work_done = self._started = 0.0
        self._problem: tuple | None = None
        self._one_problem = True  # the costs of different problems cannot be compared

    @property
    def left_s(self) -> float | None:
        return max((time.monotonic() - self._started) * self._work_left / self._work_done, 0) if self._done else None

    def expect(self, specs: Sequence[RunSpec]) -> None:
        if not self.total:
            self._started, self._problem = time.monotonic(), (specs[0].origin.digest, specs[0].scenario)
        self.total += len(specs)
        self._work_left += math.fsum(map(expected_s, specs))
        self._one_problem &= all((spec.origin.digest, spec.scenario) == self._problem for spec in specs)

    def advance(self, spec: RunSpec, feasible_cost: float | None = None) -> None:
        work = expected_s(spec)
        self._work_done, self._work_left, self._done = self._work_done + work, self._work_left - work, self._done + 1
        if feasible_cost is not None:
            self._best_cost = min(self._best_cost, feasible_cost)

    def standing(self) -> Standing:
        remarks = [] if self.left_s is None else [f"{tqdm.format_interval(self.left_s)} to go"]
        if self._one_problem and self._best_cost < math.inf:
            remarks.append(f"best cost {self._best_cost:,.2f}")
        return Standing(self._done, self.total, ", ".join(remarks))
