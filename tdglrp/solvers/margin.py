"""`planning_margin`: plan for a harder day than the one that is priced."""

import logging
from dataclasses import replace

from tdglrp.errors import InputError
from tdglrp.model.plan import Plan
from tdglrp.model.problem import Problem
from tdglrp.model.vehicles import plans_charges
from tdglrp.pricing.evaluation import evaluate
from tdglrp.pricing.proofs import prove_infeasible
from tdglrp.settings.limits import TOLERANCE

LEAST_MARGIN = 0.01

logger = logging.getLogger("tdglrp")


def with_margin(problem: Problem, margin: float) -> Problem:
    """The harder day. A margin that provably no plan can keep is halved until one might."""
    if problem.instance.fixes_model:
        raise InputError("planning_margin cannot be used with a benchmark file, which fixes the whole model.")
    harder = _harder(problem, kept := margin)
    if (reason := prove_infeasible(harder)) and not prove_infeasible(problem):
        while kept and prove_infeasible(harder):
            kept = kept / 2 if kept / 2 >= LEAST_MARGIN else 0.0
            harder = _harder(problem, kept)
        logger.warning("Note: planning_margin=%g cannot be kept, so the plan has %.3g. %s", margin, kept, reason)
    return harder


def _harder(problem: Problem, margin: float) -> Problem:
    """Driving and service take this share longer, and the battery must last for this share more."""
    instance, scenario, slower = problem.instance, problem.scenario, 1 + margin
    customers = instance.customers._replace(service_h=slower * instance.customers.service_h)
    orders = instance.orders and instance.orders._replace(service_h=slower * instance.orders.service_h)
    spared = {}
    for truck in problem.vehicle_types:
        vehicle = truck.vehicle
        spare_kwh = max(vehicle.charge_limit * vehicle.battery_kwh - vehicle.reserve_kwh, 0.0) * margin / slower
        # Planned charges need the true levels. The paper's solvers know no reserve, and their rule needs none.
        column, sign = ("reserve_kwh", 1) if plans_charges(instance, scenario) else ("battery_kwh", -1)
        spared[truck.id] = {column: getattr(vehicle, column) + sign * spare_kwh} if truck.has_battery else {}
    if instance.vehicles:
        cells = [cell for cell in scenario.fleet if cell[1] not in spared[cell[0]]]
        cells += [(kind, column, kwh) for kind, row in spared.items() for column, kwh in row.items()]
        scenario = replace(scenario, fleet=tuple(cells))
    else:
        scenario = replace(scenario, vehicle=replace(scenario.vehicle, **spared.popitem()[1]))
    instance = replace(instance, customers=customers, orders=orders)
    return Problem(instance, replace(scenario, gamma=slower * scenario.gamma))


def fitted(problem: Problem, plan: Plan) -> Plan:
    """A truck that uses less than it was planned to has less room for its charges: cut those that would overfill it."""
    priced = evaluate(problem, plan)
    if "battery" not in priced.breaks or len(priced.routes) != len(plan.routes):
        return plan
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
    # A shorter charge moves the rest of the day into other traffic, so it may take another turn.
    return plan if tuple(routes) == plan.routes else fitted(problem, Plan(tuple(routes)))
