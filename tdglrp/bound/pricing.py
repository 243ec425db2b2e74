"""Routes of negative reduced cost, by a depth-first search that the completions cut short.

A route is driven in the traffic of its real times, for as long as no load could have made it stop to charge. From there
on its clock may be early, and its arcs cost their floors. So no feasible route is missed or overpriced.
"""

from typing import Any, NamedTuple

import numpy as np

from tdglrp.bound.completions import LEVEL_STEPS, MEMORY, TRUCKLOAD_STEPS, Graph
from tdglrp.jit import as_int, inline, kernel, records
from tdglrp.model.rules.rule import SLACK
from tdglrp.pricing.route import Driving
from tdglrp.pricing.travel import KWH, drive, period_at


class Search(NamedTuple):
    path: np.ndarray  # [depth]: the truck as it leaves that node
    options: np.ndarray  # [depth, customer]: a bound on the routes that go there next; inf once tried
    visited: np.ndarray  # [customer]
    free: np.ndarray  # [customer]: the flags of those near it that are not on the path
    costs: np.ndarray  # [first customer]: of the best route found, or inf
    routes: np.ndarray  # [first customer]: its customers, and then the depot


def new_search(customers: int) -> Search:
    path = records(customers + 2, node=int, cost=float, clock_h=float, km=float, most_kwh=float, kg=float, steps=int)
    path[0].node = customers
    return Search(
        path,
        options=np.empty((customers + 1, customers)),
        visited=np.zeros(customers, np.bool_),
        free=np.full(customers, 2**MEMORY - 1),
        costs=np.empty(customers),
        routes=np.empty((customers, customers + 1), np.int64),
    )


@kernel
def find_routes(
    driving: Driving, graph: Graph, least: np.ndarray, search: Search, below: float, most_steps: tuple[int, int]
) -> tuple[float, int]:
    """Find each first customer's best route that costs less than `below`, within (so many steps each, so many in all).

    Return a cost that no route is below, and the steps taken.
    """
    path, options, depot, proved, all_steps = search.path, search.options, len(search.costs), below, 0
    path[0].clock_h = driving.truck.start_h
    for first in range(depot):
        search.costs[first], to_beat, depth, steps = np.inf, below, 0, 0
        for customer in range(depot):
            options[0, customer] = -np.inf if customer == first else np.inf
        while depth >= 0:
            here, chosen = path[depth], 0
            for customer in range(depot):
                chosen = customer if options[depth, customer] < options[depth, chosen] else chosen
            if options[depth, chosen] >= to_beat or steps >= min(most_steps[0], most_steps[1] - all_steps):
                proved = min(proved, to_beat, options[depth, chosen])
                if depth:
                    _toggle(graph, search, here.node)
                depth -= 1
                continue
            options[depth, chosen], steps, there = np.inf, steps + 1, path[depth + 1]
            if not _drive_on(driving, graph, here, chosen, there):
                continue
            if there.cost + _least_rest(graph, least, here, there, search.free[chosen]) >= to_beat:
                continue

            depth += 1
            _toggle(graph, search, chosen)
            if _drive_on(driving, graph, there, depot, path[depth + 1]) and path[depth + 1].cost < to_beat:
                search.costs[first] = to_beat = path[depth + 1].cost
                for position in range(depth + 1):
                    search.routes[first, position] = path[position + 1].node
            room = TRUCKLOAD_STEPS - there.steps
            for customer in range(depot):
                fits = graph.steps[customer] <= room and not search.visited[customer]
                rest = least[room // LEVEL_STEPS, customer, search.free[customer]] if fits else np.inf
                options[depth, customer] = there.cost + graph.cost[customer, chosen] + rest
        all_steps += steps
    return proved, all_steps


@inline
def _toggle(graph: Graph, search: Search, customer: int) -> None:
    search.visited[customer] = not search.visited[customer]
    for other in range(len(search.free)):
        search.free[other] ^= graph.bit[other, customer]


@inline
def _least_rest(graph: Graph, least: np.ndarray, here: Any, there: Any, free: int) -> float:
    """The cost from there on, with that of having carried the later customers' load so far."""
    rest, own_kg = np.inf, there.kg - here.kg
    for level in range((TRUCKLOAD_STEPS - here.steps) // LEVEL_STEPS + 1):
        later_kg = max(level * LEVEL_STEPS * graph.step_kg - own_kg, 0.0)
        rest = min(rest, least[level, there.node, free] + graph.cost_per_kg_km * there.km * later_kg)
    return rest


@inline
def _drive_on(driving: Driving, graph: Graph, here: Any, node: int, there: Any) -> bool:
    """Fill in `there`, and return False if that surely breaks a limit."""
    truck, prices, at, site = driving.truck, driving.prices, driving.sites, graph.sites[node]
    km, demand_kg = graph.km[node, here.node], at.demand_kg[site]
    there.node, there.km, there.kg = node, here.km + km, here.kg + demand_kg
    there.steps = here.steps + (graph.steps[node] if node < len(graph.steps) else 0)
    there.cost = here.cost + graph.cost[node, here.node] + graph.cost_per_kg_km * there.km * demand_kg
    if there.kg > truck.max_load_kg * (1 + SLACK) + SLACK or there.steps > TRUCKLOAD_STEPS or there.cost == np.inf:
        return False
    if not driving.timed:
        return True
    period = period_at(driving.traffic, here.clock_h, as_int(0))
    hours, kwh, _ = drive(driving.arcs, driving.traffic, graph.sites[here.node], site, here.clock_h, period, KWH)
    there.most_kwh = here.most_kwh + kwh + truck.kwh_per_kg_km * km * max(truck.max_load_kg - here.kg, 0.0)
    if there.most_kwh < truck.battery_kwh * (1 - SLACK):
        per_kwh = prices.per_kwh + min(prices.per_fast_kwh, 0.0)
        there.cost += prices.per_h * hours + per_kwh * kwh - graph.floor[node, here.node]
    there.clock_h = max(here.clock_h + hours, at.earliest_h[site]) + at.service_h[site]
    return here.clock_h + hours <= at.latest_h[site] + SLACK and there.clock_h <= truck.end_h + SLACK
