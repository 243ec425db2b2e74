"""2-opt and exchange on an ant's routes (Algorithm 1, line 39).

Estimated arc costs screen each move, and the evaluator decides.
"""

import numpy as np

from tdglrp.jit import as_int, inline, kernel
from tdglrp.solvers.moves.score import depot_surcharge
from tdglrp.solvers.moves.solution import Solution, adopt_trial, choice_of, position_of

PARTNERS = 8  # the nearest customers with which one may be exchanged
LEAST_GAIN = 1e-7


@kernel
def two_opt(solution: Solution) -> float:
    """Reverse stretches of each route while that pays. Return the change in cost plus penalty."""
    cost, trial, change = solution.estimates.cost_from, solution.trial, 0.0
    for slot in solution.slots[: solution.state[0].used]:
        count, sites, legs = solution.route[slot].count, solution.sites[slot], solution.legs[slot]
        improved = True
        while improved:
            improved = False
            for first in range(1, count):
                turned = 0.0  # what driving the stretch backwards adds
                for last in range(first + 1, count + 1):
                    turned += cost[sites[last], sites[last - 1]] - legs[last - 1]
                    ends = cost[sites[first - 1], sites[last]] + cost[sites[first], sites[last + 1]]
                    # Under a load, a whole route differs from its reverse even where the arcs do not.
                    whole = solution.driving.timed and first == 1 and last == count
                    if ends + turned - legs[first - 1] - legs[last] > -LEAST_GAIN and not whole:
                        continue
                    for position in range(count + 2):
                        trial[position] = sites[first + last - position if first <= position <= last else position]
                    delta = _trial_change(solution, slot)
                    if delta < -LEAST_GAIN:
                        adopt_trial(solution, slot, count)
                        change, improved = change + delta, True
                        break
    return change


@kernel
def exchange(solution: Solution) -> float:
    """Let near customers of different routes change places. Return the change in cost plus penalty."""
    change, demand_kg = 0.0, solution.driving.sites.demand_kg
    for one in range(len(solution.depot), len(solution.slot_of)):
        place = position_of(solution, one)
        for other in solution.estimates.neighbours[one, 1 : PARTNERS + 1]:
            slot, other_slot = solution.slot_of[one], solution.slot_of[other]
            if slot == other_slot:
                continue
            other_place = position_of(solution, other)
            if (
                _swap_estimate(solution, slot, place, other) + _swap_estimate(solution, other_slot, other_place, one)
                >= 0.0
            ):
                continue
            delta, depot, other_depot = 0.0, solution.route[slot].depot, solution.route[other_slot].depot
            if depot != other_depot:
                delta += depot_surcharge(solution, depot, demand_kg[other] - demand_kg[one])
                delta += depot_surcharge(solution, other_depot, demand_kg[one] - demand_kg[other])
            swaps = ((slot, place, np.int64(other)), (other_slot, other_place, one))
            for changed, position, newcomer in swaps:
                _copy_with(solution, changed, position, newcomer)
                delta += _trial_change(solution, changed)
            if delta < -LEAST_GAIN:
                change, place = change + delta, other_place
                for changed, position, newcomer in swaps:
                    _copy_with(solution, changed, position, newcomer)
                    adopt_trial(solution, changed, solution.route[changed].count)
    return change


@inline
def _swap_estimate(solution: Solution, slot: int, position: int, newcomer: int) -> float:
    sites, legs = solution.sites[slot], solution.legs[slot]
    added = solution.estimates.cost_into[newcomer, sites[position - 1]]
    added += solution.estimates.cost_from[newcomer, sites[position + 1]]
    return added - legs[position - 1] - legs[position]


@inline
def _copy_with(solution: Solution, slot: int, position: int, newcomer: int | np.int64) -> None:
    for index in range(solution.route[slot].count + 2):
        solution.trial[index] = solution.sites[slot, index]
    solution.trial[position] = newcomer


@inline
def _trial_change(solution: Solution, slot: int) -> float:
    """The change in cost plus the route's own penalties if `solution.trial`, of the same length, took this slot."""
    route, state = solution.route[slot], solution.state[0]
    totals = solution.price(choice_of(route), solution.trial, route.count, as_int(0))
    overload_kg, late_h = totals.overload_kg - route.overload_kg, totals.late_h - route.late_h
    return totals.cost - route.cost + state.per_overload_kg * overload_kg + state.per_late_h * late_h
