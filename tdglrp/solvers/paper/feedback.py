"""The location stage: from the best plan's routes to the depots that the ants start from (sections 4.2 and 4.3).

Those routes were built around their own depots, so the relaxation alone confirms them. Hence every set near its
solution gets a head start, which it uses up each time that the routing stage tries it in vain.
"""

import math

import numpy as np

from tdglrp.model.problem import SiteRoutes
from tdglrp.pricing.tables import Tables
from tdglrp.settings.solvers import Colony
from tdglrp.solvers.location.lagrangian import Location, locate
from tdglrp.solvers.location.nodes import Nodes, aggregate, route_nodes
from tdglrp.solvers.moves.solution import Solution
from tdglrp.solvers.paper.depot_sets import fewest_trucks, price_sets, sets_near

STRONGEST_BIAS = 1.0  # a customer is at most e times more, or less, attractive to a depot's trucks
DISCOUNT, LOST_PER_TRY = 0.1, 0.04  # as shares of the cost of driving
REMEMBERED, FORGOTTEN = 0.97, 0.05  # a try fades with each iteration, so a rival comes back to better routes
DISCOUNT_UNTIL = 0.7  # of the budget
PAIRS_PRICED, SETS_PRICED = 1e6, (4, 60)  # of a depot and a node, in so many sets, around each of two


class LocationStage:
    """Until it is run, or while it finds no depots, it keeps its last choice: at first, the forced depots."""

    def __init__(self, tables: Tables, arc_cost: np.ndarray, parameters: Colony) -> None:
        self._tables, self._locations, self._arc_cost, self._parameters = tables, tables.locations, arc_cost, parameters
        self.selected = tables.locations.forced.copy()
        self.quota_kg = np.zeros(len(self.selected))
        self.bias = np.ones((len(self.selected), len(arc_cost)))
        self.bounds: tuple[float, float] | None = None
        self._tries: dict[bytes, float] = {}

    def run(self, solution: Solution, fraction: float) -> None:
        """Aggregate the working plan's routes into nodes, and locate depots for them."""
        parameters = self._parameters
        nodes, node_of = aggregate(solution, self._arc_cost, parameters.node_parts)
        location = locate(self._locations, nodes, parameters.subgradient_steps, parameters.step_factor)
        self.bounds, profit = (location.lower, location.upper), location.multipliers - nodes.cost
        if parameters.multiplier_bias:
            self.bias[:, len(self.selected) :] = _node_bias(profit)[:, node_of]
        if parameters.rival_depots and parameters.rebuild_nodes:
            self._choose_among_rivals(nodes, location, self._open_in(solution), fraction)
        elif math.isfinite(location.upper):
            self.selected, self.quota_kg = location.assignment.selected, location.assignment.load_kg

    def disaggregated(self, solution: Solution) -> SiteRoutes | None:
        """The working plan's routes on the selected depots (Figure 8), if those are others. They may overflow."""
        if not self.selected.any() or (self.selected == self._open_in(solution)).all():
            return None
        shares = price_sets(self._locations, route_nodes(solution, self._arc_cost), self.selected[None])[1]
        routes = []
        for slot, depot in zip(solution.slots, shares.argmax(axis=0).tolist(), strict=False):
            former, *ring = solution.sites[slot, : solution.route[slot].count + 1].tolist()
            first = 0 if depot == former else int(self._arc_cost[depot, ring].argmin())  # eqs 51-52
            routes.append([depot, *ring[first:], *ring[:first]])
        return routes

    def _open_in(self, solution: Solution) -> np.ndarray:
        return self._locations.forced | (solution.depot["routes"] > 0)

    def _choose_among_rivals(self, nodes: Nodes, location: Location, incumbent: np.ndarray, fraction: float) -> None:
        locations, demand_kg = self._locations, nodes.load_kg.sum()
        value, most = self._depot_values(nodes, location), int(np.clip(PAIRS_PRICED / nodes.cost.size, *SETS_PRICED))
        centres = {depots.tobytes(): depots for depots in (incumbent, location.assignment.selected | locations.forced)}
        sets = np.concatenate([sets_near(locations, depots, demand_kg, value, most) for depots in centres.values()])
        if not len(sets):
            return
        costs = price_sets(locations, nodes, sets)[0]
        handling = locations.handling_per_kg[:, None] * nodes.load_kg
        driving_cost = (nodes.cost - handling)[incumbent].min(axis=0).sum()
        tries = np.array([self._tries.get(depots.tobytes(), 0.0) for depots in sets])
        handicap = (LOST_PER_TRY * tries - DISCOUNT * (fraction < DISCOUNT_UNTIL)) * (sets != incumbent).any(axis=1)
        trucks_cost = self._tables.driving.prices.per_route * fewest_trucks(self._tables, sets)
        self.selected = sets[(costs + trucks_cost + handicap * driving_cost).argmin()]
        self.quota_kg = (price_sets(locations, nodes, self.selected[None])[1] * nodes.load_kg).sum(axis=1)
        if fraction < DISCOUNT_UNTIL:
            self._tries = {key: REMEMBERED * count for key, count in self._tries.items() if count > FORGOTTEN}
        if (self.selected != incumbent).any():
            self._tries[self.selected.tobytes()] = self._tries.get(self.selected.tobytes(), 0.0) + 1

    def _depot_values(self, nodes: Nodes, location: Location) -> np.ndarray:
        """About eq 60 at the best multipliers: a depot's cost, less the profit of the nodes that it has room for."""
        profit = np.maximum(location.multipliers - nodes.cost, 0.0)
        wanted_kg, capacity_kg = ((profit > 0) * nodes.load_kg).sum(axis=1), self._locations.capacity_kg
        held = np.divide(capacity_kg, wanted_kg, out=np.ones(len(profit)), where=wanted_kg > capacity_kg)
        return self._locations.opening_cost - held * profit.sum(axis=1)


def _node_bias(profit: np.ndarray) -> np.ndarray:
    """[depot, node]: above 1 where the node's profit λ - C is high among those that this depot could earn."""
    spread = profit.std(axis=1, keepdims=True)
    standing = (profit - profit.mean(axis=1, keepdims=True)) / np.where(spread > 0, spread, 1.0)
    return np.exp(np.clip(standing, -STRONGEST_BIAS, STRONGEST_BIAS)).round(6)  # rounded: alike on any processor
