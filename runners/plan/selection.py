"""Find a run in a result folder, and price its plan again from what the folder keeps."""

import json
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

from runners.plan.cells import Units
from runners.plan.choice import Choice, choose_run
from runners.plan.naming import named_plan, plan_file
from runners.plan.timetable import Day, Site, Truck, days_with_trucks, sites_of
from runners.store import ResultFolder
from runners.store.spec import DIGEST_MARK
from tdglrp import Evaluation, Plan, Problem, depot_loads, evaluate
from tdglrp.model import DepotLoad
from tdglrp.pricing import TruckChances


class Chances(NamedTuple):
    """What a simulation found."""

    trucks: Sequence[TruckChances] = ()  # in the plan's order
    findings: Sequence[str] = ()  # sentences for the top of the page
    assumed: str = ""


@dataclass(frozen=True, eq=False)
class ShownRun:
    row: dict[str, Any]  # in `runs`
    label: str
    problem: Problem
    plan: Plan  # every route has a name and customers
    choice: Choice
    chances: Chances = Chances()  # noqa: RUF009 (it is a tuple)

    @cached_property
    def priced(self) -> Evaluation:
        return evaluate(self.problem, self.plan)

    @property
    def run_id(self) -> str:
        return self.row["run_id"]

    @cached_property
    def units(self) -> Units:
        return Units.of(self.problem)

    @property
    def planar(self) -> bool:
        return bool(self.problem.instance.classical) or self.problem.instance.coordinates == "plane"

    @property
    def config(self) -> dict[str, Any]:
        return json.loads(self.row["config"])

    @cached_property
    def sites(self) -> list[Site]:
        return sites_of(self.problem.instance)

    @cached_property
    def days(self) -> list[Day]:
        return days_with_trucks(self.problem, self.sites, self.plan, self.priced, self.chances.trucks)

    @cached_property
    def trucks(self) -> list[Truck]:
        return [truck for day in self.days for truck in day.trucks]

    @cached_property
    def depot_loads(self) -> list[DepotLoad]:
        return depot_loads(self.problem, self.priced) if self.units.physical else []

    def shift_h(self, day: Day, truck: Truck | None = None) -> tuple[float, float]:
        """When the working day starts and ends, for one truck or for all."""
        if self.units.physical:
            return self.problem.case.shift_h(truck.type) if truck else self.problem.case.span_h
        closes_h = self.problem.instance.depots.closes_h
        last_h = max((truck.totals.return_h for truck in day.trucks), default=1.0)
        return 0.0, float(closes_h[0]) if closes_h is not None and closes_h[0] < math.inf else last_h


def select_run(source: Path | ResultFolder, wanted: str | None) -> ShownRun:
    """`wanted` is as for `choose_run`."""
    folder = source if isinstance(source, ResultFolder) else ResultFolder(source)
    choice = choose_run(folder, wanted)
    row, problem = folder.row(choice.run_id), folder.problem(choice.run_id)
    label = plan_file(row).rpartition(DIGEST_MARK)[0] or row["solver"]
    return ShownRun(row, label, problem, named_plan(folder, row, problem), choice)


def told_apart(run: ShownRun, other: ShownRun) -> tuple[ShownRun, ShownRun]:
    """Give two runs labels that differ."""
    if run.label == other.label:
        run, other = (replace(shown, label=f"{shown.label} {shown.run_id[:6]}") for shown in (run, other))
    return run, other
