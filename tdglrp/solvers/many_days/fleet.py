"""Choose the trucks to hold: give some up, or swap them for another, and route anew the days that this concerns."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping
from itertools import product
from typing import NamedTuple

from tdglrp.model.days import Day
from tdglrp.model.plan import Plan
from tdglrp.solvers.many_days.routing import DayRouter, Plans, Terms, Truck, by_kind, fleet_of

TRIAL_ITERATIONS = 3
FIRST_QUANTILES = 0.5, 0.8  # of the trucks that the days use: the fleets that are tried first


class Change(NamedTuple):
    out: tuple[Truck, ...]
    into: Truck | None = None


def with_best_fleet(router: DayRouter, plans: Plans, budget: float, blanks: Mapping[Day, Plan] = {}) -> Plans:
    """Spend so many iterations, or more while a count is exceeded. A day starts from its plan, or from `blanks`."""
    tried, rank, until = set[Change](), router.rank, router.spent + budget
    terms = Terms(router.used(plans), TRIAL_ITERATIONS, fleet_of(plans), truck_share=0.0)
    as_daily = plans
    for quantile in FIRST_QUANTILES if terms.held else ():
        usual = {
            own: sorted(its.trucks[own] for its in as_daily.values())[int(quantile * len(plans))] for own in terms.held
        }
        if (out := terms.held - Counter(usual)) and (plans is as_daily or router.spent < until):
            plans = min(plans, _changed(router, as_daily, terms, Change((*out.elements(),)), blanks), key=rank)
    if fleet_of(plans):
        plans = router.improved(plans, terms._replace(held=fleet_of(plans)), blanks or None)
    while True:
        best, before = plans, rank(plans)
        for change in _changes(router, plans, router.depots_of(terms.sites)):
            if change not in tried and router.left_s > 0 and (before.excess or router.spent < until):
                best = min(best, _changed(router, plans, terms, change, blanks), key=rank)
                tried.add(change)
                if best is not plans and rank(best).failed <= before.failed:  # else another truck may be spared better
                    break
        if best is plans:
            return plans
        # What has failed may pay with new trucks. While there are too many, any may have to go.
        plans, tried = best, set() if fleet_of(best) - fleet_of(plans) or before.excess else tried - {change}


def _changes(router: DayRouter, plans: Plans, depots: tuple[str, ...]) -> Iterator[Change]:
    """Trucks that are seldom driven go first. A larger one may replace as many as it has the payload for."""
    held, kinds, total = fleet_of(plans), router.limited_kinds, by_kind(fleet_of(plans))
    room = {name: (kind.count or math.inf) - total[name] for name, kind in kinds.items()}
    driven = {own: sum(day.share for day, its in plans.items() if its.trucks[own] == held[own]) for own in held}
    trucks = sorted(held, key=lambda own: (room[own[0]] >= 0, driven[own], own))
    for name, depot in trucks:
        if room[name] < 0 or (kinds[name].standing_cost and total[name] > kinds[name].owned):
            yield Change(((name, depot),))
    others = [(name, d) for name in kinds for d in depots if kinds[name].depot in (None, d)]
    yield from (Change((), into) for into in others if room[into[0]] > 0 and held[into])
    load_kg = {truck.id: truck.max_load_kg for truck in router.problem.vehicle_types}
    for out, into in sorted(product(trucks, others), key=lambda pair: len({*pair[0], *pair[1]})):
        if into != out and (room[into[0]] > 0 or into[0] == out[0]):
            for number in sorted({1, min(math.ceil(load_kg[into[0]] / load_kg[out[0]]), held[out])}):
                yield Change((out,) * number, into)


def _changed(
    router: DayRouter, plans: Plans, terms: Terms, change: Change, blanks: Mapping[Day, Plan], *, together: bool = True
) -> Plans:
    """The days that drove those trucks come first, a few at a time: once they have lost more than is saved, all stay.

    If `together`, each of them counts on the others to share the cost of a truck that it takes instead.
    """
    before, old, (out, into) = router.rank(plans), fleet_of(plans), change
    held, together = old - Counter(out) + Counter([into] if into else []), together and len(set(out)) == 1
    waiting = sorted((day for day in plans if plans[day].trucks - held), key=lambda day: -plans[day].trucks.total())
    terms = terms._replace(
        truck_share=together * sum(day.share for day in waiting), full=out[0][0] if together else None
    )
    batch = 1
    trial = {day: its._replace(trucks=its.trucks & held) for day, its in plans.items()}
    starts = {day: blanks.get(day, its.plan) for day, its in plans.items()}
    while waiting:
        days, waiting, batch = waiting[:batch], waiting[batch:], 2 * batch
        trial |= {day: plans[day] for day in days} | router.each_day(
            terms._replace(held=held), {d: starts[d] for d in days}
        )
        held, now = held | fleet_of(trial), router.rank(trial)
        if now[:2] > before[:2] or (now >= before and not into):  # a new truck may yet gain on other days
            retry = together and not into and held - old
            return _changed(router, plans, terms, change, blanks, together=False) if retry else plans
    busy = {day: starts[day] for day, its in plans.items() if any(its.trucks[new] == old[new] for new in held - old)}
    return router.improved(trial, terms._replace(held=held, truck_share=0.0), busy)
