"""A solution under a clock: insertions are estimated from each route's timetable, and the best few are priced."""

from tdglrp.jit import as_int
from tdglrp.model.route import ARRIVAL_H, DEPARTURE_H, DISTANCE_KM, LOAD_KG, TIMETABLE_COLUMNS, TOLERANCE, RouteTotals
from tdglrp.model.tables import Tables
from tdglrp.solvers.moves.estimates import Estimates
from tdglrp.solvers.moves.solution import NEW_ROUTE, Solution, lateness_h, settle

LATEST_H = TIMETABLE_COLUMNS  # one more column: the latest arrival that keeps the rest of the route on time


def new_solution(tables: Tables, estimates: Estimates, seed: int) -> Solution:
    return (TimedSolution if tables.driving.timed else Solution).empty(tables, estimates, seed)


class TimedSolution(Solution):
    places_priced = 2

    def note_slack(self, slot: int, totals: RouteTotals) -> None:
        route, timetable, truck, at = self.route[slot], self.timetable[slot], self.driving.truck, self.driving.sites
        route.late_h, route.spare_kwh = lateness_h(truck, totals), max(truck.battery_kwh - totals.energy_kwh, 0.0)
        latest_h = truck.end_h
        for position in range(route.count + 1, 0, -1):
            timetable[position, LATEST_H] = max(latest_h, timetable[position, ARRIVAL_H])
            before = self.sites[slot, position - 1]
            leg_h = timetable[position, ARRIVAL_H] - timetable[position - 1, DEPARTURE_H]
            latest_h = min(latest_h - leg_h - at.service_h[before], at.latest_h[before])

    def detour_cost(self, slot: int, position: int, customer: int) -> float:
        """Carrying the loads, fast charging, and lateness."""
        prices, at, length_km = self.driving.prices, self.driving.sites, self.driving.arcs.length_km
        before, after, least_h = self.sites[slot, position], self.sites[slot, position + 1], self.estimates.least_h
        left, reached = self.timetable[slot, position], self.timetable[slot, position + 1]
        customer_km = left[DISTANCE_KM] + length_km[before, customer]
        detour_km = customer_km + length_km[customer, after] - reached[DISTANCE_KM]
        load_kg_km = at.demand_kg[customer] * customer_km + reached[LOAD_KG] * detour_km
        load_kwh = self.driving.truck.kwh_per_kg_km * load_kg_km
        fast_kwh = max(load_kwh + self.estimates.kwh_per_km * detour_km - self.route[slot].spare_kwh, 0.0)

        arrival_h = left[DEPARTURE_H] + least_h[before, customer]
        onward_h = max(arrival_h, at.earliest_h[customer]) + at.service_h[customer] + least_h[customer, after]
        late_h = max(arrival_h - at.latest_h[customer], 0.0) + max(onward_h - reached[LATEST_H], 0.0)
        return prices.per_kwh * load_kwh + prices.per_fast_kwh * fast_kwh + self.state[0].per_late_h * late_h

    def may_follow(self, count: int, customer: int) -> bool:
        truck, at = self.driving.truck, self.driving.sites
        clock_h = self.trial_timetables[1, count, DEPARTURE_H] if count else truck.start_h
        arrival_h = clock_h + self.estimates.least_h[self.trial[count], customer]
        done_h = max(arrival_h, at.earliest_h[customer]) + at.service_h[customer]
        return arrival_h <= at.latest_h[customer] + TOLERANCE and done_h <= truck.end_h + TOLERANCE

    def trial_is_late(self, count: int) -> bool:
        return lateness_h(self.driving.truck, self.driving.price(self.trial, count, self.trial_timetables[1])) > 0.0

    def best_place(self, customer: int, listed: int) -> tuple[int, RouteTotals]:
        per_late_h, trial, best = self.state[0].per_late_h, self.trial, 0
        best_totals = RouteTotals(0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0)
        for rank in range(listed):
            place, count, before = self.shortlist[rank], as_int(1), 0.0
            if rank and place.estimate >= self.shortlist[best].estimate:
                break
            if place.slot == NEW_ROUTE:
                trial[0] = trial[2] = place.depot
            else:
                route = self.route[place.slot]
                count, before = route.count + 1, route.cost + per_late_h * route.late_h
                for position in range(count + 1):
                    trial[position + (position > place.position)] = self.sites[place.slot, position]
            trial[place.position + 1] = customer
            totals = self.driving.price(trial, count, self.trial_timetables[rank])
            after = totals.cost + per_late_h * lateness_h(self.driving.truck, totals)
            place.estimate = place.surcharge + (after - before)
            if rank == 0 or place.estimate < self.shortlist[best].estimate:
                best, best_totals = rank, totals
        return best, best_totals

    def note_insertion(self, slot: int, rank: int, totals: RouteTotals) -> None:
        for position in range(self.route[slot].count + 3):
            for column in range(TIMETABLE_COLUMNS):
                self.timetable[slot, position, column] = self.trial_timetables[rank, position, column]
        settle(self, slot, self.route[slot].count + 1, totals)
