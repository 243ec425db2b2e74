"""A sweep of short runs against Hydra's Joblib and Ray launchers. It needs the dependency group `benchmarks`.

    python benchmarks/sweep_launchers.py [--runs 500] [--workers 2]

Each time is that of the whole command, with Ray's start and end. All three must find the same costs.
"""

import argparse
import os
import statistics
import sys
import tempfile
from pathlib import Path

import pandas as pd
from sweep_timing import sweep, timed

import tdglrp

HERE = Path(__file__).resolve().parent
SIZE, RUN_S = 20, 0.02


def short_run() -> tuple[int, float]:
    """The number of iterations at which a run takes nearest to RUN_S on this machine, and what it then takes."""
    problem, seconds = tdglrp.load(size=SIZE), {}
    while max(seconds.values(), default=0) < RUN_S:
        iterations = len(seconds) + 1
        results = [tdglrp.solve(problem, seed=seed, iterations=iterations) for seed in range(5)]
        seconds[iterations] = statistics.median(result.solve_s for result in results)
    return min(seconds.items(), key=lambda item: abs(item[1] - RUN_S))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=500)
    parser.add_argument("--workers", type=int, default=2)
    options = parser.parse_args()
    count, workers, (iterations, run_s) = options.runs, options.workers, short_run()
    grid = (f"size={SIZE}", f"seed=range({count})")
    os.environ["PYTHONPATH"] = str(HERE)

    print(f"| {count} runs of {1000 * run_s:.0f} ms on {workers} workers | seconds | against tdglrp |\n|---|--:|--:|")
    with tempfile.TemporaryDirectory() as folder:
        ours_s = sweep(folder, *grid, f"solver.iterations={iterations}", f"ray.workers={workers}", "output=ours").wall_s
        costs = list(pd.read_parquet(Path(folder, "ours", "runs")).sort_values("seed").total_cost)
    print(f"| tdglrp | {ours_s:.1f} | 1.0× |", flush=True)

    peer = [sys.executable, str(HERE / "hydra_peer.py"), str(workers), "-m", *grid]
    for name, settings in {"joblib": [f"hydra.launcher.n_jobs={workers}"], "ray": []}.items():
        with tempfile.TemporaryDirectory() as folder:
            peer_s = timed([*peer, f"iterations={iterations}", f"hydra/launcher={name}", *settings], folder).wall_s
            assert [float(Path(folder, f"cost-{seed}").read_text()) for seed in range(count)] == costs
        print(f"| hydra-{name}-launcher | {peer_s:.1f} | {peer_s / ours_s:.1f}× |", flush=True)


if __name__ == "__main__":
    main()
