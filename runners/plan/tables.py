"""A plan's depots, chargers, kinds of truck, routes and stops, for the page, the workbook and the GeoJSON."""

import math
from collections import defaultdict
from typing import Any

from runners.plan.cells import Amount, Cell, Clock, Row, Table, amount, percent, quantity, trimmed
from runners.plan.selection import ShownRun
from runners.plan.timetable import TOLERANCE, Day, Entry, Site, Truck, most_at_once
from tdglrp.model import COST_PARTS

SITE_COSTS = tuple(name for name, part in COST_PARTS.items() if not part.daily)


def depot_table(run: ShownRun, other: ShownRun | None = None, days: list[Day] | None = None) -> Table:
    """Every candidate, in the instance's order. Of many days, the counts and the load are the largest."""
    depots, units, days, rows = run.problem.instance.depots, run.units, days or run.days, []
    charges = _charges(days)
    for site in (site for site in run.sites if site.kind == "depot"):
        own = [[truck.totals for truck in day.trucks if truck.totals.depot == site.id] for day in days]
        load_kg = max(math.fsum(truck.load_kg for truck in trucks) for trucks in own)
        capacity_kg = math.inf if run.problem.instance.benchmark else float(depots.capacity_kg[site.number])
        charging = [by_site[site.kind, site.id] for by_site in charges]
        rows.append(
            {
                "Depot": site.id,
                "Name": site.name,
                "This plan": _depot_status(run, site.id),
                "Compared": _depot_status(other, site.id) if other else None,
                "Trucks": Amount(max(map(len, own))),
                "Customers": Amount(max(sum(len(truck.stops) for truck in trucks) for trucks in own)),
                units.heading("Load", "kg"): quantity(load_kg),
                units.heading("Capacity", "kg"): quantity(capacity_kg),
                "Used (%)": amount(capacity_kg) and percent(load_kg, capacity_kg),
                "Fixed cost": units.money(float(depots.fixed_cost[site.number])),
                "Carbon (kg)": quantity(depots.carbon_kg[site.number]) if units.physical else None,
                "Most charging at once": Amount(max(map(most_at_once, charging))) if any(charging) else None,
                "Broken limits": _depot_trouble(run, site.id, load_kg > capacity_kg + TOLERANCE),
                **_about(site),
            }
        )
    return trimmed(rows)


def charger_table(run: ShownRun, days: list[Day] | None = None) -> Table:
    """Every charger, in the instance's order. Of many days, the figures are each one's largest."""
    chargers, units, days, rows = run.problem.instance.chargers, run.units, days or run.days, []
    if chargers is None:
        return []
    charges = _charges(days)
    for index, site in enumerate(site for site in run.sites if site.kind == "charger"):
        by_day, fixed_cost = [by_site[site.kind, site.id] for by_site in charges], float(chargers.fixed_cost[index])
        used, price = site.id in run.priced.open_chargers, float(chargers.price_per_kwh[index])
        added_kwh = max(math.fsum(entry.event.charged_kwh for entry in entries) for entries in by_day)
        rows.append(
            {
                "Charger": site.id,
                "Name": site.name,
                "This plan": (("unused", "used"), ("not built", "built"))[fixed_cost > 0][used],
                units.heading("Power", "kW"): quantity(chargers.power_kw[index]),
                "Price per kWh": units.money(price) if units.physical and math.isfinite(price) else None,
                "Fixed cost": units.money(fixed_cost) if fixed_cost else None,
                "Charges": Amount(max(map(len, by_day))),
                units.heading("Charged", "kWh"): Amount(added_kwh, 1),
                "Most trucks at once": Amount(max(map(most_at_once, by_day))),
                **_about(site),
            }
        )
    return trimmed(rows)


def fleet_table(run: ShownRun, other: ShownRun | None) -> Table:
    """Each kind of truck, if there is a vehicles table. Of many days, the figures are each kind's largest."""

    def most(shown: ShownRun, kind: str, total: str | None = None) -> float:
        own = [[truck.totals for truck in day.trucks if truck.type.id == kind] for day in shown.days]
        return max(math.fsum(getattr(truck, total) if total else 1 for truck in trucks) for trucks in own)

    units = run.units
    rows: Table = [
        {
            "Vehicle": kind.id,
            "Trucks used": Amount(most(run, kind.id)),
            "Compared": Amount(most(other, kind.id)) if other else None,
            "Available": None if kind.kind.count is None else Amount(kind.kind.count),
            units.heading("Payload", "kg"): quantity(kind.max_load_kg),
            "Trips": Amount(most(run, kind.id, "trips")),
            units.heading("Distance", "km"): Amount(most(run, kind.id, "distance_km"), 1),
            units.heading("Energy", "kWh"): _if_any(most(run, kind.id, "energy_kwh"), 1),
            "Fuel (l)": _if_any(most(run, kind.id, "fuel_l"), 1),
        }
        for kind in (run.problem.vehicle_types if run.problem.instance.vehicles else ())
    ]
    return trimmed(rows)


def day_table(run: ShownRun, other: ShownRun | None) -> Table:
    """For a plan of many days. A day's cost has all the plan's depots and chargers in it, since every day pays them."""

    def cost(shown: ShownRun | None, day: Day) -> Cell:
        alone = getattr(shown and shown.priced, "days", {}).get(day.name)
        if not (shown and alone):
            return None
        idle_sites = (getattr(shown.priced, part) - getattr(alone, part) for part in SITE_COSTS)
        return run.units.money(math.fsum([alone.total_cost, *idle_sites]))

    rows: Table = [
        {
            "Day": day.name,
            "Weight (%)": percent(day.share),
            "Orders": Amount(len(day.orders)),
            "Load (kg)": Amount(math.fsum(truck.totals.load_kg for truck in day.trucks)),
            "Trucks": Amount(len(day.trucks)),
            "Distance (km)": Amount(math.fsum(truck.totals.distance_km for truck in day.trucks), 1),
            "Cost": cost(run, day),
            "Compared cost": cost(other, day),
            "Broken limits": ", ".join(getattr(getattr(run.priced, "days", {}).get(day.name), "breaks", ())),
        }
        for day in run.days
    ]
    return trimmed(rows) if len(rows) > 1 else []


def route_table(run: ShownRun) -> Table:
    return trimmed([route_row(run, day, truck) for day in run.days for truck in day.trucks])


def route_row(run: ShownRun, day: Day, truck: Truck) -> Row:
    totals, units, electric = truck.totals, run.units, truck.battery_kwh is not None
    kgs, pallets = zip(*truck.loads.values(), strict=True)
    row: Row = {
        **_truck_cells(truck),
        "Trips": Amount(totals.trips) if run.priced.trips > run.priced.vehicles else None,
        "Customers": Amount(len(totals.stops)),
        units.heading("Load", "kg"): quantity(math.fsum(kgs)),
        "Pallets": quantity(sum(pallets)) if any(pallets) else None,
        "Payload used (%)": percent(max(kgs), truck.max_load_kg),
    }
    length = "Driving cost" if run.problem.instance.classical else units.heading("Distance", "km")
    row[length] = Amount(totals.distance_km, 1)
    if units.timed:
        row |= {"Leaves": units.time(totals.start_h), "Returns": units.time(totals.return_h)}
        row[units.heading("Out", "h")] = Amount(totals.return_h - totals.start_h, 2)
        for activity, hours in truck.hours.items():
            usual = activity not in ("reloading", "break")
            row[units.heading(activity.capitalize(), "h")] = Amount(hours, 2) if usual else _if_any(hours, 2)
        row[units.heading("Idle", "h")] = Amount(max(run.shift_h(day)[1] - totals.return_h, 0.0), 2)
    return row | {
        units.heading("Energy", "kWh"): Amount(totals.energy_kwh, 1) if electric else None,
        units.heading("Fast-charged", "kWh"): Amount(totals.fast_kwh, 1) if electric else None,
        units.heading("Battery left", "kWh"): amount(totals.return_battery_kwh, 1),
        "Fuel (l)": _if_any(totals.fuel_l, 1),
        "Runs flat (%)": percent(truck.flat) if electric else None,
        "Over its shift (%)": percent(truck.over_shift),
        "Broken limits": ", ".join(truck.breaks),
    }


def stop_table(run: ShownRun) -> Table:
    """Every visit, truck by truck. It holds all the plan's decisions, so that `read_plan` reads it back."""
    rows = [stop_row(run, truck, entry) for truck in run.trucks for entry in truck.entries[1:-1]]
    if all(row["Kind"] == "customer" for row in rows):
        rows = [row | {"Kind": None} for row in rows]
    return trimmed(rows, keep=("Window opens", "Window closes") if run.units.physical else ())


def stop_row(run: ShownRun, truck: Truck, entry: Entry) -> Row:
    event, units, at_customer = entry.event, run.units, entry.event.kind == "customer"
    planned_kwh = event.kind == "charge" or (event.kind == "reload" and event.charged_kwh)
    start_given = entry is truck.entries[1] and truck.route.start_h is not None and units.timed
    row: Row = {
        **_truck_cells(truck),
        "Start": Clock(truck.totals.start_h, exact=True) if start_given else None,
        "Trip": Amount(entry.trip) if run.priced.trips > run.priced.vehicles else None,
        "Stop": quantity(entry.stop),
        "Kind": event.kind,
        "Customer": entry.site.id,
        "Name": entry.site.name,
        units.heading("Delivers", "kg"): quantity(entry.demand_kg),
        "Pallets": quantity(entry.pallets) if entry.pallets > 0 else None,
        units.heading("Load on arrival", "kg"): quantity(max(event.load_kg, 0.0)),
    }
    if units.timed:
        row |= {
            "Arrives": units.time(event.arrival_h),
            units.heading("Waits", "min"): units.minutes(entry.waiting_h) if entry.waiting_h > TOLERANCE else None,
            "Service starts": units.time(event.start_h) if at_customer else None,
            "Leaves": units.time(event.departure_h),
            "Window opens": units.time(event.earliest_h),
            "Window closes": units.time(event.latest_h),
        }
    by_rule = at_customer and truck.battery_kwh and not run.problem.instance.chargers
    return row | {
        units.heading("Battery on arrival", "kWh"): amount(event.battery_kwh, 1),
        units.heading("Fast-charged", "kWh"): Amount(event.charged_kwh, 1) if by_rule else None,
        "Charged (kWh)": Amount(event.charged_kwh, 1) if planned_kwh else None,
        units.heading("Charging", "min"): units.minutes(entry.charging_h) if entry.charging_h else None,
        "On time (%)": percent(entry.on_time),
        "Broken limits": ", ".join(event.breaks),
        **(_about(entry.site) if event.kind != "break" else {"Address": None, "Note": None}),
    }


def settings_table(run: ShownRun, other: ShownRun | None) -> Table:
    columns = {"This plan": run.settings} | ({"Compared": other.settings} if other else {})
    names = dict.fromkeys(name for settings in columns.values() for name in settings)
    return [
        {"Setting": name, **{heading: setting_text(settings.get(name)) for heading, settings in columns.items()}}
        for name in names
    ]


def setting_text(value: Any) -> str:
    """As one would type it."""
    if isinstance(value, list | tuple):
        return f"[{','.join(map(setting_text, value))}]"
    if value is None or isinstance(value, bool):
        return {None: "null", True: "true", False: "false"}[value]
    return f"{value:.15g}" if isinstance(value, float) else str(value)


def _depot_status(run: ShownRun, depot: str) -> str:
    if depot not in run.problem.depot_ids:
        return "absent"
    return "open" if depot in run.priced.open_depots else "closed"


def _depot_trouble(run: ShownRun, depot: str, overloaded: bool) -> str:
    scenario = run.problem.scenario
    shut = depot not in scenario.open if isinstance(scenario.closed, str) else depot in scenario.closed
    used_though_shut = shut and "depot" in run.priced.breaks and depot in run.priced.open_depots
    return "over its capacity" if overloaded else "used, though it must stay closed" * used_though_shut


def _charges(days: list[Day]) -> list[dict[tuple[str, str], list[Entry]]]:
    """For each day, the stops at chargers and the reloads that charge, by the site's kind and id."""
    found: list[dict[tuple[str, str], list[Entry]]] = [defaultdict(list) for _ in days]
    for by_site, day in zip(found, days, strict=True):
        for entry in (entry for truck in day.trucks for entry in truck.entries):
            if entry.event.kind == "charge" or entry.event.charged_kwh:
                by_site[entry.site.kind, entry.site.id].append(entry)
    return found


def _truck_cells(truck: Truck) -> Row:
    return {"Day": truck.totals.day, "Truck": truck.name, "Vehicle": truck.totals.vehicle, "Depot": truck.totals.depot}


def _about(site: Site) -> Row:
    return {"Address": site.address, "Note": site.note}


def _if_any(value: float, digits: int) -> Cell:
    return Amount(value, digits) if value else None
