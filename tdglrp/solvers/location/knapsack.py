"""One depot's subproblem in the Lagrangian relaxation (eqs 60-63)."""

from typing import NamedTuple

import numpy as np

from tdglrp.jit import inline
from tdglrp.settings.limits import TOLERANCE

STEPS = 128  # the capacity is cut into this many steps, whatever its kilograms


class Knapsack(NamedTuple):
    best: np.ndarray  # [step]: the highest profit within that many steps
    improved: np.ndarray  # [item, step]: whether that item set it


def new_knapsack(items: int) -> Knapsack:
    return Knapsack(np.zeros(STEPS + 1), np.zeros((items, STEPS + 1), np.bool_))


@inline
def fill_knapsack(
    profit: np.ndarray, weight_kg: np.ndarray, capacity_kg: float, table: Knapsack, taken: np.ndarray
) -> float:
    """Choose items by dynamic programming, mark them in `taken` and return their profit.

    Weights are rounded down to steps. So the profit is never below the true optimum, which keeps the Lagrangian
    bound valid, and the choice may be slightly too heavy, which the repair mends.
    """
    room_kg = capacity_kg + TOLERANCE
    total = total_kg = 0.0
    for item in range(len(profit)):
        taken[item] = profit[item] > 0.0 and weight_kg[item] <= room_kg
        if taken[item]:
            total += profit[item]
            total_kg += weight_kg[item]
    if total_kg <= room_kg:
        return total

    best, improved = table
    for step in range(STEPS + 1):
        best[step] = 0.0
    for item in range(len(profit)):
        if taken[item]:
            size = int(weight_kg[item] / room_kg * STEPS)
            for step in range(STEPS, size - 1, -1):
                with_item = best[step - size] + profit[item]
                improved[item, step] = with_item > best[step]
                best[step] = max(best[step], with_item)
    step = STEPS
    for item in range(len(profit) - 1, -1, -1):
        if taken[item]:
            size = int(weight_kg[item] / room_kg * STEPS)
            taken[item] = step >= size and improved[item, step]
            step -= size if taken[item] else 0
    return best[STEPS]
