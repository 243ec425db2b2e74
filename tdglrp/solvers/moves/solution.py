"""The solution that a search is changing: its routes, their prices, and the way back from a move.

`Solution` serves constant arc costs. A subclass overrides its methods for each richer model.
"""

from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np

from tdglrp.jit import as_int, inline, records
from tdglrp.model.rules.rule import over
from tdglrp.pricing.route import NO_TOTALS, PLAIN_VISIT, SITE, Driving, RouteTotals
from tdglrp.pricing.tables import Locations, Tables
from tdglrp.solvers.moves.estimates import Estimates, cost_from, cost_into
from tdglrp.solvers.moves.random import random_stream, uniform
from tdglrp.structs import Struct

UNROUTED = NEW_ROUTE = NO_SITE = -1


class Choice(NamedTuple):
    """What is decided about a route beside its sites. `scheduling` turns the last three into a timetable."""

    kind: int
    start_h: float  # the departure that it prefers
    charging: int  # two bits for each charge: how much it takes. Above those, how much the truck brings home
    early_break: int  # by how many stops the first break comes before it must


class Place(NamedTuple):
    """For a customer: after a position in a slot, or in a new route. A reload or a charger may go in on either side."""

    estimate: float  # of the change in cost plus penalty
    surcharge: float  # the part of it that is not the route's own
    slot: int
    depot: int
    kind: int
    position: int
    before: int
    after: int


ROUTE: dict[str, type] = {
    **dict.fromkeys(["count", "depot"], int),  # of visits; 0 in a free slot
    **dict.fromkeys(["excess_kg", "load_kg"], float),  # the first is the load beyond what it may carry, or below
    "seen_in": int,  # the look that last listed it
    **Choice.__annotations__,
    **dict.fromkeys(["cost", "overload_kg", "late_h", "lacking_kwh", "carbon_kg", "heaviest_trip_kg"], float),
    "skip_cost": float,  # that its customers would cost at a carrier
    "spare_kwh": float,  # before it needs a charge
    **dict.fromkeys(["timetable", "spare_timetable"], int),  # where its timetable lies, and where the last one does
    "place": int,  # in `slots`
    "touched_in": int,  # the move that last changed it
}
STATE: dict[str, type] = {
    **dict.fromkeys(["used", "touched", "removed", "recalled", "move", "look"], int),
    "extra_trucks": int,  # beyond the counts of their kinds
    "most_used": int,  # at this many routes, an insertion starts another only if it sees no other place
    "paid_trucks": int,  # a move gains nothing by doing with fewer, as with a paid depot
    "least_handling_per_kg": float,
    "estimate_error": float,  # a place that is estimated this much dearer than another is not priced
    "shares_trucks": bool,  # with other days
    "screens": bool,  # routes are estimated until the end of a move
    "estimates_only": bool,  # and after it
    "exchange_share": float,  # of the moves first look for one of `exchanges`
    "screening_error": float,  # a move whose estimate exceeds its allowance by more is given up
    "may_skip": bool,  # some customer may stay unrouted, at its `skip_cost`
    "skip_factor": float,  # such a one takes a place that costs up to so many times as much
    "paid_only": bool,  # no insertion may open another depot
    **dict.fromkeys(["per_overload_kg", "per_late_h", "per_extra_route", "per_lacking_kwh", "per_carbon_kg"], float),
    "standing_cost": float,  # of the trucks held, the candidate chargers in use and the orders skipped
    "empty_standing_cost": float,  # with no route
    **dict.fromkeys(["excess_carbon_kg", "empty_excess_kg"], float),  # over the cap: now, and with no route
    # Of `shared_charging`, as last booked. They are part of `standing_cost`, `excess_carbon_kg` and `extra_trucks`.
    **dict.fromkeys(["night_cost", "night_carbon_kg"], float),
    "lacking_plugs": int,
    "unfilled_kwh": float,
}


@dataclass(frozen=True, eq=False)
class Solution(Struct):
    """A route lives in a slot, and `slots` lists those in use first."""

    places_priced: ClassVar[int] = 1  # the insertions that may be priced exactly, for each customer
    fleet: ClassVar[bool] = False
    visit: ClassVar[dict[str, type]] = PLAIN_VISIT
    driving: Driving
    locations: Locations
    estimates: Estimates
    sites: np.ndarray  # [slot]: the depot, the visits, the depot again
    legs: np.ndarray  # [slot, k]: the estimated cost from the k-th site to the next
    route: np.ndarray  # [slot]: a ROUTE
    timetables: np.ndarray  # two for each slot, and those of `trial_timetables`
    depot: np.ndarray  # [depot]: a record
    trucks: np.ndarray  # [kind]: how many are held
    idle: np.ndarray  # [kind, depot]: those held for other days, less the routes. Empty if trucks need no counting
    slot_of: np.ndarray  # [site], or UNROUTED
    choices: np.ndarray  # [customer's site]: the `Choice` with which its route is read from a tour
    slots: np.ndarray
    state: np.ndarray  # one STATE
    touched: np.ndarray  # the slots that this move has changed
    saved: np.ndarray  # [slot]: the sites before this move
    saved_legs: np.ndarray
    saved_route: np.ndarray
    removed: np.ndarray  # the customers that wait for a place
    recalled: np.ndarray  # those of them who were skipped before this move
    skip_cost: np.ndarray  # [site]: 0 unless it `is_optional`
    is_optional: np.ndarray
    keys: np.ndarray  # to sort them by
    trial: np.ndarray  # a route that is being tried
    nearby: np.ndarray  # the slots in which a customer looks for a place
    shortlist: np.ndarray  # the best of its `Place`s
    trial_timetables: np.ndarray  # [rank]: where the timetable of the route with that place lies
    rng: np.ndarray

    @classmethod
    def empty(cls, tables: Tables, estimates: Estimates, seed: int | tuple[int, int]) -> Self:
        return cls(**cls._arrays(tables), estimates=estimates, rng=random_stream(seed))

    @classmethod
    def _arrays(cls, tables: Tables) -> dict[str, Any]:
        driving, at, width = tables.driving, tables.driving.sites, cls._longest_route(tables.driving) + 2
        slots, sites = at.first_charger - at.first_customer + 1, len(at.demand_kg)
        route, state, choices = records(slots, **ROUTE), records(1, **STATE), records(sites, **Choice.__annotations__)
        route["place"], route["timetable"], route["spare_timetable"] = np.arange(slots) + slots * np.c_[[0, 0, 1]]
        state["move"], state["most_used"], state["estimate_error"], choices[:] = 1, slots, np.inf, first_choice(0)
        state["least_handling_per_kg"] = tables.locations.handling_per_kg[tables.locations.allowed].min()
        return tables._asdict() | {
            **{name: np.zeros((slots, width), SITE) for name in ("sites", "saved")},
            **{name: np.zeros((slots, width)) for name in ("legs", "saved_legs")},
            "route": route,
            "saved_route": route.copy(),
            "timetables": records((2 * slots + cls.places_priced, width * driving.timed), **cls.visit),
            # `paid` spares an insertion the opening cost: the depot is open, or is meant to be.
            "depot": records(at.first_customer, routes=int, load_kg=float, per_overfill_kg=float, paid=bool),
            "trucks": np.zeros(len(driving.kinds), np.int64),
            "idle": np.zeros((len(driving.kinds) * (len(driving.kinds) > 1), at.first_customer), np.int64),
            "slot_of": np.full(sites, UNROUTED, np.int32),
            "choices": choices,
            "slots": np.arange(slots, dtype=SITE),
            "state": state,
            "touched": np.zeros(slots, SITE),
            **{name: np.zeros(sites, SITE) for name in ("removed", "recalled")},
            **{name: np.zeros(sites) for name in ("skip_cost", "keys")},
            "is_optional": np.zeros(sites, np.bool_),
            "trial": np.zeros(width, SITE),
            "nearby": np.zeros(slots + 1, SITE),
            "shortlist": records(cls.places_priced, **Place.__annotations__),
            "trial_timetables": 2 * slots + np.arange(cls.places_priced),
        }

    @classmethod
    def _longest_route(cls, driving: Any, trips: int = 1) -> int:
        """Room for the most customers that a feasible route can have, and for two more."""
        at = driving.sites
        truck = driving.truck
        customers = slice(driving.sites.first_customer, driving.sites.first_charger)
        by_load = np.searchsorted(
            np.cumsum(np.sort(at.demand_kg[customers])), trips * driving.kinds["max_load_kg"].max(), "right"
        )
        by_time = np.searchsorted(np.cumsum(np.sort(at.service_h[customers])), truck.end_h - truck.start_h, "right")
        return int(min(by_load, by_time)) + 2

    def price(self, choice: Choice, sites: np.ndarray, count: int, rank: int) -> RouteTotals:
        """Fill the trial timetable of that rank."""
        return self.driving.price(choice.kind, sites, count, self.timetables[self.trial_timetables[rank]])

    def price_slot(self, choice: Choice, slot: int, count: int) -> tuple[int, RouteTotals]:
        """`price` a slot's sites at rank 0. Return how many visits are left of them, since some may serve no end."""
        return count, self.price(choice, self.sites[slot], count, as_int(0))

    def count_shared(self, slot: int, sign: int) -> None:
        """Add a route to, or take it from, what routes share beside depots and trucks."""

    def note_slack(self, slot: int, totals: RouteTotals) -> None:
        """Keep what `list_places` needs to know of a route that has just been priced."""

    def list_places(self, slot: int, customer: int, surcharge: float, blink: float) -> None:
        """Offer the shortlist a route's places for a customer. `surcharge` is what its depot would add."""
        route, sites, legs, estimates = self.route[slot], self.sites[slot], self.legs[slot], self.estimates
        demand_kg, truck = self.driving.sites.demand_kg[customer], self.driving.kinds[route.kind]
        surcharge += self.state[0].per_overload_kg * min(over(route.load_kg + demand_kg, truck.max_load_kg), demand_kg)
        to_beat, scale = estimate_to_beat(self), estimates.scale[route.kind]
        if surcharge >= to_beat or not self.may_serve(route.kind, customer):
            return
        into, position, is_metric = cost_into(estimates, customer, sites[0]), as_int(0), not len(estimates.cost_into)
        while position <= route.count:
            if is_metric:  # then a site far from the customer rules out the arcs that follow it for a while
                reach, first = into - (to_beat - surcharge) / (2 * scale), position
                while position <= route.count and legs[position] < reach:
                    reach, position = reach - legs[position], position + 1
                if position > route.count:
                    return
                into = into if position == first else cost_into(estimates, customer, sites[position])
            out = cost_from(estimates, customer, sites[position + 1])
            estimate = surcharge + scale * (into + out - legs[position])
            into = out if is_metric else estimates.cost_into[customer, sites[position + 1]]
            if estimate < to_beat:
                estimate += self.detour_cost(slot, position, customer)
                if estimate < to_beat and uniform(self.rng) >= blink:
                    to_beat = enlist(self, plain_place(estimate, surcharge, slot, route.depot, route.kind, position))
            position += 1

    def list_new_route(self, place: Place, customer: int) -> None:
        """Offer the shortlist a truck for one customer, whose estimate so far knows only arcs and loads."""
        enlist(self, place)

    def detour_cost(self, slot: int, position: int, customer: int) -> float:
        """About what an insertion adds beyond its arcs."""
        return 0.0

    def may_serve(self, kind: int, customer: int) -> bool:
        return True

    def may_follow(self, count: int, customer: int) -> bool:
        """False if the trial route, as priced with `count` customers, surely has no time for this one next."""
        return True

    def trial_is_late(self, count: int) -> bool:
        return False

    def best_place(self, customer: int) -> tuple[int, RouteTotals]:
        """The rank in the shortlist of the best place, whose estimate is now exact, and the totals of its route."""
        return as_int(0), NO_TOTALS

    def insert(self, slot: int, customer: int, rank: int, totals: RouteTotals) -> float:
        """Put a customer in the place of that rank, and return the change in cost plus penalty."""
        place, route, sites, legs = self.shortlist[rank], self.route[slot], self.sites[slot], self.legs[slot]
        if not route.count:
            sites[0], sites[1], sites[2] = place.depot, customer, place.depot
            refresh_as(self, slot, as_int(1), first_choice(place.kind))
            return place.estimate
        position = place.position
        truck = self.driving.kinds[route.kind]
        demand_kg = self.driving.sites.demand_kg[customer]
        route.cost -= truck.per_km * legs[position]
        splice(self, slot, position, customer)
        route.cost += truck.per_km * (legs[position] + legs[position + 1])
        route.count, route.load_kg = route.count + 1, route.load_kg + demand_kg
        route.excess_kg, route.overload_kg = route.load_kg - truck.max_load_kg, over(route.load_kg, truck.max_load_kg)
        route.heaviest_trip_kg = route.load_kg
        self.depot[route.depot].load_kg += demand_kg
        return place.estimate

    def keeps_order(self, slot: int) -> bool:
        """Whether a route that changes its depot should start with the same visit."""
        return False

    def variation_share(self) -> float:
        """Of all moves."""
        return 0.0

    def kind_share(self) -> float:
        """Of all moves, where there are several kinds of truck."""
        return 0.06

    def trips_of(self, slot: int) -> int:
        return 1

    def vary_route(self, seed: int) -> float:
        """Make one of the moves that only this model has, and return its change in cost plus penalty, or inf."""
        return np.inf

    def exchange(self, seed: int, allowance: float) -> float:
        """Make a move of `exchanges` and return its change, if one is due and promises to be allowed. Else inf."""
        return np.inf

    def price_as_due(self) -> None:
        """Estimate the routes that are scheduled, or the other way round, as `estimates_only` says.

        A route by way of a charger is always scheduled.
        """

    def add_chargers(self, slot: int) -> float:
        """Where its battery runs flat. Return the change."""
        return 0.0

    def finish_move(self, change: float, allowance: float) -> float:
        """The last step of a move that has made this change so far. Return its whole change, or inf."""
        return change

    def charging_relief(self) -> float:
        """How much a move may hope to save in what trucks share as they charge. That is counted only at its end."""
        return 0.0

    def charging_change(self) -> float:
        """What has changed in that since it was booked."""
        return 0.0

    def book_charging(self, change: float, allowance: float) -> float:
        """Add it to a move's change, and book it if the sum is allowed."""
        return change


@inline
def enlist(solution: Solution, place: Place) -> float:
    """Put a place in its rank in the shortlist, and return `estimate_to_beat`."""
    shortlist = solution.shortlist
    rank = len(shortlist) - 1
    while rank > 0 and shortlist[rank - 1].estimate > place.estimate:
        shortlist[rank] = shortlist[rank - 1]
        rank -= 1
    new = shortlist[rank]
    new.estimate, new.surcharge, new.slot, new.depot, new.kind, new.position, new.before, new.after = place
    return estimate_to_beat(solution)


@inline
def estimate_to_beat(solution: Solution) -> float:
    shortlist = solution.shortlist
    return min(shortlist[len(shortlist) - 1].estimate, shortlist[0].estimate + solution.state[0].estimate_error)


@inline
def splice(solution: Solution, slot: int, position: int, customer: int) -> None:
    """Put a customer into a route's sites and legs, after `position`."""
    sites, legs = solution.sites[slot], solution.legs[slot]
    for later in range(solution.route[slot].count + 1, position, -1):
        sites[later + 1], legs[later + 1] = sites[later], legs[later]
    sites[position + 1], solution.slot_of[customer] = customer, slot
    legs[position] = cost_into(solution.estimates, customer, sites[position])
    legs[position + 1] = cost_from(solution.estimates, customer, sites[position + 2])


@inline
def first_choice(kind: int) -> Choice:
    return Choice(as_int(kind), np.inf, as_int(0), as_int(0))


@inline
def plain_place(estimate: float, surcharge: float, slot: int, depot: int, kind: int, position: int) -> Place:
    return Place(estimate, surcharge, as_int(slot), depot, kind, as_int(position), as_int(NO_SITE), as_int(NO_SITE))


@inline
def choice_of(record: Any) -> Choice:
    return Choice(record.kind, record.start_h, record.charging, record.early_break)


@inline
def refresh(solution: Solution, slot: int, count: int) -> None:
    """Price a slot whose sites have changed, and which now has `count` visits."""
    refresh_as(solution, slot, count, choice_of(solution.route[slot]))


@inline
def refresh_as(solution: Solution, slot: int, count: int, choice: Choice) -> None:
    count, totals = solution.price_slot(choice, slot, count)
    list_legs(solution, slot, count)
    settle(solution, slot, count, choice, totals, as_int(0))


@inline
def list_legs(solution: Solution, slot: int, count: int) -> None:
    sites = solution.sites[slot]
    solution.legs[slot, 0] = cost_from(solution.estimates, sites[0], sites[1])
    for position in range(1, count + 1):
        solution.slot_of[sites[position]] = slot
        solution.legs[slot, position] = cost_from(solution.estimates, sites[position], sites[position + 1])


@inline
def settle(solution: Solution, slot: int, count: int, choice: Choice, totals: RouteTotals, rank: int) -> None:
    """Keep the books of a touched slot that has its new sites and legs, and whose timetable is the trial of `rank`."""
    route, trials = solution.route[slot], solution.trial_timetables
    _count(solution, slot, as_int(-1))
    _keep_in_order(solution, slot, count)
    route.count = count
    if not count:
        return
    if route.timetable == solution.saved_route[slot].timetable:  # that one is kept for `undo_move`
        route.timetable, route.spare_timetable = route.spare_timetable, route.timetable
    route.timetable, trials[rank] = trials[rank], route.timetable
    route.kind, route.start_h, route.charging, route.early_break = choice
    route.depot, route.load_kg, route.cost = solution.sites[slot, 0], totals.load_kg, totals.cost
    route.overload_kg, route.late_h, route.lacking_kwh = totals.overload_kg, totals.late_h, totals.lacking_kwh
    route.excess_kg = totals.load_kg - solution.driving.kinds[choice.kind].max_load_kg
    route.carbon_kg, route.heaviest_trip_kg = totals.carbon_kg, totals.load_kg
    if solution.fleet and solution.state[0].may_skip:
        route.skip_cost = 0.0
        for position in range(1, count + 1):
            route.skip_cost += solution.skip_cost[solution.sites[slot, position]]
    _count(solution, slot, as_int(1))
    solution.note_slack(slot, totals)


@inline
def _count(solution: Solution, slot: int, sign: int) -> None:
    route = solution.route[slot]
    if route.count:
        solution.depot[route.depot].routes += sign
        solution.depot[route.depot].load_kg += sign * route.load_kg
        if len(solution.idle):
            _count_truck(solution, route.kind, route.depot, sign)
        if solution.fleet:
            solution.state[0].standing_cost -= sign * route.skip_cost
        solution.count_shared(slot, sign)


@inline
def _count_truck(solution: Solution, kind: int, depot: int, sign: int) -> None:
    """A route takes an idle truck, if its depot has one. Else one more is held."""
    state, truck, idle = solution.state[0], solution.driving.kinds[kind], solution.idle[kind]
    idle[depot] -= sign
    if idle[depot] < (sign < 0):
        number = solution.trucks[kind] + (sign > 0)
        state.extra_trucks += sign * (number > truck.most)
        state.standing_cost += sign * truck.standing_cost * (number > truck.owned)
        solution.trucks[kind] += sign


@inline
def _keep_in_order(solution: Solution, slot: int, count: int) -> None:
    """Call before a slot gets this count."""
    route, state, slots = solution.route[slot], solution.state[0], solution.slots
    if (count > 0) != (route.count > 0):
        border = state.used if count else state.used - 1
        state.used += 1 if count else -1
        other = slots[border]
        slots[route.place], slots[border] = other, slot
        solution.route[other].place, route.place = route.place, border


@inline
def copy_trial(solution: Solution, slot: int, count: int) -> int:
    """Give a slot the trial route's depot and its first `count` visits, and return `count`."""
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
    solution.state[0].touched = solution.state[0].recalled = 0


@inline
def touch(solution: Solution, slot: int) -> None:
    """Call before a slot is changed."""
    route, state = solution.route[slot], solution.state[0]
    if route.touched_in != state.move:
        route.touched_in, solution.touched[state.touched] = state.move, slot
        solution.saved_route[slot] = route
        state.touched += 1
        for position in range(route.count + 2):
            solution.saved[slot, position] = solution.sites[slot, position]
            solution.saved_legs[slot, position] = solution.legs[slot, position]


@inline
def undo_move(solution: Solution) -> None:
    for customer in solution.recalled[: solution.state[0].recalled if solution.fleet else 0]:
        solution.slot_of[customer] = UNROUTED
    for index in range(solution.state[0].touched):
        slot = as_int(solution.touched[index])
        route, saved, sites = solution.route[slot], solution.saved_route[slot], solution.sites[slot]
        _count(solution, slot, as_int(-1))
        _keep_in_order(solution, slot, saved.count)
        saved.place = route.place
        if route.timetable != saved.timetable:
            saved.spare_timetable = route.timetable
        solution.route[slot] = saved
        for position in range(saved.count + 2):
            sites[position] = solution.saved[slot, position]
            solution.legs[slot, position] = solution.saved_legs[slot, position]
        for position in range(1, saved.count + 1):
            solution.slot_of[sites[position]] = slot
        _count(solution, slot, as_int(1))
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
    """Close the gaps in one slot's sites and legs, and return how many visits are left."""
    sites, legs, count, kept, last = solution.sites[slot], solution.legs[slot], solution.route[slot].count, 0, 0
    for position in range(1, count + 2):
        site = sites[position]
        if position > count or solution.slot_of[site] != UNROUTED:
            legs[kept] = legs[last] if last == position - 1 else cost_from(solution.estimates, sites[kept], site)
            kept, last = kept + 1, position
            sites[kept] = site
    return kept - 1


@inline
def clear(solution: Solution) -> None:
    """Start from an empty solution, in which slots are taken in the same order whatever came before."""
    for slot in range(len(solution.slots)):
        _count(solution, slot, as_int(-1))
        solution.route[slot].count, solution.route[slot].place, solution.slots[slot] = 0, slot, slot
    for depot in solution.depot:
        depot.load_kg = 0.0
    for site in range(len(solution.slot_of)):
        solution.slot_of[site] = UNROUTED
    state = solution.state[0]
    state.used, state.removed, state.night_cost, state.night_carbon_kg = 0, 0, 0.0, 0.0
    state.standing_cost, state.excess_carbon_kg = state.empty_standing_cost, state.empty_excess_kg
    begin_move(solution)
