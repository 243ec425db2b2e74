"""The outer loop."""

import random

from tdglrp.model.evaluation import evaluate
from tdglrp.model.plan import Plan
from tdglrp.model.problem import Problem
from tdglrp.settings.solvers import Colony
from tdglrp.solvers.progress import Progress


def search(problem: Problem, parameters: Colony, progress: Progress, seed: int) -> Plan:
    """Restarted nearest-neighbour construction."""
    driving, locations = problem.tables
    rng, depots = random.Random(seed), len(problem.depot_ids)
    best = None
    while best is None or not progress.done:
        left = set(range(depots, depots + len(problem.customer_ids)))
        routes = []
        for depot in rng.sample(range(depots), depots):
            room = locations.capacity_kg[depot] * locations.allowed[depot]
            while left:
                route, free = [depot], min(room, driving.truck.max_load_kg)
                while fit := [c for c in left if driving.sites.demand_kg[c] <= free + 1e-9]:
                    route.append(min(fit, key=driving.arcs.length_km[route[-1]].__getitem__))
                    left.remove(route[-1])
                    free -= driving.sites.demand_kg[route[-1]]
                    room -= driving.sites.demand_kg[route[-1]]
                if len(route) == 1:
                    break
                routes.append(route)
        priced = evaluate(problem, plan := problem.plan_of(routes))
        if best is None or (not priced.feasible, priced.total_cost) < best[0]:
            best = (not priced.feasible, priced.total_cost), plan
        progress.record(priced.total_cost if priced.feasible else float("inf"))
    return best[1]
