"""Ruin by string removal, after Christiaens and Vanden Berghe (2020)."""

from tdglrp.jit import as_int, inline
from tdglrp.solvers.moves.random import below, sort_by, uniform
from tdglrp.solvers.moves.score import reprice
from tdglrp.solvers.moves.solution import UNROUTED, Solution, drop_unrouted, position_of, take_out

MEAN_REMOVED = 8
LONGEST_STRING = 10
SPLIT_SHARE = 0.5  # of the strings keep a stretch in their middle


@inline
def remove_strings(solution: Solution, seed: int) -> float:
    """Take a string out of each of a few routes near `seed`, and return the change in cost plus penalty."""
    state, rng = solution.state[0], solution.rng
    longest = min(LONGEST_STRING, (len(solution.slot_of) - len(solution.depot)) / state.used)
    strings, change = 1 + int(uniform(rng) * (4 * MEAN_REMOVED / (1 + longest) - 1)), 0.0
    state.look += 1
    for customer in solution.estimates.neighbours[seed]:
        slot = as_int(solution.slot_of[customer])
        if slot == UNROUTED or solution.route[slot].seen_in == state.look:
            continue
        solution.route[slot].seen_in = state.look
        _take_string(solution, customer, longest)
        change += reprice(solution, slot, drop_unrouted(solution, slot))
        strings -= 1
        if not strings:
            break
    return change


@inline
def _take_string(solution: Solution, customer: int, longest: float) -> None:
    slot, rng = solution.slot_of[customer], solution.rng
    count, position = solution.route[slot].count, position_of(solution, customer)
    taken, kept = 1 + int(uniform(rng) * min(count, longest)), 0
    if 1 < taken < count and uniform(rng) < SPLIT_SHARE:
        kept = count - taken if uniform(rng) < 0.5 else 1 + below(rng, count - taken)
    earliest = max(position - taken - kept + 1, 1)
    first = earliest + below(rng, min(position, count - taken - kept + 1) - earliest + 1)
    before_kept = 1 + below(rng, taken - 1)
    for index in range(taken):
        take_out(solution, solution.sites[slot, first + index + (kept if index >= before_kept else 0)])


@inline
def order_removed(solution: Solution) -> None:
    """At random, the heaviest first, the farthest from a depot first or the nearest first, at odds of 4:4:2:1."""
    removed, count, rule = solution.removed, solution.state[0].removed, below(solution.rng, 11)
    if rule < 4:
        for index in range(count - 1):
            other = index + below(solution.rng, count - index)
            removed[index], removed[other] = removed[other], removed[index]
        return
    depot = solution.route[solution.touched[0]].depot
    for index in range(count):
        customer = removed[index]
        if rule < 8:
            solution.keys[index] = -solution.driving.sites.demand_kg[customer] * (1 + 0.1 * uniform(solution.rng))
        else:
            solution.keys[index] = solution.estimates.cost_from[depot, customer] * (1 if rule == 10 else -1)
    sort_by(removed, solution.keys, count)
