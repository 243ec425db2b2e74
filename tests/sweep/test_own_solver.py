import json
import shutil

import pytest

from tests.sweep.harness import ROOT, refusal, stored_runs, tdglrp, without_ray

EXAMPLE = ROOT / "tests" / "data" / "nearest_first.py"


def test_the_example_is_swept_beside_a_built_in_solver_and_reported(tmp_path):
    shutil.copy(EXAMPLE, tmp_path)
    grid = ("solver=nearest_first.solver,iaco", "solver.choices=1,3", "solver.iterations=2", "size=12", "seed=0,1")
    outcome, results = without_ray(tmp_path, "-m", *grid), tmp_path / "outputs" / "default"
    assert outcome.status == 0 and outcome.last_line.startswith("6 done")
    own = stored_runs(results).query("solver == 'nearest_first.solver'")
    assert sorted(json.loads(config)["solver"]["choices"] for config in own.config) == [1, 1, 3, 3]
    assert set(own.iterations) == {2} and own.total_cost.nunique() > 2

    report = tdglrp(tmp_path, "report", results, "--formats", "none")
    assert report.status == 0 and "nearest_first.solver" in report.out
    assert "solver.choices=0 must be at least 1." in refusal(
        tmp_path, "solver=nearest_first.solver", "solver.choices=0"
    )
    assert "Did you mean 'solver.choices'?" in refusal(tmp_path, "solver=nearest_first.solver", "solver.choice=1")


def own_solver(folder, fields="pass", search="None"):
    (folder / "mine.py").write_text(
        "import dataclasses\nfrom tdglrp import *\n"
        f"@dataclasses.dataclass\nclass Parameters:\n    {fields}\n"
        f"solver = Solver(lambda problem, parameters, progress, seed: {search}, Parameters)\n"
    )
    return "solver=mine.solver"


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ("rate: float", "needs a default for its parameter 'rate'"),
        ("seed: int = 0", "may not have a parameter 'seed'"),
        ("version: str = '2'", "may not have a parameter 'version'"),
        ("def __post_init__(self): raise ValueError('too hot')", "refuses its parameters: ValueError: too hot."),
        ("rate: 'Unknown' = 1", "NameError"),
        ("rate float", "cannot be loaded: SyntaxError"),
        ("import no_such_library", "No module named 'no_such_library'"),
        ("raise SystemExit(1)", "cannot be loaded: SystemExit"),
    ],
)
def test_a_solver_that_is_declared_wrongly_is_refused(tmp_path, fields, message):
    assert message in refusal(tmp_path, own_solver(tmp_path, fields))


@pytest.mark.parametrize(
    ("search", "told"),
    [
        ("1 / 0", "Failed: ZeroDivisionError: division by zero (in mine.py, line 6)"),
        ("Plan([Route('D1', ['nobody'])])", "'nobody', which is no customer"),
        ("Plan([])", "Infeasible: No feasible plan was found"),
    ],
)
def test_what_a_solver_returns_is_checked(tmp_path, search, told):
    outcome = tdglrp(tmp_path, own_solver(tmp_path, search=search), "size=5")
    assert outcome.status == 1 and told in outcome.out
