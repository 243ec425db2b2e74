"""Lagrangian relaxation of the location problem, by subgradient steps (eqs 54-63, Algorithm 1 lines 22-31).

Its bounds hold for the aggregated problem only. They bound nothing in the whole problem.
"""

from typing import NamedTuple

import numpy as np

from tdglrp.jit import inline, kernel
from tdglrp.pricing.tables import Locations
from tdglrp.settings.limits import TOLERANCE
from tdglrp.solvers.location.knapsack import Knapsack, fill_knapsack, new_knapsack
from tdglrp.solvers.location.nodes import Nodes
from tdglrp.solvers.location.repair import Assignment, new_assignment, repair

STALLS_PER_HALVING = 4  # steps without a better bound, after which the step factor is halved
LEAST_STEP_FACTOR = 0.01
CLOSED_GAP = 1e-4
AIM_ABOVE = 1.1  # the steps aim this far above the bound while no assignment is known


class Location(NamedTuple):
    lower: float
    upper: float  # inf if no assignment was found
    assignment: Assignment
    multipliers: np.ndarray  # [node]: λ at the best lower bound


class _Relaxation(NamedTuple):
    multipliers: np.ndarray
    profit: np.ndarray  # [node]: λ - C, for one depot at a time
    taken: np.ndarray  # [depot, node]
    value: np.ndarray  # [depot]: its opening cost less its knapsack's profit
    share: np.ndarray  # [depot]: how far it is open
    heavy_first: np.ndarray
    knapsack: Knapsack
    trial: Assignment


def locate(locations: Locations, nodes: Nodes, steps: int, step_factor: float) -> Location:
    """Stops on the number of steps, the step size or the gap, and never on the clock."""
    depots, count = nodes.cost.shape
    state = _Relaxation(
        multipliers=nodes.cost[locations.allowed].min(axis=0),
        profit=np.zeros(count),
        taken=np.zeros((depots, count), np.bool_),
        value=np.zeros(depots),
        share=np.zeros(depots),
        heavy_first=np.argsort(-nodes.load_kg, kind="stable"),
        knapsack=new_knapsack(count),
        trial=new_assignment(nodes),
    )
    best, multipliers = new_assignment(nodes), state.multipliers.copy()
    lower, upper = _ascend(locations, nodes, state, (steps, step_factor), best, multipliers)
    return Location(lower, upper, best, multipliers)


@kernel
def _ascend(
    locations: Locations,
    nodes: Nodes,
    state: _Relaxation,
    schedule: tuple[int, float],
    best: Assignment,
    best_multipliers: np.ndarray,
) -> tuple[float, float]:
    steps, step_factor = schedule
    depots, count = nodes.cost.shape
    lower, upper, stalls = -np.inf, np.inf, 0
    for _ in range(steps):
        bound = _relax(locations, nodes, state)
        stalls += 1
        if bound > lower:
            lower, stalls = bound, 0
            for node in range(count):
                best_multipliers[node] = state.multipliers[node]
        if stalls == STALLS_PER_HALVING:
            step_factor, stalls = step_factor / 2, 0

        cost = repair(locations, nodes, state.taken, state.heavy_first, state.trial)
        if cost < upper:
            upper = cost
            for node in range(count):
                best.depot_of[node] = state.trial.depot_of[node]
            for depot in range(depots):
                best.load_kg[depot], best.selected[depot] = state.trial.load_kg[depot], state.trial.selected[depot]

        subgradient, norm = state.profit, 0.0
        for node in range(count):
            subgradient[node] = 1.0
            for depot in range(depots):
                subgradient[node] -= state.share[depot] if state.taken[depot, node] else 0.0
            norm += subgradient[node] ** 2
        if norm == 0.0 or step_factor < LEAST_STEP_FACTOR or upper - lower <= CLOSED_GAP * abs(lower):
            break
        step = step_factor * ((upper if upper < np.inf else AIM_ABOVE * abs(lower) + 1.0) - bound) / norm
        for node in range(count):
            state.multipliers[node] = max(state.multipliers[node] + step * subgradient[node], 0.0)
    return lower, upper


@inline
def _relax(locations: Locations, nodes: Nodes, state: _Relaxation) -> float:
    """Solve the relaxation for these multipliers, select whole depots for the repair, and return its value."""
    depots, count = nodes.cost.shape
    bound = uncovered_kg = 0.0
    for node in range(count):
        bound += state.multipliers[node]
        uncovered_kg += nodes.load_kg[node]
    for depot in range(depots):
        state.share[depot], state.trial.selected[depot] = 0.0, False
        if locations.allowed[depot]:
            for node in range(count):
                state.profit[node] = state.multipliers[node] - nodes.cost[depot, node]
            capacity_kg = locations.capacity_kg[depot]
            profit = fill_knapsack(state.profit, nodes.load_kg, capacity_kg, state.knapsack, state.taken[depot])
            state.value[depot] = locations.opening_cost[depot] - profit
            if locations.forced[depot] or state.value[depot] <= 0.0:
                state.share[depot], state.trial.selected[depot] = 1.0, True
                bound += state.value[depot]
                uncovered_kg -= capacity_kg + TOLERANCE

    # Any solution opens enough capacity. Covering the rest at the least value per kilogram keeps the bound valid.
    least_whole = np.inf
    while uncovered_kg > 0.0:
        cheapest, least, covered_kg = -1, np.inf, 0.0
        for depot in range(depots):
            capacity_kg = locations.capacity_kg[depot] + TOLERANCE
            if not locations.allowed[depot] or state.share[depot] > 0.0:
                continue
            if state.value[depot] / capacity_kg < least:
                cheapest, least, covered_kg = depot, state.value[depot] / capacity_kg, capacity_kg
            # Rounding the last share up could pass over one depot that covers the rest for less.
            if capacity_kg >= uncovered_kg and bound + state.value[depot] < least_whole:
                least_whole = bound + state.value[depot]
                for other in range(depots):
                    state.trial.selected[other] = other == depot or state.share[other] > 0.0
        if cheapest < 0:
            break
        state.share[cheapest] = min(uncovered_kg / covered_kg, 1.0)
        bound += state.share[cheapest] * state.value[cheapest]
        uncovered_kg -= covered_kg
    return bound
