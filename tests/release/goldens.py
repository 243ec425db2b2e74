"""Seeded runs of every solver, kept in tests/data/goldens as SOLVER-VERSION.json.

After raising a solver's version, write its file with `python -m tests.release.goldens SOLVER`. The same command
rewrites it until `released` is set to true in it.
"""

import json
import sys
import tempfile
from pathlib import Path

import pandas as pd

from tdglrp.solvers.registry import SOLVERS
from tests.sweep.harness import PAPER_PLAN, ROOT, tdglrp

FOLDER = ROOT / "tests" / "data" / "goldens"
CASES = {
    "beijing": {"instance": "beijing", "seed": 1},
    "windows": {"instance": FOLDER / "windows", "seed": 2, "gamma": 1.2, "vehicle.battery_kwh": 70},
    "classical": {"instance": FOLDER / "classical.dat", "seed": 3},
}
GIVEN_PLANS = {"beijing": PAPER_PLAN, "windows": FOLDER / "windows.csv", "classical": FOLDER / "classical.csv"}
ITERATIONS = {"tsi_plus": 20}  # the others run 4


def settings(solver, case):
    own = {"solver.plan": GIVEN_PLANS[case]} if solver == "given" else {"solver.iterations": ITERATIONS.get(solver, 4)}
    return CASES[case] | {"solver": solver} | own


def typed(values):
    return [f"{name}={value}" for name, value in values.items()]


def solved(solver, case, folder):
    """The run as the command line stores it."""
    outcome = tdglrp(folder, *typed(settings(solver, case)), "output=results")
    assert outcome.status == 0, outcome.out + outcome.err
    [run] = pd.read_parquet(folder / "results" / "runs").itertuples()
    routes = pd.read_parquet(folder / "results" / "routes").sort_values("route")
    parameters = json.loads(run.config)["solver"]
    return {
        "run_id": run.run_id,
        "total_cost": run.total_cost,
        "charges": int(run.charges),
        "plan": [" ".join([route.depot, *route.customers]) for route in routes.itertuples()],
        "parameters": {name: value for name, value in parameters.items() if name not in ("name", "version", "plan")},
    }


def file_of(solver):
    return FOLDER / f"{solver}-{SOLVERS[solver].version}.json"


def write(solver):
    path = file_of(solver)
    if path.exists() and json.loads(path.read_text())["released"]:
        sys.exit(f"{path.name} is released. If the plans have to change, raise the version of {solver} first.")
    runs = {}
    for case in CASES:
        with tempfile.TemporaryDirectory() as folder:
            runs[case] = solved(solver, case, Path(folder))
    [parameters, *_] = [run.pop("parameters") for run in runs.values()]
    path.write_text(json.dumps({"released": False, "parameters": parameters, "runs": runs}, indent=1) + "\n")


if __name__ == "__main__":
    for name in sys.argv[1:]:
        write(name)
