"""One route as the kernel drove it: its totals, its timetable, and the limits that it breaks."""

import math
from collections.abc import Iterator
from functools import cached_property
from types import SimpleNamespace
from typing import Any

import numpy as np

from tdglrp.errors import name_some
from tdglrp.jit import records
from tdglrp.model.problem import NumberedRoute, Problem
from tdglrp.model.rules import BUILT_IN, own_rules
from tdglrp.model.rules.rule import SLACK
from tdglrp.model.timetable import Event, Stop, TruckDay
from tdglrp.pricing.day import follow_plan
from tdglrp.pricing.route import SITE
from tdglrp.pricing.steps import DAY, VISIT, own_records, takes_route
from tdglrp.pricing.tables import fleet_tables
from tdglrp.settings.fields import clock_text

ROW = (
    "site", "is_customer", "is_charge", "arrival_h", "start_h", "departure_h", "charged_kwh", "load_kg", "battery_kwh",
    "charging_h", "breaks_before", "breaks", "broken", "toll_cost",
)  # fmt: skip
OF_SITE = ("earliest_h", "closes_h", "demand_kg", "pallets", "pickup_kg", "pickup_pallets", "first_gap", "gaps")


def timetable_of(route: NumberedRoute) -> tuple[np.ndarray, np.ndarray]:
    """A route's sites, and a timetable with its decisions."""
    sites, timetable = np.array([*route.sites, route.sites[0]], SITE), records(len(route.sites) + 1, **VISIT)
    timetable["planned_kwh"] = [*route.charged_kwh, math.nan]
    timetable["charged_kwh"], timetable["departure_h"][0] = np.nan_to_num(timetable["planned_kwh"]), route.start_h
    timetable["breaks"][:-1], timetable["breaks_before"][:-1] = route.breaks, route.breaks_before
    return sites, timetable


class DrivenRoute:
    """A rule's `explain` gets it as its fifth argument, and `position` is then that of the breach."""

    def __init__(self, problem: Problem, route: NumberedRoute) -> None:
        self._problem, self.kind, self.position = problem, route.kind, 0
        self._rules, self._driving = (*BUILT_IN, *own_rules(problem.scenario)), fleet_tables(problem).driving
        self.ids, self.vehicle = problem.instance.site_ids, problem.vehicle_types[route.kind].id
        if "own records" not in problem.derived:
            problem.derived["own records"] = own_records(problem.case, self._driving.stops, self._driving.kinds)
        own, days, (sites, self.timetable) = problem.derived["own records"], np.zeros(1, DAY), timetable_of(route)
        follow_plan(self._driving, route.kind, sites, self.timetable, days)
        self.totals, self.truck, self.stops = days.view(own.day)[0], own.kinds[route.kind], own.stops[route.kind, sites]

    @property
    def site(self) -> str:
        return self.ids[self.timetable[self.position].site]

    @property
    def on_trip(self) -> str:
        return f" on trip {self.timetable['starts_trip'][: self.position + 1].sum()}" if self.totals.trips > 1 else ""

    def names(self, positions: np.ndarray) -> str:
        return name_some([self.ids[site] for site in self.timetable["site"][positions]])

    def clock(self, hours: float) -> str:
        return f"{hours:,.6g}" if self._problem.instance.fixes_model else clock_text(hours)

    @cached_property
    def violations(self) -> list[tuple[str, str]]:
        """Each limit's name, and a sentence that lacks only the route's name."""
        found = []
        for position in np.flatnonzero(self.timetable["broken"]).tolist():
            self.position, visit = position, self.timetable[position]
            given = self.totals, visit, self.stops[self.position], self.truck, self
            for rule in self._broken(visit.broken):
                found.append((rule.name, rule.explain(*given[: 4 + takes_route(rule.explain)])))
        return list(dict.fromkeys(found))

    def _broken(self, bits: int) -> list[Any]:
        return [rule for bit, rule in enumerate(self._rules) if bits >> bit & 1] if bits else []

    def _events(self, names: dict[str, str]) -> Iterator[Event]:
        columns, gaps_h = {name: self.timetable[name] for name in ROW}, self._driving.tables.gaps_h
        columns |= {name: self.stops[name] for name in OF_SITE}
        late_h = self.timetable["start_h"] - self.stops["closes_h"]
        columns["late_h"] = np.where(late_h > self.truck.tolerance_h, late_h, 0.0)
        columns["work_h"] = np.where(self.timetable["is_reload"], self.stops["reload_h"], self.stops["service_h"])
        columns["load_kg"] = np.where(columns["load_kg"] > SLACK, columns["load_kg"], 0.0)
        blank = [] if self._problem.instance.timed else ["arrival_h", "start_h", "departure_h"]
        blank += ["battery_kwh"] * math.isinf(self.truck.battery_kwh)
        columns |= dict.fromkeys(blank, np.full(len(self.stops), np.nan))
        cells = zip(*(column.tolist() for column in columns.values()), strict=True)
        rows = [SimpleNamespace(**dict(zip(columns, row, strict=True))) for row in cells]
        break_h = float(self.truck.break_h)

        def breaks(count: int, site: str, from_h: float, load_kg: float, kwh: float) -> Iterator[Event]:
            for start_h in (from_h + break_h * number for number in range(count)):
                yield Event("break", site, start_h, start_h, start_h + break_h, 0.0, load_kg, kwh)

        for position, row in enumerate(rows):
            kind, site = "charge" if row.is_charge else "customer" if row.is_customer else "reload", self.ids[row.site]
            site = names.get(site, site) if row.is_customer else site
            if count := row.breaks_before:
                yield from breaks(count, site, row.arrival_h - count * break_h, row.load_kg, row.battery_kwh)
            yield Event(
                {0: "depart", len(rows) - 1: "return"}.get(position, kind), site,
                row.arrival_h, row.start_h, row.departure_h, row.charged_kwh, row.load_kg, row.battery_kwh,
                row.earliest_h, row.closes_h, tuple(rule.name for rule in self._broken(row.broken)),
                row.demand_kg, row.pallets, row.work_h, row.charging_h,
                row.pickup_kg, row.pickup_pallets, row.late_h, row.toll_cost,
                tuple(map(tuple, gaps_h[row.first_gap : row.first_gap + row.gaps].tolist())) if row.gaps else (),
            )  # fmt: skip
            if row.breaks:
                kwh = row.battery_kwh + row.charged_kwh
                yield from breaks(row.breaks, site, row.departure_h, rows[position + 1].load_kg, kwh)

    def truck_day(self, name: str, day: str | None, names: dict[str, str]) -> TruckDay:
        """`names` has the customer of each part of a split order."""
        totals, events = self.totals, tuple(self._events(names))
        fuel, served = self._problem.vehicle_types[self.kind].burns_fuel, [e for e in events if e.kind == "customer"]
        return TruckDay(
            depot=events[0].site,
            stops=tuple(
                Stop(e.site, e.arrival_h, e.departure_h, e.load_kg, e.battery_kwh, e.charged_kwh) for e in served
            ),
            load_kg=float(totals.load_kg),
            distance_km=float(totals.distance_km),
            driving_h=float(totals.driving_h) * self._problem.instance.timed,
            energy_kwh=0.0 if fuel else float(totals.energy_kwh),
            fast_kwh=float(totals.fast_kwh),
            start_h=events[0].departure_h,
            return_h=events[-1].arrival_h,
            return_battery_kwh=events[-1].battery_kwh,
            name=name,
            vehicle=self._problem.vehicle_id(self.kind),
            day=day,
            trips=int(totals.trips),
            duty_h=events[-1].arrival_h - events[0].departure_h,
            fuel_l=float(totals.energy_kwh) if fuel else 0.0,
            events=events,
        )
