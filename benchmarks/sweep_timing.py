"""Time a whole command, for the benchmarks of the runner."""

import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from itertools import count, takewhile
from pathlib import Path
from typing import NamedTuple

import psutil

LOOK_EVERY_S = 0.05


class Timing(NamedTuple):
    wall_s: float
    cpu_s: float  # this and the memory are of the command's own process, which for a sweep is the driver
    peak_mb: float
    all_cpu_s: float  # with the processes that it started


def timed(command: list[str], folder: str | Path) -> Timing:
    with tempfile.TemporaryFile("w+") as log:
        started, cpu_s, peak = time.perf_counter(), 0.0, 0
        process = psutil.Popen(command, cwd=folder, stdout=log, stderr=subprocess.STDOUT)
        children_s: dict[psutil.Process, float] = {}
        for look in takewhile(lambda _: process.poll() is None, count()):
            with suppress(psutil.Error):
                cpu_s, peak = sum(process.cpu_times()[:2]), max(peak, process.memory_info().rss)
                for child in process.children(recursive=True) if look % 10 == 0 else ():
                    children_s[child] = sum(child.cpu_times()[:2])
            time.sleep(LOOK_EVERY_S)
        if process.returncode:
            log.seek(0)
            raise SystemExit(f"{' '.join(command)} failed:\n{log.read()[-3000:]}")
        return Timing(time.perf_counter() - started, cpu_s, peak / 1e6, cpu_s + sum(children_s.values()))


def sweep(folder: str | Path, *settings: str) -> Timing:
    return timed([sys.executable, "-m", "runners", "-m", *settings], folder)
