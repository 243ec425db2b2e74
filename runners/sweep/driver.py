"""A sweep from start to end. A single run is a sweep of one, which is solved in this process and printed."""

import logging
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from runners.cluster.signals import RESUME, Stopped
from runners.config.options import Options
from runners.config.request import Request
from runners.plan.printout import describe_run
from runners.store import ResultFolder, ResultWriter, RunSpec
from runners.sweep.execution import solve_here, solve_on_ray
from runners.sweep.instances import Loader, Shelf
from runners.sweep.listing import list_runs
from runners.sweep.order import longest_first, shard_of
from runners.sweep.planning import plan_runs
from runners.sweep.recorder import compact_if_room
from runners.sweep.tally import Tally
from tdglrp import InputError
from tdglrp.internal import load_instance

logger = logging.getLogger("tdglrp")


def sweep(request: Request, load: Loader = load_instance, *, multirun: bool = False) -> int:
    """Return the exit status."""
    options, shelf = request.options, Shelf(load)
    folder = Path(options.output)
    planned = plan_runs(request, shelf)
    specs = longest_first(shard_of(planned, options.shard), shelf.table_bytes)
    if options.dry_run:
        statuses = ResultFolder(folder).statuses() if (folder / "runs").is_dir() else {}
        list_runs(specs, statuses, folder, redo=options.redo)
        return 0

    writer = ResultWriter(folder)
    stored = {} if options.redo else {spec.run_id: done for spec in specs if (done := writer.done_status(spec.run_id))}
    pending = [spec for spec in specs if spec.run_id not in stored]
    tally = Tally(len(specs), Counter(stored.values()))
    single = len(planned) == len(specs) == 1
    try:
        writer.add_planned(planned)
        shelf.archive(pending, writer)
        status = _solve(pending, options, shelf, writer, tally, alone=single and not multirun)
    except OSError as cause:
        logger.error("Results cannot be written to %s: %s. %s", folder, cause.strerror or cause, RESUME)
        status = 1
    if single and not tally.left:
        print(describe_run(ResultFolder(folder), specs[0].run_id, stored_earlier=bool(stored)))
    else:
        for trouble, run_id in tally.troubles.items():
            logger.warning("Run %s %s", run_id, trouble)
    print(tally.last_line(folder))
    return status


def _solve(
    pending: Sequence[RunSpec], options: Options, shelf: Shelf, writer: ResultWriter, tally: Tally, *, alone: bool
) -> int:
    try:
        # Without the failures that are tried again, other readers too see each run once.
        compact_if_room(writer, retrying=[spec.run_id for spec in pending])
        if pending and alone and options.run_timeout is None and options.ray.address is None:
            solve_here(pending[0], shelf, writer, tally)
        elif pending:
            solve_on_ray(pending, options, shelf, writer, tally)
        status = 0 if tally.all_ok else 1
    except Stopped as stop:
        logger.warning("Stopped. %s", RESUME)
        status = stop.exit_status
    except InputError as error:
        if not tally.statuses:
            raise
        logger.error("%s %s", error, RESUME)
        status = 1
    compact_if_room(writer)
    return status
