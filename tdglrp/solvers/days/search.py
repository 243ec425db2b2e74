"""Search a problem that has days: race the depots and chargers, then route every day for the winner."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from tdglrp.model.days import Day, days_of, forced_depots, plans_by_day
from tdglrp.model.plan import Plan
from tdglrp.model.problem import Problem
from tdglrp.pricing.evaluation import Evaluation, evaluate
from tdglrp.solvers.days.fleet import with_best_fleet
from tdglrp.solvers.days.race import Race
from tdglrp.solvers.days.routing import Choice, DayRouter, Job, Routed, fleet_of, siting
from tdglrp.solvers.progress import Progress
from tdglrp.solvers.registry import SOLVERS, Solver

RACE_TIME_SHARE = 0.6
LEAST_WINNER_SHARE = 0.4  # of a day's iterations, whatever the race has spent
PACE_ITERATIONS = 5
FINALISTS = 3
PRICE_STEPS, PRICE_RANGE = 6, 1e4  # of the search for a carbon price that meets the cap


def search(solver: Solver, problem: Problem, parameters: Any, progress: Progress, seed: int) -> Plan:
    """`solver.search`, for any problem."""
    if (every_day := days_of(problem))[0].order_of and every_day[0].problem is problem:
        return solver.search(problem, parameters, progress, seed)
    given = getattr(parameters, "plan", None)
    plans = plans_by_day(problem, given) if isinstance(given, Plan) else {}
    router = DayRouter(problem, solver, parameters, progress, seed) if len(every_day) > 1 else None
    if solver is SOLVERS["given"]:
        plans = {day.visiting(plan): plan for day, plan in plans.items() if plan.routes}
        starts = {day: day.inward(plan) for day, plan in plans.items()}
        days = list(starts)
    else:
        starts = {day: day.inward(_with_orders(day, plan)) for day, plan in plans.items() if day.order_of}
        days = [day for day in every_day if day.order_of]
    if not days:
        return Plan(())
    if router is None:
        parameters = replace(parameters, plan=starts[days[0]]) if starts else parameters
        return Plan(days[0].outward(solver.search(days[0].problem, parameters, progress, seed)))
    if solver is SOLVERS["given"]:
        return _joined(_filled(router, starts))
    return _joined(_ManyDays(router, days, starts).solve())


class _ManyDays:
    def __init__(self, router: DayRouter, days: Sequence[Day], starts: Mapping[Day, Plan]) -> None:
        self._router, self._days, self._starts = router, days, starts
        self._problem, self._progress = router.problem, router.progress
        self._iterations = self._progress.max_iterations or self._affordable_iterations()

    def solve(self) -> dict[Day, Routed]:
        cap_kg = self._problem.scenario.carbon_cap_kg
        routed = self._searched(1.0 if cap_kg is None else 1 / 3)
        if cap_kg is not None:
            routed = self._under_cap(routed, cap_kg)
        self._record(routed, 1.0)
        return routed

    def _searched(self, share: float) -> dict[Day, Routed]:
        """A race and the winner's plans, for this share of the iterations, or of the time that is left."""
        router, iterations = self._router, math.ceil(share * self._iterations)
        now_s, last_s = self._progress.elapsed_s, router.deadline_s
        router.deadline_s = now_s + RACE_TIME_SHARE * share * (last_s - now_s)
        favourite = _sites_of(router, self._starts) if self._starts else None
        race = Race(router, self._days, iterations)
        winner, routed = race.run(favourite)
        if router.limited_kinds:
            finalists = sorted(race.finalists.items(), key=lambda pair: router.rank(pair[1])[1:])[:FINALISTS]
            finalists = finalists or [(winner, self._each_day(winner, race.final_iterations, self._starts))]
            fitted = {choice: self._with_fleet(choice, its, race.final_iterations) for choice, its in finalists}
            winner, routed = min(fitted.items(), key=lambda pair: router.rank(pair[1]))
        self._record(routed, share / 2)

        router.deadline_s = now_s + share * (last_s - now_s)
        starts = {day: its.plan for day, its in routed.items()}
        winner = winner._replace(chargers=winner.chargers.union(*(its.chargers for its in routed.values())))
        if favourite and favourite.depots <= winner.depots and not router.limited_kinds:
            starts |= self._starts
        left = math.ceil(max(iterations - race.spent, LEAST_WINNER_SHARE * iterations))
        if not routed or favourite or left > race.final_iterations or not self._progress.max_iterations:
            longer = self._each_day(winner, left, starts, held=routed)
            routed = router.better(routed or longer, longer)
        if favourite and not favourite.depots <= winner.depots:  # the user's plan may be better than a short race shows
            own = self._each_day(favourite._replace(depots=race.estimates.topped_up(favourite.depots)), 1, self._starts)
            routed = min(routed, own, key=self._rank)
        router.deadline_s = last_s
        return routed

    def _under_cap(self, cheapest: dict[Day, Routed], cap_kg: float) -> dict[Day, Routed]:
        """Find the least carbon price that meets the cap, then let each day spend its share of what is left."""
        router, true_price, priced = self._router, self._router.carbon_price, self._priced(cheapest)
        best = cheapest
        if priced.breaks == ("carbon",):
            per_tonne = 1000 * max(priced.total_cost, 1.0) / _carbon_kg(priced)
            low, high = per_tonne / PRICE_RANGE * 10, per_tonne * 100
            for step in range(PRICE_STEPS):
                extra = math.sqrt(low * high) if step else high
                router.carbon_price = true_price + extra
                routed = self._searched(1 / (PRICE_STEPS + 3))
                low, high = (low, extra) if self._priced(routed).feasible else (extra, high)
                best = min(best, routed, key=self._rank)
                if low == high:
                    break
            router.carbon_price = true_price
        if not (priced := self._priced(best)).feasible:
            return best
        starts = {day: its.plan for day, its in best.items() if its.plan}
        choice, spare_kg = _sites_of(router, starts), cap_kg - _carbon_kg(priced)
        depots_kg = siting(self._problem, choice.depots, choice.chargers)["depot_carbon_kg"]
        caps = {day: depots_kg + its.carbon_kg + spare_kg for day, its in best.items()}
        return min(best, self._each_day(choice, math.ceil(self._iterations / 3), starts, caps, best), key=self._rank)

    def _with_fleet(self, choice: Choice, routed: dict[Day, Routed], iterations: int) -> dict[Day, Routed]:
        router, starts = self._router, {day: its.plan for day, its in routed.items()}
        budget = router.spent + self._iterations * len(self._days)
        routed = router.better(routed, self._each_day(choice, iterations, starts, held=routed))
        return with_best_fleet(router, routed, Job(choice, self._days[0], 3), budget)

    def _each_day(
        self,
        choice: Choice,
        iterations: int,
        starts: Mapping[Day, Plan | None],
        caps: Mapping[Day, float] = {},
        held: Mapping[Day, Routed] = {},
    ) -> dict[Day, Routed]:
        budget = iterations if self._progress.max_iterations or iterations == 1 else None
        jobs = [Job(choice, day, budget, starts.get(day), caps.get(day)) for day in self._days]
        jobs = [self._router.holding(job, fleet_of(held), job.day.share) for job in jobs] if held else jobs
        return dict(zip(self._days, self._router.route(jobs), strict=True))

    def _affordable_iterations(self) -> int:
        """Under a time limit alone: the iterations for each day, by the pace of one."""
        router, before_s = self._router, self._progress.elapsed_s
        router.route([Job(Choice(frozenset()), self._days[0], PACE_ITERATIONS)] * router.threads)
        per_s = router.threads * PACE_ITERATIONS / (self._progress.elapsed_s - before_s)
        return max(int(router.left_s * per_s / len(self._days)), 1)

    def _priced(self, routed: Mapping[Day, Routed]) -> Evaluation:
        return evaluate(self._problem, _joined(routed))

    def _rank(self, routed: Mapping[Day, Routed]) -> tuple[int, float, float]:
        priced = self._priced(routed)
        excess_kg = _carbon_kg(priced) if "carbon" in priced.breaks else 0.0
        return sum(self._router.rank(routed)[:2]), excess_kg, priced.total_cost

    def _record(self, routed: Mapping[Day, Routed], share: float) -> None:
        """The race's cost is recorded as well, unless a cap on carbon is yet to be met."""
        cost, router = math.inf, self._router
        if routed and (share == 1 or self._problem.scenario.carbon_cap_kg is None):
            excess, failed, cost = router.rank(routed)
            over_cap = self._problem.scenario.carbon_cap_kg is not None and not self._priced(routed).feasible
            cost = math.inf if excess or failed or over_cap else cost
        while self._progress.iterations < int(share * self._iterations):
            self._progress.record(cost)


def _filled(router: DayRouter, given: Mapping[Day, Plan]) -> dict[Day, Routed]:
    """Fill the blanks of each day. Candidate chargers are built or given up one at a time, while that pays."""

    def with_chargers(built: frozenset[str]) -> tuple[tuple[int, float], dict[Day, Routed]]:
        jobs = [Job(Choice(frozenset(), built), day, None, plan) for day, plan in given.items()]
        routed = dict(zip(given, router.route(jobs), strict=True))
        return router.rank(routed)[1:], routed

    rank, best = with_chargers(frozenset(router.candidates))
    while router.candidates:
        built = frozenset().union(*(its.chargers for its in best.values()))
        other = min((with_chargers(built ^ {name}) for name in router.candidates), key=lambda trial: trial[0])
        if other[0] >= rank:
            break
        rank, best = other
    if not router.limited_kinds or all(route.vehicle for plan in given.values() for route in plan.routes):
        return best
    job = Job(_sites_of(router, {day: its.plan for day, its in best.items() if its.plan}), next(iter(given)), None)
    best = router.better(best, router.each_day(router.holding(job, fleet_of(best), 0.0), given))
    return with_best_fleet(router, best, job, math.inf, given)


def _with_orders(day: Day, plan: Plan) -> Plan:
    """Without the visits for which the day has no order."""
    kept = ([v for v in route.visits if v.kind != "customer" or v.site in day.order_of] for route in plan.routes)
    return Plan(tuple(replace(r, customers=(), visits=tuple(v)) for r, v in zip(plan.routes, kept, strict=True)))


def _sites_of(router: DayRouter, plans: Mapping[Day, Plan]) -> Choice:
    routes = [route for plan in plans.values() for route in plan.routes]
    chargers = frozenset(visit.site for route in routes for visit in route.visits if visit.kind == "charge")
    depots = forced_depots(router.problem).union(route.depot for route in routes)
    return Choice(depots, chargers.intersection(router.candidates))


def _joined(routed: Mapping[Day, Routed]) -> Plan:
    return Plan(tuple(route for day, its in routed.items() if its.plan for route in day.outward(its.plan)))


def _carbon_kg(priced: Evaluation) -> float:
    return priced.transport_carbon_kg + priced.depot_carbon_kg
