"""Solve the runs that are not yet stored, and store each as it ends."""

import logging
import threading
from collections import Counter
from collections.abc import Iterable, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any, Self

from runners.cluster.resources import require_posix, usable_cpus
from runners.cluster.signals import RESUME, ClusterLostError, Stopped, UnfinishedError
from runners.cluster.user_code import code_names, source_digest
from runners.cluster.workers import Workers
from runners.config.options import Options
from runners.output.bars import command_bar
from runners.store import ResultWriter, RunRows, RunSpec
from runners.store.background import BackgroundWriter
from runners.store.manifests import Manifest, kept_manifest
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
        self._pace, self._lost_before, self._stopped = Pace(), self.writer.lost_runs, False
        # Shards never share a run, and a thousand of them should not all read each other's files.
        self._heeds_others = not options.redo and options.shard is None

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
                self.writer.compact_if_room()
        except OSError as cause:
            self._cannot_write(cause)
        if self.writer.lost_runs > self._lost_before:
            logger.error("Files of %s were damaged during the sweep. %s", self.writer.path, RESUME)
            self.whole = False

    def solve(self, planned: Sequence[RunSpec], *, only: bool = False, alone: bool = False) -> tuple[int, RunCounts]:
        """Return an exit status, and what became of the runs.

        After the `only` round no other follows. A run that is `alone` is solved here, unless an option needs Ray.
        """
        options, done_status = self._options, self.writer.done_status
        specs = longest_first(shard_of(planned, options.shard), self._instances.table_bytes)
        pending = [spec for spec in specs if options.redo or not done_status(spec.run_id)]
        stored = () if options.redo else filter(None, (done_status(spec.run_id) for spec in specs))
        self._rounds.append(counts := RunCounts(len(specs), Counter(stored)))
        alone = alone and options.run_timeout is None and options.ray.address in (None, "local")
        if pending and not alone:
            require_posix()
        try:
            self._prepare(planned, specs, pending)
            if pending and alone:
                self._store(self._solve_here(pending[0]))
            elif pending:
                if only:
                    logger.info(f"Solving {len(pending):,} of {len(specs):,} runs on {self._workers.place(pending)}.")
                self._workers.start(pending, last=only)
                self._store(self._workers.solve(pending, self._instances.get, self._is_done_by_another_sweep))
        except Stopped as stop:
            logger.warning("Stopped. %s", RESUME)
            self._stopped = True
            return stop.exit_status, counts
        except ClusterLostError:  # it has been told
            return 1, counts
        except InputError as error:
            if not counts.ended:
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
            stored = self.writer.read("runs", run_ids=new).drop_columns("config")
            self.met_rows |= {row["run_id"]: row for row in stored.to_pylist()}
        return [self.met_rows[spec.run_id] for spec in specs]

    def _prepare(self, planned: Sequence[RunSpec], specs: Sequence[RunSpec], pending: Sequence[RunSpec]) -> None:
        writer, first = self.writer, len(self._rounds) == 1
        if first:
            refuse_edited_sources(specs, writer, self._options)
        self._sources |= {names: source_digest(names) for names in set(map(code_names, pending)) - self._sources.keys()}
        writer.add_planned(planned)
        self._instances.archive(specs, writer)
        # Without the failures that are tried again, other readers too see each run once.
        if (failed := [spec.run_id for spec in pending if writer.batches.status(spec.run_id) == "failed"]) or first:
            writer.compact_if_room(failed)
        if pending:
            if not self._pace.total:
                self._manifest.enter_context(kept_manifest(writer.path, self._overrides, self._progress))
            self._pace.expect(pending)
            command_bar.standing = self._pace.standing
            command_bar.show()

    def _save(self) -> None:
        """Put all that has ended on the disk. If Ray holds up a stop, another thread calls this."""
        with self._saving:
            self._writing.close()
            self._manifest.close()

    def _solve_here(self, spec: RunSpec) -> Iterable[list[tuple[RunSpec, RunRows]]]:
        from runners.cluster.attempt import InstanceRunner  # it imports numba

        yield [(spec, InstanceRunner(self._instances.get(spec.origin.digest), usable_cpus()).attempt(spec))]

    def _store(self, solving: Iterable[list[tuple[RunSpec, RunRows]]]) -> None:
        background = BackgroundWriter(self.writer, self._rounds[-1].add, keep_stored=self._heeds_others)
        self._writing.enter_context(background.running)
        try:
            for ended in solving:
                for spec, rows in ended:
                    rows.run["solver_source"] = self._sources[code_names(spec)]
                    background.queue.put(rows)
                    self._pace.advance(spec, rows.run["total_cost"] if rows.status == "ok" else None)
                if background.error:
                    break
        finally:
            with self._saving:
                self._writing.close()
            if background.error:
                raise background.error

    def _is_done_by_another_sweep(self, spec: RunSpec) -> bool:
        status = self.writer.done_status(spec.run_id) if self._heeds_others else None
        if status:
            self._rounds[-1].skipped[status] += 1
            self._pace.advance(spec)
        return status is not None

    def _progress(self) -> Manifest:
        rounds = [counts.by_status() for counts in list(self._rounds)]
        left_s = self._pace.left_s
        return {"runs": {key: sum(one[key] for one in rounds) for key in rounds[0]}, "left_s": left_s and round(left_s)}

    def _cannot_write(self, cause: OSError) -> None:
        logger.error("Results cannot be written to %s: %s. %s", self.writer.path, cause.strerror or cause, RESUME)
        self.whole = False
