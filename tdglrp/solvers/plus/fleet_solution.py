"""A solution of the fleet model. Each route is scheduled as it is priced, and keeps labels for insertions."""

from collections.abc import Callable
from typing import Any

import numpy as np

from tdglrp.jit import as_int, inline
from tdglrp.model.problem import Problem
from tdglrp.model.rules.curves import CURVES
from tdglrp.model.rules.grid import GRID
from tdglrp.model.rules.rule import over
from tdglrp.pricing.day import FleetDriving
from tdglrp.pricing.route import NO_TOTALS, RouteTotals
from tdglrp.separate import separate
from tdglrp.solvers.moves.labels import list_labels, whole_route
from tdglrp.solvers.moves.random import uniform
from tdglrp.solvers.moves.scheduling import QUICK, schedule
from tdglrp.solvers.moves.score import commit, penalised_cost, reprice
from tdglrp.solvers.moves.screening import estimate_route, latest_start_h
from tdglrp.solvers.moves.solution import (
    NEW_ROUTE,
    NO_SITE,
    UNROUTED,
    Choice,
    Place,
    Solution,
    choice_of,
    first_choice,
    list_legs,
    plain_place,
    touch,
)
from tdglrp.solvers.moves.tours import VISITS_PER_CUSTOMER
from tdglrp.solvers.plus import exchanges, fleet_moves, fleet_places, shared_charging
from tdglrp.solvers.plus.fleet_state import FleetState

VARIATION_SHARE, MOST_VARIATIONS_SHARE = 0.03, 0.09  # of the moves, for each of `fleet_moves` and for all
KIND_SHARE = 0.2  # with several trips and windows, few changes of kind can be mended
CHEAPER_NIGHT_SHARE = 0.1  # go on for as long as a cheaper night could make up for them


class FleetSolution(FleetState):
    def price(self, choice: Choice, sites: np.ndarray, count: int, rank: int) -> RouteTotals:
        return _scheduled(self, choice, sites, count, rank)

    def price_slot(self, choice: Choice, slot: int, count: int) -> tuple[int, RouteTotals]:
        sites, timetable, at = self.sites[slot], self.timetables[self.trial_timetables[0]], self.driving.sites
        count = _tidied(self.driving, choice.kind, sites, count)
        while count:
            totals, kept = _priced_for(self, slot, choice, sites, count, as_int(0)), 0
            for position in range(1, count + 1):
                sites[kept + 1] = sites[position]
                kept += sites[position] < at.first_charger or timetable[position].charged_kwh > 0.0
            if kept == count:
                return count, totals
            count, sites[kept + 1] = kept, sites[0]
        return count, NO_TOTALS

    def count_shared(self, slot: int, sign: int) -> None:
        route, state = self.route[slot], self.state[0]
        is_only = self.depot[route.depot].routes == (sign > 0)
        state.excess_carbon_kg += sign * (route.carbon_kg + is_only * self.depot_carbon_kg[route.depot])
        may_charge = (
            len(self.charger) > self.driving.sites.first_charger and not self.outline[route.timetable].is_estimate
        )
        for position in range(1, route.count + 1 if may_charge else 0):
            charger = self.charger[self.timetables[route.timetable, position].site]
            charger.visits += sign
            state.standing_cost += sign * charger.fixed_cost * (charger.visits == (sign > 0))

    def note_slack(self, slot: int, totals: RouteTotals) -> None:
        route, driving = self.route[slot], self.driving
        truck, timetable = driving.kinds[route.kind], self.timetables[route.timetable]
        outline = self.outline[route.timetable]
        if not outline.is_estimate:
            _label(self, slot)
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
        if shared_charging.has_no_plug(self, place.kind, place.depot):
            due = self.state[0].per_extra_route
            place = plain_place(
                place.estimate + due, place.surcharge + due, place.slot, place.depot, place.kind, as_int(0)
            )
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
            totals = _priced_for(self, place.slot, _choice_for(self, place), trial, count, rank)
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
        change = commit(self, slot, count, _choice_for(self, place), totals, rank)
        for position in range(1, count + 1 if len(self.charger) > self.driving.sites.first_charger else 0):
            visit = self.timetables[self.route[slot].timetable, position]
            if visit.is_charge and not visit.charged_kwh:  # else the route would cost otherwise when it is read again
                return change + reprice(self, slot, count)
        return change

    def keeps_order(self, slot: int) -> bool:
        for site in self.sites[slot, 1 : self.route[slot].count + 1]:
            at = self.driving.sites
            if at.latest_h[site] < np.inf or not at.first_customer <= site < at.first_charger:
                return True
        return False

    def variation_share(self) -> float:
        return min(VARIATION_SHARE * len(self.variations), MOST_VARIATIONS_SHARE)

    def kind_share(self) -> float:
        return KIND_SHARE

    def trips_of(self, slot: int) -> int:
        return self.outline[self.route[slot].timetable].trips

    def vary_route(self, seed: int) -> float:
        return fleet_moves.vary_route(self, seed)

    def exchange(self, seed: int, allowance: float) -> float:
        if uniform(self.rng) >= self.state[0].exchange_share or self.slot_of[seed] == UNROUTED:
            return np.inf
        found = exchanges.find_exchange(self, seed, allowance)
        return np.inf if found.after == NO_SITE else exchanges.make_exchange(self, found)

    def price_as_due(self) -> None:
        state = self.state[0]
        screens, state.screens = state.screens, state.estimates_only
        for slot in self.slots[: state.used]:
            route = self.route[slot]
            is_own = route.excess_kg < np.inf  # and not another thread's
            if is_own and self.outline[route.timetable].is_estimate != state.estimates_only:
                touch(self, as_int(slot))
                reprice(self, as_int(slot), route.count)
        state.screens = screens

    def add_chargers(self, slot: int) -> float:
        return fleet_moves.add_chargers(self, slot)

    def finish_move(self, change: float, allowance: float) -> float:
        state = self.state[0]
        for slot in self.touched[: state.touched]:
            change += fleet_moves.add_chargers(self, as_int(slot))
        if state.screens and _changes_nothing(self):
            return np.inf
        if state.estimates_only:
            return change
        screens, state.screens = state.screens, False
        for slot in self.touched[: state.touched]:
            route = self.route[slot]
            if route.count and self.outline[route.timetable].is_estimate:
                change = (
                    change + reprice(self, as_int(slot), route.count)
                    if change <= allowance + state.screening_error
                    else np.inf
                )
        if change <= allowance + state.estimate_error or not screens:
            change += fleet_moves.reschedule_at_times(self)
        state.screens = screens
        return change

    def charging_relief(self) -> float:
        state = self.state[0]
        saving = state.night_cost if state.night_cost > 0.0 and uniform(self.rng) < CHEAPER_NIGHT_SHARE else 0.0
        return saving + state.per_lacking_kwh * state.unfilled_kwh + state.per_extra_route * state.lacking_plugs

    def charging_change(self) -> float:
        return self.book_charging(0.0, -np.inf)

    def book_charging(self, change: float, allowance: float) -> float:
        if len(self.shared_sites):
            before = shared_charging.booked(self)
            change += shared_charging.book(self, shared_charging.needs_of(self))
            if change > allowance:
                shared_charging.book(self, before)
        return change


def separate_functions(problem: Problem) -> list[Callable[..., Any]]:
    """Those that a search on this problem calls, the longest to compile first."""
    needed: dict[Callable[..., Any], Any] = {
        fleet_moves.tuned_choice: True,
        _scheduled: True,
        fleet_places.list_places: True,
        _estimated: pays_to_screen(problem),
        exchanges.find_exchange: True,
        shared_charging.needs_of: _at_sites(GRID, problem, "is_shared").any(),
        fleet_places.list_new_route: True,
        _label: True,
    }
    return [function for function, is_needed in needed.items() if is_needed]


def pays_to_screen(problem: Problem) -> bool:
    """Where rests or the charges at reloads make a schedule take many passes. Estimates know no rule of a user's."""
    scenario = problem.case.scenario
    if scenario.rules or scenario.shift.break_after_h:
        return not scenario.rules
    return scenario.max_trips > 1 and bool(_at_sites(CURVES, problem, "power_kw")[:, : len(problem.depot_ids)].any())


def _at_sites(rule: Any, problem: Problem, name: str) -> np.ndarray:
    """[kind, site], without the tables of arcs, which a sweep's driver has no other use for."""
    if (key := ("at_sites", name)) not in problem.derived:
        problem.derived[key] = np.array([rule.sites(problem.case, kind)[name] for kind in problem.case.kinds])
    return problem.derived[key]


@separate
def _scheduled(solution: FleetState, choice: Choice, sites: np.ndarray, count: int, rank: int) -> RouteTotals:
    trial = solution.trial_timetables[rank]
    solution.outline[trial].is_estimate = False
    return schedule(solution.driving, choice, QUICK, sites, count, solution.timetables[trial], solution.labels[trial])


@separate
def _label(solution: FleetState, slot: int) -> None:
    """A route that has just been scheduled."""
    route, driving = solution.route[slot], solution.driving
    truck, timetable = driving.kinds[route.kind], solution.timetables[route.timetable]
    outline, labels = solution.outline[route.timetable], solution.labels[route.timetable]
    outline.knows_error = outline.is_tuned = False
    list_labels(driving, truck, route.count, timetable, labels)
    outline.late_h, outline.lacking_kwh, outline.duty_h = whole_route(driving, truck, timetable, labels)


@inline
def _priced_for(
    solution: FleetState, slot: int, choice: Choice, sites: np.ndarray, count: int, rank: int
) -> RouteTotals:
    """What is to become of a slot, or a new route. While moves are screened, it is mostly an estimate."""
    screens, first_charger = solution.state[0].screens, solution.driving.sites.first_charger
    for position in range(1, count + 1 if len(solution.charger) > first_charger else 0):
        screens &= sites[position] < first_charger
    if screens:
        return _estimated(solution, slot, choice, sites, count, rank)
    return _scheduled(solution, choice, sites, count, rank)


@separate
def _estimated(
    solution: FleetState, slot: int, choice: Choice, sites: np.ndarray, count: int, rank: int
) -> RouteTotals:
    """Corrected by the error which the same estimate makes on the route as it was last scheduled, if it was."""
    driving, trial, truck = solution.driving, solution.trial_timetables[rank], solution.driving.kinds[choice.kind]
    timetable, labels, outline = solution.timetables[trial], solution.labels[trial], solution.outline[trial]
    start_h = driving.sites.earliest_h[sites[1]]
    outline.error_cost = 0.0
    outline.error_late_h = 0.0
    outline.error_kg = 0.0
    if solution.state[0].estimates_only:
        start_h = latest_start_h(driving, solution.estimates, choice.kind, sites, count)
    elif slot != NEW_ROUTE and solution.route[slot].count:
        old = _with_error(solution, slot, trial)
        start_h = solution.timetables[solution.route[slot].timetable, 0].departure_h
        outline.error_cost, outline.error_late_h, outline.error_kg = old.error_cost, old.error_late_h, old.error_kg
    totals, outline.duty_h = estimate_route(driving, choice.kind, start_h, sites, count, timetable, labels)
    if totals.fast_kwh and truck.charges_anywhere:  # the labels know nothing of the paper's rule
        return _scheduled(solution, choice, sites, count, rank)
    outline.late_h = totals.late_h
    outline.lacking_kwh = totals.lacking_kwh
    outline.is_estimate = True
    outline.knows_error = True
    return RouteTotals(
        totals.cost + outline.error_cost, totals.load_kg, totals.distance_km, totals.overload_kg,
        over(totals.late_h + outline.error_late_h, 0.0), over(totals.lacking_kwh, 0.0), totals.driving_h,
        totals.energy_kwh, totals.fast_kwh, totals.carbon_kg + outline.error_kg, totals.waiting_h, 0.0,
    )  # fmt: skip


@inline
def _with_error(solution: FleetState, slot: int, trial: int) -> Any:
    """The outline of a route as it stands. The timetable `trial` serves as scratch space."""
    route, sites = solution.route[slot], solution.scratch
    outline, timetable = solution.outline[route.timetable], solution.timetables[route.timetable]
    if not outline.knows_error:
        outline.knows_error, outline.error_cost, outline.error_late_h, outline.error_kg = True, 0.0, 0.0, 0.0
        for position in range(route.count + 2):
            sites[position] = timetable[position].site
            if timetable[position].is_charge or (timetable[position].is_customer and timetable[position].charged_kwh):
                return outline
        start_h, scratch, labels = timetable[0].departure_h, solution.timetables[trial], solution.labels[trial]
        totals = estimate_route(solution.driving, route.kind, start_h, sites, route.count, scratch, labels)[0]
        outline.error_cost, outline.error_late_h = route.cost - totals.cost, route.late_h - totals.late_h
        outline.error_kg = route.carbon_kg - totals.carbon_kg
    return outline


@inline
def _changes_nothing(solution: FleetState) -> bool:
    """Most ruins are recreated as they were."""
    for slot in solution.touched[: solution.state[0].touched]:
        route, saved = solution.route[slot], solution.saved_route[slot]
        if route.count != saved.count or (route.count and choice_of(route) != choice_of(saved)):
            return False
        for position in range(route.count + 1 if route.count else 0):
            if solution.sites[slot, position] != solution.saved[slot, position]:
                return False
    return True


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
    kept = 0
    on_trip = False
    charges_left = (VISITS_PER_CUSTOMER - 2) * customers * (driving.kinds[kind].planned_range_kwh > 0.0)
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
