"""A solution for the routing benchmarks whose speeds never change, and whose trucks neither charge, rest nor reload.

An insertion is then priced in constant time (Vidal et al., 2013) and nothing needs scheduling, so a move is several
times as cheap as in the fleet model. The tests hold the arithmetic here to the evaluator's.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from tdglrp.jit import always_inline, as_int, inline
from tdglrp.model.rules.fleet import ANY_DEPOT
from tdglrp.model.rules.rule import WRONG_TRUCK, over
from tdglrp.model.rules.windows import last_closing_h, next_opening_h
from tdglrp.pricing.arc_bounds import arc_table
from tdglrp.pricing.day import FleetDriving
from tdglrp.pricing.route import NO_TOTALS, RouteTotals
from tdglrp.pricing.tables import Tables
from tdglrp.pricing.travel import HOURS
from tdglrp.roads.tables import frozen
from tdglrp.solvers.moves.estimates import cost_from, cost_into
from tdglrp.solvers.moves.score import commit, penalised_cost
from tdglrp.solvers.moves.solution import (
    Choice,
    Place,
    Solution,
    choice_of,
    enlist,
    estimate_to_beat,
    first_choice,
    list_legs,
    plain_place,
    splice,
)

# Of the route until it leaves a site: the earliest that it can, its time warp, its hours without waiting, the latest
# start that its windows allow, its heaviest arc and what it has collected. Then the like from reaching the site on.
BEFORE = "leg_h", "leaves_h", "warp_h", "busy_h", "latest_start_h", "load_kg", "most_kg", "collected_kg"
AFTER = "due_h", "later_warp_h", "later_busy_h", "back_h", "later_most_kg"


@dataclass(frozen=True, eq=False)
class SteadySolution(Solution):
    """Its estimates are the arcs' exact lengths."""

    fleet = True
    visit = dict.fromkeys(BEFORE + AFTER, float)
    driving: FleetDriving
    hours: np.ndarray  # [a, b]; empty where all arcs have one speed
    h_per_km: float
    trial_legs: np.ndarray

    @classmethod
    def _arrays(cls, tables: Tables) -> dict[str, Any]:
        arrays, arcs, per_km = super()._arrays(tables), tables.driving.arcs, tables.driving.traffic.per_km[0, :, HOURS]
        rates = np.unique(per_km[arcs.segment_class])
        hours = arc_table(tables.driving, per_km) if len(rates) > 1 else frozen(np.empty((0, 0)))
        return arrays | {"hours": hours, "h_per_km": float(rates[0]), "trial_legs": arrays["legs"][0].copy()}

    def price(self, choice: Choice, sites: np.ndarray, count: int, rank: int) -> RouteTotals:
        for position in range(count + 1):
            self.trial_legs[position] = cost_from(self.estimates, sites[position], sites[position + 1])
        return _driven(self, choice.kind, sites, self.trial_legs, count)

    def note_slack(self, slot: int, totals: RouteTotals) -> None:
        route, sites, gaps_h = self.route[slot], self.sites[slot], self.driving.tables.gaps_h
        timetable, stops = self.timetables[route.timetable], self.driving.stops[route.kind]
        due_h, warp_h, busy_h, back_h, most_kg = stops[route.depot].due_h, 0.0, 0.0, -np.inf, 0.0
        for position in range(route.count, -1, -1):
            visit, site, later = timetable[position], stops[sites[position]], timetable[position + 1]
            most_kg = max(most_kg, visit.load_kg)
            later.due_h, later.later_warp_h, later.later_busy_h = due_h, warp_h, busy_h
            later.back_h, later.later_most_kg, stay_h = back_h, most_kg, visit.leg_h + site.service_h
            due_h, busy_h = last_closing_h(gaps_h, site, min(due_h - stay_h, site.latest_h)), busy_h + stay_h
            warp_h, due_h = warp_h + max(site.earliest_h - due_h, 0.0), max(due_h, site.earliest_h)
            back_h = max(back_h, site.earliest_h + busy_h)

    def detour_cost(self, slot: int, position: int, customer: int) -> float:
        route, sites, state = self.route[slot], self.sites[slot], self.state[0]
        truck, order = self.driving.kinds[route.kind], self.driving.stops[route.kind, customer]
        timetable, into, onto = self.timetables[route.timetable], sites[position], sites[position + 1]
        left, later = timetable[position], timetable[position + 1]
        into_h = _hours(self, into, customer, cost_into(self.estimates, customer, into))
        onto_h = order.service_h + _hours(self, customer, onto, cost_from(self.estimates, customer, onto))
        start_h = next_opening_h(self.driving.tables.gaps_h, order, max(left.leaves_h + into_h, order.earliest_h))
        arrival_h, busy_h = min(start_h, order.latest_h) + onto_h, left.busy_h + into_h + onto_h
        warp_h = (
            left.warp_h + max(start_h - order.latest_h, 0.0) + max(arrival_h - later.due_h, 0.0) + later.later_warp_h
        )
        if truck.max_duty_h < np.inf:
            latest_h = min(left.latest_start_h, order.latest_h - left.busy_h - into_h, later.due_h - busy_h)
            back_h = max(min(arrival_h, later.due_h) + later.later_busy_h, later.back_h)
            warp_h += _overtime_h(truck, timetable[0].leaves_h, latest_h, back_h, busy_h + later.later_busy_h)
        cost = state.per_late_h * max(warp_h - route.late_h, 0.0)
        if truck.collects:
            most_kg = max(left.most_kg + order.demand_kg, later.later_most_kg + order.pickup_kg)
            added_kg = over(most_kg, truck.max_load_kg) - over(timetable[1].later_most_kg, truck.max_load_kg)
            counted_kg = min(over(route.load_kg + order.demand_kg, truck.max_load_kg), order.demand_kg)
            is_early = left.load_kg > left.collected_kg + 1e-6 or (truck.must_deliver and not position)
            in_disorder = (order.demand_kg > 0.0 and left.collected_kg > 0.0) or (order.pickup_kg > 0.0 and is_early)
            added_kg += WRONG_TRUCK * truck.max_load_kg * (truck.pickups_last and in_disorder)
            cost += state.per_overload_kg * max(added_kg - counted_kg, 0.0)
        return cost

    def list_new_route(self, place: Place, customer: int) -> None:
        self.trial[0], self.trial[1], self.trial[2] = place.depot, customer, place.depot
        totals = self.price(first_choice(place.kind), self.trial, as_int(1), as_int(0))
        estimate = place.surcharge + penalised_cost(self.state[0], totals)
        if estimate < estimate_to_beat(self):
            enlist(self, plain_place(estimate, place.surcharge, place.slot, place.depot, place.kind, as_int(0)))

    def may_serve(self, kind: int, customer: int) -> bool:
        return self.driving.stops[kind, customer].admits

    def trial_is_late(self, count: int) -> bool:
        return self.price(first_choice(0), self.trial, count, as_int(0)).late_h > 0.0

    def insert(self, slot: int, customer: int, rank: int, totals: RouteTotals) -> float:
        place, route, sites = self.shortlist[rank], self.route[slot], self.sites[slot]
        choice, count = choice_of(route) if route.count else first_choice(place.kind), route.count + 1
        if route.count:
            splice(self, slot, place.position, customer)
        else:
            sites[0], sites[1], sites[2] = place.depot, customer, place.depot
            list_legs(self, slot, count)
        return commit(self, slot, count, choice, _driven(self, choice.kind, sites, self.legs[slot], count), as_int(0))

    def keeps_order(self, slot: int) -> bool:
        return True


@always_inline
def _hours(solution: SteadySolution, start: int, end: int, length_km: float) -> float:
    return solution.hours[start, end] if len(solution.hours) else solution.h_per_km * length_km


@always_inline
def _overtime_h(truck: Any, ready_h: float, latest_start_h: float, back_h: float, busy_h: float) -> float:
    """Beyond the longest duty, for a truck that leaves as late as it may."""
    return over(max(busy_h, back_h - (max(latest_start_h, ready_h) if truck.flexible else ready_h)), truck.max_duty_h)


@inline
def _driven(solution: SteadySolution, kind: int, sites: np.ndarray, legs: np.ndarray, count: int) -> RouteTotals:
    """Fill the first part of each visit of the trial timetable."""
    driving, timetable = solution.driving, solution.timetables[solution.trial_timetables[0]]
    truck, stops, depot = driving.kinds[kind], driving.stops[kind], driving.stops[kind, sites[0]]
    full_kg = length_km = warp_h = busy_h = collected_kg = most_kg = 0.0
    for position in range(1, count + 1):
        full_kg += driving.sites.demand_kg[sites[position]]
    clock_h, latest_start_h, load_kg = depot.ready_h, np.inf, full_kg
    wrongs = int(truck.depot != ANY_DEPOT and truck.depot != sites[0])
    wrongs += truck.must_deliver and not stops[sites[1]].demand_kg
    for position in range(count + 1):
        visit, site = timetable[position], stops[sites[position]]
        clock_h = next_opening_h(driving.tables.gaps_h, site, max(clock_h, site.earliest_h))
        if clock_h > site.latest_h + truck.tolerance_h:
            warp_h, clock_h = warp_h + clock_h - site.latest_h, site.latest_h
        wrongs += (not site.admits) + (truck.pickups_last and site.demand_kg > 0.0 and collected_kg > 0.0)
        load_kg, collected_kg = load_kg + (site.pickup_kg - site.demand_kg), collected_kg + site.pickup_kg
        latest_start_h, most_kg = min(latest_start_h, site.latest_h - busy_h), max(most_kg, load_kg)
        visit.leaves_h, visit.busy_h, visit.warp_h = clock_h + site.service_h, busy_h + site.service_h, warp_h
        visit.latest_start_h, visit.load_kg = latest_start_h, load_kg
        visit.most_kg, visit.collected_kg = most_kg, collected_kg
        visit.leg_h = leg_h = _hours(solution, sites[position], sites[position + 1], legs[position])
        clock_h, busy_h = clock_h + site.service_h + leg_h, busy_h + site.service_h + leg_h
        length_km += legs[position]
    if clock_h > depot.due_h + truck.tolerance_h:
        warp_h, clock_h = warp_h + clock_h - depot.due_h, depot.due_h
    late_h = warp_h + _overtime_h(truck, depot.ready_h, min(latest_start_h, depot.due_h - busy_h), clock_h, busy_h)
    overload_kg = over(most_kg, truck.max_load_kg) + WRONG_TRUCK * wrongs * truck.max_load_kg
    cost = truck.per_route + truck.per_km * length_km
    return RouteTotals(cost, full_kg, length_km, overload_kg, late_h, *NO_TOTALS[5:])
