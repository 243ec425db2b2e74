"""The customers that change depot or truck between two plans."""

from collections import Counter
from typing import NamedTuple

import numpy as np

from runners.plan.cells import Table, trimmed
from runners.plan.selection import ShownRun
from runners.plan.timetable import Day, Site, Truck


class Change(NamedTuple):
    customer: Site
    now: Truck
    before: Truck
    fate: str  # of `before`, in this plan

    @property
    def what(self) -> str:
        return "truck" if self.now.totals.depot == self.before.totals.depot else "depot"


Changes = dict[str | None, list[Change]]  # by day


def changes_between(run: ShownRun, other: ShownRun | None) -> Changes:
    theirs = {day.name: day for day in other.days} if other else {}
    return {day.name: _changes(day, theirs[day.name]) for day in run.days if day.name in theirs}


def change_table(changes: Changes) -> Table:
    return trimmed(
        [
            {
                "Day": day,
                "Customer": change.customer.id,
                "Name": change.customer.name,
                "Changes": change.what,
                "Depot": change.now.totals.depot,
                "Depot name": change.now.entries[0].site.name,
                "Truck": _described(change.now),
                "Depot before": change.before.totals.depot,
                "Depot name before": change.before.entries[0].site.name,
                "Truck before": _described(change.before) + change.fate,
            }
            for day, found in changes.items()
            for change in found
        ]
    )


def _changes(day: Day, other: Day) -> list[Change]:
    before = {entry.site.id: truck for truck in other.trucks for entry in truck.deliveries}
    visits = [(entry.site, truck) for truck in day.trucks for entry in truck.deliveries if entry.site.id in before]
    same = _same_trucks(day.trucks, other.trucks, Counter((truck, before[site.id]) for site, truck in visits))
    successors = {was: truck for truck, was in same.items()}
    fates = {was: _fate(was, successors.get(was), day) for was in other.trucks}
    changes = (Change(site, truck, before[site.id], fates[before[site.id]]) for site, truck in visits)
    return [change for change in changes if change.what == "depot" or same.get(change.now) is not change.before]


def _same_trucks(ours: list[Truck], theirs: list[Truck], shared: Counter[tuple[Truck, Truck]]) -> dict[Truck, Truck]:
    """Pair the trucks of two plans by their names. A number is no name, since solvers number routes in any order:
    the other trucks are paired, each with one of its depot and kind, so that as few customers as possible change.
    """
    from scipy.optimize import linear_sum_assignment

    by_name = {truck.name: truck for truck in theirs if not truck.name.isdecimal()}
    named = {truck: by_name[truck.name] for truck in ours if truck.name in by_name}
    rows = {truck: row for row, truck in enumerate(truck for truck in ours if truck not in named)}
    columns = {truck: column for column, truck in enumerate(t for t in theirs if t not in named.values())}
    kept = np.zeros((len(rows), len(columns)))
    for (now, before), customers in shared.items():
        alike = (
            now.totals.depot == before.totals.depot and len({now.totals.vehicle, before.totals.vehicle} - {None}) < 2
        )
        if alike and now in rows and before in columns:
            kept[rows[now], columns[before]] = customers
    unnamed, partners = list(rows), list(columns)
    pairs = zip(*linear_sum_assignment(kept, maximize=True), strict=True)
    return {**named, **{unnamed[row]: partners[column] for row, column in pairs if kept[row, column]}}


def _fate(was: Truck, successor: Truck | None, day: Day) -> str:
    """Two plans may give one number to different trucks."""
    if successor:
        return "" if successor.title == was.title else f", now called {successor.name}"
    reused = any(truck.title == was.title for truck in day.trucks)
    return f", not this plan's {was.title}" if reused else ", now gone"


def _described(truck: Truck) -> str:
    return f"{truck.name} ({truck.totals.vehicle})" if truck.totals.vehicle else truck.name
