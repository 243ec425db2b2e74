"""Which stored rows count.

A batch is a few runs, in one file of the same name in every table. Its files never change. The one in `runs` is
written last and removed first, so a batch exists exactly while that file does. Names sort by age. Where batches
repeat a run, the latest counts, except that a failure never hides a result. A run is complete if it has
rows in every table that its row in `runs` lists.
"""

import sys
from collections.abc import Callable, Collection, Iterable, Sequence
from pathlib import Path
from typing import NamedTuple, TypeVar

import pyarrow as pa
import pyarrow.compute as pc

from runners.store import upgrades
from runners.store.files import DamagedFileError, format_of, parquet_names, read_parquet
from runners.store.schemas import FORMAT_VERSION, SCHEMAS

Answer = TypeVar("Answer")


class Damage(NamedTuple):
    incomplete: set[str]  # run ids
    unreadable: list[str]  # tables whose file is missing or damaged


class Batches:
    """The run ids of a folder's batches. Each file is read once, however often the folder is looked at."""

    def __init__(self, path: Path, *, skip_damaged: bool = False) -> None:
        self.path, self._skip_damaged = path, skip_damaged
        self.formats: dict[str, int] = {}  # by batch
        self.runs: dict[str, str] = {}  # the batch in which each run counts
        self.members: dict[str, dict[str, str]] = {}  # each batch's statuses, by run id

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
        self, batches: Iterable[str], table: str, columns: Sequence[str] | None, run_ids: Collection[str] | None
    ) -> pa.Table:
        """These batches' rows of the runs that count there. None stands for all columns, or all runs."""
        columns = SCHEMAS[table].names if columns is None else list(columns)
        parts = []
        for batch in batches:
            members = self.members[batch]
            kept = [key for key in members if self.counts(key, batch) and (run_ids is None or key in run_ids)]
            if kept:
                rows = self.read(batch, table, list(dict.fromkeys([*columns, "run_id"])))
                if len(kept) < len(members):
                    rows = rows.filter(pc.is_in(rows["run_id"], pa.array(kept)))
                parts.append(rows)
        return (pa.concat_tables(parts) if parts else SCHEMAS[table].empty_table()).select(columns)

    def tables(self, group: Sequence[str], run_ids: set[str], unreadable: Collection[str] = ()) -> dict[str, pa.Table]:
        """The same rows in every table, to be written as a new batch."""
        return {name: self.counting_rows(() if name in unreadable else group, name, None, run_ids) for name in SCHEMAS}

    def read(self, batch: str, table: str, columns: Sequence[str] | None = None) -> pa.Table:
        """All of a batch's rows in a table, in the current format."""
        path, schema = self.path / table / batch, SCHEMAS[table]
        if (version := self.formats[batch]) == FORMAT_VERSION:
            return read_parquet(path, schema, columns)
        rows = read_parquet(path, schema) if table in upgrades.TABLES_OF[version] else schema.empty_table()
        if version == 1 and table == "routes":
            rows = upgrades.routes_from_1(rows)
        if version == 1 and table == "runs":
            rows = upgrades.runs_from_1(rows, self._readable(batch, "routes") or SCHEMAS["routes"].empty_table())
        if table == "runs":
            rows = upgrades.runs_from_2(rows, self.path)
        return rows if columns is None else rows.select(columns)

    def damage(self, batch: str, *, thorough: bool = False) -> Damage | None:
        """With `thorough`, every page is read and checked against its checksum. Else only the run ids are."""
        runs = self._readable(batch, "runs", None if thorough else ("run_id", "tables"))
        if runs is None:
            return Damage(set(self.members[batch]), ["runs"])
        owners, listed = runs["run_id"].take(pc.list_parent_indices(runs["tables"])), pc.list_flatten(runs["tables"])
        incomplete, unreadable = set[str](), []
        for table in upgrades.TABLES_OF[self.formats[batch]][1:]:
            rows = self._readable(batch, table, None if thorough else ("run_id",))
            unreadable += [table] * (rows is None)
            found = () if rows is None else rows["run_id"].unique().to_pylist()
            incomplete |= set(owners.filter(pc.equal(listed, table)).to_pylist()).difference(found)
        return Damage(incomplete, unreadable) if incomplete or unreadable else None

    def counts(self, run_id: str, batch: str) -> bool:
        return self.runs.get(run_id) == batch

    def add(self, batch: str, members: dict[str, str]) -> None:
        self.members[batch] = members
        self.formats.setdefault(batch, FORMAT_VERSION)
        for run_id, status in members.items():
            old = self.runs.get(run_id)
            if old is None or (status != "failed", batch) > (self.members[old][run_id] != "failed", old):
                self.runs[run_id] = batch

    def status(self, run_id: str) -> str | None:
        return self.members.get(self.runs.get(run_id, ""), {}).get(run_id)

    def _readable(self, batch: str, table: str, columns: Sequence[str] | None = None) -> pa.Table | None:
        try:
            return self.read(batch, table, columns)
        except DamagedFileError:
            return None
        except FileNotFoundError:
            if not (self.path / "runs" / batch).exists():  # a compaction has taken the whole batch
                raise
            return None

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
                self.add(name, self._members_of(name))

    def _members_of(self, batch: str) -> dict[str, str]:
        try:
            rows = read_parquet(self.path / "runs" / batch, SCHEMAS["runs"], ("run_id", "status"))
        except DamagedFileError:
            if self._skip_damaged:
                return {}
            raise
        self.formats[batch] = format_of(rows)
        return statuses_in(rows)


def statuses_in(runs: pa.Table) -> dict[str, str]:
    return dict(zip(runs["run_id"].to_pylist(), map(sys.intern, runs["status"].to_pylist()), strict=True))
