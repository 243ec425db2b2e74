"""The searches of a decision, in order: find depot sets, race them, then improve and test the best.

Any set but the best differs from it in some depot. So the searches with one depot forced the other way give both what
each depot is worth and the closest rivals.
"""

import math
from collections import Counter
from collections.abc import Hashable, Iterator
from dataclasses import dataclass, replace
from itertools import count, cycle
from statistics import median_high

from runners.decision import fleet
from runners.decision.changes import flips
from runners.decision.comparison import ALIKE, ROUNDING, DayName, DepotSet, History, Option, compare, race
from runners.decision.pool import Candidate, Pool, only
from runners.decision.stress import StressTest, stress_searches
from runners.decision.today import Baseline, Totals, as_today, planned_anew, todays_depots, todays_plan
from runners.decision.trials import NoPlanError, Search, Trials
from tdglrp import Evaluation
from tdglrp.model import COST_PARTS, days_of
from tdglrp.solvers import eased_customers

RACE_ROUNDS = 4  # the first only looks at the plans that there are
LONG = 3  # the effort of a search whose cost is compared. Short ones find the rivals
RIVALS_SHOWN = 4
LESS_SLACK = 0.7  # of a finalist's margin, which is tried too
MOST_SINGLE_DAYS, BEST_DAILY_SETS = 20, 2


@dataclass(frozen=True)
class Service:
    level: float  # as asked for
    compared_at: float  # lower, if no plan kept that
    on_time: float
    worst_stop: float
    margin: float  # the planning_margin that it took
    slack_cost: float  # over the cheapest plan of the same depots, however late


@dataclass(frozen=True)
class DepotWorth:
    id: str
    chosen: bool
    rent: float
    fixed: bool  # by the user, as open or as closed
    cost_if_flipped: float  # shut if it is chosen, and else open
    flip_rent: float  # a chosen depot loses its place above this rent, and another wins one below it


@dataclass(frozen=True)
class Findings:
    """Amounts are per mean day, and an infinite cost stands for no feasible plan."""

    options: list[Option]  # the best first
    recommended: Totals
    service: Service | None  # None for a benchmark file, which has no traffic to simulate
    eased: tuple[str, ...]  # the customers for whom the user's planning_margin was not kept
    depots: list[DepotWorth]
    today_depots: DepotSet
    baselines: list[Baseline]
    trucks: list[fleet.TruckNeed]
    connections: list[fleet.ConnectionNeed]
    electric_steps: list[fleet.ElectricStep] | None  # None unless the fleet has both diesel and electric trucks
    chargers: list[fleet.ChargerWorth]
    stress_tests: list[StressTest]
    searches: int
    run_id: str  # of the recommended plan
    today_run_id: str | None


class Study:
    def __init__(self, trials: Trials, pool: Pool, today: DepotSet) -> None:
        self._trials, self._pool, self._problem, self._plan = trials, pool, pool.problem, trials.base.solver.plan
        problem, days = self._problem, days_of(self._problem)
        self._shares = {day.name: day.share for day in days}
        self._busy_days = [day.name for day in days if day.order_of] if len(days) > 1 else []
        self._chains = range(3 if self._busy_days else 4)  # over many days, the search's noise averages out
        self._as_today, self._today = as_today(problem, today), todays_depots(problem, today, self._plan)
        self._seeds, self._errors = count(len(self._chains)), dict[DepotSet, str | None]()
        self._usual_margin = 0.0

    def first_searches(self) -> list[Search]:
        """Each chain chooses depots, and so does each of some days for itself."""
        searches = [Search(start=None if n else self._plan, seed=n, pool=self._pool, chain=n) for n in self._chains]
        days = self._busy_days[:: math.ceil(len(self._busy_days) / MOST_SINGLE_DAYS) or 1]
        return searches + list(map(_of_one, days))

    def run(self) -> Findings:
        histories = race(self._round, self._proposed(), RACE_ROUNDS)
        self._catch_up(histories)
        pool, tested = self._pool, None
        while (best := self._confirmed_leader()).problem is not tested:  # a test may find a better plan, or set
            stress_tests = self._test(best, histories.get(best.priced.open_depots, {}))
            tested = best.problem
        options, trucks = compare(self._options(histories), self._shares), fleet.FleetStudy(pool, best)
        slack_cost = best.cost - pool.candidates(best.priced.open_depots)[0].cost
        service = Service(pool.level, pool.required.on_time, *best.punctuality, best.margin, slack_cost)
        baselines, today_run_id = [], None
        if self._plan:
            baseline, today_run_id = todays_plan(self._trials, self._as_today, self._plan, best)
            baselines.append(baseline)
        if self._today:
            baselines.append(planned_anew(pool, self._today, best, self._errors.get(self._today)))
        return Findings(
            options=options,
            recommended=Totals.of(best.priced),
            service=None if self._problem.instance.fixes_model else service,
            eased=eased_customers(best.problem, best.plan, self._trials.base.run.planning_margin),
            depots=list(self._worths(options)),
            today_depots=self._today,
            baselines=baselines,
            trucks=fleet.truck_needs(best, self._shares),
            connections=fleet.connection_needs(best),
            electric_steps=trucks.electric_steps(),
            chargers=trucks.chargers(),
            stress_tests=stress_tests,
            searches=self._trials.count,
            run_id=self._trials.recommend(self._problem, best),
            today_run_id=today_run_id,
        )

    def _proposed(self) -> list[DepotSet]:
        """The sets that are to race. The first searches also show how much slack a plan usually needs."""
        pool = self._pool
        first = self._trials.search("Step 1 of 4: choosing depots", dict(enumerate(self.first_searches())))
        if not pool.found:
            raise NoPlanError(first[0].error)
        margins = [c.margin for chain in self._chains if (c := pool.punctual(self._ranked(chain)[0], chain))]
        self._usual_margin, chosen = median_high(margins or [0.0]), self._ranked()[0]
        # These start from no plan: the leader's routes, being well searched, would keep its depots open too.
        flipped = zip(flips(self._problem, chosen), cycle(self._chains))
        searches = [replace(self._from(chosen, chain), scenario=setting, start=None) for setting, chain in flipped]
        self._trials.search("Step 2 of 4: forcing each depot shut or open", dict(enumerate(searches)))
        pool.settle_level()
        daily = Counter(trial.depots for key, trial in first.items() if key not in self._chains)
        sets = [*pool.found, *dict(daily.most_common(BEST_DAILY_SETS)), self._today]
        return [depots for depots in dict.fromkeys(sets) if depots and self._allows(depots)]

    def _round(self, number: int, running: list[DepotSet]) -> dict[DepotSet, list[float]]:
        """Today's depots are in the first long round in any case, so that the saving is not that of a longer search."""
        pool = self._pool

        def costs(depots: DepotSet) -> list[float]:
            return [best.cost for chain in self._chains if (best := pool.punctual(depots, chain))]

        def is_worth_a_search(depots: DepotSet) -> bool:
            """Not if all its chains have found the same."""
            its = costs(depots)
            return len(its) < len(self._chains) or max(its) > min(its) * (1 + ROUNDING)

        sets = list(dict.fromkeys([*running, self._today])) if number == 1 and self._today else running
        searched = filter(is_worth_a_search, sets if number else ())
        searches = {(depots, n): self._from(depots, n, LONG) for depots in searched for n in self._chains}
        if number == 1:  # a set may need less slack than the first plans did, so every other chain tries that
            searches |= {(depots, n): search.with_less_slack() for (depots, n), search in searches.items() if n % 2}
        done = self._trials.search(f"Step 3 of 4, round {number}: racing the depot sets", searches)
        self._errors |= {depots: trial.error for (depots, _), trial in done.items()}
        return {depots: costs(depots) for depots in sets}

    def _catch_up(self, histories: dict[DepotSet, History]) -> None:
        """A set whose cost is shown gets a search for each round that it missed, or it would seem too dear."""
        ranked = self._ranked()
        shown = [*ranked[: 1 + RIVALS_SHOWN], self._today]
        for name in self._problem.free_depots:
            shown += [depots for depots in ranked if (name in depots) != (name in ranked[0])][:1]
        for number in range(1, max(map(len, histories.values()))):
            behind = (depots for depots in dict.fromkeys(shown) if number not in histories.get(depots, {}))
            searches = {depots: self._from(depots, effort=LONG) for depots in behind if self._pool.punctual(depots)}
            self._trials.search("Step 4 of 4: searching on for the sets that left the race", searches)

    def _test(self, best: Candidate, history: History) -> list[StressTest]:
        """Search with one thing changed: the slack, the chargers, the diesels, demand or traffic."""
        depots, about = best.priced.open_depots, "Step 4 of 4: testing the choice"
        like, trucks = self._from(depots), fleet.FleetStudy(self._pool, best)
        stresses = stress_searches(self._problem, like)
        variants = [*trucks.first_searches(like), replace(like, margin=0.0, adds_slack=False)]
        for search in [like, self._from(self._today)] if self._pool.best(self._today) else [like]:
            variants.append(replace(search, margin=round(LESS_SLACK * search.margin, 4), adds_slack=False))
        free = self._trials.search(about, stresses | dict(enumerate(variants)))
        fixed = {
            (name, its): replace(search, start=self._from(its).start).changed(**only(its))
            for name, search in stresses.items()
            for its in filter(None, [depots, free[name].depots])
        }
        variants = trucks.with_fewer_diesels(replace(like, effort=LONG))
        done = self._trials.search(about, fixed | dict(enumerate(variants)))
        noise = max([ALIKE * best.cost, *(max(costs) - min(costs) for costs in history.values() if costs)])
        trials = {name: [*(done[key] for key in fixed if key[0] == name), free[name]] for name in stresses}
        return [StressTest.of(name, depots, its, noise) for name, its in trials.items()]

    def _from(self, depots: DepotSet, chain: Hashable = None, effort: int = 1) -> Search:
        """A search of these depots from their best plan, or else from the best of any depots. Both are the chain's."""
        pool = self._pool
        own = pool.best(depots, chain)
        search = Search(only(depots), None, None, self._usual_margin, next(self._seeds), effort, pool, chain)
        if start := own or pool.best(self._ranked(chain)[0], chain):
            search = replace(search, start=start.plan, margin=max(start.margin, search.margin))
        if self._plan and (depots, chain) == (self._today, 0) and not own:
            search = replace(search, start=self._plan)
        return search

    def _allows(self, depots: DepotSet) -> bool:
        """Today's depots may include one that the user has closed, or lack one that must open."""
        return all(depot.may_open if depot.id in depots else not depot.must_open for depot in self._problem.depots)

    def _ranked(self, chain: Hashable = None) -> list[DepotSet]:
        def rank(depots: DepotSet) -> tuple:
            best = self._pool.best(depots, chain)
            return (not self._pool.keeps_level(best), best.cost, len(depots), depots) if best else (True, math.inf)

        return sorted(filter(self._allows, self._pool.found), key=rank)

    def _confirmed_leader(self) -> Candidate:
        """Plans are screened on few random days. The one that is recommended must keep the level on all of them."""
        pool = self._pool
        while (leader := pool.best(depots := self._ranked()[0])) and leader.noise != pool.noise:
            pool.simulate_in_full(leader)
            late = not pool.keeps_level(leader)  # narrowly, so more slack may cost less than the next best plan does
            if late and (search := self._from(depots).with_more_slack(leader.plan, leader.margin)):
                self._trials.search("Step 4 of 4: adding slack to the best plan", {depots: search})
            pool.settle_level()
        assert leader
        return leader

    def _options(self, histories: dict[DepotSet, History]) -> list[Option]:
        pool, options = self._pool, []
        for depots in filter(self._allows, dict.fromkeys([*histories, *pool.found])):
            options.append(option := Option(depots, history=histories.get(depots, {})))
            if best := pool.best(depots):
                option.cost, option.day_costs, option.on_time = best.cost, self._day_costs(best.priced), best.on_time
                option.verdict = "" if pool.keeps_level(best) else "too often late"
            else:
                option.verdict, option.error = "infeasible", self._errors[depots]
        failing = [option for option in options if option.verdict == "infeasible"]
        days = {(o.depots, day): _of_one(day).changed(**only(o.depots)) for o in failing for day in self._busy_days}
        done = self._trials.search("Finding the days that some depots cannot serve", days)
        for option in failing:
            option.day_costs = {day: done[option.depots, day].cost for day in self._busy_days}
            option.infeasible_days = [day for day, cost in option.day_costs.items() if cost == math.inf]
        return options

    def _day_costs(self, priced: Evaluation) -> dict[DayName, float]:
        """What each day costs, with all that the plan holds paid."""

        def held(its: Evaluation) -> float:
            return sum(its.costs[name] for name, part in COST_PARTS.items() if not part.daily)

        running = {name: day.total_cost - held(day) for name, day in priced.days.items()}
        return {name: held(priced) + running.get(name, 0.0) for name in self._shares}

    def _worths(self, options: list[Option]) -> Iterator[DepotWorth]:
        for depot, rent in zip(self._problem.depots, self._problem.instance.depots.fixed_cost.tolist(), strict=True):
            chosen, fixed = depot.id in options[0].depots, depot.must_open or not depot.may_open
            gap = next((o.difference for o in options if (depot.id in o.depots) != chosen), math.inf)
            yield DepotWorth(depot.id, chosen, rent, fixed, options[0].cost + gap, rent + gap if chosen else rent - gap)


def _of_one(day: DayName) -> Search:
    """A cap on carbon is on the mean of all days, and so does not bind one."""
    return Search({"day": day, "carbon_cap_kg": None})
