"""What the page's scripts draw, with every place as whole numbers on one flat grid."""

import math
from typing import Any, NamedTuple, Self

import numpy as np

from runners.output.cells import Cell, amount
from runners.output.text import counted
from runners.plan import remarks, tables
from runners.plan.changes import Change
from runners.plan.page.tiles import Tiles
from runners.plan.selection import ShownRun
from runners.plan.timetable import Day, Entry, Site, Truck
from runners.plan.units import Row, Units, columns, percent, quantity
from tdglrp.model import Instance

RISKY_BELOW = 0.95  # a stop with a smaller chance of being on time is marked
SYMBOLS = {"depart": "■", "return": "■", "reload": "■", "charge": "ϟ", "break": "‖"}  # in place of a stop's number
AT_A_DEPOT = ("Charges", "By day", "Overnight", "Most trucks at once")  # of the charging table, on its card
WORLD = 2**27  # grid steps around the equator, 30 cm each
EQUATOR_M = 40_075_017
PLANE_STEPS = 100_000  # across a plane
MAX_LATITUDE = 85.05  # where Web Mercator ends
MAX_STREET_LINKS = 400_000  # beyond it the smallest classes of road are left out


class Grid(NamedTuple):
    """Web Mercator, which map tiles share, or the instance's plane. y runs down."""

    centre: np.ndarray
    plane_step: float | None

    @classmethod
    def around(cls, sites: np.ndarray, *, plane: bool) -> Self:
        return cls(sites[0], (float(np.ptp(sites, axis=0).max()) or 1.0) / PLANE_STEPS if plane else None)

    def place(self, points: np.ndarray) -> np.ndarray:
        if self.plane_step:
            return np.round((points - self.centre) * [1, -1] / self.plane_step).astype(np.int64)
        lon = (points[:, 0] - self.centre[0] + 180) % 360 - 180 + self.centre[0]  # whole across the date line
        lat = np.radians(np.clip(points[:, 1], -MAX_LATITUDE, MAX_LATITUDE))
        shares = np.column_stack([lon / 360 + 0.5, 0.5 - np.arcsinh(np.tan(lat)) / (2 * np.pi)])
        return np.round(shares * WORLD).astype(np.int64)

    @property
    def step_m(self) -> float | None:
        return None if self.plane_step else EQUATOR_M / WORLD * math.cos(math.radians(self.centre[1]))


def drawing_of(run: ShownRun, tiles: Tiles | None) -> dict[str, Any]:
    """`days` has, for each day of this run, that day of both."""
    grid = Grid.around(run.problem.instance.places, plane=run.planar)
    with_streets = [shown.problem.instance for shown in run.both if shown.problem.instance.streets]
    return {
        "world": WORLD,
        "stepM": grid.step_m,
        "tiles": tiles and {"url": tiles.url, "needsReferer": tiles.from_osm},
        "streets": _streets(with_streets[0], grid) if with_streets else [],
        "zones": _zones(run, grid),
        "sites": [_sites(shown, grid) for shown in run.both],
        "days": [
            [
                _plan(shown, day, run.changes.get(name, []), grid)
                for shown in run.both
                for day in shown.days
                if day.name == name
            ]
            for name in (day.name for day in run.days)
        ],
    }


def _sites(run: ShownRun, grid: Grid) -> dict[str, Any]:
    sites = run.sites.values()
    return {
        "onStreets": bool(run.problem.instance.streets),
        "ids": [site.id for site in sites],
        "places": grid.place(run.problem.instance.places).tolist(),
        "names": {site.number: site.name for site in sites if site.name not in ("", site.id)},
        "addresses": {site.number: site.address for site in sites if site.address},
        "notes": {site.number: site.note for site in sites if site.note},
    }


def _zones(run: ShownRun, grid: Grid) -> list[dict[str, Any]]:
    """A zone without an outline is drawn around each of its sites."""
    zones, drawn = run.problem.instance.zones, []
    for index, row in enumerate(tables.zone_table(run)):
        outline = (zones.outline[index] if zones and zones.outline else None) or ()
        inside = [site.number for site in run.sites.values() if row["Zone"] in site.zones and not outline]
        rings = [_steps(grid.place(np.array(ring))) for ring in outline]
        places = grid.place(run.problem.instance.places[inside]).tolist()
        drawn.append({"label": f"{row['Zone']}: {row['Charge a day']}", "rings": rings, "places": places})
    return drawn


def _plan(run: ShownRun, day: Day, changes: list[Change], grid: Grid) -> dict[str, Any]:
    depots = tables.depot_table(run, [day])
    charging = {
        run.sites[str(row["Kind"]), str(row["Charger"])].number: row for row in tables.charging_table(run, [day])
    }
    chargers = {site: row for site, row in charging.items() if row["Kind"] == "charger"}
    fixed = {site: row | columns([charging.get(site, {})], AT_A_DEPOT)[0] for site, row in enumerate(depots)} | chargers
    return {
        "fixed": {site: _facts(row) for site, row in fixed.items()},
        "depots": [row["This plan"] == "open" for row in depots],
        "depotLines": [_depot_line(day, site, row) for site, row in zip(run.sites.values(), depots, strict=False)],
        "chargers": {site: row["This plan"] for site, row in chargers.items()},
        "unserved": [site.number for site in day.unserved],
        "skipped": [site.number for site in day.skipped],
        "broken": _broken(run.units, day, depots),
        "changes": {c.customer.number: {"what": c.what, "text": _change_text(c)} for c in changes},
        "trucks": [_truck(run, day, truck, grid) for truck in day.trucks],
        "clock": _clock(run, day) if run.units.timed else None,
    }


def _clock(run: ShownRun, day: Day) -> dict[str, Any]:
    start_h, end_h = run.shift_h(day)
    return {
        "startH": min([start_h, *(truck.totals.start_h for truck in day.trucks)]),
        "endH": end_h,
        "lastH": max([end_h, *(truck.totals.return_h for truck in day.trucks)]),
        "physical": run.units.physical,
        "batteryHeading": run.units.heading("Battery (kWh)"),
    }


def _truck(run: ShownRun, day: Day, truck: Truck, grid: Grid) -> dict[str, Any]:
    units = run.units
    rows = [_cells(truck, entry, units) for entry in truck.entries]
    spells = truck.spells if units.timed else []
    return {
        "title": truck.title,
        "vehicle": truck.totals.vehicle,
        "depot": truck.depot.number,
        "line": _steps(grid.place(run.lines[truck.number])),
        "sheet": truck.number + 1,
        "summary": remarks.truck_summary(truck, units),
        "sentences": remarks.truck_sentences(truck, units, run.shift_h(day, truck)[1]),
        "breaks": ", ".join(truck.breaks),
        "risk": _risk(truck),
        "columns": list(rows[0]),
        "stops": [_stop(truck, entry, row, units) for entry, row in zip(truck.entries, rows, strict=True)],
        "startH": truck.totals.start_h if units.timed else None,
        "battery": truck.battery_kwh,
        "spells": [[doing, round(end_h, 4), round(kwh, 2) if truck.battery_kwh else 0] for doing, end_h, kwh in spells],
    }


def _risk(truck: Truck) -> str:
    chances = {"runs flat": truck.chances.flat, "is over its shift": truck.chances.over_shift} if truck.chances else {}
    risks = [f"{what} on {chance:.0%}" for what, chance in chances.items() if 1 - chance < RISKY_BELOW]
    return f"It {' and '.join(risks)} of days." if risks else ""


def _cells(truck: Truck, entry: Entry, units: Units) -> Row:
    event, cells = entry.event, dict[str, Cell]()
    if units.timed:
        cells["Arrives"] = None if event.kind == "depart" else units.time(event.arrival_h)
        cells["Leaves"] = None if event.kind == "return" else units.time(event.departure_h)
    cells[units.heading("Delivers (kg)")] = quantity(event.demand_kg) if event.kind == "customer" else None
    if truck.battery_kwh:
        cells["Battery on arrival (kWh)" if units.physical else "Battery"] = amount(event.battery_kwh, 1)
    if truck.chances:
        cells["On time"] = None if entry.on_time is None else f"{percent(entry.on_time)}%"
    return cells


def _stop(truck: Truck, entry: Entry, cells: Row, units: Units) -> dict[str, Any]:
    event, window = entry.event, remarks.window_text(entry, units)
    said = [f"Window {window}."] * bool(window)
    if event.kind != "depart" or len(truck.loads) > 1:
        said += remarks.instructions(truck, entry, units)
    said += [f"Pays {units.money(event.toll_cost)} in tolls."] * bool(event.toll_cost)
    if event.kind == "customer":
        said += [f"{counted(event.pallets, 'pallet')}."] * (event.pallets > 0) + [entry.site.note]
    marks = {
        "remarks": list(filter(None, said)),
        "late": event.late_h > 0,
        "broken": remarks.broken_limits(truck, entry, units),
        "charges": event.kind != "charge" and event.charged_kwh > 0,
        "risk": entry.on_time is not None and entry.on_time < RISKY_BELOW and f"{math.floor(100 * entry.on_time)}%",
    }
    return {
        "site": entry.site.number,
        "kind": event.kind,
        "number": SYMBOLS.get(event.kind) or f"{entry.stop:.0f}",
        "cells": [str(cell or "") for cell in cells.values()],
        **{name: mark for name, mark in marks.items() if mark},
    }


def _broken(units: Units, day: Day, depots: list[Row]) -> dict[int, list[str]]:
    """By site, what is broken there."""
    broken: dict[int, list[str]] = {}
    for truck in day.trucks:
        for entry in truck.entries:
            for sentence in remarks.broken_limits(truck, entry, units):
                broken.setdefault(entry.site.number, []).append(f"{truck.title}: {sentence}")
    for site, row in enumerate(depots):
        if limit := row.get("Broken limits"):
            broken.setdefault(site, []).append(f"It is {limit}.")
    return broken


def _facts(row: Row) -> list[tuple[str, str]]:
    told_elsewhere = ("Depot", "Charger", "Kind", "Name", "Address", "Note", "Broken limits", "Compared")
    kind = "Depot" if "Depot" in row else "Charger"
    facts = ((heading, cell) for heading, cell in row.items() if cell and heading not in told_elsewhere)
    return [(kind if heading == "This plan" else heading, str(cell)) for heading, cell in facts]


def _depot_line(day: Day, depot: Site, row: Row) -> tuple[str, str]:
    full = f", {row['Used (%)']}% full" if row.get("Used (%)") else ""
    trucks = counted(sum(truck.totals.depot == depot.id for truck in day.trucks), "truck")
    return depot.title if "depot" in depot.title.lower() else f"Depot {depot.title}", trucks + full


def _change_text(change: Change) -> str:
    before, now = (f"{truck.title} from {truck.depot.title}" for truck in (change.before, change.now))
    return f"Changes {change.what}: {now} in this plan, {before} in the compared one."


def _steps(points: np.ndarray) -> list[int]:
    """x and y of the first point, then of each step from one point to the next: short numbers keep the page small."""
    return np.diff(points, axis=0, prepend=0).ravel().tolist()


def _streets(instance: Instance, grid: Grid) -> list[list[list[int]]]:
    """By road class, lines of links that follow each other."""
    tail, head, road_class = (instance.streets[name] for name in ("tail", "head", "road_class"))
    points = grid.place(np.column_stack([instance.streets["lon"], instance.streets["lat"]]))
    by_class, room = [], MAX_STREET_LINKS
    for kind in range(int(road_class.max(initial=0)) + 1):
        links = np.flatnonzero(road_class == kind)
        if (room := room - len(links)) < 0:
            break
        chains = np.split(links, np.flatnonzero(tail[links[1:]] != head[links[:-1]]) + 1) if len(links) else []
        by_class.append([_steps(points[np.append(tail[chain[0]], head[chain])]) for chain in chains])
    return by_class
