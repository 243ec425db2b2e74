"""What the working plan costs, and how far it breaks each limit. A search may break them for a price."""

from typing import NamedTuple

import numpy as np

from tdglrp.jit import inline, kernel
from tdglrp.model.tables import Locations, Tables, Truck
from tdglrp.solvers.moves.guide import Guide
from tdglrp.solvers.moves.routes import Routes, over

PENALTIES = ("per_overload_kg", "per_overfill_kg", "per_late_h", "per_extra_route")


class Score(NamedTuple):
    cost: float
    overload_kg: float  # of trucks
    overfill_kg: float  # of depots
    late_h: float
    extra_routes: float
    capacity_kg: float  # of the open depots


@inline
def score(truck: Truck, locations: Locations, routes: Routes) -> Score:
    """Summed afresh from the routes' exact prices, so that no rounding error builds up."""
    cost = overload_kg = overfill_kg = late_h = capacity_kg = 0.0
    used = routes.tally[0].used
    for place in range(used):
        route = routes.route[routes.slots[place]]
        cost += route.cost
        late_h += route.late_h
        overload_kg += over(route.load_kg, truck.max_load_kg)
    for index in range(len(routes.depot)):
        depot = routes.depot[index]
        if depot.routes or locations.forced[index]:
            cost += locations.opening_cost[index] + locations.handling_per_kg[index] * depot.load_kg
            overfill_kg += over(depot.load_kg, locations.capacity_kg[index])
            capacity_kg += locations.capacity_kg[index]
    return Score(cost, overload_kg, overfill_kg, late_h, float(max(used - locations.max_vehicles, 0)), capacity_kg)


@inline
def penalty(routes: Routes, plan: Score) -> float:
    """0 if and only if the plan is feasible."""
    prices = routes.tally[0]
    return (
        prices.per_overload_kg * plan.overload_kg
        + prices.per_overfill_kg * plan.overfill_kg
        + prices.per_late_h * plan.late_h
        + prices.per_extra_route * plan.extra_routes
    )


@kernel
def penalty_and_cost(truck: Truck, locations: Locations, routes: Routes) -> tuple[float, float]:
    plan = score(truck, locations, routes)
    return penalty(routes, plan), plan.cost


def typical_arc_cost(guide: Guide, depots: int) -> float:
    """The mean cost from a customer to its few nearest sites: the scale of one move. Always positive."""
    customers = np.arange(depots, len(guide.cost_from))[:, None]
    near = np.concatenate([guide.neighbours[depots:, 1:6], guide.near_depots[depots:, :1]], axis=1)
    return float(guide.cost_from[customers, near].mean()) or 1.0


def unit_penalties(tables: Tables, cost: float) -> np.ndarray:
    """PENALTIES under which a breach the size of one customer costs `cost`."""
    demand_kg = tables.driving.sites.demand_kg[len(tables.locations.allowed) :].mean() or 1.0
    quarter_h = 0.25
    return np.array([cost / demand_kg, cost / demand_kg, cost / quarter_h, cost])


def prohibitive_cost(tables: Tables, guide: Guide) -> float:
    """More than any one step that mends a breach can cost: a new depot, a new truck and its longest trip."""
    driving, locations = tables
    handling = locations.handling_per_kg.max() * driving.sites.demand_kg.max()
    opening = locations.opening_cost[locations.allowed].max()
    return float(1 + opening + handling + driving.prices.per_route + 4 * guide.cost_from.max())


def set_penalties(routes: Routes, penalties: np.ndarray) -> None:
    tally = routes.tally[0]
    for name, value in zip(PENALTIES, penalties, strict=True):
        tally[name] = value
