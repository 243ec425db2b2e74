"""The routing stage: build, adapt and anneal plans for a set of depots, within the run's budget."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from math import inf
from typing import NamedTuple

import numpy as np

from tdglrp.model.problem import Problem, SiteRoutes
from tdglrp.solvers.moves.estimates import build_estimates
from tdglrp.solvers.moves.insertion import insert_removed
from tdglrp.solvers.moves.random import below
from tdglrp.solvers.moves.score import (
    get_penalties,
    penalty_and_cost,
    prohibitive_cost,
    set_penalties,
    typical_arc_cost,
    unit_penalties,
)
from tdglrp.solvers.moves.timed import new_solution
from tdglrp.solvers.moves.tours import join_tour, new_tour, read_tour, sites_of, write_tour
from tdglrp.solvers.plus.annealing import anneal, new_walk
from tdglrp.solvers.plus.route_moves import reassign_all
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


class Candidate(NamedTuple):
    """A plan that the search has set aside."""

    cost: float
    penalty: float  # at the prices of its walk; 0 if it is feasible
    violation: float  # the same at fixed prices
    optimistic_cost: float  # the cost at which its walk ended, with only a small charge for any breach
    tour: np.ndarray
    depots: DepotSet
    penalties: np.ndarray

    @property
    def rank(self) -> tuple[float, float]:
        return self.violation, self.cost

    @property
    def penalised_cost(self) -> float:
        """About what it would cost within the limits."""
        return self.cost + 2 * self.penalty

    def or_better(self, other: "Candidate") -> "Candidate":
        return other if other.rank < self.rank else self


class Routing:
    """`incumbent` is the best candidate that it has made."""

    def __init__(self, problem: Problem, progress: Progress, seed: int) -> None:
        self.tables, self.progress = problem.tables, progress
        self.estimates = build_estimates(self.tables)
        self.solution = new_solution(self.tables, self.estimates, seed)
        self.first_customer = len(problem.depot_ids)
        self.customers = np.arange(self.first_customer, len(self.solution.slot_of))
        self.moves = 0
        self.incumbent = Candidate(inf, inf, inf, inf, new_tour(self.solution), frozenset(), np.empty(0))
        self._iteration_moves = max(MOVES_PER_CUSTOMER * len(self.customers), LEAST_MOVES)
        self.arc_cost = typical_arc_cost(self.tables, self.estimates)
        self._hard = unit_penalties(self.tables, HARD * prohibitive_cost(self.tables, self.estimates))
        self.first_penalties = unit_penalties(self.tables, FIRST_PENALTY * self.arc_cost)
        self._walk = new_walk(self.solution, unit_penalties(self.tables, LEAST_PENALTY * self.arc_cost), self._hard)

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
        centre = self.customers[below(self.solution.rng, len(self.customers))]
        return self.customers[np.argsort(self.estimates.cost_from[centre, self.customers], kind="stable")[:count]]

    @contextmanager
    def fleet_of(self, trucks: int) -> Iterator[None]:
        """Meanwhile, routes are overloaded rather than added to this many."""
        self.solution.state["most_used"] = trucks
        yield
        self.solution.state["most_used"] = len(self.solution.slots)

    def load(self, candidate: Candidate) -> None:
        read_tour(self.solution, candidate.tour)
        self.solution.depot["paid"] = self.mask(candidate.depots)
        set_penalties(self.solution, candidate.penalties)

    def completed(self, routes: SiteRoutes, depots: DepotSet, penalties: np.ndarray | None = None) -> Candidate:
        """These routes, with all other customers put in greedily. Without `penalties`, that keeps to the limits."""
        read_tour(self.solution, join_tour(self.solution, routes))
        self.solution.state["paid_only"] = penalties is not None
        self.solution.depot["paid"] = self.mask(depots)
        set_penalties(self.solution, self._hard if penalties is None else penalties)
        waiting = self.customers[self.solution.slot_of[self.customers] < 0]
        nearest = self.estimates.cost_from[sorted(depots)][:, waiting].min(axis=0)
        self.solution.removed[: len(waiting)] = waiting[np.argsort(-nearest, kind="stable")]
        self.solution.state["removed"] = len(waiting)
        insert_removed(self.solution, 0.0)
        set_penalties(self.solution, self.first_penalties if penalties is None else penalties)
        return self._set_aside(depots)

    def moved(self, candidate: Candidate, depots: DepotSet) -> Candidate:
        """The candidate's routes, moved to other depots."""
        self.load(candidate._replace(depots=depots))
        reassign_all(self.solution)
        return self._set_aside(depots)

    def annealed(self, start: Candidate, moves: float, heat: float, focus: np.ndarray | None = None) -> Candidate:
        """The best plan of an annealing run from `start` and the temperature `heat`, with moves around `focus`."""
        focus, state, left = self.customers if focus is None else focus, self._walk.state[0], math.ceil(moves)
        if self.moves:  # a walk that the budget cuts short would end while it is still hot
            left = min(left, max(math.ceil(self.moves_left), 1))
        self.load(start)
        self._walk.focus[: len(focus)] = focus
        # Opening a depot is the race's business, unless no feasible plan is known: some customer may need it.
        self.solution.state["paid_only"] = not self.incumbent.violation
        heat *= min(math.sqrt(max(left / len(focus), SHORT_EFFORT) / FULL_EFFORT), 1.0)
        state.temperature = heat * self.arc_cost
        state.cooling = round((COLD / heat) ** (1 / max(left, 1)), 12)
        state.best_cost, state.focused, state.adapt_every = inf, len(focus), max(left // ADAPTATIONS, 3)
        state.stay = min(1 + len(focus) // CUSTOMERS_PER_STAY, LONGEST_STAY)
        stops = len(self.customers) / self.solution.state[0].used if self.tables.driving.timed else 1
        at_once = math.ceil(MOVES_AT_ONCE / max(stops / LONG_ROUTE, 1))
        while left and not self.progress.done:
            step = min(left, at_once, self._iteration_moves - self.moves % self._iteration_moves)
            anneal(self.solution, self._walk, step)
            left, self.moves = left - step, self.moves + step
            if self.moves % self._iteration_moves == 0:
                self.progress.record(min(state.best_cost, inf if self.incumbent.violation else self.incumbent.cost))
        last, cost, tour = self._set_aside(start.depots), float(state.best_cost), self._walk.best.copy()
        if cost == inf:
            return last
        return self._noted(
            Candidate(cost, 0.0, 0.0, min(cost, last.optimistic_cost), tour, self._depots_of(tour), last.penalties)
        )

    def _set_aside(self, depots: DepotSet) -> Candidate:
        """The working plan."""
        tour, penalties = new_tour(self.solution), get_penalties(self.solution)
        write_tour(self.solution, tour)
        penalty, cost = penalty_and_cost(self.solution)
        set_penalties(self.solution, self._hard)
        violation, _ = penalty_and_cost(self.solution)
        depots |= self._depots_of(tour)
        optimistic = cost + violation * self.first_penalties[0] / self._hard[0]
        return self._noted(Candidate(cost, penalty, violation, optimistic, tour, depots, penalties))

    def _depots_of(self, tour: np.ndarray) -> DepotSet:
        sites = sites_of(tour)
        return frozenset(np.flatnonzero(self.mask(frozenset(sites[sites < self.first_customer].tolist()))).tolist())

    def _noted(self, candidate: Candidate) -> Candidate:
        self.incumbent = self.incumbent.or_better(candidate)
        return candidate
