"""A solver of one's own: trucks drive to one of the nearest customers until a limit stops them.

tdglrp -m solver=nearest_first.solver,tsi_lr_iaco solver.choices=1,3 size=20 'seed=range(3)'
"""

import math
import random
from dataclasses import dataclass

import tdglrp
from tdglrp import Plan, Route


@dataclass(frozen=True)
class Parameters:
    """Each field is a setting that can be swept, such as solver.choices."""

    choices: int = 2  # among how many of the nearest customers the next is drawn
    iterations: int | None = None  # a field of this name sets when `progress` is done

    def __post_init__(self):
        if self.choices < 1:
            raise tdglrp.InputError(f"solver.choices={self.choices} must be at least 1.")


def search(problem, parameters, progress, seed):
    chance = random.Random(seed)
    best, best_cost = None, math.inf
    while best is None or not progress.done:
        plan = build(problem, parameters.choices, chance)
        priced = tdglrp.evaluate(problem, plan)
        cost = priced.total_cost if priced.feasible else math.inf
        if best is None or cost < best_cost:
            best, best_cost = plan, cost
        progress.record(cost)
    return best


def build(problem, choices, chance):
    depots, customers = problem.instance.depots, problem.instance.customers
    place = dict(zip(customers.id, zip(customers.lon, customers.lat, strict=True), strict=True))
    waiting, routes = list(customers.id), []
    for index in chance.sample(range(len(depots.id)), len(depots.id)):
        depot, yard, stops = depots.id[index], (depots.lon[index], depots.lat[index]), []
        while waiting:
            here = place[stops[-1]] if stops else yard
            customer = chance.choice(sorted(waiting, key=lambda name: math.dist(here, place[name]))[:choices])
            if keeps_limits(problem, [*routes, Route(depot, [*stops, customer])]):
                stops.append(customer)
                waiting.remove(customer)
            elif stops:  # on with the next truck
                routes.append(Route(depot, stops))
                stops = []
            else:  # on with the next depot
                break
        if stops:
            routes.append(Route(depot, stops))
    return Plan(routes)


def keeps_limits(problem, routes):
    return set(tdglrp.evaluate(problem, Plan(routes)).breaks) <= {"coverage"}


# Change the version whenever a seed would give another plan. Else a sweep takes the stored runs for done.
solver = tdglrp.Solver(search, Parameters, version="1", iterations=10)
