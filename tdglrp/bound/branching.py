"""Best-first branching on the depots and the numbers of trucks."""

import heapq
import math
import time
from typing import NamedTuple

import numpy as np

from tdglrp.bound.cuts import violated_cuts
from tdglrp.bound.program import Budget, Program
from tdglrp.bound.relaxation import Relaxation
from tdglrp.model.problem import Problem

WORK = 3e9  # a few seconds; see `Budget`
STALLED_GAIN = 1e-5  # a round of cuts that raises a bound by a smaller share has stalled
STALLED_ROUNDS = 5  # after more in a row, a branch is finished
SPLIT_GAIN = 3e-4  # below it, splitting a branch is worth more than another round


class Branch(NamedTuple):
    bound: float
    limits: tuple[tuple[int, float, float], ...] = ()  # a column, its least and its most value
    stalled: int = 0


def lower_bound(problem: Problem, time_limit_s: float | None = None) -> float:
    """A cost that no feasible plan is below; inf if it proves that there is none.

    The effort is counted in steps, so the result repeats unless the time limit cuts it short.
    """
    budget = Budget(WORK, math.inf if time_limit_s is None else time.perf_counter() + time_limit_s)
    if not problem.tables.locations.allowed.any():
        return math.inf
    model = Relaxation(problem.tables)
    program, rng = Program(model.columns, model.rows), np.random.default_rng(0)
    branches = [Branch(model.plain_bound())]
    while branches[0].stalled <= STALLED_ROUNDS and not budget.spent:
        for successor in _refine(heapq.heappop(branches), model, program, budget, rng):
            heapq.heappush(branches, successor)
    return branches[0].bound


def _refine(
    branch: Branch, model: Relaxation, program: Program, budget: Budget, rng: np.random.Generator
) -> list[Branch]:
    """Solve a branch once. Return it to be solved again with new cuts, or its two halves, or itself as finished."""
    lower, upper = model.columns.lower.copy(), model.columns.upper.copy()
    for column, least, most in branch.limits:
        lower[column], upper[column] = least, most
    proved, values = program.solve(lower, upper, budget)
    bound = max(proved, branch.bound)
    finished = Branch(bound, branch.limits, STALLED_ROUNDS + 1)
    if values is None or budget.spent:
        return [finished]

    if cuts := violated_cuts(model, values, rng):
        program.add_cuts(cuts)
    stalled = 0 if bound > branch.bound * (1 + STALLED_GAIN) else branch.stalled + 1
    split = _most_fractional(model, values)
    if split is None or (cuts and bound > branch.bound * (1 + SPLIT_GAIN)):
        return [Branch(bound, branch.limits, stalled) if cuts else finished]
    below = math.floor(values[split])
    halves = (split, lower[split], below), (split, below + 1, upper[split])
    return [Branch(bound, (*branch.limits, half)) for half in halves]


def _most_fractional(model: Relaxation, values: np.ndarray) -> int | None:
    for columns in model.whole:
        distance = np.abs(values[columns] - np.round(values[columns]))
        if distance.max() > 1e-4:
            return int(columns[distance.argmax()])
    return None
