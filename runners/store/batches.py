"""Which stored rows count.

A batch is a few runs, in one file of the same name in every table. Its files never change. The one in `runs` is
written last and removed first, so a batch exists exactly while that file does. Names sort by age. Where batches
repeat a run, the latest counts, except that a failure never hides a result.
"""

from collections.abc import Callable, Collection, Sequence
from pathlib import Path
from typing import NamedTuple, TypeVar

import pyarrow as pa
import pyarrow.compute as pc

from runners.store.files import parquet_names, read_parquet
from runners.store.schemas import SCHEMAS

Answer = TypeVar("Answer")


class Entry(NamedTuple):
    batch: str
    status: str


class Batches:
    """The run ids of a folder's batches. Each file is read once, however often the folder is looked at."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.runs: dict[str, Entry] = {}  # where each run counts
        self.members: dict[str, list[tuple[str, str]]] = {}  # each batch's run ids and statuses

    def refresh(self) -> None:
        self.read_consistently(lambda: None)

    def read_consistently(self, read: Callable[[], Answer]) -> Answer:
        """Call `read` on the folder as it is now, and again if a compaction takes its files away meanwhile."""
        while True:
            names = self._names()
            try:
                self._take_in(names)
                return read()
            except FileNotFoundError:
                if set(names) <= set(self._names()):
                    raise

    def counting_rows(
        self, batch: str, table: str, columns: Sequence[str] | None = None, run_ids: Collection[str] | None = None
    ) -> pa.Table | None:
        """A batch's rows of the runs that count there, or None if there are no such runs."""
        members = self.members[batch]
        kept = [
            run_id for run_id, _ in members if self.counts(run_id, batch) and (run_ids is None or run_id in run_ids)
        ]
        if not kept:
            return None
        path, schema = self.path / table / batch, SCHEMAS[table]
        if len(kept) == len(members):
            return read_parquet(path, schema, columns)
        rows = read_parquet(path, schema, None if columns is None else list(dict.fromkeys([*columns, "run_id"])))
        rows = rows.filter(pc.is_in(rows["run_id"], pa.array(kept)))
        return rows if columns is None else rows.select(columns)

    def counts(self, run_id: str, batch: str) -> bool:
        return run_id in self.runs and self.runs[run_id].batch == batch

    def add(self, batch: str, members: list[tuple[str, str]]) -> None:
        self.members[batch] = members
        for run_id, status in members:
            old = self.runs.get(run_id)
            if old is None or (status != "failed", batch) > (old.status != "failed", old.batch):
                self.runs[run_id] = Entry(batch, status)

    def _names(self) -> list[str]:
        # A listing that overlaps a compaction can miss both the merged file and its parts; the next one shows that.
        names = parquet_names(self.path / "runs")
        while not set(names) <= set(names := parquet_names(self.path / "runs")):
            pass
        return names

    def _take_in(self, names: list[str]) -> None:
        if not self.members.keys() <= set(names):
            remaining = {name: self.members[name] for name in names if name in self.members}
            self.runs, self.members = {}, {}
            for name, members in remaining.items():
                self.add(name, members)
        for name in names:
            if name not in self.members:
                rows = read_parquet(self.path / "runs" / name, SCHEMAS["runs"], ("run_id", "status"))
                self.add(name, list(zip(rows["run_id"].to_pylist(), rows["status"].to_pylist(), strict=True)))
