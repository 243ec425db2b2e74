"""What the working plan costs, and how far it breaks each limit. A search may break them for a price."""

from typing import NamedTuple

import numpy as np

from tdglrp.jit import as_int, inline, kernel
from tdglrp.model.tables import Locations, Tables, Truck
from tdglrp.solvers.moves.guide import Guide
from tdglrp.solvers.moves.routes import Routes, over, refresh

ROUTE_PENALTIES = ("per_overload_kg", "per_late_h", "per_extra_route")


class Score(NamedTuple):
    cost: float
    penalty: float  # 0 if and only if the plan is feasible
    overload_kg: float  # of trucks
    late_h: float


@inline
def score(truck: Truck, locations: Locations, routes: Routes) -> Score:
    """Summed afresh from the routes' exact prices, so that no rounding error builds up."""
    cost = overload_kg = late_h = 0.0
    tally = routes.tally[0]
    for place in range(tally.used):
        route = routes.route[routes.slots[place]]
        cost += route.cost
        late_h += route.late_h
        overload_kg += over(route.load_kg, truck.max_load_kg)
    penalty = tally.per_overload_kg * overload_kg + tally.per_late_h * late_h + _fleet_penalty(locations, routes)
    for index in range(len(routes.depot)):
        depot = routes.depot[index]
        if depot.routes or locations.forced[index]:
            cost += locations.opening_cost[index] + locations.handling_per_kg[index] * depot.load_kg
            penalty += depot.per_overfill_kg * over(depot.load_kg, locations.capacity_kg[index])
    return Score(cost, penalty, overload_kg, late_h)


@kernel
def penalty_and_cost(truck: Truck, locations: Locations, routes: Routes) -> tuple[float, float]:
    plan = score(truck, locations, routes)
    return plan.penalty, plan.cost


@inline
def depot_surcharge(locations: Locations, routes: Routes, depot: int, added_kg: float) -> float:
    """The change in handling and penalty when a depot serves `added_kg` more."""
    load_kg, capacity_kg = routes.depot[depot].load_kg, locations.capacity_kg[depot]
    overfill_kg = over(load_kg + added_kg, capacity_kg) - over(load_kg, capacity_kg)
    return locations.handling_per_kg[depot] * added_kg + routes.depot[depot].per_overfill_kg * overfill_kg


@inline
def opening_toll(locations: Locations, routes: Routes, depot: int) -> float:
    is_open = routes.depot[depot].paid or routes.depot[depot].routes > 0 or locations.forced[depot]
    return 0.0 if is_open else locations.opening_cost[depot]


@inline
def reprice(tables: Tables, guide: Guide, routes: Routes, slot: int, count: int) -> float:
    """`refresh` a slot, and return the change in cost plus penalty. A paid depot counts as open even when idle."""
    driving, locations = tables
    route = routes.route[slot]
    left, joined, left_kg = route.depot, as_int(routes.sites[slot, 0]), route.load_kg if route.count else 0.0
    before = _route_value(driving.truck, routes, slot) + _fleet_penalty(locations, routes)
    left_toll, joined_toll = opening_toll(locations, routes, left), opening_toll(locations, routes, joined)
    refresh(driving, guide, routes, slot, count)
    change = _route_value(driving.truck, routes, slot) + _fleet_penalty(locations, routes) - before
    joined_kg = route.load_kg if count else 0.0
    change += joined_toll - opening_toll(locations, routes, joined)
    if left == joined:
        return change - depot_surcharge(locations, routes, left, left_kg - joined_kg)
    change += left_toll - opening_toll(locations, routes, left)
    change -= depot_surcharge(locations, routes, left, left_kg)
    return change - depot_surcharge(locations, routes, joined, -joined_kg)


@inline
def _route_value(truck: Truck, routes: Routes, slot: int) -> float:
    route, tally = routes.route[slot], routes.tally[0]
    penalty = tally.per_overload_kg * over(route.load_kg, truck.max_load_kg) + tally.per_late_h * route.late_h
    return route.cost + penalty if route.count else 0.0


@inline
def _fleet_penalty(locations: Locations, routes: Routes) -> float:
    return routes.tally[0].per_extra_route * max(routes.tally[0].used - locations.max_vehicles, 0)


def typical_arc_cost(tables: Tables, guide: Guide) -> float:
    """The mean cost from a customer to its few nearest sites: the scale of one move. Always positive.

    Arcs that take longer than the shift are left out, for a huge length may stand for "no road".
    """
    driving, depots = tables.driving, len(tables.locations.allowed)
    customers = np.arange(depots, len(guide.cost_from))[:, None]
    near = np.concatenate([guide.neighbours[depots:, 1:6], guide.near_depots[depots:, :1]], axis=1)
    cost = guide.cost_from[customers, near]
    if driving.timed:
        cost = cost[guide.least_h[customers, near] <= driving.truck.end_h - driving.truck.start_h]
    return float(cost.mean()) if cost.any() else 1.0


def unit_penalties(tables: Tables, cost: float) -> np.ndarray:
    """The penalties under which a breach the size of one customer costs `cost`.

    They are per kg of a truck's overload, per late hour, per extra route, and per kg of each depot's overfill.
    """
    demand_kg = tables.driving.sites.demand_kg[len(tables.locations.allowed) :].mean() or 1.0
    quarter_h = 0.25
    return np.array([cost / demand_kg, cost / quarter_h, cost] + [cost / demand_kg] * len(tables.locations.allowed))


def prohibitive_cost(tables: Tables, guide: Guide) -> float:
    """More than any one step that mends a breach can cost: a new depot, a new truck and its longest trip."""
    driving, locations = tables
    handling = locations.handling_per_kg.max() * driving.sites.demand_kg.max()
    opening = locations.opening_cost[locations.allowed].max()
    return float(1 + opening + handling + driving.prices.per_route + 4 * guide.cost_from.max())


def set_penalties(routes: Routes, penalties: np.ndarray) -> None:
    for name, value in zip(ROUTE_PENALTIES, penalties, strict=False):
        routes.tally[name] = value
    routes.depot["per_overfill_kg"] = penalties[len(ROUTE_PENALTIES) :]


def get_penalties(routes: Routes) -> np.ndarray:
    return np.concatenate([*(routes.tally[name] for name in ROUTE_PENALTIES), routes.depot["per_overfill_kg"]])
