"""`solver=given`: keep a plan's trucks and its order of customers, and fill in its blanks as cheaply as may be."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from operator import attrgetter
from typing import NamedTuple

import numpy as np

from tdglrp.model.plan import Plan, Route
from tdglrp.model.problem import NumberedRoute, Problem
from tdglrp.pricing.evaluation import evaluate
from tdglrp.pricing.tables import fleet_tables
from tdglrp.pricing.travel import arc_km
from tdglrp.pricing.truck_day import DrivenRoute
from tdglrp.solvers.moves.scheduling import FINAL, QUICK, SEARCHING, Effort, scheduled
from tdglrp.solvers.moves.solution import first_choice

BEAM, CHARGERS_TRIED = 6, 4  # routes kept at each step; chargers for each arc, by their detours
FINALISTS, RANK = 3, attrgetter("rank")
STAGGER_H = 5 / 60  # between the departures that are tried to keep clear of other trucks
SLIGHT_H = 0.02  # a fault this small may come from rough amounts of charge alone


class _Filled(NamedTuple):
    rank: tuple[float, float, float]  # the overload, the other faults, the cost
    route: NumberedRoute
    timetable: np.ndarray


def fill_in(problem: Problem, plan: Plan) -> Plan:
    if problem.model != "fleet":
        return plan
    pairs = [*zip(plan.routes, problem.numbered(plan), strict=True)]
    filler = _Filler(problem, pairs)
    filled = Plan(tuple(filler.filled(*pair) for pair in pairs))
    if not fleet_tables(problem).driving.stops["is_shared"].any() or not _clashes(problem, filled.routes):
        return filled
    # Each route chooses again, clear of those before it. Those without a choice of departure come first.
    filler, routes = _Filler(problem, pairs), dict[int, Route]()
    for place in sorted(range(len(pairs)), key=lambda place: plan.routes[place].start_h is None):
        routes[place] = filler.filled(*pairs[place], beside=[*routes.values()])
    return Plan(tuple(routes[place] for place in sorted(routes)))


def _clashes(problem: Problem, routes: Sequence[Route]) -> int:
    """Over plugs or power."""
    return sum(breach.endswith(("(plugs)", "(grid)")) for breach in evaluate(problem, Plan((*routes,))).violations)


def is_complete(problem: Problem, route: Route) -> bool:
    """Whether it has no blank to fill, and keeps its limits as it stands."""
    blanks = [visit.charged_kwh is None for visit in route.visits if visit.kind in ("charge", "reload")]
    blanks += [
        route.vehicle is None and len(problem.vehicle_types) > 1,
        route.start_h is None and problem.instance.timed,
    ]
    return not any(blanks) and not DrivenRoute(problem, *problem.numbered(Plan((route,)))).violations


class _Filler:
    """Routes are filled in turn: each knows which trucks the others have taken, and which chargers they pay for."""

    def __init__(self, problem: Problem, routes: list[tuple[Route, NumberedRoute]]) -> None:
        self._problem, self._driving, chargers = problem, fleet_tables(problem).driving, problem.instance.chargers
        first = self._driving.sites.first_charger
        self._fixed_cost = dict(enumerate(chargers.fixed_cost.tolist(), first)) if chargers else {}
        self.trucks = Counter((own.kind, route.depot) for route, own in routes if route.vehicle is not None)
        self.built = {site for _, own in routes for site in own.sites}

    def filled(self, route: Route, numbered: NumberedRoute, beside: Sequence[Route] = ()) -> Route:
        if not route.customers or is_complete(self._problem, route):
            return route
        options = {numbered.kind: (False, 0.0)}
        if route.vehicle is None:
            allowed = self._problem.kinds_for(route.depot, numbered.sites)
            options = {kind: self._holding(kind, route.depot) for kind in allowed} or options
            options = {kind: its for kind, its in options.items() if not its[0]} or options
        filled = [self._best(numbered._replace(kind=kind)) for kind in options]
        filled += [other for each in filled if beside for other in self._at_other_times(each)]
        filled.sort(key=lambda each: (*each.rank[:2], each.rank[2] + options[each.route.kind][1]))
        best, clashes = filled[0], beside and _clashes(self._problem, beside)
        for each in filled if beside else ():
            if each.rank[:2] == best.rank[:2] and _clashes(self._problem, [*beside, self._route(each)]) == clashes:
                best = each
                break
        self.trucks[best.route.kind, route.depot] += route.vehicle is None
        self.built.update(best.route.sites)
        return replace(self._route(best), name=route.name, day=route.day)

    def _route(self, filled: _Filled) -> Route:
        timetable, given_kwh = filled.timetable[:-1], filled.route.charged_kwh
        timetable["charged_kwh"] = np.where(np.isnan(given_kwh), timetable["charged_kwh"], given_kwh)
        return self._problem.route_of(filled.route.kind, timetable)

    def _at_other_times(self, filled: _Filled) -> Iterator[_Filled]:
        route, first, last = filled.route, filled.timetable[0], filled.timetable[-1]
        if np.isnan(route.start_h) and self._driving.kinds[route.kind].flexible:
            spare_h = min(self._driving.stops[route.kind, first.site].due_h - last.arrival_h, 24)
            for start_h in np.arange(first.earliest_h, first.departure_h + spare_h, STAGGER_H).tolist():
                yield self._priced(route._replace(start_h=start_h), SEARCHING._replace(exact=True))

    def _holding(self, kind: int, depot: str) -> tuple[bool, float]:
        """Whether one more such route would exceed the kind's count, and the standing cost that it adds."""
        problem, truck = self._problem, self._driving.kinds[kind]
        held = {name: problem.held.get((problem.vehicle_types[kind].id, name), 0) for name in problem.depot_ids}
        if self.trucks[kind, depot] < held[depot]:
            return False, 0.0
        total = sum(max(number, self.trucks[kind, name]) for name, number in held.items())
        return total >= truck.most, truck.standing_cost * (total >= truck.owned)

    def _best(self, route: NumberedRoute) -> _Filled:
        """A beam search that adds one reload or one charger at a time, where the plan names none of that sort."""
        depot, seen = route.sites[0], {tuple(route.sites)}
        reloads = depot not in route.sites[1:]
        charges = self._driving.kinds[route.kind].planned_range_kwh and self._fixed_cost.keys().isdisjoint(route.sites)
        beam, finalists, stalls = [self._priced(route, SEARCHING)], list[_Filled](), 0
        while beam:
            finalists = sorted(finalists + beam, key=RANK)[:FINALISTS]
            stalls = 0 if finalists[0] is beam[0] else stalls + 1
            if stalls > any(finalists[0].rank[:2]):  # a fault may take two more visits to mend
                break
            longer = {(*new.sites,): new for each in beam for new in self._with_one_more(each.route, reloads, charges)}
            screened = sorted((self._priced(new, QUICK) for key, new in longer.items() if key not in seen), key=RANK)
            beam = sorted((self._priced(each.route, SEARCHING) for each in screened[: 3 * BEAM]), key=RANK)[:BEAM]
            seen.update(longer)
        return min(*(self._priced(old.route, FINAL) for old in finalists), finalists[0], key=RANK)

    def _with_one_more(self, route: NumberedRoute, reloads: bool, charges: bool) -> Iterator[NumberedRoute]:
        sites, arcs, first_row = route.sites, self._driving.arcs, self._driving.kinds[route.kind].first_row
        reloads = reloads and sites.count(sites[0]) < self._problem.case.scenario.max_trips
        for position, (start, end) in enumerate(zip(sites, [*sites[1:], sites[0]], strict=True), 1):
            added = [sites[0]] * (reloads and sites[0] not in (start, end))
            detour = {
                s: arc_km(arcs, first_row + start, s) + arc_km(arcs, first_row + s, end)
                for s in self._fixed_cost
                if charges
            }
            for site in added + sorted(detour.keys() - {start, end}, key=lambda s: (detour[s], s))[:CHARGERS_TRIED]:
                yield route.with_visit(position, site)

    def _priced(self, route: NumberedRoute, effort: Effort) -> _Filled:
        totals, timetable = scheduled(self._driving, route, first_choice(route.kind), effort)
        faults = totals.late_h + totals.lacking_kwh / self._driving.kinds[route.kind].charge_kw
        if 0 < faults < SLIGHT_H and not effort.exact:
            return self._priced(route, effort._replace(exact=True))
        cost = totals.cost + sum(self._fixed_cost.get(site, 0.0) for site in set(route.sites) - self.built)
        return _Filled((round(totals.overload_kg, 6), faults, round(cost, 9)), route, timetable)
