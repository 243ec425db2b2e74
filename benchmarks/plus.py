"""tsi_plus on Beijing and its derived sizes, one run at a time.

python benchmarks/plus.py [beijing] [catch_up] [moves] [large]
"""

import math
import resource
import sys
import time
from statistics import mean, median

import tdglrp
from tdglrp.solvers.plus.budget import MOVES_PER_CUSTOMER


def beijing() -> None:
    problem = tdglrp.load()
    runs = [tdglrp.solve(problem, "tsi_plus", seed, time_limit=10) for seed in range(10)]
    costs, started = [run.total_cost for run in runs], time.perf_counter()
    bound = tdglrp.solve(problem, "tsi_plus", iterations=1, lower_bound=True).lower_bound
    bound_s, gap = time.perf_counter() - started, min(costs) / bound - 1
    print(
        f"Beijing, 10 s, seeds 0-9: best {min(costs):,.2f}, mean {mean(costs):,.2f}, worst {max(costs):,.2f}; longest "
        f"run {max(run.solve_s for run in runs):.3f} s.\nLower bound {bound:,.2f} in "
        f"{bound_s:.1f} s: the best is at most {gap:.2%} above optimal."
    )


def catch_up() -> None:
    """The share is when tsi_plus, given as long, first has a plan as cheap as that seed's last of tsi_lr_iaco."""
    print("| customers | seeds | `tsi_lr_iaco`, s | its cost | `tsi_plus` in a tenth | in as long | median share |")
    print("|--:|--:|--:|--:|--:|--:|--:|")
    for size, seeds in ((70, 10), (150, 10), (700, 3)):
        problem, rows, shares = tdglrp.load(size=size), [], []
        for seed in range(seeds):
            colony = tdglrp.solve(problem, "tsi_lr_iaco", seed)
            brief, plus = (tdglrp.solve(problem, "tsi_plus", seed, time_limit=colony.solve_s / n) for n in (10, 1))
            level_s = min((at.elapsed_s for at in plus.trace if at.best_cost <= colony.total_cost), default=math.inf)
            rows.append((colony.solve_s, colony.total_cost, brief.total_cost, plus.total_cost))
            shares.append(level_s / colony.solve_s)
        colony_s, *costs = map(mean, zip(*rows, strict=True))
        cells = [size, seeds, f"{colony_s:.1f}", *(f"{cost:,.0f}" for cost in costs), f"{median(shares):.1%}"]
        print("|", " | ".join(map(str, cells)), f"({sum(share <= 0.1 for share in shares)} within 10%) |", flush=True)


def moves() -> None:
    print("| customers | µs a move, with all overhead |\n|--:|--:|")
    for size in (100, 200, 500, 1000, 2000):
        run = tdglrp.solve(tdglrp.load(size=size), "tsi_plus", iterations=100_000 // size)
        print(f"| {size:,} | {run.solve_s / (run.iterations * MOVES_PER_CUSTOMER * size) * 1e6:.1f} |", flush=True)


def large() -> None:
    run = tdglrp.solve(tdglrp.load(size=2000, depot_count=120), "tsi_plus", time_limit=10)
    first = next(point for point in run.trace if point.best_cost < math.inf)
    print(
        f"2,000 customers and 120 depots: a feasible plan of {first.best_cost:,.0f} after {first.elapsed_s:.1f} s, and "
        f"{run.total_cost:,.0f} after {run.solve_s:.2f} s. "
        f"Peak memory {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1000:.0f} MB."
    )


if __name__ == "__main__":
    parts = {part.__name__: part for part in (beijing, catch_up, moves, large)}
    for name in sys.argv[1:] or parts:
        parts[name]()
        print()
