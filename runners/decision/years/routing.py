"""Route the years: propose depots and fleets for each, and route again where a path lands."""

import math
from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping
from typing import Any, NamedTuple

from runners.decision.comparison import DepotSet
from runners.decision.fleet import in_use
from runners.decision.pool import Candidate, Pool
from runners.decision.study import NoPlanError, flipped
from runners.decision.trials import Search, Trials, only, with_cells
from runners.decision.years.cash import Operation
from runners.decision.years.nights import nights_of
from runners.decision.years.outlook import Outlook
from runners.decision.years.paths import Path
from tdglrp import Plan
from tdglrp.model import free_depots
from tdglrp.settings import Noise

FIRST_SEEDS, SETS_OF_A_YEAR = 2, 2


class Job(NamedTuple):
    outlook: Outlook
    year: int
    scenario: Mapping[str, Any]
    start: Plan | None = None
    counts: Mapping[str, int] = {}  # the most trucks of these kinds
    as_today: bool = False
    seed: int = 0
    effort: int = 1


class Routes:
    """A pool of plans for each level of demand, which all years with that demand share."""

    def __init__(self, trials: Trials, outlook: Outlook, service_level: float, noise: Noise) -> None:
        self._trials, self._outlook, self._noise, self._margin = trials, outlook, noise, 0.0
        self._level = service_level
        self.pools: dict[float, Pool] = {}
        self._years = list(dict.fromkeys(map(outlook.first_like, outlook.years)))
        self._ends = list(dict.fromkeys([1, self._years[-1]]))
        self._operations: dict[Candidate, Operation | None] = {}
        self._cheapest = defaultdict[int, dict[DepotSet, tuple[float, Plan]]](dict)  # by year, with any trucks
        trucks = outlook.problem.vehicle_types
        unlike = [truck.id for truck in trucks if truck.kind.price is not None and not truck.kind.owned]
        self._not_today = unlike if len(unlike) < len(trucks) else []
        self.errors: dict[tuple[int, bool], str | None] = {}  # by year, and whether as today

    def first_jobs(self) -> list[Job]:
        outlook, plan = self._outlook, self._trials.base.solver.plan
        jobs = [Job(outlook, year, {}, seed=seed) for year in self._years for seed in range(FIRST_SEEDS)]
        return jobs + [Job(outlook, year, only(outlook.today), plan, as_today=True) for year in self._years]

    def propose(self) -> None:
        outlook, problem = self._outlook, self._outlook.problem
        self._route("Step 1 of 5: choosing depots for each year", self.first_jobs())
        for year in self._years:
            if not self._cheapest[year]:
                raise NoPlanError(f"Year {year}: {self.errors[year, False]}")
            self.pool(outlook, year).settle_level()
        self._margin = min(c.margin for pool in self.pools.values() for d in pool.found if (c := pool.punctual(d)))
        flips = [
            Job(outlook, year, flipped(problem, name, self._ranked(year)[0]), self._start(year))
            for year in self._ends
            for name in free_depots(problem)
        ]
        self._route("Step 2 of 5: forcing each depot shut or open", flips)
        sets = dict.fromkeys([*(d for year in self._years for d in self._ranked(year)[:SETS_OF_A_YEAR]), outlook.today])
        jobs = [
            Job(outlook, year, only(depots), self._start(year, depots), seed=1)
            for year in self._years
            for depots in sets
        ]
        for year in self._years:
            for depots in dict.fromkeys([self._ranked(year)[0], *[outlook.today] * (year in self._ends)]):
                like = Job(outlook, year, only(depots), self._start(year, depots))
                jobs += [like._replace(counts=counts) for counts in self._smaller_fleets(year, depots)]
                if depots != outlook.today:  # with today's trucks, which may be worth keeping while they last
                    jobs.append(like._replace(as_today=True))
                if (cap_kg := outlook.stated("carbon_cap_kg", year)) < math.inf:
                    jobs.append(like._replace(scenario=only(depots) | {"carbon_cap_kg": cap_kg}))
        self._route("Step 3 of 5: routing depots and fleets in each year", jobs)

    def again(self, outlook: Outlook, path: Path | None, **job: Any) -> list[Job]:
        """A search from each year's plan. The years before and after it are offered that plan too."""
        operations = dict(zip(outlook.years, path.operations, strict=True)) if path else {}
        reach = int(outlook is self._outlook)
        for year, each in operations.items():
            for other in outlook.years[max(year - 1 - reach, 0) : year + reach]:
                self.pool(outlook, other).add(each.candidate.plan, each.depots, each.candidate.margin, "another year's")
        landed = dict.fromkeys((outlook.first_like(year), each) for year, each in operations.items())
        return [Job(outlook, year, only(each.depots), each.candidate.plan, **job) for year, each in landed]

    def improve(self, number: int, best: Path, rivals: Iterable[Path | None], today: Path | None) -> None:
        """The best path and today's are searched equally long. The best is also searched with its own trucks."""
        outlook, seed = self._outlook, 2 * (number + 1)
        jobs = self.again(outlook, best, seed=seed, effort=2)
        for job in list(jobs):
            trucks = next(each.trucks for each in best.operations if each.candidate.plan == job.start)
            counts = {truck.id: trucks[truck.id] for truck in outlook.problem.vehicle_types}
            cap_kg = outlook.stated("carbon_cap_kg", job.year)
            scenario = {**job.scenario, "carbon_cap_kg": cap_kg if cap_kg < math.inf else None}
            jobs.append(
                job._replace(
                    scenario=scenario,
                    counts=counts if outlook.problem.instance.vehicles else {},
                    seed=seed + 1,
                    effort=1,
                )
            )
        jobs += [job for rival in rivals for job in self.again(outlook, rival, seed=seed)]
        jobs += self.again(outlook, today, as_today=True, seed=seed, effort=2)
        jobs += self.again(outlook, today, as_today=True, seed=seed + 1)
        self._route(f"Step 4 of 5, round {number + 1}: routing again where the path lands", jobs)

    def under_other_conditions(self, outlooks: Iterable[Outlook], best: Path, today: Path | None) -> None:
        """Other prices add fleets to choose from. Other demand needs plans of its own, and perhaps other depots."""
        jobs = []
        for outlook in outlooks:
            if outlook.demand == self._outlook.demand:
                jobs += [job for job in self.again(outlook, best) if job.year in self._ends]
            else:
                jobs += [*self.again(outlook, best), *self.again(outlook, today, as_today=True)]
                jobs += [Job(outlook, year, {}, best.operations[year - 1].candidate.plan) for year in self._ends]
        self._route("Step 5 of 5: routing other demand and prices", jobs)

    def operations(self, outlook: Outlook, *, as_today: bool = False) -> dict[int, list[Operation]]:
        """By year. Today's way of working is priced even where no plan of it keeps the service level."""
        found = {}
        for year in outlook.years:
            pool = self.pool(outlook, year)
            sets = [outlook.today] if as_today else list(pool.found)
            plans = [c for depots in sets for c in pool.candidates(depots) if not as_today or self._is_like_today(c)]
            punctual = list(filter(pool.keeps_level, plans)) or plans * as_today
            found[year] = list(dict.fromkeys(filter(None, map(self._operation, punctual))))
        return found

    def pool(self, outlook: Outlook, year: int) -> Pool:
        if (demand := outlook.demand_in(year)) not in self.pools:
            self.pools[demand] = Pool(self._trials, self._level, self._noise, outlook.at_todays_prices(year))
            self.pools[demand].required = min(pool.required for pool in self.pools.values())
        return self.pools[demand]

    def search(self, job: Job) -> Search:
        search = job.outlook.search(job.year, keeps_owned=job.as_today)
        counts = dict.fromkeys(self._not_today, 0) if job.as_today else job.counts
        owned = {truck.id: truck.kind.owned * (truck.kind.price is None) for truck in job.outlook.problem.vehicle_types}
        cells = {(kind, "count"): count for kind, count in counts.items()}
        cells |= {(kind, "owned"): min(owned[kind], count) for kind, count in counts.items()}
        scenario = {**search.scenario, "fleet": with_cells(search.scenario["fleet"], cells), **job.scenario}
        chain = job.year, job.as_today, *job.counts.items(), job.scenario.get("carbon_cap_kg")
        return Search(scenario, search.instance, job.start, self._margin, job.seed, job.effort, chain)

    def _route(self, about: str, jobs: list[Job]) -> None:
        searches = dict(enumerate(map(self.search, jobs)))
        self._trials.solve(about, searches)  # all at once, so that a cluster is kept busy
        by_pool = defaultdict[Pool, dict[Hashable, Search]](dict)
        for number, job in enumerate(jobs):
            by_pool[self.pool(job.outlook, job.year)][number] = searches[number]
        done = {number: trial for pool, its in by_pool.items() for number, trial in pool.search(about, its).items()}
        for number, job in enumerate(jobs):
            trial, cheapest = done[number], self._cheapest[job.year]
            self.errors.setdefault((job.year, job.as_today), trial.error)
            if trial.plan and not job.as_today and trial.cost < cheapest.get(trial.depots, (math.inf,))[0]:
                cheapest[trial.depots] = trial.cost, trial.plan

    def _ranked(self, year: int) -> list[DepotSet]:
        return sorted(self._cheapest[year], key=lambda depots: self._cheapest[year][depots][0])

    def _start(self, year: int, depots: DepotSet = ()) -> Plan:
        return self._cheapest[year].get(depots, self._cheapest[year][self._ranked(year)[0]])[1]

    def _smaller_fleets(self, year: int, depots: DepotSet) -> list[dict[str, int]]:
        """Half of each kind in turn, and no diesel: other prices, a cap on carbon or a yard's power may want them."""
        problem = self._outlook.problem
        used = in_use(problem, self._start(year, depots))
        diesels = [t.id for t in problem.vehicle_types if t.burns_fuel]
        fleets = [{kind: count // 2} for kind, count in used.items() if problem.vehicle_types[1:]]
        has_choice = len(diesels) < len(problem.vehicle_types) and any(used[kind] for kind in diesels)
        return fleets + [dict.fromkeys(diesels, 0)] * has_choice

    def _is_like_today(self, candidate: Candidate) -> bool:
        return not any(route.vehicle in self._not_today for route in candidate.plan.routes)

    def _operation(self, candidate: Candidate) -> Operation | None:
        if candidate not in self._operations:
            problem, priced = candidate.problem, candidate.priced
            nights = nights_of(self._outlook, problem, priced)
            trucks = in_use(problem, candidate.plan)
            self._operations[candidate] = (
                None if nights is None else Operation(candidate, priced.open_depots, trucks, nights)
            )
        return self._operations[candidate]
