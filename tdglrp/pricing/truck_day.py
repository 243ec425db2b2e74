"""One truck's day, as the evaluator's kernel drove it: its timetable, and the limits that it breaks."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from types import SimpleNamespace
from typing import Any

import numpy as np

from tdglrp.errors import name_some
from tdglrp.model.problem import NumberedRoute, Problem
from tdglrp.pricing.fleet_route import FleetDriving
from tdglrp.pricing.route import SITE, Driving, RouteTotals, new_timetable, price_route
from tdglrp.settings.fields import clock_text
from tdglrp.settings.limits import TOLERANCE

Violation = tuple[str, str]  # a limit's name, and a sentence on how it is broken


@dataclass(frozen=True)
class Stop:
    """A visit to a customer. Hours are clock hours; load and battery are those on arrival.

    The departure comes after any charge. In a classical instance, times and battery are NaN.
    """

    customer: str
    arrival_h: float
    departure_h: float
    load_kg: float
    battery_kwh: float
    charged_kwh: float


@dataclass(frozen=True)
class Event:
    """A row of a truck's timetable. Load and battery are those on arrival, and a truck that burns fuel has NaN.

    `kind` is depart, customer, charge, reload, break or return. `start_h` is when the service, the flow of energy, the
    loading or the break starts.
    """

    kind: str
    site: str
    arrival_h: float
    start_h: float
    departure_h: float
    charged_kwh: float
    load_kg: float
    battery_kwh: float
    earliest_h: float = -math.inf  # the customer's window, as it applies on this shift
    latest_h: float = math.inf
    breaks: tuple[str, ...] = ()  # the limits that are broken here


@dataclass(frozen=True)
class TruckDay:
    """A route with its totals and timetable."""

    depot: str
    stops: tuple[Stop, ...]
    load_kg: float
    distance_km: float
    driving_h: float
    energy_kwh: float
    fast_kwh: float
    start_h: float
    return_h: float
    return_battery_kwh: float
    name: str = ""  # as the user's plan calls it
    vehicle: str | None = None  # the kind, where there is a vehicles table
    day: str | None = None
    trips: int = 1
    duty_h: float = math.nan
    fuel_l: float = 0.0
    events: tuple[Event, ...] = field(default=(), repr=False)

    @property
    def customers(self) -> tuple[str, ...]:
        return tuple(stop.customer for stop in self.stops)


class DrivenRoute:
    """`day`, the kernel's `totals`, and the `violations`, each a sentence that lacks only the route's name."""

    def __init__(self, problem: Problem, driving: Driving, route: NumberedRoute, name: str) -> None:
        self._problem, self._driving, self._route, self._ids = problem, driving, route, problem.instance.site_ids
        self._rules = driving.rules if isinstance(driving, FleetDriving) else None
        self._truck, self.type = driving.kinds[route.kind], problem.vehicle_types[route.kind]
        self._sites = [*route.sites, route.sites[0]]
        self.totals, self._rows = self._driven()
        faults = [*self._load_faults(), *self._clock_faults(), *self._battery_faults()] if self._may_break() else []
        self.violations: list[Violation] = list(dict.fromkeys((limit, sentence) for _, limit, sentence in faults))
        for position, limit, _ in faults:
            self._rows[position].broken += (limit,) * (limit not in self._rows[position].broken)
        self.day = self._day(name)

    def _driven(self) -> tuple[RouteTotals, list[Any]]:
        route, at, sites = self._route, self._driving.sites, np.array(self._sites, SITE)
        timetable = new_timetable(len(sites), fleet=bool(self._rules))
        if self._rules:
            can_charge = (self._rules.power_kw[route.sites] > 0) & self.type.has_battery
            timetable["charged_kwh"][:-1] = np.nan_to_num(route.charged_kwh) * can_charge
            timetable["breaks"][:-1], timetable["departure_h"][0] = route.breaks, route.start_h
        totals = price_route(self._driving, route.kind, sites, len(sites) - 2, timetable)
        columns = {name: timetable[name] for name in timetable.dtype.names or ()}
        if not self._rules:
            columns |= {
                "start_h": np.maximum(timetable["arrival_h"], at.earliest_h[sites]),
                "breaks": np.zeros_like(sites),
            }
        if not self._driving.timed:
            columns["load_kg"] = np.cumsum(at.demand_kg[sites][::-1])[::-1]
        blank = [] if self._problem.instance.timed else ["arrival_h", "start_h", "departure_h"]
        columns |= dict.fromkeys(blank + ["battery_kwh"] * (not self.type.has_battery), np.full(len(sites), np.nan))
        columns |= {"site": sites, "earliest_h": at.earliest_h[sites], "latest_h": at.latest_h[sites]}
        rows = zip(*(column.tolist() for column in columns.values()), strict=True)
        return totals, [SimpleNamespace(**dict(zip(columns, row, strict=True)), broken=()) for row in rows]

    def _may_break(self) -> bool:
        return bool(self._rules or self.totals.overload_kg or self.totals.late_h)

    def _load_faults(self) -> Iterator[tuple[int, str, str]]:
        truck, rows, rules, depot = self._truck, self._rows, self._rules, self._sites[0]
        trips = [position for position, site in enumerate(self._route.sites) if site == depot]
        for number, position in enumerate(trips, 1):
            on_board, trip = rows[position + 1], f" on trip {number}" * (len(trips) > 1)
            if on_board.load_kg > truck.max_load_kg + TOLERANCE:
                carried = f"{on_board.load_kg:,.10g} kg{trip}"
                yield position, "payload", f"carries {carried}, and a truck may carry {truck.max_load_kg:,.10g}"
            if rules and on_board.pallets > truck.pallets + TOLERANCE:
                yield (
                    position,
                    "pallets",
                    f"carries {on_board.pallets:g} pallets{trip}, and has room for {truck.pallets:g}",
                )
            if rules and number > rules.max_trips:
                yield position, "trips", f"makes {len(trips)} trips, and max_trips is {rules.max_trips}"
        barred = [k for k, site in enumerate(self._sites) if rules and not rules.may_serve[site, self._route.kind]]
        for position in barred:
            yield position, "access", f"takes a '{self.type.id}' to {self._names(barred)}, where that kind may not go"
        if truck.depot not in (-1, depot):
            yield (
                0,
                "fleet",
                f"is a '{self.type.id}' from {self._ids[depot]}, but that kind is at {self._ids[truck.depot]}",
            )

    def _clock_faults(self) -> Iterator[tuple[int, str, str]]:
        rows, rules, depot, last = self._rows, self._rules, self._sites[0], len(self._rows) - 1
        tolerance_h = rules.window_tolerance_h if rules else TOLERANCE
        clock = "{:,.6g}".format if self._problem.instance.fixes_model else clock_text
        for position, row in enumerate(rows):
            if row.start_h > row.latest_h + tolerance_h:
                yield (
                    position,
                    "window",
                    f"reaches {self._ids[row.site]} at {clock(row.start_h)}, after {clock(row.latest_h)}",
                )
        left_h, back_h = rows[0].departure_h, rows[-1].arrival_h
        if back_h > (due_h := rules.due_h[depot] if rules else self._truck.end_h) + tolerance_h:
            yield last, "shift", f"is back at {clock(back_h)}, after {clock(due_h)}"
        if not rules:
            return
        first_trip = self._sites[: self._sites.index(depot, 1)]
        if left_h < (ready_h := rules.ready_h[first_trip].max()) - TOLERANCE:
            yield 0, "shift", f"leaves at {clock(left_h)}, and may not before {clock(ready_h)}"
        if back_h - left_h > rules.max_duty_h + TOLERANCE:
            yield last, "duty", f"is out for {back_h - left_h:.2f} h, and shift.max_duty_h is {rules.max_duty_h:g}"
        for position, row in enumerate(rows):
            if row.overdue_h:
                hours, most = row.overdue_h + rules.break_after_h, rules.break_after_h
                yield position, "break", f"goes {hours:.2f} h without a rest, and shift.break_after_h is {most:g}"

    def _battery_faults(self) -> Iterator[tuple[int, str, str]]:
        truck, rows = self._truck, self._rows
        flat = [k for k, row in enumerate(rows) if row.battery_kwh < truck.reserve_kwh - TOLERANCE]
        for position in flat:
            lacks = "falls below its reserve" if truck.reserve_kwh else "runs out of energy"
            yield position, "battery", f"{lacks} on the way to {self._names(flat)}"
        for position, (row, planned_kwh) in enumerate(zip(rows, self._route.charged_kwh, strict=False)):
            if planned_kwh > row.charged_kwh:
                yield position, "battery", f"cannot charge at {self._ids[row.site]}"
            elif row.charged_kwh and row.battery_kwh + row.charged_kwh > truck.fill_kwh + TOLERANCE:
                yield position, "battery", f"charges past {truck.fill_kwh:,.10g} kWh at {self._ids[row.site]}"

    def _names(self, positions: list[int]) -> str:
        return name_some([self._ids[self._sites[position]] for position in positions])

    def _events(self) -> Iterator[Event]:
        at, rows = self._driving.sites, self._rows
        for position, row in enumerate(rows):
            kind = (
                "charge" if row.site >= at.first_charger else "customer" if row.site >= at.first_customer else "reload"
            )
            kind, site = {0: "depart", len(rows) - 1: "return"}.get(position, kind), self._ids[row.site]
            times = row.arrival_h, row.start_h, row.departure_h
            yield Event(
                kind,
                site,
                *times,
                row.charged_kwh,
                row.load_kg,
                row.battery_kwh,
                row.earliest_h,
                row.latest_h,
                row.broken,
            )
            for number in range(row.breaks):
                from_h, until_h = (
                    row.departure_h + self._problem.rules.shift.break_min / 60 * k for k in (number, number + 1)
                )
                kwh = row.battery_kwh + row.charged_kwh
                yield Event("break", site, from_h, from_h, until_h, 0.0, rows[position + 1].load_kg, kwh)

    def _day(self, name: str) -> TruckDay:
        totals, events, fuel = self.totals, tuple(self._events()), self.type.burns_fuel
        return TruckDay(
            depot=events[0].site,
            stops=tuple(
                Stop(
                    event.site, event.arrival_h, event.departure_h, event.load_kg, event.battery_kwh, event.charged_kwh
                )
                for event in events
                if event.kind == "customer"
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
            vehicle=self._problem.vehicle_id(self._route.kind),
            trips=self._route.sites.count(self._sites[0]),
            duty_h=events[-1].arrival_h - events[0].departure_h,
            fuel_l=float(totals.energy_kwh) if fuel else 0.0,
            events=events,
        )
