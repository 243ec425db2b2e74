"""Add runs to a result folder, and keep it whole and compact. Any number of processes may do so at once."""

import errno
import logging
import os
import time
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import suppress
from pathlib import Path

import pyarrow as pa
from filelock import SoftFileLease

import tdglrp.inputs
import tdglrp.model
from runners.store import files
from runners.store.batches import statuses_in
from runners.store.files import DamagedFileError, atomic_write, parquet_names, read_parquet, set_aside, write_parquet
from runners.store.folder import ResultFolder
from runners.store.planned import append_planned, planned_ids
from runners.store.rows import RunRows, result_rows, tables_of
from runners.store.schemas import DETAIL_TABLES, FORMAT_VERSION, PLANNED, SCHEMAS
from runners.store.spec import RunSpec, plan_digest, plan_json
from tdglrp import InputError, Plan

logger = logging.getLogger("tdglrp")

MERGED_BYTES = 64 * 2**20  # in memory, of the batches that are merged at once; one of half that size is left alone
ROW_BYTES = dict.fromkeys(DETAIL_TABLES, 100) | {"runs": 2_000}  # a file's size says little: alike runs shrink 100-fold
ABANDONED_AFTER_S = 3600  # for an instance's temporary file, which is written without the lock
LEASE_S = 15  # how long a holder of the lock on another machine may give no sign of life


class ResultWriter(ResultFolder):
    """Opening a folder sets its damaged files aside, and upgrades it to the current format.

    Every change is made under one lock. It is a lease on a marker file, because `flock` is missing or local to a node
    on many clusters' file systems. A holder that died on this machine loses it at once, and any other after `LEASE_S`.
    """

    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.lock = SoftFileLease(Path(path, ".lease"), lease_duration=LEASE_S)
        self.lost_runs = 0
        with files.must_write(f"output={Path(path)}"):
            Path(path, "runs").mkdir(parents=True, exist_ok=True)
            super().__init__(path, skip_damaged=True)  # refuses a newer format before anything is touched
            for part in (*DETAIL_TABLES, "planned", "instances"):
                (self.path / part).mkdir(exist_ok=True)
            self._repair()
            with self.lock:
                self._upgrade()
                if not self.batches.members:
                    self.commit(tables_of([]))  # so that other readers find the columns from the start

    def store(self, spec: RunSpec, instance: "tdglrp.model.Instance", result: "tdglrp.Result") -> None:
        """Keep one finished run with all that it needs."""
        self.add_planned([spec])
        if not self.has_instance(instance.digest):
            self.add_instance(instance)
        if spec.solver.plan is not None:
            self.add_plan(spec.solver.plan)
        self.add([result_rows(spec, result)])

    def add(self, finished: Sequence[RunRows], *, keep_stored: bool = False) -> None:
        """Write one batch. With `keep_stored`, leave out the runs that another sweep has finished meanwhile."""
        with self.lock:
            if keep_stored:
                self.batches.refresh()
                finished = [rows for rows in finished if not self.done_status(rows.run_id)]
            if finished:
                self.commit(tables_of(list({rows.run_id: rows for rows in finished}.values())))

    def done_status(self, run_id: str) -> str | None:
        """The status of a run that is stored and need not be tried again."""
        status = self.batches.status(run_id)
        return None if status == "failed" else status

    def has_instance(self, digest: str) -> bool:
        with suppress(InputError):  # it is missing or damaged
            return bool(self.instance(digest))
        return False

    def add_instance(self, instance: "tdglrp.model.Instance") -> None:
        with atomic_write(self.instance_path(instance.digest)) as file:
            tdglrp.inputs.write_archive(instance, file)

    def add_plan(self, plan: Plan) -> None:
        """Keep a plan that a run was given."""
        path, content = self.plan_path(plan_digest(plan)), plan_json(plan).encode()
        if not path.exists() or path.read_bytes() != content:
            path.parent.mkdir(exist_ok=True)
            with atomic_write(path) as file:
                file.write(content)

    def add_planned(self, specs: Iterable[RunSpec]) -> None:
        """Note what a sweep intends."""
        with self.lock:
            known = planned_ids(self.path)
            rows = (
                (spec.run_id, experiment, spec.origin.digest, spec.config_json)
                for spec in specs
                for experiment in spec.experiments or (None,)
                if spec.run_id not in known.get(experiment, ())
            )
            append_planned(self.path, rows)

    def compact(self, dropping: Collection[str] = ()) -> None:
        """Merge small batches, and drop what does not count: repeats, a crash's leftovers, failures in `dropping`.

        Merged batches are committed before their parts are removed, so stopping at any point loses nothing.
        """
        with self.lock:
            try:
                self._compact(dropping)
            except (FileNotFoundError, DamagedFileError):
                self._repair()
                self._compact(dropping)

    def compact_if_room(self, dropping: Collection[str] = ()) -> None:
        try:
            self.compact(dropping)
        except OSError as error:  # on a nearly full disk there may be room for new results, but not for a merged copy
            if error.errno not in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
                raise
            logger.warning("Note: there is no room to compact %s. Until there is, a run may stand twice.", self.path)

    def commit(self, tables: dict[str, pa.Table]) -> None:
        """Write a batch. The caller holds the lock."""
        name = files.next_name(max(self.batches.members, default=""))
        try:
            # A process that was suspended has lost its lease, and another may have cleared its files as leftovers.
            while missing := [table for table in (*DETAIL_TABLES, "runs") if not (self.path / table / name).exists()]:
                for table in missing:
                    write_parquet(tables[table], self.path / table / name)
        except BaseException:
            self._remove(name)
            raise
        self.batches.add(name, statuses_in(tables["runs"]))

    def _remove(self, batch: str) -> None:
        for table in SCHEMAS:  # `runs` first
            (self.path / table / batch).unlink(missing_ok=True)

    def _repair(self) -> None:
        """Move damaged batches out of the tables, and keep their complete runs. Looking needs no lock."""
        batches = self.batches
        damaged = batches.read_consistently(lambda: [n for n in batches.members if batches.damage(n, thorough=True)])
        with self.lock:
            for name in damaged:
                batches.refresh()
                if name in batches.members and (damage := batches.damage(name, thorough=True)):
                    self._set_aside(name, *damage)
            for path in (self.path / "planned" / name for name in parquet_names(self.path / "planned")):
                try:
                    if files.format_of(rows := read_parquet(path, PLANNED)) < FORMAT_VERSION:
                        write_parquet(rows, path)
                except DamagedFileError:
                    logger.warning("Note: %s is damaged, and was moved to %s.", path, self.path / "damaged")
                    set_aside(path)
            batches.refresh()

    def _set_aside(self, batch: str, incomplete: set[str], unreadable: list[str]) -> None:
        kept = {run_id for run_id in self.batches.members[batch] if self.batches.counts(run_id, batch)}
        lost, kept = len(kept & incomplete), kept - incomplete
        if kept:
            self.commit(self.batches.tables([batch], kept, unreadable))
        for table in SCHEMAS:
            set_aside(self.path / table / batch)
        self.lost_runs += lost or "runs" in unreadable
        logger.warning(
            "Note: %s is missing or damaged. %s not done, and a sweep that asks for them solves them again. "
            "What was left of them is in %s.",
            self.path / unreadable[0] / batch if unreadable else f"A part of {batch}",
            f"{lost:,} of the runs are" if lost else "Any runs in it are",
            self.path / "damaged",
        )

    def _upgrade(self) -> None:
        """Rewrite the batches of earlier formats in place, each with its file in `runs` last.

        Other readers take a table's columns from its first file. So that they read right if this is cut short, the
        newest batch goes first.
        """
        self.batches.refresh()
        outdated = [name for name in self.batches.members if self.batches.formats[name] < FORMAT_VERSION]
        for name in sorted(outdated, reverse=True):
            for table in (*DETAIL_TABLES, "runs"):
                write_parquet(self.batches.read(name, table), self.path / table / name)
            self.batches.formats[name] = FORMAT_VERSION

    def _compact(self, dropping: Collection[str]) -> None:
        self._upgrade()
        self._remove_leftovers()
        dropped = {run_id for run_id in dropping if self.batches.status(run_id) == "failed"}
        while groups := list(self._groups_to_merge(dropped)):
            for group in groups:
                self._merge(group, dropped)
            self.batches.refresh()

    def _remove_leftovers(self) -> None:
        for folder in ("", *SCHEMAS, "planned"):  # format 1 had its temporary files in the tables' folders
            for temporary in (self.path / folder).glob(".*.parquet.*.tmp"):
                temporary.unlink(missing_ok=True)
        for temporary in (self.path / "instances").glob(".*.tmp"):
            with suppress(FileNotFoundError):
                if time.time() - temporary.stat().st_mtime > ABANDONED_AFTER_S:
                    temporary.unlink()
        for table in DETAIL_TABLES:
            for name in parquet_names(self.path / table):
                # On NFS, a listing of `runs` may be some seconds old.
                if name not in self.batches.members and not (self.path / "runs" / name).exists():
                    with suppress(DamagedFileError, FileNotFoundError):
                        files.count_rows(self.path / table / name)  # refuses a file that tdglrp did not write
                    (self.path / table / name).unlink(missing_ok=True)

    def _groups_to_merge(self, dropped: set[str]) -> Iterator[list[str]]:
        group, group_bytes, stale = list[str](), 0, False
        for name, members in list(self.batches.members.items()):
            size = sum(ROW_BYTES[table] * files.count_rows(self.path / table / name) for table in SCHEMAS)
            has_stale = any(run_id in dropped or not self.batches.counts(run_id, name) for run_id in members)
            if has_stale or size < MERGED_BYTES / 2:
                group, group_bytes, stale = [*group, name], group_bytes + size, stale or has_stale
            if group_bytes >= MERGED_BYTES:
                yield group
                group, group_bytes, stale = [], 0, False
        if stale or len(group) > 1:
            yield group

    def _merge(self, group: list[str], dropped: set[str]) -> None:
        run_ids = {run_id for name in group for run_id in self.batches.members[name]}
        self.commit(self.batches.tables(group, run_ids - dropped))
        for name in group:
            self._remove(name)
