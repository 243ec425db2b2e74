"""A user's rule is one module, which the evaluator, the search and the simulation all obey."""

import re
import sys
from dataclasses import replace
from types import ModuleType

import numpy as np
import pytest

import tdglrp
from tdglrp import Plan, Problem, Route
from tdglrp.pricing import simulate
from tdglrp.settings import Noise
from tests.docs.pages import ROOT
from tests.fleet.brute_force import _Search
from tests.fleet.cases import random_problem

[MANUAL] = re.findall(r'title="max_km.py"\n(.*?)```', (ROOT / "docs" / "rules.md").read_text("utf-8"), re.DOTALL)
OTHERS = """
def dock(day, visit, site, truck):
    day.clock_h += site.dock_min / 60
    day.dock_cost += site.dock_min * truck.per_dock_min

costs = {"dock_cost": tdglrp.CostPart("Docks")}
docks = tdglrp.Rule("dock", step=dock, columns={"dock_min": 0}, settings={"per_dock_min": 2}, costs=costs)
typo = tdglrp.Rule("typo", step=lambda day, visit, site, truck: day.kilometres, explain=str)
clash = tdglrp.Rule("clash", step=dock, state=["clock_h"])
"""
CALM = Noise(days=2, traffic_sd=0, incidents_per_100_km=0, service_sd=0, consumption_sd=0)


@pytest.fixture(scope="module", autouse=True)
def module():
    sys.modules["own"] = ModuleType("own")
    exec(MANUAL + OTHERS, vars(sys.modules["own"]))
    yield
    del sys.modules["own"]


def test_the_manual_s_rule_is_short_and_names_its_breach():
    plan = Plan([Route("D1", tdglrp.load(size=3).customer_ids)])
    km = tdglrp.evaluate(tdglrp.load(size=3), plan).distance_km
    kept, broken = (
        tdglrp.evaluate(tdglrp.load(size=3, rules="own.rule", rule={"max_km": km + d}), plan) for d in (1, -1)
    )
    assert len(MANUAL.splitlines()) < 40
    assert (kept.breaks, broken.breaks, broken.routes[0].events[-1].breaks) == ((), ("km",), ("km",))
    assert f"drives {km:.1f} km" in broken.violations[0]


class _Limited(_Search):
    most_km = np.inf

    def day(self, route):
        day = super().day(route)
        day.breaks |= {"km"} if day.sums["distance_km"] > self.most_km else set()
        return day


def test_the_search_finds_the_optimum_of_brute_force_under_it():
    kept = 0
    for seed in range(10):
        free = random_problem(seed, customers=4, max_vehicles=None)
        if (unlimited := tdglrp.solve(free, "tsi_plus", iterations=5)).status != "ok":
            continue
        search = _Limited(free, keep_order=False)
        search.most_km = 0.95 * max(route.distance_km for route in unlimited.evaluation.routes)
        scenario = replace(free.scenario, rules=("own.rule",), rule=(("max_km", search.most_km),))
        if (cost := search.best(None)[0]) < np.inf:
            result, kept = tdglrp.solve(Problem(free.instance, scenario), "tsi_plus", iterations=20), kept + 1
            assert (result.status, result.total_cost <= cost * (1 + 1e-6)) == ("ok", True), seed
            assert max(route.distance_km for route in result.evaluation.routes) <= search.most_km
    assert kept >= 4


def test_a_rule_s_column_takes_time_and_costs_money_in_the_evaluator_and_the_simulation():
    base = tdglrp.load(size=2, rules="own.docks")
    extra = np.array([(30.0,), (np.nan,)], [("dock_min", float)])
    problem = Problem(replace(base.instance, customers=base.instance.customers._replace(extra=extra)), base.scenario)
    plan = Plan([Route("D1", base.customer_ids)])
    plain, docked = tdglrp.evaluate(base, plan), tdglrp.evaluate(problem, plan)
    assert (plain.dock_cost, docked.costs["dock_cost"]) == (0, 60)
    assert docked.routes[0].stops[0].departure_h == pytest.approx(plain.routes[0].stops[0].departure_h + 0.5)
    assert simulate(problem, plan, CALM).mean_cost == pytest.approx(docked.total_cost)


@pytest.mark.parametrize(
    ("settings", "named"),
    [
        ({"rules": "own.missing"}, "own.missing"),
        ({"rules": "own.step"}, "tdglrp.Rule"),
        ({"rules": "own.rule", "rule": {"max_kms": 1}}, "'max_km'"),
        ({"rules": "own.rule", "rule": {"max_km": "far"}}, "max_km=far"),
        ({"rules": "own.typo"}, "kilometres"),
        ({"rules": "own.clash"}, "clock_h"),
    ],
)
def test_a_faulty_rule_is_refused_with_its_cause(settings, named):
    with pytest.raises(tdglrp.InputError, match=named):
        tdglrp.evaluate(tdglrp.load(size=1, **settings), Plan([Route("D1", tdglrp.load(size=1).customer_ids)]))


def test_the_paper_s_solver_refuses_it_by_name():
    with pytest.raises(tdglrp.InputError, match=r"own\.rule"):
        tdglrp.solve(tdglrp.load(size=3, rules="own.rule"), "tsi_lr_iaco")
