"""What the runner itself costs, as a sweep grows.

    python benchmarks/sweep_scale.py [--runs 10000 100000]

Every run prices one plan for Beijing's 70 customers, on one worker, so nearly all the time is overhead. Figures for a
run leave out what a sweep of two runs takes. The overhead also leaves out `solve_s`.
"""

import argparse
import tempfile
import time
from pathlib import Path

import pandas as pd
from sweep_timing import Timing, sweep

import tdglrp
from runners.store import SCHEMAS

PLAN = Path(__file__).resolve().parents[1] / "tests" / "data" / "paper" / "plan_table10.csv"
GIVEN = ("solver=given", f"solver.plan={PLAN}", "ray.workers=1")


def read_s(results: Path, tables: list[str]) -> float:
    started = time.perf_counter()
    for table in tables:
        pd.read_parquet(results / table)
    return time.perf_counter() - started


def measure(count: int, fixed: Timing) -> dict[str, str]:
    with tempfile.TemporaryDirectory() as folder:
        study, results = (*GIVEN, f"seed=range({count})", "output=study"), Path(folder, "study")
        planned, whole, skipped = sweep(folder, *study, "dry_run=true"), sweep(folder, *study), sweep(folder, *study)
        runs = pd.read_parquet(results / "runs")
        assert runs.run_id.nunique() == len(runs) == count
        run_s, driver_s = (whole.wall_s - fixed.wall_s) / count, (whole.cpu_s - fixed.cpu_s) / count
        return {
            "the whole sweep, s": f"{whole.wall_s:.1f}",
            "of that start-up and shut-down, s": f"{fixed.wall_s:.1f}",
            "time a run, ms": f"{1000 * run_s:.2f}",
            "overhead a run, ms": f"{1000 * (run_s - runs.solve_s.mean()):.2f}",
            "all processor time a run, with the solve, ms": f"{1000 * (whole.all_cpu_s - fixed.all_cpu_s) / count:.2f}",
            "the driver's processor time a run, ms": f"{1000 * driver_s:.2f}",
            "so actors that one driver can feed, with runs of 1 s": f"{1 / driver_s:,.0f}",
            "the driver's peak memory, MB": f"{whole.peak_mb:.0f}",
            "the driver's memory a run, kB": f"{1000 * (whole.peak_mb - fixed.peak_mb) / count:.1f}",
            "planning and listing them (`dry_run=true`), s": f"{planned.wall_s:.1f}",
            "skipping them all, s": f"{skipped.wall_s:.1f}",
            "reading `runs` with pandas, s": f"{read_s(results, ['runs']):.2f}",
            "reading all tables, s": f"{read_s(results, list(SCHEMAS)):.2f}",
        }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, nargs="+", default=[10_000, 100_000])
    counts = parser.parse_args().runs
    tdglrp.solve(tdglrp.load(), "given", plan=PLAN)  # compiles the kernels
    with tempfile.TemporaryDirectory() as folder:
        fixed = sorted(sweep(folder, *GIVEN, "seed=0,1", f"output={attempt}") for attempt in range(3))[1]
    columns = [measure(count, fixed) for count in counts]
    print(f"| runs | {' | '.join(f'{count:,}' for count in counts)} |\n|---|{'--:|' * len(counts)}")
    for label in columns[0]:
        print(f"| {label} | {' | '.join(column[label] for column in columns)} |")


if __name__ == "__main__":
    main()
