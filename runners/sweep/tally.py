"""What became of a sweep's runs."""

from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path

from runners.store import RunRows

TROUBLES_SHOWN = 5


@dataclass
class Tally:
    total: int
    skipped: Counter[str] = field(default_factory=Counter)  # by the status that they were stored with
    statuses: list[str] = field(default_factory=list)  # of the runs that ended now, in that order
    troubles: dict[str, str] = field(default_factory=dict)  # the first few errors, with a run that had each

    def add(self, rows: RunRows) -> None:
        self.statuses.append(rows.status)
        if rows.status != "ok" and len(self.troubles) < TROUBLES_SHOWN:
            self.troubles.setdefault(f"{rows.status}: {rows.run['error']}", rows.run_id)

    @property
    def left(self) -> int:
        return self.total - self.skipped.total() - len(self.statuses)

    @property
    def all_ok(self) -> bool:
        return not self.left and {*self.statuses, *self.skipped} <= {"ok"}

    def last_line(self, folder: Path) -> str:
        now, earlier = Counter(self.statuses), self.skipped["infeasible"]
        infeasible = f"{now['infeasible'] + earlier} infeasible" + (f" ({earlier} stored earlier)" if earlier else "")
        left = f", {self.left} left" if self.left else ""
        counts = f"{now['ok']} done, {self.skipped.total()} skipped, {now['failed']} failed, {infeasible}{left}"
        return f"{counts}. Results are in {folder}"
