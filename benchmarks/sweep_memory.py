"""An actor's memory with a small instance and with a large one, whose tables it reads in Ray's object store.

    python benchmarks/sweep_memory.py [--sizes 20 2000]

The solver here reads every arc and keeps nothing, so that no search's own state is counted. It needs Linux.
"""

import argparse
import json
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

import tdglrp
from tdglrp.pricing.tables import full_tables


def weigh(problem: tdglrp.Problem, parameters: object, progress: tdglrp.Progress, seed: int) -> tdglrp.Plan:
    arcs = [table for table in full_tables(problem).driving.arcs if isinstance(table, np.ndarray)]
    for table in arcs:
        table.sum()
    memory_kib = dict(re.findall(r"(\w+):\s+(\d+) kB", Path("/proc/self/status").read_text()))
    figures = {
        "tables": sum(table.nbytes for table in arcs) / 1e6,
        "private": int(memory_kib["RssAnon"]) * 1024 / 1e6,
        "shared": (int(memory_kib["RssShmem"]) + int(memory_kib["RssFile"])) * 1024 / 1e6,
    }
    Path(f"{len(problem.customer_ids)}.json").write_text(json.dumps(figures))
    return tdglrp.Plan(())


scales = tdglrp.Solver(weigh)


def actor_mb(sizes: list[int]) -> list[dict[str, float]]:
    """In megabytes, for each size in turn, during the last of four runs under two scenarios."""
    tdglrp.solve(tdglrp.load(size=5), "given", plan=tdglrp.Plan(()))  # an actor that compiles would be far larger
    with tempfile.TemporaryDirectory() as folder:
        shutil.copy(__file__, Path(folder, "weighing.py"))
        # The runs with the longest limit start first.
        grids = [{"size": size, "time_limit": len(sizes) - place} for place, size in enumerate(sizes)]
        Path(folder, "sizes.yaml").write_text(json.dumps({"grids": grids}))
        grid = ("experiment=sizes.yaml", "solver=weighing.scales", "gamma=0.9,1", "seed=0,1", "ray.workers=1")
        done = subprocess.run([sys.executable, "-m", "runners", *grid], cwd=folder, capture_output=True, text=True)
        assert f"0 failed, {4 * len(sizes)} infeasible" in done.stdout, done.stderr  # its plans are empty
        return [json.loads(Path(folder, f"{size}.json").read_text()) for size in sizes]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sizes", type=int, nargs="+", default=[20, 2000])
    sizes = parser.parse_args().sizes
    print("| customers | tables, MB | an actor's private memory, MB | its shared memory, MB |\n|--:|--:|--:|--:|")
    for size, figures in zip(sizes, actor_mb(sizes), strict=True):
        print("| {size:,} | {tables:.1f} | {private:.1f} | {shared:.1f} |".format(size=size, **figures))


if __name__ == "__main__":
    main()
