"""2-opt and exchange on an ant's routes (Algorithm 1, line 39).

The guide's arc costs screen each move, and the evaluator decides.
"""

import numpy as np

from tdglrp.jit import inline, kernel
from tdglrp.model.route import price_route
from tdglrp.model.tables import Driving, Tables
from tdglrp.solvers.moves.guide import Guide
from tdglrp.solvers.moves.routes import Routes, Scratch, lateness_h, over, position_of, replace_route
from tdglrp.solvers.moves.score import depot_surcharge

PARTNERS = 8  # the nearest customers with which one may be exchanged
LEAST_GAIN = 1e-7


@kernel
def two_opt(driving: Driving, guide: Guide, routes: Routes, scratch: Scratch) -> float:
    """Reverse stretches of each route while that pays. Return the change in cost plus penalty."""
    cost, trial, change = guide.cost_from, scratch.trial, 0.0
    for slot in routes.slots[: routes.tally[0].used]:
        count, sites, legs = routes.route[slot].count, routes.sites[slot], routes.legs[slot]
        improved = True
        while improved:
            improved = False
            for first in range(1, count):
                turned = 0.0  # what driving the stretch backwards adds
                for last in range(first + 1, count + 1):
                    turned += cost[sites[last], sites[last - 1]] - legs[last - 1]
                    ends = cost[sites[first - 1], sites[last]] + cost[sites[first], sites[last + 1]]
                    # Under a load, a whole route differs from its reverse even where the arcs do not.
                    whole = driving.timed and first == 1 and last == count
                    if ends + turned - legs[first - 1] - legs[last] > -LEAST_GAIN and not whole:
                        continue
                    for position in range(count + 2):
                        trial[position] = sites[first + last - position if first <= position <= last else position]
                    delta = _trial_change(driving, routes, scratch, slot)
                    if delta < -LEAST_GAIN:
                        replace_route(driving, guide, routes, slot, trial, count)
                        change, improved = change + delta, True
                        break
    return change


@kernel
def exchange(tables: Tables, guide: Guide, routes: Routes, scratch: Scratch) -> float:
    """Let near customers of different routes change places. Return the change in cost plus penalty."""
    driving, locations = tables
    change, demand_kg = 0.0, driving.sites.demand_kg
    for one in range(len(routes.depot), len(routes.slot_of)):
        for other in guide.neighbours[one, 1 : PARTNERS + 1]:
            slot, other_slot = routes.slot_of[one], routes.slot_of[other]
            if slot == other_slot:
                continue
            place, other_place = position_of(routes, one), position_of(routes, other)
            if (
                _swap_estimate(guide, routes, slot, place, other)
                + _swap_estimate(guide, routes, other_slot, other_place, one)
                >= 0.0
            ):
                continue
            delta, depot, other_depot = 0.0, routes.route[slot].depot, routes.route[other_slot].depot
            if depot != other_depot:
                delta += depot_surcharge(locations, routes, depot, demand_kg[other] - demand_kg[one])
                delta += depot_surcharge(locations, routes, other_depot, demand_kg[one] - demand_kg[other])
            swaps = ((slot, place, np.int64(other)), (other_slot, other_place, one))
            for changed, position, newcomer in swaps:
                _copy_with(routes, scratch, changed, position, newcomer)
                delta += _trial_change(driving, routes, scratch, changed)
            if delta < -LEAST_GAIN:
                change += delta
                for changed, position, newcomer in swaps:
                    _copy_with(routes, scratch, changed, position, newcomer)
                    replace_route(driving, guide, routes, changed, scratch.trial, routes.route[changed].count)
    return change


@inline
def _swap_estimate(guide: Guide, routes: Routes, slot: int, position: int, newcomer: int) -> float:
    sites, legs = routes.sites[slot], routes.legs[slot]
    added = guide.cost_into[newcomer, sites[position - 1]] + guide.cost_from[newcomer, sites[position + 1]]
    return added - legs[position - 1] - legs[position]


@inline
def _copy_with(routes: Routes, scratch: Scratch, slot: int, position: int, newcomer: int | np.int64) -> None:
    for index in range(routes.route[slot].count + 2):
        scratch.trial[index] = routes.sites[slot, index]
    scratch.trial[position] = newcomer


@inline
def _trial_change(driving: Driving, routes: Routes, scratch: Scratch, slot: int) -> float:
    """The change in cost plus the route's own penalties if `scratch.trial`, of the same length, took this slot."""
    route, prices, truck = routes.route[slot], routes.tally[0], driving.truck
    day = price_route(driving, scratch.trial, route.count, scratch.timetable)
    overload_kg = over(day.load_kg, truck.max_load_kg) - over(route.load_kg, truck.max_load_kg)
    late_h = lateness_h(truck, day) - route.late_h
    return day.cost - route.cost + prices.per_overload_kg * overload_kg + prices.per_late_h * late_h
