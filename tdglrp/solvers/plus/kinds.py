"""Moves that give a route another kind of truck. Each returns its change in cost plus penalty."""

import numpy as np

from tdglrp.jit import as_int, inline
from tdglrp.model.rules.rule import over
from tdglrp.solvers.moves.random import below, uniform
from tdglrp.solvers.moves.score import close_gaps, holding_cost, reprice_as
from tdglrp.solvers.moves.solution import Choice, Solution, take_out, touch

LEAST_GAIN = 1e-7


@inline
def change_kind(solution: Solution, slot: int) -> float:
    """Take another kind at random. Where none of it stands idle, a route that has one may take this one's instead."""
    kinds, used, own = len(solution.trucks), solution.state[0].used, solution.route[slot].kind
    kind = (own + 1 + below(solution.rng, kinds - 1)) % kinds
    if not _is_stationed(solution, slot, kind):
        return np.inf
    is_free = (
        solution.trucks[kind] < solution.driving.kinds[kind].most or solution.idle[kind, solution.route[slot].depot] > 0
    )
    if is_free and (
        not holding_cost(solution, kind, solution.route[slot].depot, as_int(1)) or uniform(solution.rng) < 0.5
    ):
        return _taken_over(solution, slot, kind)
    first = below(solution.rng, used)
    for index in range(used):
        other = as_int(solution.slots[(first + index) % used])
        route = solution.route[other]
        if route.kind == kind and route.excess_kg < np.inf and _may_drive(solution, other, own):
            return _taken_over(solution, slot, kind) + _with_kind(solution, other, own)
    return np.inf


@inline
def fit_kinds(solution: Solution) -> float:
    """Give each route of this move the free kind that its load and length make cheapest, if that pays when priced."""
    change, state, kinds, scale = 0.0, solution.state[0], solution.driving.kinds, solution.estimates.scale
    for touched in solution.touched[: state.touched]:
        slot, route = as_int(touched), solution.route[touched]
        own, best, least = route.kind, route.kind, np.inf
        driven = (route.cost - kinds[own].per_route) / (scale[own] or 1.0)
        for kind in range(len(kinds) if route.count else 0):
            cost = kinds[kind].per_route + scale[kind] * driven - LEAST_GAIN * (kind == own)
            cost += state.per_overload_kg * over(route.heaviest_trip_kg, kinds[kind].max_load_kg)
            cost += holding_cost(solution, kind, route.depot, as_int(kind != own))
            if cost < least and _may_drive(solution, slot, kind):
                best, least = kind, cost
        if best != own:
            before = solution.charging_change()
            gain = _with_kind(solution, slot, best)
            pays = gain + solution.charging_change() < before
            change += gain if pays else gain + _with_kind(solution, slot, own)
    return change


@inline
def _is_stationed(solution: Solution, slot: int, kind: int) -> bool:
    return solution.driving.kinds[kind].depot in (-1, solution.route[slot].depot)


@inline
def _may_drive(solution: Solution, slot: int, kind: int) -> bool:
    allowed = _is_stationed(solution, slot, kind)
    for position in range(1, solution.route[slot].count + 1):
        allowed &= solution.may_serve(kind, solution.sites[slot, position])
    return allowed


@inline
def _taken_over(solution: Solution, slot: int, kind: int) -> float:
    """By another kind. The customers whom that may not serve are taken out, and wait for a place."""
    for position in range(1, solution.route[slot].count + 1):
        if not solution.may_serve(kind, solution.sites[slot, position]):
            take_out(solution, as_int(solution.sites[slot, position]))
    change = close_gaps(solution, slot) if solution.state[0].removed else 0.0
    return change + (_with_kind(solution, slot, kind) if solution.route[slot].count else 0.0)


@inline
def _with_kind(solution: Solution, slot: int, kind: int) -> float:
    route = solution.route[slot]
    touch(solution, slot)
    return reprice_as(solution, slot, route.count, Choice(kind, route.start_h, route.charging, route.early_break))
