"""A sweep from start to end. A single run is a sweep of one, which is solved in this process and printed."""

import logging
from collections.abc import Sequence
from contextlib import nullcontext
from pathlib import Path

from runners.config.options import Options
from runners.config.request import Request
from runners.plan.printout import describe_run
from runners.store import RunSpec
from runners.sweep.execution import Rounds
from runners.sweep.instances import InstanceCache, Loader
from runners.sweep.listing import list_runs
from runners.sweep.order import longest_first, shard_of
from runners.sweep.planning import plan_runs, without_garbage_collection
from runners.sweep.progress import RunCounts
from tdglrp.inputs import load_instance

logger = logging.getLogger("tdglrp")


def sweep(request: Request, load: Loader = load_instance, *, multirun: bool = False) -> int:
    """Return the exit status."""
    options, instances = request.options, InstanceCache(load)
    with without_garbage_collection() if options.dry_run else nullcontext():
        return run_sweep(plan_runs(request, instances), options, instances, request.overrides, multirun=multirun)[0]


def run_sweep(
    planned: list[RunSpec],
    options: Options,
    instances: InstanceCache,
    overrides: Sequence[str],
    *,
    multirun: bool = False,
    quiet: bool = False,
) -> tuple[int, RunCounts]:
    """Solve the planned runs that are not yet done. With `quiet`, no plan is printed and the last line is logged."""
    folder = Path(options.output)
    if options.dry_run:
        specs = longest_first(shard_of(planned, options.shard), instances.table_bytes)
        list_runs(specs, options)
        return 0, RunCounts(len(specs))

    with Rounds(options, instances, overrides) as rounds:
        status, counts = rounds.solve(planned, only=True, alone=len(planned) == 1 and not multirun)
    if len(planned) == counts.total == 1 and not counts.left and rounds.whole and not quiet:
        print(describe_run(rounds.writer, planned[0].run_id, stored_earlier=bool(counts.skipped)))
    else:
        for message, run_id in counts.errors.items():
            logger.warning("Run %s %s", run_id, message)
    (logger.info if quiet else print)(counts.last_line(folder))
    return status or int(not rounds.whole), counts
