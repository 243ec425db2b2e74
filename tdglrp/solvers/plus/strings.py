"""Ruin by string removal, after Christiaens and Vanden Berghe (2020)."""

from tdglrp.jit import as_int, inline
from tdglrp.solvers.moves.estimates import cost_from
from tdglrp.solvers.moves.random import below, sort_by, uniform
from tdglrp.solvers.moves.score import close_gaps
from tdglrp.solvers.moves.solution import UNROUTED, Solution, position_of, take_out

MEAN_REMOVED = 8
LONGEST_STRING = 10
SPLIT_SHARE = 0.5  # of the strings keep a stretch in their middle
CHARGER_SHARE = 0.5  # of the charges within a string go with it


@inline
def remove_strings(solution: Solution, seed: int) -> float:
    """Take a string out of each of a few routes near `seed`, and return the change in cost plus penalty."""
    state, rng = solution.state[0], solution.rng
    trips = 1 if solution.slot_of[seed] == UNROUTED else solution.trips_of(as_int(solution.slot_of[seed]))
    longest = min(LONGEST_STRING, max((len(solution.slots) - 1) / max(state.used * trips, 1), 1.0))
    strings, change = 1 + int(uniform(rng) * (4 * MEAN_REMOVED / (1 + longest) - 1)), 0.0
    state.look += 1
    for customer in solution.estimates.neighbours[seed]:
        slot = as_int(solution.slot_of[customer])
        if slot == UNROUTED or solution.route[slot].seen_in == state.look:
            continue
        solution.route[slot].seen_in = state.look
        _take_string(solution, customer, longest)
        change += close_gaps(solution, slot)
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
    at, sites, waiting = solution.driving.sites, solution.sites[slot], solution.state[0].removed
    for index in range(taken):
        site = as_int(sites[first + index + (kept if index >= before_kept else 0)])
        if not solution.fleet or at.first_customer <= site < at.first_charger:
            take_out(solution, site)
    if solution.fleet and solution.state[0].removed == waiting:
        take_out(solution, as_int(customer))
    for position in range(first, first + taken + kept if solution.fleet else first):
        if sites[position] >= at.first_charger and uniform(rng) < CHARGER_SHARE:
            sites[position] = solution.removed[waiting]  # who is unrouted, so the visit is dropped


@inline
def order_removed(solution: Solution) -> None:
    """At random, the heaviest first, the farthest from a depot first or the nearest first, at odds of 4:4:2:1.

    In the fleet model also the narrowest window first, the first to open and the last to close, each at 2.
    """
    removed, count, at = solution.removed, solution.state[0].removed, solution.driving.sites
    rule = below(solution.rng, 17 if solution.fleet else 11)
    if rule < 4:
        for index in range(count - 1):
            other = index + below(solution.rng, count - index)
            removed[index], removed[other] = removed[other], removed[index]
        return
    depot = solution.route[solution.touched[0]].depot
    for index in range(count):
        customer = removed[index]
        if rule < 8:
            key = -at.demand_kg[customer] * (1 + 0.1 * uniform(solution.rng))
        elif rule < 11:
            key = cost_from(solution.estimates, depot, customer) * (1 if rule == 10 else -1)
        else:
            opens_h, closes_h = at.earliest_h[customer], at.latest_h[customer]
            key = closes_h - opens_h if rule < 13 else opens_h if rule < 15 else -closes_h
        solution.keys[index] = key
    sort_by(removed, solution.keys, count)
