"""A solution under a clock: insertions are estimated from each route's timetable, and the best few are priced."""

from tdglrp.jit import as_int
from tdglrp.pricing.route import NO_TOTALS, RouteTotals
from tdglrp.pricing.tables import Tables
from tdglrp.pricing.travel import arc_km
from tdglrp.settings.limits import TOLERANCE
from tdglrp.solvers.moves.estimates import Estimates, least_h
from tdglrp.solvers.moves.solution import NEW_ROUTE, Solution, first_choice, settle, splice


def new_solution(tables: Tables, estimates: Estimates, seed: int | tuple[int, int]) -> Solution:
    return (TimedSolution if tables.driving.timed else Solution).empty(tables, estimates, seed)


class TimedSolution(Solution):
    places_priced = 2

    def note_slack(self, slot: int, totals: RouteTotals) -> None:
        """`latest_h` is the latest arrival that keeps the rest of the route on time."""
        route, truck, at = self.route[slot], self.driving.truck, self.driving.sites
        timetable, latest_h = self.timetables[route.timetable], truck.end_h
        route.spare_kwh = max(truck.battery_kwh - totals.energy_kwh, 0.0)
        for position in range(route.count + 1, 0, -1):
            visit, before = timetable[position], self.sites[slot, position - 1]
            visit.latest_h = max(latest_h, visit.arrival_h)
            leg_h = visit.arrival_h - timetable[position - 1].departure_h
            latest_h = min(latest_h - leg_h - at.service_h[before], at.latest_h[before])

    def detour_cost(self, slot: int, position: int, customer: int) -> float:
        """Carrying the loads, fast charging, and lateness."""
        prices, at, arcs, route = self.driving.prices, self.driving.sites, self.driving.arcs, self.route[slot]
        before, after = self.sites[slot, position], self.sites[slot, position + 1]
        left, reached = self.timetables[route.timetable, position], self.timetables[route.timetable, position + 1]
        customer_km = left.distance_km + arc_km(arcs, before, customer)
        detour_km = customer_km + arc_km(arcs, customer, after) - reached.distance_km
        load_kwh = self.driving.truck.kwh_per_kg_km * (
            at.demand_kg[customer] * customer_km + reached.load_kg * detour_km
        )
        fast_kwh = max(load_kwh + self.estimates.kwh_per_km * detour_km - route.spare_kwh, 0.0)

        arrival_h = left.departure_h + least_h(self.estimates, before, customer)
        onward_h = max(arrival_h, at.earliest_h[customer]) + at.service_h[customer]
        onward_h += least_h(self.estimates, customer, after)
        late_h = max(arrival_h - at.latest_h[customer], 0.0) + max(onward_h - reached.latest_h, 0.0)
        return prices.per_kwh * load_kwh + prices.per_fast_kwh * fast_kwh + self.state[0].per_late_h * late_h

    def may_follow(self, count: int, customer: int) -> bool:
        truck, at = self.driving.truck, self.driving.sites
        clock_h = self.timetables[self.trial_timetables[1], count].departure_h if count else truck.start_h
        arrival_h = clock_h + least_h(self.estimates, self.trial[count], customer)
        done_h = max(arrival_h, at.earliest_h[customer]) + at.service_h[customer]
        return arrival_h <= at.latest_h[customer] + TOLERANCE and done_h <= truck.end_h + TOLERANCE

    def trial_is_late(self, count: int) -> bool:
        return self.price(first_choice(as_int(0)), self.trial, count, as_int(1)).late_h > 0.0

    def best_place(self, customer: int) -> tuple[int, RouteTotals]:
        per_late_h, trial, best, best_totals = self.state[0].per_late_h, self.trial, 0, NO_TOTALS
        close = self.shortlist[1].estimate < self.shortlist[0].estimate + self.state[0].estimate_error
        for rank in range(1 + close):
            place, count, before = self.shortlist[rank], as_int(1), 0.0
            if rank and (place.estimate >= self.shortlist[best].estimate or place.depot < 0):
                break
            if place.slot == NEW_ROUTE:
                trial[0] = trial[2] = place.depot
            else:
                route = self.route[place.slot]
                count, before = route.count + 1, route.cost + per_late_h * route.late_h
                for position in range(count + 1):
                    trial[position + (position > place.position)] = self.sites[place.slot, position]
            trial[place.position + 1] = customer
            totals = self.price(first_choice(place.kind), trial, count, rank)
            place.estimate = place.surcharge + (totals.cost + per_late_h * totals.late_h - before)
            if rank == 0 or place.estimate < self.shortlist[best].estimate:
                best, best_totals = rank, totals
        return best, best_totals

    def insert(self, slot: int, customer: int, rank: int, totals: RouteTotals) -> float:
        place, count = self.shortlist[rank], self.route[slot].count + 1
        if count == 1:
            self.sites[slot, 0] = self.sites[slot, 1] = place.depot
        splice(self, slot, place.position, customer)
        settle(self, slot, count, first_choice(place.kind), totals, rank)
        return place.estimate
