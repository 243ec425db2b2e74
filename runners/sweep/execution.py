"""Solve the runs that are left, and store each as it ends."""

import logging
from collections.abc import Sequence
from contextlib import closing

from runners.cluster.signals import StopRequest
from runners.config.options import Options
from runners.store import ResultWriter, RunSpec
from runners.sweep.instances import Shelf
from runners.sweep.recorder import Recorder
from runners.sweep.tally import Tally

logger = logging.getLogger("tdglrp")


def solve_here(spec: RunSpec, shelf: Shelf, writer: ResultWriter, tally: Tally) -> None:
    from runners.cluster.attempt import attempt

    rows = attempt(spec, shelf.get(spec.origin.digest))
    writer.add([rows])
    tally.add(rows)


def solve_on_ray(specs: Sequence[RunSpec], options: Options, shelf: Shelf, writer: ResultWriter, tally: Tally) -> None:
    from runners.cluster.cpus import usable_cpus
    from runners.cluster.session import joined_ray, private_ray

    address, workers = options.ray.address, min(options.ray.workers or usable_cpus(), len(specs))
    where = f"the cluster at {address}" if address else f"{workers} local worker{'s' * (workers > 1)}"
    logger.info("Solving %s of %s runs on %s.", f"{len(specs):,}", f"{tally.total:,}", where)
    with StopRequest() as stop, joined_ray(address) if address else private_ray(workers):
        stop.listen()  # Ray has put a handler of its own in front
        _work_off(specs, options, shelf, writer, tally, stop)
    if stop.stopped and tally.left:
        raise stop.stopped


def _work_off(
    specs: Sequence[RunSpec], options: Options, shelf: Shelf, writer: ResultWriter, tally: Tally, stop: StopRequest
) -> None:
    # These import Ray, which must not happen before the session has set it up.
    from runners.cluster.backlog import Backlog
    from runners.cluster.hiring import Hiring
    from runners.cluster.pool import Pool
    from runners.sweep.progress_bar import ProgressBar

    # Shards never share a run, and a thousand of them should not all read each other's files.
    heed_others = not options.redo and options.shard is None

    def done_by_another_sweep(spec: RunSpec) -> bool:
        status = writer.done_status(spec.run_id) if heed_others else None
        if status:
            tally.skipped[status] += 1
            bar.advance(spec)
        return status is not None

    solvers = sorted({spec.solver.name for spec in specs})
    hiring = Hiring(options.ray.workers, solvers, private=options.ray.address is None)
    pool = Pool(Backlog(specs, shelf.get), hiring, options.run_timeout, done_by_another_sweep)
    with closing(ProgressBar(specs)) as bar, Recorder(writer, keep_stored=heed_others) as recorder:
        while not (pool.finished or stop.stopped or recorder.error):
            for spec, rows in pool.step():
                recorder.add(rows)
                tally.add(rows)
                bar.advance(spec, rows.run["total_cost"] if rows.status == "ok" else None)
            bar.refresh()
    if recorder.error:
        del tally.statuses[recorder.written :]
        raise recorder.error
