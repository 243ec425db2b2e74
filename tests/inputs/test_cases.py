"""Small instances of the kinds that trip up routing tools. tests/data/inputs/README.md explains the outcomes."""

import csv
from pathlib import Path

import pandas as pd
import pytest

import tdglrp
from tdglrp.solvers.registry import SOLVERS
from tests.reference import reference_cost
from tests.sweep import harness

ROOT = Path(__file__).parents[2]
CASES = ROOT / "tests" / "data" / "inputs"
EXPECTED = list(csv.DictReader((CASES / "expected.csv").read_text("utf-8").splitlines()))
SEARCHES = [name for name in SOLVERS if name not in ("given", "pyvrp")]


def cases(outcome):
    return pytest.mark.parametrize(
        "row", [row for row in EXPECTED if row["outcome"] == outcome], ids=lambda row: row["case"]
    )


def command(row, output):
    return harness.without_ray(output.parent, f"instance={CASES / row['case']}", f"output={output}")


def test_every_folder_has_an_expected_outcome():
    assert {row["case"] for row in EXPECTED} == {path.name for path in CASES.iterdir() if path.is_dir()}
    assert {row["outcome"] for row in EXPECTED} == {"ok", "infeasible", "refused"}


@cases("ok")
@pytest.mark.parametrize("solver", SEARCHES)
def test_every_solver_finds_a_plan(row, solver):
    problem = tdglrp.load(CASES / row["case"])
    result = tdglrp.solve(problem, solver, iterations=2)
    assert result.status == "ok"
    assert reference_cost(problem, result.plan) == (pytest.approx(result.total_cost, rel=1e-9), set())
    assert result.total_cost >= float(row["optimum"]) - 1e-6


@cases("ok")
def test_tsi_plus_finds_the_optimum(row):
    result = tdglrp.solve(tdglrp.load(CASES / row["case"]), "tsi_plus", iterations=50)
    assert result.total_cost == pytest.approx(float(row["optimum"]), abs=1e-6)


@cases("infeasible")
@pytest.mark.parametrize("solver", SEARCHES)
def test_every_solver_gives_the_proof_and_a_plan_for_the_other_orders(row, solver):
    result = tdglrp.solve(tdglrp.load(CASES / row["case"]), solver, iterations=2)
    assert (result.status, result.evaluation.breaks) == ("infeasible", ("coverage",))
    assert "No feasible plan was found" not in result.error
    assert row["message_names"] in result.error


@cases("infeasible")
def test_the_command_stores_the_reason_and_ends_with_status_1(row, tmp_path):
    done = command(row, tmp_path)
    [run] = pd.read_parquet(tmp_path / "runs").itertuples()
    assert (done.status, run.status) == (1, "infeasible")
    assert row["message_names"] in run.error
    assert row["message_names"] in done.out


@cases("refused")
def test_the_command_refuses_before_any_run_with_status_2(row, tmp_path):
    done = command(row, tmp_path / "results")
    assert done.status == 2
    assert row["message_names"] in done.err.replace(row["case"], "")
    assert "Traceback" not in done.err
    assert not (tmp_path / "results").exists()
