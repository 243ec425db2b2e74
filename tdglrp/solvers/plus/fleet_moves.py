"""Moves on trips, chargers and schedules. Each returns its change in cost plus penalty, or inf."""

import math

import numpy as np

from tdglrp.jit import as_int, inline
from tdglrp.separate import separate
from tdglrp.solvers.moves.estimates import cost_from, cost_into
from tdglrp.solvers.moves.random import below, uniform
from tdglrp.solvers.moves.scheduling import HOME_BIT, HOME_STEPS, SEARCHING, best_choice
from tdglrp.solvers.moves.score import reprice, reprice_as
from tdglrp.solvers.moves.solution import (
    NO_SITE,
    Choice,
    choice_of,
    copy_trial,
    first_choice,
    position_of,
    touch,
)
from tdglrp.solvers.plus.fleet_places import filled, gap_after, leg_cost, opening_due
from tdglrp.solvers.plus.fleet_state import DROP_CHARGER, MOVE_RELOAD, MOVE_TRIP, RESCHEDULE, STAGGER, FleetState
from tdglrp.solvers.plus.route_moves import extend, rewrite

CHARGES_ADDED = 3  # to a route in one move, at most
CHARGER_BLINK = 0.1


@inline
def vary_route(solution: FleetState, seed: int) -> float:
    variation, slot = solution.variations[below(solution.rng, len(solution.variations))], as_int(solution.slot_of[seed])
    if solution.state[0].estimates_only and variation in (RESCHEDULE, STAGGER):
        return np.inf
    if variation == RESCHEDULE:
        return np.inf if solution.outline[solution.route[slot].timetable].is_tuned else _reschedule(solution, slot)
    if variation == STAGGER:
        return _stagger(solution, slot)
    if variation == MOVE_RELOAD:
        return _move_reload(solution, slot, position_of(solution, seed))
    if variation == MOVE_TRIP:
        return _move_trip(solution, slot, position_of(solution, seed))
    return _drop_charger(solution, slot) if variation == DROP_CHARGER else _add_any_charger(solution, slot, seed)


@inline
def reschedule_at_times(solution: FleetState) -> float:
    """About once a pass over the customers, schedule the routes of this move anew."""
    change, reschedules = 0.0, len(solution.variations) and solution.variations[0] == RESCHEDULE
    least_moves = 4 * (len(solution.shared_sites) > 0)  # else no route could give way to another in a tiny problem
    if reschedules and uniform(solution.rng) * max(len(solution.slots), least_moves) < 2.0:
        for slot in solution.touched[: solution.state[0].touched]:
            change += _reschedule(solution, as_int(slot)) if solution.route[slot].count else 0.0
    return change


@inline
def add_chargers(solution: FleetState, slot: int) -> float:
    change, route = 0.0, solution.route[slot]
    for _ in range(CHARGES_ADDED):
        if not route.count or not route.lacking_kwh or route.count + 2 == len(solution.trial):
            break
        position, charger = _best_charger(solution, slot)
        if charger == NO_SITE:
            break
        change += _with_visit(solution, slot, position, charger, choice_of(route))
    return change


@inline
def _best_charger(solution: FleetState, slot: int) -> tuple[int, int]:
    route, estimates, none = solution.route[slot], solution.estimates, as_int(NO_SITE)
    truck = solution.driving.kinds[route.kind]
    timetable = solution.timetables[route.timetable]
    sites = solution.sites[slot]
    least, best_position, best = 0.0, 0, none
    most_gain = solution.state[0].per_lacking_kwh * route.lacking_kwh
    for position in range(route.count + 1):
        gap, old = gap_after(solution, slot, position), leg_cost(truck, timetable, position)
        for near in estimates.near_chargers[sites[position + (position % 2 == 0 and position < route.count)]]:
            charger, price = as_int(near), solution.driving.stops[route.kind, near].price_per_kwh
            detour = (
                cost_from(estimates, gap.start, charger)
                + cost_into(estimates, gap.end, charger)
                - solution.legs[slot, position]
            )
            cost = opening_due(solution, charger)
            if cost + estimates.driving_scale[route.kind] * detour - most_gain < least and charger not in (
                gap.start,
                gap.end,
            ):
                value, lacking_kwh = filled(solution, gap, (none, charger, none))
                price = solution.driving.tariff_at(gap.clock_h).price if math.isnan(price) else price
                cost += value - old - lacking_kwh * (price - truck.per_kwh)
                if cost < least and lacking_kwh < 0.0 and uniform(solution.rng) >= CHARGER_BLINK:
                    least, best_position, best = cost, position, charger
    return best_position, best


@inline
def _with_visit(solution: FleetState, slot: int, position: int, site: int, choice: Choice) -> float:
    sites, count = solution.sites[slot], solution.route[slot].count
    if count + 2 == len(sites):
        return np.inf
    touch(solution, slot)
    for later in range(count + 1, position, -1):
        sites[later + 1] = sites[later]
    sites[position + 1] = site
    return reprice_as(solution, slot, count + 1, choice)


@inline
def _without_visit(solution: FleetState, slot: int, position: int) -> float:
    touch(solution, slot)
    for later in range(position, solution.route[slot].count + 1):
        solution.sites[slot, later] = solution.sites[slot, later + 1]
    return reprice(solution, slot, solution.route[slot].count - 1)


@separate
def tuned_choice(solution: FleetState, slot: int) -> Choice:
    route, state, trial = solution.route[slot], solution.state[0], solution.trial_timetables[1]
    return best_choice(
        solution.driving, choice_of(route), SEARCHING, solution.sites[slot], route.count,
        solution.timetables[trial], solution.labels[trial], (state.per_late_h, state.per_lacking_kwh),
    )  # fmt: skip


@inline
def _reschedule(solution: FleetState, slot: int) -> float:
    route, state, choice = solution.route[slot], solution.state[0], tuned_choice(solution, slot)
    if choice == choice_of(route):
        solution.outline[route.timetable].is_tuned = not (route.late_h or route.lacking_kwh)
        return 0.0
    touch(solution, slot)
    screens, state.screens = state.screens, False
    change, state.screens = reprice_as(solution, slot, route.count, choice), screens
    return change


@inline
def _stagger(solution: FleetState, slot: int) -> float:
    """Another departure or other amounts at random: the route may lose, but others may gain a plug or power."""
    route, rng, driving = solution.route[slot], solution.rng, solution.driving
    (kind, start_h, charging, early_break), timetable = choice_of(route), solution.timetables[route.timetable]
    truck = driving.kinds[kind]
    if truck.flexible and uniform(rng) < 0.5:
        free_h = driving.stops[kind, route.depot].due_h - timetable[route.count + 1].arrival_h
        step_h = free_h if uniform(rng) < 0.5 else timetable[0].earliest_h - timetable[0].departure_h
        start_h = timetable[0].departure_h + step_h * min(1.2 * uniform(rng) ** 2, 1.0)
    elif truck.planned_range_kwh and uniform(rng) < 0.7:  # what it brings home, the night need not give
        share = (timetable[route.count + 1].battery_kwh - truck.reserve_kwh) / truck.planned_range_kwh
        charging = int(HOME_STEPS * min(max(share + (2 * uniform(rng) - 1) ** 5, 0.0), 1.0)) << HOME_BIT
    else:
        charging = below(rng, 64)
    touch(solution, slot)
    screens, solution.state[0].screens = solution.state[0].screens, False
    change = reprice_as(solution, slot, route.count, Choice(kind, start_h, charging, early_break))
    solution.state[0].screens = screens
    return change


@inline
def _drop_charger(solution: FleetState, slot: int) -> float:
    """One at random, and often the next too. The end of the move adds others where they are needed."""
    route, change, dropped = solution.route[slot], 0.0, 0
    position = below(solution.rng, route.count)
    for _ in range(route.count):
        position = position % route.count + 1
        if solution.sites[slot, position] >= solution.driving.sites.first_charger:
            change, dropped = change + _without_visit(solution, slot, position), dropped + 1
            if uniform(solution.rng) < 0.5:
                break
    return change if dropped else np.inf


@inline
def _add_any_charger(solution: FleetState, slot: int, seed: int) -> float:
    """Beside the seed, and with amounts at random: its energy may be cheap, or its stop may serve as a rest."""
    route, rng, near = solution.route[slot], solution.rng, solution.estimates.near_chargers[seed]
    charger, position = as_int(near[int(uniform(rng) ** 2 * len(near))]), position_of(solution, seed) - below(rng, 2)
    charging = below(rng, 64) if solution.variations[0] == RESCHEDULE else route.charging
    if solution.state[0].unfilled_kwh:
        charging = below(rng, HOME_STEPS) << HOME_BIT
    return _with_visit(
        solution, slot, position, charger, Choice(route.kind, route.start_h, charging, route.early_break)
    )


@inline
def _trip_around(solution: FleetState, slot: int, position: int) -> tuple[int, int]:
    """The positions of the depot before and after."""
    sites, start, end = solution.sites[slot], position, position
    while sites[start] != sites[0]:
        start -= 1
    while sites[end] != sites[0]:
        end += 1
    return start, end


@inline
def _move_reload(solution: FleetState, slot: int, position: int) -> float:
    """Drop a reload at either end of this visit's trip, or add one after the visit, or do both."""
    route, change, (start, end) = solution.route[slot], 0.0, _trip_around(solution, slot, position)
    dropped, customer = start if uniform(solution.rng) < 0.5 else end, as_int(solution.sites[slot, position])
    may_add = solution.outline[route.timetable].trips < solution.driving.kinds[0].max_trips
    if 0 < dropped <= route.count and (not may_add or uniform(solution.rng) < 0.7):
        change = _without_visit(solution, slot, dropped)
        if uniform(solution.rng) < 0.4:
            return change
    elif not may_add:
        return np.inf
    return change + _with_visit(solution, slot, position_of(solution, customer), route.depot, choice_of(route))


@inline
def _move_trip(solution: FleetState, slot: int, position: int) -> float:
    """Give this visit's trip to a random truck, perhaps in exchange for the one that it makes at about that time."""
    rng = solution.rng
    state = solution.state[0]
    trial = solution.trial
    start, end = _trip_around(solution, slot, position)
    other, route = as_int(solution.slots[below(rng, state.used + (state.used < state.most_used))]), solution.route[slot]
    taker, departure_h = solution.route[other], solution.timetables[route.timetable, start].departure_h
    if taker.count and taker.excess_kg == np.inf:  # another thread's
        return np.inf
    cut = resume = 0
    if other != slot and taker.count:
        timetable = solution.timetables[taker.timetable]
        at_time = 1 + below(rng, taker.count) if uniform(rng) < 0.3 else 1
        while at_time < taker.count and timetable[at_time].departure_h < departure_h:
            at_time += 1
        cut, resume = _trip_around(solution, other, at_time)
        if uniform(rng) < 0.6 and solution.outline[taker.timetable].trips < solution.driving.kinds[0].max_trips:
            cut = resume = cut if uniform(rng) < 0.5 else resume
    if max(route.count + resume - cut, taker.count + end - start) + 4 > len(trial):
        return np.inf
    touch(solution, slot)
    touch(solution, other)
    own, theirs, own_end, their_end = solution.saved[slot], solution.saved[other], route.count + 1, taker.count + 1
    trial[0] = route.depot
    if other == slot:  # the trips from this one on come first
        count = _append(trial, as_int(0), own, start, own_end)
        return rewrite(solution, slot, _append(trial, count, own, as_int(0), start)) if start else np.inf
    count = _append(trial, _append(trial, as_int(0), own, as_int(0), start), theirs, cut, resume)
    choice = choice_of(taker) if taker.count else first_choice(route.kind)
    depot = taker.depot if taker.count else route.depot
    change = rewrite(solution, slot, _append(trial, count, own, end, own_end))
    trial[0] = depot
    count = _append(trial, _append(trial, as_int(0), theirs, as_int(0), cut), own, start, end)
    count = _append(trial, count, theirs, resume, their_end if taker.count else resume)
    return change + reprice_as(solution, other, copy_trial(solution, other, count), choice)


@inline
def _append(trial: np.ndarray, count: int, sites: np.ndarray, start: int, end: int) -> int:
    """The trips between two positions of a depot, each with the reload that ends it."""
    return extend(trial, count, sites, start + 1, end + 1, as_int(1))
