"""Ruin by string removal, after Christiaens and Vanden Berghe (2020)."""

from tdglrp.jit import as_int, inline
from tdglrp.model.tables import Driving, Tables
from tdglrp.solvers.moves.chance import below, sort_by, uniform
from tdglrp.solvers.moves.guide import Guide
from tdglrp.solvers.moves.routes import UNROUTED, Routes, Scratch, drop_unrouted, position_of, take_out
from tdglrp.solvers.moves.score import reprice

MEAN_REMOVED = 8
LONGEST_STRING = 10
SPLIT_SHARE = 0.5  # of the strings keep a stretch in their middle


@inline
def remove_strings(tables: Tables, guide: Guide, routes: Routes, scratch: Scratch, seed: int) -> float:
    """Take a string out of each of a few routes near `seed`, and return the change in cost plus penalty."""
    tally, rng = routes.tally[0], scratch.rng
    longest = min(LONGEST_STRING, (len(routes.slot_of) - len(routes.depot)) / tally.used)
    strings, change = 1 + int(uniform(rng) * (4 * MEAN_REMOVED / (1 + longest) - 1)), 0.0
    tally.look += 1
    for customer in guide.neighbours[seed]:
        slot = as_int(routes.slot_of[customer])
        if slot == UNROUTED or routes.route[slot].seen_in == tally.look:
            continue
        routes.route[slot].seen_in = tally.look
        _take_string(routes, scratch, customer, longest)
        change += reprice(tables, guide, routes, slot, drop_unrouted(routes, slot))
        strings -= 1
        if not strings:
            break
    return change


@inline
def _take_string(routes: Routes, scratch: Scratch, customer: int, longest: float) -> None:
    slot, rng = routes.slot_of[customer], scratch.rng
    count, position = routes.route[slot].count, position_of(routes, customer)
    taken, kept = 1 + int(uniform(rng) * min(count, longest)), 0
    if 1 < taken < count and uniform(rng) < SPLIT_SHARE:
        kept = count - taken if uniform(rng) < 0.5 else 1 + below(rng, count - taken)
    earliest = max(position - taken - kept + 1, 1)
    first = earliest + below(rng, min(position, count - taken - kept + 1) - earliest + 1)
    before_kept = 1 + below(rng, taken - 1)
    for index in range(taken):
        take_out(routes, scratch, routes.sites[slot, first + index + (kept if index >= before_kept else 0)])


@inline
def order_removed(driving: Driving, guide: Guide, routes: Routes, scratch: Scratch) -> None:
    """At random, the heaviest first, the farthest from a depot first or the nearest first, at odds of 4:4:2:1."""
    removed, count, rule = scratch.removed, routes.tally[0].removed, below(scratch.rng, 11)
    if rule < 4:
        for index in range(count - 1):
            other = index + below(scratch.rng, count - index)
            removed[index], removed[other] = removed[other], removed[index]
        return
    depot = routes.route[routes.touched[0]].depot
    for index in range(count):
        customer = removed[index]
        if rule < 8:
            scratch.keys[index] = -driving.sites.demand_kg[customer] * (1 + 0.1 * uniform(scratch.rng))
        else:
            scratch.keys[index] = guide.cost_from[depot, customer] * (1 if rule == 10 else -1)
    sort_by(removed, scratch.keys, count)
