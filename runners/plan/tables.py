"""A plan's depots, chargers, kinds of truck, routes and stops, for the page, the workbook and the GeoJSON."""

import math
from collections.abc import Iterable
from itertools import accumulate

from runners.output.cells import Amount, Cell, Clock, amount
from runners.plan.choice import typed_settings
from runners.plan.remarks import window_text
from runners.plan.selection import ShownRun
from runners.plan.timetable import ACTIVITIES, TOLERANCE, Day, Entry, Site, Truck
from runners.plan.units import Row, Table, percent, quantity
from tdglrp.model import COST_PARTS

HOURS_COLUMNS = (*map(str.capitalize, ACTIVITIES), "Idle")  # of a route


def depot_table(run: ShownRun, days: list[Day] | None = None) -> Table:
    """Every candidate, in the instance's order. Of many days, the counts and the load are the largest."""
    depots, scenario, rows = run.problem.instance.depots, run.problem.scenario, []
    for site in run.sites_of("depot"):
        own = [[truck.totals for truck in day.trucks if truck.depot == site] for day in days or run.days]
        load_kg = max(math.fsum(truck.load_kg for truck in trucks) for trucks in own)
        capacity_kg = math.inf if run.problem.instance.benchmark else float(depots.capacity_kg[site.number])
        shut = site.id not in scenario.open if isinstance(scenario.closed, str) else site.id in scenario.closed
        broken = "used, though it must stay closed" if shut and "depot" in run.priced.breaks and any(own) else None
        row: Row = {
            "Depot": site.id,
            "Name": site.name,
            "This plan": _depot_status(run, site.id),
            "Compared": _depot_status(run.other, site.id) if run.other else None,
            "Trucks": Amount(max(map(len, own))),
            "Customers": Amount(max(sum(len(truck.stops) for truck in trucks) for trucks in own)),
            "Load (kg)": quantity(load_kg),
            "Capacity (kg)": quantity(capacity_kg),
            "Used (%)": percent(load_kg, capacity_kg),
            "Fixed cost": run.units.money(float(depots.fixed_cost[site.number])),
            "Carbon (kg)": quantity(depots.carbon_kg[site.number]) if run.units.physical else None,
            "Broken limits": "over its capacity" if load_kg > capacity_kg + TOLERANCE else broken,
        }
        rows.append(row | _about(site))
    return run.units.table(rows)


def depots_by_use(run: ShownRun) -> tuple[Table, Table]:
    """Those that either plan opens, with this plan's first; and the others."""
    rows = sorted(depot_table(run), key=lambda row: row["This plan"] != "open")
    used = [row for row in rows if "open" in (row["This plan"], row.get("Compared"))]
    return used, [row for row in rows if row not in used]


def charging_table(run: ShownRun, days: list[Day] | None = None) -> Table:
    """Every charger in the instance's order, then the depots that charge. Of many days, each figure is the largest."""
    instance, units, days, rows = run.problem.instance, run.units, days or run.days, []
    chargers = instance.chargers
    for index, site in enumerate(run.sites_of("charger")):
        assert chargers
        fixed_cost, price = float(chargers.fixed_cost[index]), float(chargers.price_per_kwh[index])
        used, unused = ("built", "not built") if fixed_cost else ("used", "unused")
        row = _charging_row(run, days, site, chargers.power_kw[index])
        row["This plan"] = used if site.id in run.priced.open_chargers else unused
        row["Plugs"] = None if chargers.plugs is None else quantity(chargers.plugs[index])
        row["Price per kWh"] = units.money(price) if units.physical and math.isfinite(price) else None
        row["Fixed cost"] = units.money(fixed_cost) if fixed_cost else None
        rows.append(row)
    for site in sorted({truck.depot for day in days for truck in day.trucks if truck.battery_kwh and units.physical}):
        power_kw = math.nan if instance.depots.charge_kw is None else instance.depots.charge_kw[site.number]
        rows.append(_charging_row(run, days, site, power_kw or math.nan))
    return units.table(rows)


def _charging_row(run: ShownRun, days: list[Day], site: Site, power_kw: float) -> Row:
    """Energy is that from the grid, which is what the site supplies and is paid for."""
    charges = [[(t, entry) for t in day.trucks for entry in t.charges if entry.site == site] for day in days]
    at_home = [[truck for truck in day.trucks if truck.depot == site] for day in days]
    by_day_kwh = max(math.fsum(truck.from_grid(entry.event.charged_kwh) for truck, entry in day) for day in charges)
    by_night_kwh = max(math.fsum(t.from_grid(t.totals.energy_kwh - t.totals.fast_kwh) for t in day) for day in at_home)
    return {
        "Charger": site.id,
        "Name": site.name,
        "Kind": site.kind,
        "This plan": "used",
        "Power (kW)": quantity(power_kw),
        **dict.fromkeys(("Plugs", "Price per kWh", "Fixed cost")),
        "Charges": Amount(max(map(len, charges))),
        "By day (grid kWh)" if run.units.physical else "Charged": Amount(by_day_kwh, 1),
        "Overnight (grid kWh)": Amount(by_night_kwh, 1) if site.kind == "depot" else None,
        "Most trucks at once": Amount(max(_most_at_once(entry for _, entry in day) for day in charges)),
        **_about(site),
    }


def _most_at_once(charges: Iterable[Entry]) -> int:
    """A truck that leaves makes room for one that comes just then."""
    changes = []
    for event in (entry.event for entry in charges):
        changes += [(event.arrival_h, 1), (event.arrival_h + max(event.charging_h - TOLERANCE, TOLERANCE), -1)]
    return max(accumulate(change for _, change in sorted(changes)), default=0)


def power_table(run: ShownRun) -> Table:
    """What each depot needs from the grid to charge its trucks."""
    plugs = run.problem.instance.depots.plugs
    return run.units.table(
        {
            "Depot": load.depot,
            "Day": load.day,
            "Plugs needed": Amount(load.plugs),
            "Plugs": None if plugs is None else quantity(plugs[load.row]),
            "Connection needed (kW)": amount(load.least_kw, 1),
            "Connection (kW)": quantity(load.grid_kw),
            "Peak (kW)": Amount(load.peak_kw, 1),
            "Not filled (kWh)": Amount(load.unfilled_kwh, 1) if round(load.unfilled_kwh, 2) else None,
        }
        for load in run.depot_loads
    )


def load_table(run: ShownRun) -> Table:
    """The quarters of an hour in which a depot draws any power."""
    return run.units.table(
        {"Depot": load.depot, "Day": load.day, "From": Clock(quarter / 4), "Load (kW)": amount(kw, 1)}
        for load in run.depot_loads
        for quarter, kw in enumerate(load.load_kw)
        if round(kw, 3)
    )


def schedule_table(run: ShownRun) -> Table:
    return run.units.table(
        {
            "Depot": load.depot,
            "Day": load.day,
            "Truck": run.plan.routes[flow.route].name,
            "When": "overnight" if flow.overnight else "at a reload",
            "From": Clock(flow.start_h),
            "Until": Clock(flow.end_h),
            "Power (kW)": Amount(flow.kw, 1),
        }
        for load in run.depot_loads
        for flow in load.flows
    )


def fleet_table(run: ShownRun) -> Table:
    """Each kind of truck, if there is a vehicles table. Of many days, the figures are each kind's largest."""

    def most(shown: ShownRun, kind: str, total: str | None = None) -> float:
        own = [[truck.totals for truck in day.trucks if truck.type.id == kind] for day in shown.days]
        return max(math.fsum(getattr(truck, total) if total else 1 for truck in trucks) for trucks in own)

    def held(shown: ShownRun | None, kind: str) -> Cell:
        return Amount(shown.priced.trucks_held.get(kind, 0)) if shown and shown.holds_trucks else None

    standing = {k.id: k.kind.standing_cost * run.priced.trucks_held.get(k.id, 0) for k in run.problem.vehicle_types}
    return run.units.table(
        {
            "Vehicle": kind.id,
            "Trucks used": Amount(most(run, kind.id)),
            "Compared": Amount(most(run.other, kind.id)) if run.other else None,
            "Held": held(run, kind.id),
            "Compared held": held(run.other, kind.id),
            "Standing cost": run.units.money(standing[kind.id]) if any(standing.values()) else None,
            "Available": None if kind.kind.count is None else Amount(kind.kind.count),
            "Payload (kg)": quantity(kind.max_load_kg),
            "Trips": Amount(most(run, kind.id, "trips")),
            "Distance (km)": Amount(most(run, kind.id, "distance_km"), 1),
            "Energy (kWh)": _if_any(most(run, kind.id, "energy_kwh"), 1),
            "Fuel (l)": _if_any(most(run, kind.id, "fuel_l"), 1),
        }
        for kind in (run.problem.vehicle_types if run.problem.instance.vehicles else ())
    )


def day_table(run: ShownRun) -> Table:
    """For a plan of many days. Every day pays for all the depots, chargers and trucks held, used on it or not."""
    money, (routes, held) = run.units.money, _day_costs(run)
    their_routes, their_held = _day_costs(run.in_common[1]) if run.other else ({}, 0.0)
    return run.units.table(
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
            "Compared cost": money(their_routes[day.name] + their_held) if day.name in their_routes else None,
            "Broken limits": ", ".join(getattr(run.priced.days.get(day.name), "breaks", ())),
        }
        for day in (run.days if len(run.days) > 1 else ())
    )


def _day_costs(run: ShownRun) -> tuple[dict[str | None, float], float]:
    """What each day's routes cost, and the rest of the total, which all days pay alike."""
    held = {name for name, part in COST_PARTS.items() if not part.daily}
    routes = {day.name: 0.0 for day in run.days}
    for day, priced in run.priced.days.items():
        routes[day] = math.fsum(cost for name, cost in priced.costs.items() if name not in held)
    return routes, run.priced.total_cost - math.fsum(day.share * routes[day.name] for day in run.days)


def route_table(run: ShownRun, days: list[Day] | None = None) -> Table:
    return run.units.table(_route_row(run, day, truck) for day in days or run.days for truck in day.trucks)


def _route_row(run: ShownRun, day: Day, truck: Truck) -> Row:
    totals, units, electric = truck.totals, run.units, truck.battery_kwh is not None
    kgs, pallets = zip(*truck.loads.values(), strict=True)
    tolls = math.fsum(entry.event.toll_cost for entry in truck.entries)
    row: Row = {
        **_truck_cells(truck),
        "Trips": Amount(totals.trips) if run.priced.trips > run.priced.vehicles else None,
        "Customers": Amount(len(totals.stops)),
        "Load (kg)": quantity(math.fsum(kgs)),
        "Pallets": quantity(sum(pallets)) if any(pallets) else None,
        "Collected (kg)": _if_any(math.fsum(entry.event.pickup_kg for entry in truck.entries), 0),
        "Payload used (%)": percent(truck.fullest_kg, truck.type.max_load_kg),
        "Driving cost" if run.problem.instance.classical else "Distance (km)": Amount(totals.distance_km, 1),
    }
    if units.timed:
        row |= {"Leaves": units.time(totals.start_h), "Returns": units.time(totals.return_h)}
        row["Out (h)"] = Amount(totals.return_h - totals.start_h, 2)
        for activity, hours in truck.hours.items():
            usual = activity not in ("reloading", "break")
            row[f"{activity.capitalize()} (h)"] = Amount(hours, 2) if usual or hours else None
        row["Idle (h)"] = Amount(max(run.shift_h(day, truck)[1] - totals.return_h, 0.0), 2)
    return row | {
        "Energy (kWh)": Amount(totals.energy_kwh, 1) if electric else None,
        "Fast-charged (kWh)": Amount(totals.fast_kwh, 1) if electric else None,
        "Battery left (kWh)": amount(totals.return_battery_kwh, 1),
        "Fuel (l)": _if_any(totals.fuel_l, 1),
        "Tolls": units.money(tolls) if tolls else None,
        "Runs flat (%)": percent(truck.chances.flat) if truck.chances and electric else None,
        "Over its shift (%)": percent(truck.chances.over_shift) if truck.chances else None,
        "Broken limits": ", ".join(truck.breaks),
    }


def stop_table(run: ShownRun) -> Table:
    """Every visit, truck by truck. It holds all the plan's decisions, so that `read_plan` reads it back."""
    rows = [_stop_row(run, truck, entry) for truck in run.trucks for entry in truck.entries[1:-1]]
    if all(row["Kind"] == "customer" for row in rows):
        rows = [row | {"Kind": None} for row in rows]
    return run.units.table(rows, keep=("Window opens", "Window closes") if run.units.physical else ())


def risk_table(run: ShownRun, day: Day) -> Table:
    """After a simulation, a day's stops, with the least punctual first."""
    visits = [(truck, entry) for truck in day.trucks if truck.chances for entry in truck.deliveries]
    rows = (_stop_row(run, *visit) for visit in sorted(visits, key=lambda visit: visit[1].on_time or 0))
    shown = ("Customer", "Name", "Truck", "Arrives", "Window closes", "On time (%)")
    return run.units.table({heading: row.get(heading) for heading in shown} for row in rows)


def _stop_row(run: ShownRun, truck: Truck, entry: Entry) -> Row:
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
        "Order no": entry.order_no,
        "Delivers (kg)": quantity(event.demand_kg) if at_customer else None,
        "Pallets": quantity(event.pallets) if event.pallets > 0 else None,
        "Collects (kg)": quantity(event.pickup_kg) if event.pickup_kg else None,
        "Collects (pallets)": quantity(event.pickup_pallets) if event.pickup_pallets else None,
        "Load on arrival (kg)": quantity(max(event.load_kg, 0.0)),
    }
    if units.timed:
        row |= {
            "Arrives": units.time(event.arrival_h),
            "Waits (min)": units.minutes(entry.waiting_h) if entry.waiting_h > TOLERANCE else None,
            "Service starts": units.time(event.start_h) if at_customer else None,
            "Leaves": units.time(event.departure_h),
            "Window opens": units.time(event.earliest_h),
            "Window closes": units.time(event.latest_h),
            "Windows": window_text(entry, units) if event.closed_h else None,
            "Late (min)": units.minutes(event.late_h) if event.late_h else None,
        }
    by_rule = at_customer and truck.battery_kwh and not run.problem.instance.chargers
    return row | {
        "Battery on arrival (kWh)": amount(event.battery_kwh, 1),
        "Fast-charged (kWh)": Amount(event.charged_kwh, 1) if by_rule else None,
        "Charged (kWh)": Amount(event.charged_kwh, 1) if planned_kwh else None,
        "Charging (min)": units.minutes(event.charging_h) if event.charging_h else None,
        "Toll": units.money(event.toll_cost) if event.toll_cost else None,
        "On time (%)": percent(entry.on_time),
        "Broken limits": ", ".join(event.breaks),
        **(_about(entry.site) if event.kind != "break" else {"Address": None, "Note": None}),
    }


def exception_table(run: ShownRun) -> Table:
    """The orders that are not served, are left to a carrier or are served late."""
    rows: Table = []
    for day in run.days:
        found = [(site, "not served", 0.0) for site in day.unserved]
        found += [(site, "to a carrier", 0.0) for site in day.skipped]
        found += [(e.site, "late", e.event.late_h) for truck in day.trucks for e in truck.deliveries if e.event.late_h]
        for site, outcome, late_h in found:
            row: Row = {"Customer": site.id, "Name": site.name, "Day": day.name, "Order no": day.order_no.get(site.id)}
            row["Load (kg)"] = quantity(day.demand_kg.get(site.id, math.nan))
            rows.append(row | {"Outcome": outcome, "Late (min)": run.units.minutes(late_h) if late_h else None})
    return run.units.table(rows)


def zone_table(run: ShownRun) -> Table:
    zones = run.problem.case.zones
    return run.units.table(
        {
            "Zone": name,
            "Charge a day": str(run.units.money(charge)) if charge < math.inf else "banned",
            "From": run.units.time(start_h),
            "Until": run.units.time(end_h),
            "Vehicles": ", ".join(kinds) or "all",
            "Sites inside": Amount(sum(name in site.zones for site in run.sites.values())),
        }
        for name, charge, start_h, end_h, kinds in zip(*zones[:5] if zones else (), strict=True)
    )


def change_table(run: ShownRun, only: Day | None = None) -> Table:
    return run.units.table(
        {
            "Day": None if only else day.name,
            "Customer": change.customer.id,
            "Name": change.customer.name,
            "Changes": change.what,
            "Depot": change.now.depot.id,
            "Depot name": change.now.depot.name,
            "Truck": _with_kind(change.now),
            "Depot before": change.before.depot.id,
            "Depot name before": change.before.depot.name,
            "Truck before": _with_kind(change.before) + change.outcome,
        }
        for day in ([only] if only else run.days)
        for change in run.changes.get(day.name, ())
    )


def settings_table(run: ShownRun) -> Table:
    sides = dict(zip(("This plan", "Compared"), (typed_settings(shown.config) for shown in run.both), strict=False))
    names = dict.fromkeys(name for settings in sides.values() for name in settings)
    return [{"Setting": name, **{side: settings.get(name) for side, settings in sides.items()}} for name in names]


def _depot_status(run: ShownRun, depot: str) -> str:
    if depot not in run.problem.depot_ids:
        return "absent"
    return "open" if depot in run.priced.open_depots else "closed"


def _truck_cells(truck: Truck) -> Row:
    return {"Day": truck.totals.day, "Truck": truck.name, "Vehicle": truck.totals.vehicle, "Depot": truck.depot.id}


def _with_kind(truck: Truck) -> str:
    return f"{truck.name} ({truck.totals.vehicle})" if truck.totals.vehicle else truck.name


def _about(site: Site) -> Row:
    return {"Address": site.address, "Note": site.note}


def _if_any(value: float, digits: int) -> Cell:
    return Amount(value, digits) if value else None
