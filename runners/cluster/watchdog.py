"""Clear away a private Ray whose driver was killed. Left alone, Ray's agents would go on for a minute.

It runs as a script, leads the process group that all of that Ray's processes join, and learns of the driver's end when
its standard input closes.
"""

import os
import shutil
import signal
import sys
import time

LAST_WRITES_S = 0.2  # a killed process may still finish a system call


def watch(folder: str) -> None:
    signal.signal(signal.SIGTERM, signal.SIG_IGN)  # Slurm sends it to all
    sys.stdin.read()
    group = os.getpid()
    if not os.fork():  # a group's leader cannot leave it, but its child can
        os.setsid()
        os.killpg(group, signal.SIGKILL)
        time.sleep(LAST_WRITES_S)
        shutil.rmtree(folder, ignore_errors=True)
    else:
        os.wait()


if __name__ == "__main__":
    watch(sys.argv[1])
