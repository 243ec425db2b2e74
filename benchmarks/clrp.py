"""The gaps of tsi_plus to the best known costs of a public CLRP set.

    python benchmarks/clrp.py FOLDER BKS.csv [--seconds 10] [--seeds 3]

It is a sweep and its report, so it resumes. BKS.csv has the columns `file` and `bks`, and may have `proved_optimal`.
"""

import argparse
import subprocess
import sys
from pathlib import Path

import pandas as pd

from runners.report import tables

ROUNDING = 0.005  # of the published values


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("best_known", type=Path)
    parser.add_argument("--seconds", type=float, default=10)
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--output", type=Path)
    options = parser.parse_args()
    output = options.output or Path("outputs", f"{options.folder.name}-{options.seconds:g}s")
    study = [f"instance={options.folder}", f"time_limit={options.seconds}", f"seed=range({options.seeds})"]
    subprocess.run([sys.executable, "-m", "runners", "-m", "solver=tsi_plus", *study, f"output={output}"], check=True)

    known = pd.read_csv(options.best_known).dropna(subset="bks")
    known.index = [Path(file).stem for file in known.file]
    runs = tables(output)["runs"].join(known.filter(["bks", "proved_optimal"]), on="instance", how="inner")
    runs["gap"] = 100 * (runs.total_cost / runs.bks - 1)
    print("| instance | best known | our best | mean gap, % |\n|---|--:|--:|--:|")
    for name, own in runs.groupby("instance"):
        print(f"| {name} | {own.bks.iloc[0]:,.2f} | {own.total_cost.min():,.2f} | {own.gap.mean():.3f} |")
    reached = runs[runs.total_cost <= runs.bks + ROUNDING].instance.nunique()
    print(
        f"\nMean gap {runs.gap.mean():.3f}%, worst run {runs.gap.max():.3f}%, best known cost reached on {reached} of "
        f"{runs.instance.nunique()}. The longest run took {runs.solve_s.max() / options.seconds:.3f} of its time limit."
    )
    proved = runs[runs.get("proved_optimal", pd.Series(None, runs.index)) == "yes"]
    assert (proved.total_cost >= proved.bks - ROUNDING).all(), "A cost lies below a proved optimum."


if __name__ == "__main__":
    main()
