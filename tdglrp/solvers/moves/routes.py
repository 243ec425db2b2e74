"""The plan that a search is changing: its routes, their prices, and the way back from a move."""

from typing import NamedTuple

import numpy as np

from tdglrp.jit import as_int, inline, kernel
from tdglrp.model.route import ARRIVAL_H, DEPARTURE_H, SITE, TIMETABLE_COLUMNS, Day, price_route
from tdglrp.model.tables import TOLERANCE, Driving, Tables, Truck
from tdglrp.solvers.moves.chance import random_stream
from tdglrp.solvers.moves.guide import Guide

UNROUTED = -1
LATEST_H = TIMETABLE_COLUMNS  # one more column: the latest arrival that keeps the rest of the route on time
SHORTLIST = 2  # insertions that may be priced exactly, for each customer


def records(rows: int, **fields: type) -> np.ndarray:
    """Zeroed rows whose fields are attributes, compiled or not."""
    return np.zeros(rows, np.dtype((np.record, list(fields.items())), align=True))


class Routes(NamedTuple):
    """A route lives in a slot, and `slots` lists those in use first."""

    sites: np.ndarray  # [slot]: the depot, the customers, the depot again
    legs: np.ndarray  # [slot, k]: the guide's cost from the k-th site to the next
    timetable: np.ndarray  # [slot]
    route: np.ndarray  # [slot]: a record
    depot: np.ndarray  # [depot]: a record
    slot_of: np.ndarray  # [site], or UNROUTED
    slots: np.ndarray
    tally: np.ndarray  # one record of counts and penalties
    touched: np.ndarray  # the slots that this move has changed
    saved: np.ndarray  # [slot]: the sites before this move


class Scratch(NamedTuple):
    removed: np.ndarray  # the customers that wait for a place
    keys: np.ndarray  # to sort them by
    trial: np.ndarray  # a route that is being tried
    timetable: np.ndarray  # of that route
    nearby: np.ndarray  # the slots in which a customer looks for a place
    shortlist: np.ndarray  # the best places for a customer
    timetables: np.ndarray  # of the routes with those
    rng: np.ndarray


def new_routes(tables: Tables, seed: int) -> tuple[Routes, Scratch]:
    driving, depots = tables.driving, len(tables.locations.allowed)
    sites = len(driving.sites.demand_kg)
    slots, width = sites - depots + 1, _longest_route(driving, depots) + 2
    routes = Routes(
        sites=np.zeros((slots, width), SITE),
        legs=np.zeros((slots, width)),
        timetable=np.zeros((slots, width if driving.timed else 0, TIMETABLE_COLUMNS + 1)),
        route=records(
            slots,
            count=int,
            depot=int,
            load_kg=float,
            cost=float,
            late_h=float,
            spare_kwh=float,  # before a fast charge is needed
            place=int,  # in `slots`
            saved_count=int,
            touched_in=int,  # the move that last changed it
            seen_in=int,  # the look that last listed it
        ),
        # `paid` spares an insertion the opening cost: the depot is open, or is meant to be.
        depot=records(depots, routes=int, load_kg=float, per_overfill_kg=float, paid=bool),
        slot_of=np.full(sites, UNROUTED, np.int32),
        slots=np.arange(slots, dtype=SITE),
        tally=records(
            1,
            used=int,
            touched=int,
            removed=int,
            move=int,
            look=int,
            most_used=int,  # at this many routes, an insertion starts another only if it sees no other place
            paid_only=bool,  # no insertion may open another depot
            per_overload_kg=float,
            per_late_h=float,
            per_extra_route=float,
        ),
        touched=np.zeros(slots, SITE),
        saved=np.zeros((slots, width), SITE),
    )
    routes.route["place"] = routes.slots
    routes.tally["move"], routes.tally["most_used"] = 1, slots
    scratch = Scratch(
        removed=np.zeros(sites, SITE),
        keys=np.zeros(sites),
        trial=np.zeros(width, SITE),
        timetable=np.zeros((width, TIMETABLE_COLUMNS + 1)),
        nearby=np.zeros(slots + 1, SITE),
        shortlist=records(SHORTLIST, estimate=float, surcharge=float, slot=int, depot=int, position=int),
        timetables=np.zeros((SHORTLIST, width, TIMETABLE_COLUMNS)),
        rng=random_stream(seed),
    )
    return routes, scratch


def _longest_route(driving: Driving, depots: int) -> int:
    """Room for the most customers that a feasible route can have, and for two more."""
    truck, sites = driving.truck, driving.sites
    by_load = np.searchsorted(np.cumsum(np.sort(sites.demand_kg[depots:])), truck.max_load_kg, "right")
    by_time = np.searchsorted(np.cumsum(np.sort(sites.service_h[depots:])), truck.end_h - truck.start_h, "right")
    return int(min(by_load, by_time)) + 2


@inline
def lateness_h(truck: Truck, day: Day) -> float:
    """One measure of how far a route breaks its windows, shift and battery. It is 0 only if it breaks none."""
    return day.late_h + day.overtime_h + day.lacking_kwh / truck.battery_kwh


@inline
def over(amount: float, limit: float) -> float:
    return amount - limit if amount > limit + TOLERANCE else 0.0


@inline
def refresh(driving: Driving, guide: Guide, routes: Routes, slot: int, count: int) -> None:
    """Price a slot whose sites have changed, and which now has `count` customers."""
    day = price_route(driving, routes.sites[slot], count, routes.timetable[slot])
    settle(driving, guide, routes, slot, count, day)


@inline
def settle(driving: Driving, guide: Guide, routes: Routes, slot: int, count: int, day: Day) -> None:
    """`refresh` a slot that has been priced, and has its timetable."""
    route, sites, tally = routes.route[slot], routes.sites[slot], routes.tally[0]
    if route.count:
        routes.depot[route.depot].routes -= 1
        routes.depot[route.depot].load_kg -= route.load_kg
    if (count > 0) != (route.count > 0):
        border = tally.used if count else tally.used - 1
        tally.used += 1 if count else -1
        other = routes.slots[border]
        routes.slots[route.place], routes.slots[border] = other, slot
        routes.route[other].place, route.place = route.place, border
    route.count = count
    if not count:
        return

    timetable = routes.timetable[slot]
    route.depot, route.load_kg, route.cost = sites[0], day.load_kg, day.cost
    routes.depot[route.depot].routes += 1
    routes.depot[route.depot].load_kg += day.load_kg
    routes.legs[slot, 0] = guide.cost_from[sites[0], sites[1]]
    for position in range(1, count + 1):
        routes.slot_of[sites[position]] = slot
        routes.legs[slot, position] = guide.cost_from[sites[position], sites[position + 1]]
    if driving.timed:
        route.late_h = lateness_h(driving.truck, day)
        route.spare_kwh = max(driving.truck.battery_kwh - day.energy_kwh, 0.0)
        latest_h = driving.truck.end_h
        for position in range(count + 1, 0, -1):
            timetable[position, LATEST_H] = max(latest_h, timetable[position, ARRIVAL_H])
            before = sites[position - 1]
            leg_h = timetable[position, ARRIVAL_H] - timetable[position - 1, DEPARTURE_H]
            latest_h = min(latest_h - leg_h - driving.sites.service_h[before], driving.sites.latest_h[before])


@kernel
def replace_route(driving: Driving, guide: Guide, routes: Routes, slot: int, sites: np.ndarray, count: int) -> None:
    touch(routes, slot)
    for position in range(count + 2):
        routes.sites[slot, position] = sites[position]
    refresh(driving, guide, routes, slot, count)


@inline
def free_slot(routes: Routes) -> int:
    return as_int(routes.slots[routes.tally[0].used])


@inline
def position_of(routes: Routes, customer: int) -> int:
    sites, position = routes.sites[routes.slot_of[customer]], 1
    while sites[position] != customer:
        position += 1
    return position


@inline
def begin_move(routes: Routes) -> None:
    """Keep the plan as it is: `undo_move` comes back to here."""
    routes.tally[0].move += 1
    routes.tally[0].touched = 0


@inline
def touch(routes: Routes, slot: int) -> None:
    """Call before a slot is changed."""
    route, tally = routes.route[slot], routes.tally[0]
    if route.touched_in != tally.move:
        route.touched_in, route.saved_count = tally.move, route.count
        routes.touched[tally.touched] = slot
        tally.touched += 1
        for position in range(route.count + 2):
            routes.saved[slot, position] = routes.sites[slot, position]


@inline
def undo_move(driving: Driving, guide: Guide, routes: Routes) -> None:
    for index in range(routes.tally[0].touched):
        slot = as_int(routes.touched[index])
        count = routes.route[slot].saved_count
        for position in range(count + 2):
            routes.sites[slot, position] = routes.saved[slot, position]
        refresh(driving, guide, routes, slot, count)
    routes.tally[0].removed = 0


@inline
def take_out(routes: Routes, scratch: Scratch, customer: int) -> None:
    """Mark a customer for removal. `close_gaps` then drops it from its route."""
    if routes.slot_of[customer] != UNROUTED:
        touch(routes, as_int(routes.slot_of[customer]))
    routes.slot_of[customer] = UNROUTED
    scratch.removed[routes.tally[0].removed] = customer
    routes.tally[0].removed += 1


@inline
def close_gaps(driving: Driving, guide: Guide, routes: Routes) -> None:
    for index in range(routes.tally[0].touched):
        slot = as_int(routes.touched[index])
        refresh(driving, guide, routes, slot, drop_unrouted(routes, slot))


@inline
def drop_unrouted(routes: Routes, slot: int) -> int:
    """Close the gaps in one slot's sites, and return how many customers are left."""
    sites, kept = routes.sites[slot], 0
    for position in range(1, routes.route[slot].count + 1):
        sites[kept + 1] = sites[position]
        kept += routes.slot_of[sites[position]] != UNROUTED
    sites[kept + 1] = sites[0]
    return kept


@kernel
def clear(routes: Routes) -> None:
    """Start from an empty plan, in which slots are taken in the same order whatever came before."""
    for slot in range(len(routes.slots)):
        routes.route[slot].count, routes.route[slot].place, routes.slots[slot] = 0, slot, slot
    for depot in routes.depot:
        depot.routes, depot.load_kg = 0, 0.0
    for site in range(len(routes.slot_of)):
        routes.slot_of[site] = UNROUTED
    routes.tally[0].used = routes.tally[0].removed = 0
    begin_move(routes)
