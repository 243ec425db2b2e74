"""How long `tdglrp report` takes on a large sweep.

    python benchmarks/report_speed.py [--runs 10000]

The folder holds one short search's result under every setting of a grid, with its cost varied at random.
"""

import argparse
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from itertools import islice, product

import numpy as np

import tdglrp
from runners.store import Origin, ResultWriter, RunSpec, SolverChoice, result_rows
from tdglrp.settings.run import Run
from tdglrp.settings.scenario import Scenario

SEEDS = 10
RUNS_PER_BATCH = 1000


def fill(folder: str, count: int) -> None:
    problem, rng = tdglrp.load("beijing"), np.random.default_rng(0)
    result, origin = tdglrp.solve(problem, iterations=20), Origin.of(problem.instance)
    solvers = [SolverChoice.of(name) for name in ("tsi_lr_iaco", "iaco")]
    grid = product(range(50, 50 * count, 50), np.linspace(0.8, 1.7, 10).round(1).tolist(), solvers, range(SEEDS))
    specs = [
        RunSpec(origin, Scenario(carbon_price=float(price), gamma=gamma), solver, Run(seed))
        for price, gamma, solver, seed in islice(grid, count)
    ]
    writer = ResultWriter(folder)
    writer.add_planned(specs)
    writer.add_instance(problem.instance)
    for first in range(0, count, RUNS_PER_BATCH):
        batch = []
        for spec in specs[first : first + RUNS_PER_BATCH]:
            cost, carbon_kg = rng.normal((result.total_cost, result.evaluation.transport_carbon_kg), (30, 10))
            priced = replace(result.evaluation, total_cost=cost, transport_carbon_kg=carbon_kg)
            batch.append(result_rows(spec, replace(result, evaluation=priced)))
        writer.add(batch)
    writer.compact()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=10_000)
    count = parser.parse_args().runs
    with tempfile.TemporaryDirectory() as folder:
        fill(folder, count)
        print(f"| report on {count:,} runs in {count // SEEDS:,} cells | seconds |\n|---|--:|")
        for label, options in (("terminal only", ["--formats", "none"]), ("every format and figure", [])):
            started = time.perf_counter()
            subprocess.run(
                [sys.executable, "-m", "runners", "report", folder, *options], check=True, capture_output=True
            )
            print(f"| {label} | {time.perf_counter() - started:.1f} |")


if __name__ == "__main__":
    main()
