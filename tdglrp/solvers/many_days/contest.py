"""The race over many days: sets of depots and candidate chargers run on a few days, fewer on more, the last on all."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import cached_property
from itertools import chain, product, zip_longest
from typing import NamedTuple

import numpy as np

from tdglrp.model.days import Day
from tdglrp.solvers.location.nodes import Nodes
from tdglrp.solvers.location.race import LAST_ROUND
from tdglrp.solvers.many_days.routing import LEAST_SHARE, DayRouter, Plans, Routed, Sites, Terms
from tdglrp.solvers.plus.budget import Budget
from tdglrp.solvers.plus.locating import Locating
from tdglrp.solvers.plus.routing import Routing

ROUND_DAYS = 3, 7  # and then all
SAMPLE_DAYS, HARD_DAYS = 20, 3
RADIAL_SHARE = 0.8  # of a round trip to a customer, that a route through it saves when the depot comes nearer
ESTIMATE_MOVES = 20_000
REACH = 0.03  # a longer search gains at most about this share of the cost, over the root of the last one's iterations


class Entrant(NamedTuple):
    """Its costs are the leader's, and what it differs by on the days that both have run."""

    depots: Sites
    cost: float = math.inf
    penalised_cost: float = math.inf
    optimistic_cost: float = math.inf


class ManyDays:
    """Every plan of a day is kept, and counts for each set that has all its sites."""

    def __init__(self, router: DayRouter, days: Sequence[Day]) -> None:
        self._router, self._days, self.most_iterations = router, days, 1
        self._known: defaultdict[Day, dict[Sites, Routed]] = defaultdict(dict)
        self._hard: list[Day] = []  # that a set was found to fail
        self._depots = frozenset(range(router.depot_count))
        self.finalists: dict[Sites, Plans] = {}  # those that have a plan for each day, the best first

    @property
    def leader(self) -> Entrant:
        sites, plans = next(iter(self.finalists.items()))
        return Entrant(sites, self._router.rank(plans).cost)

    def enter(self, *finalists: Plans) -> None:
        router = self._router
        for plans in finalists:
            self._keep(plans.items())
            self._hard += [day for day, its in plans.items() if its.breaches and day not in self._hard][:HARD_DAYS]
        every = [*finalists, *self.finalists.values(), *(self._plans(sites, self._days) for sites in self.finalists)]
        self.finalists = {}
        for plans in sorted(every, key=lambda plans: router.rank(plans)[1:]):
            self.finalists.setdefault(router.used(plans), plans)

    def holds(self, depots: Sites) -> bool:
        return self.locating.holds(depots & self._depots)

    def cheap_sets(self, start: Sites, count: int) -> list[Sites]:
        """By round trips to the customers of the sampled days, as if all days were as heavy as the heaviest."""
        return self.locating.cheap_sets(start & self._depots, self._sample[1], count, ESTIMATE_MOVES)

    def proposed(self, leader: Entrant, count: int, field: int, effort: float) -> list[Sites]:
        sites, built, candidates = leader.depots, leader.depots - self._depots, self._router.candidates.values()
        by_depot = [depots | built for depots in self.cheap_sets(sites, count)]
        swaps = [sites ^ {out, into} for out, into in product(sorted(built), candidates) if into not in built]
        return [*filter(None, chain(*zip_longest(by_depot, [sites ^ {site} for site in candidates] + swaps)))]

    def moved(self, leader: Entrant, depots: Sites) -> Entrant:
        return Entrant(depots)

    def searched(self, leader: Entrant, entrants: list[Entrant], effort: float, stage: int) -> list[Entrant]:
        """The leader is searched as long as the others. The last round is only for the days that one has failed."""
        router, field = self._router, [leader.depots, *(entrant.depots for entrant in entrants)]
        shares = (
            self._representatives(ROUND_DAYS[stage]) if stage < len(ROUND_DAYS) else {d: d.share for d in self._days}
        )
        iterations = round(effort if stage == LAST_ROUND else min(effort, self.most_iterations))
        jobs = []
        for day, sites in product(shares if entrants else (), field):  # day by day, as few days' problems are kept
            start = self._plans(sites if sites in self._known[day] else leader.depots, [day])[day]
            if stage < LAST_ROUND or self._plans(sites, [day]).get(day, start).breaches:
                jobs.append((Terms(sites, iterations), day, start.plan))
        for (terms, day, _), its in zip(jobs, router.route(jobs), strict=True):
            if its:
                self._keep([(day, its)], terms.sites)
        rivals = {sites: plans for sites in field if len(plans := self._plans(sites, shares)) == len(shares)}
        if len(shares) == len(self._days):
            self.enter(*rivals.values())
        lead = rivals.pop(leader.depots)
        compared = (self._compared(sites, plans, leader, lead, shares, iterations) for sites, plans in rivals.items())
        return [*filter(None, compared)]

    def _compared(
        self, sites: Sites, plans: Plans, leader: Entrant, lead: Plans, shares: dict[Day, float], iterations: int
    ) -> Entrant | None:
        """None if it is behind by more than other days, more search or another fleet may make up for."""
        router, unseen = self._router, 1 - len(shares) / len(self._days)
        own, leading = router.rank(plans, shares, sites), router.rank(lead, shares, leader.depots)
        error = np.std([plans[day].cost - lead[day].cost for day in shares]) * math.sqrt(unseen / len(shares))
        reach = 2 * error + REACH * leader.cost / math.sqrt(iterations)
        reach += max((kind.standing_cost for kind in router.limited_kinds.values()), default=0.0)
        cost = leader.cost + own.cost - leading.cost
        near = leading.failed or own.cost - leading.cost <= reach
        return Entrant(sites, cost, cost + own.failed * leader.cost, cost) if near else None

    def _keep(self, plans: Iterable[tuple[Day, Routed]], sites: Sites | None = None) -> None:
        """Under the sites that a plan uses, and those that it was made for."""
        for day, its in plans:
            for key in (its.sites, sites or its.sites):
                self._known[day][key] = min(its, self._known[day].get(key, its), key=self._daily_rank)

    def _plans(self, sites: Sites, days: Iterable[Day]) -> Plans:
        options = {day: [its for key, its in self._known[day].items() if key <= sites] for day in days}
        return {day: min(its, key=self._daily_rank) for day, its in options.items() if its}

    def _daily_rank(self, its: Routed) -> tuple[int, float]:
        """As if every day needed its trucks."""
        kinds = self._router.limited_kinds
        return its.breaches, its.cost + sum(kinds[name].standing_cost for name, _ in its.trucks.elements())

    @cached_property
    def locating(self) -> Locating:
        return self._locating(self._by_load[0])

    @cached_property
    def _by_load(self) -> list[Day]:
        return sorted(self._days, key=lambda day: -sum(order.demand_kg for order in day.order_of.values()))

    def _locating(self, day: Day) -> Locating:
        return Locating(Routing(day.problem, Budget(self._router.progress.part(1), 1), self._router.seed))

    @cached_property
    def _sample(self) -> tuple[list[Day], Nodes, np.ndarray]:
        """Days from the heaviest to the lightest, their customers, and what each depot would serve each day for."""
        days = self._by_load[:: math.ceil(len(self._days) / SAMPLE_DAYS)]
        shares = np.array([max(day.share, LEAST_SHARE) for day in days])
        table, profiles = np.zeros((len(self._depots) + 1, len(self._router.problem.customer_ids))), list[np.ndarray]()
        for day, share in zip(days, shares / shares.sum(), strict=True):
            cost, kg = (self._locating(day) if profiles else self.locating).round_trips(RADIAL_SHARE)
            rows = [day.order_of[name].row for name in day.customer_of.values()]
            np.add.at(table.T, rows, share * np.vstack([cost, kg]).T)
            profiles.append(cost.sum(axis=1))
        return days, Nodes(table[:-1], table[-1]), np.array(profiles)

    def _representatives(self, count: int) -> dict[Day, float]:
        """The heaviest day, the hard ones, and those that best stand for the rest by greedy k-medoids, with shares."""
        days, _, profiles = self._sample
        shares = np.array([max(day.share, LEAST_SHARE) for day in days])
        apart, chosen = np.linalg.norm(profiles[:, None] - profiles, axis=2) - np.eye(len(days)), [0]
        while len(chosen) < min(count, len(days)):
            error = np.minimum(apart, apart[chosen].min(axis=0)) @ shares
            error[chosen] = np.inf
            chosen.append(int(error.argmin()))
        stood_for = np.bincount(apart[chosen].argmin(axis=0), shares / shares.sum(), len(chosen))
        return dict.fromkeys(self._hard, 0.0) | {days[k]: float(s) for k, s in zip(chosen, stood_for, strict=True)}
