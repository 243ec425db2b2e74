"""Two workers against one, on the same runs of the default solver on Beijing.

    python benchmarks/sweep_workers.py [--runs 48] [--iterations 100]

Start-up is what the same command takes for two runs of one iteration.
"""

import argparse
import tempfile
from pathlib import Path

import pandas as pd
from sweep_timing import sweep

import tdglrp


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=48)
    parser.add_argument("--iterations", type=int, default=100)
    options = parser.parse_args()
    tdglrp.solve(tdglrp.load(), iterations=1)  # compiles the kernels
    study = (f"seed=range({options.runs})", f"solver.iterations={options.iterations}")

    print(
        f"| workers | {options.runs} runs, s | of that start-up, s | a run's search, s | throughput | after start-up |"
    )
    print("|--:|--:|--:|--:|--:|--:|")
    times, costs = {}, {}
    for workers in (1, 2):
        with tempfile.TemporaryDirectory() as folder:
            start_s = sweep(folder, "seed=0,1", "solver.iterations=1", f"ray.workers={workers}").wall_s
            whole_s = sweep(folder, *study, f"ray.workers={workers}", "output=study").wall_s
            runs = pd.read_parquet(Path(folder, "study", "runs")).sort_values("seed")
        times[workers], costs[workers] = (whole_s, whole_s - start_s), list(runs.total_cost)
        ratios = " | ".join(f"{one / mine:.2f}×" for one, mine in zip(times[1], times[workers], strict=True))
        print(f"| {workers} | {whole_s:.1f} | {start_s:.1f} | {runs.solve_s.mean():.2f} | {ratios} |")
    assert costs[1] == costs[2], "The two sweeps found different plans."


if __name__ == "__main__":
    main()
