"""The paper's solvers and the bound handle what they can of the fleet model, and refuse the rest by name."""

from dataclasses import replace

import numpy as np
import pytest

import tdglrp
from tdglrp.model.instance import Tariff
from tests.fleet.cases import random_problem
from tests.paper.stages import PAPER_SOLVERS
from tests.sweep.harness import refusal

CALLS = [(solver, {}) for solver in PAPER_SOLVERS] + [("tsi_plus", {"lower_bound": True})]


def town(customers=None, depots=None, settings=None, **tables):
    problem = tdglrp.load(size=8, depot_count=3, **settings or {})
    instance = problem.instance
    sites = {
        "customers": instance.customers._replace(**customers or {}),
        "depots": instance.depots._replace(**depots or {}),
    }
    return tdglrp.Problem(replace(instance, **sites, **tables), problem.scenario)


REFUSED = {
    "several kinds": {"vehicles": {"van": {}, "lorry": {}}},
    "fuel": {"vehicles": {"diesel": {"litres_per_km": 0.2}}},
    "cost_per_km": {"vehicles": {"van": {"cost_per_km": 0.5}}},
    "tied to a depot": {"vehicles": {"van": {"depot": tdglrp.load(size=8, depot_count=3).depot_ids[0]}}},
    "pallets": {"vehicles": {"van": {"pallets": 3.0}}, "customers": {"pallets": np.ones(8)}},
    "release": {"customers": {"release_h": np.full(8, 7.0)}},
    "depot hours": {"depots": {"closes_h": np.full(3, 9.0)}},
    "charge_kw": {"depots": {"charge_kw": np.full(3, 50.0)}},
    "tariff": {"tariff": Tariff(np.array([0.0]), np.array([2.0]), np.array([0.5]))},
} | {
    name: {"settings": {name: value}}
    for name, value in {
        "vehicle.reserve_kwh": 5,
        "vehicle.charge_limit": 0.8,
        "max_trips": 2,
        "shift.flexible": True,
        "shift.max_duty_h": 5,
        "shift.break_after_h": 3,
        "costs.duty_per_h": 20,
        "carbon_cap_kg": 500,
    }.items()
}


@pytest.mark.parametrize(("solver", "settings"), CALLS)
def test_each_feature_alone_is_refused_by_name(solver, settings):
    for name, parts in REFUSED.items():
        with pytest.raises(tdglrp.InputError, match=f"cannot handle .*{name}.* Use solver=tsi_plus"):
            tdglrp.solve(town(**parts), solver, iterations=1, **settings)


@pytest.mark.parametrize(("solver", "settings"), CALLS)
def test_chargers_and_all_else_in_a_mix_are_named(solver, settings):
    problem = next(problem for problem in map(random_problem, range(20)) if problem.instance.chargers)
    with pytest.raises(tdglrp.InputError, match="chargers") as refusal:
        tdglrp.solve(problem, solver, iterations=1, **settings)
    assert all(name in str(refusal.value) for name in problem.features)


@pytest.mark.parametrize("solver", PAPER_SOLVERS)
def test_one_kind_of_truck_and_a_depot_that_must_open_are_honoured(solver):
    def solved(count):
        van = {"payload_kg": 700.0, "kwh_per_km": 0.3, "battery_kwh": 80.0, "fixed_cost": 90.0, "count": count}
        problem = town(vehicles={"van": van}, depots={"must_open": np.array([False, False, True])})
        return tdglrp.solve(problem, solver, iterations=5, ants=6, lower_bound=True)

    result = solved(3)
    assert (result.status, len(result.plan.routes), result.evaluation.vehicle_cost) == ("ok", 3, 270)
    assert result.trace[-1].best_cost == pytest.approx(result.total_cost)
    assert 0.95 * result.total_cost < result.lower_bound <= result.total_cost
    assert solved(2).status == "infeasible"


@pytest.mark.parametrize("settings", [("solver=tsi_plus,iaco",), ("solver=tsi_plus", "lower_bound=true")])
def test_a_sweep_is_refused_before_any_run_if_one_has_a_feature_that_cannot_be_handled(tmp_path, settings):
    message = refusal(tmp_path, "-m", "size=6", "carbon_price=1,2", "max_trips=1,2", *settings)
    assert "cannot handle max_trips" in message
