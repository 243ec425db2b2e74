"""`planning_margin`: plan for a harder day than the one that is priced."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from itertools import product
from typing import Any, cast

import numpy as np

from tdglrp.errors import InputError
from tdglrp.model.days import Day, days_of, with_days
from tdglrp.model.plan import Plan, Route
from tdglrp.model.problem import NumberedRoute, Problem
from tdglrp.model.timetable import TruckDay
from tdglrp.pricing.evaluation import Evaluation, evaluate
from tdglrp.pricing.truck_day import DrivenRoute
from tdglrp.roads.tables import Arcs, make_arcs
from tdglrp.settings.limits import TOLERANCE
from tdglrp.settings.solvers import Given
from tdglrp.solvers.given import fill_in
from tdglrp.solvers.many_days.search import search
from tdglrp.solvers.progress import Progress
from tdglrp.solvers.registry import SOLVERS

STEPS = 4  # in which a far order gives up its margin


def harder(day: Day, margin: float) -> Day:
    """Driving and service take this share longer, and the battery must last for this share more."""
    whole = _with_spare_energy(day.whole, margin)
    orders = {name: order._replace(service_h=(1 + margin) * order.service_h) for name, order in day.order_of.items()}
    return replace(day, whole=whole, gamma=(1 + margin) * day.gamma, order_of=orders)


def eased(real: Day, margin: float) -> Day:
    """The harder day, but for the orders that a truck of their own can serve only on the real one.

    If such an order is too far, the roads to it get shorter. If it is late, it may use half of its real slack.
    """
    day, step = harder(real, margin), (1 + margin) ** (1 / STEPS)
    on_real_day = {part: truck for part in _unable(day.problem) if not _faults(truck := _alone(real.problem, part))}
    for _ in range(2 * STEPS):
        unable = {part: _alone(day.problem, part) for part in on_real_day}
        if not (far := {day.customer_of[part] for part, truck in unable.items() if _faults(truck) - {"window"}}):
            break
        orders = {name: day.order_of[name]._replace(service_h=day.order_of[name].service_h / step) for name in far}
        whole = _with_shorter_arcs(day.whole, [order.row for order in orders.values()], step)
        day = replace(day, whole=whole, order_of={**day.order_of, **orders})
    for part, truck in unable.items():
        if _faults(truck):
            order, name = day.order_of[day.customer_of[part]], day.customer_of[part]
            slack_h = real.order_of[name].latest_h - on_real_day[part].stops[0].arrival_h
            order = order._replace(latest_h=max(order.latest_h, truck.stops[0].arrival_h + slack_h / 2))
            day = replace(day, order_of={**day.order_of, name: order})
    return day


def eased_customers(problem: Problem, plan: Plan, margin: float) -> tuple[str, ...]:
    """Those for whom the plan does not keep `planning_margin`.

    They are late on the harder day, or their truck breaks another limit. That is put down to those of its customers who
    could not keep the margin even alone, if it has any.
    """
    days = {day.name: harder(day, margin) for day in days_of(problem)} if margin else {}
    lost, unable = set[str](), cache(lambda day: {day.customer_of[part] for part in _unable(day.problem)})
    for number, truck in enumerate(evaluate(with_days(problem, days.values()), plan).routes if days else ()):
        lost.update(event.site for event in truck.events if event.kind == "customer" and "window" in event.breaks)
        faults, day = _faults(truck) - {"window"}, days[truck.day]
        if faults == {"battery"}:  # its charges were cut to what fits on the real day
            spared = [replace(each, whole=day.whole) for each in days_of(problem)]
            faults &= _faults(evaluate(with_days(problem, spared), plan).routes[number])
        if faults:
            lost.update(unable(day).intersection(truck.customers) or truck.customers)
    return tuple(name for name in problem.customer_ids if name in lost)


def _faults(truck: TruckDay) -> set[str]:
    return {limit for event in truck.events for limit in event.breaks}


def _unable(problem: Problem) -> Iterator[str]:
    """Most are seen to be served by a bare route."""
    depots = problem.case.allowed.nonzero()[0].tolist()
    for site, name in enumerate(problem.customer_ids, len(problem.depot_ids)):
        routes = (NumberedRoute.blank(k, [depot, site]) for depot, k in product(depots, range(len(problem.case.kinds))))
        if all(DrivenRoute(problem, r).timetable["broken"].any() for r in routes) and _faults(_alone(problem, name)):
            yield name


def _alone(problem: Problem, customer: str) -> TruckDay:
    """The best truck for this customer alone."""
    plans = (Plan((Route(problem.depot_ids[row], (customer,)),)) for row in problem.case.allowed.nonzero()[0])
    trucks = [DrivenRoute(problem, *problem.numbered(fill_in(problem, plan))).truck_day("", None, {}) for plan in plans]
    return min(trucks, key=lambda t: (bool(_faults(t) - {"window"}), bool(_faults(t)), t.stops[0].arrival_h))


def _with_shorter_arcs(problem: Problem, rows: list[int], divisor: float) -> Problem:
    instance = problem.instance
    is_far = np.isin(np.arange(len(instance.site_ids)) - len(problem.depot_ids), rows)
    factor = np.where(is_far[:, None] ^ is_far, 1 / divisor, 1.0)

    def shorter(arcs: Arcs) -> Arcs:
        by_segment = np.repeat(factor.ravel(), np.diff(arcs.first_segment)) if arcs.listed else 1.0
        return make_arcs(factor * arcs.length_km, arcs.first_segment, by_segment * arcs.segment_km, arcs.segment_class)

    by_kind = {kind: shorter(arcs) for kind, arcs in (instance.vehicle_roads or {}).items()}
    return replace(problem, instance=replace(instance, roads=shorter(instance.arcs), vehicle_roads=by_kind or None))


def _with_spare_energy(problem: Problem, margin: float) -> Problem:
    if problem.instance.fixes_model:
        raise InputError("planning_margin cannot be used with a benchmark file, which fixes the whole model.")
    scenario, spared = problem.scenario, dict[str, dict[str, Any]]()
    for truck in (truck for truck in problem.vehicle_types if truck.has_battery):
        vehicle = truck.vehicle
        spare_kwh = (vehicle.charge_limit * vehicle.battery_kwh - vehicle.reserve_kwh) * margin / (1 + margin)
        # Planned charges need the true levels. The paper's solvers know no reserve, and their rule needs none.
        column, sign = ("reserve_kwh", 1) if problem.case.plans_charges else ("battery_kwh", -1)
        spared[truck.id] = {"reserve_kwh": vehicle.reserve_kwh} | {column: getattr(vehicle, column) + sign * spare_kwh}
    if problem.instance.vehicles:
        cells = tuple((kind, column, kwh) for kind, row in spared.items() for column, kwh in row.items())
        return replace(problem, scenario=replace(scenario, fleet=scenario.fleet + cells))
    return replace(
        problem, scenario=replace(scenario, vehicle=replace(scenario.vehicle, **next(iter(spared.values()), {})))
    )


def with_rests_anew(problem: Problem, plan: Plan, priced: Evaluation) -> tuple[Plan, Evaluation]:
    """On the real day a truck may come earlier and wait, and so need its rests elsewhere."""
    if "break" not in priced.breaks or len(priced.routes) != len(plan.routes):
        return plan, priced
    routes = (
        replace(route, visits=tuple(v for v in route.visits if v.kind != "break" or "break" not in _faults(truck)))
        for route, truck in zip(plan.routes, priced.routes, strict=True)
    )
    plan = search(SOLVERS["given"], problem, Given(cast(str, Plan(tuple(routes)))), Progress(1), 0)
    return plan, evaluate(problem, plan)


def fitted(problem: Problem, plan: Plan, priced: Evaluation) -> tuple[Plan, Evaluation]:
    """A truck that uses less than it was planned to has less room for its charges: cut those that would overfill it."""
    if "battery" not in priced.breaks or len(priced.routes) != len(plan.routes):
        return plan, priced
    routes = []
    for route, truck in zip(plan.routes, priced.routes, strict=True):
        vehicle = next(kind.vehicle for kind in problem.vehicle_types if truck.vehicle in (None, kind.id))
        visits, cut_kwh = [], 0.0
        for visit, event in zip(route.visits, truck.events[1:-1], strict=True):
            room_kwh = max(vehicle.charge_limit * vehicle.battery_kwh - (event.battery_kwh - cut_kwh), 0.0)
            if visit.charged_kwh and visit.charged_kwh > room_kwh + TOLERANCE:
                cut_kwh, visit = cut_kwh + visit.charged_kwh - room_kwh, replace(visit, charged_kwh=room_kwh)
            visits.append(visit)
        routes.append(replace(route, visits=tuple(visits)))
    if (cut := Plan(tuple(routes))).routes == plan.routes:
        return plan, priced
    return fitted(problem, cut, evaluate(problem, cut))  # a shorter charge moves the rest of the day into other traffic
