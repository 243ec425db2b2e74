"""Result folders to show, written without a sweep."""

from dataclasses import replace
from pathlib import Path

import tdglrp
from runners.commands.plan import main
from runners.store import Origin, ResultWriter, RunSpec, SolverChoice
from tdglrp import Plan, Problem, Route
from tdglrp.settings.run import Run

PAPER = Path(__file__).parents[1] / "data" / "paper"
AWKWARD_NAMES = (
    "=SUM(A1)",
    "</script>",
    "<img src=x onerror=alert(1)>",
    "007",
    "-2+3",
    '北京, "东"',
    "<!--",
    "{{ 1 }}",
)
AWKWARD_DEPOT = "=1+1 <b>"


def store(folder, problem, plan, *, name="today.csv", solver="given", seed=0, lower_bound=None):
    """Keep `plan` as a run of `solver`, and return the run's id."""
    result = replace(tdglrp.solve(problem, "given", plan=plan), lower_bound=lower_bound)
    choice = SolverChoice.of(solver, {"plan": name}, plan) if solver == "given" else SolverChoice.of(solver)
    spec = RunSpec(Origin.of(problem.instance), problem.scenario, choice, Run(seed=seed))
    ResultWriter(folder).store(spec, problem.instance, result)
    return spec.run_id


def show(*arguments):
    assert main([str(argument) for argument in arguments]) == 0


def paper_plan(table):
    return tdglrp.read_plan(PAPER / f"plan_table{table}.csv")


def in_turn(problem, per_route):
    """The customers in their order, from each depot in turn."""
    ids, depots = problem.customer_ids, problem.depot_ids
    starts = enumerate(range(0, len(ids), per_route))
    return Plan(Route(depots[number % len(depots)], ids[start : start + per_route]) for number, start in starts)


def with_customers(problem, **columns):
    customers = problem.instance.customers._replace(**columns)
    return Problem(replace(problem.instance, customers=customers), problem.scenario)


def awkward_case():
    base = tdglrp.load(size=len(AWKWARD_NAMES), depot_count=2)
    instance = replace(
        base.instance,
        name="</title><script>alert(1)</script>",
        depots=base.instance.depots._replace(id=(AWKWARD_DEPOT, "+D")),
        customers=base.instance.customers._replace(id=AWKWARD_NAMES),
    )
    return Problem(instance, base.scenario), Plan([Route(AWKWARD_DEPOT, AWKWARD_NAMES, "@van </div>")])


def street_case(folder):
    """A depot and a customer at opposite corners of a block with a one-way street around it."""
    corners = [(10.0, 50.0), (10.01, 50.0), (10.01, 50.01), (10.0, 50.01)]
    nodes = "".join(f'<node id="{n}" version="1" lon="{x}" lat="{y}"/>' for n, (x, y) in enumerate(corners, 1))
    way = "".join(f'<nd ref="{n}"/>' for n in (1, 2, 3, 4, 1))
    tags = '<tag k="highway" v="secondary"/><tag k="oneway" v="yes"/>'
    (folder / "town.osm").write_text(f'<osm version="0.6">{nodes}<way id="1" version="1">{way}{tags}</way></osm>')
    (folder / "depots.csv").write_text("id,lon,lat,capacity_kg,fixed_cost\nyard,10.0,50.0,1000,100\n")
    (folder / "customers.csv").write_text("id,lon,lat,demand_kg,service_h\nshop,10.01,50.01,100,0.2\n")
    return tdglrp.load(folder, roads=folder / "town.osm"), Plan([Route("yard", ["shop"])])
