"""A solution of the fleet model. Each route is scheduled as it is priced, and keeps labels for insertions."""

from typing import Any

import numpy as np

from tdglrp.jit import as_int, inline
from tdglrp.pricing.day import FleetDriving
from tdglrp.pricing.route import NO_TOTALS, RouteTotals
from tdglrp.solvers.moves.labels import joined, list_labels, stored
from tdglrp.solvers.moves.scheduling import QUICK, schedule
from tdglrp.solvers.moves.score import commit, penalised_cost
from tdglrp.solvers.moves.solution import (
    NEW_ROUTE,
    NO_SITE,
    Choice,
    Place,
    Solution,
    choice_of,
    first_choice,
    list_legs,
)
from tdglrp.solvers.moves.tours import VISITS_PER_CUSTOMER
from tdglrp.solvers.plus import fleet_moves, fleet_places
from tdglrp.solvers.plus.fleet_state import FleetState


class FleetSolution(FleetState):
    def price(self, choice: Choice, sites: np.ndarray, count: int, rank: int) -> RouteTotals:
        trial = self.trial_timetables[rank]
        return schedule(self.driving, choice, QUICK, sites, count, self.timetables[trial], self.labels[trial])

    def price_slot(self, choice: Choice, slot: int, count: int) -> tuple[int, RouteTotals]:
        sites, timetable, first_charger = (
            self.sites[slot],
            self.timetables[self.trial_timetables[0]],
            self.driving.sites.first_charger,
        )
        count = _tidied(self.driving, choice.kind, sites, count)
        while count:
            totals, kept = self.price(choice, sites, count, as_int(0)), 0
            for position in range(1, count + 1):
                sites[kept + 1] = sites[position]
                kept += sites[position] < first_charger or timetable[position].charged_kwh > 0.0
            if kept == count:
                return count, totals
            count, sites[kept + 1] = kept, sites[0]
        return count, NO_TOTALS

    def count_shared(self, slot: int, sign: int) -> None:
        route, state = self.route[slot], self.state[0]
        is_only = self.depot[route.depot].routes == (sign > 0)
        state.excess_carbon_kg += sign * (route.carbon_kg + is_only * self.depot_carbon_kg[route.depot])
        for position in range(1, route.count + 1 if len(self.charger) > self.driving.sites.first_charger else 0):
            charger = self.charger[self.timetables[route.timetable, position].site]
            charger.visits += sign
            state.standing_cost += sign * charger.fixed_cost * (charger.visits == (sign > 0))

    def note_slack(self, slot: int, totals: RouteTotals) -> None:
        route, driving = self.route[slot], self.driving
        timetable, labels, outline = (
            self.timetables[route.timetable],
            self.labels[route.timetable],
            self.outline[route.timetable],
        )
        truck = driving.kinds[route.kind]
        list_labels(driving, truck, route.count, timetable, labels)
        first = fleet_places.reaching(truck, stored(labels[0, 0]), timetable[0])
        outline.late_h, outline.lacking_kwh, outline.duty_h = joined(
            driving, truck, first, stored(labels[1, 1]), timetable[0].earliest_h
        )
        outline.waiting_h, outline.trips, route.heaviest_trip_kg = totals.waiting_h, 1, totals.load_kg
        route.spare_kwh = max(truck.battery_kwh - truck.reserve_kwh - totals.energy_kwh, 0.0)
        if truck.max_trips > 1:
            outline.trips, route.heaviest_trip_kg, route.excess_kg = 0, 0.0, -np.inf
            for position in range(route.count + 1):
                outline.trips += timetable[position].site < driving.sites.first_customer
                route.heaviest_trip_kg = max(route.heaviest_trip_kg, timetable[position].load_kg)

    def list_places(self, slot: int, customer: int, surcharge: float, blink: float) -> None:
        if self.may_serve(self.route[slot].kind, customer):
            fleet_places.list_places(self, slot, as_int(customer), surcharge, blink)

    def list_new_route(self, place: Place, customer: int) -> None:
        fleet_places.list_new_route(self, place, as_int(customer))

    def may_serve(self, kind: int, customer: int) -> bool:
        return self.driving.stops[kind, customer].admits

    def trial_is_late(self, count: int) -> bool:
        """With every kind of truck that may serve its first customer from its depot."""
        for kind in range(len(self.trucks)):
            allowed = self.may_serve(kind, self.trial[1]) and self.driving.kinds[kind].depot in (
                -1,
                as_int(self.trial[0]),
            )
            if allowed and not self.price(first_choice(kind), self.trial, count, as_int(1)).late_h:
                return False
        return True

    def best_place(self, customer: int) -> tuple[int, RouteTotals]:
        state, trial, best, best_totals = self.state[0], self.trial, 0, NO_TOTALS
        close = self.shortlist[1].estimate < self.shortlist[0].estimate + self.state[0].estimate_error
        for rank in range(1 + close):
            place = self.shortlist[rank]
            if rank and (place.estimate >= self.shortlist[best].estimate - 1e-9 or place.depot < 0):
                break
            count = _with_place(self, place, as_int(customer), trial)
            totals = self.price(_choice_for(self, place), trial, count, rank)
            place.estimate, carbon_kg = place.surcharge + penalised_cost(state, totals), totals.carbon_kg
            if place.slot != NEW_ROUTE:
                place.estimate -= penalised_cost(state, self.route[place.slot])
                carbon_kg -= self.route[place.slot].carbon_kg
            excess_kg = max(state.excess_carbon_kg + carbon_kg, 0.0) - max(state.excess_carbon_kg, 0.0)
            place.estimate += state.per_carbon_kg * excess_kg
            if rank == 0 or place.estimate < self.shortlist[best].estimate:
                best, best_totals = rank, totals
        return best, best_totals

    def insert(self, slot: int, customer: int, rank: int, totals: RouteTotals) -> float:
        place = self.shortlist[rank]
        count = _with_place(self, place, as_int(customer), self.sites[slot])
        list_legs(self, slot, count)
        return commit(self, slot, count, _choice_for(self, place), totals, rank)

    def keeps_order(self, slot: int) -> bool:
        for site in self.sites[slot, 1 : self.route[slot].count + 1]:
            at = self.driving.sites
            if at.latest_h[site] < np.inf or not at.first_customer <= site < at.first_charger:
                return True
        return False

    def variation_share(self) -> float:
        return fleet_moves.VARIATION_SHARE * len(self.variations)

    def vary_route(self, seed: int) -> float:
        return fleet_moves.vary_route(self, seed)

    def mend_routes(self) -> float:
        return fleet_moves.mend_routes(self)


@inline
def _choice_for(solution: Solution, place: Any) -> Choice:
    return first_choice(place.kind) if place.slot == NEW_ROUTE else choice_of(solution.route[place.slot])


@inline
def _with_place(solution: Solution, place: Any, customer: int, sites: np.ndarray) -> int:
    """Fill `sites`, which may be the route's own, with the route after this insertion. Return its count."""
    count = 0 if place.slot == NEW_ROUTE else solution.route[place.slot].count
    added, position = 1 + (place.before != NO_SITE) + (place.after != NO_SITE), place.position
    for old in range(count, 0, -1):
        sites[old + added * (old > position)] = solution.sites[place.slot, old]
    for site in (place.before, customer, place.after):
        if site != NO_SITE:
            position += 1
            sites[position] = site
    sites[0] = sites[count + added + 1] = place.depot
    return count + added


@inline
def _tidied(driving: FleetDriving, kind: int, sites: np.ndarray, count: int) -> int:
    """Put reloads at the route's own depot, drop empty trips and charges that cannot be, and return the count."""
    at, customers = driving.sites, 0
    for position in range(1, count + 1):
        customers += at.first_customer <= sites[position] < at.first_charger
    kept, on_trip, charges_left = (
        0,
        False,
        (VISITS_PER_CUSTOMER - 2) * customers * (driving.kinds[kind].planned_range_kwh > 0.0),
    )
    for position in range(1, count + 1):
        site = sites[position]
        if site >= at.first_charger:
            keeps = charges_left > 0 and site != sites[kept]
            charges_left -= keeps
        elif site >= at.first_customer:
            keeps, on_trip, customers = True, True, customers - 1
        else:
            site, keeps, on_trip = sites[0], on_trip and customers > 0, False
        if keeps:
            kept += 1
            sites[kept] = site
    sites[kept + 1] = sites[0]
    return kept
