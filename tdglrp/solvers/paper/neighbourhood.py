"""The neighbourhood search: destroy, repair and the Metropolis test (section 4.4.2)."""

import math
from typing import NamedTuple

import numpy as np

from tdglrp.jit import as_int, inline, kernel
from tdglrp.settings.limits import TOLERANCE
from tdglrp.solvers.moves.insertion import insert_within
from tdglrp.solvers.moves.random import below, sort_by, uniform
from tdglrp.solvers.moves.score import opening_cost_due, penalty_and_cost
from tdglrp.solvers.moves.solution import (
    NEW_ROUTE,
    Solution,
    adopt_trial,
    begin_move,
    drop_unrouted,
    free_slot,
    position_of,
    refresh,
    take_out,
    undo_move,
)
from tdglrp.solvers.moves.tours import write_tour

FEASIBLE, INFEASIBLE = 0, 1


class Round(NamedTuple):
    directed: int  # customers removed by carbon intensity
    random: int  # and at random
    region: int  # from so many around a random one
    temperature: float
    repair_by_cost: bool


class Found(NamedTuple):
    """[FEASIBLE | INFEASIBLE]: the best such plan so far."""

    penalised_cost: np.ndarray
    tours: np.ndarray


@kernel
def search_neighbourhood(solution: Solution, dee: np.ndarray, each: Round, rounds: int, found: Found) -> int:
    """Change the working plan in so many rounds. Return after how many of them it was feasible."""
    penalty, cost = penalty_and_cost(solution)
    feasible_rounds = 0
    for _ in range(rounds):
        limit = cost + penalty + tolerated_rise(solution.rng, each.temperature)
        destroy(solution, dee, each)
        if not each.repair_by_cost:
            repair_by_emission(solution, dee)
        new_penalty, new_cost = penalty_and_cost(solution)
        accepted = insert_within(solution, 0.0, limit - new_cost - new_penalty) < np.inf
        if accepted:
            new_penalty, new_cost = penalty_and_cost(solution)
            accepted = new_cost + new_penalty <= limit
            kind = INFEASIBLE if new_penalty else FEASIBLE
            if new_cost + new_penalty < found.penalised_cost[kind]:
                found.penalised_cost[kind] = new_cost + new_penalty
                write_tour(solution, found.tours[kind])
        if accepted:
            penalty, cost = new_penalty, new_cost
        else:
            undo_move(solution)
        feasible_rounds += not penalty
    return feasible_rounds


@inline
def tolerated_rise(rng: np.ndarray, temperature: float) -> float:
    """The Metropolis test, drawn before the repair, which can then give up early."""
    return -temperature * math.log(1.0 - uniform(rng))


@inline
def destroy(solution: Solution, dee: np.ndarray, each: Round) -> None:
    """Begin a move that removes customers, and shuffle them (eq 66).

    The directed ones end the arcs of the highest carbon intensity, DEE per km. Where a model has no carbon, they end
    the dearest arcs. A region larger than a customer's list of neighbours is the whole plan.
    """
    begin_move(solution)
    ranked, keys, depots = solution.removed, solution.keys, len(solution.depot)
    customers = len(solution.slot_of) - depots
    neighbours = solution.estimates.neighbours[depots + below(solution.rng, customers)]
    region = each.region if each.region <= len(neighbours) else customers
    for index in range(region):
        end = as_int(neighbours[index]) if region < customers else depots + index
        start = solution.sites[solution.slot_of[end], position_of(solution, end) - 1]
        length_km = solution.driving.arcs.length_km[start, end] if solution.driving.timed else 1.0
        ranked[index], keys[index] = end, -dee[start, end] / length_km if length_km > 0.0 else 0.0
    sort_by(ranked, keys, region)

    for index in range(each.directed + each.random):
        if index >= each.directed:
            other = index + below(solution.rng, region - index)
            ranked[index], ranked[other] = ranked[other], ranked[index]
        take_out(solution, as_int(ranked[index]))
        keys[index] = uniform(solution.rng)
    sort_by(ranked, keys, each.directed + each.random)
    for slot in solution.touched[: solution.state[0].touched]:
        refresh(solution, as_int(slot), drop_unrouted(solution, as_int(slot)))


@inline
def repair_by_emission(solution: Solution, dee: np.ndarray) -> None:
    """Insert each removed customer where DEE grows least (eq 68), or else start a route (eq 69).

    No limit is broken. Those who find no place stay removed.
    """
    state, waiting = solution.state[0], 0
    for customer in solution.removed[: state.removed]:
        least, best_slot, best_depot, best_position = np.inf, NEW_ROUTE, -1, 0
        for slot in solution.slots[: state.used]:
            sites, depot = solution.sites[slot], solution.route[slot].depot
            for position in range(solution.route[slot].count + 1):
                before, after = sites[position], sites[position + 1]
                added = dee[before, customer] + dee[customer, after] - dee[before, after]
                if added < least and _try_place(solution, as_int(slot), depot, position, as_int(customer)):
                    least, best_slot, best_depot, best_position = added, as_int(slot), depot, position
        for depot in range(len(solution.depot) if least == np.inf else 0):
            added, slot = dee[depot, customer], free_slot(solution)
            is_open = solution.locations.allowed[depot] and not opening_cost_due(solution, depot)
            if is_open and added < least and _try_place(solution, slot, depot, as_int(0), as_int(customer)):
                least, best_slot, best_depot = added, slot, depot
        if least < np.inf:
            _try_place(solution, best_slot, best_depot, best_position, as_int(customer))
            adopt_trial(solution, best_slot, solution.route[best_slot].count + 1)
        else:
            solution.removed[waiting] = customer
            waiting += 1
    state.removed = waiting


@inline
def _try_place(solution: Solution, slot: int, depot: int, position: int, customer: int) -> bool:
    """Make the trial route that of this slot with the customer after `position`. Return whether it is feasible."""
    route, trial, demand_kg = solution.route[slot], solution.trial, solution.driving.sites.demand_kg[customer]
    room_kg = min(
        solution.driving.truck.max_load_kg - (route.load_kg if route.count else 0.0),
        solution.locations.capacity_kg[depot] - solution.depot[depot].load_kg,
    )
    has_truck = route.count > 0 or solution.state[0].used < solution.locations.max_vehicles
    if demand_kg > room_kg + TOLERANCE or route.count + 2 == len(trial) or not has_truck:
        return False
    for index in range(1, route.count + 1):
        trial[index + (index > position)] = solution.sites[slot, index]
    trial[0], trial[position + 1], trial[route.count + 2] = depot, customer, depot
    return not solution.trial_is_late(route.count + 1)
