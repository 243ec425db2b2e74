"""The ants that live on from one generation to the next (section 4.4, steps 3-4)."""

import math
from typing import NamedTuple

import numpy as np

from tdglrp.settings.solvers import Colony


class Ant(NamedTuple):
    penalty: float  # 0 if the plan is feasible
    cost: float
    tour: np.ndarray

    @property
    def rank(self) -> tuple[bool, float]:
        """Lower is better, and any feasible plan is better than all others."""
        return self.penalty > 0, self.cost + self.penalty


def survivors(last: list[Ant], generation: list[Ant], parameters: Colony) -> list[Ant]:
    """The best half of both, best first. Copies of one plan count once, or they would soon be the whole elite."""
    merged = {ant.rank: ant for ant in (last if parameters.merge_population else []) + generation}
    return [merged[rank] for rank in sorted(merged)[: parameters.ants]]


def elite_size(parameters: Colony) -> int:
    return math.ceil(parameters.elite_share * parameters.ants)
