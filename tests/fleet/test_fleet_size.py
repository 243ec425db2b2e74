"""The search for the number of trucks."""

from dataclasses import replace

import numpy as np
import pytest

import tdglrp
from tdglrp import Plan, Problem, Progress, Route
from tdglrp.solvers.plus.fleet_size import runs_with_least_trucks, with_least_trucks
from tdglrp.solvers.plus.routing import HOT
from tdglrp.solvers.plus.team import Team
from tests.days.months import month, one_day

VAN = {"payload_kg": 1000.0, "standing_cost": 100.0, "kwh_per_km": 0.2, "battery_kwh": 500.0}
LORRY = VAN | {"payload_kg": 1500.0, "standing_cost": 120.0}


def firm(places, vehicles, kg=250, **settings):
    lines = [(name, "mon", kg) for name in places]
    return one_day(month({"A": (0, 0, 9000, 0)}, places, lines, tables={"vehicles": vehicles}, **settings), "mon")


def with_routes(problem, *sizes):
    routing = Team(problem, Progress(10**4), 0, 1).lead
    customers = iter(routing.customers.tolist())
    routes = [[0, *(next(customers) for _ in range(size))] for size in sizes]
    start = routing.completed(routes, routing.incumbent.choices, frozenset([0]))
    routing.limits_trucks = True
    return routing, start


@pytest.mark.parametrize(("vehicles", "kinds"), [({"van": VAN}, [0, 0, 0]), ({"van": VAN, "lorry": LORRY}, [1, 1])])
def test_three_full_vans_give_way_only_to_two_lorries(vehicles, kinds):
    routing, start = with_routes(firm({f"c{k}": (5, k / 4) for k in range(12)}, vehicles), 4, 4, 4)
    least = with_least_trucks(routing, start)
    assert (routing.kinds_of(least).tolist(), least.violation) == (kinds, 0)


@pytest.fixture
def far_apart_in_time():
    """One van must wait seven paid hours between the two, which costs more than a second van."""
    vans = {"van": VAN | {"fixed_cost": 0.0}}
    problem = firm({"early": (5, 0), "late": (5, 1)}, vans, costs={"duty_per_h": 60}, shift={"flexible": True})
    customers = problem.instance.customers._replace(earliest_h=np.array([6.0, 14]), latest_h=np.array([7.0, 15]))
    return Problem(replace(problem.instance, customers=customers), problem.scenario)


def test_a_run_adds_only_its_spare_trucks(far_apart_in_time):
    routing, start = with_routes(far_apart_in_time, 2)
    ended = [routing.annealed(start, 300, HOT, spare_trucks=spare) for spare in (0, 1)]
    assert [len(routing.routes_of(each)) for each in ended] == [1, 2]


def test_a_start_with_too_few_trucks_gains_one(far_apart_in_time):
    start = Plan([Route("A", ["early", "late"])])
    assert tdglrp.solve(far_apart_in_time, "tsi_plus", iterations=10, plan=start).evaluation.vehicles == 2


def test_a_rival_within_reach_gets_a_hot_run_and_a_distant_one_does_not(monkeypatch):
    depots = {"A": (0, 0, 9000, 10), "near": (0, 0, 9000, 10.01), "dear": (0, 0, 9000, 500)}
    places = {f"c{k}": (5, k) for k in range(8)}
    lines, started = [(name, "mon", 250) for name in places], []
    team = Team(one_day(month(depots, places, lines, tables={"vehicles": {"van": VAN}}), "mon"), Progress(200), 0, 1)
    routing, annealed = team.lead, team.lead.annealed
    routing.limits_trucks, first = True, routing.customers.tolist()
    for depot in range(3):
        routing.completed([[depot, *first[:4]], [depot, *first[4:]]], routing.incumbent.choices, frozenset([depot]))
    monkeypatch.setattr(
        routing, "annealed", lambda start, *more: started.append(start.depots) or annealed(start, *more)
    )
    runs_with_least_trucks(team)
    assert set(started) == {frozenset([0]), frozenset([1])}
