"""Depot sets race by successive halving: all get a short search, and the best third one three times as long."""

import math
from collections import Counter

import numpy as np

from tdglrp.solvers.moves.estimates import costs
from tdglrp.solvers.moves.tours import sites_of
from tdglrp.solvers.plus.locating import Locating
from tdglrp.solvers.plus.routing import WARM, Candidate, DepotSet, Routing

CUT = 3
MOST_ROUNDS = 3  # after the first
MOST_SHARE = 0.7  # of the budget: a bracket that would leave the winner less is cut short
SEARCH_SHARE = 0.7  # of the moves that a first round would make on all customers
MOST_PROPOSED = 500
REPEAT_HANDICAP = 3  # multiplies a set's rank in the search, for each bracket that it has run in
NEAR_MISSES = 3
FRINGE = 6  # customers around each one concerned, who are routed anew with it
REACH = 1.5  # a longer walk gains at most about this many short arcs a customer, over the root of the last one's effort


class Race:
    """Entrants start from the leader's routes, and only the customers whom the change concerns are routed anew."""

    def __init__(self, routing: Routing, locating: Locating, thread: int = 0, threads: int = 1) -> None:
        self._routing, self._locating, self._thread, self._threads = routing, locating, thread, threads
        self.finishers: list[Candidate] = []  # of the last bracket, the best first
        self._entered: Counter[DepotSet] = Counter()
        self._seeded: list[DepotSet] = []  # the last bracket's near misses, which skip the first round

    @property
    def must_end(self) -> bool:
        budget = self._routing.budget
        return budget.done or (budget.spent > MOST_SHARE and not self._routing.incumbent.violation)

    def bracket(self, field: int, effort: float) -> None:
        """Let `field` sets challenge the best plan, at first with `effort` moves for each customer concerned."""
        routing, leader = self._routing, self._routing.incumbent
        seeded = [depots for depots in dict.fromkeys(self._seeded) if depots != leader.depots]
        fresh = self._newcomers(leader, {leader.depots, *seeded}, field, effort)
        running, _ = self._cut(self._round(leader, [routing.moved(leader, depots) for depots in fresh], effort), field)
        running += [routing.moved(leader, depots) for depots in seeded]
        finishers: list[Candidate] = []
        for _ in range(MOST_ROUNDS):
            effort *= CUT
            ranked = self._round(leader, running, effort)
            running, beaten = self._cut(ranked, len(ranked) if len(ranked) > 1 else 0)
            finishers = beaten + finishers
        self.finishers = finishers = running + finishers

        # If the leader has changed, what nearly paid for the old one may pay for the new one.
        old, new = leader.depots, routing.incumbent.depots
        near_misses = [candidate.depots for candidate in finishers[:NEAR_MISSES]]
        carried_over = [new - (old - depots) | (depots - old) for depots in near_misses]
        self._seeded = [*filter(self._locating.holds, carried_over), *near_misses[:-1], old]

    def _cut(self, ranked: list[Candidate], field: int) -> tuple[list[Candidate], list[Candidate]]:
        """Those who go on, and the others.

        A short walk in nearly full depots seldom ends well within their limits, and such sets are often the best. So
        one that would win but for a small breach goes on too.
        """
        kept, beaten = ranked[: math.ceil(field / CUT)], ranked[math.ceil(field / CUT) :]
        optimistic = [
            candidate.optimistic_cost if candidate.optimistic_cost < candidate.penalised_cost else math.inf
            for candidate in beaten
        ]
        if beaten and min(optimistic) < self._routing.incumbent.cost:
            kept.append(beaten.pop(optimistic.index(min(optimistic))))
        return kept, beaten

    def _newcomers(self, leader: Candidate, taken: set[DepotSet], field: int, effort: float) -> list[DepotSet]:
        moves = int(SEARCH_SHARE * field * effort * len(self._routing.customers))
        proposed = self._locating.sets_near(
            leader, min(len(self._entered) + 2 * field * self._threads, MOST_PROPOSED), moves
        )
        handicap = {
            depots: rank * REPEAT_HANDICAP ** self._entered[depots]
            for rank, depots in enumerate(dict.fromkeys(proposed), field)
            if depots not in taken
        }
        chosen = sorted(handicap, key=handicap.__getitem__)[: field * self._threads]
        self._entered.update(chosen)
        return chosen[self._thread :: self._threads]

    def _round(self, leader: Candidate, entrants: list[Candidate], effort: float) -> list[Candidate]:
        """Those that could still win, the most promising first."""
        routing, running = self._routing, []
        for candidate in entrants:
            if self.must_end:
                return []
            focus = self._concerned(leader, candidate)
            candidate = routing.annealed(candidate, effort * len(focus), WARM, focus)
            reach = REACH * routing.arc_cost * len(focus) / math.sqrt(effort) + routing.truck_cost[0]
            least = min(candidate.penalised_cost, candidate.optimistic_cost)
            if routing.incumbent.violation or least <= routing.incumbent.cost + reach:
                running.append(candidate)
        distinct: dict[DepotSet, Candidate] = {}  # a walk may leave a depot idle
        for candidate in sorted(running, key=lambda candidate: candidate.penalised_cost):
            distinct.setdefault(candidate.depots, candidate)
        return list(distinct.values())

    def _concerned(self, leader: Candidate, candidate: Candidate) -> np.ndarray:
        """The customers who have changed depots, or whose nearest one has opened or closed."""
        routing, changed = self._routing, sorted(candidate.depots ^ leader.depots)
        if leader.violation or not changed:
            return routing.customers
        involved = np.array(sorted(candidate.depots | leader.depots))
        nearest = involved[costs(routing.estimates, involved[:, None], routing.customers).argmin(axis=0)]
        concerned = np.isin(nearest, changed) | (self._depot_of(leader) != self._depot_of(candidate))
        return np.unique(routing.estimates.neighbours[[*routing.customers[concerned], *changed], :FRINGE])

    def _depot_of(self, candidate: Candidate) -> np.ndarray:
        """[customer]"""
        customers, tour = self._routing.customers, sites_of(candidate.tour)
        tour = tour[(tour >= 0) & (tour <= customers[-1])]
        is_depot, by_site = tour < self._routing.first_customer, np.empty(customers[-1] + 1, int)
        by_site[tour] = tour[is_depot][np.cumsum(is_depot) - 1]
        return by_site[customers]
