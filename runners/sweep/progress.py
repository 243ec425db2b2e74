"""What became of a sweep's runs, and the time left: a bar on a terminal, and now and then a line in a log."""

import math
import sys
import time
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from runners.output.bars import tqdm
from runners.store import RunRows, RunSpec
from runners.sweep.order import expected_s

ERRORS_SHOWN = 5
REDRAW_S = 0.2
FIRST_LINE_S, SLOWEST_LINE_S = 5.0, 600.0


@dataclass
class RunCounts:
    total: int
    skipped: Counter[str] = field(default_factory=Counter)  # by the status that they were stored with
    statuses: list[str] = field(default_factory=list)  # of the runs that ended now, in that order
    errors: dict[str, str] = field(default_factory=dict)  # the first few errors, with a run that had each
    left_s: float | None = None  # as the progress bar reckons it
    failed: set[str] = field(default_factory=set)
    _ended: Counter[str] = field(default_factory=Counter)

    def add(self, rows: RunRows) -> None:
        self.statuses.append(sys.intern(rows.status))
        self._ended[rows.status] += 1
        if rows.status == "failed":
            self.failed.add(rows.run_id)
        if rows.status != "ok" and len(self.errors) < ERRORS_SHOWN:
            self.errors.setdefault(f"{rows.status}: {rows.run['error']}", rows.run_id)

    @property
    def left(self) -> int:
        return self.total - self.skipped.total() - len(self.statuses)

    @property
    def all_ok(self) -> bool:
        return not self.left and {*self.statuses, *self.skipped} <= {"ok"}

    def by_status(self) -> dict[str, int]:
        ended = {status: self._ended[status] for status in ("ok", "infeasible", "failed")}
        return {"total": self.total, "skipped": self.skipped.total(), **ended, "left": self.left}

    def last_line(self, folder: Path) -> str:
        now, earlier = Counter(self.statuses), self.skipped["infeasible"]
        infeasible = f"{now['infeasible'] + earlier} infeasible" + (f" ({earlier} stored earlier)" if earlier else "")
        left = f", {self.left} left" if self.left else ""
        counts = f"{now['ok']} done, {self.skipped.total()} skipped, {now['failed']} failed, {infeasible}{left}"
        return f"{counts}. Results are in {folder}"


class ProgressBar:
    def __init__(self, specs: Sequence[RunSpec], counts: RunCounts, *, shown: bool = True) -> None:
        self._counts, self._is_shown = counts, shown
        self._total, self._done, self._best_cost = len(specs), 0, math.inf
        # The longest runs start first, so the time left is reckoned by expected work and not by the count.
        self._work_left, self._work_done = math.fsum(map(expected_s, specs)), 0.0
        self._started = self._shown = time.monotonic()
        self._bar = tqdm(
            total=self._total,
            bar_format="{percentage:3.0f}%|{bar}| {desc}",
            disable=not shown or (False if "ipykernel" in sys.modules else None),
            dynamic_ncols=True,
        )
        self._every_s = FIRST_LINE_S if self._bar.disable else REDRAW_S

    def advance(self, spec: RunSpec, feasible_cost: float | None = None) -> None:
        work = expected_s(spec)
        self._done, self._work_done, self._work_left = self._done + 1, self._work_done + work, self._work_left - work
        if feasible_cost is not None:
            self._best_cost = min(self._best_cost, feasible_cost)

    def refresh(self) -> None:
        if self._done:
            self._counts.left_s = max((time.monotonic() - self._started) * self._work_left / self._work_done, 0)
        if time.monotonic() - self._shown >= self._every_s:
            self._show()

    def close(self) -> None:
        self._show()
        self._bar.close()

    def _show(self) -> None:
        if not self._is_shown:
            return
        self._shown = time.monotonic()
        elapsed_s = self._shown - self._started
        left = "?" if self._counts.left_s is None else tqdm.format_interval(self._counts.left_s)
        best = f", best cost {self._best_cost:,.2f}" if self._best_cost < math.inf else ""
        text = f"{self._done}/{self._total} runs in {tqdm.format_interval(elapsed_s)}, {left} to go{best}"
        if self._bar.disable:
            with suppress(OSError):  # a log that cannot be written is no reason to stop
                print(text, file=sys.stderr, flush=True)
            self._every_s = min(1.5 * self._every_s, SLOWEST_LINE_S)
        else:
            self._bar.n = self._done
            self._bar.set_description_str(text)
