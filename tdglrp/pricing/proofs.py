"""Reasons why a problem can have no feasible plan. Each is a proof, never a guess."""

import math
from collections.abc import Callable

import numpy as np

from tdglrp.errors import name_some
from tdglrp.jit import kernel
from tdglrp.model.problem import Problem
from tdglrp.pricing.fleet_route import FleetDriving
from tdglrp.pricing.route import Driving
from tdglrp.pricing.tables import lean_tables
from tdglrp.pricing.travel import HOURS, KWH, arc_km, by_class
from tdglrp.settings.limits import TOLERANCE

SLACK = 1e-6  # a floor that is summed in another order than the evaluator's must not prove too much
FIRST_STEPS = 4  # of a shortest-path search: most customers are within reach of the first depots that it tries

Faults = dict[str, np.ndarray]  # by a sentence with a place for their names, the customers that one kind cannot serve


def prove_infeasible(problem: Problem) -> str | None:
    """Return why no plan exists, or None if no quick proof is found."""
    if not lean_tables(problem).locations.allowed.any():
        return "Every depot is closed."
    proofs = _Proofs(problem)
    reason = proofs.no_kind_serves(proofs.load_faults) or proofs.totals()
    if reason or not problem.instance.timed:
        return reason
    return (
        proofs.no_kind_serves(proofs.battery_faults)
        or proofs.no_kind_serves(proofs.clock_faults)
        or proofs.fleet_hours()
    )


class _Proofs:
    def __init__(self, problem: Problem) -> None:
        self._problem, (self._driving, self._locations) = problem, lean_tables(problem)
        self._rules = self._driving.rules if isinstance(self._driving, FleetDriving) else None
        self._at, self._kinds = self._driving.sites, self._driving.kinds
        self._customers = slice(self._at.first_customer, self._at.first_charger)
        self._able = np.ones((len(self._kinds), len(problem.customer_ids)), np.bool_)  # as far as is known

    def no_kind_serves(self, faults_of: Callable[[int, int], Faults]) -> str | None:
        """Shortest paths are followed to their ends only if a few steps leave some customer in doubt."""
        for steps in (FIRST_STEPS, len(self._at.demand_kg)):
            able = self._able.copy()
            doubt = None
            for reason, by_kind in self._by_reason([faults_of(kind, steps) for kind in range(len(able))]).items():
                able &= ~by_kind
                if not doubt and (lost := ~able.any(axis=0)).any():
                    doubt = reason.format(self._named(np.asarray(lost)))
            if not doubt:
                self._able = able if steps > FIRST_STEPS or faults_of == self.load_faults else self._able
                break
        return doubt

    def _by_reason(self, faults: list[Faults]) -> Faults:
        none = np.zeros(self._able.shape[1], np.bool_)
        return {reason: np.array([each.get(reason, none) for each in faults]) for each in faults for reason in each}

    def _named(self, customers: np.ndarray) -> str:
        names = [self._problem.customer_ids[customer] for customer in np.flatnonzero(customers)]
        return f"customer{'s' if len(names) > 1 else ''} {name_some(names)}"

    def _depots_of(self, kind: int) -> np.ndarray:
        depots, tied_to = np.flatnonzero(self._locations.allowed), self._kinds[kind].depot
        return depots if tied_to < 0 else depots[depots == tied_to]

    def load_faults(self, kind: int, steps: int) -> Faults:
        truck, rules, alone = self._kinds[kind], self._rules, len(self._kinds) == 1
        barred = np.full(self._able.shape[1], not truck.most or not len(self._depots_of(kind)))
        payload = (
            f"a truck's payload of {truck.max_load_kg:,.10g} kg" if alone else "the payload of every allowed truck"
        )
        return {
            "No allowed truck is left for {}: see the vehicles' count and depot.": barred
            | (rules is not None and ~rules.may_serve[self._customers, kind]),
            f"The demand of {{}} is heavier than {payload}.": self._at.demand_kg[self._customers]
            > truck.max_load_kg + TOLERANCE,
            "No allowed truck has room for the pallets of {}.": barred
            | (rules is not None and rules.pallets[self._customers] > truck.pallets + TOLERANCE),
        }

    def totals(self) -> str | None:
        locations, demand_kg, rules = self._locations, self._at.demand_kg[self._customers], self._problem.rules
        capacity_kg, total_kg = locations.capacity_kg[locations.allowed], math.fsum(demand_kg)
        if total_kg > math.fsum(capacity_kg + TOLERANCE):
            return (
                f"The demand of {total_kg:,.10g} kg exceeds the capacity of all depots that may open, "
                f"{capacity_kg.sum():,.10g} kg."
            )
        if (heavy := demand_kg > capacity_kg.max() + TOLERANCE).any():
            return f"The demand of {self._named(heavy)} exceeds the capacity of every depot that may open."
        load_kg = self._kinds["max_load_kg"] + TOLERANCE
        trips = max(math.ceil(total_kg / load_kg.max() - SLACK), int((demand_kg > load_kg.max() / 2).sum()))
        if (trucks := math.ceil(trips / rules.max_trips)) > (rules.max_vehicles or math.inf):
            return f"The demand needs a fleet of at least {trucks} trucks, and max_vehicles is {rules.max_vehicles}."
        if total_kg > (fleet_kg := rules.max_trips * (load_kg * self._kinds["most"]).sum()) + SLACK:
            return (
                f"The demand of {total_kg:,.10g} kg exceeds what the whole fleet carries in a day, {fleet_kg:,.0f} kg."
            )
        carbon_kg = self._problem.instance.depots.carbon_kg
        least_kg = max(carbon_kg[locations.forced].sum(), carbon_kg[locations.allowed].min())
        if rules.carbon_cap_kg is not None and least_kg > rules.carbon_cap_kg + SLACK:
            return (
                f"The depots alone emit {least_kg:,.10g} kg or more, and carbon_cap_kg is {rules.carbon_cap_kg:,.10g}."
            )
        return None

    def battery_faults(self, kind: int, steps: int) -> Faults:
        truck, depots, nothing = self._kinds[kind], self._depots_of(kind), np.zeros(len(self._at.demand_kg))
        if truck.battery_kwh == math.inf:
            return {}
        usable_kwh = truck.battery_kwh - truck.reserve_kwh + SLACK
        sources = nothing + np.inf
        sources[depots] = sources[self._at.first_charger :] = 0.0
        into, out_of = (
            self._least(kind, KWH + kind, sources, nothing, nothing, steps, backwards=backwards, most=usable_kwh)
            for backwards in (False, True)
        )
        if truck.planned_range_kwh:
            return {
                "No depot or charger is in reach of {}: the way there and on drains the battery.": into + out_of
                > usable_kwh
            }
        battery = (
            f"the battery of {truck.battery_kwh:,.10g} kWh" if len(self._kinds) == 1 else "any allowed truck's battery"
        )
        return {
            f"No chain of arcs {direction} {{}} fits {battery}, even with a charge at every stop.": np.isinf(kwh)
            for direction, kwh in (("into", into), ("out of", out_of))
        }

    def clock_faults(self, kind: int, steps: int) -> Faults:
        at, rules, truck, depots = self._at, self._rules, self._kinds[kind], self._depots_of(kind)
        nothing, customers, at_depots = np.zeros(len(at.demand_kg)), self._customers, np.full(len(at.demand_kg), np.inf)
        at_depots[depots] = 0.0
        ready_h, due_h = (rules.ready_h.clip(min=0), rules.due_h) if rules else (truck.start_h, nothing + truck.end_h)
        arrival_h = self._least(kind, HOURS, at_depots + ready_h, at.earliest_h, at.service_h, steps)
        home_h = self._least(kind, HOURS, at_depots, nothing, at.service_h, steps, backwards=True)
        duty_h, most_duty_h = at.service_h[customers] + home_h, rules.max_duty_h if rules else math.inf
        if rules:
            out_h = self._least(kind, HOURS, at_depots, nothing, at.service_h, steps)
            arrival_h, duty_h = np.maximum(arrival_h, rules.ready_h[customers] + out_h), duty_h + out_h
        start_h = np.maximum(arrival_h, at.earliest_h[customers])
        back_h = start_h + at.service_h[customers] + home_h
        return {
            "No truck can reach {} before the window closes.": start_h > at.latest_h[customers] + SLACK,
            "No truck can serve {} and be back by the end of the shift.": back_h > due_h[depots].max(initial=0) + SLACK,
            "No truck can serve {} within shift.max_duty_h.": duty_h > most_duty_h + SLACK,
        }

    def fleet_hours(self) -> str | None:
        truck, trucks = self._driving.truck, self._locations.max_vehicles
        if self._at.service_h.sum() > trucks * (truck.end_h - truck.start_h) + SLACK:
            return f"Service alone takes longer than the shifts of a fleet of {trucks} trucks."
        return None

    def _least(
        self,
        kind: int,
        column: int,
        sources: np.ndarray,
        opens: np.ndarray,
        stay: np.ndarray,
        steps: int,
        *,
        backwards: bool = False,
        most: float = math.inf,
    ) -> np.ndarray:
        """[customer]: the least hours or kWh from the sources' values, by way of any sites, over arcs within `most`."""
        per_km = self._driving.traffic.per_km[:, :, column].min(axis=0)
        per_kg_km = 0.0 if column == HOURS else float(self._kinds[kind].kwh_per_kg_km)
        if per_kg_km < 0:  # a full truck that takes less than an empty one
            per_km, per_kg_km = per_km + per_kg_km * self._kinds[kind].max_load_kg, 0.0
        state = np.stack([sources, opens, stay, np.zeros(len(sources))])
        _dijkstra(
            self._driving, int(self._kinds[kind].first_row), per_km, (per_kg_km, float(most)), backwards, state, steps
        )
        return state[0, self._customers]


@kernel
def _dijkstra(
    driving: Driving,
    first_row: int,
    per_km: np.ndarray,
    loaded: tuple[float, float],
    backwards: bool,
    state: np.ndarray,
    steps: int,
) -> None:
    """An arc is driven with at least the demand of its end on board."""
    (per_kg_km, most), reached, opens, stay, settled = loaded, state[0], state[1], state[2], state[3]
    for _ in range(steps):
        site, soonest = -1, np.inf
        for other in range(len(reached)):
            if reached[other] < soonest and not settled[other]:
                site, soonest = other, reached[other]
        if site < 0:
            return
        settled[site], leaving = 1.0, max(soonest, opens[site]) + stay[site]
        for other in range(driving.sites.first_customer, len(reached)):
            if reached[other] > leaving:
                start, end = (first_row + other, site) if backwards else (first_row + site, other)
                amount = by_class(driving.arcs, driving.traffic, start, end, per_km)
                amount += per_kg_km * arc_km(driving.arcs, start, end) * driving.sites.demand_kg[end]
                if amount <= most:
                    reached[other] = min(reached[other], leaving + amount)
