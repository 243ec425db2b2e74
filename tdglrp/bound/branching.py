"""Best-first branching on the depots and the numbers of trucks: over edges, and then over routes."""

import heapq
import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from tdglrp.bound.cuts import violated_cuts
from tdglrp.bound.program import Budget, Program
from tdglrp.bound.relaxation import Relaxation
from tdglrp.bound.routes import RouteProgram
from tdglrp.model.problem import Problem
from tdglrp.pricing.tables import full_tables

WORK = 3e9  # a few seconds; see `Budget`
ROUTE_WORK = 2e10  # more, where routes are worth it: without stand-ins, and
ROUTES_FROM = 50  # from so many customers. With fewer, a quick answer counts for more
STALLED_GAIN = 1e-5  # a round of cuts that raises a bound by a smaller share has stalled
STALLED_ROUNDS = 5  # after more in a row, a branch is finished
SPLIT_GAIN = 3e-4  # below it, splitting a branch is worth more than another round
EDGES, ROUTES, FINISHED = range(3)

_known: dict[tuple[str, str], float] = {}


class Branch(NamedTuple):
    bound: float
    limits: tuple[tuple[int, float, float], ...] = ()  # a column, its least and its most value
    stage: int = EDGES
    stalled: int = 0

    def halves(self, column: int, value: float) -> list["Branch"]:
        """Those in which a column is whole, on either side of a fractional value."""
        sides = (column, -math.inf, math.floor(value)), (column, math.ceil(value), math.inf)
        return [Branch(self.bound, (*self.limits, side)) for side in sides]


def lower_bound(problem: Problem) -> float:
    """A cost that no feasible plan is below; inf if it proves that there is none. Its effort is counted in steps."""
    if not full_tables(problem).locations.allowed.any():
        return math.inf
    model = Relaxation(full_tables(problem))
    over_routes = len(problem.customer_ids) >= ROUTES_FROM and not model.has_stand_ins
    return Tree(model, Budget(WORK + ROUTE_WORK * over_routes)).bound(until=FINISHED if over_routes else ROUTES)


def shared_bound(problem: Problem) -> float:
    """The same, worked out once in a process for all the seeds and solvers of a problem."""
    key = problem.instance.digest, repr(problem.scenario)
    if key not in _known:
        _known[key] = lower_bound(problem)
    return _known[key]


class Tree:
    def __init__(self, model: Relaxation, budget: Budget) -> None:
        self.model, self._budget, self._rng = model, budget, np.random.default_rng(0)
        self._edges = Program(model.columns, model.rows)

    @cached_property
    def _routes(self) -> RouteProgram:
        return RouteProgram(self.model)

    def bound(self, until: int) -> float:
        """Refine the lowest branch, until it has reached this stage."""
        branches = [Branch(self.model.plain_bound())]
        while branches[0].stage < until and branches[0].bound < math.inf and not self._budget.spent:
            branch = heapq.heappop(branches)
            lower, upper = self.model.columns.lower.copy(), self.model.columns.upper.copy()
            for column, least, most in branch.limits:
                lower[column], upper[column] = max(lower[column], least), min(upper[column], most)
            for successor in (self._over_edges if branch.stage == EDGES else self._over_routes)(branch, lower, upper):
                heapq.heappush(branches, successor)
        return branches[0].bound

    def _over_edges(self, branch: Branch, lower: np.ndarray, upper: np.ndarray) -> list[Branch]:
        """Solve a branch once. Return it to be solved again with new cuts, or its halves, or it for the next stage."""
        proved, values = self._edges.solve(lower, upper, self._budget)
        before, branch = branch.bound, branch._replace(bound=max(proved, branch.bound))
        if values is None or self._budget.spent:
            return [branch._replace(stage=FINISHED)]
        if cuts := violated_cuts(self.model, values, self._rng):
            self._edges.add_cuts(cuts)
        split = _most_fractional(self.model, values)
        if split is not None and not (cuts and proved > before * (1 + SPLIT_GAIN)):
            return branch.halves(split, values[split])
        stalled = 0 if proved > before * (1 + STALLED_GAIN) else branch.stalled + 1
        return [branch._replace(stage=EDGES if cuts and stalled <= STALLED_ROUNDS else ROUTES, stalled=stalled)]

    def _over_routes(self, branch: Branch, lower: np.ndarray, upper: np.ndarray) -> list[Branch]:
        """Add routes and cuts until a quick search finds none, and then prove a bound by an exact one."""
        model, budget = self.model, self._budget
        if len(undecided := model.opened[lower[model.opened] < upper[model.opened]]):
            return branch.halves(int(undecided[0]), 0.5)  # each open one costs a search
        program = self._routes
        while True:
            if (values := program.solve(lower, upper, budget)[1]) is None:
                return [branch._replace(stage=FINISHED)]
            values, only_routes = program.in_columns(values)
            if program.add_routes(upper, False, budget)[1]:
                continue
            if budget.spent or not (cuts := violated_cuts(model, values, self._rng)):
                break
            program.add_cuts(cuts)
        least, added = program.add_routes(upper, True, budget)
        if least == -math.inf:
            return [branch._replace(stage=FINISHED)]
        branch = branch._replace(bound=max(program.bound(least, lower, upper), branch.bound))
        if not only_routes and not added:
            program.raise_surcharge()
        if added or not only_routes:
            return [branch]
        if (split := _most_fractional(model, values)) is None:
            return [branch._replace(stage=FINISHED)]
        return branch.halves(split, values[split])


def _most_fractional(model: Relaxation, values: np.ndarray) -> int | None:
    for columns in model.whole:
        distance = np.abs(values[columns] - np.round(values[columns]))
        if distance.max() > 1e-4:
            return int(columns[distance.argmax()])
    return None
