"""CPU seconds that a warm command spends outside its search, and that a dry run of a million runs takes."""

import re
import resource
import statistics
import subprocess
import sys
import tempfile

GRIDS = (("seed=range(1000)", "carbon_price=range(1000)"), ("seed=range(1000000)",), ("carbon_price=range(1000000)",))


def cpu_s(*settings: str, keep_output: bool = False) -> tuple[float, str]:
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "runners", *settings, f"output={folder}"]
        output = subprocess.PIPE if keep_output else subprocess.DEVNULL
        done = subprocess.run(command, stdout=output, stderr=subprocess.DEVNULL, text=True, check=True)
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime, done.stdout


def outside_the_search_s() -> float:
    seconds, printed = cpu_s("solver=tsi_plus", "solver.iterations=1", keep_output=True)
    return seconds - float(re.findall(r"iterations? in ([\d.]+) s", printed)[0])


if __name__ == "__main__":
    outside_the_search_s()  # compiles the kernels if need be
    print(f"solver=tsi_plus, outside its search: {statistics.median(outside_the_search_s() for _ in range(7)):.2f} s")
    for grid in GRIDS:
        print(f"{' '.join(grid)} dry_run=true: {cpu_s(*grid, 'dry_run=true')[0]:.1f} s", flush=True)
