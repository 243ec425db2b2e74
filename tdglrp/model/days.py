"""From order lines to a one-day problem for each day."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np

from tdglrp.errors import InputError, suggestion
from tdglrp.model.arcs import Arcs, arcs_between
from tdglrp.model.instance import Customers, Instance
from tdglrp.model.plan import Plan, Route
from tdglrp.model.problem import Problem
from tdglrp.settings.fields import clock_hours
from tdglrp.settings.limits import MAX_SITES, TOLERANCE
from tdglrp.settings.scenario import REST, Shift


class Order(NamedTuple):
    """All that one customer gets on one day."""

    row: int  # in the customers table
    demand_kg: float
    pallets: float
    service_h: float
    earliest_h: float
    latest_h: float


@dataclass(frozen=True, eq=False)
class Day:
    """Plans name a split order's customer once for each part. In `problem`, each part is a customer of its own."""

    whole: Problem
    name: str | None  # None without an orders table
    share: float  # of all days' weights
    gamma: float
    order_of: Mapping[str, Order]  # by customer

    @cached_property
    def parts(self) -> dict[str, int]:
        split = self.whole.scenario.split_orders
        return {name: self._fewest_parts(order) if split else 1 for name, order in self.order_of.items()}

    @property
    def problem(self) -> Problem:
        """What the one-day evaluator and solvers take. A day without orders has none."""
        return _problem_of(self)

    @property
    def orders(self) -> Problem | None:
        """The day for display: each customer once, under its own id, with the load of one visit."""
        return self._with_customers({name: [name] for name in self.order_of}) if self.order_of else None

    @cached_property
    def part_ids(self) -> dict[str, list[str]]:
        if sum(self.parts.values()) > MAX_SITES:
            raise InputError(f"split_orders would cut the orders of one day into more than {MAX_SITES:,} parts.")
        return {
            name: [name] if count == 1 else [f"{name} (part {part + 1} of {count})" for part in range(count)]
            for name, count in self.parts.items()
        }

    @cached_property
    def customer_of(self) -> dict[str, str]:
        return {part: name for name, parts in self.part_ids.items() for part in parts}

    @property
    def clashes(self) -> list[str]:
        """The customers whose lines have no moment of their windows in common."""
        return [name for name, order in self.order_of.items() if order.earliest_h > order.latest_h + TOLERANCE]

    def visiting(self, plan: Plan) -> "Day":
        """This day, with an empty order for each customer whom the plan visits in vain."""
        names = dict.fromkeys(name for route in plan.routes for name in route.customers if name not in self.order_of)
        extra = {
            name: _usual_order(self.whole, self.whole.customer_ids.index(name))._replace(demand_kg=0.0, pallets=0.0)
            for name in names
        }
        return replace(self, order_of={**self.order_of, **extra}) if extra else self

    def inward(self, plan: Plan) -> Plan:
        """This day's routes, as `problem` names things."""
        seen = Counter[str]()

        def part(name: str) -> str:
            seen[name] += 1
            return self.part_ids[name][min(seen[name], self.parts[name]) - 1]

        return Plan(tuple(_renamed(route, map(part, route.customers), None) for route in plan.routes))

    def outward(self, plan: Plan) -> tuple[Route, ...]:
        return tuple(_renamed(r, map(self.customer_of.__getitem__, r.customers), self.name) for r in plan.routes)

    def _fewest_parts(self, order: Order) -> int:
        listed = self.whole.instance.customers.vehicles
        needs = [
            max(order.demand_kg / (truck.max_load_kg + TOLERANCE), order.pallets / (pallets + TOLERANCE))
            for truck in self.whole.vehicle_types
            for pallets in [truck.kind.pallets or math.inf]
            if truck.kind.count != 0 and not (listed and listed[order.row] and truck.id not in listed[order.row])
        ]
        return max(math.ceil(min(needs, default=1)), 1)

    def _with_customers(self, ids: Mapping[str, Sequence[str]]) -> Problem:
        instance, scenario = self.whole.instance, self.whole.scenario
        names = [name for name, parts in ids.items() for _ in parts]
        rows, demand_kg, pallets, service_h, earliest_h, latest_h = map(
            np.array, zip(*(self.order_of[name] for name in names), strict=True)
        )
        parts = np.array([self.parts[name] for name in names])
        columns: dict[str, Any] = {
            name: tuple(column[row] for row in rows) if isinstance(column, tuple) else column[rows]
            for name, column in instance.customers._asdict().items()
            if column is not None
        }
        columns |= {
            "id": tuple(part for parts in ids.values() for part in parts),
            "demand_kg": demand_kg / parts,
            "pallets": pallets / parts if pallets.any() else None,
            "service_h": service_h,
            # A window that closed before it opened would be read as one that spans midnight.
            "earliest_h": np.minimum(earliest_h, latest_h),
            "latest_h": latest_h,
        }
        return Problem(
            _with_sites(instance, Customers(**columns), rows),
            replace(scenario, gamma=scenario.gamma * self.gamma, day=None, split_orders=False),
        )


@lru_cache(maxsize=2)
def days_of(problem: Problem) -> tuple[Day, ...]:
    """The days to plan, or () if the problem is a plain day as it stands."""
    instance, chosen = problem.instance, problem.scenario.day
    if instance.orders is None:
        if not problem.scenario.split_orders:
            return ()
        if instance.fixes_model:
            raise InputError("split_orders cannot be used with a benchmark file, which fixes the whole model.")
        orders = {name: _usual_order(problem, row) for row, name in enumerate(problem.customer_ids)}
        return (Day(problem, None, 1.0, 1.0, orders),)

    listed = {name: (float(weight), float(gamma)) for name, weight, gamma in zip(*instance.days or (), strict=True)}
    listed |= {name: (1.0, 1.0) for name in instance.orders.day if name not in listed}
    if chosen is not None:
        listed = {chosen: (1.0, listed[chosen][1])}
    total_weight = math.fsum(weight for weight, _ in listed.values())
    if not total_weight:
        raise InputError(f"Every day of {instance.name} has a weight of 0.")
    orders_on = _orders_by_day(problem, listed)
    return tuple(
        Day(problem, name, weight / total_weight, gamma, orders_on[name]) for name, (weight, gamma) in listed.items()
    )


def typical_day(problem: Problem) -> Problem:
    """A one-day problem with the features that the days have."""
    return next((day.problem for day in days_of(problem) if day.order_of), problem)


def routes_by_day(problem: Problem, plan: Plan) -> dict[Day, list[tuple[int, Route]]]:
    """Each day's routes, with their places in the plan.

    A route without a day is a standing one: it is driven on every day, to those of its customers who have ordered.
    """
    instance, days = problem.instance, days_of(problem)
    problem.site_routes(plan)
    known = problem.day_names
    found: dict[Day, list[tuple[int, Route]]] = {day: [] for day in days}
    by_name = {day.name: day for day in days}
    for place, route in enumerate(plan.routes):
        if route.day is None or not instance.orders:
            for day in days:
                visits = tuple(v for v in route.visits if v.kind != "customer" or v.site in day.order_of)
                found[day].append((place, replace(route, customers=(), visits=visits)))
        elif route.day in by_name:
            found[by_name[route.day]].append((place, route))
        elif route.day not in known:
            raise InputError(
                f"Route {route.name or place + 1} of the plan is on '{route.day}', which is no day of {instance.name}."
                f"{suggestion(route.day, known)}"
            )
    return {day: [(place, route) for place, route in routes if route.customers] for day, routes in found.items()}


def plans_by_day(problem: Problem, plan: Plan) -> dict[Day, Plan]:
    return {day: Plan(tuple(route for _, route in routes)) for day, routes in routes_by_day(problem, plan).items()}


@lru_cache(maxsize=32)  # a year's arcs might not fit in memory
def _problem_of(day: Day) -> Problem:
    problem = day._with_customers(day.part_ids)
    if len(days_of(day.whole)) > 1:  # the cap is on the mean
        return Problem(problem.instance, replace(problem.scenario, carbon_cap_kg=None))
    return problem


def _orders_by_day(problem: Problem, days: Iterable[str]) -> dict[str, dict[str, Order]]:
    orders = problem.instance.orders
    assert orders
    row_of = {name: row for row, name in enumerate(problem.customer_ids)}
    lines: dict[str, defaultdict[int, list[int]]] = {day: defaultdict(list) for day in days}
    for line, (customer, day) in enumerate(zip(orders.customer, orders.day, strict=True)):
        if day in lines:
            lines[day][row_of[customer]].append(line)
    cells = np.column_stack(orders[2:])
    return {
        day: {problem.customer_ids[row]: _merged(problem, row, cells[rows[row]].tolist()) for row in sorted(rows)}
        for day, rows in lines.items()
    }


def _usual_order(problem: Problem, row: int) -> Order:
    return _merged(problem, row, [[problem.instance.customers.demand_kg[row], math.nan, math.nan, -math.inf, math.inf]])


def _merged(problem: Problem, row: int, lines: list[list[float]]) -> Order:
    """One order from its lines. What none of them gives is the customer's."""
    customers, shift = problem.instance.customers, problem.scenario.shift
    demand_kg, pallets, service_h, earliest_h, latest_h = (
        [cell for cell in column if math.isfinite(cell)] for column in zip(*lines, strict=True)
    )
    usual_opens_h = -math.inf if earliest_h else float(customers.earliest_h[row])
    usual_closes_h = math.inf if latest_h else float(customers.latest_h[row])
    windows = [(max(opens_h, usual_opens_h), min(closes_h, usual_closes_h)) for *_, opens_h, closes_h in lines]
    windows = [at_night(*window, shift) for window in windows]
    return Order(
        row,
        math.fsum(demand_kg),
        math.fsum(pallets) if pallets or customers.pallets is None else float(customers.pallets[row]),
        max(service_h, default=float(customers.service_h[row])),
        max(opens_h for opens_h, _ in windows),
        min(closes_h for _, closes_h in windows),
    )


def at_night(opens_h: float, closes_h: float, shift: Shift) -> tuple[float, float]:
    if shift.end <= "24:00":
        return opens_h, closes_h
    if closes_h < opens_h:
        return opens_h, closes_h + 24
    return (opens_h + 24, closes_h + 24) if closes_h < clock_hours(shift.start) else (opens_h, closes_h)


def _with_sites(instance: Instance, customers: Customers, rows: np.ndarray) -> Instance:
    depots, first_charger = len(instance.depots.id), len(instance.depots.id) + len(instance.customers.id)
    sites = np.concatenate([np.arange(depots), depots + rows, np.arange(first_charger, len(instance.site_ids))])
    by_kind = {kind: arcs_between(arcs, sites) for kind, arcs in (instance.vehicle_roads or {}).items()}
    roads = arcs_between(instance.roads, sites) if isinstance(instance.roads, Arcs) else instance.roads
    return replace(
        instance, customers=customers, roads=roads, vehicle_roads=by_kind or None, streets={}, orders=None, days=None
    )


def _renamed(route: Route, customers: Iterable[str], day: str | None) -> Route:
    names = iter(customers)
    visits = tuple(replace(visit, site=next(names)) if visit.kind == "customer" else visit for visit in route.visits)
    return replace(route, customers=(), visits=visits, day=day)


def forced_depots(problem: Problem) -> frozenset[str]:
    depots = problem.instance.depots
    musts = () if depots.must_open is None else (depots.id[row] for row in depots.must_open.nonzero()[0])
    return frozenset(problem.scenario.open).union(musts)


def free_depots(problem: Problem) -> tuple[str, ...]:
    """Those that are neither forced open nor closed."""
    closed = problem.depot_ids if problem.scenario.closed == REST else problem.scenario.closed
    fixed = forced_depots(problem).union(closed)
    return tuple(name for name in problem.depot_ids if name not in fixed)
