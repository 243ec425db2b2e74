"""Find a run in a result folder, and price its plan again from what the folder keeps."""

import json
import math
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from runners.plan.changes import Change, changes_between
from runners.plan.choice import Choice, choose_run
from runners.plan.days_in_common import on_days
from runners.plan.naming import named_plan, plan_file
from runners.plan.timetable import Day, Site, Truck, days_with_trucks, sites_of
from runners.plan.units import Units
from runners.store import ResultFolder
from runners.store.spec import DIGEST_MARK
from tdglrp import Evaluation, InputError, Plan, Problem, depot_loads, evaluate
from tdglrp.model import DepotLoad
from tdglrp.pricing import Simulation


@dataclass(frozen=True, eq=False)
class ShownRun:
    row: dict[str, Any]  # in `runs`
    label: str
    problem: Problem
    plan: Plan  # every route has a name and customers
    choice: Choice
    other: "ShownRun | None" = None  # the one that it is compared with
    simulation: Simulation | None = None
    assumed: str = ""  # by that simulation

    @cached_property
    def priced(self) -> Evaluation:
        return evaluate(self.problem, self.plan)

    @property
    def run_id(self) -> str:
        return self.row["run_id"]

    @property
    def config(self) -> dict[str, Any]:
        return json.loads(self.row["config"])

    @cached_property
    def units(self) -> Units:
        instance = self.problem.instance
        return Units(
            not instance.fixes_model, instance.timed, "" if instance.fixes_model else self.problem.scenario.currency
        )

    @property
    def planar(self) -> bool:
        return bool(self.problem.instance.classical) or self.problem.instance.coordinates == "plane"

    @property
    def holds_trucks(self) -> bool:
        return any(kind.kind.standing_cost or kind.kind.owned for kind in self.problem.vehicle_types)

    @cached_property
    def sites(self) -> dict[tuple[str, str], Site]:
        """By kind and id, since a depot and a customer may have one id."""
        return {(site.kind, site.id): site for site in sites_of(self.problem)}

    def sites_of(self, kind: str) -> list[Site]:
        return [site for site in self.sites.values() if site.kind == kind]

    @cached_property
    def days(self) -> list[Day]:
        return days_with_trucks(self.problem, self.sites, self.plan, self.priced, self.simulation)

    @cached_property
    def trucks(self) -> list[Truck]:
        return [truck for day in self.days for truck in day.trucks]

    @cached_property
    def lines(self) -> list[np.ndarray]:
        """Each route on the map, in the plan's order."""
        return self.problem.route_lines(self.plan.routes)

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

    @cached_property
    def covered_days(self) -> set[str | None]:
        """A day with orders and no route was not recorded in a user's plan. In a search's, it is a failure."""
        is_given = plan_file(self.row)
        return {day.name for day in self.days if day.trucks or not day.demand_kg or not is_given}

    def on(self, days: set[str | None]) -> "ShownRun":
        """It stays as it is if it has no other days, or if these have no weight."""
        if all(day.name in days for day in self.days) or not any(day.share for day in self.days if day.name in days):
            return self
        problem, plan = on_days(days, self.problem, self.plan)
        return replace(self, problem=problem, plan=plan, simulation=None)

    def beside(self, other: "ShownRun") -> "ShownRun":
        """This run, compared with another."""
        if (other.units[:2], other.planar) != (self.units[:2], self.planar):
            raise InputError(
                "A plan of a classical or other benchmark, or on a plane, can only be compared with its like."
            )
        if (ours := self.units.currency) and (theirs := other.units.currency) and ours != theirs:
            raise InputError(f"This plan is priced in {ours} and the other in {theirs}, so they cannot be compared.")
        if self.label != other.label:
            return replace(self, other=other)
        other = replace(other, label=f"{other.label} {other.run_id[:6]}")
        return replace(self, label=f"{self.label} {self.run_id[:6]}", other=other)

    @property
    def both(self) -> "list[ShownRun]":
        return [self, self.other] if self.other else [self]

    @cached_property
    def in_common(self) -> "list[ShownRun]":
        """`both`, on the days that both cover."""
        return [run.on(self.covered_days & self.other.covered_days) for run in self.both] if self.other else [self]

    @cached_property
    def changes(self) -> dict[str | None, list[Change]]:
        """By day."""
        theirs = {day.name: day for day in self.other.days} if self.other else {}
        return {day.name: changes_between(day, theirs[day.name]) for day in self.days if day.name in theirs}


def select_run(source: Path | ResultFolder, wanted: str | None) -> ShownRun:
    """`wanted` is as for `choose_run`."""
    folder = source if isinstance(source, ResultFolder) else ResultFolder(source)
    choice = choose_run(folder, wanted)
    row, problem = folder.row(choice.run_id), folder.problem(choice.run_id)
    label = plan_file(row).rpartition(DIGEST_MARK)[0] or row["solver"]
    return ShownRun(row, label, problem, named_plan(folder, row, problem), choice)
