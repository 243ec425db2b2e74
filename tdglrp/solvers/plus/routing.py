"""The routing stage: build, adapt and anneal plans for a set of depots, within the run's budget."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from math import inf
from typing import NamedTuple

import numpy as np

from tdglrp.model.problem import Problem, SiteRoutes
from tdglrp.pricing.tables import lean_tables, length_tables
from tdglrp.separate import link
from tdglrp.solvers.moves.estimates import Estimates, build_estimates, costs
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
from tdglrp.solvers.moves.tours import join_tour, new_tour, read_tour, split_tour, write_choices, write_tour
from tdglrp.solvers.plus.annealing import Annealing, anneal
from tdglrp.solvers.plus.budget import Budget
from tdglrp.solvers.plus.empty import empty_solution, price_carriers
from tdglrp.solvers.plus.fleet_solution import FleetSolution, pays_to_screen, separate_functions
from tdglrp.solvers.plus.route_moves import reassign_all

DepotSet = frozenset[int]

CUSTOMERS_PER_STAY, LONGEST_STAY = 80, 24  # a run over more customers makes more moves in one place
MOVES_AT_ONCE = 2000  # between two looks at the clock
LONG_ROUTE = 30  # stops; a move drives whole routes, so on longer ones there are fewer moves between two looks
ADAPTATIONS = 2000  # of the penalties in one run, as far as it has three moves for each
EXCHANGE_SHARE, FEW_CUSTOMERS = 0.4, 40  # of a fleet's moves; fewer customers have fewer exchanges worth trying
ESTIMATED_SHARE = 0.8  # of a run, where moves are screened, goes by before any route is scheduled
# With no truck to spare, a ruin seldom finds room. Then more moves are exchanges, a run tolerates small breaches for
# most of its way, and its penalties adapt faster, to end within the limits all the same.
TIGHT_EXCHANGE_SHARE, TIGHT_ADAPTATIONS, TOLERANT_SHARE = 0.9, 8000, 0.85
TOLERATED = 0.1  # at first: in each route, of a breach the size of one customer
FORGET_SHARE = 0.02  # of a restarted run goes to leaving its start

# In units of a typical short arc's cost: temperatures, and penalties for a breach the size of one customer.
HOT, WARM, MILD, COLD = 1.5, 1.0, 0.6, 0.05
STEADY_HEAT = 2.0  # times HOT and COLD: with cheap moves and tight limits, a run needs more heat and can undo it
SHORT_EFFORT, FULL_EFFORT = 15, 120  # a shorter run starts cooler, for it has no time to undo much disorder
REACH = 1.5  # a longer search gains at most about so many short arcs a customer, over the root of the last one's effort
LEAST_PENALTY, FIRST_PENALTY = 0.02, 5.0
PAPERS_ERROR, FLEET_ERROR = 0.1, 2.0  # of an estimate of an insertion
SCREENING_ERROR = 2.0  # and of a move, where routes are estimated too
FARTHEST_DEPOT = 8  # times as far as a near customer, in a typical arc
HARD = 1e4  # times the prohibitive cost


class Candidate(NamedTuple):
    """A solution that the search has set aside."""

    cost: float
    penalty: float  # at the prices of its run; 0 if it is feasible
    violation: float  # the same at fixed prices
    optimistic_cost: float  # at which its run ended, with only a small charge for any violation
    tour: np.ndarray
    choices: np.ndarray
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
    """One thread's. `incumbent` is the best candidate that it knows."""

    def __init__(
        self, problem: Problem, budget: Budget, seed: int | tuple[int, int], estimates: Estimates | None = None
    ) -> None:
        self.problem = problem
        self.tables = lean_tables(problem)
        self.budget = budget
        at = lean_tables(problem).driving.sites
        self.estimates = estimates or build_estimates(length_tables(problem) if problem.is_steady else self.tables)
        self.solution = empty_solution(problem, self.estimates, seed)
        self.may_skip = price_carriers(self.solution, problem)
        self.first_customer, self.customers = at.first_customer, np.arange(at.first_customer, at.first_charger)
        chargers = problem.instance.chargers
        self.candidate_chargers = at.first_charger + np.flatnonzero(chargers.fixed_cost if chargers else [])
        self.incumbent = Candidate(
            inf, inf, inf, inf, new_tour(self.solution), self.solution.choices.copy(), frozenset(), np.empty(0)
        )
        self.truck_cost = self.tables.driving.kinds["per_route"] + self.tables.driving.kinds["standing_cost"]
        self.arc_cost = typical_arc_cost(self.tables, self.estimates, FARTHEST_DEPOT)
        self.hot, self.cold = (STEADY_HEAT * heat if problem.is_steady else heat for heat in (HOT, COLD))
        self.adaptations = ADAPTATIONS
        self.prohibitive_cost = prohibitive_cost(self.tables, self.estimates)
        self.hard_penalties = unit_penalties(self.tables, HARD * self.prohibitive_cost)
        self.first_penalties = unit_penalties(self.tables, FIRST_PENALTY * self.arc_cost)
        self.annealing = Annealing.on(
            self.solution, unit_penalties(self.tables, LEAST_PENALTY * self.arc_cost), self.hard_penalties
        )
        self.best_with: dict[DepotSet, Candidate] = {}  # while it `limits_trucks`
        is_scheduled, self.limits_trucks = isinstance(self.solution, FleetSolution), False
        for function in separate_functions(problem) if is_scheduled else ():
            link(self.solution, function)
        self._screens = is_scheduled and pays_to_screen(problem)
        error = SCREENING_ERROR if self._screens else _estimate_error(problem)
        self.solution.state["estimate_error"] = error * self.arc_cost
        self.solution.state["screening_error"] = error * self.arc_cost * self._screens

    def mask(self, depots: DepotSet) -> np.ndarray:
        mask = self.tables.locations.forced.copy()
        mask[list(depots)] = True
        return mask

    def nearest(self, count: int) -> np.ndarray:
        """The customers around a random one, nearest first."""
        centre = self.customers[below(self.solution.rng, len(self.customers))]
        return self.customers[np.argsort(costs(self.estimates, centre, self.customers), kind="stable")[:count]]

    def routes_of(self, candidate: Candidate) -> SiteRoutes:
        """Each is its depot and its visits, as in a tour."""
        return split_tour(candidate.tour, self.first_customer)

    def served(self, route: list[int]) -> list[int]:
        if not self.solution.fleet:
            return route[1:]
        return [site for site in route if self.first_customer <= site <= self.customers[-1]]

    def kinds_of(self, candidate: Candidate) -> np.ndarray:
        """[route]"""
        return candidate.choices["kind"][[self.served(route)[0] for route in self.routes_of(candidate)]]

    @contextmanager
    def fleet_of(self, trucks: int) -> Iterator[None]:
        """Meanwhile, routes are overloaded rather than added to this many."""
        before, self.solution.state["most_used"] = self.solution.state[0].most_used, trucks
        yield
        self.solution.state["most_used"] = before

    def load(self, candidate: Candidate) -> None:
        self.read(candidate.tour, candidate.choices, candidate.depots)
        set_penalties(self.solution, candidate.penalties)

    def read(self, tour: np.ndarray, choices: np.ndarray, depots: DepotSet) -> None:
        self.solution.choices.view(np.uint8)[:] = choices.view(np.uint8)
        read_tour(self.solution, tour)
        self.solution.depot["paid"] = self.mask(depots)

    def completed(
        self, routes: SiteRoutes, choices: np.ndarray, depots: DepotSet, penalties: np.ndarray | None = None
    ) -> Candidate:
        """These routes, with all other customers put in greedily. Without `penalties`, that keeps to the limits."""
        self.read(join_tour(self.solution, routes), choices, depots)
        return self.complete(depots, penalties)

    def complete(self, depots: DepotSet, penalties: np.ndarray | None = None) -> Candidate:
        """The same with the solution as it stands."""
        solution = self.solution
        solution.state["paid_only"] = penalties is not None
        set_penalties(solution, self.hard_penalties if penalties is None else penalties)
        waiting = self.customers[solution.slot_of[self.customers] < 0]
        nearest = costs(self.estimates, np.array(sorted(depots))[:, None], waiting).min(axis=0)
        solution.removed[: len(waiting)] = waiting[np.argsort(-nearest, kind="stable")]
        solution.state["removed"] = len(waiting)
        # A first plan serves all whom it can: a truck pays for itself only once it has several orders.
        first = max(self.prohibitive_cost / (solution.skip_cost.mean() or 1.0), 1.0)
        solution.state["skip_factor"] = 1.0 if solution.state[0].used else first
        insert_removed(solution, 0.0)
        set_penalties(solution, self.first_penalties if penalties is None else penalties)
        return self.set_aside(depots)

    def moved(self, candidate: Candidate, depots: DepotSet) -> Candidate:
        """The candidate's routes, moved to other depots."""
        self.load(candidate._replace(depots=depots))
        reassign_all(self.solution)
        return self.set_aside(depots)

    def annealed(
        self,
        start: Candidate,
        moves: float,
        heat: float,
        focus: np.ndarray | None = None,
        spare_trucks: int = 0,
        last_heat: float | None = None,
    ) -> Candidate:
        """The best plan of an annealing run from `start` and the temperature `heat`, with moves around `focus`.

        While the search `limits_trucks`, it may add only the spare ones.
        """
        focus, moves = self.customers if focus is None else focus, self.budget.granted(moves)
        self.load(start)
        state, is_limited = self.solution.state[0], self.limits_trucks and not self.incumbent.violation
        with self.fleet_of(min(state.most_used, state.used + spare_trucks) if is_limited else state.most_used):
            self.anneal(focus, moves, self.first_heat(heat, moves / len(focus)), last_heat or self.cold)
        return self.best_annealed(start.depots)

    def restarted(self, start: Candidate, moves: float, heat: float) -> Candidate:
        """A run that forgets its start, so that it ends on a plan of its own even if that is dearer."""
        moves = self.budget.granted(moves)
        heat, forgotten = self.first_heat(heat, moves / len(self.customers)), math.ceil(FORGET_SHARE * moves)
        self.load(start)
        self.anneal(self.customers, forgotten, heat, heat, FORGET_SHARE)
        self.anneal(self.customers, max(moves - forgotten, 1), heat, self.cold)
        return self.best_annealed(start.depots)

    @staticmethod
    def first_heat(heat: float, effort: float) -> float:
        return heat * min(math.sqrt(max(effort, SHORT_EFFORT) / FULL_EFFORT), 1.0)

    def anneal(self, focus: np.ndarray, moves: int, heat: float, last_heat: float, share: float = 1.0) -> None:
        """Anneal the solution as it stands, for this share of a run."""
        state, working, budget = self.annealing.state[0], self.solution.state[0], self.budget
        self.annealing.focus[: len(focus)] = focus
        # Opening a depot is the race's business, unless no feasible plan is known: some customer may need it.
        working.paid_only = not self.incumbent.violation
        working.exchange_share = TIGHT_EXCHANGE_SHARE if self.limits_trucks else EXCHANGE_SHARE
        working.exchange_share *= min(len(self.customers) / FEW_CUSTOMERS, 1)
        adaptations = math.ceil(share * (TIGHT_ADAPTATIONS if self.limits_trucks else self.adaptations))
        state.best_cost, state.focused, state.adapt_every = inf, len(focus), max(moves // adaptations, 3)
        state.temperature, state.cooling = heat * self.arc_cost, round((last_heat / heat) ** (1 / moves), 12)
        state.stay = min(1 + len(focus) // CUSTOMERS_PER_STAY, LONGEST_STAY)
        tolerated = self.limits_trucks * TOLERATED * working.used * min(moves / len(focus) / FULL_EFFORT, 1)
        stops = len(self.customers) / max(working.used, 1) if self.tables.driving.timed else 1
        at_once = math.ceil(MOVES_AT_ONCE / max(stops / LONG_ROUTE, 1) / (4 if self.solution.fleet else 1))
        self._make_moves(0, estimates_only=False)  # the start may stay the best
        made = 0.0  # of the run
        while moves and not budget.done:
            step = min(moves, at_once, budget.moves_in_iteration)
            made += (1 - made) * step / moves
            state.tolerated = tolerated * (1 - made / TOLERANT_SHARE)
            self._make_moves(step, estimates_only=self._screens and made < ESTIMATED_SHARE)
            budget.spend(step, min(state.best_cost, inf if self.incumbent.violation else self.incumbent.cost))
            moves -= step
            if budget.follows_clock and moves > (left := max(math.ceil(budget.moves_left), 1)):  # it has slowed down
                moves, state.cooling = left, (last_heat * self.arc_cost / state.temperature) ** (1 / left)
        self._make_moves(0, estimates_only=False)

    def _make_moves(self, moves: int, *, estimates_only: bool) -> None:
        if moves or self._screens:
            working = self.solution.state[0]
            working.screens, working.estimates_only = self._screens, estimates_only
            anneal(self.solution, self.annealing, moves)
            working.screens = False

    def best_annealed(self, depots: DepotSet) -> Candidate:
        """Or its last solution, if it met no feasible one."""
        last = self.set_aside(depots)
        if self.annealing.state[0].best_cost == inf:
            return last
        self.read(self.annealing.best, self.annealing.best_choices, frozenset())
        set_penalties(self.solution, last.penalties)
        best = self.set_aside(frozenset())
        return best._replace(optimistic_cost=min(best.cost, last.optimistic_cost))

    def set_aside(self, depots: DepotSet) -> Candidate:
        """The solution as it stands. It counts these depots as its own, beside those that it uses."""
        solution = self.solution
        tour = new_tour(solution)
        choices = solution.choices.view(np.uint8).copy().view(solution.choices.dtype)
        penalties = get_penalties(solution)
        write_tour(solution, tour)
        write_choices(solution, choices)
        penalty, cost = penalty_and_cost(solution)
        violation = 0.0
        if penalty:
            set_penalties(solution, self.hard_penalties)
            violation = penalty_and_cost(solution)[0]
            set_penalties(solution, penalties)
        used = frozenset(np.flatnonzero((solution.depot["routes"] > 0) | self.tables.locations.forced).tolist())
        optimistic = cost + violation * self.first_penalties[0] / self.hard_penalties[0]
        candidate = Candidate(cost, penalty, violation, optimistic, tour, choices, depots | used, penalties)
        self.incumbent = self.incumbent.or_better(candidate)
        if self.limits_trucks and self.budget.records and depots <= used:
            self.best_with[used] = self.best_with.get(used, candidate).or_better(candidate)
        return candidate


def _estimate_error(problem: Problem) -> float:
    """In typical arcs. Estimates know nothing of traffic, breaks, prices of charging and the cap on carbon."""
    if problem.model != "fleet":
        return PAPERS_ERROR * problem.instance.timed
    return 0.0 if problem.instance.benchmark and len(problem.instance.speeds.start_h) == 1 else FLEET_ERROR
