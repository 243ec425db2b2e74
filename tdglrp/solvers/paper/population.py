"""The ants that live on from one generation to the next, and the elite among them (section 4.4, steps 3-4)."""

import math
from typing import NamedTuple

import numpy as np

from tdglrp.settings.solvers import Colony


class Ant(NamedTuple):
    violation: float  # of all limits, where that of one customer's size is 1; 0 if the plan is feasible
    cost: float
    tour: np.ndarray
    depots: bytes  # a flag for each: whether it has a route
    penalty: float  # for each unit of violation, of this plan and of those that it is changed into

    @property
    def rank(self) -> tuple[float, float]:
        """Lower is better, and any feasible plan is better than all others."""
        return self.violation, self.cost

    @property
    def penalised_cost(self) -> float:
        return self.cost + self.penalty * self.violation


def survivors(last: list[Ant], generation: list[Ant], parameters: Colony, margin: float) -> list[Ant]:
    """The best half of both, in the order in which they join the elite.

    The best ant of each depot set comes first, if it is within `margin` of the best of all. Copies of one plan count
    once, or they would soon be the whole elite.
    """
    merged = {ant.rank: ant for ant in generation + (last if parameters.merge_population else [])}
    ranked = sorted(merged.values(), key=lambda ant: ant.penalised_cost)
    firsts: dict[bytes, Ant] = {}
    for ant in ranked:
        if ant.penalised_cost <= ranked[0].penalised_cost + margin:
            firsts.setdefault(ant.depots, ant)
    return [*firsts.values(), *(ant for ant in ranked if firsts.get(ant.depots) is not ant)][: parameters.ants]


def elite_size(parameters: Colony) -> int:
    return math.ceil(parameters.elite_share * parameters.ants)
