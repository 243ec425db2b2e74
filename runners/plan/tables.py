"""A plan's depots, chargers, kinds of truck, routes and stops, for the page, the workbook and the GeoJSON."""

import math

from runners.plan.cells import Amount, Cell, Clock, Row, Table, amount, percent, quantity, trimmed
from runners.plan.choice import typed_settings
from runners.plan.remarks import window_text
from runners.plan.selection import ShownRun
from runners.plan.timetable import ACTIVITIES, TOLERANCE, Day, Entry, Site, Truck, most_at_once
from runners.plan.totals import holds_trucks
from tdglrp.model import COST_PARTS

HOURS_COLUMNS = (*map(str.capitalize, ACTIVITIES), "Idle")  # of a route


def depot_table(run: ShownRun, other: ShownRun | None = None, days: list[Day] | None = None) -> Table:
    """Every candidate, in the instance's order. Of many days, the counts and the load are the largest."""
    depots, units, days, rows = run.problem.instance.depots, run.units, days or run.days, []
    for site in (site for site in run.sites if site.kind == "depot"):
        own = [[truck.totals for truck in day.trucks if truck.totals.depot == site.id] for day in days]
        load_kg = max(math.fsum(truck.load_kg for truck in trucks) for trucks in own)
        capacity_kg = math.inf if run.problem.instance.benchmark else float(depots.capacity_kg[site.number])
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
                "Broken limits": _depot_trouble(run, site.id, load_kg > capacity_kg + TOLERANCE),
                **_about(site),
            }
        )
    return trimmed(rows)


def charging_table(run: ShownRun, days: list[Day] | None = None) -> Table:
    """Every charger in the instance's order, then the depots that charge. Of many days, each figure is the largest."""
    instance, units, days, rows = run.problem.instance, run.units, days or run.days, []
    chargers = instance.chargers
    for index, site in enumerate(site for site in run.sites if site.kind == "charger"):
        assert chargers
        fixed_cost, price = float(chargers.fixed_cost[index]), float(chargers.price_per_kwh[index])
        status = (("unused", "used"), ("not built", "built"))[fixed_cost > 0][site.id in run.priced.open_chargers]
        row = _charging_row(run, days, site, status, chargers.power_kw[index])
        row["Plugs"] = None if chargers.plugs is None else quantity(chargers.plugs[index])
        row["Price per kWh"] = units.money(price) if units.physical and math.isfinite(price) else None
        rows.append(row | {"Fixed cost": _money_if_any(run, fixed_cost)})
    homes = {truck.entries[0].site for day in days for truck in day.trucks if truck.battery_kwh and units.physical}
    for site in sorted(homes):
        power_kw = math.nan if instance.depots.charge_kw is None else instance.depots.charge_kw[site.number]
        rows.append(_charging_row(run, days, site, "used", power_kw or math.nan))
    return trimmed(rows)


def _charging_row(run: ShownRun, days: list[Day], site: Site, status: str, power_kw: float) -> Row:
    """Energy is that from the grid, which is what the site supplies and is paid for."""
    charges, by_day_kwh, by_night_kwh = [], 0.0, 0.0
    for day in days:
        here = [(t, e) for t in day.trucks for e in t.charges if e.site == site]
        at_home = [truck for truck in day.trucks if truck.entries[0].site == site]
        charges.append([entry for _, entry in here])
        by_day_kwh = max(by_day_kwh, math.fsum(truck.from_grid(entry.event.charged_kwh) for truck, entry in here))
        by_night_kwh = max(
            by_night_kwh, math.fsum(t.from_grid(t.totals.energy_kwh - t.totals.fast_kwh) for t in at_home)
        )
    return {
        "Charger": site.id,
        "Name": site.name,
        "Kind": site.kind,
        "This plan": status,
        run.units.heading("Power", "kW"): quantity(power_kw),
        "Plugs": None,
        "Price per kWh": None,
        "Fixed cost": None,
        "Charges": Amount(max(map(len, charges))),
        "By day (grid kWh)" if run.units.physical else "Charged": Amount(by_day_kwh, 1),
        "Overnight (grid kWh)": Amount(by_night_kwh, 1) if site.kind == "depot" else None,
        "Most trucks at once": Amount(max(map(most_at_once, charges))),
        **_about(site),
    }


def fleet_table(run: ShownRun, other: ShownRun | None) -> Table:
    """Each kind of truck, if there is a vehicles table. Of many days, the figures are each kind's largest."""

    def most(shown: ShownRun, kind: str, total: str | None = None) -> float:
        own = [[truck.totals for truck in day.trucks if truck.type.id == kind] for day in shown.days]
        return max(math.fsum(getattr(truck, total) if total else 1 for truck in trucks) for trucks in own)

    def held(shown: ShownRun | None, kind: str) -> Cell:
        return Amount(shown.priced.trucks_held.get(kind, 0)) if shown and holds_trucks(shown) else None

    units = run.units
    standing = {k.id: k.kind.standing_cost * run.priced.trucks_held.get(k.id, 0) for k in run.problem.vehicle_types}
    rows: Table = [
        {
            "Vehicle": kind.id,
            "Trucks used": Amount(most(run, kind.id)),
            "Compared": Amount(most(other, kind.id)) if other else None,
            "Held": held(run, kind.id),
            "Compared held": held(other, kind.id),
            "Standing cost": units.money(standing[kind.id]) if any(standing.values()) else None,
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
    """For a plan of many days. Every day pays for all the depots, chargers and trucks held, used on it or not."""
    if len(run.days) < 2:
        return []
    money, (routes, held), (their_routes, their_held) = run.units.money, _day_costs(run), _day_costs(other or run)
    rows: Table = [
        {
            "Day": day.name,
            "Weight (%)": percent(day.share),
            "Deliveries": Amount(sum(len(truck.deliveries) for truck in day.trucks)),
            "Not served": _if_any(len(day.unserved), 0),
            "Load (kg)": Amount(math.fsum(truck.totals.load_kg for truck in day.trucks)),
            "Trucks": Amount(len(day.trucks)),
            "Distance (km)": Amount(math.fsum(truck.totals.distance_km for truck in day.trucks), 1),
            "Cost of routes": money(routes[day.name]),
            "Sites and trucks held": money(held),
            "Cost": money(routes[day.name] + held),
            "Compared cost": money(their_routes[day.name] + their_held) if other and day.name in their_routes else None,
            "Broken limits": ", ".join(getattr(run.priced.days.get(day.name), "breaks", ())),
        }
        for day in run.days
    ]
    return trimmed(rows)


def _day_costs(run: ShownRun) -> tuple[dict[str | None, float], float]:
    """What each day's routes cost, and the rest of the total, which all days pay alike."""
    held = {name for name, part in COST_PARTS.items() if not part.daily}
    routes = {day.name: 0.0 for day in run.days}
    for day, priced in run.priced.days.items():
        routes[day] = math.fsum(cost for name, cost in priced.costs.items() if name not in held)
    return routes, run.priced.total_cost - math.fsum(day.share * routes[day.name] for day in run.days)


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
        units.heading("Collected", "kg"): _if_any(math.fsum(entry.event.pickup_kg for entry in truck.entries), 0),
        "Payload used (%)": percent(truck.fullest_kg, truck.type.max_load_kg),
    }
    length = "Driving cost" if run.problem.instance.classical else units.heading("Distance", "km")
    row[length] = Amount(totals.distance_km, 1)
    if units.timed:
        row |= {"Leaves": units.time(totals.start_h), "Returns": units.time(totals.return_h)}
        row[units.heading("Out", "h")] = Amount(totals.return_h - totals.start_h, 2)
        for activity, hours in truck.hours.items():
            usual = activity not in ("reloading", "break")
            row[units.heading(activity.capitalize(), "h")] = Amount(hours, 2) if usual else _if_any(hours, 2)
        row[units.heading("Idle", "h")] = Amount(max(run.shift_h(day, truck)[1] - totals.return_h, 0.0), 2)
    return row | {
        units.heading("Energy", "kWh"): Amount(totals.energy_kwh, 1) if electric else None,
        units.heading("Fast-charged", "kWh"): Amount(totals.fast_kwh, 1) if electric else None,
        units.heading("Battery left", "kWh"): amount(totals.return_battery_kwh, 1),
        "Fuel (l)": _if_any(totals.fuel_l, 1),
        "Tolls": _money_if_any(run, math.fsum(entry.event.toll_cost for entry in truck.entries)),
        "Runs flat (%)": percent(truck.chances.flat) if truck.chances and electric else None,
        "Over its shift (%)": percent(truck.chances.over_shift) if truck.chances else None,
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
        "Order no": ", ".join(entry.order.order_no) if entry.order else None,
        units.heading("Delivers", "kg"): quantity(event.demand_kg) if at_customer else None,
        "Pallets": quantity(event.pallets) if event.pallets > 0 else None,
        units.heading("Collects", "kg"): quantity(event.pickup_kg or math.nan),
        "Collects (pallets)": quantity(event.pickup_pallets or math.nan),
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
            "Windows": window_text(entry, units) if event.closed_h else None,
            units.heading("Late", "min"): units.minutes(event.late_h) if event.late_h else None,
        }
    by_rule = at_customer and truck.battery_kwh and not run.problem.instance.chargers
    return row | {
        units.heading("Battery on arrival", "kWh"): amount(event.battery_kwh, 1),
        units.heading("Fast-charged", "kWh"): Amount(event.charged_kwh, 1) if by_rule else None,
        "Charged (kWh)": Amount(event.charged_kwh, 1) if planned_kwh else None,
        units.heading("Charging", "min"): units.minutes(event.charging_h) if event.charging_h else None,
        "Toll": _money_if_any(run, event.toll_cost),
        "On time (%)": percent(entry.on_time),
        "Broken limits": ", ".join(event.breaks),
        **(_about(entry.site) if event.kind != "break" else {"Address": None, "Note": None}),
    }


def exception_table(run: ShownRun) -> Table:
    """The orders that are not served, are left to a carrier or are served late."""
    rows: Table = []
    for day in run.days:
        late = [(e.site, "late", e.event.late_h) for truck in day.trucks for e in truck.deliveries if e.event.late_h]
        missed = [(site, "not served", 0.0) for site in day.unserved] + [
            (site, "to a carrier", 0.0) for site in day.skipped
        ]
        rows += [
            {
                "Customer": site.id,
                "Name": site.name,
                "Day": day.name,
                "Order no": ", ".join(order.order_no) if (order := day.orders.get(site.id)) else None,
                run.units.heading("Load", "kg"): quantity(order.demand_kg) if order else None,
                "Outcome": outcome,
                run.units.heading("Late", "min"): run.units.minutes(late_h) if late_h else None,
            }
            for site, outcome, late_h in missed + late
        ]
    return trimmed(rows)


def zone_table(run: ShownRun) -> Table:
    zones = run.problem.case.zones
    rows: Table = [
        {
            "Zone": name,
            "Charge a day": str(run.units.money(charge)) if charge < math.inf else "banned",
            "From": run.units.time(start_h),
            "Until": run.units.time(end_h),
            "Vehicles": ", ".join(kinds) or "all",
            "Sites inside": Amount(sum(name in site.zones for site in run.sites)),
        }
        for name, charge, start_h, end_h, kinds in zip(*zones[:5] if zones else (), strict=True)
    ]
    return trimmed(rows)


def settings_table(run: ShownRun, other: ShownRun | None) -> Table:
    sides = {side: typed_settings(shown.config) for side, shown in (("This plan", run), ("Compared", other)) if shown}
    names = dict.fromkeys(name for settings in sides.values() for name in settings)
    return [{"Setting": name, **{side: settings.get(name) for side, settings in sides.items()}} for name in names]


def _depot_status(run: ShownRun, depot: str) -> str:
    if depot not in run.problem.depot_ids:
        return "absent"
    return "open" if depot in run.priced.open_depots else "closed"


def _depot_trouble(run: ShownRun, depot: str, overloaded: bool) -> str:
    scenario = run.problem.scenario
    shut = depot not in scenario.open if isinstance(scenario.closed, str) else depot in scenario.closed
    used_though_shut = shut and "depot" in run.priced.breaks and depot in run.priced.open_depots
    return "over its capacity" if overloaded else "used, though it must stay closed" * used_though_shut


def _truck_cells(truck: Truck) -> Row:
    return {"Day": truck.totals.day, "Truck": truck.name, "Vehicle": truck.totals.vehicle, "Depot": truck.totals.depot}


def _about(site: Site) -> Row:
    return {"Address": site.address, "Note": site.note}


def _money_if_any(run: ShownRun, cost: float) -> Cell:
    return run.units.money(cost) if cost else None


def _if_any(value: float, digits: int) -> Cell:
    return Amount(value, digits) if value else None
