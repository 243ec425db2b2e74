"""What the solution costs, and how far it breaks each limit. A search may break them for a price."""

from typing import Any

import numpy as np

from tdglrp.jit import as_int, inline, kernel
from tdglrp.model.rules.fleet import ANY_DEPOT
from tdglrp.model.rules.rule import over
from tdglrp.pricing.day import FleetDriving
from tdglrp.pricing.route import RouteTotals
from tdglrp.pricing.tables import Tables
from tdglrp.solvers.moves.estimates import Estimates, costs
from tdglrp.solvers.moves.solution import Choice, Solution, choice_of, drop_unrouted, list_legs, settle

ROUTE_PENALTIES = ("per_overload_kg", "per_late_h", "per_extra_route", "per_lacking_kwh", "per_carbon_kg")


@kernel
def penalty_and_cost(solution: Solution) -> tuple[float, float]:
    """Summed afresh from the routes' exact prices. The penalty is 0 if and only if the solution is feasible."""
    cost = overload_kg = late_h = lacking_kwh = 0.0
    state, locations = solution.state[0], solution.locations
    solution.book_charging(0.0, np.inf)
    for slot in solution.slots[: state.used]:
        route = solution.route[slot]
        cost, overload_kg, late_h = cost + route.cost, overload_kg + route.overload_kg, late_h + route.late_h
        lacking_kwh += route.lacking_kwh
    penalty = state.per_overload_kg * overload_kg + state.per_late_h * late_h + state.per_lacking_kwh * lacking_kwh
    penalty += _shared_penalty(solution)
    for index in range(len(solution.depot)):
        depot = solution.depot[index]
        if depot.routes or locations.forced[index]:
            cost += locations.opening_cost[index] + locations.handling_per_kg[index] * depot.load_kg
            penalty += depot.per_overfill_kg * over(depot.load_kg, locations.capacity_kg[index])
    return penalty, cost + state.standing_cost


@inline
def depot_surcharge(solution: Solution, depot: int, added_kg: float) -> float:
    """The change in handling and penalty when a depot serves `added_kg` more."""
    load_kg, capacity_kg = solution.depot[depot].load_kg, solution.locations.capacity_kg[depot]
    overfill_kg = over(load_kg + added_kg, capacity_kg) - over(load_kg, capacity_kg)
    return solution.locations.handling_per_kg[depot] * added_kg + solution.depot[depot].per_overfill_kg * overfill_kg


@inline
def truck_surcharge(solution: Solution, kind: int, depot: int) -> float:
    """What one more route with this kind of truck adds beyond its own cost. ANY_DEPOT gives the least of all."""
    state = solution.state[0]
    too_many, is_paid = state.used >= solution.locations.max_vehicles, state.used < state.paid_trucks
    surcharge = state.per_extra_route * too_many - is_paid * solution.driving.prices.per_route
    return surcharge + holding_cost(solution, kind, depot, as_int(1)) if len(solution.idle) else surcharge


@inline
def holding_cost(solution: Solution, kind: int, depot: int, more: int) -> float:
    """The lease and the penalty for the last truck of this kind, if the depot had `more` routes with it."""
    truck, number, idle = solution.driving.kinds[kind], solution.trucks[kind] + more, solution.idle[kind]
    if solution.state[0].shares_trucks if depot == ANY_DEPOT else idle[depot] >= more:
        return 0.0
    return truck.standing_cost * (number > truck.owned) + solution.state[0].per_extra_route * (number > truck.most)


@inline
def opening_cost_due(solution: Solution, depot: int) -> float:
    is_open = solution.depot[depot].paid or solution.depot[depot].routes > 0 or solution.locations.forced[depot]
    return 0.0 if is_open else solution.locations.opening_cost[depot]


@inline
def reprice(solution: Solution, slot: int, count: int) -> float:
    """`refresh` a slot, and return the change in cost plus penalty. A paid depot counts as open even when idle."""
    return reprice_as(solution, slot, count, choice_of(solution.route[slot]))


@inline
def reprice_as(solution: Solution, slot: int, count: int, choice: Choice) -> float:
    count, totals = solution.price_slot(choice, slot, count)
    list_legs(solution, slot, count)
    return commit(solution, slot, count, choice, totals, as_int(0))


@inline
def close_gaps(solution: Solution, slot: int) -> float:
    """`reprice` a slot without the customers that were taken out."""
    count, choice = drop_unrouted(solution, slot), choice_of(solution.route[slot])
    count, totals = solution.price_slot(choice, slot, count)
    if solution.fleet:  # pricing may have dropped more
        list_legs(solution, slot, count)
    return commit(solution, slot, count, choice, totals, as_int(0))


@inline
def commit(solution: Solution, slot: int, count: int, choice: Choice, totals: RouteTotals, rank: int) -> float:
    """`settle` a slot that has its new sites and legs, and return the change."""
    route, state = solution.route[slot], solution.state[0]
    left, joined, left_kg = route.depot, as_int(solution.sites[slot, 0]), route.load_kg if route.count else 0.0
    before = shared_cost(solution) + (penalised_cost(state, route) if route.count else 0.0)
    left_due, joined_due = opening_cost_due(solution, left), opening_cost_due(solution, joined)
    settle(solution, slot, count, choice, totals, rank)
    change = shared_cost(solution) + (penalised_cost(state, route) if count else 0.0) - before
    joined_kg = route.load_kg if count else 0.0
    change += joined_due - opening_cost_due(solution, joined)
    if left == joined:
        return change - depot_surcharge(solution, left, left_kg - joined_kg)
    change += left_due - opening_cost_due(solution, left)
    change -= depot_surcharge(solution, left, left_kg)
    return change - depot_surcharge(solution, joined, -joined_kg)


@inline
def penalised_cost(state: Any, route: Any) -> float:
    """Of a route's record, or of its totals."""
    penalty = state.per_overload_kg * route.overload_kg + state.per_late_h * route.late_h
    return route.cost + (penalty + state.per_lacking_kwh * route.lacking_kwh)


@inline
def extra_routes(solution: Solution) -> int:
    return max(solution.state[0].used - solution.locations.max_vehicles, 0) + solution.state[0].extra_trucks


@inline
def shared_cost(solution: Solution) -> float:
    idle = max(solution.state[0].paid_trucks - solution.state[0].used, 0)
    return _shared_penalty(solution) + solution.state[0].standing_cost + idle * solution.driving.prices.per_route


@inline
def _shared_penalty(solution: Solution) -> float:
    state = solution.state[0]
    penalty = state.per_extra_route * extra_routes(solution) + state.per_carbon_kg * max(state.excess_carbon_kg, 0.0)
    return penalty + state.per_lacking_kwh * state.unfilled_kwh


def typical_arc_cost(tables: Tables, estimates: Estimates, farthest: float = np.inf) -> float:
    """The mean cost from a customer to its few nearest sites: the scale of one move. Always positive.

    Arcs that take longer than the shift are left out, for a huge length may stand for "no road". A depot counts as
    at most `farthest` times as far as the customers do.
    """
    driving, at = tables.driving, tables.driving.sites
    customers = np.arange(at.first_customer, at.first_charger)
    near = np.concatenate([estimates.neighbours[customers, 1:6], estimates.near_depots[customers, :1]], axis=1)
    cost = costs(estimates, customers[:, None], near)
    if farthest < np.inf and cost.shape[1] > 1 and (usual := np.median(cost[:, :-1])):
        cost[:, -1] = np.minimum(cost[:, -1], farthest * usual)
    if len(estimates.least_h):
        cost = cost[estimates.least_h[customers[:, None], near] <= driving.truck.end_h - driving.truck.start_h]
    return float(cost.mean() * estimates.scale.mean()) if cost.any() and estimates.scale.any() else 1.0


def unit_penalties(tables: Tables, cost: float) -> np.ndarray:
    """The penalties under which a breach the size of one customer costs `cost`: ROUTE_PENALTIES, then each depot's."""
    driving, at = tables.driving, tables.driving.sites
    demand_kg, late_h = at.demand_kg[at.first_customer : at.first_charger].mean() or 1.0, 0.25
    if isinstance(driving, FleetDriving) and np.isfinite(due_h := driving.stops["due_h"][:, : at.first_customer].max()):
        late_h = (due_h - driving.truck.start_h) / 40 or late_h  # its clock may have any unit
    lacking_kwh, carbon_kg = driving.kinds["planned_range_kwh"].max() / 10 or 1.0, 1.0
    return cost / np.array([demand_kg, late_h, 1.0, lacking_kwh, carbon_kg] + [demand_kg] * at.first_customer)


def prohibitive_cost(tables: Tables, estimates: Estimates) -> float:
    """More than any one step that mends a breach can cost: a new depot, a new truck and its longest trip."""
    driving, locations = tables
    handling = locations.handling_per_kg.max() * driving.sites.demand_kg.max()
    opening = locations.opening_cost[locations.allowed].max()
    sites = np.arange(len(driving.sites.demand_kg))
    longest = estimates.cost_from.max() if len(estimates.cost_from) else 2 * costs(estimates, 0, sites).max()
    return float(
        1
        + opening
        + handling
        + (driving.kinds["per_route"] + driving.kinds["standing_cost"]).max()
        + 4 * longest * estimates.scale.max()
    )


def set_penalties(solution: Solution, penalties: np.ndarray) -> None:
    for name, value in zip(ROUTE_PENALTIES, penalties, strict=False):
        solution.state[name] = value
    solution.depot["per_overfill_kg"] = penalties[len(ROUTE_PENALTIES) :]


def get_penalties(solution: Solution) -> np.ndarray:
    return np.concatenate([*(solution.state[name] for name in ROUTE_PENALTIES), solution.depot["per_overfill_kg"]])
