"""Find a run in a result folder, and price its plan again from what the folder keeps."""

import json
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

from runners.plan.cells import Units
from runners.plan.choice import choose_run
from runners.plan.stored import named_plan, plan_file
from runners.plan.timetable import Day, Site, Truck, empty_days, sites_of
from runners.store import ResultFolder
from runners.store.spec import DIGEST_MARK
from tdglrp import Evaluation, Plan, Problem, evaluate
from tdglrp.settings import clock_hours

# These do not change the problem.
SEARCH_SETTINGS = ("solver", "seed", "time_limit", "lower_bound", "planning_speeds", "planning_margin")


class Chances(NamedTuple):
    """What a simulation found, from 0 to 1, by route in the plan's order."""

    on_time: Sequence[Sequence[float]]  # for each of its customers
    flat: Sequence[float]
    over_shift: Sequence[float]
    notes: Sequence[str] = ()  # sentences on what was assumed
    findings: Sequence[str] = ()  # sentences for the top of the page


@dataclass(frozen=True, eq=False)
class ShownRun:
    row: dict[str, Any]  # in `runs`
    label: str
    problem: Problem
    plan: Plan  # every route has a name and customers
    choice: str  # why this run, if there were others
    currency: str = ""
    chances: Chances | None = None

    @cached_property
    def priced(self) -> Evaluation:
        return evaluate(self.problem, self.plan)

    @property
    def run_id(self) -> str:
        return self.row["run_id"]

    @cached_property
    def units(self) -> Units:
        return Units.of(self.problem.instance, self.currency)

    @property
    def planar(self) -> bool:
        return bool(self.problem.instance.classical) or self.problem.instance.coordinates == "plane"

    @property
    def settings(self) -> dict[str, Any]:
        return dict(dotted(json.loads(self.row["config"])))

    @cached_property
    def sites(self) -> list[Site]:
        return sites_of(self.problem.instance)

    @cached_property
    def days(self) -> list[Day]:
        days = empty_days(self.problem, self.sites)
        for index, (route, totals) in enumerate(zip(self.plan.routes, self.priced.routes, strict=True)):
            day = days[totals.day]
            if chances := self.chances:
                day.add(route, totals, chances.on_time[index], chances.flat[index], chances.over_shift[index])
            else:
                day.add(route, totals)
        return list(days.values())

    @cached_property
    def trucks(self) -> list[Truck]:
        return [truck for day in self.days for truck in day.trucks]

    def shift_h(self, day: Day) -> tuple[float, float]:
        """When the working day starts and ends."""
        if self.units.physical:
            return clock_hours(self.problem.scenario.shift.start), clock_hours(self.problem.scenario.shift.end)
        closes_h = self.problem.instance.depots.closes_h
        last_h = max((truck.totals.return_h for truck in day.trucks), default=1.0)
        return 0.0, float(closes_h[0]) if closes_h is not None and closes_h[0] < math.inf else last_h


def select_run(path: Path, wanted: str | None) -> ShownRun:
    """`wanted` is as for `choose_run`."""
    folder = ResultFolder(path)
    choice = choose_run(folder, wanted)
    row = folder.row(choice.run_id)
    label = plan_file(row).rpartition(DIGEST_MARK)[0] or row["solver"]
    return ShownRun(row, label, folder.problem(row["run_id"]), named_plan(folder, row), choice.reason, folder.currency)


def told_apart(run: ShownRun, other: ShownRun) -> tuple[ShownRun, ShownRun]:
    """Give two runs labels that differ."""
    if run.label != other.label:
        return run, other
    return replace(run, label=f"{run.label} {run.run_id[:6]}"), replace(
        other, label=f"{other.label} {other.run_id[:6]}"
    )


def differing_conditions(settings: Iterable[Mapping[str, Any]]) -> list[str]:
    """The names of the settings that make these runs' problems differ."""
    values: dict[str, set[str]] = {}
    for one_run in settings:
        for name, value in one_run.items():
            values.setdefault(name, set()).add(str(value))
    return [name for name, seen in values.items() if len(seen) > 1 and name.partition(".")[0] not in SEARCH_SETTINGS]


def dotted(config: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for name, value in config.items():
        if isinstance(value, Mapping):
            yield from dotted(value, f"{prefix}{name}.")
        else:
            yield prefix + name, value
