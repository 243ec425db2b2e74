"""tsi_plus on the bundled cases and their derived sizes, one run at a time.

python benchmarks/plus.py [beijing] [catch_up] [moves] [large] [threads] [fleet] [allowing_more]
"""

import math
import resource
import sys
import tempfile
import time
from pathlib import Path
from statistics import mean, median

import pandas as pd
from decisions import write_firm

import tdglrp
from tdglrp.solvers.plus.budget import MOVES_PER_CUSTOMER

BEIJING_BEST = 7174.11  # two plans within 0.02 of each other


def costs(problem: tdglrp.Problem, seconds: float, seeds: int, **settings: object) -> list[float]:
    runs = (tdglrp.solve(problem, "tsi_plus", seed, time_limit=seconds, **settings) for seed in range(seeds))
    return [run.total_cost if run.status == "ok" else math.inf for run in runs]


def beijing() -> None:
    problem = tdglrp.load()
    for seconds in (1, 3, 10):
        found = costs(problem, seconds, 10)
        reached = sum(round(cost, 2) <= BEIJING_BEST for cost in found)
        print(f"{seconds} s, seeds 0-9: mean {mean(found):,.2f}, worst {max(found):,.2f}; {reached} reach the best.")
    started = time.perf_counter()
    bound = tdglrp.solve(problem, "tsi_plus", iterations=1, lower_bound=True).lower_bound
    bound_s, gap = time.perf_counter() - started, min(found) / bound - 1
    print(f"Lower bound {bound:,.2f} in {bound_s:.1f} s: {min(found):,.2f} is at most {gap:.2%} above optimal.")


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
    print("| customers | solver | limit, s | first plan after, s | ends after, s | cost | peak so far, MB |")
    print("|--:|---|--:|--:|--:|--:|--:|")
    runs = (5000, "tsi_plus", 10), (5000, "tsi_plus", 60), (9400, "tsi_plus", 10), (5000, "tsi_lr_iaco", 10)
    for size, solver, seconds in runs:
        run = tdglrp.solve(tdglrp.load(size=size), solver, time_limit=seconds)
        first_s = min((point.elapsed_s for point in run.trace if point.best_cost < math.inf), default=math.inf)
        peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1000
        times = f"{seconds} | {first_s:.1f} | {run.solve_s:.1f}"
        print(f"| {size:,} | `{solver}` | {times} | {run.total_cost or math.inf:,.0f} | {peak_mb:.0f} |", flush=True)


def threads() -> None:
    print("| customers | one thread, 10 s | two threads, 6 s |\n|--:|--:|--:|")
    for size in (150, 500, 1000, 2000):
        problem = tdglrp.load(size=size)
        alone, together = (mean(costs(problem, seconds, 3, threads=count)) for seconds, count in ((10, 1), (6, 2)))
        print(f"| {size:,} | {alone:,.0f} | {together:,.0f} |", flush=True)


def fleet() -> None:
    """On firms with every feature that the search was not tuned on. A plain move is one on Beijing's 120 customers."""

    def microseconds(problem: tdglrp.Problem, iterations: int) -> float:
        run = tdglrp.solve(problem, "tsi_plus", iterations=iterations)
        return run.solve_s / (iterations * MOVES_PER_CUSTOMER * len(problem.customer_ids)) * 1e6

    print("| firm | a move, over a plain one | ten seeds of 5 s, above the best plan of 300 s |\n|--:|--:|--:|")
    for seed in (100, 101):
        with tempfile.TemporaryDirectory() as folder:
            write_firm(Path(folder), seed, customers=120, depots=4, days=1)
            problem = tdglrp.load(folder)
        ratio, brief = microseconds(problem, 100) / microseconds(tdglrp.load(size=120), 400), costs(problem, 5, 10)
        best = min(*brief, *costs(problem, 300, 1))
        print(f"| {seed} | {ratio:.1f} | {min(brief) / best - 1:.2%} to {max(brief) / best - 1:.2%} |", flush=True)


def allowing_more() -> None:
    """A plan under the narrower rules is also one under the wider, so the second cost should not be higher."""
    one_charger = pd.read_csv(Path(__file__).parents[1] / "instances" / "wholesaler" / "chargers.csv")[:1]
    pairs = {
        "a second trip": ("beijing", {}, {"max_trips": 2}),
        "free departures": ("beijing", {}, {"shift.flexible": True}),
        "free departures, with windows": ("wholesaler", {"shift.flexible": False}, {}),
        "a third trip": ("wholesaler", {}, {"max_trips": 3}),
        "diesel trucks": ("wholesaler", {"fleet.diesel.count": 0}, {}),
        "five chargers for one": ("wholesaler", {"chargers": one_charger}, {}),
    }
    print("| case | allowing | without | with | change |\n|---|---|--:|--:|--:|")
    for name, (instance, *rules) in pairs.items():
        less, more = (costs(tdglrp.load(instance, **settings), 10, 1)[0] for settings in rules)
        print(f"| {instance} | {name} | {less:,.2f} | {more:,.2f} | {more / less - 1:+.2%} |", flush=True)


if __name__ == "__main__":
    parts = {part.__name__: part for part in (beijing, catch_up, moves, large, threads, fleet, allowing_more)}
    for name in sys.argv[1:] or parts:
        parts[name]()
        print()
