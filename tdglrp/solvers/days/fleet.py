"""Choose the trucks to hold: give one up, or swap it for another, and route anew the days that this concerns."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping
from itertools import product
from typing import NamedTuple

from tdglrp.model.days import Day
from tdglrp.model.plan import Plan
from tdglrp.solvers.days.routing import DayRouter, Job, Plans, Truck, fleet_of


class Change(NamedTuple):
    out: Truck
    number: int = 1  # of those that go
    into: Truck | None = None


def with_best_fleet(router: DayRouter, plans: Plans, job: Job, budget: float, blanks: Mapping[Day, Plan] = {}) -> Plans:
    """Swaps are tried until `router.spent` reaches `budget`. Each day starts from its plan, or from `blanks`."""
    tried, rank = set[Change](), router.rank
    while True:
        best, before = plans, rank(plans)
        for change in _changes(router, plans, job):
            if (
                change not in tried
                and router.left_s > 0
                and (before.excess or not change.into or router.spent < budget)
            ):
                best = min(best, _changed(router, plans, job, change, blanks), key=rank)
                tried.add(change)
                if best is not plans and rank(best).failed <= before.failed:  # else another truck may be spared better
                    break
        if best is plans:
            return plans
        # What has failed may pay with the new trucks. While there are too many, any may have to go.
        gained = fleet_of(best) - fleet_of(plans)
        plans, tried = best, set() if gained or before.excess else tried - {change}


def _changes(router: DayRouter, plans: Plans, job: Job) -> Iterator[Change]:
    """Trucks that are seldom driven go first. A larger one may replace as many as it has the payload for."""
    held, kinds = fleet_of(plans), router.limited_kinds
    total = Counter(kind for kind, _ in held.elements())
    room = {name: math.inf if kind.count is None else kind.count - total[name] for name, kind in kinds.items()}
    driven = {own: sum(day.share for day, its in plans.items() if its.trucks[own] == held[own]) for own in held}
    trucks = sorted((own for own in held if own[0] in kinds), key=lambda own: (room[own[0]] >= 0, driven[own], own))
    for name, depot in trucks:
        if room[name] < 0 or (kinds[name].standing_cost and total[name] > kinds[name].owned):
            yield Change((name, depot))
    others = [
        (name, depot) for name in kinds for depot in sorted(job.choice.depots) if kinds[name].depot in (None, depot)
    ]
    load_kg = {truck.id: truck.max_load_kg for truck in router.problem.vehicle_types}
    for out, into in sorted(product(trucks, others), key=lambda pair: len({*pair[0], *pair[1]})):
        if into != out and (room[into[0]] > 0 or into[0] == out[0]):
            for number in sorted({1, min(math.ceil(load_kg[into[0]] / load_kg[out[0]]), held[out])}):
                yield Change(out, number, into)


def _changed(
    router: DayRouter, plans: Plans, job: Job, change: Change, blanks: Mapping[Day, Plan], together: bool = True
) -> Plans:
    """The days that drove `out` come first, a few at a time: once they have lost more than it saves, it stays."""
    before, old, (out, number, into) = router.rank(plans), fleet_of(plans), change
    held = old - Counter({out: number}) + Counter([into] if into else [])
    waiting = [day for day, its in plans.items() if its.trucks[out] > held[out]]
    share, batch = together * sum(day.share for day in waiting), 1
    trial = {day: its._replace(trucks=its.trucks & held) for day, its in plans.items()}
    starts = {day: blanks.get(day, its.plan) for day, its in plans.items()}
    while waiting:
        days, waiting, batch = waiting[:batch], waiting[batch:], 2 * batch
        trial |= router.each_day(router.holding(job, held, share, out[0]), {day: starts[day] for day in days})
        held, now = held | fleet_of(trial), router.rank(trial)
        if now[:2] > before[:2] or (now >= before and not into):  # a new truck may yet gain on other days
            break
    if together and not into and held - old and router.rank(trial) >= before:  # too few days wanted what they took
        return _changed(router, plans, job, change, blanks, together=False)
    if waiting:
        return plans
    busy = {day: starts[day] for day, its in plans.items() if any(its.trucks[new] == old[new] for new in held - old)}
    return router.better(trial, router.each_day(router.holding(job, held, 0.0, out[0]), busy))
