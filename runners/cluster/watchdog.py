"""Clear away a private Ray whose driver was killed. Left alone, Ray's agents would linger for a minute.

It runs as a script beside the driver, and learns of the driver's end when its standard input closes.
"""

import os
import select
import shutil
import sys
from collections.abc import Iterable
from contextlib import suppress

import psutil

FIRST_LOOK_S, SLOWEST_LOOK_S = 0.2, 30.0


def kill(processes: Iterable[psutil.Process]) -> None:
    for process in processes:
        with suppress(psutil.Error):
            process.kill()  # psutil spares a stranger that has since been given the same id


def watch(driver: psutil.Process, folder: str) -> None:
    started: set[psutil.Process] = set()
    wait_s = FIRST_LOOK_S
    while not select.select([sys.stdin], [], [], wait_s)[0]:
        with suppress(psutil.Error):
            started = {process for process in started if process.is_running()} | set(driver.children(recursive=True))
        wait_s = min(wait_s * 1.1, SLOWEST_LOOK_S)
    kill(process for process in started if process.pid != os.getpid())
    shutil.rmtree(folder, ignore_errors=True)


if __name__ == "__main__":
    watch(psutil.Process(int(sys.argv[1])), sys.argv[2])
