"""Which trucks and which chargers, for the chosen depots."""

import math
from collections import Counter
from collections.abc import Hashable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from runners.decision.comparison import ROUNDING, DayName, Shares
from runners.decision.findings import ChargerWorth, ElectricStep, TruckNeed
from runners.decision.trials import Trial, Trials
from runners.store import RunSpec
from tdglrp import Evaluation, Plan, Problem, evaluate

MOST_STEPS = 4
PROHIBITIVE = 100  # times a day's cost


class FleetStudy:
    """Each question is a search with one thing changed. Only the days that the change touches take that search's
    routes, so that the noise of the others stays out of the difference.
    """

    def __init__(self, trials: Trials, best: Trial, shares: Shares, noise: float) -> None:
        self._trials, self._best, self._shares, self._noise = trials, best, shares, noise
        self._types, self._chargers = trials.problem.vehicle_types, trials.instance.chargers
        self._diesels = [truck.id for truck in self._types if truck.burns_fuel]
        self._mixed = 0 < len(self._diesels) < len(self._types)
        self._candidates = [int(row) for row in self._chargers.fixed_cost.nonzero()[0]] if self._chargers else []
        self._same_depots: dict[str, Any] = {"open": tuple(sorted(best.depots)), "closed": "rest"}
        self._most_diesel = self._without_carbon_price() if self._mixed else best

    def specs(self) -> dict[Hashable, RunSpec]:
        specs: dict[Hashable, RunSpec] = {}
        for step, counts in enumerate(self._diesel_counts()):
            cells = {cell[:2]: cell for cell in self._trials.base.scenario.fleet}
            cells |= {(kind, "count"): (kind, "count", count) for kind, count in counts.items()}
            specs["diesel", step] = self._trials.spec(
                carbon_price=0.0, fleet=tuple(map(cells.get, sorted(cells))), **self._same_depots
            )
        for row in self._candidates:
            assert self._chargers
            name, fixed_cost = self._chargers.id[row], self._chargers.fixed_cost.copy()
            built = name in self._best.priced.open_chargers
            fixed_cost[row] = PROHIBITIVE * self._best.cost if built else 0.0
            instance, change = self._trials.instance, "without" if built else "with free"
            chargers = self._chargers._replace(fixed_cost=fixed_cost)
            instance = replace(instance, name=f"{instance.name} {change} {name}", chargers=chargers)
            specs["charger", row] = self._trials.spec(instance, **self._same_depots)
        return specs

    def trucks(self, priced: Evaluation) -> list[TruckNeed]:
        by_day, needs = self._counts(priced), []
        for truck in self._types:
            days = sorted(self._shares, key=lambda day: -by_day[day][truck.id])
            median = days[int(np.searchsorted(np.cumsum([self._shares[day] for day in days]), 0.5 - 1e-9))]
            usual, worst = by_day[median][truck.id], by_day[days[0]][truck.id]
            needs.append(TruckNeed(truck.id, usual, worst, days[0] if worst > usual else None, truck.kind.count))
        return needs

    def electric_steps(self, done: Mapping[Hashable, Trial]) -> list[ElectricStep] | None:
        """A step that would pay only after the next one does is taken together with it."""
        if not self._mixed:
            return None
        assert self._most_diesel.plan
        plan, front, failed = self._most_diesel.plan, [self._most_diesel.priced], []
        for step, counts in enumerate(self._diesel_counts()):
            if not (fewer := done["diesel", step].plan):
                failed = [
                    ElectricStep(self._most(front[-1], diesel=True), sum(counts.values()), 0, math.inf, 0.0, math.inf)
                ]
                break
            used = self._counts(front[-1])
            plan = _mixed(plan, fewer, {day for day in used if any(used[day][k] > most for k, most in counts.items())})
            priced = evaluate(self._best.problem, plan)
            while len(front) > 1 and self._price(*front[-2:]) > self._price(front[-1], priced) * (1 + ROUNDING):
                front.pop()
            if self._most(priced, diesel=True) < self._most(front[-1], diesel=True):
                front.append(priced)
        return [*map(self._step, front, front[1:]), *failed]

    def chargers(self, done: Mapping[Hashable, Trial]) -> list[ChargerWorth]:
        best, worths = self._best, []
        for row in self._candidates:
            assert self._chargers
            assert best.plan
            name, price, other = (
                self._chargers.id[row],
                float(self._chargers.fixed_cost[row]),
                done["charger", row].plan,
            )
            built = name in best.priced.open_chargers
            days = _days_at(name, best.plan if built else other)
            saving = math.inf if built else 0.0
            if other and days and not (built and _days_at(name, other)):
                change = _cost_of(best.problem, best.plan, other, days) - best.cost
                saving = max(price + change if built else price - change, 0.0)
            tie = bool(days) and abs(saving - price) <= self._noise
            worths.append(ChargerWorth(name, built, price, saving, len(days), tie))
        return worths

    def _without_carbon_price(self) -> Trial:
        """The steps start here, so that those which pay at today's price are among them."""
        spec = self._trials.spec(carbon_price=0.0, start=self._best.plan, **self._same_depots)
        found = self._trials.solve("Planning with no price on carbon", {0: spec})[0]
        return found if found.plan and found.priced.fuel_l > self._best.priced.fuel_l else self._best

    def _diesel_counts(self) -> list[dict[str, int]]:
        """Ever fewer of each diesel kind, down to none. The kind with the most trucks gives up the next one."""
        needs = self.trucks(self._most_diesel.priced)
        counts = {need.kind: need.worst for need in needs if need.kind in self._diesels and self._mixed}
        steps = []
        while any(counts.values()):
            kind = max(counts, key=counts.__getitem__)
            steps.append(counts := counts | {kind: counts[kind] - 1})
        return steps[::-1][:: math.ceil(len(steps) / MOST_STEPS) or 1][::-1]

    def _counts(self, priced: Evaluation) -> dict[DayName, Counter[str]]:
        counts: dict[DayName, Counter[str]] = {day: Counter() for day in self._shares}
        for route in priced.routes:
            counts[route.day][route.vehicle or self._types[0].id] += 1
        return counts

    def _price(self, before: Evaluation, after: Evaluation) -> float:
        return self._step(before, after).carbon_price

    def _most(self, priced: Evaluation, *, diesel: bool) -> int:
        days = self._counts(priced).values()
        return max(sum(count for kind, count in day.items() if (kind in self._diesels) == diesel) for day in days)

    def _step(self, before: Evaluation, after: Evaluation) -> ElectricStep:
        saved_kg = before.transport_carbon_kg - after.transport_carbon_kg
        extra = after.total_cost - after.transport_carbon_cost - before.total_cost + before.transport_carbon_cost
        price = max(1000 * extra / saved_kg, 0.0) if saved_kg > 0 else math.inf
        diesels = self._most(before, diesel=True), self._most(after, diesel=True)
        return ElectricStep(*diesels, self._most(after, diesel=False), extra, saved_kg, price)


def _mixed(plan: Plan, other: Plan, days: set[DayName]) -> Plan:
    """`plan`, with the other's routes on these days."""
    return Plan((*(r for r in plan.routes if r.day not in days), *(r for r in other.routes if r.day in days)))


def _cost_of(problem: Problem, plan: Plan, other: Plan, days: set[DayName]) -> float:
    """With the other's routes on these days; or on all, if it needs other chargers or the mix breaks the carbon cap."""
    mixed, whole = evaluate(problem, _mixed(plan, other, days)), evaluate(problem, other)
    same_chargers = mixed.charger_fixed_cost == whole.charger_fixed_cost
    return mixed.total_cost if mixed.feasible and same_chargers else whole.total_cost


def _days_at(charger: str, plan: Plan | None) -> set[DayName]:
    routes = plan.routes if plan else ()
    return {route.day for route in routes for visit in route.visits if (visit.kind, visit.site) == ("charge", charger)}
