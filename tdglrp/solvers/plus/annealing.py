"""Simulated annealing: random moves, kept by the Metropolis rule, under penalties that adapt."""

import math
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from tdglrp.jit import as_int, inline, kernel, records
from tdglrp.model.rules.rule import over
from tdglrp.pricing.route import SITE
from tdglrp.solvers.moves.random import below, uniform
from tdglrp.solvers.moves.score import ROUTE_PENALTIES, extra_routes
from tdglrp.solvers.moves.solution import UNROUTED, Solution, begin_move, undo_move
from tdglrp.solvers.moves.tours import new_tour, write_choices, write_tour
from tdglrp.solvers.plus.move_mix import make_move, random_neighbour
from tdglrp.structs import Struct

NO_CHANGE, ROUNDING = 1e-9, 1e-13
STAY_AMONG = 6  # nearest customers
OVERLOAD, LATENESS, FLEET, ENERGY, CARBON, FIRST_DEPOT = range(len(ROUTE_PENALTIES) + 1)  # in an array of penalties

# A broken limit's penalty rises, and all fall while the solution is feasible, which it thus is about half the time.
# A limit that holds while another is broken falls slowly, and the more slowly the more depots are open: else they
# would never all hold at once.
RISE, FALL, FEW_DEPOTS = 1.05, 0.965, 10


@dataclass(frozen=True, eq=False)
class Annealing(Struct):
    state: np.ndarray  # one record
    depot: np.ndarray  # [depot]: a record of its part in `state`
    focus: np.ndarray  # the customers around which moves are made
    best: np.ndarray  # the tour of the cheapest feasible solution met
    best_choices: np.ndarray
    least_penalties: np.ndarray
    most_penalties: np.ndarray

    @classmethod
    def on(cls, solution: Solution, least_penalties: np.ndarray, most_penalties: np.ndarray) -> Self:
        state = records(
            1,
            **dict.fromkeys(["temperature", "cooling", "slow_fall", "cost", "best_cost"], float),
            tolerated=float,  # breaches of each limit of the routes, the size of a customer each
            **dict.fromkeys(["focused", "stay", "adapt_every", "adapt_in"], int),
            **dict.fromkeys(["overloaded", "late", "lacking", "overfilled"], int),  # counts of routes, and of depots
        )
        depot, focus = records(len(solution.depot), cost=float, overfilled=int), np.zeros(len(solution.slot_of), SITE)
        return cls(state, depot, focus, new_tour(solution), solution.choices.copy(), least_penalties, most_penalties)


@kernel
def anneal(solution: Solution, annealing: Annealing, moves: int) -> None:
    state, rng, anchor = annealing.state[0], solution.rng, 0
    solution.price_as_due()
    solution.book_charging(0.0, np.inf)
    _count_afresh(solution, annealing)
    _keep_if_best(solution, annealing)
    for move in range(moves):
        # Several moves in one place find its routes in the processor's cache.
        if move % state.stay:
            seed = random_neighbour(solution, anchor, as_int(STAY_AMONG))
            seed = anchor if solution.slot_of[seed] == UNROUTED else seed
        else:
            seed = anchor = as_int(annealing.focus[below(rng, state.focused)])
        begin_move(solution)
        allowance = NO_CHANGE - state.temperature * math.log(1.0 - uniform(rng))
        hoped = allowance + solution.charging_relief()
        change = make_move(solution, seed, hoped)
        if change > hoped or solution.book_charging(change, allowance) > allowance:
            undo_move(solution)
        else:
            for slot in solution.touched[: solution.state[0].touched]:
                _count(solution, annealing, solution.saved_route[slot], as_int(-1))
                _count(solution, annealing, solution.route[slot], as_int(1))
            _keep_if_best(solution, annealing)
        state.temperature *= state.cooling
        state.adapt_in -= 1
        if state.adapt_in <= 0:
            state.adapt_in = state.adapt_every
            _adapt_penalties(solution, annealing)


@inline
def _count_afresh(solution: Solution, annealing: Annealing) -> None:
    """Millions of additions and subtractions would drift past the tolerance of a full depot."""
    state = annealing.state[0]
    state.cost, state.overloaded, state.late, state.lacking, state.overfilled = 0.0, 0, 0, 0, 0
    opened = 0
    for depot in range(len(solution.depot)):
        opened += solution.depot[depot].routes > 0
        solution.depot[depot].load_kg, annealing.depot[depot].cost, annealing.depot[depot].overfilled = 0.0, 0.0, 0
        _count_depot(solution, annealing, depot)
    for slot in solution.slots[: solution.state[0].used]:
        solution.depot[solution.route[slot].depot].load_kg += solution.route[slot].load_kg
        _count(solution, annealing, solution.route[slot], as_int(1))
    state.slow_fall = 1 - (1 - FALL) / max(opened, FEW_DEPOTS)


@inline
def _count(solution: Solution, annealing: Annealing, route: Any, sign: int) -> None:
    if route.count:
        state = annealing.state[0]
        state.cost += sign * route.cost
        state.overloaded += sign * (route.overload_kg > 0.0)
        state.late += sign * (route.late_h > 0.0)
        state.lacking += sign * (route.lacking_kwh > 0.0)
        _count_depot(solution, annealing, route.depot)


@inline
def _count_depot(solution: Solution, annealing: Annealing, index: int) -> None:
    state = annealing.state[0]
    depot = solution.depot[index]
    counted = annealing.depot[index]
    locations = solution.locations
    cost = 0.0
    if depot.routes or locations.forced[index]:
        cost = locations.opening_cost[index] + locations.handling_per_kg[index] * depot.load_kg
    overfilled = int(over(depot.load_kg, locations.capacity_kg[index]) > 0.0)
    state.cost = state.cost + (cost - counted.cost)
    state.overfilled = state.overfilled + overfilled - counted.overfilled
    counted.cost, counted.overfilled = cost, overfilled


@inline
def _is_feasible(solution: Solution, annealing: Annealing) -> bool:
    state = annealing.state[0]
    broken = state.overloaded + state.late + state.lacking + state.overfilled + extra_routes(solution)
    return not broken and solution.state[0].excess_carbon_kg <= 0.0 and not solution.state[0].unfilled_kwh


@inline
def _keep_if_best(solution: Solution, annealing: Annealing) -> None:
    cost = annealing.state[0].cost + solution.state[0].standing_cost
    is_better = cost * (1 + ROUNDING) + NO_CHANGE < annealing.state[0].best_cost
    if is_better and not (solution.fleet and solution.state[0].estimates_only) and _is_feasible(solution, annealing):
        annealing.state[0].best_cost = cost
        write_tour(solution, annealing.best)
        write_choices(solution, annealing.best_choices)


@inline
def _adapt_penalties(solution: Solution, annealing: Annealing) -> None:
    state = solution.state[0]
    counts = annealing.state[0]
    fall = FALL if _is_feasible(solution, annealing) else annealing.state[0].slow_fall
    overloaded, late, lacking = counts.overloaded > 0, counts.late > 0, counts.lacking > 0
    if solution.fleet and counts.tolerated > 0.0:
        (overloaded, late, lacking), fall = _beyond_tolerance(solution, annealing), FALL
    state.per_overload_kg = _adapted(annealing, as_int(OVERLOAD), state.per_overload_kg, overloaded, fall)
    state.per_late_h = _adapted(annealing, as_int(LATENESS), state.per_late_h, late, fall)
    state.per_extra_route = _adapted(annealing, as_int(FLEET), state.per_extra_route, extra_routes(solution) > 0, fall)
    if solution.fleet:
        lacks = lacking or state.unfilled_kwh > 0.0
        state.per_lacking_kwh = _adapted(annealing, as_int(ENERGY), state.per_lacking_kwh, lacks, fall)
        state.per_carbon_kg = _adapted(
            annealing, as_int(CARBON), state.per_carbon_kg, state.excess_carbon_kg > 0.0, fall
        )
    for index in range(len(solution.depot)):
        depot, is_broken = solution.depot[index], annealing.depot[index].overfilled > 0
        if depot.routes:
            depot.per_overfill_kg = _adapted(annealing, FIRST_DEPOT + index, depot.per_overfill_kg, is_broken, fall)


@inline
def _beyond_tolerance(solution: Solution, annealing: Annealing) -> tuple[bool, bool, bool]:
    overload_kg = late_h = lacking_kwh = 0.0
    for slot in solution.slots[: solution.state[0].used]:
        route = solution.route[slot]
        overload_kg += route.overload_kg
        late_h += route.late_h
        lacking_kwh += route.lacking_kwh
    unit = annealing.least_penalties  # each prices a breach of one customer's size as the fleet's prices a truck
    most = annealing.state[0].tolerated * unit[FLEET]
    return overload_kg * unit[OVERLOAD] > most, late_h * unit[LATENESS] > most, lacking_kwh * unit[ENERGY] > most


@inline
def _adapted(annealing: Annealing, kind: int, penalty: float, is_broken: bool, fall: float) -> float:
    return min(
        max(penalty * (RISE if is_broken else fall), annealing.least_penalties[kind]), annealing.most_penalties[kind]
    )
