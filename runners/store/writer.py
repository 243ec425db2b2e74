"""Add runs to a result folder, and compact it. Any number of processes may do so at once."""

import os
import secrets
import time
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import suppress
from pathlib import Path

import pyarrow as pa
from filelock import FileLock

import tdglrp
from runners.store.batches import Batches
from runners.store.files import TEMPORARY_FILES, atomic_write, count_rows, parquet_names, read_parquet, write_parquet
from runners.store.folder import instance_path, plan_path
from runners.store.rows import RunRows, result_rows
from runners.store.schemas import DETAIL_TABLES, PLANNED, SCHEMAS
from runners.store.spec import RunSpec, plan_digest, plan_json
from tdglrp import InputError, Plan, internal

MERGED_BYTES = 64 * 2**20  # in memory, of the batches that are merged at once; one of half that size is left alone
ROW_BYTES = dict.fromkeys(DETAIL_TABLES, 100) | {"runs": 2_000}  # a file's size says little: alike runs shrink 100-fold
PLANNED_ROWS_PER_FILE = 20_000
ABANDONED_AFTER_S = 3600  # for an instance's draft, which is written without the lock


class ResultWriter:
    """Every change is made under one lock, which the system releases if its holder is killed."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.path = Path(path)
        self.batches = Batches(self.path)
        self.batches.refresh()  # refuses a newer format before anything is touched
        self._lock = FileLock(self.path / ".lock", mode=0o666)
        try:
            for part in (*DETAIL_TABLES, "runs", "planned", "instances"):
                (self.path / part).mkdir(parents=True, exist_ok=True)
            with self._lock:
                if not parquet_names(self.path / "runs"):
                    self._commit(_tables([]))  # so that other readers find the columns from the start
        except OSError as cause:
            raise InputError(f"output={self.path} cannot be written: {cause.strerror or cause}.") from None

    def store(self, spec: RunSpec, instance: "internal.Instance", result: "tdglrp.Result") -> None:
        """Keep one finished run with all that it needs."""
        self.add_planned([spec])
        self.add_instance(instance)
        if spec.solver.plan is not None:
            self.add_plan(spec.solver.plan)
        self.add([result_rows(spec, result)])

    def add(self, finished: Sequence[RunRows], *, keep_stored: bool = False) -> None:
        """Write one batch. With `keep_stored`, leave out the runs that another sweep has finished meanwhile."""
        with self._lock:
            if keep_stored:
                self.batches.refresh()
                finished = [rows for rows in finished if not self.done_status(rows.run_id)]
            if finished:
                self._commit(_tables(list({rows.run_id: rows for rows in finished}.values())))

    def done_status(self, run_id: str) -> str | None:
        """The status of a run that is stored and need not be tried again."""
        entry = self.batches.runs.get(run_id)
        return entry.status if entry and entry.status != "failed" else None

    def add_instance(self, instance: "internal.Instance") -> None:
        if not (path := instance_path(self.path, instance.digest)).exists():
            with atomic_write(path) as file:
                internal.write_archive(instance, file)

    def add_plan(self, plan: Plan) -> None:
        """Keep a plan that a run was given."""
        if not (path := plan_path(self.path, plan_digest(plan))).exists():
            path.parent.mkdir(exist_ok=True)
            with atomic_write(path) as file:
                file.write(plan_json(plan).encode())

    def add_planned(self, specs: Iterable[RunSpec]) -> None:
        """Note what a sweep intends. The last file grows until it is full, and none is ever removed."""
        folder = self.path / "planned"
        with self._lock:
            names, known = parquet_names(folder), set[tuple[str, str | None]]()
            for name in names:
                pairs = read_parquet(folder / name, PLANNED, ("run_id", "experiment")).to_pydict()
                known.update(zip(*pairs.values(), strict=True))
            new = [
                (spec, study)
                for spec in specs
                for study in spec.experiments or (None,)
                if (spec.run_id, study) not in known
            ]
            for start in range(0, len(new), PLANNED_ROWS_PER_FILE):
                chunk = new[start : start + PLANNED_ROWS_PER_FILE]
                rows = _table(
                    PLANNED, [(spec.run_id, study, spec.origin.digest, spec.config_json) for spec, study in chunk]
                )
                if names and len(last := read_parquet(folder / names[-1], PLANNED)) < PLANNED_ROWS_PER_FILE:
                    rows = pa.concat_tables([last, rows])
                else:
                    names.append(_next_name(names))
                write_parquet(rows, folder / names[-1])

    def compact(self, retrying: Collection[str] = ()) -> None:
        """Merge small batches, and drop what does not count: repeats, a crash's leftovers, failures in `retrying`.

        Merged batches are committed before their parts are removed, so stopping at any point loses nothing.
        """
        with self._lock:
            self.batches.refresh()
            self._remove_leftovers()
            dropped = {run_id for run_id in retrying if not self.done_status(run_id)}
            while groups := list(self._groups_to_merge(dropped)):
                for group in groups:
                    self._merge(group, dropped)
                self.batches.refresh()

    def _commit(self, tables: dict[str, pa.Table]) -> None:
        name = _next_name(self.batches.members)
        try:
            for table in (*DETAIL_TABLES, "runs"):
                write_parquet(tables[table], self.path / table / name)
        except BaseException:
            self._remove(name)
            raise
        runs = tables["runs"]
        self.batches.add(name, list(zip(runs["run_id"].to_pylist(), runs["status"].to_pylist(), strict=True)))

    def _remove(self, batch: str) -> None:
        for table in ("runs", *DETAIL_TABLES):
            (self.path / table / batch).unlink(missing_ok=True)

    def _remove_leftovers(self) -> None:
        for table in (*SCHEMAS, "planned"):
            for draft in (self.path / table).glob(TEMPORARY_FILES):
                draft.unlink()
        for draft in (self.path / "instances").glob(TEMPORARY_FILES):
            with suppress(FileNotFoundError):
                if time.time() - draft.stat().st_mtime > ABANDONED_AFTER_S:
                    draft.unlink()
        for table in DETAIL_TABLES:
            for name in parquet_names(self.path / table):
                if name not in self.batches.members:
                    read_parquet(self.path / table / name, SCHEMAS[table], ["run_id"])  # refuses a stranger's file
                    (self.path / table / name).unlink()

    def _groups_to_merge(self, dropped: set[str]) -> Iterator[list[str]]:
        group, group_bytes, stale = list[str](), 0, False
        for name, members in list(self.batches.members.items()):
            size = sum(ROW_BYTES[table] * count_rows(self.path / table / name) for table in SCHEMAS)
            has_stale = any(run_id in dropped or not self.batches.counts(run_id, name) for run_id, _ in members)
            if has_stale or size < MERGED_BYTES / 2:
                group, group_bytes, stale = [*group, name], group_bytes + size, stale or has_stale
            if group_bytes >= MERGED_BYTES:
                yield group
                group, group_bytes, stale = [], 0, False
        if stale or len(group) > 1:
            yield group

    def _merge(self, group: list[str], dropped: set[str]) -> None:
        kept = {run_id for name in group for run_id, _ in self.batches.members[name]} - dropped
        merged = _tables([])
        for table in SCHEMAS:
            parts = [self.batches.counting_rows(name, table, run_ids=kept) for name in group]
            merged[table] = pa.concat_tables([merged[table], *(part for part in parts if part is not None)])
        self._commit(merged)
        for name in group:
            self._remove(name)


def _next_name(names: Iterable[str]) -> str:
    """A name that sorts after `names` even if this machine's clock is behind another's."""
    latest = max(names, default="").partition("-")[0]
    return f"{max(time.time_ns(), int(latest) + 1 if latest.isdecimal() else 0):020}-{secrets.token_hex(3)}.parquet"


def _tables(finished: Sequence[RunRows]) -> dict[str, pa.Table]:
    columns = SCHEMAS["runs"].names
    rows = {table: [row for run in finished for row in run.details.get(table, ())] for table in DETAIL_TABLES}
    rows["runs"] = [tuple(map(run.run.get, columns)) for run in finished]
    return {table: _table(schema, rows[table]) for table, schema in SCHEMAS.items()}


def _table(schema: pa.Schema, rows: Sequence[tuple]) -> pa.Table:
    columns = zip(*rows, strict=True) if rows else [()] * len(schema)
    arrays = [pa.array(column, spec.type, from_pandas=False) for column, spec in zip(columns, schema, strict=True)]
    return pa.Table.from_arrays(arrays, schema=schema)
