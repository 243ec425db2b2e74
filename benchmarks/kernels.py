"""What compiling buys, how tsi_lr_iaco grows, and how long the command takes.

python benchmarks/kernels.py
"""

import math
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numba
import numpy as np
from sweep_timing import timed

import tdglrp
from tdglrp.jit import OPTIONS
from tdglrp.pricing.route import SITE, new_timetable
from tdglrp.pricing.tables import full_tables

sys.path.insert(0, str(Path(__file__).parents[1]))
from tests.reference import Reference

ITERATIONS = 10
SOLVE = f"import tdglrp; run = tdglrp.solve(tdglrp.load(), iterations={ITERATIONS}); print(run.solve_s, run.total_cost)"


def jit_on_and_off() -> None:
    def solve(off: str) -> list[float]:
        printed = subprocess.check_output([sys.executable, "-c", SOLVE], env=os.environ | {"NUMBA_DISABLE_JIT": off})
        return [float(word) for word in printed.split()]

    (on_s, cost), (off_s, same_cost) = solve("0"), solve("1")
    assert math.isclose(cost, same_cost), "The two searches went different ways."
    print(f"| {ITERATIONS} iterations on Beijing | {on_s:.3f} s | {off_s:.1f} s, JIT off | {off_s / on_s:.0f}× |")


def route_pricing() -> None:
    @numba.njit(**OPTIONS)
    def price_all(driving, sites, counts, timetable, times):  # in a kernel, as the solvers do
        cost = 0.0
        for _ in range(times):
            for route in range(len(counts)):
                cost += driving.price(0, sites[route], counts[route], timetable).cost
        return cost / times

    problem = tdglrp.load()
    routes, reference = problem.site_routes(tdglrp.solve(problem).plan), Reference(problem)
    sites = np.array([route + route[:1] * (30 - len(route)) for route in routes], SITE)
    state = full_tables(problem).driving, sites, np.array([len(route) - 1 for route in routes])
    timetable, ours_s, theirs_s = new_timetable(30, fleet=False), math.inf, math.inf
    for _ in range(20):
        started = time.perf_counter()
        cost = price_all(*state, timetable, 5000)
        between = time.perf_counter()
        same_cost = sum(reference.trip(route[0], route[1:]).cost for route in routes * 10) / 10
        ours_s, theirs_s = min(ours_s, (between - started) / 5000), min(theirs_s, (time.perf_counter() - between) / 10)
    assert math.isclose(cost, same_cost)
    ours_us, theirs_us = 1e6 * ours_s / len(routes), 1e6 * theirs_s / len(routes)
    print(f"| pricing one route | {ours_us:.3f} µs | {theirs_us:.0f} µs, the reference | {theirs_us / ours_us:.0f}× |")


def growth() -> None:
    print("| customers | ms an iteration | over customers², ns |\n|--:|--:|--:|")
    for size in (70, 150, 350, 700):
        each_s = tdglrp.solve(tdglrp.load(size=size), iterations=20).solve_s / 20
        print(f"| {size} | {1e3 * each_s:.1f} | {1e9 * each_s / size**2:,.0f} |")


def commands() -> None:
    print("| command | first time, compiling, s | later, s |\n|---|--:|--:|")
    for settings in ([], ["solver=tsi_plus"]):
        with tempfile.TemporaryDirectory() as folder:
            os.environ["TDGLRP_CACHE_DIR"] = folder
            cold, warm = (timed([sys.executable, "-m", "runners", *settings, "redo=true"], folder) for _ in range(2))
        print(f"| `{' '.join(['tdglrp', *settings])}` | {cold.wall_s:.0f} | {warm.wall_s:.1f} |")


if __name__ == "__main__":
    print("| work | compiled | plain Python | ratio |\n|---|--:|--:|--:|")
    jit_on_and_off()
    route_pricing()
    for part in (growth, commands):
        print()
        part()
