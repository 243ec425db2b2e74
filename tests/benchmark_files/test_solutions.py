import math
import runpy
import sys
from pathlib import Path

import pytest
import vrplib

import tdglrp
from runners.config.request import Request
from runners.sweep.instances import InstanceCache
from runners.sweep.planning import plan_runs
from tdglrp.inputs.benchmarks.solutions import objective, write_solution
from tdglrp.inputs.loading import load_instance
from tests.benchmark_files.tiny import load

ROUND = 5 + math.sqrt(2) + math.sqrt(41)  # to the first two customers and back
DEPOTS = "Route #1: 1 2\nRoute #2: 3\nDepot #1: 2\nDepot #2: 2"
BY_ROUTE = "route,departure,duration,customers\n1,8,0,1 2\n2,0,0,3"
XML = """<solution><route><node id="0"/><node id="1"/><node id="4"><charge>3000</charge></node><node id="2"/>
<node id="0"/></route><route><node id="0"/><node id="3"/><node id="0"/></route></solution>"""
# With a departure at 8, the first arc takes 2 at a speed of 1 and 6 at 0.5. The arcs into the depot are the fast ones.
SOLUTIONS = [
    ("x.vrp", "Route #1: 1 2 \nRoute #2: 3\nCost 16", 5 + 1 + 6 + 4),
    ("mixed.vrp", "Route #1: \nRoute #2: 3\nRoute #3: 1 2\nCost: 1", 7 + 1.5 * ROUND + 3 + 0.5 * 4),
    ("trips.vrp", "Route #1: 3 0 1 2\nCost: 168\nOptimal: True", 4 + 5 + 1.4 + 6.4),
    ("solomon.txt", "Route #1: 0 1 2 0\nRoute #2: 3", 5 + 1.4 + 6.4 + 4),
    ("electric.txt", "route,site,charged\n1,C1,0\n1,S1,3\n1,C2,0\n2,C3,0", 2 * 1000 + ROUND + 4),
    ("dabia.json", BY_ROUTE, (8 + 1 + 2 + 1 + 6 / 4) + (2 + 1 + 1)),
    ("lera.vrp.json", BY_ROUTE, (8 + 1 + 2 * math.sqrt(2) + 1 + math.sqrt(41) / 4) + (2 + 1 + 1)),
    ("backhaul.vrp", "Route #1: 1 2 3", 5 + 1 + 5 + 2),
    ("prizes.vrp", "Route #1: 1 2", 5 + 1.4 + 6.4 + 3),
    ("depots.vrp", "Route #1: 3\nRoute #2: 2", 4 + 2 * math.sqrt(2)),
    ("sites.vrp", "Route #1: 3\nRoute #2: 1 2", 4 + ROUND),
    ("windows.txt", "Route #1: 1 2\nRoute #2: 3", 2 * 10 + ROUND + 4),
    ("jd.vrpsdptw", "Solution: 1 48.2\n\n0, 1, 2, ", 30 + 0.01 * (1000 + 20 + 800)),
    ("curves.xml", XML, (ROUND + 4) / 2 + math.sqrt(2) / 5 + (3 - math.sqrt(2))),  # 5 kW up to half, and then 1
    ("prodhon.dat", DEPOTS, 50 + 2 * 7 + 500 + 142 + 641 + 400),
    ("akca.dat", DEPOTS, 50 + 2 * 7 + 0.5 * 15 + 5 + 2 + 7 + 4),
]


def plan_of(folder, problem, text):
    file = folder / ("plan.solution.csv" if text.startswith("route,") else "plan.sol")
    file.write_text(text)
    return tdglrp.read_plan(file, problem)


@pytest.mark.parametrize(("name", "text", "cost"), SOLUTIONS, ids=[name for name, *_ in SOLUTIONS])
def test_a_solution_costs_its_sets_objective_and_is_written_back(tmp_path, name, text, cost):
    problem = load(tmp_path, name)
    priced = tdglrp.evaluate(problem, plan_of(tmp_path, problem, text))
    assert priced.feasible and priced.total_cost == pytest.approx(cost)
    files = write_solution(tmp_path / "ours.sol", problem.instance, priced)
    assert len(files) == 1 + text.startswith(("route,", "<"))
    for file in files:
        again = tdglrp.evaluate(problem, tdglrp.read_plan(file, problem))
        assert again.feasible and again.total_cost == pytest.approx(cost)
    written = vrplib.read_solution(files[0])
    plain = objective(tdglrp.read_plan(files[0], problem), problem.instance)
    assert math.isnan(plain) if name.endswith((".json", ".xml")) else plain == pytest.approx(written["cost"])
    assert written["cost"] == pytest.approx(cost % 1000 if name == "electric.txt" else cost)
    assert name != "mixed.vrp" or written["routes"] == [[1, 2], [3], []]


def test_the_command_line_reads_a_solution_with_its_instance(tmp_path):
    problem, file = load(tmp_path, "mixed.vrp"), tmp_path / "plan.sol"
    plan = plan_of(tmp_path, problem, SOLUTIONS[1][1])
    request = Request([f"instance={tmp_path / 'mixed.vrp'}", "solver=given", f"solver.plan={file}"])
    assert [run.solver.plan for run in plan_runs(request, InstanceCache(load_instance))] == [plan]
    assert [route.vehicle for route in plan.routes] == ["2", "1"]
    assert tdglrp.solve(problem, "given", plan=file).total_cost == pytest.approx(SOLUTIONS[1][2])


@pytest.mark.parametrize(
    ("name", "text", "limit"),
    [
        ("x.vrp", "Route #1: 1 2 3", "payload"),
        ("x.vrp", "Route #1: 1 2 0 3", "trips"),
        ("mixed.vrp", "Route #1: 3\nRoute #2: 1 2", "payload"),
        ("trips.vrp", "Route #1: 1 3 0 2", "window"),
        ("solomon.txt", "Route #1: 1\nRoute #2: 2\nRoute #3: 3", "fleet"),
        ("electric.txt", "Route #1: C1 C2\nRoute #2: C3", "battery"),
        ("backhaul.vrp", "Route #1: 1 2\nRoute #2: 3", "pickups_last"),
        ("depots.vrp", "Route #1: 3 2", "duty"),
        ("sites.vrp", "Route #1: 1 2\nRoute #2: 3", "access"),
        ("jd.vrpsdptw", "0, 2, 1", "payload"),
        ("lera.vrp.json", "Route #1: 1\nRoute #2: 2\nRoute #3: 3", "fleet"),
    ],
)
def test_a_sets_limits_hold(tmp_path, name, text, limit):
    problem = load(tmp_path, name)
    assert tdglrp.evaluate(problem, plan_of(tmp_path, problem, text)).breaks == (limit,)


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("x.vrp", "Route #1: 1 4", "row 1: '4' is no stop of x"),
        ("x.vrp", "Route #1: 1\nRoute #1: 2", "row 2: row 1 gives Route #1 too"),
        ("x.vrp", "Route 1 2 3", "should look like"),
        ("x.vrp", "Cost 5", "it has no route"),
        ("curves.xml", XML.replace('"3"', '"9"'), "'9' in route 2 is no stop"),
        ("curves.xml", XML.replace("3000", "all"), "'all' cannot be the charge of the node '4'"),
        ("mixed.vrp", "Route #4: 1", "lists trucks 1 to 3"),
        ("prodhon.dat", "Route #1: 1", "needs a line such as 'Depot #1: 1'"),
        ("electric.txt", "route,site,charged\n1,C1,5", "row 2: the truck charges at 'C1'"),
        ("electric.txt", "Route #1: 3 2 4\nCharged #1: 1 1", "it has 2 amounts, and route 1 stops at 1 stations"),
    ],
)
def test_a_bad_solution_is_refused(tmp_path, name, text, message):
    with pytest.raises(tdglrp.InputError, match=message):
        plan_of(tmp_path, load(tmp_path, name), text)


@pytest.mark.parametrize(
    ("name", "text", "cost", "faults"),
    [
        (*SOLUTIONS[6], [(": 1 2\n", ": 1\n"), (": 3\n", ": 3 2\n"), (": 3\n", ": 3 0\n")]),
        (*SOLUTIONS[-2], [(": 1 2\n", ": 1\n"), (": 3\n", ": 3 2\n"), (": 3\n", ": 3 0\n")]),
        (*SOLUTIONS[4][:2], ROUND + 4, [(": 5\n", ": 5 0\n"), ("#1: 3.0", "#1: 2.0"), ("#1: 3.0", "#1: 7.0")]),
    ],
    ids=["lera", "clrp", "electric"],
)
def test_the_checker_of_records_agrees_and_can_fail(tmp_path, monkeypatch, capsys, name, text, cost, faults):
    problem, file = load(tmp_path, name), tmp_path / "kept.sol"
    write_solution(file, problem.instance, tdglrp.evaluate(problem, plan_of(tmp_path, problem, text)))
    monkeypatch.setattr(sys, "argv", ["check.py", str(tmp_path / name), str(file)])
    checker, kept = str(Path(__file__).parents[2] / "benchmarks/records/check.py"), file.read_text()
    runpy.run_path(checker, run_name="__main__")
    assert f"{cost:.4f}" in capsys.readouterr().out
    for old, new in (("Cost: ", "Cost: 1"), *faults):
        assert old in kept, kept
        file.write_text(kept.replace(old, new))
        with pytest.raises(AssertionError):
            runpy.run_path(checker, run_name="__main__")
