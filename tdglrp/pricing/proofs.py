"""Reasons why a problem can have no feasible plan. Each is a proof, never a guess."""

import math
from dataclasses import replace
from functools import cached_property

import numpy as np

from tdglrp.errors import name_some
from tdglrp.jit import kernel
from tdglrp.model.case import Case
from tdglrp.model.days import Day, days_of
from tdglrp.model.problem import Problem
from tdglrp.model.rules import BUILT_IN
from tdglrp.model.rules.coverage import skip_costs
from tdglrp.pricing.route import Driving
from tdglrp.pricing.tables import fleet_tables
from tdglrp.pricing.travel import HOURS, KWH, arc_km, by_class

FIRST_STEPS = 4  # of a shortest-path search: most customers are within reach of the first depots that it tries


def prove_infeasible(problem: Problem) -> str | None:
    """Return why no plan exists, or None if no quick proof is found."""
    reasons = {day: reason for day in days_of(problem) if day.order_of and (reason := _proof_for(day))}
    if not reasons:
        return None
    (first, reason), *others = reasons.items()
    more = f" Nor can {name_some([str(day.name) for day, _ in others])} be served." if others else ""
    return first.prefix + reason + more


def _proof_for(day: Day) -> str | None:
    if day.clashes:
        customers, rows = day.whole.instance.customers, [day.order_of[name].row for name in day.clashes]
        has_own = np.isfinite([customers.earliest_h[rows], customers.latest_h[rows]]).any()
        hint = " Where no line gives an earliest or a latest, the customer's holds." * bool(has_own)
        return f"The windows of the order lines of {name_some(day.clashes)} have no time in common.{hint}"
    case = _without_optional_orders(day.problem.case)
    if not case.allowed.any():
        return "Every depot is closed."
    for reason, names in ruled_out(day.problem).items():
        return reason.format(f"customer{'s' if len(names) > 1 else ''} {name_some(names)}")
    return next(filter(None, (rule.impossible(case) for rule in BUILT_IN if rule.impossible)), None)


def _without_optional_orders(case: Case) -> Case:
    """Those that a carrier may take need neither room nor time."""
    customers, needed = case.instance.customers, np.isnan(skip_costs(case))
    customers = customers._replace(demand_kg=customers.demand_kg * needed, service_h=customers.service_h * needed)
    return case if needed.all() else replace(case, instance=replace(case.instance, customers=customers))


def ruled_out(problem: Problem) -> dict[str, list[str]]:
    """The customers of one day whom neither a carrier nor any kind of truck can serve, by the last reason.

    Shortest paths are followed to their ends only if a few steps leave some customer in doubt.
    """
    rules = [rule.rules_out for rule in BUILT_IN if rule.rules_out and (problem.instance.timed or not rule.step)]
    lost: dict[str, list[str]] = {}
    for steps in (FIRST_STEPS, len(problem.instance.site_ids)):
        reaches = [Reach(problem, kind, steps) for kind in range(len(problem.vehicle_types))]
        able, lost = np.tile(np.isnan(skip_costs(problem.case)), (len(reaches), 1)), {}
        for rules_out in rules:
            for kind, reach in enumerate(reaches):
                for reason, faulty in rules_out(reach).items():
                    had_a_truck, able[kind] = able.any(axis=0), able[kind] & ~faulty
                    for row in np.flatnonzero(had_a_truck > able.any(axis=0)):
                        lost.setdefault(reason, []).append(problem.customer_ids[row])
        if not lost:
            break
    return lost


class Reach:
    """What a rule's `rules_out` is given: one kind of truck, and floors on what it takes to serve each order."""

    def __init__(self, problem: Problem, kind: int, steps: int) -> None:
        self.case, self._driving, self._steps = problem.case, fleet_tables(problem).driving, steps
        self.truck, self._stops, at = self._driving.kinds[kind], self._driving.stops[kind], self._driving.sites
        self._customers, self._nothing = slice(at.first_customer, at.first_charger), np.zeros(len(self._stops))
        depots = [depot for depot in np.flatnonzero(self.case.allowed) if self.truck.depot in (-1, depot)]
        self.orders = self._stops[self._customers]
        self.depots = self._stops[depots]
        self.only_kind = not self.case.kinds[1:]
        self._at_depots = self._nothing + np.inf
        self._at_depots[depots] = 0.0

    @cached_property
    def out_h(self) -> np.ndarray:
        return self._least(HOURS, self._at_depots, self._nothing, self._stops["service_h"])

    @cached_property
    def home_h(self) -> np.ndarray:
        return self._least(HOURS, self._at_depots, self._nothing, self._stops["service_h"], backwards=True)

    @cached_property
    def start_h(self) -> np.ndarray:
        """Of the service."""
        stops = self._stops
        arrival_h = self._least(HOURS, self._at_depots + stops["ready_h"], stops["earliest_h"], stops["service_h"])
        if self.truck.has_releases:
            arrival_h = np.maximum(arrival_h, self.orders["ready_h"] + self.out_h)
        return np.maximum(arrival_h, self.orders["earliest_h"])

    def least_kwh(self, most: float, *, backwards: bool) -> np.ndarray:
        """From a depot or a charger, or to one, over arcs that each take at most so much."""
        sources = np.where(np.arange(len(self._stops)) >= self._customers.stop, 0.0, self._at_depots)
        return self._least(KWH + self.truck.kind, sources, self._nothing, self._nothing, backwards=backwards, most=most)

    def _least(
        self,
        column: int,
        sources: np.ndarray,
        opens: np.ndarray,
        stay: np.ndarray,
        *,
        backwards: bool = False,
        most: float = math.inf,
    ) -> np.ndarray:
        """[customer]: the least hours or kWh from the sources' values, by way of any sites."""
        per_km = self._driving.traffic.per_km[:, :, column].min(axis=0)
        per_kg_km = 0.0 if column == HOURS else float(self.truck.kwh_per_kg_km)
        if per_kg_km < 0:  # a full truck that takes less than an empty one
            per_km, per_kg_km = per_km + per_kg_km * self.truck.max_load_kg, 0.0
        state, loaded = np.stack([sources, opens, stay, self._nothing]), (per_kg_km, float(most))
        _dijkstra(self._driving, int(self.truck.first_row), per_km, loaded, backwards, state, self._steps)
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
