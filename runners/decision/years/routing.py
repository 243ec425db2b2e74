"""Route the years: propose depots and fleets for each, and route again where a path lands."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import replace
from functools import cache, partial
from statistics import median_high
from typing import Any, NamedTuple

from runners.decision.changes import flips, with_at_most
from runners.decision.comparison import DepotSet
from runners.decision.fleet import in_use
from runners.decision.pool import Pool, only
from runners.decision.trials import NoPlanError, Search, Trial, Trials
from runners.decision.years.operations import Operation, operation_of
from runners.decision.years.outlook import Outlook
from runners.decision.years.paths import Path
from tdglrp import Plan
from tdglrp.settings import Noise

FIRST_SEEDS, SETS_OF_A_YEAR, FINAL_EFFORT = 2, 2, 3


class Chain(NamedTuple):
    year: int
    as_today: bool
    limits: Hashable  # on the trucks and on carbon


class Routes:
    """A pool of plans for each level of demand, which all years with that demand share."""

    def __init__(self, trials: Trials, outlook: Outlook, service_level: float, noise: Noise) -> None:
        self._trials, self._outlook, self._level, self._noise, self._margin = trials, outlook, service_level, noise, 0.0
        self._years = list(dict.fromkeys(map(outlook.first_like, outlook.years)))
        self._ends = list(dict.fromkeys([1, self._years[-1]]))
        self._pools: dict[float, Pool] = {}
        self._operation = cache(partial(operation_of, outlook))
        self._found = defaultdict[int, list[Trial]](list)  # by year, at its own prices and with any trucks
        self.errors: dict[tuple[int, bool], str | None] = {}  # of the first search, by year and whether as today
        trucks = outlook.problem.vehicle_types
        unlike = [truck.id for truck in trucks if truck.kind.price is not None and not truck.kind.owned]
        self._not_today = unlike if len(unlike) < len(trucks) else []

    def first_searches(self) -> list[Search]:
        search, today, plan = partial(self._search, self._outlook), self._outlook.today, self._trials.base.solver.plan
        searches = [search(year, (), None, seed=seed) for year in self._years for seed in range(FIRST_SEEDS)]
        return searches + [search(year, today, plan, as_today=True) for year in self._years]

    def propose(self) -> None:
        outlook, problem, search = self._outlook, self._outlook.problem, partial(self._search, self._outlook)
        self._route("Step 1 of 5: choosing depots for each year", self.first_searches())
        for year in self._years:
            if not self._found[year]:
                raise NoPlanError(f"Year {year}: {self.errors[year, False]}")
            self.pool(outlook, year).settle_level()
        punctual = (
            c for pool in self._pools.values() for its in pool.found.values() for c in its if pool.keeps_level(c)
        )
        self._margin = median_high(candidate.margin for candidate in punctual)
        flipped = [(year, setting) for year in self._ends for setting in flips(problem, self._ranked(year)[0])]
        searches = [search(year, (), None).changed(**setting) for year, setting in flipped]
        self._route("Step 2 of 5: forcing each depot shut or open", searches)
        sets = dict.fromkeys([*(d for year in self._years for d in self._ranked(year)[:SETS_OF_A_YEAR]), outlook.today])
        searches = [search(year, depots, self._start(year, depots), seed=1) for year in self._years for depots in sets]
        for year in self._years:
            best = self._ranked(year)[0]
            for depots in dict.fromkeys([best, outlook.today] if year in self._ends else [best]):
                like = partial(search, year, depots, start := self._start(year, depots))
                searches += [like(counts=counts) for counts in self._smaller_fleets(start)]
                if depots != outlook.today:  # with today's trucks, which may be worth keeping while they last
                    searches.append(like(as_today=True))
                if outlook.cap_kg(year) is not None:
                    searches.append(like(capped=True))
        self._route("Step 3 of 5: routing depots and fleets in each year", searches)

    def improve(self, number: int, best: Path, rivals: Iterable[Path | None], today: Path | None) -> None:
        """The best path, its rivals and today's are searched equally long. The best also with only its own trucks."""
        outlook, seed = self._outlook, 2 * (number + 1)
        again = partial(self._again, outlook, seed=seed, effort=FINAL_EFFORT)
        searches = [search for path in (best, *rivals) for search in again(path)] + again(today, as_today=True)
        for year, each in self._distinct(outlook, best):
            counts = {kind: each.trucks[kind] for kind in outlook.problem.instance.vehicles or ()}
            plan = each.candidate.plan
            searches.append(self._search(outlook, year, each.depots, plan, counts=counts, capped=True, seed=seed + 1))
        searches += self._again(outlook, today, as_today=True, seed=seed + 1)
        self._route(f"Step 4 of 5, round {number + 1}: routing again where the path lands", searches)

    def under_other_conditions(self, outlooks: Iterable[Outlook], best: Path, today: Path | None) -> None:
        """Other prices add fleets to choose from. Other demand needs plans of its own, and perhaps other depots."""
        searches = []
        for outlook in outlooks:
            if outlook.demand == self._outlook.demand:
                searches += [search for search in self._again(outlook, best) if search.chain.year in self._ends]
            else:
                searches += [*self._again(outlook, best), *self._again(outlook, today, as_today=True)]
                searches += [self._search(outlook, y, (), best.operations[y - 1].candidate.plan) for y in self._ends]
        self._route("Step 5 of 5: routing other demand and prices", searches)

    def operations(self, outlook: Outlook, as_today: bool = False) -> dict[int, list[Operation]]:
        """By year. Today's way of working is priced even where no plan of it keeps the service level."""
        found = {}
        for year in outlook.years:
            pool = self.pool(outlook, year)
            if as_today:
                plans = [c for c in pool.candidates(outlook.today) if self._has_todays_kinds(c.plan)]
                plans = list(filter(pool.keeps_level, plans)) or plans
            else:
                plans = [c for depots in pool.found for c in pool.candidates(depots) if pool.keeps_level(c)]
            found[year] = list(filter(None, map(self._operation, plans)))
        return found

    def pool(self, outlook: Outlook, year: int) -> Pool:
        if (demand := outlook.demand_in(year)) not in self._pools:
            self._pools[demand] = Pool(outlook.at_todays_prices(year), self._level, self._noise)
            self._pools[demand].required = min(pool.required for pool in self._pools.values())
        return self._pools[demand]

    def _search(
        self,
        outlook: Outlook,
        year: int,
        depots: DepotSet,
        start: Plan | None,
        counts: Mapping[str, int] = {},
        as_today: bool = False,
        capped: bool = False,
        **budget: Any,
    ) -> Search:
        """Without `depots` it chooses them. `counts` are the most trucks of some kinds."""
        search, cap_kg = outlook.search(year, keeps_owned=as_today), outlook.cap_kg(year) if capped else None
        counts = dict.fromkeys(self._not_today, 0) if as_today else counts
        fleet = with_at_most(outlook.problem, search.scenario["fleet"], counts)
        search = search.changed(fleet=fleet, carbon_cap_kg=cap_kg, **only(depots) if depots else {})
        chain = Chain(year, as_today, (*counts.items(), cap_kg))
        return replace(search, start=start, margin=self._margin, pool=self.pool(outlook, year), chain=chain, **budget)

    def _again(self, outlook: Outlook, path: Path | None, **changes: Any) -> list[Search]:
        """A search from each year's plan. The years before and after it are offered that plan too."""
        if not path:
            return []
        reach = int(outlook is self._outlook)
        for index, each in enumerate(path.operations):
            for year in outlook.years[max(index - reach, 0) : index + reach + 1]:
                self.pool(outlook, year).add(each.candidate.plan, each.depots, each.candidate.margin, None)
        distinct = self._distinct(outlook, path)
        return [self._search(outlook, year, each.depots, each.candidate.plan, **changes) for year, each in distinct]

    def _distinct(self, outlook: Outlook, path: Path) -> Iterable[tuple[int, Operation]]:
        """The path's years and operations, without those that repeat an earlier year's."""
        return dict.fromkeys(zip(map(outlook.first_like, outlook.years), path.operations, strict=True))

    def _route(self, about: str, searches: list[Search]) -> None:
        for number, trial in self._trials.search(about, dict(enumerate(searches))).items():
            year, as_today, _ = searches[number].chain
            self.errors.setdefault((year, as_today), trial.error)
            if trial.plan and not as_today:
                self._found[year] = sorted([*self._found[year], trial], key=lambda trial: trial.cost)

    def _ranked(self, year: int) -> list[DepotSet]:
        return list(dict.fromkeys(trial.depots for trial in self._found[year]))

    def _start(self, year: int, depots: DepotSet = ()) -> Any:
        """The cheapest plan of these depots, or else of any."""
        return next((trial for trial in self._found[year] if trial.depots == depots), self._found[year][0]).plan

    def _smaller_fleets(self, plan: Plan) -> list[dict[str, int]]:
        """Half of each kind in turn, and no diesel: for other prices, a cap on carbon or a depot's limited power."""
        trucks, used = self._outlook.problem.vehicle_types, in_use(self._outlook.problem, plan)
        diesels = [truck.id for truck in trucks if truck.burns_fuel]
        fleets = [{kind: count // 2} for kind, count in used.items() if len(trucks) > 1]
        if len(diesels) < len(trucks) and any(used[kind] for kind in diesels):
            fleets.append(dict.fromkeys(diesels, 0))
        return fleets

    def _has_todays_kinds(self, plan: Plan) -> bool:
        return not any(route.vehicle in self._not_today for route in plan.routes)
