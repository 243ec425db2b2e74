import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import tdglrp
from runners.report import tables
from runners.report.analysis.tradeoff import lowest_lines, pareto_front
from runners.store import Origin, ResultWriter, RunSpec, SolverChoice
from tdglrp.settings.run import Run
from tests.report.folders import TABLE_10, run, write

PLANS = st.lists(st.tuples(st.integers(1, 12), st.integers(0, 12)), min_size=1, max_size=15)


@given(PLANS)
def test_the_front_is_what_nothing_dominates(plans):
    front = [plans[row] for row in pareto_front(*np.array(plans, float).T)]
    beaten = {a for a in plans for b in plans if a != b and b[0] <= a[0] and b[1] <= a[1]}
    assert front == sorted(set(plans) - beaten)


@given(PLANS, st.floats(0, 15_000))
def test_the_switch_prices_give_the_cheapest_plan_at_any_price(plans, price):
    cost, carbon_kg = np.array(plans, float).T
    front = pareto_front(cost, carbon_kg)
    rows, from_price = lowest_lines(cost[front], carbon_kg[front])
    chosen = front[rows[sum(start <= price for start in from_price) - 1]]
    totals = cost + price * carbon_kg / 1000
    assert totals[chosen] == pytest.approx(totals.min())
    assert from_price == sorted(set(from_price))


def test_search_noise_is_not_read_as_a_policy_effect(tmp_path):
    runs = [
        run(1010, 0, carbon_price=0, carbon_kg=500),
        run(1000, 0, carbon_price=50, carbon_kg=500),  # luckier than the search at 0
        run(1010, 1, carbon_price=50, carbon_kg=400),
        run(1060, 0, carbon_price=1000, carbon_kg=390),  # on the front, but never the best
        run(1070, 1, carbon_price=1000, carbon_kg=300, depots=("D1",), solver="lr_aco"),
        run(1, 2, carbon_price=1000, carbon_kg=1, status="infeasible", breaks=["shift"]),
        run(1, 0, carbon_price=1000, carbon_kg=1, gamma=2),  # another problem
    ]
    found = tables(write(tmp_path, runs))
    columns = ["carbon_price", "total_cost", "search_noise", "carbon_kg", "found_at_price"]
    expected = [[0, 1000, 10, 500, 50], [50, 1025, 0, 500, 50], [1000, 1370, 0, 300, 1000]]
    assert found["carbon_prices"][columns].to_numpy() == pytest.approx(np.array(expected))
    switches = found["carbon_switches"]
    assert list(switches.from_price) == pytest.approx([0, 100, 600])
    assert list(switches.change[1:]) == ["routes", "depots"]
    assert list(found["pareto"].cost_per_tonne_avoided[1:]) == pytest.approx([100, 60 / 0.11, 350])
    assert len(found["plan_prices"]) == 5 * 3


def test_repricing_equals_the_evaluator_and_the_papers_plans(tmp_path):
    writer, expected = ResultWriter(tmp_path), pd.read_csv(TABLE_10.with_name("expected.csv"))
    for price, name in ((50, "plan_table10.csv"), (1000, "plan_table14.csv")):
        problem, plan = tdglrp.load("beijing", carbon_price=price), tdglrp.read_plan(TABLE_10.with_name(name))
        spec = RunSpec(
            Origin.of(problem.instance), problem.scenario, SolverChoice.of("given", {"plan": name}, plan), Run()
        )
        writer.store(spec, problem.instance, tdglrp.solve(problem, "given", plan=plan))
    found = tables(tmp_path, reprice=["carbon_price=50", "gamma=1,1.6", "vehicle.battery_kwh=105,60"])

    plan_of = dict(zip(found["best"].run_id, ("plan_table10.csv", "plan_table14.csv"), strict=True))
    repriced = found["repriced"].assign(plan=lambda frame: frame.run_id.map(plan_of))
    repriced = repriced.assign(
        gamma=repriced["new.gamma"].astype(float), battery_kwh=repriced["new.vehicle.battery_kwh"].astype(int)
    )
    both = repriced.merge(expected[expected.carbon_price == 50], on=["plan", "gamma", "battery_kwh"])
    assert len(both) >= 6 and list(both.new_cost) == pytest.approx(list(both.total_cost_y), rel=1e-6)
    assert list(both.limits_broken.fillna("")) == [breaks.replace(" ", ", ") for breaks in both.breaks.fillna("")]
    for row in found["plan_prices"].itertuples():
        problem = tdglrp.load("beijing", carbon_price=row.carbon_price)
        plan = tdglrp.read_plan(TABLE_10.with_name(plan_of[row.run_id]))
        assert row.total_cost == pytest.approx(tdglrp.evaluate(problem, plan).total_cost, rel=1e-12)
