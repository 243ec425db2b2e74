"""The searches of a decision, in order: find depot sets, search them equally long, then test the best.

Any set but the best differs from it in some depot. So the searches with one depot forced the other way give both what
each depot is worth and the closest rivals.
"""

import math
from collections import Counter
from collections.abc import Hashable, Iterable
from dataclasses import replace
from typing import Any

from runners.decision.budget import FIRST_EFFORT, LAST_EFFORT, searches_of_each_set
from runners.decision.comparison import ROUNDING, DayName, Option, compare, day_costs, search_noise
from runners.decision.findings import Baseline, DepotWorth, Findings, StressTest
from runners.decision.fleet import FleetStudy
from runners.decision.trials import Trial, Trials
from runners.output.text import counted
from runners.store import RunSpec
from tdglrp import Evaluation, Problem
from tdglrp.errors import name_some
from tdglrp.model import Instance, days_of, forced_depots

DepotSet = tuple[str, ...]

MOST_SINGLE_DAYS, DAILY_FAVOURITES = 20, 2
DEMAND_CHANGE, WORSE_TRAFFIC = 0.2, 1.2


class NoPlanError(Exception):
    """No depots serve every day."""


class Study:
    def __init__(self, trials: Trials, today: DepotSet) -> None:
        self._trials, self._problem = trials, trials.problem
        self._days = days_of(self._problem)
        self._shares: dict[DayName, float] = {day.name: day.share for day in self._days} or {None: 1.0}
        self._busy_days = [day.name for day in self._days if day.order_of] if len(self._days) > 1 else []
        self._searches, self._stresses = searches_of_each_set(self._problem), _stresses(self._problem)
        scenario, plan = self._problem.scenario, trials.base.solver.plan
        self._forced = forced_depots(self._problem)
        closed = self._problem.depot_ids if scenario.closed == "rest" else scenario.closed
        self._free = [name for name in self._problem.depot_ids if name not in self._forced and name not in closed]
        # `open` and `closed` are about tomorrow. Only the table's must_open holds today too.
        self._as_today = Problem(self._problem.instance, replace(scenario, open=today, closed=()))
        in_use = forced_depots(self._as_today).union(route.depot for route in (plan.routes if plan else ()))
        self._today = tuple(name for name in self._problem.depot_ids if name in in_use) if today or plan else ()
        self._options: dict[DepotSet, Option] = {}
        self._cheapest: dict[DepotSet, Trial] = {}

    def first_specs(self) -> dict[Hashable, RunSpec]:
        trials, every = self._trials, math.ceil(len(self._busy_days) / MOST_SINGLE_DAYS) or 1
        return {
            "free": trials.spec(effort=FIRST_EFFORT, start=trials.base.solver.plan),
            **{("stress", name): trials.spec(**changes) for name, changes in self._stresses.items()},
            **{("day", day): trials.spec(day=day, carbon_cap_kg=None) for day in self._busy_days[::every]},
        }

    def run(self) -> Findings:
        trials = self._trials
        first = trials.solve("Step 1 of 4: choosing depots", self.first_specs())
        if not first["free"].plan:
            raise NoPlanError(first["free"].error)
        flips = {name: self._flipped(name, first["free"].depots) for name in self._free}
        flipped = trials.solve("Step 2 of 4: forcing each depot shut or open", flips)
        daily = Counter(first[key].depots for day in self._busy_days if (key := ("day", day)) in first)
        sets = [trial.depots for trial in (first["free"], *flipped.values())]
        sets += [first["stress", name].depots for name in self._stresses]
        self._search_equally([*sets, *(depots for depots, _ in daily.most_common(DAILY_FAVOURITES)), self._today])
        for trial in (first["free"], *flipped.values()):  # a tight set may be feasible in one search of many
            if trial.plan and not self._options[trial.depots].feasible:
                self._note(trial.depots, [trial])
        self._find_infeasible_days()

        options = compare([option for option in self._options.values() if self._allows(option)], self._shares)
        best, noise = self._cheapest[options[0].depots], search_noise(options, self._shares)
        fleet = FleetStudy(trials, best, self._shares, noise)
        specs = fleet.specs()
        for name, changes in self._stresses.items():
            for depots in filter(None, (best.depots, first["stress", name].depots)):
                specs[name, depots] = trials.spec(**changes, **_only(depots))
        final = {depots: self._cheapest[depots] for depots in (best.depots, self._today) if depots}
        for depots, trial in final.items():  # short searches rank sets well enough, but would understate a saving
            if trials.own_iterations and trial.plan:
                specs["longer", depots] = trials.spec(effort=LAST_EFFORT, start=trial.plan, **_only(depots))
        last = trials.solve("Step 4 of 4: testing the choice", specs)
        final = {
            depots: min(its, last.get(("longer", depots), its), key=lambda t: t.cost) for depots, its in final.items()
        }

        run_id, recommended = trials.keep("recommended", final[best.depots].plan, self._problem)
        final[best.depots] = recommended  # as it is stored, for `given` may have found a cheaper charge
        baselines, today_run_id = self._baselines(recommended, final.get(self._today), noise)
        return Findings(
            options=options,
            parts=_parts(recommended.priced),
            noise=noise,
            depots=[self._worth(name, options, flipped.get(name)) for name in self._problem.depot_ids],
            today_depots=self._today,
            baselines=baselines,
            trucks=fleet.trucks(recommended.priced),
            electric_steps=fleet.electric_steps(last),
            chargers=fleet.chargers(last),
            stress_tests=[
                _stress_test(name, last[name, best.depots], last.get((name, free.depots), free), free, noise)
                for name in self._stresses
                for free in [first["stress", name]]
            ],
            searches=self._searches,
            run_id=run_id,
            today_run_id=today_run_id,
        )

    def _flipped(self, name: str, chosen: DepotSet) -> RunSpec:
        scenario = self._problem.scenario
        if name in chosen:
            return self._trials.spec(closed=tuple(sorted({*scenario.closed, name})))
        return self._trials.spec(open=tuple(sorted({*scenario.open, name})))

    def _search_equally(self, sets: Iterable[DepotSet]) -> None:
        distinct, seeds = list(dict.fromkeys(filter(None, sets))), range(self._searches)
        specs = {(depots, seed): self._trials.spec(seed=seed, **_only(depots)) for depots in distinct for seed in seeds}
        done = self._trials.solve(f"Step 3 of 4: searching {counted(len(distinct), 'depot set')} equally long", specs)
        for depots in distinct:
            self._note(depots, [done[depots, seed] for seed in seeds])

    def _note(self, depots: DepotSet, searches: list[Trial]) -> None:
        searches = sorted(searches, key=lambda trial: trial.cost)
        costs = [day_costs(trial.priced, self._shares) for trial in searches if trial.plan]
        self._options[depots] = Option(depots, searches[0].cost, costs, searches[0].error)
        self._cheapest[depots] = searches[0]

    def _find_infeasible_days(self) -> None:
        failing = [option for option in self._options.values() if not option.feasible]
        specs = {
            (option.depots, day): self._trials.spec(day=day, carbon_cap_kg=None, **_only(option.depots))
            for option in failing
            for day in self._busy_days
        }
        done = self._trials.solve("Finding the days that some of them cannot serve", specs)
        for option in failing:
            option.searches = [{day: done[option.depots, day].cost for day in self._busy_days}]
            option.infeasible_days = [day for day, cost in option.searches[0].items() if cost == math.inf]

    def _allows(self, option: Option) -> bool:
        """Today's depots may include one that the user has closed, or lack one that must open."""
        return self._forced <= set(option.depots) <= self._forced.union(self._free)

    def _worth(self, name: str, options: list[Option], flipped: Trial | None) -> DepotWorth:
        best, depots = options[0], self._problem.instance.depots
        chosen, rent = name in best.depots, float(depots.fixed_cost[depots.id.index(name)])
        other = next((o for o in options if (name in o.depots) != chosen), Option(()))
        flip_rent = rent + other.difference if chosen else rent - other.difference
        error = flipped.error if flipped and not other.feasible else None
        return DepotWorth(name, chosen, rent, flipped is None, other.cost, flip_rent, other.tie, error)

    def _baselines(self, best: Trial, today: Trial | None, noise: float) -> tuple[list[Baseline], str | None]:
        baselines, run_id = [], None
        if plan := self._trials.base.solver.plan:
            run_id, given = self._trials.keep("today", plan, self._as_today)
            baselines.append(_todays_plan(given.priced, abs(given.cost - best.cost) <= noise))
        if today:
            parts, tie = _parts(today.priced) if today.plan else {}, self._options[self._today].tie
            problem = None if today.plan else f"Today's depots are infeasible. {today.error}"
            baselines.append(Baseline("today's depots, planned anew", parts, problem, tie))
        return baselines, run_id


def _todays_plan(priced: Evaluation, tie: bool) -> Baseline:
    if faults := [sentence for sentence in priced.violations if sentence.endswith("(coverage)")]:
        problem = f"Today's plan does not serve the same orders, so it shows no saving. {name_some(faults, '; ')}."
        return Baseline("today's plan", {}, problem)
    problem = f"Today's plan breaks these limits: {', '.join(priced.breaks)}." if priced.breaks else ""
    return Baseline("today's plan", _parts(priced), problem or None, tie)


def _stresses(problem: Problem) -> dict[str, dict[str, Any]]:
    """By name, the changes for `Trials.spec`. An order that outgrows the trucks is split."""
    instance, scenario = problem.instance, problem.scenario
    fixed_model = instance.fixes_model
    more, less = f"{DEMAND_CHANGE:.0%} more demand", f"{DEMAND_CHANGE:.0%} less demand"
    stresses: dict[str, dict[str, Any]] = {
        more: {"instance": _with_demand(instance, 1 + DEMAND_CHANGE, more), "split_orders": not fixed_model},
        less: {"instance": _with_demand(instance, 1 - DEMAND_CHANGE, less)},
    }
    if not fixed_model:
        stresses[f"worse traffic: driving takes {WORSE_TRAFFIC - 1:.0%} longer"] = {
            "gamma": WORSE_TRAFFIC * scenario.gamma
        }
    return stresses


def _with_demand(instance: Instance, factor: float, label: str) -> Instance:
    def scaled(table: Any) -> Any:
        pallets = None if table.pallets is None else factor * table.pallets
        return table._replace(demand_kg=factor * table.demand_kg, pallets=pallets)

    orders = instance.orders and scaled(instance.orders)
    return replace(instance, name=f"{instance.name} with {label}", customers=scaled(instance.customers), orders=orders)


def _stress_test(name: str, chosen: Trial, rival: Trial, free: Trial, noise: float) -> StressTest:
    """`rival` has the depots that the `free` search found under the stress, searched as long as `chosen`."""
    best = min(chosen, rival if rival.plan else free, key=lambda trial: trial.cost)
    holds = chosen.plan is not None and chosen.cost - best.cost <= noise + ROUNDING * best.cost
    tie = holds and best.depots != chosen.depots
    return StressTest(name, chosen.cost, best.depots, best.cost, holds, tie, None if holds else chosen.error)


def _only(depots: DepotSet) -> dict[str, Any]:
    return {"open": tuple(sorted(depots)), "closed": "rest"}


def _parts(priced: Evaluation) -> dict[str, float]:
    return {part: getattr(priced, part) for part in vars(priced) if part.endswith("_cost") and part != "total_cost"}
