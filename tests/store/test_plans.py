"""A plan comes back from the folder with every decision, and with its blanks still blank."""

from dataclasses import replace

import tdglrp
from runners.store import Origin, ResultFolder, ResultWriter, RunSpec, SolverChoice
from runners.store.spec import plan_digest
from tdglrp import Plan, Route, Visit
from tdglrp.model.timetable import Event
from tdglrp.solvers.progress import TracePoint

VISITS = (
    Visit("a"),
    Visit("plug", "charge", 12.5),
    Visit(kind="break"),
    Visit(kind="reload"),
    Visit("b", "break"),
    Visit("b"),
)
PLAN = Plan(
    (
        Route("D", name="王师傅", vehicle="van", day="Mon", start_h=7.25, visits=VISITS),
        Route("D", ("a", "b"), "the same on Tuesday", day="Tue"),
        Route("D", ("c",)),
    )
)


def test_a_run_s_plan_its_timetable_and_the_plan_that_it_was_given_are_kept_whole(tmp_path):
    problem = tdglrp.load(size=4)
    priced = tdglrp.evaluate(problem, Plan([Route(problem.depot_ids[0], problem.customer_ids)]))
    [day] = priced.routes
    events = (Event("charge", "plug", 8.0, 8.1, 9.0, 12.5, 100.0, float("nan")),)
    days = [
        replace(
            day, depot="D", stops=tuple(replace(day.stops[0], customer=id) for id in route.customers), events=events
        )
        for route in PLAN.routes
    ]
    days = [replace(d, name=r.name, vehicle="van", day=r.day) for d, r in zip(days, PLAN.routes, strict=True)]
    priced = replace(priced, routes=tuple(days), costs={"fuel_cost": 3.0}, open_chargers=("plug",))
    result = tdglrp.Result("ok", None, PLAN, priced, trace=(TracePoint(1, 0.1, 5.0, lr_depots=("D",)),))
    spec = RunSpec(Origin.of(problem.instance), solver=SolverChoice.of("given", {"plan": "today.csv"}, PLAN))
    ResultWriter(tmp_path).store(spec, problem.instance, result)

    folder = ResultFolder(tmp_path)
    for plan in (folder.plan(spec.run_id), folder.input_plan(spec.solver.config["plan"])):
        assert plan == PLAN and plan_digest(plan) == plan_digest(PLAN)
    assert (folder.row(spec.run_id)["fuel_cost"], folder.row(spec.run_id)["open_chargers"]) == (3.0, ["plug"])
    assert folder.read("routes")["day"].to_pylist() == ["Mon", "Tue", None]
    assert folder.read("convergence")["lr_depots"].to_pylist() == [["D"]]
    last = folder.read("events").to_pylist()[-1]
    assert list(last.values()) == [spec.run_id, 3, 1, "charge", "plug", 8.0, 8.1, 9.0, 12.5, 100.0, None, 0, 0, 0]


def test_every_decision_is_in_a_plan_s_digest():
    first = PLAN.routes[0]
    changes = {"vehicle": "bike", "day": "Wed", "start_h": 7.5}
    changes["visits"] = (VISITS[0], Visit("plug", "charge", 13), *VISITS[2:])
    routes = [first, *(replace(first, **{name: value}) for name, value in changes.items())]
    assert len({plan_digest(Plan([route])) for route in routes}) == 5
    assert plan_digest(Plan([replace(first, start_h=7)])) == plan_digest(Plan([replace(first, start_h=7.0)]))
