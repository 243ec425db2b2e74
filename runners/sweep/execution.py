"""Solve the runs that are not yet stored, and store each as it ends."""

import logging
import threading
from collections import Counter
from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any, Self

from runners.cluster.resources import require_posix, usable_cpus
from runners.cluster.signals import RESUME, ClusterLostError, Stopped, UnfinishedError
from runners.cluster.user_code import code_names, source_digest
from runners.cluster.workers import Workers
from runners.config.options import Options
from runners.output.bars import command_bar
from runners.store import ResultFolder, ResultWriter, RunRows, RunSpec
from runners.store.background import BackgroundWriter, compact_if_room
from runners.store.manifests import Manifest, command_line, kept_manifest
from runners.sweep.instances import InstanceCache
from runners.sweep.order import longest_first, shard_of
from runners.sweep.progress import Pace, RunCounts
from runners.sweep.solver_source import refuse_edited_sources
from tdglrp import InputError

logger = logging.getLogger("tdglrp")


class Rounds:
    """Solves one list of runs after another, on the same actors and under one manifest. A sweep is a single round.

    Ray starts with the first run that needs it. `whole` turns false if the folder is found damaged or unwritable.
    """

    def __init__(self, options: Options, instances: InstanceCache, overrides: Sequence[str] = ()) -> None:
        if "runtime_resources" in Path(options.output).resolve().parts:
            raise InputError(f"Ray deletes a job's folder, and output={options.output} with it. Name a lasting one.")
        self.writer, self.whole = ResultWriter(options.output), True
        self._options, self._instances, self._overrides = options, instances, list(overrides)
        self._workers = Workers(options.ray.address, options.ray.workers, options.run_timeout, self._save)
        self._rounds: list[RunCounts] = []
        self._sources: dict[tuple[str, ...], str | None] = {}
        self.met_rows: dict[str, dict[str, Any]] = {}
        self._writing, self._manifest, self._saving = ExitStack(), ExitStack(), threading.Lock()
        self._pace, self._lost_before = Pace(), self.writer.lost_runs
        self._has_manifest = self._stopped = False

    def __enter__(self) -> Self:
        command_bar.__enter__()
        return self

    def __exit__(self, kind: type[BaseException] | None, *_: object) -> None:
        try:
            with ExitStack() as last:
                last.push(command_bar)
                last.callback(self._workers.close)
                self._save()
            if not self._stopped and kind is not Stopped:  # it may take longer than a stop is given
                compact_if_room(self.writer)
        except OSError as cause:
            self._cannot_write(cause)
        if self.writer.lost_runs > self._lost_before:
            logger.error("Files of %s were damaged during the sweep. %s", self.writer.path, RESUME)
            self.whole = False

    def solve(
        self, planned: Sequence[RunSpec], *, only: bool = False, shown: bool = False, alone: bool = False
    ) -> tuple[int, RunCounts]:
        """Return an exit status, and what became of the runs.

        After the `only` round no other follows. One that is `shown` says where it runs. A run that is `alone` is solved
        in this process, unless an option needs Ray.
        """
        options, writer = self._options, self.writer
        specs = longest_first(shard_of(planned, options.shard), self._instances.table_bytes)
        pending = specs if options.redo else [spec for spec in specs if not writer.done_status(spec.run_id)]
        stored = () if options.redo else filter(None, (writer.done_status(spec.run_id) for spec in specs))
        self._rounds.append(counts := RunCounts(len(specs), Counter(stored)))
        alone = alone and options.run_timeout is None and options.ray.address in (None, "local")
        if pending and not alone:
            require_posix()
        try:
            self._prepare(planned, specs, pending)
            if pending and alone:
                self._solve_here(pending[0], counts)
            elif pending:
                self._solve_on_ray(pending, counts, only=only, shown=shown)
        except Stopped as stop:
            logger.warning("Stopped. %s", RESUME)
            self._stopped = True
            return stop.exit_status, counts
        except ClusterLostError:  # it has been told
            return 1, counts
        except InputError as error:
            if not counts.statuses:
                raise
            logger.error("%s %s", error, RESUME)
        except OSError as cause:
            self._cannot_write(cause)
        return int(not (counts.all_ok and self.whole)), counts

    def rows(self, specs: Sequence[RunSpec]) -> list[dict[str, Any]]:
        """The runs' rows of `runs`, for a study that goes on from them. It solves those that it has not met yet."""
        if new := {spec.run_id: spec for spec in specs if spec.run_id not in self.met_rows}:
            status, counts = self.solve(list(new.values()))
            if counts.left or status > 1 or not self.whole:
                raise UnfinishedError(status or 1)
            stored = ResultFolder(self.writer.path).read("runs", run_ids=new).drop_columns("config")
            self.met_rows |= {row["run_id"]: row for row in stored.to_pylist()}
        return [self.met_rows[spec.run_id] for spec in specs]

    def _prepare(self, planned: Sequence[RunSpec], specs: Sequence[RunSpec], pending: Sequence[RunSpec]) -> None:
        writer, first = self.writer, len(self._rounds) == 1
        if first and not (self._options.redo or self._options.keep_stored):
            refuse_edited_sources(specs, ResultFolder(writer.path))
        self._sources |= {names: source_digest(names) for names in set(map(code_names, pending)) - self._sources.keys()}
        writer.add_planned(planned)
        self._instances.archive(specs, writer)
        # Without the failures that are tried again, other readers too see each run once.
        if (failed := [spec.run_id for spec in pending if writer.batches.status(spec.run_id) == "failed"]) or first:
            compact_if_room(writer, failed)
        if pending and not self._has_manifest:
            facts = {"command": command_line(), "overrides": self._overrides}
            self._manifest.enter_context(kept_manifest(writer.path, facts, self._progress))
            self._has_manifest = True
        if pending:
            self._pace.expect(pending)
            command_bar.standing = self._pace.standing
            command_bar.show()

    def _save(self) -> None:
        """Put all that has ended on the disk. If Ray holds up a stop, another thread calls this."""
        with self._saving:
            self._writing.close()
            self._manifest.close()

    def _solve_here(self, spec: RunSpec, counts: RunCounts) -> None:
        from runners.cluster.attempt import InstanceRunner

        runner = InstanceRunner(self._instances.get(spec.origin.digest), usable_cpus())
        rows = self._with_source(spec, runner.attempt(spec))
        self.writer.add([rows])
        counts.add(rows)
        self._pace.advance(spec)

    def _solve_on_ray(self, specs: Sequence[RunSpec], counts: RunCounts, *, only: bool, shown: bool) -> None:
        if shown:
            logger.info(
                "Solving %s of %s runs on %s.", f"{len(specs):,}", f"{counts.total:,}", self._workers.place(specs)
            )
        self._workers.start(specs, last=only)
        # Shards never share a run, and a thousand of them should not all read each other's files.
        heed_others = not self._options.redo and self._options.shard is None

        def done_by_another_sweep(spec: RunSpec) -> bool:
            status = self.writer.done_status(spec.run_id) if heed_others else None
            if status:
                counts.skipped[status] += 1
                self._pace.advance(spec)
            return status is not None

        background = self._writing.enter_context(BackgroundWriter(self.writer, keep_stored=heed_others))
        try:
            for ended in self._workers.solve(specs, self._instances.get, done_by_another_sweep):
                for spec, rows in ended:
                    background.add(self._with_source(spec, rows))
                    counts.add(rows)
                    self._pace.advance(spec, rows.run["total_cost"] if rows.status == "ok" else None)
                if background.error:
                    break
        finally:
            with self._saving:
                self._writing.close()
            if background.error:
                del counts.statuses[background.written :]
                raise background.error

    def _with_source(self, spec: RunSpec, rows: RunRows) -> RunRows:
        rows.run["solver_source"] = self._sources[code_names(spec)]
        return rows

    def _progress(self) -> Manifest:
        rounds = [counts.by_status() for counts in list(self._rounds)]
        left_s = self._pace.left_s
        return {"runs": {key: sum(one[key] for one in rounds) for key in rounds[0]}, "left_s": left_s and round(left_s)}

    def _cannot_write(self, cause: OSError) -> None:
        logger.error("Results cannot be written to %s: %s. %s", self.writer.path, cause.strerror or cause, RESUME)
        self.whole = False
