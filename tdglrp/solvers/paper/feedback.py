"""What the location stage hands to the ants (Algorithm 1, lines 35-37)."""

import math

import numpy as np

from tdglrp.model.tables import Locations
from tdglrp.settings.solvers import Colony
from tdglrp.solvers.location.lagrangian import Location, locate
from tdglrp.solvers.location.nodes import Nodes, customer_nodes, route_nodes, split_nodes
from tdglrp.solvers.moves.solution import Solution

STRONGEST_BIAS = 1.0  # a customer is at most e times more, or less, attractive to a depot's trucks


class LocationStage:
    """Until it is run, or while it finds no assignment, it keeps its last choice: at first, the forced depots."""

    def __init__(self, locations: Locations, sites: int, parameters: Colony) -> None:
        self._locations, self._parameters = locations, parameters
        self.selected = locations.forced.copy()
        self.quota_kg = np.zeros(len(self.selected))
        self.bias = np.ones((len(self.selected), sites))
        self.bounds: tuple[float, float] | None = None

    def run(self, solution: Solution, arc_cost: np.ndarray) -> None:
        """Aggregate the working plan's routes into nodes, and locate depots for them."""
        parameters = self._parameters
        nodes = route_nodes(solution, arc_cost)
        parts = split_nodes(nodes, parameters.node_parts)
        location = locate(self._locations, parts, parameters.subgradient_steps, parameters.step_factor)
        self.bounds = location.lower, location.upper
        if math.isfinite(location.upper):
            self.selected, self.quota_kg = location.assignment.selected, location.assignment.load_kg
            if parameters.multiplier_bias:
                node_of = customer_nodes(solution)
                self.bias[:, len(self.selected) :] = _node_bias(nodes, location)[:, node_of]


def _node_bias(nodes: Nodes, location: Location) -> np.ndarray:
    """[depot, node]: above 1 where the node's profit λ - C is high among those that this depot could earn."""
    profit = location.multipliers.reshape(len(nodes.load_kg), -1).sum(axis=1) - nodes.cost
    spread = profit.std(axis=1, keepdims=True)
    standing = (profit - profit.mean(axis=1, keepdims=True)) / np.where(spread > 0, spread, 1.0)
    return np.exp(np.clip(standing, -STRONGEST_BIAS, STRONGEST_BIAS)).round(6)  # rounded: alike on any processor
