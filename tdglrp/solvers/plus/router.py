"""The routing stage: build, adapt and anneal plans for a set of depots, within the run's budget."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np

from tdglrp.model.problem import Problem, SiteRoutes
from tdglrp.solvers.moves.chance import below
from tdglrp.solvers.moves.guide import build_guide
from tdglrp.solvers.moves.insertion import insert_removed
from tdglrp.solvers.moves.routes import new_routes
from tdglrp.solvers.moves.score import (
    get_penalties,
    penalty_and_cost,
    prohibitive_cost,
    set_penalties,
    typical_arc_cost,
    unit_penalties,
)
from tdglrp.solvers.moves.tours import join_tour, new_tour, read_tour, sites_of, write_tour
from tdglrp.solvers.plus.annealing import anneal, new_walk
from tdglrp.solvers.plus.reshaping import rehang_all
from tdglrp.solvers.progress import Progress

DepotSet = frozenset[int]

MOVES_PER_CUSTOMER, LEAST_MOVES = 10, 200  # in one iteration
CUSTOMERS_PER_STAY, LONGEST_STAY = 80, 24  # a walk over more customers makes more moves in one place
MOVES_AT_ONCE = 2000  # between two looks at the clock
LONG_ROUTE = 30  # stops; a move drives whole routes, so on longer ones there are fewer moves between two looks
ADAPTATIONS = 2000  # of the penalties in one walk, as far as it has three moves for each

# In units of a typical short arc's cost: temperatures, and penalties for a breach the size of one customer.
HOT, WARM, MILD, COLD = 1.5, 1.0, 0.6, 0.05
SHORT_EFFORT, FULL_EFFORT = 15, 120  # a shorter walk starts cooler, for it has no time to undo much disorder
LEAST_PENALTY, FIRST_PENALTY = 0.02, 5.0
HARD = 1e4  # times the prohibitive cost


class Draft(NamedTuple):
    """A plan that the search has set aside."""

    cost: float
    penalty: float  # at the prices of its walk; 0 if it is feasible
    breach: float  # the same at fixed prices
    hope: float  # the cost at which its walk ended, with only a small charge for any breach
    tour: np.ndarray
    depots: DepotSet
    penalties: np.ndarray

    @property
    def rank(self) -> tuple[float, float]:
        return self.breach, self.cost

    @property
    def promise(self) -> float:
        """About what it would cost within the limits."""
        return self.cost + 2 * self.penalty

    def or_better(self, other: "Draft") -> "Draft":
        return other if other.rank < self.rank else self


class Router:
    """`best` is the best draft that it has made."""

    def __init__(self, problem: Problem, progress: Progress, seed: int) -> None:
        self.tables, self.progress = problem.tables, progress
        self.guide = build_guide(self.tables)
        self.routes, self.scratch = new_routes(self.tables, seed)
        self.first_customer = len(problem.depot_ids)
        self.customers = np.arange(self.first_customer, len(self.routes.slot_of))
        self.moves = 0
        self.best = Draft(math.inf, math.inf, math.inf, math.inf, new_tour(self.routes), frozenset(), np.empty(0))
        self._iteration_moves = max(MOVES_PER_CUSTOMER * len(self.customers), LEAST_MOVES)
        self.arc_cost = typical_arc_cost(self.tables, self.guide)
        self._hard = unit_penalties(self.tables, HARD * prohibitive_cost(self.tables, self.guide))
        self.first_penalties = unit_penalties(self.tables, FIRST_PENALTY * self.arc_cost)
        self._walk = new_walk(self.routes, unit_penalties(self.tables, LEAST_PENALTY * self.arc_cost), self._hard)

    @property
    def moves_left(self) -> float:
        """Under a time limit alone, as judged by the pace so far."""
        if self.progress.max_iterations is not None:
            return self.progress.max_iterations * self._iteration_moves - self.moves
        return self.moves * (1 / self.progress.fraction - 1)

    def mask(self, depots: DepotSet) -> np.ndarray:
        mask = self.tables.locations.forced.copy()
        mask[list(depots)] = True
        return mask

    def nearest(self, count: int) -> np.ndarray:
        """The customers around a random one, nearest first."""
        centre = self.customers[below(self.scratch.rng, len(self.customers))]
        return self.customers[np.argsort(self.guide.cost_from[centre, self.customers], kind="stable")[:count]]

    @contextmanager
    def fleet_of(self, trucks: int) -> Iterator[None]:
        """Meanwhile, routes are overloaded rather than added to this many."""
        self.routes.tally["most_used"] = trucks
        yield
        self.routes.tally["most_used"] = len(self.routes.slots)

    def load(self, draft: Draft) -> None:
        read_tour(self.tables.driving, self.guide, self.routes, self.scratch, draft.tour)
        self.routes.depot["paid"] = self.mask(draft.depots)
        set_penalties(self.routes, draft.penalties)

    def completed(self, routes: SiteRoutes, depots: DepotSet, penalties: np.ndarray | None = None) -> Draft:
        """These routes, with all other customers put in greedily. Without `penalties`, that keeps to the limits."""
        read_tour(self.tables.driving, self.guide, self.routes, self.scratch, join_tour(self.routes, routes))
        self.routes.tally["paid_only"] = penalties is not None
        self.routes.depot["paid"] = self.mask(depots)
        set_penalties(self.routes, self._hard if penalties is None else penalties)
        waiting = self.customers[self.routes.slot_of[self.customers] < 0]
        nearest = self.guide.cost_from[sorted(depots)][:, waiting].min(axis=0)
        self.scratch.removed[: len(waiting)] = waiting[np.argsort(-nearest, kind="stable")]
        self.routes.tally["removed"] = len(waiting)
        insert_removed(self.tables, self.guide, self.routes, self.scratch, 0.0)
        set_penalties(self.routes, self.first_penalties if penalties is None else penalties)
        return self._set_aside(depots)

    def moved(self, draft: Draft, depots: DepotSet) -> Draft:
        """The draft's routes, hung on other depots."""
        self.load(draft._replace(depots=depots))
        rehang_all(self.tables, self.guide, self.routes, self.scratch)
        return self._set_aside(depots)

    def annealed(self, draft: Draft, moves: float, warmth: float, focus: np.ndarray | None = None) -> Draft:
        """The best plan of a walk from this draft, with moves around `focus`. `warmth` is the first temperature."""
        focus, state, left = self.customers if focus is None else focus, self._walk.state[0], math.ceil(moves)
        if self.moves:  # a walk that the budget cuts short would end while it is still hot
            left = min(left, max(math.ceil(self.moves_left), 1))
        self.load(draft)
        self._walk.focus[: len(focus)] = focus
        # Opening a depot is the race's business, unless no feasible plan is known: some customer may need it.
        self.routes.tally["paid_only"] = not self.best.breach
        warmth *= min(math.sqrt(max(left / len(focus), SHORT_EFFORT) / FULL_EFFORT), 1.0)
        state.temperature, state.cooling = warmth * self.arc_cost, round((COLD / warmth) ** (1 / max(left, 1)), 12)
        state.best_cost, state.focused, state.adapt_every = math.inf, len(focus), max(left // ADAPTATIONS, 3)
        state.stay = min(1 + len(focus) // CUSTOMERS_PER_STAY, LONGEST_STAY)
        stops = len(self.customers) / self.routes.tally[0].used if self.tables.driving.timed else 1
        at_once = math.ceil(MOVES_AT_ONCE / max(stops / LONG_ROUTE, 1))
        while left and not self.progress.done:
            step = min(left, at_once, self._iteration_moves - self.moves % self._iteration_moves)
            anneal(self.tables, self.guide, self.routes, self.scratch, self._walk, step)
            left, self.moves = left - step, self.moves + step
            if self.moves % self._iteration_moves == 0:
                self.progress.record(min(state.best_cost, math.inf if self.best.breach else self.best.cost))
        last, cost, tour = self._set_aside(draft.depots), float(state.best_cost), self._walk.best.copy()
        if cost == math.inf:
            return last
        return self._noted(Draft(cost, 0.0, 0.0, min(cost, last.hope), tour, self._depots_of(tour), last.penalties))

    def _set_aside(self, depots: DepotSet) -> Draft:
        """The working plan."""
        tour, penalties = new_tour(self.routes), get_penalties(self.routes)
        write_tour(self.routes, tour)
        penalty, cost = penalty_and_cost(self.tables.driving.truck, self.tables.locations, self.routes)
        set_penalties(self.routes, self._hard)
        breach, _ = penalty_and_cost(self.tables.driving.truck, self.tables.locations, self.routes)
        hope = cost + breach * self.first_penalties[0] / self._hard[0]
        return self._noted(Draft(cost, penalty, breach, hope, tour, depots | self._depots_of(tour), penalties))

    def _depots_of(self, tour: np.ndarray) -> DepotSet:
        sites = sites_of(tour)
        return frozenset(np.flatnonzero(self.mask(frozenset(sites[sites < self.first_customer].tolist()))).tolist())

    def _noted(self, draft: Draft) -> Draft:
        self.best = self.best.or_better(draft)
        return draft
