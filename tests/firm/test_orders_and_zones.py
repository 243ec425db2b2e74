"""Pickups, windows, carriers, zones and tolls pass through an export, the archive and the store."""

import pytest

import tdglrp as library
from runners.store import ResultFolder
from tests.firm.conftest import FILES
from tests.firm.test_vehicle_lists import LIST
from tests.sweep.harness import listed, tdglrp, without_ray

CUSTOMERS = """id,x_km,y_km,window,zone,late_cost_per_h,skip_cost
A,10,0,07:00-09:00; 14:00-15:30,Centre;Ring,,
B,-10,0,06:00-06:05,,12,
C,5,5,,Ring,,40
"""
ORDERS = "customer,day,demand_kg,pickup_kg,order_no\nA,Mon,300,50,007\nB,Mon,200,,008\nC,Mon,100,,009\n"
ZONES = "id,charge,start,end,vehicles\nCentre,banned,07:00,10:00,Luton\nRing,12.5,,,\n"
SITES = ("North", "South", "A", "B", "C")
ARCS = "from,to,length_km,toll,zones\n" + "".join(
    f"{a},{b},{60 if 'South' in (a, b) else 20},{'3' * (b == 'B')},{'Ring' * (a == 'B')}\n"
    for a in SITES
    for b in SITES
    if a != b
)
TABLES = {"customers": CUSTOMERS, "orders": ORDERS, "zones": ZONES, "vehicles": LIST, "arcs": ARCS}


def test_a_zone_binds_every_truck_of_a_type(firm):
    assert library.load(firm(**TABLES)).instance.zones.vehicles == (("like AB12 CDE", "AB12 CDG"), ())


@pytest.mark.parametrize("output", ["copy", "copy.xlsx"])
@pytest.mark.parametrize(
    "more", [(), ("size=1", "zone_charge.Centre=20", "zone_charge.Ring=banned", "pickups_last=true")]
)
def test_an_export_loads_back_as_the_same_run(firm, tmp_path, output, more):
    words = f"instance={firm(**TABLES)}", *more
    assert tdglrp(tmp_path, "export", *words, f"output={output}").status == 0
    assert listed(tmp_path, f"instance={output}").keys() == listed(tmp_path, *words).keys()
    assert set(library.load(tmp_path / output).instance.orders.order_no) <= {"007", "008", "009"}


def test_the_store_has_what_is_late_skipped_and_collected(firm, tmp_path):
    folder = firm(FILES["instance.yaml"] + "zone_charge.Ring: 10\n", **TABLES)
    (tmp_path / "plan.csv").write_text("route,vehicle,depot,day,customer\n1,e-Van,North,Mon,B\n1,e-Van,North,Mon,A\n")
    outcome = without_ray(tmp_path, f"instance={folder}", "solver=given", "solver.plan=plan.csv", "output=results")
    assert outcome.status == 0, outcome.out + outcome.err
    results = ResultFolder(tmp_path / "results")
    (row,), events = results.read("runs").to_pylist(), results.read("events").to_pandas()
    assert row["skipped"] == [{"day": "Mon", "customer": "C"}] and row["unserved"] == []
    assert [(late["customer"], late["hours"]) for late in row["late"]] == [("B", pytest.approx(events.late_h.sum()))]
    assert (row["skip_cost"], row["toll_cost"], events.toll_cost.sum(), events.pickup_kg.sum()) == (40, 13, 13, 50)
    assert results.problem(row["run_id"]).instance.digest == row["instance_digest"]
    assert without_ray(tmp_path, "reprice", "results", "carbon_price=0", "output=again").status == 0
    assert ResultFolder(tmp_path / "again").read("runs")["total_cost"].to_pylist() == [row["total_cost"]]
