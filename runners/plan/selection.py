"""Find a run in a result folder, and price its plan again from what the folder keeps."""

import json
import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

from runners.plan.cells import Units
from runners.plan.stored import named_plan, plan_file
from runners.plan.timetable import Day, Site, Truck, empty_days, sites_of
from runners.store import ResultFolder
from runners.store.spec import DIGEST_MARK
from tdglrp import Evaluation, InputError, Plan, Problem, evaluate
from tdglrp.errors import name_some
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
    """`wanted` is the start of a run's id, or a solver's name for its cheapest run, or None for the cheapest of all."""
    folder, choice = ResultFolder(path), ""
    runs = folder.read("runs", ("run_id", "status", "error", "solver", "total_cost", "config")).to_pylist()
    if rivals := [run for run in runs if wanted in (None, run["solver"])]:
        wanted, choice = _cheapest(rivals, path)
    elif wanted is None:
        raise InputError(f"{path} holds no finished run yet.")
    row = folder.row(wanted)
    label = plan_file(row).rpartition(DIGEST_MARK)[0] or row["solver"]
    return ShownRun(row, label, folder.problem(row["run_id"]), named_plan(folder, row), choice, folder.currency)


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


def _cheapest(runs: list[dict[str, Any]], path: Path) -> tuple[str, str]:
    """Return the id of the cheapest feasible run, or else of the cheapest with a plan, and a sentence on the choice."""
    feasible = [run for run in runs if run["status"] == "ok"]
    rivals = feasible or [run for run in runs if run["total_cost"] is not None]
    if not rivals:
        first = runs[0]
        raise InputError(
            f"There is no plan to show in {path}. Run {first['run_id']} is {first['status']}: {first['error']}"
        )
    run_id = min((run["total_cost"], run["run_id"]) for run in rivals)[1]
    if len(rivals) == 1:
        return run_id, ""
    varied = differing_conditions(dict(dotted(json.loads(run["config"]))) for run in rivals)
    unlike = f", which differ in {name_some(varied)}" if varied else ""
    return run_id, f"This is the cheapest of {len(rivals):,} {'feasible' if feasible else 'infeasible'} runs{unlike}."


def dotted(config: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for name, value in config.items():
        if isinstance(value, Mapping):
            yield from dotted(value, f"{prefix}{name}.")
        else:
            yield prefix + name, value
