import pandas as pd
import pytest

from tests.days.months import FLEET, write
from tests.sweep import harness


def test_the_risks_name_their_day_and_what_would_lower_them(tmp_path):
    write(tmp_path, FLEET)
    settings = "instance=firm solver=tsi_plus solver.iterations=1 fleet.diesel.count=0 output=out"
    assert harness.tdglrp(tmp_path, *settings.split()).status == 0
    told = harness.tdglrp(tmp_path, "simulate", "out", "days=200").out
    assert " on tue runs flat" in told and "plan with vehicle.reserve_kwh" in told and "keep time" not in told


def test_a_sweep_of_the_margin_gives_the_front_and_the_chances_reach_the_tables(tmp_path):
    for margin in (0, 0.3):
        settings = "size=25 solver=tsi_plus solver.iterations=5 shift.end=10:00 output=out"
        assert harness.tdglrp(tmp_path, *settings.split(), f"planning_margin={margin}").status == 0
    outcome = harness.tdglrp(tmp_path, "simulate", "out", "days=500")
    assert outcome.status == 0, outcome.err
    front, stops, trucks = (
        pd.read_csv(tmp_path / f"out/simulation/{name}.csv") for name in ("front", "stops", "trucks")
    )
    assert front.planning_margin.tolist() == [0, 0.3]
    assert front.on_front.all()
    assert front.total_cost[1] > front.total_cost[0]
    assert front.reliability[1] > front.reliability[0] + 0.1
    assert (len(stops), trucks.untroubled.mean()) == (25, pytest.approx(front.reliability[0]))
    assert f"{trucks.over_shift.max():.1%}  truck" in outcome.out
    assert "Assumed, not measured" in (tmp_path / "out/simulation/map.html").read_text()
    assert "Did you mean 'traffic_sd'" in harness.refusal(tmp_path, "simulate", "out", "trafic_sd=1")
