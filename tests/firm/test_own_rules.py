"""The tables, the run's id and the store learn a user's rule from its declaration."""

import json

import pytest

from runners.store import ResultFolder
from tdglrp.model import COST_PARTS
from tests.sweep.harness import listed, refusal, tdglrp, without_ray

DOCKS = """
import tdglrp

def step(day, visit, site, truck):
    day.dock_cost += site.docks * truck.per_dock
    return 0.0

rule = tdglrp.Rule(
    "docks", step=step, settings={{"per_dock": 1.0}}, columns={{"docks": 0.0}},
    costs={{"dock_cost": tdglrp.CostPart("Docks")}}, version="{version}",
)
"""
WORDS = ("instance=firm", "rules=[docks.rule]", "columns.docks=Bays", "solver.iterations=5")


@pytest.fixture
def here(firm, tmp_path):
    firm(
        customers="id,x_km,y_km,demand_kg,Bays\nA,10,0,500,2\nB,-10,0,500,\n",
        vehicles="id,payload_kg,litres_per_km,per_dock\nvan,1000,0.1,7\n",
    )
    (tmp_path / "docks.py").write_text(DOCKS.format(version=1))
    return tmp_path


def test_its_columns_are_read_and_its_cost_is_stored_and_repriced(here):
    assert without_ray(here, *WORDS, "output=results").status == 0
    (row,) = ResultFolder(here / "results").read("runs").to_pylist()
    assert row["rule_costs"] == [{"name": "dock_cost", "cost": 14}]
    assert 14 + sum(row[name] for name in COST_PARTS) == pytest.approx(row["total_cost"])
    assert json.loads(row["config"])["rule_versions"] == ["1"]
    assert without_ray(here, "reprice", "results", "fleet.van.per_dock=10", "output=again").status == 0
    assert ResultFolder(here / "again").read("runs")["rule_costs"].to_pylist() == [[{"name": "dock_cost", "cost": 20}]]


def test_its_settings_and_its_version_are_in_the_runs_id(here):
    first = listed(here, *WORDS, "rule.per_dock=2,2.0,3")
    (here / "docks.py").write_text(DOCKS.format(version=22))
    assert len(first) == 2 and first.keys().isdisjoint(listed(here, *WORDS, "rule.per_dock=2,3"))
    assert "fleet.van.per_dock" in refusal(here, *WORDS, "fleet.van.per_dok=1").splitlines()[-1]


@pytest.mark.parametrize("output", ["copy", "copy.xlsx"])
def test_its_columns_survive_an_export_of_another_size(here, output):
    assert "rules" in tdglrp(here, "export", *WORDS[:3], "size=5", f"output={output}").err
    assert listed(here, f"instance={output}", WORDS[1], WORDS[3]).keys() == listed(here, *WORDS, "size=5").keys()
