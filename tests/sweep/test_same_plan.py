import shutil

import tdglrp as library
from runners.store import ResultFolder
from tdglrp.solvers.registry import SOLVERS
from tests.sweep.harness import ROOT, Desk, steady_rows, stored_runs, tdglrp

SEARCHES = [name for name in SOLVERS if name not in ("given", "pyvrp")] + ["nearest_first.solver"]
SMALL = ("size=15", "solver.iterations=4")


def test_a_seed_gives_one_plan_alone_in_a_sweep_and_with_any_number_of_workers(tmp_path, monkeypatch):
    shutil.copy(ROOT / "tests" / "data" / "nearest_first.py", tmp_path)
    monkeypatch.syspath_prepend(ROOT / "tests" / "data")
    problems = {gamma: library.load(size=15, gamma=gamma) for gamma in (1, 1.5)}
    in_python = {
        (solver, gamma, seed): library.solve(problems[gamma], solver, seed, iterations=4)
        for solver in SEARCHES
        for gamma in problems
        for seed in (0, 1)
    }
    grid = ("-m", *SMALL, f"solver={','.join(SEARCHES)}", "gamma=1,1.5", "seed=0,1")
    with Desk(tmp_path) as desk:  # one process solves them all, or two actors
        assert desk.run_without_ray(*grid, "output=one").status == desk.run(*grid, "ray.workers=2").status == 0
    rows = steady_rows(desk.results)
    assert steady_rows(tmp_path / "one") == rows
    for solver in SEARCHES:
        assert tdglrp(tmp_path, *SMALL, f"solver={solver}", "gamma=1.5", "seed=1", "redo=true").status == 0
    assert steady_rows(desk.results) == rows

    runs, folder = stored_runs(desk.results), ResultFolder(desk.results)
    assert len(runs) == len(in_python)
    for run in runs.itertuples():
        result = in_python[run.solver, run.gamma, run.seed]
        assert (folder.plan(run.run_id), run.total_cost) == (result.plan, result.total_cost)
