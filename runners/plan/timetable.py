"""The evaluator's timetables, joined with what the problem says of each site and each kind of truck."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import zip_longest
from typing import Any, NamedTuple

import numpy as np

from tdglrp import Evaluation, Plan, Problem, Route
from tdglrp.model import Event, Instance, TruckDay, VehicleType, days_of

ACTIVITIES = ("driving", "waiting", "service", "charging", "reloading", "break")
TOLERANCE = 1e-9  # as on every limit


class Site(NamedTuple):
    number: int  # among all the instance's sites
    kind: str  # depot, customer or charger
    id: str
    name: str
    address: str
    note: str

    @property
    def title(self) -> str:
        return self.name or self.id


Sites = dict[tuple[str, str], Site]  # by kind and id


class Order(NamedTuple):
    """What one visit delivers."""

    demand_kg: float
    pallets: float
    service_h: float


class Spell(NamedTuple):
    """It starts where the one before it ends."""

    activity: str
    end_h: float
    battery_kwh: float  # at its end


class Entry(NamedTuple):
    """A line of a truck's timetable."""

    event: Event
    site: Site
    stop: float  # the customers count from 1, and what comes between two has a number between theirs
    trip: int  # a reload belongs to the trip that it starts
    demand_kg: float = math.nan
    pallets: float = 0.0
    work_h: float = 0.0  # the service, or the loading
    charging_h: float = 0.0  # with the set-up or the detour
    on_time: float | None = None  # its chance, after a simulation

    @property
    def waiting_h(self) -> float:
        """For a window, or at a reload for a release."""
        event = self.event
        if event.kind == "reload":
            return event.departure_h - event.arrival_h - max(self.work_h, self.charging_h)
        return event.start_h - event.arrival_h if event.kind == "customer" else 0.0

    def spells(self) -> Iterator[Spell]:
        event, before = self.event, self.event.battery_kwh
        after = before + event.charged_kwh
        yield Spell("driving", event.arrival_h, before)
        if event.kind == "customer":
            yield Spell("waiting", event.start_h, before)
            yield Spell("service", event.start_h + self.work_h, before)
        if event.kind == "reload":
            yield Spell("reloading", event.departure_h - self.waiting_h, after)
        last = {"break": "break", "reload": "waiting"}.get(event.kind, "charging")
        yield Spell(last, event.departure_h, after)


@dataclass(frozen=True, eq=False)
class Truck:
    route: Route
    totals: TruckDay
    type: VehicleType
    max_load_kg: float
    entries: list[Entry]  # from the departure to the return
    chances: Any  # its item of `Simulation.trucks`, or None

    @property
    def name(self) -> str:
        return self.route.name

    @property
    def title(self) -> str:
        return f"Truck {self.name}" if self.name.isdecimal() else self.name

    @property
    def deliveries(self) -> list[Entry]:
        return [entry for entry in self.entries if entry.event.kind == "customer"]

    @cached_property
    def charges(self) -> list[Entry]:
        return [entry for entry in self.entries if entry.event.kind == "charge" or entry.event.charged_kwh]

    @property
    def battery_kwh(self) -> float | None:
        """None if it has no battery."""
        full = self.entries[0].event.battery_kwh
        return full if math.isfinite(full) else None

    def from_grid(self, kwh: float) -> float:
        """What it takes to put so much into the battery."""
        return kwh / self.type.vehicle.charge_efficiency

    @property
    def breaks(self) -> list[str]:
        return sorted({limit for entry in self.entries for limit in entry.event.breaks})

    @cached_property
    def loads(self) -> dict[int, tuple[float, float]]:
        """By trip: its kg and its pallets."""
        loads = dict.fromkeys((entry.trip for entry in self.entries), (0.0, 0.0))
        for entry in self.deliveries:
            kg, pallets = loads[entry.trip]
            loads[entry.trip] = kg + entry.demand_kg, pallets + entry.pallets
        return loads

    @cached_property
    def spells(self) -> list[Spell]:
        found, clock_h = [], self.totals.start_h
        for spell in (spell for entry in self.entries[1:] for spell in entry.spells()):
            if spell.end_h > clock_h + TOLERANCE:
                found.append(spell)
                clock_h = spell.end_h
        return found

    @property
    def hours(self) -> dict[str, float]:
        """By activity."""
        hours, clock_h = dict.fromkeys(ACTIVITIES, 0.0), self.totals.start_h
        for spell in self.spells:
            hours[spell.activity] += spell.end_h - clock_h
            clock_h = spell.end_h
        return hours


class Day(NamedTuple):
    name: str | None  # None where there is no orders table
    share: float  # of all days
    trucks: list[Truck]
    unserved: list[Site]


def days_with_trucks(
    problem: Problem, sites: list[Site], plan: Plan, priced: Evaluation, chances: Sequence[Any]
) -> list[Day]:
    days = {day.name: Day(day.name, day.share, [], []) for day in days_of(problem)} or {None: Day(None, 1.0, [], [])}
    by_id, kinds, classical = {(s.kind, s.id): s for s in sites}, problem.vehicle_types, problem.instance.classical
    orders = _orders(problem, sites)
    for route, totals, its_chances in zip_longest(plan.routes, priced.routes, chances):
        kind = next((kind for kind in kinds if kind.id == totals.vehicle), kinds[0])
        entries = _entries(
            problem, by_id, orders[totals.day], totals, kind, iter(its_chances.on_time if its_chances else ())
        )
        max_load_kg = classical.vehicle_capacity if classical else kind.max_load_kg
        days[totals.day].trucks.append(Truck(route, totals, kind, max_load_kg, list(entries), its_chances))
    for day, customer in priced.unserved:
        days[day].unserved.append(by_id["customer", customer])
    return list(days.values())


def _entries(
    problem: Problem,
    sites: Sites,
    orders: dict[str, Order],
    totals: TruckDay,
    kind: VehicleType,
    on_time: Iterator[float],
) -> Iterator[Entry]:
    instance, depot = problem.instance, sites["depot", totals.depot]
    site, served, between, trip = depot, 0, 0, 1
    for event in totals.events:
        between = 0 if event.kind in ("customer", "depart") else between + 1
        served, trip = served + (event.kind == "customer"), trip + (event.kind == "reload")
        if event.kind != "break":
            site = sites[{"customer": "customer", "charge": "charger"}.get(event.kind, "depot"), event.site]
        entry = Entry(event, site, served + between / (between + 1), trip)
        if event.kind == "customer":
            order = orders.get(site.id) or _usual_order(instance, site)._replace(demand_kg=0.0, pallets=0.0)
            entry = entry._replace(
                demand_kg=order.demand_kg,
                pallets=order.pallets,
                work_h=order.service_h,
                charging_h=event.departure_h - event.start_h - order.service_h if event.charged_kwh else 0.0,
                on_time=next(on_time, None),
            )
        elif event.kind == "charge":
            entry = entry._replace(charging_h=event.departure_h - event.arrival_h)
        elif event.kind == "reload":
            reload_h = _cell(instance.depots.reload_h, depot.number, problem.scenario.shift.reload_min / 60)
            power_kw = min(kind.vehicle.charge_kw, _cell(instance.depots.charge_kw, depot.number, 0.0))
            entry = entry._replace(work_h=reload_h, charging_h=event.charged_kwh / power_kw if power_kw else 0.0)
        yield entry


def sites_of(instance: Instance) -> list[Site]:
    sites: list[Site] = []
    for kind, table in zip(("depot", "customer", "charger"), instance.site_tables, strict=False):
        texts = (column or [""] * len(table.id) for column in (table.name, table.address, table.note))
        for row in zip(table.id, *texts, strict=True):
            sites.append(Site(len(sites), kind, *row))
    return sites


def _orders(problem: Problem, sites: list[Site]) -> dict[str | None, dict[str, Order]]:
    days = {}
    for day in days_of(problem):
        parts = day.parts
        days[day.name] = {
            c: Order(o.demand_kg / parts[c], o.pallets / parts[c], o.service_h) for c, o in day.order_of.items()
        }
    return days or {None: {site.id: _usual_order(problem.instance, site) for site in sites if site.kind == "customer"}}


def most_at_once(entries: list[Entry]) -> int:
    """The largest number of these charges that overlap. A truck that leaves makes room for one that comes just then."""
    changes = [(entry.event.arrival_h, 1) for entry in entries]
    changes += [(entry.event.arrival_h + max(entry.charging_h - TOLERANCE, TOLERANCE), -1) for entry in entries]
    return int(np.cumsum([change for _, change in sorted(changes)]).max(initial=0))


def _usual_order(instance: Instance, site: Site) -> Order:
    customers, row = instance.customers, site.number - len(instance.depots.id)
    return Order(float(customers.demand_kg[row]), _cell(customers.pallets, row, 0.0), float(customers.service_h[row]))


def _cell(column: np.ndarray | None, index: int, blank: float) -> float:
    return blank if column is None or math.isnan(column[index]) else float(column[index])
