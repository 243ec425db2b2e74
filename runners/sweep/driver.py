"""A sweep from start to end. A single run is a sweep of one, which is solved in this process and printed."""

import logging
from collections import Counter
from pathlib import Path

from runners.cluster.signals import RESUME
from runners.config.request import Request
from runners.plan.printout import describe_run
from runners.store import ResultFolder, ResultWriter
from runners.sweep.execution import Execution
from runners.sweep.instances import InstanceCache, Loader
from runners.sweep.listing import list_runs
from runners.sweep.order import longest_first, shard_of
from runners.sweep.planning import plan_runs
from runners.sweep.progress import RunCounts
from tdglrp.internal import load_instance

logger = logging.getLogger("tdglrp")


def sweep(request: Request, load: Loader = load_instance, *, multirun: bool = False) -> int:
    """Return the exit status."""
    options, instances = request.options, InstanceCache(load)
    folder = Path(options.output)
    planned = plan_runs(request, instances)
    specs = longest_first(shard_of(planned, options.shard), instances.table_bytes)
    if options.dry_run:
        statuses = ResultFolder(folder, skip_damaged=True).complete_statuses() if (folder / "runs").is_dir() else {}
        list_runs(specs, statuses, folder, redo=options.redo)
        return 0

    writer = ResultWriter(folder)
    stored = {} if options.redo else {spec.run_id: done for spec in specs if (done := writer.done_status(spec.run_id))}
    pending = [spec for spec in specs if spec.run_id not in stored]
    counts = RunCounts(len(specs), Counter(stored.values()))
    single = len(planned) == len(specs) == 1
    try:
        writer.add_planned(planned)
        if options.currency is not None:
            writer.set_currency(options.currency)
        instances.archive(specs, writer)
        status = Execution(options, instances, writer, counts).solve(pending, alone=single and not multirun)
    except OSError as cause:
        logger.error("Results cannot be written to %s: %s. %s", folder, cause.strerror or cause, RESUME)
        status = 1
    if single and not counts.left:
        print(describe_run(ResultFolder(folder), specs[0].run_id, stored_earlier=bool(stored)))
    else:
        for message, run_id in counts.errors.items():
            logger.warning("Run %s %s", run_id, message)
    print(counts.last_line(folder))
    return status
