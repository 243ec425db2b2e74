"""One ant builds one plan (section 4.4.1, Algorithm 1 lines 34-38)."""

from typing import NamedTuple

import numpy as np

from tdglrp.jit import inline, kernel
from tdglrp.model.route import DEPARTURE_H, price_route
from tdglrp.model.tables import TOLERANCE, Driving, Locations, Tables
from tdglrp.solvers.moves.chance import roulette
from tdglrp.solvers.moves.guide import Guide
from tdglrp.solvers.moves.routes import Routes, Scratch, clear, free_slot, lateness_h, replace_route

REJECTIONS = 8  # draws in a row that the evaluator may refuse before the truck goes home
SPARE_SHARE = 0.01  # the weight of a depot's room beyond the load that the location stage gave it


class Advice(NamedTuple):
    """What the location stage and the trails tell the ants."""

    attraction: np.ndarray  # [site, site]
    bias: np.ndarray  # [depot, site]: from the multipliers; it scales the attraction of that site
    selected: np.ndarray  # [depot]
    quota_kg: np.ndarray  # [depot]: its load in the location stage's solution
    opening_weight: np.ndarray  # [depot]: for when the selected depots can serve no more


@kernel
def build_ant(
    tables: Tables, guide: Guide, routes: Routes, scratch: Scratch, advice: Advice, spent: np.ndarray
) -> None:
    """Make a new working plan. Customers that no truck could take are left in `scratch.removed`.

    `spent` is scratch space, for the depots that can serve none of the waiting customers.
    """
    driving, locations = tables
    clear(routes)
    tally, depots = routes.tally[0], len(routes.depot)
    for depot in range(depots):
        routes.depot[depot].paid = advice.selected[depot]
        spent[depot] = not locations.allowed[depot]
    tally.removed = len(routes.slot_of) - depots
    for index in range(tally.removed):
        scratch.removed[index] = depots + index

    while tally.removed and tally.used < locations.max_vehicles:
        depot = _start_depot(locations, routes, scratch, advice, spent)
        if depot < 0:
            break
        room_kg = min(driving.truck.max_load_kg, locations.capacity_kg[depot] - routes.depot[depot].load_kg)
        scratch.trial[0] = depot
        count = _fill_truck(driving, guide, routes, scratch, advice, room_kg)
        if count:
            replace_route(driving, guide, routes, free_slot(routes), scratch.trial, count)
        else:
            spent[depot] = True


@inline
def _start_depot(locations: Locations, routes: Routes, scratch: Scratch, advice: Advice, spent: np.ndarray) -> int:
    """A selected or open depot, by the load that it still expects; else a new one; else -1."""
    depots, weights = len(routes.depot), scratch.keys
    waiting_kg = 0.0
    for depot in range(depots):
        waiting_kg += advice.quota_kg[depot]
    for depot in range(depots):
        state = routes.depot[depot]
        spare_kg = min(locations.capacity_kg[depot] - state.load_kg, waiting_kg)
        weight = max(advice.quota_kg[depot] - state.load_kg, 0.0) + SPARE_SHARE * max(spare_kg, 0.0) + TOLERANCE
        weights[depot] = weight if (state.paid or state.routes > 0) and not spent[depot] else 0.0
    chosen = roulette(scratch.rng, weights, depots)
    if chosen >= 0:
        return chosen
    for depot in range(depots):
        weights[depot] = 0.0 if spent[depot] else advice.opening_weight[depot]
    return roulette(scratch.rng, weights, depots)


@inline
def _fill_truck(
    driving: Driving, guide: Guide, routes: Routes, scratch: Scratch, advice: Advice, room_kg: float
) -> int:
    """Grow `scratch.trial` from its depot while load, time and energy allow, and return its customers' number."""
    tally, trial, waiting, weights, at = routes.tally[0], scratch.trial, scratch.removed, scratch.keys, driving.sites
    depot, count, clock_h = trial[0], 0, driving.truck.start_h
    while count + 2 < len(trial):
        here = trial[count]
        for index in range(tally.removed):
            customer = waiting[index]
            fits = at.demand_kg[customer] <= room_kg + TOLERANCE
            if driving.timed and fits:
                arrival_h = clock_h + guide.least_h[here, customer]
                back_h = max(arrival_h, at.earliest_h[customer]) + at.service_h[customer]
                fits = arrival_h <= at.latest_h[customer] + TOLERANCE and back_h <= driving.truck.end_h + TOLERANCE
            weights[index] = advice.attraction[here, customer] * advice.bias[depot, customer] if fits else 0.0

        chosen = -1
        for _ in range(REJECTIONS):
            index = roulette(scratch.rng, weights, tally.removed)
            if index < 0:
                break
            trial[count + 1], trial[count + 2] = waiting[index], depot
            # The whole route is driven again, because the truck carries the new load from the start.
            if not driving.timed or not lateness_h(
                driving.truck, price_route(driving, trial, count + 1, scratch.timetable)
            ):
                chosen = index
                break
            weights[index] = 0.0
        if chosen < 0:
            break
        count += 1
        room_kg -= at.demand_kg[trial[count]]
        clock_h = scratch.timetable[count, DEPARTURE_H]
        tally.removed -= 1
        waiting[chosen] = waiting[tally.removed]
    trial[count + 1] = depot
    return count
