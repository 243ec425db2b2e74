"""Made-up runs, and processes that write them: python -m tests.store.writers TASK FOLDER ARGUMENT"""

import itertools
import os
import shutil
import signal
import sys
from collections import Counter

from runners.store import ResultWriter, RunRows
from runners.store.schemas import DETAIL_TABLES

DETAILS_A_RUN = 3


def run(number, status="ok", cost=1.0):
    run_id, numbers = f"{number:016x}", range(DETAILS_A_RUN if status == "ok" else 0)
    details = {
        "routes": [
            (run_id, route, "D1", ["007"], *[cost] * 8, None, None, 1, cost, 0.0, None, None) for route in numbers
        ],
        "stops": [(run_id, route, 1, "D1", "007", *[cost] * 5) for route in numbers],
        "convergence": [(run_id, iteration, 0.1, cost, None, None, ["D1"]) for iteration in numbers],
        "events": [(run_id, route, 1, "depart", "D1", *[cost] * 9) for route in numbers],
        "clock": [(run_id, bytes([number])) for number in numbers],
    }
    return RunRows({"run_id": run_id, "status": status, "seed": number, "total_cost": cost}, details)


def whole_runs(read):
    """The seeds in `runs`, after checking that each is there once and has all its details. `read` gives a table."""
    runs = read("runs").to_pylist()
    assert len(runs) == len({row["run_id"] for row in runs})
    for table in DETAIL_TABLES:
        counts = Counter(read(table)["run_id"].to_pylist())
        assert set(counts.values()) <= {DETAILS_A_RUN}
        assert {row["run_id"] for row in runs if row["status"] == "ok"} <= set(counts)
    return sorted(row["seed"] for row in runs)


def crash_at_every_step(folder, action):
    """In copies FOLDER-0, FOLDER-1, ... do `action`, and be killed just before that many files are moved or removed."""
    ResultWriter(f"{folder}.warm-up")  # pyarrow's late imports, once for all the forks
    for step in itertools.count():
        copy = shutil.copytree(folder, f"{folder}-{step}")
        if not os.fork():
            writer = None if action == "open" else ResultWriter(copy)
            _die_at(step)
            if action == "add":
                writer.add([run(100), run(101)])
            else:
                writer.compact() if writer else ResultWriter(copy)
            os._exit(0)
        if not os.WIFSIGNALED(os.wait()[1]):
            return


def _die_at(step):
    steps = itertools.count()

    def count(event, arguments):
        if (
            event in ("os.rename", "os.remove")
            and str(arguments[0]).endswith((".tmp", ".parquet"))
            and next(steps) == step
        ):
            os.kill(os.getpid(), signal.SIGKILL)

    sys.addaudithook(count)


def write_and_compact(folder, count):
    writer = ResultWriter(folder)
    for number in range(int(count)):
        writer.add([run(number)], keep_stored=True)
        if number % 3 == 2:
            writer.compact()


if __name__ == "__main__":
    globals()[sys.argv[1]](*sys.argv[2:])
