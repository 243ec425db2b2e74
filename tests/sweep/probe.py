"""A user's own solver that takes no time, notes each start, and misbehaves on request.

Its orders are files in the folder that PROBE_FOLDER names. They are no settings, so they change no run's id.
"""

import ctypes
import os
import random
import signal
import sys
import time
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from tdglrp import Plan, Route, Solver


@dataclass(frozen=True)
class Parameters:
    per_route: int = 2


def search(problem, parameters, progress, seed):
    if folder := os.environ.get("PROBE_FOLDER"):
        with Path(folder, "starts").open("a") as starts:
            print(seed, os.getpid(), os.environ.get("PROBE_NODE", "local"), file=starts)
        obey(Path(folder, f"order-{seed}"))
    chance, size = random.Random(seed), parameters.per_route
    ids = chance.sample(problem.customer_ids, len(problem.customer_ids))
    progress.record(1000 + seed)
    return Plan(Route(chance.choice(problem.depot_ids), ids[at : at + size]) for at in range(0, len(ids), size))


def obey(order):
    try:
        text = order.read_text()
    except FileNotFoundError:
        return
    if text == "wait":
        while order.exists():
            time.sleep(0.02)
    elif text == "raise":
        raise ZeroDivisionError("北京 went wrong")
    elif text == "exit":
        sys.exit(3)
    elif text == "hang":
        ctypes.PyDLL(None).sleep(600)  # with the interpreter's lock held, as in a kernel
    elif text == "take all memory":
        np.ones(2**58)
    elif text == "be killed":  # as the system does when memory runs out
        os.kill(os.getpid(), signal.SIGKILL)


solver = Solver(search, Parameters)
