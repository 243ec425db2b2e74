"""TSI-LR-IACO against IACO and LR-ACO, at equal processor time.

    python benchmarks/equal_time.py OUTPUT [--instance FOLDER] [--sizes 20 50] [--iterations 100] [--seeds 30]

On each problem, a baseline gets the iterations that fill the time of so many of TSI-LR-IACO's. Those counts are kept in
OUTPUT/iterations.json and used again, so with that file the study repeats exactly. It resumes from OUTPUT/runs.csv.
"""

import argparse
import json
import time
from itertools import product
from pathlib import Path

import pandas as pd
from scipy.stats import wilcoxon

import tdglrp

METHOD, *BASELINES = SOLVERS = "tsi_lr_iaco", "iaco", "lr_aco"
COLUMNS = ["problem", "solver", "seed", "iterations", "cost", "cpu_s"]


def timed(problem: tdglrp.Problem, solver: str, seed: int, iterations: int) -> tuple[float | None, float]:
    started = time.process_time()
    return tdglrp.solve(problem, solver, seed, iterations=iterations).total_cost, time.process_time() - started


def equal_iterations(problem: tdglrp.Problem, iterations: int) -> dict[str, int]:
    tdglrp.solve(problem, iterations=1)  # loads the kernels
    cpu_s = dict.fromkeys(SOLVERS, 0.0)
    for seed, solver in product(range(2), SOLVERS):
        cpu_s[solver] += timed(problem, solver, seed, iterations)[1]
    return {solver: round(iterations * cpu_s[METHOD] / cpu_s[solver]) for solver in SOLVERS}


def study(problems: dict[str, tdglrp.Problem], iterations: int, seeds: int, output: Path) -> pd.DataFrame:
    counts_file, runs_file = output / "iterations.json", output / "runs.csv"
    counts = json.loads(counts_file.read_text()) if counts_file.exists() else {}
    rows = pd.read_csv(runs_file).to_numpy().tolist() if runs_file.exists() else []
    done = {tuple(row[:3]) for row in rows}
    for name, problem in problems.items():
        counts[name] = counts.get(name) or equal_iterations(problem, iterations)
        counts_file.write_text(json.dumps(counts, indent=1))
        for seed, (solver, count) in product(range(seeds), counts[name].items()):
            if (name, solver, seed) not in done:
                rows.append([name, solver, seed, count, *timed(problem, solver, seed, count)])
        pd.DataFrame(rows, columns=COLUMNS).to_csv(runs_file, index=False)
    return pd.DataFrame(rows, columns=COLUMNS).query("problem in @problems and seed < @seeds")


def against(costs: pd.DataFrame, baseline: str) -> str:
    """How much dearer the baseline is, and Wilcoxon's two-sided p over the rows."""
    excess = (100 * (costs[baseline] / costs[METHOD] - 1)).round(9)
    return f"{excess.mean():+.2f}% | {wilcoxon(excess).pvalue if excess.any() else 1:.2g}"


def report(runs: pd.DataFrame) -> None:
    print(f"| problem | CPU s | iterations | {METHOD} |", *(f"{name} | p |" for name in BASELINES))
    print("|---|" + "--:|" * 7)
    for name, own in runs.groupby("problem", sort=False):
        costs, means = own.pivot(index="seed", columns="solver", values="cost"), own.groupby("solver", sort=False)
        cpu_s, counts = (", ".join(means[column].mean().map("{:.3g}".format)) for column in ("cpu_s", "iterations"))
        compared = " | ".join(against(costs, baseline) for baseline in BASELINES)
        print(f"| {name} | {cpu_s} | {counts} | {costs[METHOD].mean():,.2f} | {compared} |")
    means = runs.pivot_table(index="problem", columns="solver", values="cost")
    print("\nMean CPU seconds:", runs.groupby("solver").cpu_s.mean().round(3).to_dict())
    for baseline in BASELINES:
        wins, losses = (means[METHOD] < means[baseline] - 1e-6).sum(), (means[METHOD] > means[baseline] + 1e-6).sum()
        print(f"{baseline} is dearer on {wins} problems and cheaper on {losses}: {against(means, baseline)}")
    print(f"{runs.cost.isna().sum()} runs found no plan.")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("output", type=Path)
    parser.add_argument("--instance", type=Path, help="a folder of .dat files, in place of Beijing's sizes")
    parser.add_argument("--sizes", type=int, nargs="+", default=[70])
    parser.add_argument("--iterations", type=int, default=100)
    parser.add_argument("--seeds", type=int, default=30)
    options = parser.parse_args()
    if options.instance:
        problems = {path.stem: tdglrp.load(path) for path in sorted(options.instance.glob("*.dat"))}
    else:
        problems = {f"beijing-{size}": tdglrp.load(size=size) for size in options.sizes}
    options.output.mkdir(parents=True, exist_ok=True)
    report(study(problems, options.iterations, options.seeds, options.output))


if __name__ == "__main__":
    main()
