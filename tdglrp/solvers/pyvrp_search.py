"""`solver=pyvrp`: the iterated local search of PyVRP (Wouda, Lan and Kool, 2024), with its own defaults."""

import math
import warnings
from typing import Any

import pyvrp
from pyvrp.exceptions import PenaltyBoundWarning

from tdglrp.model.plan import Plan
from tdglrp.model.problem import Problem
from tdglrp.pricing.evaluation import evaluate
from tdglrp.solvers.progress import Progress
from tdglrp.solvers.pyvrp_model import Translation

PRICING_GROWTH = 1.05  # early on each iteration gains, and pricing them all would take a large share of the time


class _Recorder(pyvrp.IteratedLocalSearchCallbacks):
    """Records the evaluator's costs. A gain waits to be priced until the iterations have grown by a twentieth."""

    def __init__(self, problem: Problem, translation: Translation, progress: Progress) -> None:
        self._problem, self._translation, self._progress = problem, translation, progress
        self._priced, self._due = None, 0.0

    def on_iteration(self, current: Any, candidate: Any, best: Any, cost_evaluator: Any) -> None:
        progress, cost = self._progress, math.inf
        if best is not self._priced and (progress.iterations >= self._due or progress.patience) and best.is_feasible():
            self._priced, self._due = best, PRICING_GROWTH * progress.iterations
            cost = _cost(self._problem, self._translation.plan(best))
        progress.record(cost)


def search(problem: Problem, parameters: Any, progress: Progress, seed: int) -> Plan:
    translation = Translation(problem)
    # Where a wage makes the units of money finer than those of time, lateness needs a higher ceiling on its penalty.
    ceiling = pyvrp.PenaltyParams().max_penalty * max(translation.money.units / translation.time.units, 1)
    settings = pyvrp.SolveParams(
        ils=pyvrp.IteratedLocalSearchParams(callbacks=_Recorder(problem, translation, progress)),
        penalty=pyvrp.PenaltyParams(max_penalty=ceiling),
    )
    with warnings.catch_warnings(action="ignore", category=PenaltyBoundWarning):  # the evaluator names what is broken
        result = pyvrp.solve(translation.data, lambda _: progress.done, seed % 2**32, False, params=settings)
    plan = translation.plan(result.best)
    progress.amend(_cost(problem, plan))
    return plan


def _cost(problem: Problem, plan: Plan) -> float:
    priced = evaluate(problem, plan)
    return priced.total_cost if priced.feasible else math.inf
