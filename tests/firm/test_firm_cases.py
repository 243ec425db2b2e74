"""Made-up firms whose figures follow by arithmetic: sites on a line, 60 km/h from 06:00, and 15 minutes a stop."""

import csv

import pytest

from tests.sweep.harness import ROOT, stored_runs, without_ray

FIRM = ROOT / "tests" / "data" / "firm"
EXPECTED = [
    row for row in csv.DictReader((FIRM / "expected.csv").read_text("utf-8").splitlines()) if row["section"] in "12345"
]


@pytest.mark.parametrize("row", EXPECTED, ids=lambda row: row["case"])
def test_the_command_gives_the_right_figure_or_names_the_cause(tmp_path, row):
    settings = f"instance={FIRM / row['case']}", "solver=tsi_plus", "solver.iterations=10", *row["settings"].split()
    outcome = without_ray(tmp_path, *settings, "output=results")
    assert outcome.status == {"cost": 0, "infeasible": 1, "refused": 2}[row["outcome"]], outcome.err
    if row["outcome"] == "cost":
        assert stored_runs(tmp_path / "results").total_cost.item() == pytest.approx(float(row["figure"]), rel=1e-6)
    else:
        assert any(name in outcome.out + outcome.err for name in row["message_names"].split("|"))
