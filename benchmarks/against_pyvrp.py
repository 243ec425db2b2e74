"""tsi_plus beside PyVRP on routing alone: the best depots are forced open, and their capacities lifted.

    python benchmarks/against_pyvrp.py FOLDER RESULTS [--seconds 10]

FOLDER holds CLRP files with integer costs. RESULTS is a sweep over them, such as that of clrp.py, whose cheapest run
gives each instance its depots. Both solvers run at the same moment, each in a process of its own, and both plans are
priced by our evaluator. Needs the `benchmarks` dependency group.
"""

import argparse
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pyvrp
from pyvrp.stop import MaxRuntime

import tdglrp
from tdglrp import Plan, Problem


def routing_problem(file: Path, depots: list[str]) -> Problem:
    problem = tdglrp.load(file, open=depots, closed="rest")
    roomy = problem.instance.depots._replace(capacity_kg=np.full(len(problem.depot_ids), 1e12))
    return Problem(replace(problem.instance, depots=roomy), problem.scenario)


def our_plan(problem: Problem, seconds: float) -> Plan:
    return tdglrp.solve(problem, "tsi_plus", time_limit=seconds).plan


def their_plan(problem: Problem, seconds: float) -> Plan:
    (driving, locations), instance, model = problem.tables, problem.instance, pyvrp.Model()
    depots = np.flatnonzero(locations.allowed).tolist()
    customers = list(range(len(problem.depot_ids), len(instance.site_ids)))
    places = {site: model.add_location(instance.lon[site], instance.lat[site]) for site in depots + customers}
    for site in depots:
        depot = model.add_depot(places[site])
        fixed_cost = int(driving.prices.per_route)
        model.add_vehicle_type(len(customers), int(driving.truck.max_load_kg), depot, depot, fixed_cost)
    for site in customers:
        model.add_client(places[site], int(driving.sites.demand_kg[site]))
    for start, one in places.items():
        for end, other in places.items():
            model.add_edge(one, other, int(driving.arcs.length_km[start, end]))
    best = model.solve(MaxRuntime(seconds), collect_stats=False, display=False).best
    return problem.plan_of(
        [
            [depots[route.start_depot()], *(customers[visit.idx] for visit in route if visit.is_client())]
            for route in best.routes()
        ]
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("results", type=Path)
    parser.add_argument("--seconds", type=float, default=10)
    options = parser.parse_args()
    runs = pd.read_parquet(options.results / "runs").sort_values("total_cost").drop_duplicates("instance")
    costs = []
    print("| instance | tsi_plus | PyVRP |\n|---|--:|--:|")
    with ProcessPoolExecutor(2) as pool:
        for run in runs.itertuples():
            problem = routing_problem(options.folder / f"{run.instance}.dat", list(run.open_depots))
            plans = [pool.submit(solver, problem, options.seconds) for solver in (our_plan, their_plan)]
            priced = [tdglrp.evaluate(problem, plan.result()) for plan in plans]
            assert all(plan.feasible for plan in priced), run.instance
            costs.append([plan.total_cost for plan in priced])
            print(f"| {run.instance} | {costs[-1][0]:,.0f} | {costs[-1][1]:,.0f} |", flush=True)
    ours, theirs = np.array(costs).T
    print(f"| mean | {ours.mean():,.1f} | {theirs.mean():,.1f} |")
    print(f"\nWins, ties, losses: {(ours < theirs).sum()}, {(ours == theirs).sum()}, {(ours > theirs).sum()}.")


if __name__ == "__main__":
    main()
