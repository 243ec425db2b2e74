"""What the routes of a solution share as they charge: the plugs of each site, and each depot's power by the hour.

A night is a flow from trucks to spans of time, and only spans have prices. So filling the cheapest span as far as it
goes, by augmenting paths, and then the next, finds the optimum of the evaluator's linear program.
"""

from typing import Any, NamedTuple

import numpy as np

from tdglrp.jit import as_int, inline
from tdglrp.model.rules.curves import hours_to_add, next_piece
from tdglrp.model.rules.nights import EXTRA_CARBON_KG, EXTRA_PRICE, FROM_H, SAME_TIME_H, WEIGHT
from tdglrp.model.rules.rule import over
from tdglrp.separate import separate
from tdglrp.solvers.moves.score import shared_cost
from tdglrp.solvers.plus.fleet_state import FleetState

TRACE_KWH = 1e-12
UNSEEN = -1


class Needs(NamedTuple):
    cost: float  # over the night's one price
    carbon_kg: float
    unfilled_kwh: float
    lacking_plugs: int


@inline
def booked(solution: FleetState) -> Needs:
    state = solution.state[0]
    return Needs(state.night_cost, state.night_carbon_kg, state.unfilled_kwh, state.lacking_plugs)


@inline
def book(solution: FleetState, needs: Needs) -> float:
    """In place of those that are booked. Return the change in cost plus penalty."""
    state, before = solution.state[0], shared_cost(solution)
    state.standing_cost += needs.cost - state.night_cost
    state.excess_carbon_kg += needs.carbon_kg - state.night_carbon_kg
    state.extra_trucks += needs.lacking_plugs - state.lacking_plugs
    state.night_cost, state.night_carbon_kg, state.unfilled_kwh, state.lacking_plugs = needs
    return shared_cost(solution) - before


@separate
def needs_of(solution: FleetState) -> Needs:
    driving, cost, carbon_kg, unfilled_kwh, lacking_plugs = solution.driving, 0.0, 0.0, 0.0, 0
    for site in solution.shared_sites:
        stop, is_depot = driving.stops[0, site], site < driving.sites.first_customer
        if solution.depot[site].routes if is_depot else solution.charger[site].visits > stop.plugs:
            charges = solution.charges[: _list_charges(solution, site)]
            lacking_plugs += _lacking_plugs(charges, stop.plugs)
            if is_depot:
                night = _filled(solution, charges, stop.grid_kw)
                cost, carbon_kg, unfilled_kwh = cost + night[0], carbon_kg + night[1], unfilled_kwh + night[2]
    return Needs(cost + driving.kinds[0].per_carbon_kg * carbon_kg, carbon_kg, unfilled_kwh, lacking_plugs)


@inline
def has_no_plug(solution: FleetState, kind: int, depot: int) -> bool:
    """For one more truck of this kind, whose night would overlap those of the trucks that work when it does."""
    driving, stop = solution.driving, solution.driving.stops[kind, depot]
    if not stop.is_shared or solution.depot[depot].routes < stop.plugs:
        return False
    taken = 0
    for slot in solution.slots[: solution.state[0].used]:
        other = driving.stops[solution.route[slot].kind, depot]
        at_once = other.ready_h < stop.due_h and stop.ready_h < other.due_h
        taken += solution.route[slot].depot == depot and other.is_shared and at_once
    return taken >= stop.plugs


@inline
def _list_charges(solution: FleetState, site: int) -> int:
    """Of a route that is only estimated, just the night."""
    driving, count, is_depot = solution.driving, as_int(0), site < solution.driving.sites.first_customer
    for slot in solution.slots[: solution.state[0].used]:
        route = solution.route[slot]
        stop = driving.stops[route.kind, site]
        truck = driving.kinds[route.kind]
        timetable = solution.timetables[route.timetable]
        if not stop.is_shared or (is_depot and route.depot != site):
            continue
        steps, used_kwh, loss = driving.tables.charge_steps[route.kind], timetable[0].leg_kwh, truck.grid_per_kwh
        is_exact = not solution.outline[route.timetable].is_estimate
        for visit in timetable[1 : route.count + 1]:
            used_kwh += visit.leg_kwh - visit.charged_kwh * is_exact
            start_h = visit.arrival_h
            level_kwh = visit.battery_kwh
            left_kwh = visit.charged_kwh * (is_exact and visit.site == site)
            if left_kwh and not is_depot:
                count = _listed(solution.charges, count, (start_h, visit.charging_h, 0.0, 0.0, 0.0))
            while left_kwh > 0.0 and is_depot:
                kwh, kw = (
                    next_piece(steps, stop.curve, level_kwh, left_kwh) if stop.curve else (left_kwh, stop.power_kw)
                )
                count = _listed(solution.charges, count, (start_h, kwh / kw, loss * kwh, loss * kw, 0.0))
                start_h, level_kwh, left_kwh = start_h + kwh / kw, level_kwh + kwh, left_kwh - kwh
        if is_depot and used_kwh > 0.0:
            kwh, last = min(used_kwh, truck.battery_kwh - truck.reserve_kwh), timetable[route.count + 1]
            return_h = last.arrival_h if is_exact else last.departure_h
            kw = kwh / hours_to_add(steps, stop.night_curve, truck.battery_kwh - kwh, kwh)
            length_h = 24 - return_h + timetable[0].departure_h
            count = _listed(solution.charges, count, (return_h, length_h, loss * kwh, loss * kw, 1.0))
    return count


@inline
def _listed(charges: np.ndarray, count: int, cells: tuple[float, float, float, float, float]) -> int:
    if count == len(charges):  # then the evaluator has the last word
        return count
    new = charges[count]
    new.start_h, new.length_h, new.kwh, new.most_kw, new.overnight = cells
    return count + 1


@inline
def _lacking_plugs(charges: np.ndarray, plugs: float) -> int:
    """How many trucks find every plug taken."""
    lacking = 0
    for charge in charges[: len(charges) * (len(charges) > plugs)]:
        at_once = 0
        for other in charges:
            at_once += (charge.start_h - other.start_h + SAME_TIME_H) % 24 < other.length_h
        lacking += at_once > plugs
    return lacking


@inline
def _filled(solution: FleetState, charges: np.ndarray, grid_kw: float) -> tuple[float, float, float]:
    """Return (extra cost, extra carbon, unfilled kWh). Each charge's `kwh` is left at what it lacks."""
    rates, trucks = solution.driving.tables.night_rates, len(charges)
    spans, flows = solution.spans[: _list_spans(solution.spans, charges, rates)], solution.flows
    for number, span in enumerate(spans):
        for truck, charge in enumerate(charges):
            is_there = (span.start_h + span.length_h / 2 - charge.start_h) % 24 < charge.length_h
            flow = flows[number * trucks + truck]
            flow.kwh, flow.room_kwh, charge.via = 0.0, is_there * charge.most_kw * span.length_h, UNSEEN
    weight = -np.inf
    while weight < np.inf:
        cheapest, weight = weight, np.inf
        for number, span in enumerate(spans):
            if rates[span.rate, WEIGHT] > cheapest:
                weight = min(weight, rates[span.rate, WEIGHT])
            elif rates[span.rate, WEIGHT] == cheapest:
                _fill_span(charges, spans, flows, as_int(number), grid_kw * span.length_h)
    cost = carbon_kg = unfilled_kwh = 0.0
    for truck, charge in enumerate(charges):
        unfilled_kwh += charge.kwh
        for number, span in enumerate(spans):
            kwh = charge.overnight * flows[number * trucks + truck].kwh
            cost = cost + kwh * rates[span.rate, EXTRA_PRICE]
            carbon_kg = carbon_kg + kwh * rates[span.rate, EXTRA_CARBON_KG]
    return cost, carbon_kg, over(unfilled_kwh, 0.0)


@inline
def _list_spans(spans: np.ndarray, charges: np.ndarray, rates: np.ndarray) -> int:
    count = len(rates) + 2 * len(charges)
    for number in range(count):
        if number < len(rates):
            start_h = rates[number, FROM_H]
        else:
            charge = charges[(number - len(rates)) // 2]
            start_h = (charge.start_h + number % 2 * charge.length_h) % 24
        place = number
        while place and spans[place - 1].start_h > start_h:
            spans[place].start_h, place = spans[place - 1].start_h, place - 1
        spans[place].start_h = start_h
    rate = 0
    for number in range(count):
        span = spans[number]
        while rate + 1 < len(rates) and rates[rate + 1, FROM_H] <= span.start_h:
            rate += 1
        span.length_h = (spans[number + 1].start_h if number + 1 < count else 24.0) - span.start_h
        span.rate, span.via = rate, UNSEEN
    return count


@inline
def _fill_span(charges: np.ndarray, spans: np.ndarray, flows: np.ndarray, span: int, free_kwh: float) -> None:
    trucks = len(charges)
    while free_kwh > TRACE_KWH:
        needy, reached = _nearest_needy(charges, spans, flows, span)
        if needy == UNSEEN:  # nor will any later path lead through what it has reached, so that stays marked
            return
        kwh, truck = min(free_kwh, charges[needy].kwh), needy
        while truck != UNSEEN:
            at = charges[truck].via
            kwh, truck = min(kwh, flows[at * trucks + truck].room_kwh), UNSEEN if at == span else spans[at].via
            kwh = kwh if at == span else min(kwh, flows[at * trucks + truck].kwh)
        free_kwh, charges[needy].kwh, truck = free_kwh - kwh, charges[needy].kwh - kwh, needy
        while truck != UNSEEN:
            at = charges[truck].via
            _shift(flows[at * trucks + truck], kwh)
            truck = UNSEEN if at == span else spans[at].via
            if at != span:
                _shift(flows[at * trucks + truck], -kwh)
        for each in spans[:reached]:
            spans[each.queued].via = UNSEEN
        for charge in charges:
            charge.via = charge.via if charge.via != UNSEEN and spans[charge.via].via != UNSEEN else UNSEEN


@inline
def _nearest_needy(charges: np.ndarray, spans: np.ndarray, flows: np.ndarray, span: int) -> tuple[int, int]:
    """Breadth first: a full truck may charge in this span instead of another, and so free that one for a third.

    Return a truck that is not full, and how many spans are queued. Each `via` leads back to this span.
    """
    trucks, done, reached = len(charges), 0, 1
    spans[0].queued, spans[span].via = span, 0
    while done < reached:
        at, done = spans[done].queued, done + 1
        for truck, charge in enumerate(charges):
            if charge.via == UNSEEN and flows[at * trucks + truck].room_kwh > TRACE_KWH:
                charge.via = at
                if charge.kwh > TRACE_KWH:
                    return truck, reached
                for number, other in enumerate(spans):
                    if other.via == UNSEEN and flows[number * trucks + truck].kwh > TRACE_KWH:
                        other.via, spans[reached].queued, reached = truck, number, reached + 1
    return UNSEEN, reached


@inline
def _shift(flow: Any, kwh: float) -> None:
    flow.kwh, flow.room_kwh = flow.kwh + kwh, flow.room_kwh - kwh
