"""The customers that change depot or truck between two plans for one day."""

from collections import Counter
from typing import NamedTuple

import numpy as np

from runners.plan.timetable import Day, Site, Truck


class Change(NamedTuple):
    customer: Site
    now: Truck
    before: Truck
    outcome: str  # what has become of `before` in this plan

    @property
    def what(self) -> str:
        return "truck" if self.now.depot.id == self.before.depot.id else "depot"


def changes_between(day: Day, other: Day) -> list[Change]:
    before = {entry.site.id: truck for truck in other.trucks for entry in truck.deliveries}
    visits = [(entry.site, truck) for truck in day.trucks for entry in truck.deliveries if entry.site.id in before]
    successors = _successors(day.trucks, other.trucks, Counter((truck, before[site.id]) for site, truck in visits))
    outcomes = {was: _outcome(was, successors.get(was), day) for was in other.trucks}
    changes = (Change(site, truck, before[site.id], outcomes[before[site.id]]) for site, truck in visits)
    return [change for change in changes if change.what == "depot" or successors.get(change.before) is not change.now]


def _successors(ours: list[Truck], theirs: list[Truck], shared: Counter[tuple[Truck, Truck]]) -> dict[Truck, Truck]:
    """Pair their trucks with ours by name. A number is no name, since solvers number routes in any order:
    the other trucks are paired, each with one of its depot and kind, so that as few customers as possible change.
    """
    from scipy.optimize import linear_sum_assignment

    by_name = {truck.name: truck for truck in ours if not truck.name.isdecimal()}
    named = {was: by_name[was.name] for was in theirs if was.name in by_name}
    kept = np.zeros((len(ours), len(theirs)))
    for (now, was), customers in shared.items():
        alike = now.depot.id == was.depot.id and len({now.totals.vehicle, was.totals.vehicle} - {None}) < 2
        if alike and was not in named and now not in named.values():
            kept[ours.index(now), theirs.index(was)] = customers
    pairs = zip(*linear_sum_assignment(kept, maximize=True), strict=True)
    return named | {theirs[column]: ours[row] for row, column in pairs if kept[row, column]}


def _outcome(was: Truck, successor: Truck | None, day: Day) -> str:
    """Two plans may give one number to different trucks."""
    if successor:
        return "" if successor.title == was.title else f", now called {successor.name}"
    reused = any(truck.title == was.title for truck in day.trucks)
    return f", not this plan's {was.title}" if reused else ", now gone"
