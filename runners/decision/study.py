"""The searches of a decision, in order: find depot sets, race them, then improve and test the best.

Any set but the best differs from it in some depot. So the searches with one depot forced the other way give both what
each depot is worth and the closest rivals.
"""

import math
from collections import Counter
from collections.abc import Hashable, Sequence
from copy import copy
from dataclasses import replace
from itertools import count, cycle
from typing import Any

from runners.decision.comparison import ALIKE, ROUNDING, DayName, DepotSet, History, Option, compare, race
from runners.decision.findings import Baseline, DepotWorth, Findings, Service, StressTest, Totals
from runners.decision.fleet import FleetStudy, connection_needs, truck_needs
from runners.decision.pool import Candidate, Pool
from runners.decision.today import todays_plan
from runners.decision.trials import Search, Trial, only
from runners.output.text import counted
from tdglrp import Evaluation, Plan, Problem
from tdglrp.model import COST_PARTS, Instance, days_of, forced_depots, free_depots
from tdglrp.solvers import eased_customers

RACE_EFFORTS = (0, 1, 1, 1, 2, 2)  # by round. The first looks at the plans that there are; the second fills the chains
FINAL_ROUNDS = 2  # for the best plans, beside those that the race did not need
MORE_SLACK = 0.01  # on a chain's margin, for each cheaper plan that was too often late
LESS_SLACK = 0.7  # of a finalist's margin, which is tried too
MOST_SINGLE_DAYS, DAILY_FAVOURITES = 20, 2
DEMAND_CHANGE, WORSE_TRAFFIC = 0.2, 1.2


class NoPlanError(Exception):
    """No depots serve every day."""


class Study:
    def __init__(self, pool: Pool, today: DepotSet) -> None:
        self._pool, self._problem, self._plan = pool, pool.problem, pool.trials.base.solver.plan
        problem, days = self._problem, days_of(self._problem)
        self.shares: dict[DayName, float] = {day.name: day.share for day in days}
        self._busy_days = [day.name for day in days if day.order_of] if len(days) > 1 else []
        self._chains = range(3 if self._busy_days else 4)  # over many days, the search's noise averages out
        self._forced, self._stresses = forced_depots(problem), _stresses(problem)
        self._free = free_depots(problem)
        self._as_today, self.today = _as_today(problem, today), todays_depots(problem, today, self._plan)
        self._seeds, self._errors = count(len(self._chains)), dict[DepotSet, str | None]()

    def first_searches(self) -> dict[Hashable, Search]:
        days = self._busy_days[:: math.ceil(len(self._busy_days) / MOST_SINGLE_DAYS) or 1]
        return {
            **{chain: Search(start=None if chain else self._plan, seed=chain, chain=chain) for chain in self._chains},
            **{("day", day): Search({"day": day, "carbon_cap_kg": None}) for day in days},
        }

    def run(self) -> Findings:
        pool = self._pool
        first = pool.search("Step 1 of 4: choosing depots", self.first_searches())
        if not pool.found:
            raise NoPlanError(first[0].error)
        rivals = pool.search("Step 2 of 4: forcing each depot shut or open", self._flips() | self._under_stress())
        pool.settle_level()
        daily = Counter(first[key].depots for day in self._busy_days if (key := ("day", day)) in first)
        under_stress = {name: rivals[name, None].depots for name in self._stresses}
        sets = [*pool.found, *under_stress.values(), *dict(daily.most_common(DAILY_FAVOURITES)), self.today]
        entrants = [depots for depots in dict.fromkeys(sets) if depots and self._allows(depots)]
        histories = race(self._round, entrants, len(RACE_EFFORTS))
        rounds = FINAL_ROUNDS + len(RACE_EFFORTS) - max(map(len, histories.values()))
        all_agree = all(max(c) - min(c) <= ROUNDING * min(c) for h in histories.values() for c in h.values() if c)
        for left in reversed(range(1 if all_agree else rounds)):
            self._improve([*self._ranked()[:2], self.today], left)
        tested = None
        while (best := self._confirmed_leader()).problem is not tested:  # a test may find a better plan, or set
            (fleet, last), tested = self._test(best, under_stress), best.problem

        options = compare(self._options(histories), self.shares)
        noise = max([ALIKE * best.cost, *(max(costs) - min(costs) for costs in options[0].history.values() if costs)])
        baselines, today_run_id = self._baselines(best)
        return Findings(
            options=options,
            recommended=Totals.of(best.priced),
            service=self._service(best),
            eased=eased_customers(best.problem, best.plan, pool.trials.base.run.planning_margin),
            depots=[self._worth(name, options) for name in self._problem.depot_ids],
            today_depots=self.today,
            baselines=baselines,
            trucks=truck_needs(best, self.shares),
            connections=connection_needs(best),
            electric_steps=fleet.electric_steps(),
            chargers=fleet.chargers(best),
            stress_tests=[_stress_test(name, options[0].depots, rivals | last, noise) for name in self._stresses],
            searches=len(pool.trials.done),
            run_id=pool.recommend(best),
            today_run_id=today_run_id,
        )

    def _allows(self, depots: DepotSet) -> bool:
        """Today's depots may include one that the user has closed, or lack one that must open."""
        return self._forced <= set(depots) <= self._forced.union(self._free)

    def _ranked(self, chain: Hashable = None) -> list[DepotSet]:
        sets = [depots for depots in self._pool.found if self._allows(depots)]
        return sorted(sets, key=lambda depots: (*self._pool.rank(self._pool.best(depots, chain)), len(depots), depots))

    def _confirmed_leader(self) -> Candidate:
        """Plans are screened on few random days. The one that is recommended must keep the level on all of them."""
        while (leader := self._pool.best(self._ranked()[0])) and leader.noise != self._pool.noise:
            self._pool.simulate_in_full(leader)
            self._pool.settle_level()
        assert leader
        return leader

    def _from(self, depots: DepotSet, chain: Hashable = None, effort: int = 1) -> Search:
        """A search of these depots from their best plan, or else from the best of any depots. Both are the chain's."""
        start = self._pool.best(depots, chain) or self._pool.best(self._ranked(chain)[0], chain)
        plan, margin = (start.plan, start.margin) if start else (None, 0.0)
        if start:  # a chain whose cheaper plans keep missing the level would else stand still
            missed = sum(c.cost < start.cost and c.margin >= margin for c in self._pool.candidates(depots, start.chain))
            margin = round(margin + MORE_SLACK * missed, 4)
        if self._plan and depots == self.today and not chain and not self._pool.best(depots, chain):
            plan = self._plan
        return Search(only(depots), None, plan, margin, next(self._seeds), effort, start.chain if start else chain)

    def _flips(self) -> dict[Hashable, Search]:
        chosen = self._ranked()[0]
        return {
            name: replace(self._from(chosen, chain), scenario=flipped(self._problem, name, chosen))
            for name, chain in zip(self._free, cycle(self._chains))
        }

    def _under_stress(self, depots: DepotSet | None = None) -> dict[Hashable, Search]:
        """With these depots, or with any."""
        like, fixed = replace(self._from(depots or self._ranked()[0]), chain=None), only(depots) if depots else {}
        return {
            (name, depots): replace(like, scenario={**stress.scenario, **fixed}, instance=stress.instance)
            for name, stress in self._stresses.items()
        }

    def _round(self, number: int, running: list[DepotSet]) -> dict[DepotSet, list[float]]:
        """The best chain of today's depots runs to the end, so that the saving is not that of a longer search."""
        pool = self._pool
        chains: dict[DepotSet, Sequence[Hashable]] = dict.fromkeys(running, self._chains)
        if self.today:
            best = pool.best(self.today)
            chains.setdefault(self.today, [best.chain] if best and number > 1 else self._chains)
        searches = {
            (depots, chain): self._from(depots, chain, RACE_EFFORTS[number])
            for depots in chains
            for chain in chains[depots]
            if (number == 1 and not pool.candidates(depots, chain)) or (number > 1 and pool.punctual(depots))
        }
        done = pool.search(f"Step 3 of 4, round {number}: racing {counted(len(running), 'depot set')}", searches)
        self._errors |= {depots: trial.error for (depots, _), trial in done.items()}
        whole = [depots for depots in chains if chains[depots] is self._chains]
        return {depots: [c.cost for chain in self._chains if (c := pool.punctual(depots, chain))] for depots in whole}

    def _improve(self, sets: list[DepotSet], rounds_left: int) -> None:
        """The best plan may be stuck with its trucks, so the chains take turns beside it. Less slack is tried last."""
        searches = {}
        for depots in filter(self._pool.best, dict.fromkeys(sets)):
            searches[depots, "best"] = best = self._from(depots)
            less_slack = replace(best, margin=round(LESS_SLACK * best.margin, 4), seed=next(self._seeds))
            chains = sorted(self._chains, key=lambda chain: self._pool.rank(self._pool.best(depots, chain)))
            other = self._from(depots, chains[1 + rounds_left % 2])
            searches[depots, "other"] = other if rounds_left else less_slack
        self._pool.search("Step 4 of 4: improving the best plans", searches)

    def _test(self, best: Candidate, favourites: dict[str, DepotSet]) -> tuple[FleetStudy, dict[Hashable, Trial]]:
        """The plan itself is searched as long as its variants, or they would gain by the longer search alone."""
        depots = best.priced.open_depots
        like = self._from(depots)
        fleet = FleetStudy(self._pool, like, best)
        searches: dict[Any, Search] = {**fleet.searches(), **self._under_stress(depots)}
        searches |= {"same": like, "no slack": replace(like, margin=0.0)}
        if self.today != depots and self._pool.best(self.today):
            searches["today"] = self._from(self.today)
        for name, favourite in favourites.items():
            if favourite and favourite != depots:
                searches[name, favourite] = self._under_stress(favourite)[name, favourite]
        return fleet, self._pool.search("Step 4 of 4: testing the choice", searches)

    def _options(self, histories: dict[DepotSet, History]) -> list[Option]:
        pool, options = self._pool, []
        for depots in filter(self._allows, dict.fromkeys([*histories, *pool.found])):
            options.append(option := Option(depots, history=histories.get(depots, {})))
            if best := pool.best(depots):
                option.cost, option.day_costs = best.cost, _day_costs(best.priced, self.shares)
                option.on_time = best.punctuality.on_time if best.punctuality else None
                option.verdict = "" if pool.keeps_level(best) else "too often late"
            else:
                option.verdict, option.error = "infeasible", self._errors[depots]
        failing = [option for option in options if option.verdict == "infeasible"]
        days = {
            (o.depots, day): Search({"day": day, "carbon_cap_kg": None, **only(o.depots)})
            for o in failing
            for day in self._busy_days
        }
        done = pool.search("Finding the days that some depots cannot serve", days)
        for option in failing:
            option.day_costs = {day: done[option.depots, day].cost for day in self._busy_days}
            option.infeasible_days = [day for day, cost in option.day_costs.items() if cost == math.inf]
        return options

    def _service(self, best: Candidate) -> Service | None:
        if not best.punctuality:
            return None
        slack_cost = best.cost - self._pool.candidates(best.priced.open_depots)[0].cost
        return Service(self._pool.level, self._pool.required.on_time, *best.punctuality, best.margin, slack_cost)

    def _worth(self, name: str, options: list[Option]) -> DepotWorth:
        best, depots = options[0], self._problem.instance.depots
        chosen, rent = name in best.depots, float(depots.fixed_cost[depots.id.index(name)])
        difference = next((o.difference for o in options if (name in o.depots) != chosen), math.inf)
        flip_rent = rent + difference if chosen else rent - difference
        return DepotWorth(name, chosen, rent, name not in self._free, best.cost + difference, flip_rent)

    def _baselines(self, best: Candidate) -> tuple[list[Baseline], str | None]:
        baselines, run_id, name = [], None, "today's depots, planned anew"
        if self._plan:
            baseline, run_id = todays_plan(self._pool, self._as_today, self._plan, best)
            baselines.append(baseline)
        if today := self._pool.best(self.today):
            late = None if self._pool.keeps_level(today) else "No plan for today's depots kept the service level."
            on_time = today.punctuality.on_time if today.punctuality else None
            baselines.append(Baseline(name, late, Totals.of(today.priced), Totals.of(best.priced), on_time))
        elif self.today:
            baselines.append(Baseline(name, f"Today's depots are infeasible. {self._errors[self.today]}"))
        return baselines, run_id


def _as_today(problem: Problem, named: DepotSet) -> Problem:
    """`open` and `closed` are about tomorrow. Only the table's must_open holds today too."""
    return Problem(problem.instance, replace(problem.scenario, open=named, closed=()))


def todays_depots(problem: Problem, named: DepotSet, plan: Plan | None) -> DepotSet:
    in_use = forced_depots(_as_today(problem, named)).union(route.depot for route in (plan.routes if plan else ()))
    return tuple(name for name in problem.depot_ids if name in in_use) if named or plan else ()


def flipped(problem: Problem, name: str, chosen: DepotSet) -> dict[str, Any]:
    """The setting that forces a depot the other way."""
    setting = "closed" if name in chosen else "open"
    return {setting: tuple(sorted({*getattr(problem.scenario, setting), name}))}


def _day_costs(priced: Evaluation, shares: dict[DayName, float]) -> dict[DayName, float]:
    """What each day costs, with all that the plan holds paid."""

    def held(its: Evaluation) -> float:
        return sum(its.costs[name] for name, part in COST_PARTS.items() if not part.daily)

    days = priced.days
    return {name: held(priced) + (days[name].total_cost - held(days[name]) if name in days else 0) for name in shares}


def _stresses(problem: Problem) -> dict[str, Search]:
    """An order that outgrows the trucks is split."""
    instance, fixed_model = problem.instance, problem.instance.fixes_model
    more, less = f"{DEMAND_CHANGE:.0%} more demand", f"{DEMAND_CHANGE:.0%} less demand"
    stresses = {
        more: Search({"split_orders": not fixed_model}, with_demand(instance, 1 + DEMAND_CHANGE)),
        less: Search({}, with_demand(instance, 1 - DEMAND_CHANGE)),
    }
    if not fixed_model:
        stresses[f"{WORSE_TRAFFIC - 1:.0%} longer driving"] = Search({"gamma": WORSE_TRAFFIC * problem.scenario.gamma})
    return stresses


def with_demand(instance: Instance, factor: float) -> Instance:
    def scaled(table: Any) -> Any:
        pallets, extra = None if table.pallets is None else factor * table.pallets, copy(table.extra)
        for name in {"pickup_kg", "pickup_pallets"}.intersection(() if extra is None else extra.dtype.names):
            extra[name] *= factor
        return table._replace(demand_kg=factor * table.demand_kg, pallets=pallets, extra=extra)

    name, orders = f"{instance.name} with {factor:g} times the demand", instance.orders and scaled(instance.orders)
    return replace(instance, name=name, customers=scaled(instance.customers), orders=orders)


def _stress_test(name: str, depots: DepotSet, done: dict[Hashable, Trial], noise: float) -> StressTest:
    chosen, free = done[name, depots], done[name, None]
    chosen = min(chosen, free, key=lambda trial: trial.cost) if free.depots == depots else chosen
    best = min(chosen, free, done.get((name, free.depots), free), key=lambda trial: trial.cost)
    holds = chosen.plan is not None and chosen.cost - best.cost <= noise
    return StressTest(name, chosen.cost, best.depots, best.cost, holds, chosen.error)
