"""The business case: the best path, today's, and what would change the answer."""

from collections.abc import Callable
from dataclasses import asdict, dataclass, replace
from itertools import accumulate, pairwise
from typing import Any

import numpy as np

from runners.decision.trials import NoPlanError, Trials
from runners.decision.years.cash import AT_HORIZON, Line
from runners.decision.years.outlook import Outlook
from runners.decision.years.paths import FirstChoice, Path, PathProgram
from runners.decision.years.routing import Routes
from tdglrp.settings import Noise

ROUNDS = 2  # of routing again
CHANGE, RATE_CHANGE = 0.2, 0.04  # down and up, in the chart
DEMANDS = ((0.9, 0.8), (1.1, 1.2))  # each is routed, so no finer
MOST_FACTOR, MOST_RATE = 3.0, 0.5  # how far up a flip is looked for
OTHER_PRICES = ((0.0, 1.0), (0.5, 1.0), (1.0, MOST_FACTOR), (MOST_FACTOR, 1.0))  # of fuel and electricity, routed
SCANS, HALVINGS = 4, 7
CANNOT_CHARGE = (
    "No plan was found whose trucks the depots' plugs, night_kw and grid_kw can charge. Give plug_cost and "
    "grid_cost_per_kw if more can be bought."
)

Pair = tuple[float, float]


@dataclass(frozen=True)
class Flip:
    value: float
    choice: FirstChoice | None  # None if nothing copes


@dataclass(frozen=True)
class Sensitivity:
    """Its pairs are for lower and higher values."""

    name: str  # a field of `Outlook`
    values: Pair
    savings: list[float | None]  # with the first year's choice made. None if that, or today's way, does not cope
    flips: list[Flip | None]
    tried: Pair  # the range in which a flip was looked for


@dataclass(frozen=True)
class Case:
    outlook: Outlook
    best: Path
    today: Path | None  # None if today's depots and kinds of truck do not last
    today_error: str | None
    rival: Path | None  # the best that ends with other depots
    meets_caps: bool | None  # None without any
    cap_cost: float  # in present value, over the best path without caps
    sensitivities: list[Sensitivity]
    on_time: float  # the service level that plans were held to
    run_id: str  # of the first year's plan

    @property
    def saving(self) -> float | None:
        return self.today.present_value - self.best.present_value if self.today else None

    @property
    def lines(self) -> list[tuple[str, Line]]:
        """Each with its option."""
        todays = self.today.lines if self.today else []
        return [("recommended", line) for line in self.best.lines] + [("today", line) for line in todays]

    def cash_ahead(self) -> list[float]:
        """Of today, added up: at each year's start and end. The trucks' value at the horizon is no cash."""
        steps = [0.0] * (2 * len(self.outlook.years))
        for option, line in self.lines:
            if line.item != AT_HORIZON:
                steps[line.year + line.time - 1] += line.amount if option == "today" else -line.amount
        return list(accumulate(steps))

    @property
    def payback_year(self) -> int | None:
        """By whose end the cash is ahead for good. It is 0 if it is never behind."""
        behind = [step for step, amount in enumerate(self.cash_ahead()) if round(amount, 2) < 0]
        year = (behind[-1] + 1) // 2 + 1 if behind else 0
        return year if year <= self.outlook.years[-1] else None

    def numbers(self) -> dict[str, Any]:
        def of(path: Path) -> dict[str, Any]:
            changes = [change._asdict() | {"count": count} for change, count in path.changes.items()]
            facts = {name: getattr(path, name) for name in ("present_value", "depots", "trucks", "carbon_kg")}
            nights = [{depot: asdict(its) for depot, its in each.nights.items()} for each in path.operations]
            return facts | {"changes": changes, "nights": nights}

        facts = {name: getattr(self, name) for name in ("run_id", "saving", "payback_year", "meets_caps", "cap_cost")}
        paths = {"recommended": of(self.best), "today": self.today and of(self.today)}
        return facts | paths | {"today_run_id": None, "sensitivities": list(map(asdict, self.sensitivities))}


class CaseStudy:
    def __init__(self, trials: Trials, outlook: Outlook, service_level: float, noise: Noise) -> None:
        self._trials, self._outlook, self._routes = trials, outlook, Routes(trials, outlook, service_level, noise)
        self._capped = any(outlook.cap_kg(year) is not None for year in outlook.years)
        self.first_searches = self._routes.first_searches

    def run(self) -> Case:
        routes, outlook = self._routes, self._outlook
        routes.propose()
        for number in range(ROUNDS):
            best = self._best()
            rivals = [self._program(outlook).ending_unlike(best).solve(), self._cheapest() if self._capped else None]
            routes.improve(number, best, rivals, self._today(outlook))
        others = [replace(outlook, demand=demand) for demands in DEMANDS for demand in demands]
        if len({truck.burns_fuel for truck in outlook.problem.vehicle_types}) > 1:
            others += [replace(outlook, fuel=fuel, electricity=power) for fuel, power in OTHER_PRICES]
        routes.under_other_conditions(others, self._best(), self._today(outlook))
        meets_caps = bool(self._program(outlook).solve()) if self._capped else None
        self._capped, best, today = bool(meets_caps), self._best(), self._today(outlook)
        return Case(
            outlook=outlook,
            best=best,
            today=today,
            today_error=None if today else self._fault(as_today=True),
            rival=self._program(outlook).ending_unlike(best).solve(),
            meets_caps=meets_caps,
            cap_cost=best.present_value - self._cheapest().present_value,
            sensitivities=self._sensitivities(best),
            on_time=min(routes.pool(outlook, year).required.on_time for year in outlook.years),
            run_id=self._trials.recommend(routes.pool(outlook, 1).problem, best.operations[0].candidate),
        )

    def _program(self, outlook: Outlook) -> PathProgram:
        program = PathProgram(outlook, self._routes.operations(outlook))
        return program.within_carbon_caps() if self._capped else program

    def _best(self) -> Path:
        return self._program(self._outlook).solve() or self._cheapest()

    def _cheapest(self) -> Path:
        """Without the caps on carbon."""
        if path := PathProgram(self._outlook, self._routes.operations(self._outlook)).solve():
            return path
        raise NoPlanError(self._fault(as_today=False))

    def _today(self, outlook: Outlook) -> Path | None:
        return PathProgram(outlook, self._routes.operations(outlook, as_today=True), as_today=True).solve()

    def _fault(self, *, as_today: bool) -> str:
        year = next((year for year, its in self._routes.operations(self._outlook, as_today).items() if not its), 1)
        error = as_today and self._routes.errors[self._outlook.first_like(year), True]
        return f"Year {year}: {error or CANNOT_CHARGE}"

    def _sensitivities(self, best: Path) -> list[Sensitivity]:
        trucks, rate = self._outlook.problem.vehicle_types, self._outlook.discount_rate
        grants = [(t.kind.price - t.kind.residual) / t.kind.grant for t in trucks if t.kind.price and t.kind.grant]
        usual = (1 - CHANGE, 1 + CHANGE)
        ranges = {
            "fuel": any(truck.burns_fuel for truck in trucks) and (usual, (0.0, MOST_FACTOR)),
            "electricity": any(truck.has_battery for truck in trucks) and (usual, (0.0, MOST_FACTOR)),
            "demand": ((DEMANDS[0][-1], DEMANDS[1][-1]),) * 2,
            "grant": bool(grants) and (usual, (0.0, min([MOST_FACTOR, *grants]))),
            "discount_rate": ((max(rate - RATE_CHANGE, 0.0), rate + RATE_CHANGE), (0.0, max(MOST_RATE, rate))),
        }
        return [self._sensitivity(best, name, *its) for name, its in ranges.items() if its]

    def _sensitivity(self, best: Path, name: str, values: Pair, tried: Pair) -> Sensitivity:
        def outlook(value: Any) -> Outlook:
            return replace(self._outlook, **{name: value})

        def saving(value: float) -> float | None:
            ours, today = self._program(outlook(value)).starting_like(best).solve(), self._today(outlook(value))
            return today.present_value - ours.present_value if ours and today else None

        def choice(value: float) -> FirstChoice | None:
            path = self._program(outlook(value)).solve()
            return path.first_choice if path else None

        now = getattr(self._outlook, name)
        if name == "demand":
            scans, halvings = [[now, *demands] for demands in DEMANDS], 0
        else:
            scans, halvings = [np.linspace(now, end, SCANS + 1).tolist() for end in tried], HALVINGS
        flips = [_flip(choice, best.first_choice, scan, halvings) for scan in scans]
        return Sensitivity(name, values, list(map(saving, values)), flips, tried)


def _flip(choice: Callable[[float], Any], usual: FirstChoice, values: list[float], halvings: int) -> Flip | None:
    """The nearest value with another choice: the first of these, brought closer by bisection."""
    for same, value in pairwise(values):
        if (flip := Flip(value, choice(value))).choice != usual:
            for _ in range(halvings):
                middle = (same + flip.value) / 2
                if (found := choice(middle)) == usual:
                    same = middle
                else:
                    flip = Flip(middle, found)
            return flip
    return None
