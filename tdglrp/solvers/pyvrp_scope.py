"""Which problems PyVRP can express exactly. Like a user's own solver, this reads only a problem's public names."""

import math
from importlib import import_module

from tdglrp.errors import InputError
from tdglrp.model.problem import Problem
from tdglrp.model.terms import Depot, Truck

# Any other feature is refused, so that a new rule is never ignored.
FEATURES = {"several kinds of vehicles", "vehicles that burn fuel", "vehicles without a battery", "cost_per_km"}
FEATURES |= {"vehicles tied to a depot", "customers' vehicles", "pallets", "release", "depot hours", "max_trips"}
FEATURES |= {"shift.flexible", "shift.max_duty_h", "costs.duty_per_h", "standing_cost"}
FEATURES |= {"pickups", "several windows", "orders that a carrier may take", "tolls"}
OF_BATTERIES = {"chargers", "depots' charge_kw", "tariff", "vehicle.reserve_kwh", "vehicle.charge_limit"}
OF_BATTERIES |= {"trucks that charge only overnight", "charge_curve"}


def check(problem: Problem) -> None:
    if lacking := unsupported(problem):
        raise InputError(f"pyvrp cannot handle {', '.join(lacking)}. Use solver=tsi_plus.")
    try:
        import_module("pyvrp")  # here, so that no run's clock counts the import
    except ImportError:
        raise InputError("solver=pyvrp needs the extra 'pyvrp': pip install \"tdglrp[pyvrp]\"") from None


def unsupported(problem: Problem) -> list[str]:
    fleet, orders = fleet_of(problem), problem.orders
    trucks = {truck for truck, _ in fleet}
    shared = [truck for truck in trucks if sum(truck == other for other, _ in fleet) > 1]
    most_routes = min(len(orders), sum(truck.count for truck in trucks))
    fixed_start = any(not truck.flexible and counts_duty(truck) for truck in trucks)
    locates, has_clock = chooses_depots(problem), problem.instance.timed
    used = {
        "speeds that change with the hour": problem.speed_changes_h,
        "batteries": any(truck.usable_kwh < math.inf for truck in trucks),
        "consumption that depends on the load": any(truck.kwh_per_kg_km * truck.cost_per_kwh for truck in trucks),
        "a choice of depots, or their capacities, together with a clock": locates and has_clock,
        "trucks that several depots share": any(
            truck.count < len(orders) or (truck.owned and truck.standing_cost) for truck in shared
        ),
        "max_vehicles over several kinds or depots": (len(fleet) > 1 or locates) and problem.max_vehicles < most_routes,
        "release with paid or limited duty, unless shift.flexible is set": fixed_start
        and "release" in problem.features,
    }
    others = [name for name in problem.features if name not in FEATURES | OF_BATTERIES]
    return [name for name, is_used in used.items() if is_used] + others


def fleet_of(problem: Problem) -> list[tuple[Truck, Depot]]:
    """Each kind of truck, with each depot from which it may drive."""
    depots = [depot for depot in problem.depots if depot.may_open]
    return [
        (truck, depot)
        for truck in problem.trucks
        for depot in depots
        if truck.count and truck.depot in (None, depot.id)
    ]


def chooses_depots(problem: Problem) -> bool:
    """Whether the routes of a depot share its opening cost or its capacity."""
    depots, total_kg = {depot for _, depot in fleet_of(problem)}, sum(order.demand_kg for order in problem.orders)
    binds = (depot.capacity_kg < total_kg or (depot.opening_cost and not depot.must_open) for depot in depots)
    may_skip = any(order.skip_cost < math.inf for order in problem.orders)
    return any(binds) if len(depots) > 1 else may_skip and any(depot.capacity_kg < total_kg for depot in depots)


def counts_duty(truck: Truck) -> bool:
    return bool(truck.cost_per_duty_h) or truck.max_duty_h < math.inf
