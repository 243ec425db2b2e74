"""What the terminal, the page and the workbook say about a plan, in no particular format."""

import math
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

from runners.plan.selection import ShownRun
from runners.plan.timetable import hours_by_activity, service_start_h
from tdglrp.internal import COST_PARTS, clock_text

COST_NAMES = ("Depots", "Handling", "Depot carbon", "Trucks", "Driving", "Charging", "Transport carbon")


class Amount(NamedTuple):
    value: float
    digits: int = 0
    signed: bool = False

    def __str__(self) -> str:
        sign = "+" if self.signed and round(self.value, self.digits) else ""
        return f"{self.value:{sign}z,.{self.digits}f}"


class Clock(NamedTuple):
    hours: float

    def __str__(self) -> str:
        return clock_text(self.hours)


Cell = str | Amount | Clock | None
Table = list[dict[str, Cell]]  # rows, each by its columns' headings


def cost_figures(run: ShownRun) -> dict[str, Amount]:
    """The parts of the cost, then their total."""
    parts = {name: Amount(getattr(run.priced, part), 2) for name, part in zip(COST_NAMES, COST_PARTS, strict=True)}
    if not run.timed:
        parts = {name: parts[name] for name in ("Depots", "Trucks", "Driving")}
    return parts | {"Total cost": Amount(run.priced.total_cost, 2)}


def other_figures(run: ShownRun) -> dict[str, Amount]:
    priced = run.priced
    figures = {
        "Open depots": Amount(len(priced.open_depots)),
        "Trucks used": Amount(priced.vehicles),
        "Customers served": Amount(len(depot_of_customers(run))),
    }
    if not run.timed:
        return figures
    return figures | {
        "Distance (km)": Amount(priced.distance_km, 1),
        "Driving (h)": Amount(priced.driving_h, 2),
        "Trucks out (h)": Amount(math.fsum(day.return_h - day.start_h for day in priced.routes), 2),
        "Energy (kWh)": Amount(priced.energy_kwh, 1),
        "Fast charges": Amount(priced.charges),
        "Fast-charged (kWh)": Amount(priced.fast_kwh, 1),
        "Transport carbon (kg)": Amount(priced.transport_carbon_kg, 1),
        "Depot carbon (kg)": Amount(priced.depot_carbon_kg, 1),
        "Carbon (kg)": Amount(priced.transport_carbon_kg + priced.depot_carbon_kg, 1),
    }


def cost_table(run: ShownRun, other: ShownRun | None) -> Table:
    return _side_by_side("Cost per day" if run.timed else "Cost", cost_figures, run, other)


def figure_table(run: ShownRun, other: ShownRun | None) -> Table:
    return _side_by_side("In all", other_figures, run, other)


def _side_by_side(
    heading: str, figures_of: Callable[[ShownRun], dict[str, Amount]], run: ShownRun, other: ShownRun | None
) -> Table:
    figures = figures_of(run)
    if other is None:
        return [{heading: name, "This plan": amount} for name, amount in figures.items()]
    before = figures_of(other)
    return [
        {
            heading: name,
            "This plan": amount,
            "Compared": before[name],
            "Change": Amount(amount.value - before[name].value, amount.digits, signed=True),
            "Change (%)": _percent(amount.value - before[name].value, before[name].value, signed=True),
        }
        for name, amount in figures.items()
    ]


def depot_of_customers(run: ShownRun) -> dict[str, str]:
    return {customer: route.depot for route in run.plan.routes for customer in route.customers}


def depot_status(run: ShownRun, depot: str) -> str:
    if depot not in run.problem.depot_ids:
        return "absent"
    return "open" if depot in run.priced.open_depots else "closed"


def depot_table(run: ShownRun, other: ShownRun | None = None) -> Table:
    """Every candidate, in the instance's order."""
    depots, rows = run.problem.instance.depots, []
    for index, depot in enumerate(depots.id):
        days = [day for day in run.priced.routes if day.depot == depot]
        load_kg, capacity_kg = math.fsum(day.load_kg for day in days), float(depots.capacity_kg[index])
        row: dict[str, Cell] = {"Depot": depot, "This plan": depot_status(run, depot)}
        if other:
            row["Compared"] = depot_status(other, depot)
        row |= {
            "Trucks": Amount(len(days)),
            "Customers": Amount(sum(len(day.stops) for day in days)),
            _in_kg(run, "Load"): _weight(load_kg),
            _in_kg(run, "Capacity"): _weight(capacity_kg),
            "Used (%)": _percent(load_kg, capacity_kg),
            "Fixed cost": Amount(float(depots.fixed_cost[index]), 2),
        }
        if run.timed:
            row["Carbon (kg)"] = _weight(float(depots.carbon_kg[index]))
        rows.append(row)
    return rows


def route_table(run: ShownRun) -> Table:
    truck, rows = run.problem.tables.driving.truck, []
    for (name, day), sites in zip(run.trucks, run.site_routes, strict=True):
        row: dict[str, Cell] = {
            "Truck": name,
            "Depot": day.depot,
            "Customers": Amount(len(day.stops)),
            _in_kg(run, "Load"): _weight(day.load_kg),
            "Payload used (%)": _percent(day.load_kg, truck.max_load_kg),
            "Distance (km)" if run.timed else "Driving cost": Amount(day.distance_km, 1),
        }
        if run.timed:
            hours = hours_by_activity(run.problem, day, sites)
            row |= {"Leaves": Clock(day.start_h), "Returns": Clock(day.return_h)}
            row |= {"Out (h)": Amount(day.return_h - day.start_h, 2)}
            row |= {f"{activity.capitalize()} (h)": Amount(spent_h, 2) for activity, spent_h in hours.items()}
            row |= {
                "Idle (h)": Amount(max(truck.end_h - day.return_h, 0.0), 2),
                "Energy (kWh)": Amount(day.energy_kwh, 1),
                "Fast-charged (kWh)": Amount(day.fast_kwh, 1),
                "Battery left (kWh)": Amount(day.return_battery_kwh, 1),
            }
        rows.append(row)
    return rows


def stop_table(run: ShownRun) -> Table:
    """Every visit to a customer, truck by truck."""
    at, rows = run.problem.tables.driving.sites, []
    for (name, day), sites in zip(run.trucks, run.site_routes, strict=True):
        for position, (site, stop) in enumerate(zip(sites[1:], day.stops, strict=True), 1):
            row: dict[str, Cell] = {
                "Truck": name,
                "Depot": day.depot,
                "Stop": Amount(position),
                "Customer": stop.customer,
                _in_kg(run, "Delivers"): _weight(float(at.demand_kg[site])),
                _in_kg(run, "Load on arrival"): _weight(stop.load_kg),
            }
            if run.timed:
                row |= {
                    "Arrives": Clock(stop.arrival_h),
                    "Service starts": Clock(service_start_h(run.problem, site, stop.arrival_h)),
                    "Leaves": Clock(stop.departure_h),
                    "Window opens": _clock_if_any(float(at.earliest_h[site])),
                    "Window closes": _clock_if_any(float(at.latest_h[site])),
                    "Battery on arrival (kWh)": Amount(stop.battery_kwh, 1),
                    "Fast-charged (kWh)": Amount(stop.charged_kwh, 1),
                }
            rows.append(row)
    return rows


def moved_table(run: ShownRun, other: ShownRun) -> Table:
    """The customers of both plans that change depot."""
    before = depot_of_customers(other)
    return [
        {"Customer": customer, "This plan": depot, "Compared": before[customer]}
        for customer, depot in depot_of_customers(run).items()
        if before.get(customer, depot) != depot
    ]


def settings_table(run: ShownRun, other: ShownRun | None) -> Table:
    columns = {"This plan": run.settings} | ({"Compared": other.settings} if other else {})
    names = dict.fromkeys(name for settings in columns.values() for name in settings)
    return [
        {"Setting": name, **{heading: setting_text(settings.get(name)) for heading, settings in columns.items()}}
        for name in names
    ]


def setting_text(value: Any) -> str:
    """As one would type it."""
    if isinstance(value, list):
        return f"[{','.join(map(setting_text, value))}]"
    if value is None or isinstance(value, bool):
        return {None: "null", True: "true", False: "false"}[value]
    return f"{value:.15g}" if isinstance(value, float) else str(value)


def is_numeric(cells: Iterable[Cell]) -> bool:
    return not any(isinstance(cell, str) for cell in cells)


def _in_kg(run: ShownRun, heading: str) -> str:
    return f"{heading} (kg)" if run.timed else heading  # a classical instance has no units


def _weight(kg: float) -> Amount:
    return Amount(kg, 0 if round(kg, 2).is_integer() else 2)


def _percent(part: float, whole: float, *, signed: bool = False) -> Amount | None:
    return Amount(100 * part / whole, 1, signed) if whole else None


def _clock_if_any(hours: float) -> Clock | None:
    return Clock(hours) if math.isfinite(hours) else None
