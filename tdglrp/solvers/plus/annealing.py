"""A walk of random moves, kept by the Metropolis rule, under penalties that adapt."""

import math
from typing import NamedTuple

import numpy as np

from tdglrp.jit import as_int, inline, kernel
from tdglrp.model.route import SITE
from tdglrp.model.tables import Locations, Tables
from tdglrp.solvers.moves.chance import below, uniform
from tdglrp.solvers.moves.guide import Guide
from tdglrp.solvers.moves.routes import Routes, Scratch, begin_move, over, records, undo_move
from tdglrp.solvers.moves.score import ROUTE_PENALTIES, Score, score
from tdglrp.solvers.moves.tours import new_tour, write_tour
from tdglrp.solvers.plus.move_mix import make_move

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


def new_walk(routes: Routes, least_penalties: np.ndarray, most_penalties: np.ndarray) -> Walk:
    state = records(
        1, temperature=float, cooling=float, best_cost=float, focused=int, stay=int, adapt_every=int, adapt_in=int
    )
    return Walk(state, np.zeros(len(routes.slot_of), SITE), new_tour(routes), least_penalties, most_penalties)


@kernel
def anneal(tables: Tables, guide: Guide, routes: Routes, scratch: Scratch, walk: Walk, moves: int) -> None:
    driving, locations = tables
    state, rng = walk.state[0], scratch.rng
    _sum_depot_loads(routes)
    plan, anchor = _score_and_keep(tables, routes, walk), 0
    for move in range(moves):
        # Several moves in one place find its arcs in the processor's cache.
        if move % state.stay:
            seed = as_int(guide.neighbours[anchor, below(rng, min(STAY_AMONG, guide.neighbours.shape[1]))])
        else:
            seed = anchor = as_int(walk.focus[below(rng, state.focused)])
        begin_move(routes)
        allowance = NO_CHANGE - state.temperature * math.log(1.0 - uniform(rng))
        change = make_move(tables, guide, routes, scratch, seed, allowance)
        if change > allowance:
            undo_move(driving, guide, routes)
        elif abs(change) > NO_CHANGE:
            plan = _score_and_keep(tables, routes, walk)
        state.temperature *= state.cooling
        state.adapt_in -= 1
        if state.adapt_in <= 0:
            state.adapt_in = state.adapt_every
            _adapt_penalties(locations, routes, walk, plan)


@inline
def _sum_depot_loads(routes: Routes) -> None:
    """Millions of additions and subtractions would drift past the tolerance of a full depot."""
    for depot in routes.depot:
        depot.load_kg = 0.0
    for slot in routes.slots[: routes.tally[0].used]:
        routes.depot[routes.route[slot].depot].load_kg += routes.route[slot].load_kg


@inline
def _score_and_keep(tables: Tables, routes: Routes, walk: Walk) -> Score:
    plan = score(tables.driving.truck, tables.locations, routes)
    if plan.penalty == 0.0 and plan.cost < walk.state[0].best_cost - NO_CHANGE:
        walk.state[0].best_cost = plan.cost
        write_tour(routes, walk.best)
    return plan


@inline
def _adapt_penalties(locations: Locations, routes: Routes, walk: Walk, plan: Score) -> None:
    tally, fall = routes.tally[0], SLOW_FALL if plan.penalty else FALL
    tally.per_overload_kg = _within(walk, OVERLOAD, tally.per_overload_kg * (RISE if plan.overload_kg else fall))
    tally.per_late_h = _within(walk, LATENESS, tally.per_late_h * (RISE if plan.late_h else fall))
    too_many = tally.used > locations.max_vehicles
    tally.per_extra_route = _within(walk, FLEET, tally.per_extra_route * (RISE if too_many else fall))
    for index in range(len(routes.depot)):
        depot = routes.depot[index]
        if depot.routes:
            factor = RISE if over(depot.load_kg, locations.capacity_kg[index]) else fall
            depot.per_overfill_kg = _within(walk, FIRST_DEPOT + index, depot.per_overfill_kg * factor)


@inline
def _within(walk: Walk, kind: int, penalty: float) -> float:
    return min(max(penalty, walk.least_penalties[kind]), walk.most_penalties[kind])
