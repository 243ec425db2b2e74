"""`runners.multirun`, and the notebook that shows it."""

import json
import shutil
import sys

import numpy as np
import pandas as pd
import pytest

import runners
import tdglrp
from tests.sweep.harness import PAPER_PLAN, ROOT, Desk, listed, stored_runs

NOTEBOOK = ROOT / "docs" / "examples" / "performance_profile.ipynb"
EXECUTE = """
import sys, nbclient, nbformat
book = nbformat.read(sys.argv[1], 4)
book.cells.append(nbformat.v4.new_code_cell(sys.argv[2]))
nbclient.execute(book, timeout=600)
nbformat.write(book, sys.argv[1])
"""
SECOND_SWEEP = """
more = runners.multirun("size=20", solver="tsi_plus", iterations=[5, 6], seed=range(2), output="outputs/profile")
print(more[["solver.iterations", "seed", "iterations", "status"]].values.tolist())
"""


@pytest.fixture(autouse=True)
def in_a_new_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", [*sys.path])


@pytest.mark.parametrize(
    ("keywords", "typed"),
    [
        ({"seed": range(2), "gamma": np.array([1, 1.5])}, "seed=0,1 gamma=1,1.5"),
        (
            {"seed": np.int64(3), "time_limit": [None, 2], "iterations": (1, 2)},
            "seed=3 time_limit=null,2 solver.iterations=1,2",
        ),
        ({"open": ["D6", "D10"], "closed": "rest"}, "open=[D6,D10] closed=rest"),
        ({"open": [["D6"], []], "vehicle": {"battery_kwh": [60, 70]}}, "open=[D6],[] vehicle.battery_kwh=60,70"),
        (
            {"solver": ["quick", "iaco"], "solver.ants": 5, "seed": "range(2)"},
            "solver=quick,iaco solver.ants=5 seed=0,1",
        ),
        ({"instance": ROOT / "instances" / "beijing", "vehicle": "small_battery"}, "vehicle=small_battery"),
    ],
)
def test_keywords_give_the_runs_of_the_command_line(tmp_path, keywords, typed):
    assert set(runners.multirun(dry_run=True, **keywords).run_id) == listed(tmp_path, *typed.split()).keys()


def test_flags_and_a_list_of_overrides_are_taken_as_on_the_command_line(tmp_path):
    (tmp_path / "mine" / "solver").mkdir(parents=True)
    (tmp_path / "mine" / "solver" / "wide.yaml").write_text("defaults: [iaco]\nants: 7")
    runs = runners.multirun("--config-dir", "mine", ["solver=wide", "-m", "seed=1,2"], dry_run=True)
    assert set(runs.run_id) == listed(tmp_path, "solver=iaco", "solver.ants=7", "seed=1,2").keys()


def test_size_stands_for_the_rows_of_a_dataframe():
    customers = pd.read_csv(ROOT / "instances" / "beijing" / "customers.csv")
    runs = runners.multirun(customers=[customers[:5], customers[:8]], time_limit="${size}", dry_run=True)
    assert runs.time_limit.tolist() == [5, 8]


def test_each_setting_that_varies_has_a_column():
    runs = runners.multirun("solver=quick,tsi_plus", "solver.ants=5,9", lower_bound=[False, True], dry_run=True)
    assert {"solver.ants", "solver.iterations", "with_lower_bound"} <= set(runs) and "gamma" not in runs
    assert runs.groupby("solver")["solver.ants"].nunique().to_dict() == {"quick": 2, "tsi_plus": 0}


def test_tables_and_plans_may_be_objects_and_only_this_sweep_s_rows_come_back(tmp_path, capsys):
    plan, customers = tdglrp.read_plan(PAPER_PLAN), pd.read_csv(ROOT / "instances" / "beijing" / "customers.csv")
    for demand in (customers.demand_kg, customers.demand_kg / 2):
        frame = customers.assign(demand_kg=demand)
        [cost] = runners.multirun(solver="given", plan=plan, customers=frame).total_cost
        assert cost == tdglrp.evaluate(tdglrp.load(customers=frame), plan).total_cost
    assert len(stored_runs(tmp_path / "outputs" / "default")) == 2
    assert runners.multirun(solver="given", plan=str(PAPER_PLAN)).status.tolist() == ["ok"]
    assert [line[:17] for line in capsys.readouterr().out.splitlines()] == [
        *["1 done, 0 skipped"] * 2,
        "0 done, 1 skipped",
    ]


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"gama": 1}, "Did you mean 'gamma'"),
        ({"seed": []}, "no values"),
        ({"solver": tdglrp.Solver(print)}, "by its name"),
    ],
)
def test_a_mistake_raises_before_anything_is_made(tmp_path, keywords, message):
    with pytest.raises(tdglrp.InputError, match=message):
        runners.multirun(**keywords)
    assert not list(tmp_path.iterdir())


def test_the_notebook_draws_a_profile_in_twenty_lines_and_can_sweep_again(tmp_path):
    cells = [cell for cell in json.loads(NOTEBOOK.read_text())["cells"] if cell["cell_type"] == "code"]
    assert sum(len(cell["source"]) for cell in cells) < 20
    book = shutil.copy(NOTEBOOK, tmp_path)
    with Desk(tmp_path) as desk:
        homes = dict.fromkeys(("IPYTHONDIR", "JUPYTER_RUNTIME_DIR", "JUPYTER_DATA_DIR"), str(tmp_path / "jupyter"))
        one_actor = {"SLURM_CPUS_PER_TASK": "1"}  # a second would only load the same kernels again
        outcome = desk.launch([sys.executable, "-c", EXECUTE, book, SECOND_SWEEP], **homes, **one_actor).outcome()
    assert outcome.status == 0, outcome.err
    cells = json.loads((tmp_path / NOTEBOOK.name).read_text())["cells"]
    sweep, profile, again = (json.dumps(cell["outputs"], ensure_ascii=False) for cell in cells if "outputs" in cell)
    assert "100%|" in sweep and "36 done" in sweep and "image/png" in profile
    assert "2 done, 2 skipped" in again and str([[n, seed, n, "ok"] for n in (5, 6) for seed in (0, 1)]) in again
