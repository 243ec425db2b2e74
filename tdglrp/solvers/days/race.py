"""The race of depot sets and chargers: many on a few representative days, fewer on more, the finalists on all.

Within a round, every entrant is searched equally long, and from no other entrant's routes. But where a wider choice
left its other sites unused on a day, its plan stands for the narrower one too: that saves a search, and its noise.
"""

import itertools
import math
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property

from tdglrp.model.days import Day, forced_depots, free_depots
from tdglrp.pricing.evaluation import evaluate
from tdglrp.solvers.days.estimates import Estimates
from tdglrp.solvers.days.routing import SETUP_ITERATIONS, Choice, DayRouter, Job, Routed

Rank = tuple[int, float]  # days failed, and the cost

FIRST_DAYS, SECOND_DAYS = 3, 7
NARROW_FIELD, FIELD, WIDE_FIELD, WHOLE_FIELD = 6, 12, 24, 32  # if there are no more choices than the last, all enter
FINAL_ONLY = 4  # so few choices need no heats, and have a longer final
CUT = 3  # a third go on, and search three times as long
FINALISTS, FINAL_MARGIN = 3, 0.01
HEATS_SHARE, USUAL_HEATS, MOST_HEATS = 0.35, 2, 6  # the share is of all iterations
FINAL_SHARE = 0.07  # of a day's iterations, for each finalist
LEAST_ITERATIONS, AMPLE_ITERATIONS = 2, 8  # in the first round; with ample ones, the field is widened
MOST_RESTARTS = 3  # with the days that the favourite turned out to fail


class Race:
    """`iterations` is the budget of each day, and `spent` what the race has taken of it."""

    def __init__(self, router: DayRouter, days: Sequence[Day], iterations: int) -> None:
        self._router, self._days = router, days
        self._routed: list[dict[Choice, dict[Day, Routed]]] = [{}, {}, {}]  # by round
        self._iterations_run, self._choices = 0, 2 ** (len(free_depots(router.problem)) + len(router.candidates))
        per_entrant = min(FIRST_DAYS, len(days)) + min(SECOND_DAYS, len(days))
        first = HEATS_SHARE * iterations * len(days) / (USUAL_HEATS * FIELD * per_entrant)
        self._field = WIDE_FIELD if first >= AMPLE_ITERATIONS else FIELD if first >= 1 else NARROW_FIELD
        first = max(
            min(first * FIELD / self._field, iterations / CUT**2), 1 if iterations < CUT**2 else LEAST_ITERATIONS
        )
        final = max(FINAL_SHARE * iterations, CUT * first) + CUT * first * (self._choices <= FINAL_ONLY)
        self._iterations = round(first), round(CUT * first), round(final)

    @property
    def final_iterations(self) -> int:
        return self._iterations[-1]

    @property
    def spent(self) -> float:
        return self._iterations_run / len(self._days)

    @cached_property
    def estimates(self) -> Estimates:
        job, plan = self._probe[0], self._probe[1].plan
        assert plan, "the caller has looked for a proof"
        priced = evaluate(self._router.problem_of(job), plan)
        return Estimates(self._router.problem, self._days, priced, self._router.carbon_price)

    @cached_property
    def _probe(self) -> tuple[Job, Routed]:
        """A typical day that chooses its own depots."""
        typical = sorted(self._days, key=lambda day: len(day.order_of))[len(self._days) // 2]
        job = Job(Choice(frozenset()), typical, self._iterations[1])
        return job, self._route([job])[0]

    def run(self, favourite: Choice | None) -> tuple[Choice, dict[Day, Routed]]:
        """The winner, with its plan for every day if it needed one to win. `favourite` goes straight to the final."""
        router = self._router
        if self._choices == 1:
            return Choice(forced_depots(router.problem)), {}

        estimates, all_days = self.estimates, {day: day.share for day in self._days}
        seeded = [favourite._replace(depots=estimates.topped_up(favourite.depots))] if favourite else []
        fresh, hard = [*seeded, *self._first_field()], list[Day]()
        if self._choices <= FINAL_ONLY:
            return self._winner(self._round(2, fresh, all_days), all_days)
        for _ in range(MOST_RESTARTS + 1):
            second = self._heats(fresh, hard)
            leading = next(iter(second.values()))[1]
            close = {choice: rank for choice, rank in second.items() if rank[1] <= (1 + FINAL_MARGIN) * leading}
            finalists = [*self._best(close, FINALISTS), *seeded, *self._routed[2]]
            final = self._round(2, finalists, all_days)
            failed = [day for day, its in self._routed[2][finalists[0]].items() if not its.feasible and day not in hard]
            if not failed or router.left_s <= 0:
                break
            hard += failed[:FIRST_DAYS]
            fresh = self._challengers(finalists[0])
        return self._winner(final, all_days)

    @property
    def finalists(self) -> dict[Choice, dict[Day, Routed]]:
        return self._routed[2]

    def _winner(self, final: Mapping[Choice, Rank], all_days: Mapping[Day, float]) -> tuple[Choice, dict[Day, Routed]]:
        winner = next(iter(final))
        if final[winner][0]:  # nothing serves every day, and all depots together have the best chance
            everything = Choice(self.estimates.forced.union(self.estimates.free), frozenset(self._router.candidates))
            winner = next(iter(self._round(2, [winner, everything], all_days)))
            winner = winner if all(its.plan for its in self._routed[2][winner].values()) else everything
        return winner, self._routed[2][winner]

    def _heats(self, fresh: list[Choice], hard: list[Day]) -> dict[Choice, Rank]:
        """New entrants challenge the leader until it stays. Return the last second round."""
        few, more = (self.estimates.representatives(count, hard) for count in (FIRST_DAYS, SECOND_DAYS))
        leader = None
        for _ in range(MOST_HEATS):
            first = self._round(0, [*self._routed[0], *fresh], few)
            second = self._round(1, [*self._routed[1], *self._best(first, max(self._field // CUT, FINALISTS))], more)
            best, (failed, _) = next(iter(second.items()))
            if (best == leader and not failed) or self._router.left_s <= 0:
                break
            leader, fresh = best, self._challengers(best)
        return second

    def _first_field(self) -> list[Choice]:
        estimates, candidates = self.estimates, self._router.candidates
        if self._choices <= WHOLE_FIELD:
            every = itertools.product(_subsets(estimates.free), _subsets(candidates))
            return [Choice(estimates.forced | d, c) for d, c in every if estimates.holds(estimates.forced | d)]
        days = estimates.representatives(FIRST_DAYS) if estimates.free else {}
        alone = [self._probe[1], *self._route([Job(Choice(frozenset()), day, self._iterations[1]) for day in days])]
        chargers = frozenset().union(*(its.chargers for its in alone))
        own = [estimates.topped_up(its.depots) for its in alone]
        own.append(frozenset().union(*own))
        return [Choice(depots, chargers) for depots in (*own, *estimates.best_sets(own)[: self._field])]

    def _challengers(self, leader: Choice) -> list[Choice]:
        """Those one step from the leader that have not run. If it fails a day, those with a depot more come first."""
        routed = {
            **self._routed[0].get(leader, {}),
            **self._routed[1].get(leader, {}),
            **self._routed[2].get(leader, {}),
        }
        used = frozenset().union(*(its.chargers for its in routed.values()))
        built, sets = leader.chargers | used, self.estimates.neighbours(leader.depots)
        if not all(its.feasible for its in routed.values()):
            sets.sort(key=lambda depots: not depots > leader.depots)
        candidates = self._router.candidates
        swaps = [built ^ {out, into} for out in sorted(built) for into in candidates if into not in built]
        by_depot = [Choice(depots, built) for depots in sets]
        by_charger = [Choice(leader.depots, c) for c in (used, *(built ^ {name} for name in candidates), *swaps)]
        new = [[choice for choice in choices if choice not in self._routed[0]] for choices in (by_depot, by_charger)]
        return new[0][: self._field] + new[1][: max(self._field, len(candidates) + 1)]

    def _round(self, number: int, choices: Iterable[Choice], shares: Mapping[Day, float]) -> dict[Choice, Rank]:
        """The choices, the best first. Each goes on from its own plans of the round before."""
        routed, entrants = self._routed[number], list(dict.fromkeys(choices))
        before = self._routed[number - 1] if number else {}
        for choice in entrants:
            routed.setdefault(choice, {})
        for size in sorted({choice.size for choice in entrants}, reverse=True):
            jobs = []
            # Day by day, since only a few days' problems are kept.
            for day, choice in itertools.product(shares, (choice for choice in entrants if choice.size == size)):
                if known := routed[choice].get(day) or _from_wider(choice, day, routed):
                    routed[choice][day] = known
                else:
                    start = before.get(choice, {}).get(day, Routed(None)).plan
                    jobs.append(Job(choice, day, self._iterations[number], start))
            for job, its in zip(jobs, self._route(jobs), strict=True):
                routed[job.choice][job.day] = its
        ranks = {choice: self._router.rank(routed[choice], shares, choice)[1:] for choice in entrants}
        return dict(sorted(ranks.items(), key=lambda entry: (math.isinf(entry[1][1]), entry[1])))

    def _route(self, jobs: list[Job]) -> list[Routed]:
        self._iterations_run += sum(SETUP_ITERATIONS + (job.iterations or 0) for job in jobs)
        return self._router.route(jobs)

    @staticmethod
    def _best(ranks: Mapping[Choice, Rank], count: int) -> list[Choice]:
        """A short search often misses the feasible plans of nearly full depots, so the cheapest goes on as well."""
        return [*itertools.islice(ranks, count), min(ranks, key=lambda choice: ranks[choice][1])]


def _from_wider(choice: Choice, day: Day, routed: Mapping[Choice, Mapping[Day, Routed]]) -> Routed | None:
    """The cheapest plan that a choice with more sites found for this day, and that needs none of them."""
    plans = (days[day] for wider, days in routed.items() if wider.has_all_of(choice) and day in days)
    return min(
        (its for its in plans if its.feasible and choice.has_all_of(its)), key=lambda its: its.cost, default=None
    )


def _subsets(names: Sequence[str]) -> list[frozenset[str]]:
    return [frozenset(some) for size in range(len(names) + 1) for some in itertools.combinations(names, size)]
