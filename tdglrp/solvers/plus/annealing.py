"""A walk of random moves, kept by the Metropolis rule, under penalties that adapt."""

import math
from typing import NamedTuple

import numpy as np

from tdglrp.jit import as_int, inline, kernel, records
from tdglrp.model.route import SITE
from tdglrp.solvers.moves.random import below, uniform
from tdglrp.solvers.moves.score import ROUTE_PENALTIES, Score, score
from tdglrp.solvers.moves.solution import Solution, begin_move, over, undo_move
from tdglrp.solvers.moves.tours import new_tour, write_tour
from tdglrp.solvers.plus.move_mix import make_move, random_neighbour

NO_CHANGE = 1e-9
STAY_AMONG = 6  # nearest customers
OVERLOAD, LATENESS, FLEET, FIRST_DEPOT = range(len(ROUTE_PENALTIES) + 1)  # places in an array of penalties

# A broken limit's penalty rises, and all fall while the plan is feasible, which it thus is about half the time.
# A limit that holds while another is broken falls slowly: else ten tight depots would never all hold at once.
RISE, FALL, SLOW_FALL = 1.05, 0.965, 0.9965


class Walk(NamedTuple):
    state: np.ndarray  # one record
    focus: np.ndarray  # the customers around which moves are made
    best: np.ndarray  # the tour of the cheapest feasible plan met
    least_penalties: np.ndarray
    most_penalties: np.ndarray


def new_walk(solution: Solution, least_penalties: np.ndarray, most_penalties: np.ndarray) -> Walk:
    state = records(
        1, temperature=float, cooling=float, best_cost=float, focused=int, stay=int, adapt_every=int, adapt_in=int
    )
    return Walk(state, np.zeros(len(solution.slot_of), SITE), new_tour(solution), least_penalties, most_penalties)


@kernel
def anneal(solution: Solution, walk: Walk, moves: int) -> None:
    state, rng = walk.state[0], solution.rng
    _sum_depot_loads(solution)
    plan, anchor = _score_and_keep(solution, walk), 0
    for move in range(moves):
        # Several moves in one place find its arcs in the processor's cache.
        if move % state.stay:
            seed = random_neighbour(solution, anchor, STAY_AMONG)
        else:
            seed = anchor = as_int(walk.focus[below(rng, state.focused)])
        begin_move(solution)
        allowance = NO_CHANGE - state.temperature * math.log(1.0 - uniform(rng))
        change = make_move(solution, seed, allowance)
        if change > allowance:
            undo_move(solution)
        elif abs(change) > NO_CHANGE:
            plan = _score_and_keep(solution, walk)
        state.temperature *= state.cooling
        state.adapt_in -= 1
        if state.adapt_in <= 0:
            state.adapt_in = state.adapt_every
            _adapt_penalties(solution, walk, plan)


@inline
def _sum_depot_loads(solution: Solution) -> None:
    """Millions of additions and subtractions would drift past the tolerance of a full depot."""
    for depot in solution.depot:
        depot.load_kg = 0.0
    for slot in solution.slots[: solution.state[0].used]:
        solution.depot[solution.route[slot].depot].load_kg += solution.route[slot].load_kg


@inline
def _score_and_keep(solution: Solution, walk: Walk) -> Score:
    plan = score(solution)
    if plan.penalty == 0.0 and plan.cost < walk.state[0].best_cost - NO_CHANGE:
        walk.state[0].best_cost = plan.cost
        write_tour(solution, walk.best)
    return plan


@inline
def _adapt_penalties(solution: Solution, walk: Walk, plan: Score) -> None:
    state, fall = solution.state[0], SLOW_FALL if plan.penalty else FALL
    state.per_overload_kg = _within(walk, OVERLOAD, state.per_overload_kg * (RISE if plan.overload_kg else fall))
    state.per_late_h = _within(walk, LATENESS, state.per_late_h * (RISE if plan.late_h else fall))
    too_many = state.used > solution.locations.max_vehicles
    state.per_extra_route = _within(walk, FLEET, state.per_extra_route * (RISE if too_many else fall))
    for index in range(len(solution.depot)):
        depot = solution.depot[index]
        if depot.routes:
            factor = RISE if over(depot.load_kg, solution.locations.capacity_kg[index]) else fall
            depot.per_overfill_kg = _within(walk, FIRST_DEPOT + index, depot.per_overfill_kg * factor)


@inline
def _within(walk: Walk, kind: int, penalty: float) -> float:
    return min(max(penalty, walk.least_penalties[kind]), walk.most_penalties[kind])
