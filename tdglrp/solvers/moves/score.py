"""What the working plan costs, and how far it breaks each limit. A search may break them for a price."""

from typing import NamedTuple

import numpy as np

from tdglrp.jit import as_int, inline, kernel
from tdglrp.model.tables import Tables
from tdglrp.solvers.moves.estimates import Estimates
from tdglrp.solvers.moves.solution import Solution, over, refresh

ROUTE_PENALTIES = ("per_overload_kg", "per_late_h", "per_extra_route")


class Score(NamedTuple):
    cost: float
    penalty: float  # 0 if and only if the plan is feasible
    overload_kg: float  # of trucks
    late_h: float


@inline
def score(solution: Solution) -> Score:
    """Summed afresh from the routes' exact prices, so that no rounding error builds up."""
    cost = overload_kg = late_h = 0.0
    state = solution.state[0]
    for place in range(state.used):
        route = solution.route[solution.slots[place]]
        cost += route.cost
        late_h += route.late_h
        overload_kg += over(route.load_kg, solution.driving.truck.max_load_kg)
    penalty = state.per_overload_kg * overload_kg + state.per_late_h * late_h + _fleet_penalty(solution)
    for index in range(len(solution.depot)):
        depot = solution.depot[index]
        if depot.routes or solution.locations.forced[index]:
            cost += solution.locations.opening_cost[index] + solution.locations.handling_per_kg[index] * depot.load_kg
            penalty += depot.per_overfill_kg * over(depot.load_kg, solution.locations.capacity_kg[index])
    return Score(cost, penalty, overload_kg, late_h)


@kernel
def penalty_and_cost(solution: Solution) -> tuple[float, float]:
    plan = score(solution)
    return plan.penalty, plan.cost


@inline
def depot_surcharge(solution: Solution, depot: int, added_kg: float) -> float:
    """The change in handling and penalty when a depot serves `added_kg` more."""
    load_kg, capacity_kg = solution.depot[depot].load_kg, solution.locations.capacity_kg[depot]
    overfill_kg = over(load_kg + added_kg, capacity_kg) - over(load_kg, capacity_kg)
    return solution.locations.handling_per_kg[depot] * added_kg + solution.depot[depot].per_overfill_kg * overfill_kg


@inline
def opening_cost_due(solution: Solution, depot: int) -> float:
    is_open = solution.depot[depot].paid or solution.depot[depot].routes > 0 or solution.locations.forced[depot]
    return 0.0 if is_open else solution.locations.opening_cost[depot]


@inline
def reprice(solution: Solution, slot: int, count: int) -> float:
    """`refresh` a slot, and return the change in cost plus penalty. A paid depot counts as open even when idle."""
    route = solution.route[slot]
    left, joined, left_kg = route.depot, as_int(solution.sites[slot, 0]), route.load_kg if route.count else 0.0
    before = _route_value(solution, slot) + _fleet_penalty(solution)
    left_due, joined_due = opening_cost_due(solution, left), opening_cost_due(solution, joined)
    refresh(solution, slot, count)
    change = _route_value(solution, slot) + _fleet_penalty(solution) - before
    joined_kg = route.load_kg if count else 0.0
    change += joined_due - opening_cost_due(solution, joined)
    if left == joined:
        return change - depot_surcharge(solution, left, left_kg - joined_kg)
    change += left_due - opening_cost_due(solution, left)
    change -= depot_surcharge(solution, left, left_kg)
    return change - depot_surcharge(solution, joined, -joined_kg)


@inline
def _route_value(solution: Solution, slot: int) -> float:
    route, state = solution.route[slot], solution.state[0]
    penalty = (
        state.per_overload_kg * over(route.load_kg, solution.driving.truck.max_load_kg)
        + state.per_late_h * route.late_h
    )
    return route.cost + penalty if route.count else 0.0


@inline
def _fleet_penalty(solution: Solution) -> float:
    return solution.state[0].per_extra_route * max(solution.state[0].used - solution.locations.max_vehicles, 0)


def typical_arc_cost(tables: Tables, estimates: Estimates) -> float:
    """The mean cost from a customer to its few nearest sites: the scale of one move. Always positive.

    Arcs that take longer than the shift are left out, for a huge length may stand for "no road".
    """
    driving, depots = tables.driving, len(tables.locations.allowed)
    customers = np.arange(depots, len(estimates.cost_from))[:, None]
    near = np.concatenate([estimates.neighbours[depots:, 1:6], estimates.near_depots[depots:, :1]], axis=1)
    cost = estimates.cost_from[customers, near]
    if driving.timed:
        cost = cost[estimates.least_h[customers, near] <= driving.truck.end_h - driving.truck.start_h]
    return float(cost.mean()) if cost.any() else 1.0


def unit_penalties(tables: Tables, cost: float) -> np.ndarray:
    """The penalties under which a breach the size of one customer costs `cost`.

    They are per kg of a truck's overload, per late hour, per extra route, and per kg of each depot's overfill.
    """
    demand_kg = tables.driving.sites.demand_kg[len(tables.locations.allowed) :].mean() or 1.0
    quarter_h = 0.25
    return np.array([cost / demand_kg, cost / quarter_h, cost] + [cost / demand_kg] * len(tables.locations.allowed))


def prohibitive_cost(tables: Tables, estimates: Estimates) -> float:
    """More than any one step that mends a breach can cost: a new depot, a new truck and its longest trip."""
    driving, locations = tables
    handling = locations.handling_per_kg.max() * driving.sites.demand_kg.max()
    opening = locations.opening_cost[locations.allowed].max()
    return float(1 + opening + handling + driving.prices.per_route + 4 * estimates.cost_from.max())


def set_penalties(solution: Solution, penalties: np.ndarray) -> None:
    for name, value in zip(ROUTE_PENALTIES, penalties, strict=False):
        solution.state[name] = value
    solution.depot["per_overfill_kg"] = penalties[len(ROUTE_PENALTIES) :]


def get_penalties(solution: Solution) -> np.ndarray:
    return np.concatenate([*(solution.state[name] for name in ROUTE_PENALTIES), solution.depot["per_overfill_kg"]])
