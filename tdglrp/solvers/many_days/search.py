"""First a plan for every day, then the race of depots and chargers, the fleet, and a long search of each day."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from tdglrp.model.days import Day, days_of, plans_by_day
from tdglrp.model.plan import Plan
from tdglrp.model.problem import Problem
from tdglrp.solvers.given import is_complete
from tdglrp.solvers.location.race import CUT, Race
from tdglrp.solvers.many_days.contest import ROUND_DAYS, ManyDays
from tdglrp.solvers.many_days.fleet import with_best_fleet
from tdglrp.solvers.many_days.routing import SETUP_ITERATIONS, DayRouter, Plans, Terms, fleet_of
from tdglrp.solvers.progress import Progress
from tdglrp.solvers.registry import SOLVERS, Solver

FIRST_ITERATIONS = 3
PRICING_SHARE = 0.25  # of the time that the first plans take, is kept for pricing the last
RACE_SHARE, FLEET_SHARE, LEAST_WINNER_SHARE = 0.35, 0.25, 0.4  # of the budget
NARROW_FIELD, FIELD, BRACKETS, MOST_BRACKETS, FINALISTS = 6, 9, 2, 6, 3
LEAST_EFFORT, FINAL_SHARE = 2, 0.07  # iterations of the first round; of a day's budget, for each finalist
SMALL_DAY, FLEET_TRIAL_ORDERS = 20, 3000  # the fleet's trials may always route so many orders, and a day counts as more
GIVEN_ITERATIONS = 100  # for each day, that `given` may count as spent on the fleet
PRICE_STEPS, PRICE_RANGE = 6, (1e-3, 100)  # of the search for a carbon price that meets the cap; in cost per carbon


class OutOfTimeError(Exception):
    """The time limit came before each day had a plan."""


def search(solver: Solver, problem: Problem, parameters: Any, progress: Progress, seed: int) -> Plan:
    """`solver.search`, for any problem."""
    if (every_day := days_of(problem))[0].order_of and every_day[0].problem is problem:
        return solver.search(problem, parameters, progress, seed)
    given, fills = getattr(parameters, "plan", None), solver is SOLVERS["given"]
    plans = plans_by_day(problem, given) if isinstance(given, Plan) else {}
    if fills:
        plans = {day.visiting(plan): plan for day, plan in plans.items()}
    plans = {day: Plan(tuple(route.serving(day.order_of) for route in plan.routes)) for day, plan in plans.items()}
    starts = {day: day.inward(plan) for day, plan in plans.items() if any(route.customers for route in plan.routes)}
    days = list(starts) if fills else [day for day in every_day if day.order_of]
    if not days or (fills and all(is_complete(day.problem, r) for day, plan in starts.items() for r in plan.routes)):
        return _joined(starts)
    if len(every_day) == 1:
        parameters = replace(parameters, plan=starts.get(days[0])) if plans else parameters
        return _joined({days[0]: solver.search(days[0].problem, parameters, progress, seed)})
    router = DayRouter(problem, solver, parameters, progress, seed)
    routed = _filled(router, starts) if fills else _Search(router, days, starts).solve()
    return _joined({day: its.plan for day, its in routed.items()})


class _Search:
    def __init__(self, router: DayRouter, days: Sequence[Day], starts: Mapping[Day, Plan]) -> None:
        self._router, self._days, self._progress = router, days, router.progress
        self._has_choice = bool(router.problem.free_depots or router.candidates)
        self._cap_kg, self._contest = router.problem.scenario.carbon_cap_kg, ManyDays(router, days)
        limit_s, before_s = router.deadline_s, self._progress.elapsed_s
        router.deadline_s /= 1 + PRICING_SHARE
        self._first = self._first_plans(self._contest, starts)
        if len(self._first) < len(days):
            raise OutOfTimeError
        took_s = self._progress.elapsed_s - before_s
        router.deadline_s = limit_s - PRICING_SHARE * took_s
        # Of each day. Under a time limit alone, it is judged by the pace so far.
        self._iterations = self._progress.max_iterations or max(
            int(router.left_s / took_s * router.spent / len(days)), 1
        )

    def solve(self) -> Plans:
        self._record(self._first, 1 / self._iterations)
        plans = self._searched(self._contest, self._first, 1.0 if self._cap_kg is None else 1 / 3)
        if self._cap_kg is not None:
            plans = self._under_cap(plans, self._cap_kg)
        self._record(plans, 1.0)
        return plans

    def _first_plans(self, contest: ManyDays, starts: Mapping[Day, Plan]) -> Plans:
        """A day that fails is searched for longer, and then with other depots."""
        router, sites = self._router, self._router.sites_of(*starts.values())
        sites -= set(np.flatnonzero(~router.problem.case.allowed).tolist())
        if router.problem.free_depots:
            sites |= (
                contest.locating.with_enough_capacity(sites - {*router.candidates.values()})
                if starts
                else contest.cheap_sets(sites, 1)[0]
            )
        terms, held = Terms(sites, FIRST_ITERATIONS, charger_share=1.0), Counter[Any]()
        for plan in starts.values():
            held |= Counter(
                (route.vehicle, route.depot) for route in plan.routes if route.vehicle in router.limited_kinds
            )
        terms = terms._replace(held=held, truck_share=float(not held))
        plans = router.each_day(terms, {day: starts.get(day) for day in self._days})
        for may_open in (False, True):
            terms = terms._replace(iterations=CUT ** (1 + may_open) * FIRST_ITERATIONS, may_open=may_open)
            plans = router.improved(plans, terms, {day: its.plan for day, its in plans.items() if its.breaches})
        return plans

    def _searched(self, contest: ManyDays, first: Plans, share: float) -> Plans:
        """For this share of the iterations, or of the time that is left."""
        router, days, iterations = self._router, len(self._days), math.ceil(share * self._iterations)
        now_s, last_s, before = self._progress.elapsed_s, router.deadline_s, router.spent
        router.deadline_s = now_s + (1 - LEAST_WINNER_SHARE) * share * (last_s - now_s)
        contest.enter(first)
        if self._has_choice:
            self._race(contest, iterations)
        orders = sum(len(day.order_of) for day in self._days) / days + SMALL_DAY
        budget = (FLEET_SHARE + RACE_SHARE * (not self._has_choice)) * iterations * days
        budget = max(budget, 2 * SETUP_ITERATIONS * FLEET_TRIAL_ORDERS / orders)
        finalists = [*contest.finalists.values()][:FINALISTS]
        router.deadline_s = now_s + (1 - LEAST_WINNER_SHARE + FLEET_SHARE / 2) * share * (last_s - now_s)
        finalists = [with_best_fleet(router, plans, budget / len(finalists)) for plans in finalists]
        best = min(first, *finalists, key=router.rank)
        self._record(best, share / 2)

        router.deadline_s = now_s + share * (last_s - now_s)
        left = math.ceil(max(iterations - (router.spent - before) / days, LEAST_WINNER_SHARE * iterations))
        terms = Terms(router.used(best), self._progress.max_iterations and left, fleet_of(best), truck_share=0.0)
        # Those that fail come first, for the time may not last.
        best = router.improved(best, terms, {d: best[d].plan for d in sorted(best, key=lambda d: not best[d].breaches)})
        router.deadline_s = last_s
        return best

    def _race(self, contest: ManyDays, iterations: int) -> None:
        """Until the leader has stayed, and either a few brackets or the race's share are spent."""
        router, race, budget = self._router, Race(contest), RACE_SHARE * iterations * len(self._days)
        effort = budget / (BRACKETS * FIELD * sum(min(count, len(self._days)) for count in ROUND_DAYS))
        field, until = FIELD if effort >= 1 else NARROW_FIELD, router.spent + budget
        effort = max(min(effort, iterations / CUT**2), LEAST_EFFORT)
        contest.most_iterations = round(max(FINAL_SHARE * iterations, CUT * effort))
        for bracket in range(1, MOST_BRACKETS + 1):
            leader = contest.leader.depots
            if router.left_s > 0:
                race.bracket(field, effort)
            if contest.leader.depots == leader and (bracket >= BRACKETS or router.spent > until):
                break

    def _under_cap(self, best: Plans, cap_kg: float) -> Plans:
        """Find the least carbon price that meets the cap, then let each day spend its share of what is left."""
        router, true_price = self._router, self._router.carbon_price
        if self._carbon_kg(best) > cap_kg and not router.rank(best).failed:
            low, high = (1000 * max(router.rank(best).cost, 1.0) / self._carbon_kg(best) * end for end in PRICE_RANGE)
            for step in range(PRICE_STEPS):
                extra = math.sqrt(low * high) if step else high
                router.carbon_price, contest = true_price + extra, ManyDays(router, self._days)
                first = self._first_plans(contest, {day: its.plan for day, its in best.items()})
                plans = self._searched(contest, first, 1 / (PRICE_STEPS + 3)) if len(first) == len(best) else {}
                router.carbon_price = true_price
                plans = {day: router.priced(day.problem, its.plan) for day, its in plans.items()} or best
                low, high = (extra, high) if any(self._rank(plans)[:2]) else (low, extra)
                best = min(best, plans, key=self._rank)
                if low == high:
                    break
        if any(self._rank(best)[:2]):
            return best
        iterations = self._progress.max_iterations and math.ceil(self._iterations / 3)
        terms = Terms(router.used(best), iterations, fleet_of(best), truck_share=0.0)
        rest_kg = cap_kg - sum(day.share * its.carbon_kg for day, its in best.items())
        jobs = [(terms._replace(carbon_cap_kg=rest_kg + its.carbon_kg), day, its.plan) for day, its in best.items()]
        return min(
            best, {day: its or best[day] for day, its in zip(best, router.route(jobs), strict=True)}, key=self._rank
        )

    def _carbon_kg(self, plans: Plans) -> float:
        depots_kg, sites = self._router.problem.instance.depots.carbon_kg, self._router.used(plans)
        of_trucks = sum(day.share * its.carbon_kg for day, its in plans.items())
        return of_trucks + sum(kg for site, kg in enumerate(depots_kg) if site in sites)

    def _rank(self, plans: Plans) -> tuple[int, float, float]:
        excess, failed, cost = self._router.rank(plans)
        return excess + failed, 0.0 if self._cap_kg is None else max(self._carbon_kg(plans) - self._cap_kg, 0.0), cost

    def _record(self, plans: Plans, share: float) -> None:
        *faults, cost = self._rank(plans)
        is_true = self._router.carbon_price == self._router.problem.scenario.carbon_price
        while self._progress.iterations < min(int(share * self._iterations), self._iterations - (share < 1)):
            self._progress.record(cost if is_true and not any(faults) else math.inf)


def _filled(router: DayRouter, given: Mapping[Day, Plan]) -> Plans:
    """Fill the blanks of each day. Candidate chargers are built or given up one at a time, while that pays."""
    router.deadline_s, chargers = math.inf, frozenset(router.candidates.values())
    best = router.each_day(Terms(chargers, None), given)
    while chargers:
        others = (
            router.each_day(Terms(router.used(best) & chargers ^ {site}, None), given) for site in sorted(chargers)
        )
        if router.rank(other := min(others, key=router.rank)) >= router.rank(best):
            break
        best = other
    has_blank_kinds = not all(route.vehicle for plan in given.values() for route in plan.routes)
    return with_best_fleet(router, best, GIVEN_ITERATIONS * len(given), given) if has_blank_kinds else best


def _joined(plans: Mapping[Day, Plan]) -> Plan:
    return Plan(tuple(route for day, plan in plans.items() for route in day.outward(plan)))
