import csv
from pathlib import Path

import pytest

import tdglrp

PAPER = Path(__file__).parents[1] / "data" / "paper"
EXPECTED = list(csv.DictReader((PAPER / "expected.csv").read_text().splitlines()))


@pytest.mark.parametrize("row", EXPECTED, ids=lambda row: "-".join(list(row.values())[:4]))
def test_the_papers_plans_cost_what_a_separate_implementation_says(row):
    row = dict(row)
    vehicle = {"battery_kwh": float(row.pop("battery_kwh"))}
    problem = tdglrp.load(carbon_price=float(row.pop("carbon_price")), gamma=float(row.pop("gamma")), vehicle=vehicle)
    priced = tdglrp.evaluate(problem, tdglrp.read_plan(PAPER / row.pop("plan")))
    assert " ".join(priced.breaks) == row.pop("breaks")
    assert {name: getattr(priced, name) for name in row} == pytest.approx(
        {name: float(value) for name, value in row.items()}, rel=1e-6
    )
