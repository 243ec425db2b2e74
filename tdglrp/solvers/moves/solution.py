"""The solution that a search is changing: its routes, their prices, and the way back from a move.

`Solution` serves constant arc costs. Its methods are the seam: a subclass overrides them for each richer model.
"""

from dataclasses import dataclass
from typing import ClassVar, Self

import numpy as np

from tdglrp.jit import as_int, inline, records
from tdglrp.model.route import SITE, TIMETABLE_COLUMNS, TOLERANCE, Driving, RouteTotals, Truck
from tdglrp.model.tables import Locations, Tables
from tdglrp.solvers.moves.estimates import Estimates
from tdglrp.solvers.moves.random import random_stream
from tdglrp.structs import Struct

UNROUTED = NEW_ROUTE = -1


@dataclass(frozen=True, eq=False)
class Solution(Struct):
    """A route lives in a slot, and `slots` lists those in use first."""

    places_priced: ClassVar[int] = 1  # the insertions that may be priced exactly, for each customer
    driving: Driving
    locations: Locations
    estimates: Estimates
    sites: np.ndarray  # [slot]: the depot, the customers, the depot again
    legs: np.ndarray  # [slot, k]: the estimated cost from the k-th site to the next
    timetable: np.ndarray  # [slot]
    route: np.ndarray  # [slot]: a record
    depot: np.ndarray  # [depot]: a record
    slot_of: np.ndarray  # [site], or UNROUTED
    slots: np.ndarray
    state: np.ndarray  # one record of counts and penalties
    touched: np.ndarray  # the slots that this move has changed
    saved: np.ndarray  # [slot]: the sites before this move
    removed: np.ndarray  # the customers that wait for a place
    keys: np.ndarray  # to sort them by
    trial: np.ndarray  # a route that is being tried
    nearby: np.ndarray  # the slots in which a customer looks for a place
    shortlist: np.ndarray  # the best places for a customer
    trial_timetables: np.ndarray  # of the routes with those
    rng: np.ndarray

    @classmethod
    def empty(cls, tables: Tables, estimates: Estimates, seed: int) -> Self:
        driving, depots, sites = tables.driving, len(tables.locations.allowed), len(tables.driving.sites.demand_kg)
        slots, width = sites - depots + 1, _longest_route(driving, depots) + 2
        route = records(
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
        )
        state = records(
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
        )
        route["place"], state["move"], state["most_used"] = np.arange(slots), 1, slots
        return cls(
            *tables,
            estimates,
            sites=np.zeros((slots, width), SITE),
            legs=np.zeros((slots, width)),
            timetable=np.zeros((slots, width * driving.timed, TIMETABLE_COLUMNS + 1)),
            route=route,
            # `paid` spares an insertion the opening cost: the depot is open, or is meant to be.
            depot=records(depots, routes=int, load_kg=float, per_overfill_kg=float, paid=bool),
            slot_of=np.full(sites, UNROUTED, np.int32),
            slots=np.arange(slots, dtype=SITE),
            state=state,
            touched=np.zeros(slots, SITE),
            saved=np.zeros((slots, width), SITE),
            removed=np.zeros(sites, SITE),
            keys=np.zeros(sites),
            trial=np.zeros(width, SITE),
            nearby=np.zeros(slots + 1, SITE),
            shortlist=records(cls.places_priced, estimate=float, surcharge=float, slot=int, depot=int, position=int),
            trial_timetables=np.zeros((cls.places_priced, width, TIMETABLE_COLUMNS)),
            rng=random_stream(seed),
        )

    def note_slack(self, slot: int, totals: RouteTotals) -> None:
        """Keep what `detour_cost` needs to know of a route that has just been priced."""

    def detour_cost(self, slot: int, position: int, customer: int) -> float:
        """About what an insertion adds beyond its arcs."""
        return 0.0

    def may_follow(self, count: int, customer: int) -> bool:
        """False if the trial route, as priced with `count` customers, surely has no time for this one next."""
        return True

    def trial_is_late(self, count: int) -> bool:
        return False

    def best_place(self, customer: int, listed: int) -> tuple[int, RouteTotals]:
        """The rank in the shortlist of the best place, whose estimate is now exact, and the totals of its route."""
        return 0, RouteTotals(0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0)

    def note_insertion(self, slot: int, rank: int, totals: RouteTotals) -> None:
        """Update a route after a customer has been put into its sites, at that place."""
        route, sites = self.route[slot], self.sites[slot]
        legs, position = self.legs[slot], self.shortlist[rank].position
        if not route.count:
            refresh(self, slot, as_int(1))
            return
        customer = sites[position + 1]
        route.cost -= legs[position]
        legs[position] = self.estimates.cost_into[customer, sites[position]]
        legs[position + 1] = self.estimates.cost_from[customer, sites[position + 2]]
        route.cost += legs[position] + legs[position + 1]
        route.count += 1
        route.load_kg += self.driving.sites.demand_kg[customer]
        self.depot[route.depot].load_kg += self.driving.sites.demand_kg[customer]
        self.slot_of[customer] = slot


def _longest_route(driving: Driving, depots: int) -> int:
    """Room for the most customers that a feasible route can have, and for two more."""
    truck, sites = driving.truck, driving.sites
    by_load = np.searchsorted(np.cumsum(np.sort(sites.demand_kg[depots:])), truck.max_load_kg, "right")
    by_time = np.searchsorted(np.cumsum(np.sort(sites.service_h[depots:])), truck.end_h - truck.start_h, "right")
    return int(min(by_load, by_time)) + 2


@inline
def lateness_h(truck: Truck, totals: RouteTotals) -> float:
    """One measure of how far a route breaks its windows, shift and battery. It is 0 only if it breaks none."""
    return totals.late_h + totals.overtime_h + totals.lacking_kwh / truck.battery_kwh


@inline
def over(amount: float, limit: float) -> float:
    return amount - limit if amount > limit + TOLERANCE else 0.0


@inline
def refresh(solution: Solution, slot: int, count: int) -> None:
    """Price a slot whose sites have changed, and which now has `count` customers."""
    settle(solution, slot, count, solution.driving.price(solution.sites[slot], count, solution.timetable[slot]))


@inline
def settle(solution: Solution, slot: int, count: int, totals: RouteTotals) -> None:
    """`refresh` a slot that has been priced, and has its timetable."""
    route, sites, state, slots = solution.route[slot], solution.sites[slot], solution.state[0], solution.slots
    if route.count:
        solution.depot[route.depot].routes -= 1
        solution.depot[route.depot].load_kg -= route.load_kg
    if (count > 0) != (route.count > 0):
        border = state.used if count else state.used - 1
        state.used += 1 if count else -1
        other = slots[border]
        slots[route.place], slots[border] = other, slot
        solution.route[other].place, route.place = route.place, border
    route.count = count
    if not count:
        return

    route.depot, route.load_kg, route.cost = sites[0], totals.load_kg, totals.cost
    solution.depot[route.depot].routes += 1
    solution.depot[route.depot].load_kg += totals.load_kg
    solution.legs[slot, 0] = solution.estimates.cost_from[sites[0], sites[1]]
    for position in range(1, count + 1):
        solution.slot_of[sites[position]] = slot
        solution.legs[slot, position] = solution.estimates.cost_from[sites[position], sites[position + 1]]
    solution.note_slack(slot, totals)


@inline
def copy_trial(solution: Solution, slot: int, count: int) -> int:
    """Give a slot the trial route's depot and its first `count` customers, and return `count`."""
    touch(solution, slot)
    for position in range(count + 1):
        solution.sites[slot, position] = solution.trial[position]
    solution.sites[slot, count + 1] = solution.trial[0]
    return count


@inline
def adopt_trial(solution: Solution, slot: int, count: int) -> None:
    refresh(solution, slot, copy_trial(solution, slot, count))


@inline
def free_slot(solution: Solution) -> int:
    return as_int(solution.slots[solution.state[0].used])


@inline
def position_of(solution: Solution, customer: int) -> int:
    sites, position = solution.sites[solution.slot_of[customer]], 1
    while sites[position] != customer:
        position += 1
    return position


@inline
def begin_move(solution: Solution) -> None:
    """Keep the solution as it is: `undo_move` comes back to here."""
    solution.state[0].move += 1
    solution.state[0].touched = 0


@inline
def touch(solution: Solution, slot: int) -> None:
    """Call before a slot is changed."""
    route, state = solution.route[slot], solution.state[0]
    if route.touched_in != state.move:
        route.touched_in, route.saved_count = state.move, route.count
        solution.touched[state.touched] = slot
        state.touched += 1
        for position in range(route.count + 2):
            solution.saved[slot, position] = solution.sites[slot, position]


@inline
def undo_move(solution: Solution) -> None:
    for index in range(solution.state[0].touched):
        slot = as_int(solution.touched[index])
        count = solution.route[slot].saved_count
        for position in range(count + 2):
            solution.sites[slot, position] = solution.saved[slot, position]
        refresh(solution, slot, count)
    solution.state[0].removed = 0


@inline
def take_out(solution: Solution, customer: int) -> None:
    """Mark a customer for removal. `drop_unrouted` then drops it from its route."""
    if solution.slot_of[customer] != UNROUTED:
        touch(solution, as_int(solution.slot_of[customer]))
    solution.slot_of[customer] = UNROUTED
    solution.removed[solution.state[0].removed] = customer
    solution.state[0].removed += 1


@inline
def drop_unrouted(solution: Solution, slot: int) -> int:
    """Close the gaps in one slot's sites, and return how many customers are left."""
    sites, kept = solution.sites[slot], 0
    for position in range(1, solution.route[slot].count + 1):
        sites[kept + 1] = sites[position]
        kept += solution.slot_of[sites[position]] != UNROUTED
    sites[kept + 1] = sites[0]
    return kept


@inline
def clear(solution: Solution) -> None:
    """Start from an empty solution, in which slots are taken in the same order whatever came before."""
    for slot in range(len(solution.slots)):
        solution.route[slot].count, solution.route[slot].place, solution.slots[slot] = 0, slot, slot
    for depot in solution.depot:
        depot.routes, depot.load_kg = 0, 0.0
    for site in range(len(solution.slot_of)):
        solution.slot_of[site] = UNROUTED
    solution.state[0].used = solution.state[0].removed = 0
    begin_move(solution)
