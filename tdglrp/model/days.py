"""From order lines to a one-day problem for each day."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from itertools import chain, repeat
from typing import Any

import numpy as np

from tdglrp.errors import InputError, suggestion
from tdglrp.model.instance import extra_columns, extra_of, rows_of
from tdglrp.model.plan import Plan, Route
from tdglrp.model.problem import Problem
from tdglrp.model.rules.coverage import SKIP_COST, skip_costs
from tdglrp.model.rules.lateness import LATE_COST, late_rates
from tdglrp.model.rules.load import PALLET_COUNT, PICKUP, PICKUP_PALLETS
from tdglrp.model.splitting import WHOLE, Order, Part, cut_orders
from tdglrp.settings.limits import TOLERANCE

SUMMED = ("demand_kg", "pallets", "pickup_kg", "pickup_pallets", "skip_cost")  # over the lines of an order


@dataclass(frozen=True, eq=False)
class Day:
    """Plans name a split order's customer once for each part. In `problem`, each part is a customer of its own."""

    whole: Problem
    name: str | None  # None without an orders table
    share: float  # of all days' weights
    gamma: float
    order_of: Mapping[str, Order]  # by customer
    is_alone: bool = True

    @property
    def prefix(self) -> str:
        """For a sentence about it."""
        return "" if self.name is None else f"Day {self.name}: "

    @cached_property
    def parts(self) -> dict[str, int]:
        return {name: len(self._cuts.get(name, WHOLE)) for name in self.order_of}

    @property
    def problem(self) -> Problem:
        """What a solver takes. A day without orders has none."""
        is_whole = self.name is None and not self.whole.scenario.split_orders and self in days_of(self.whole)
        return self.whole if is_whole else _problem_of(self)

    @cached_property
    def customer_of(self) -> dict[str, str]:
        """By the ids in `problem`."""
        return {part: name for name in self.order_of for part in self._part_ids(name)}

    @property
    def clashes(self) -> list[str]:
        """The customers whose lines have no moment of their windows in common."""
        return [name for name, order in self.order_of.items() if order.earliest_h > order.latest_h + TOLERANCE]

    @cached_property
    def skip_costs(self) -> dict[str, float]:
        """Of one visit, by the customers whose order may be left to a carrier."""
        return {name: o.skip_cost / self.parts[name] for name, o in self.order_of.items() if o.skip_cost >= 0}

    def visiting(self, plan: Plan) -> "Day":
        """This day, with an empty order for each customer whom the plan visits without one."""
        if not (names := [name for route in plan.routes for name in route.customers if name not in self.order_of]):
            return self
        usual = _usual_orders(self.whole)
        empty = {name: usual[name]._replace(demand_kg=0, pallets=0, pickup_kg=0, pickup_pallets=0) for name in names}
        return replace(self, order_of={**self.order_of} | empty)

    def inward(self, plan: Plan) -> Plan:
        """This day's routes, as `problem` names things. A visit takes the first part that is left for its truck."""
        left = {name: list(zip(self._part_ids(name), parts, strict=True)) for name, parts in self._cuts.items()}

        def part_for(name: str, route: Route) -> str:
            if name not in left:
                return name
            index = next((k for k, (_, part) in enumerate(left[name]) if part.vehicle == route.vehicle), 0)
            return (left[name].pop(index) if left[name][1:] else left[name][0])[0]

        return Plan(tuple(_renamed(r, [part_for(name, r) for name in r.customers], None) for r in plan.routes))

    def outward(self, plan: Plan) -> tuple[Route, ...]:
        return tuple(_renamed(r, [self.customer_of[part] for part in r.customers], self.name) for r in plan.routes)

    def _part_ids(self, name: str) -> list[str]:
        count = self.parts[name]
        return [name] if count == 1 else [f"{name} (part {part + 1} of {count})" for part in range(count)]

    @cached_property
    def _cuts(self) -> dict[str, tuple[Part, ...]]:
        return cut_orders(self.whole.case, self.order_of) if self.whole.scenario.split_orders else {}


def days_of(problem: Problem) -> tuple[Day, ...]:
    """The days to plan. Without a table of orders there is one, which has no name."""
    if "days" not in problem.derived:
        problem.derived["days"] = _days_of(problem)
    return problem.derived["days"]


def with_days(problem: Problem, days: Iterable[Day]) -> Problem:
    """The problem with these in place of its own days: to search and price it without some orders, say."""
    changed = replace(problem)
    changed.derived["days"] = tuple(days)
    return problem if days_of(changed) == problem.derived.get("days") else changed


def _days_of(problem: Problem) -> tuple[Day, ...]:
    instance, chosen = problem.instance, problem.scenario.day
    if instance.orders is None:
        if instance.fixes_model and problem.scenario.split_orders:
            raise InputError("split_orders cannot be used with a benchmark file, which fixes the whole model.")
        return (Day(problem, None, 1.0, 1.0, _usual_orders(problem)),)

    listed = {name: (float(weight), float(gamma)) for name, weight, gamma in zip(*instance.days or (), strict=True)}
    listed |= {name: (1.0, 1.0) for name in instance.orders.day if name not in listed}
    if chosen is not None:
        listed = {chosen: (1.0, listed[chosen][1])}
    total_weight = math.fsum(weight for weight, _ in listed.values())
    if not total_weight:
        raise InputError(f"Every day of {instance.name} has a weight of 0.")
    orders_on = _orders_by_day(problem, listed)
    return tuple(
        Day(problem, name, weight / total_weight, gamma, orders_on[name], len(listed) == 1)
        for name, (weight, gamma) in listed.items()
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
                found[day].append((place, route.serving(day.order_of)))
        elif route.day in by_name:
            found[by_name[route.day]].append((place, route))
        elif route.day not in known:
            cause = f"Route {route.name or place + 1} of the plan is on '{route.day}', which is no day of"
            raise InputError(f"{cause} {instance.name}.{suggestion(route.day, known)}")
    return {day: [(place, route) for place, route in routes if route.customers] for day, routes in found.items()}


def plans_by_day(problem: Problem, plan: Plan) -> dict[Day, Plan]:
    return {day: Plan(tuple(route for _, route in routes)) for day, routes in routes_by_day(problem, plan).items()}


@lru_cache(maxsize=32)  # a year's arcs might not fit in memory
def _problem_of(day: Day) -> Problem:
    instance, scenario = day.whole.instance, day.whole.scenario
    orders, parts = zip(
        *((order, part) for name, order in day.order_of.items() for part in day._cuts.get(name, WHOLE)), strict=True
    )
    by_field: Any = Order._make(zip(*orders, strict=True))
    rows, divisor = np.array(by_field.row), np.array([part.divisor for part in parts])
    customers = rows_of(instance.customers, rows)
    if any(part.vehicle for part in parts):
        allowed = zip(parts, customers.vehicles or repeat(()), strict=False)
        customers = customers._replace(vehicles=tuple((p.vehicle,) if p.vehicle else kinds for p, kinds in allowed))
    extra = extra_columns(customers)
    extra |= {name: getattr(by_field, name) / divisor for name in ("pickup_kg", "pickup_pallets")}
    extra["late_cost_per_h"] = by_field.late_cost_per_h
    extra["skip_cost"] = np.array([day.skip_costs.get(name, math.nan) for name in day.customer_of.values()])
    customers = customers._replace(
        id=tuple(day.customer_of),
        demand_kg=by_field.demand_kg / divisor,
        pallets=by_field.pallets / divisor if any(by_field.pallets) else None,
        service_h=np.array(by_field.service_h),
        earliest_h=np.minimum(by_field.earliest_h, by_field.latest_h),  # else it would seem to span midnight
        latest_h=np.array(by_field.latest_h),
        closed_h=by_field.closed_h if any(by_field.closed_h) else None,
        extra=extra_of(extra),
    )
    depots = len(instance.depots.id)
    instance = instance.with_sites(instance.depots, customers, np.append(np.arange(depots), depots + rows))
    cap_kg = scenario.carbon_cap_kg if day.is_alone else None  # of many days, it is on the mean
    scenario = replace(scenario, gamma=scenario.gamma * day.gamma, day=None, split_orders=False, carbon_cap_kg=cap_kg)
    return Problem(replace(instance, streets={}, orders=None, days=None), scenario)


def _orders_by_day(problem: Problem, days: Iterable[str]) -> dict[str, dict[str, Order]]:
    orders = problem.instance.orders
    assert orders
    row_of = {name: row for row, name in enumerate(problem.customer_ids)}
    lines: dict[str, defaultdict[int, list[int]]] = {day: defaultdict(list) for day in days}
    for line, (customer, day) in enumerate(zip(orders.customer, orders.day, strict=True)):
        if day in lines:
            lines[day][row_of[customer]].append(line)
    usual, blank = list(_usual_orders(problem).values()), [()] * len(orders.day)
    numbers = np.column_stack(
        [*orders[2:7], *(column.cells(orders) for column in (PICKUP, PICKUP_PALLETS, LATE_COST, SKIP_COST))]
    )
    gaps, names = orders.closed_h or blank, [(name,) * bool(name) for name in orders.order_no or ()] or blank

    def merged(row: int, own: list[int]) -> Order:
        given = [Order._make([row, *numbers[line].tolist(), gaps[line], names[line]]) for line in own]
        return _merged(problem, usual[row], given)

    return {day: {problem.customer_ids[r]: merged(r, rows[r]) for r in sorted(rows)} for day, rows in lines.items()}


def _usual_orders(problem: Problem) -> dict[str, Order]:
    customers, case = problem.instance.customers, problem.case
    columns = (
        customers.demand_kg,
        PALLET_COUNT.cells(customers),
        customers.service_h,
        *case.hours(customers.earliest_h, customers.latest_h),
        *(column.cells(customers, 0.0) for column in (PICKUP, PICKUP_PALLETS)),
        late_rates(case),
        skip_costs(case),
    )
    rows = zip(customers.id, np.transpose(columns).tolist(), customers.closed_h or repeat(()), strict=False)
    return {name: Order._make([row, *cells, gaps, ()]) for row, (name, cells, gaps) in enumerate(rows)}


def _merged(problem: Problem, usual: Order, lines: list[Order]) -> Order:
    """One order from its lines. What none of them gives is the customer's."""
    customers, columns = problem.instance.customers, zip(*lines, strict=True)
    given: Any = Order._make([c for c in cells if not isinstance(c, float) or math.isfinite(c)] for cells in columns)
    usual_opens_h = -math.inf if given.earliest_h else float(customers.earliest_h[usual.row])
    usual_closes_h = math.inf if given.latest_h else float(customers.latest_h[usual.row])
    windows = [(max(line.earliest_h, usual_opens_h), min(line.latest_h, usual_closes_h)) for line in lines]
    opens_h, closes_h = zip(*(problem.case.hours(*window) for window in windows), strict=True)
    sums: dict[str, Any] = {name: math.fsum(cells) for name in SUMMED if (cells := getattr(given, name))}
    if 0 < len(given.skip_cost) < len(lines):  # the lines without a price go at the customer's, or must be served
        sums["skip_cost"] += usual.skip_cost
    has_hard_line = any(line.latest_h < math.inf and math.isnan(line.late_cost_per_h) for line in lines)
    rates = given.late_cost_per_h + [usual.late_cost_per_h] * (has_hard_line or not given.late_cost_per_h)
    gaps = {*chain(*given.closed_h, () if given.earliest_h and given.latest_h else usual.closed_h)}
    return usual._replace(
        **sums,
        service_h=max(given.service_h, default=usual.service_h),
        earliest_h=max(opens_h),
        latest_h=min(closes_h),
        late_cost_per_h=float(np.max(rates)),
        closed_h=tuple(sorted(gaps)),
        order_no=tuple(dict.fromkeys(chain(*given.order_no))),
    )


def _renamed(route: Route, customers: list[str], day: str | None) -> Route:
    if tuple(customers) == route.customers:
        return route if route.day == day else replace(route, day=day)
    visits, names = [], customers[::-1]
    for visit in route.visits:
        visits.append(replace(visit, site=names[-1]) if visit.site and visit.kind != "charge" else visit)
        if visit.kind == "customer":
            names.pop()
    return replace(route, customers=(), visits=tuple(visits), day=day)
