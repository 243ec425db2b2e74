"""The race of depot sets: many get a short walk, and the best third of them one that is three times as long."""

import math
from collections import Counter

import numpy as np

from tdglrp.solvers.moves.tours import sites_of
from tdglrp.solvers.plus.locator import Locator
from tdglrp.solvers.plus.router import WARM, DepotSet, Draft, Router

CUT = 3
MOST_ROUNDS = 3  # after the first
SURVEY_SHARE = 0.7  # of the moves that a first round would make on all customers
MOST_SURVEYED = 500
REPEAT_HANDICAP = 3  # multiplies a set's rank in the survey, for each heat that it has run in
NEAR_MISSES = 3
FRINGE = 6  # customers around each one concerned, who are routed anew with it
REACH = 1.5  # a longer walk gains at most about this many short arcs a customer, over the root of the last one's effort


class Race:
    """Entrants start from the leader's routes, and only the customers whom the change concerns are routed anew."""

    def __init__(self, router: Router, locator: Locator) -> None:
        self._router, self._locator = router, locator
        self.finishers: list[Draft] = []  # of the last heat, the best first
        self._entered: Counter[DepotSet] = Counter()
        self._seeded: list[DepotSet] = []  # the last heat's near misses, which skip the first round

    def heat(self, field: int, effort: float) -> None:
        """Let `field` sets challenge the best plan, at first with `effort` moves for each customer concerned."""
        router, leader = self._router, self._router.best
        seeded = [depots for depots in dict.fromkeys(self._seeded) if depots != leader.depots]
        fresh = self._newcomers(leader, {leader.depots, *seeded}, field, effort)
        running, _ = self._cut(self._round(leader, [router.moved(leader, depots) for depots in fresh], effort), field)
        running += [router.moved(leader, depots) for depots in seeded]
        finishers: list[Draft] = []
        for _ in range(MOST_ROUNDS):
            effort *= CUT
            ranked = self._round(leader, running, effort)
            running, beaten = self._cut(ranked, len(ranked) if len(ranked) > 1 else 0)
            finishers = beaten + finishers
        self.finishers = finishers = running + finishers

        # If the leader has changed, what nearly paid for the old one may pay for the new one.
        old, new, near_misses = leader.depots, router.best.depots, [draft.depots for draft in finishers[:NEAR_MISSES]]
        carried_over = [new - (old - depots) | (depots - old) for depots in near_misses]
        self._seeded = [*filter(self._locator.holds, carried_over), *near_misses[:-1], old]

    def _cut(self, ranked: list[Draft], field: int) -> tuple[list[Draft], list[Draft]]:
        """Those who go on, and the others.

        A short walk in nearly full depots seldom ends well within their limits, and such sets are often the best. So
        one that would win but for a small breach goes on too.
        """
        kept, beaten = ranked[: math.ceil(field / CUT)], ranked[math.ceil(field / CUT) :]
        hopes = [draft.hope if draft.hope < draft.promise else math.inf for draft in beaten]
        if beaten and min(hopes) < self._router.best.cost:
            kept.append(beaten.pop(hopes.index(min(hopes))))
        return kept, beaten

    def _newcomers(self, leader: Draft, taken: set[DepotSet], field: int, effort: float) -> list[DepotSet]:
        moves = int(SURVEY_SHARE * field * effort * len(self._router.customers))
        proposed = self._locator.sets_near(leader, min(len(self._entered) + 2 * field, MOST_SURVEYED), moves)
        handicap = {
            depots: rank * REPEAT_HANDICAP ** self._entered[depots]
            for rank, depots in enumerate(dict.fromkeys(proposed), field)
            if depots not in taken
        }
        chosen = sorted(handicap, key=handicap.__getitem__)[:field]
        self._entered.update(chosen)
        return chosen

    def _round(self, leader: Draft, entrants: list[Draft], effort: float) -> list[Draft]:
        """Those that could still win, the most promising first."""
        router, running = self._router, []
        for draft in entrants:
            if router.progress.done:
                return []
            focus = self._concerned(leader, draft)
            draft = router.annealed(draft, effort * len(focus), WARM, focus)
            reach = REACH * router.arc_cost * len(focus) / math.sqrt(effort) + router.tables.driving.prices.per_route
            if router.best.breach or min(draft.promise, draft.hope) <= router.best.cost + reach:
                running.append(draft)
        distinct: dict[DepotSet, Draft] = {}  # a walk may leave a depot idle
        for draft in sorted(running, key=lambda draft: draft.promise):
            distinct.setdefault(draft.depots, draft)
        return list(distinct.values())

    def _concerned(self, leader: Draft, draft: Draft) -> np.ndarray:
        """The customers who have changed depots, or whose nearest one has opened or closed."""
        router, changed = self._router, sorted(draft.depots ^ leader.depots)
        if leader.breach or not changed:
            return router.customers
        involved = np.array(sorted(draft.depots | leader.depots))
        nearest = involved[router.guide.cost_from[np.ix_(involved, router.customers)].argmin(axis=0)]
        concerned = np.isin(nearest, changed) | (self._depot_of(leader) != self._depot_of(draft))
        return np.unique(router.guide.neighbours[[*router.customers[concerned], *changed], :FRINGE])

    def _depot_of(self, draft: Draft) -> np.ndarray:
        """[customer]"""
        customers, tour = self._router.customers, sites_of(draft.tour)
        is_depot, by_site = tour < self._router.first_customer, np.empty(customers[-1] + 1, int)
        by_site[tour] = tour[is_depot][np.cumsum(is_depot) - 1]
        return by_site[customers]
