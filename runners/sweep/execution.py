"""Solve the runs that are left, and store each as it ends."""

import logging
from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass

from runners.cluster.cpus import usable_cpus
from runners.cluster.signals import RESUME, Stopped, StopRequest
from runners.config.options import Options
from runners.store import ResultWriter, RunSpec
from runners.store.background import BackgroundWriter, compact_if_room
from runners.sweep.instances import InstanceCache
from runners.sweep.progress import ProgressBar, RunCounts
from tdglrp import InputError

logger = logging.getLogger("tdglrp")


@dataclass
class Execution:
    options: Options
    instances: InstanceCache
    writer: ResultWriter
    counts: RunCounts

    def solve(self, specs: Sequence[RunSpec], *, alone: bool) -> int:
        """Return the exit status. A run that is `alone` needs no Ray, unless an option does."""
        lost_before = self.writer.lost_runs
        try:
            # Without the failures that are tried again, other readers too see each run once.
            compact_if_room(self.writer, [spec.run_id for spec in specs])
            if specs and alone and self.options.run_timeout is None and self.options.ray.address is None:
                self._solve_here(specs[0])
            elif specs:
                self._solve_on_ray(specs)
            status = 0 if self.counts.all_ok else 1
        except Stopped as stop:
            logger.warning("Stopped. %s", RESUME)
            status = stop.exit_status
        except InputError as error:
            if not self.counts.statuses:
                raise
            logger.error("%s %s", error, RESUME)
            status = 1
        compact_if_room(self.writer)
        if self.writer.lost_runs > lost_before:
            logger.error("Files of %s were damaged during the sweep. %s", self.writer.path, RESUME)
        return status or int(self.writer.lost_runs > lost_before)

    def _solve_here(self, spec: RunSpec) -> None:
        from runners.cluster.attempt import attempt

        rows = attempt(spec, self.instances.get(spec.origin.digest))
        self.writer.add([rows])
        self.counts.add(rows)

    def _solve_on_ray(self, specs: Sequence[RunSpec]) -> None:
        from runners.cluster.session import find_target

        target, workers = (
            find_target(self.options.ray.address),
            min(self.options.ray.workers or usable_cpus(), len(specs)),
        )
        where = f"the cluster at {target.address}" if target.address else f"{workers} local worker{'s' * (workers > 1)}"
        where = "the running Ray" if target.connected else where
        logger.info("Solving %s of %s runs on %s.", f"{len(specs):,}", f"{self.counts.total:,}", where)
        with StopRequest() as stop, target.session(workers):
            stop.listen()  # Ray has put a handler of its own in front
            self._run_pool(specs, stop, joined=bool(target.address) and not target.connected)
        if stop.stopped and self.counts.left:
            raise stop.stopped

    def _run_pool(self, specs: Sequence[RunSpec], stop: StopRequest, *, joined: bool) -> None:
        from runners.cluster.launcher import ActorLauncher  # these import Ray, which the session must set up first
        from runners.cluster.pool import ActorPool, RunQueue

        options, counts = self.options, self.counts
        # Shards never share a run, and a thousand of them should not all read each other's files.
        heed_others = not options.redo and options.shard is None

        def done_by_another_sweep(spec: RunSpec) -> bool:
            status = self.writer.done_status(spec.run_id) if heed_others else None
            if status:
                counts.skipped[status] += 1
                bar.advance(spec)
            return status is not None

        solvers = sorted({spec.solver.name for spec in specs})
        launcher = ActorLauncher(options.ray.workers, solvers, share_import_path=not joined)
        pool = ActorPool(RunQueue(specs, self.instances.get), launcher, options.run_timeout, done_by_another_sweep)
        with (
            closing(pool),
            closing(ProgressBar(specs)) as bar,
            BackgroundWriter(self.writer, keep_stored=heed_others) as background,
        ):
            while not (pool.finished or stop.stopped or background.error):
                for spec, rows in pool.step():
                    background.add(rows)
                    counts.add(rows)
                    bar.advance(spec, rows.run["total_cost"] if rows.status == "ok" else None)
                bar.refresh()
        if background.error:
            del counts.statuses[background.written :]
            raise background.error
