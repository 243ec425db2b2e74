"""Depot sets race by successive halving: all get a short search, and the best third one three times as long."""

import math
from collections import Counter
from typing import Any, Protocol

DepotSet = frozenset[int]
Entrant = Any  # it has `depots`, a `cost`, a `penalised_cost` for its breaches, and an `optimistic_cost` without

CUT = 3
LAST_ROUND = 3  # the first is 0
MOST_PROPOSED = 500
REPEAT_HANDICAP = 3  # multiplies a set's rank among the proposals, for each bracket that it has run in
NEAR_MISSES = 3


class Contest(Protocol):
    """What a race is about: one day, or many."""

    @property
    def leader(self) -> Entrant:
        """The best so far."""

    def holds(self, depots: DepotSet) -> bool:
        """Whether they have the capacity."""

    def proposed(self, leader: Entrant, count: int, field: int, effort: float) -> list[DepotSet]:
        """About so many sets, the most promising first, of which `field` will enter with this effort."""

    def moved(self, leader: Entrant, depots: DepotSet) -> Entrant:
        """It starts from the leader's routes."""

    def searched(self, leader: Entrant, entrants: list[Entrant], effort: float, stage: int) -> list[Entrant]:
        """One round. Return those that could still win."""


class Race:
    """Where several threads race, each takes its turn of the newcomers."""

    def __init__(self, contest: Contest, thread: int = 0, threads: int = 1) -> None:
        self._contest, self._thread, self._threads = contest, thread, threads
        self.finishers: list[Entrant] = []  # of the last bracket, the best first
        self._entered: Counter[DepotSet] = Counter()
        self._seeded: list[DepotSet] = []  # the last bracket's near misses, which skip the first round

    def bracket(self, field: int, effort: float) -> None:
        """Let `field` sets challenge the leader, at first with this effort."""
        contest, leader = self._contest, self._contest.leader
        seeded = [depots for depots in dict.fromkeys(self._seeded) if depots != leader.depots]
        fresh = [contest.moved(leader, depots) for depots in self._newcomers(leader, seeded, field, effort)]
        running, _ = self._cut(self._round(leader, fresh, effort, 0), field)
        running += [contest.moved(leader, depots) for depots in seeded]
        finishers: list[Entrant] = []
        for stage in range(1, LAST_ROUND + 1):
            effort *= CUT
            ranked = self._round(leader, running, effort, stage)
            running, beaten = self._cut(ranked, len(ranked) if len(ranked) > 1 else 0)
            finishers = beaten + finishers
        self.finishers = finishers = running + finishers

        # If the leader has changed, what nearly paid for the old one may pay for the new one.
        old, new = leader.depots, contest.leader.depots
        near_misses = [entrant.depots for entrant in finishers[:NEAR_MISSES]]
        carried_over = [new - (old - depots) | (depots - old) for depots in near_misses]
        self._seeded = [*filter(contest.holds, carried_over), *near_misses[:-1], old]

    def _newcomers(self, leader: Entrant, seeded: list[DepotSet], field: int, effort: float) -> list[DepotSet]:
        count = min(len(self._entered) + 2 * field * self._threads, MOST_PROPOSED)
        handicap = {
            depots: rank * REPEAT_HANDICAP ** self._entered[depots]
            for rank, depots in enumerate(dict.fromkeys(self._contest.proposed(leader, count, field, effort)), field)
            if depots not in (leader.depots, *seeded)
        }
        chosen = sorted(handicap, key=handicap.__getitem__)[: field * self._threads]
        self._entered.update(chosen)
        return chosen[self._thread :: self._threads]

    def _round(self, leader: Entrant, entrants: list[Entrant], effort: float, stage: int) -> list[Entrant]:
        running = self._contest.searched(leader, entrants, effort, stage)
        distinct: dict[DepotSet, Entrant] = {}  # a search may leave a depot idle
        for entrant in sorted(running, key=lambda entrant: entrant.penalised_cost):
            distinct.setdefault(entrant.depots, entrant)
        return list(distinct.values())

    def _cut(self, ranked: list[Entrant], field: int) -> tuple[list[Entrant], list[Entrant]]:
        """Those who go on, and the others.

        A short search in nearly full depots seldom ends well within their limits, and such sets are often the best. So
        one that would win but for a small breach goes on too.
        """
        kept, beaten = ranked[: math.ceil(field / CUT)], ranked[math.ceil(field / CUT) :]
        hopes = [each.optimistic_cost if each.optimistic_cost < each.penalised_cost else math.inf for each in beaten]
        if beaten and min(hopes) < self._contest.leader.cost:
            kept.append(beaten.pop(hopes.index(min(hopes))))
        return kept, beaten
