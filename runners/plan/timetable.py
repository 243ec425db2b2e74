"""The evaluator's timetables, joined with what the problem says of each site and each kind of truck."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from tdglrp import Evaluation, Plan, Problem, Route
from tdglrp.model import Event, TruckDay, VehicleType, days_of
from tdglrp.pricing import Simulation, TruckChances

ACTIVITIES = ("driving", "waiting", "service", "charging", "reloading", "break")
SITE_KINDS = {"customer": "customer", "break": "customer", "charge": "charger"}  # by event; the others are at depots
TOLERANCE = 1e-9  # as on every limit


class Site(NamedTuple):
    number: int  # among all the instance's sites
    kind: str  # depot, customer or charger
    id: str
    name: str
    address: str
    note: str
    zones: tuple[str, ...]  # those that it lies in

    @property
    def title(self) -> str:
        return self.name or self.id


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
    on_time: float | None  # its chance, after a simulation
    order_no: str

    @property
    def waiting_h(self) -> float:
        """For a window, or at a reload for a release."""
        event = self.event
        if event.kind == "reload":
            return event.departure_h - event.arrival_h - max(event.work_h, event.charging_h)
        return event.start_h - event.arrival_h if event.kind == "customer" else 0.0

    def spells(self) -> Iterator[Spell]:
        event, before = self.event, self.event.battery_kwh
        after = before + event.charged_kwh
        yield Spell("driving", event.arrival_h, before)
        if event.kind == "customer":
            yield Spell("waiting", event.start_h, before)
            yield Spell("service", event.start_h + event.work_h, before)
        if event.kind == "reload":
            yield Spell("reloading", event.departure_h - self.waiting_h, after)
        last = {"break": "break", "reload": "waiting"}.get(event.kind, "charging")
        yield Spell(last, event.departure_h, after)


@dataclass(frozen=True, eq=False)
class Truck:
    number: int  # its route's place in the plan
    route: Route
    totals: TruckDay
    type: VehicleType
    entries: list[Entry]  # from the departure to the return
    chances: TruckChances | None  # after a simulation

    @property
    def name(self) -> str:
        return self.route.name

    @property
    def title(self) -> str:
        return f"Truck {self.name}" if self.name.isdecimal() else self.name

    @property
    def depot(self) -> Site:
        return self.entries[0].site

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
            loads[entry.trip] = kg + entry.event.demand_kg, pallets + entry.event.pallets
        return loads

    @property
    def fullest_kg(self) -> float:
        """On any arc, with what it has collected."""
        return max(entry.event.load_kg for entry in self.entries)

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
    demand_kg: dict[str, float]  # by the customers who have ordered
    order_no: dict[str, str]
    trucks: list[Truck]
    unserved: list[Site]
    skipped: list[Site]  # left to a carrier, at a price


def days_with_trucks(
    problem: Problem, sites: dict[tuple[str, str], Site], plan: Plan, priced: Evaluation, simulation: Simulation | None
) -> list[Day]:
    days = {}
    for day in days_of(problem):
        demand_kg = {customer: order.demand_kg for customer, order in day.order_of.items()}
        order_no = {customer: ", ".join(order.order_no) for customer, order in day.order_of.items()}
        days[day.name] = Day(day.name, day.share, demand_kg, order_no, [], [], [])
    for number, (route, totals) in enumerate(zip(plan.routes, priced.routes, strict=True)):
        kind = next(kind for kind in problem.vehicle_types if totals.vehicle in (None, kind.id))
        chances = simulation.trucks[number] if simulation else None
        entries = list(_entries(sites, days[totals.day], totals, iter(chances.on_time if chances else ())))
        days[totals.day].trucks.append(Truck(number, route, totals, kind, entries, chances))
    for name, customer in priced.unserved:
        days[name].unserved.append(sites["customer", customer])
    for name, customer in priced.skipped:
        days[name].skipped.append(sites["customer", customer])
    return list(days.values())


def _entries(
    sites: dict[tuple[str, str], Site], day: Day, totals: TruckDay, on_time: Iterator[float]
) -> Iterator[Entry]:
    site, served, between, trip = sites["depot", totals.depot], 0, 0, 1
    for event in totals.events:
        between = 0 if event.kind in ("customer", "depart") else between + 1
        served, trip = served + (event.kind == "customer"), trip + (event.kind == "reload")
        if event.kind != "break" or event.site != site.id:  # a break elsewhere is one on arrival at a customer
            site = sites[SITE_KINDS.get(event.kind, "depot"), event.site]
        chance, order_no = (
            (next(on_time, None), day.order_no.get(site.id, "")) if event.kind == "customer" else (None, "")
        )
        yield Entry(event, site, served + between / (between + 1), trip, chance, order_no)


def sites_of(problem: Problem) -> list[Site]:
    sites: list[Site] = []
    for kind, table in zip(("depot", "customer", "charger"), problem.instance.site_tables, strict=False):
        texts = (column or [""] * len(table.id) for column in (table.name, table.address, table.note))
        for row in zip(table.id, *texts, table.zone or [()] * len(table.id), strict=True):
            sites.append(Site(len(sites), kind, *row))
    return sites
