"""One run as text: its depots, each truck's day and the costs, all as they are stored."""

import math
import shlex
import textwrap
from typing import Any

from runners.config.catalog import as_typed
from runners.output.text import printable
from runners.plan.cells import Amount, Table, Units, aligned, amount, trimmed
from runners.plan.stored import charging_costs, gap_percent, named_plan
from runners.store import ResultFolder
from runners.store.schemas import EVALUATION_COLUMNS, FLEET_COLUMNS
from tdglrp import Route
from tdglrp.settings import Scenario

Record = dict[str, Any]
Routes = list[tuple[Route, Record]]  # each with its row in `routes`

WIDTH = 100
MOST_ROUTES_OF_MANY_DAYS = 40  # beyond it, a line for each day stands for its routes
COST_COLUMNS = [
    name for name in (*EVALUATION_COLUMNS, *FLEET_COLUMNS) if name.endswith("_cost") and name != "total_cost"
]


def describe_run(folder: ResultFolder, run_id: str, *, stored_earlier: bool = False) -> str:
    run = folder.row(run_id)
    parts = [_heading(run, Units())] if run["total_cost"] is None else _priced_parts(folder, run)
    if run["status"] != "ok":
        parts.append(f"{run['status'].capitalize()}: {run['error']}".splitlines())
    if stored_earlier:
        parts.append(["This run was stored earlier; redo=true solves it again."])
    elif run["vehicles"]:
        parts.append([f"Map and workbook: tdglrp plan {shlex.quote(str(folder.path))} {run['run_id']}"])
    return "\n\n".join("\n".join(map(printable, lines)) for lines in parts if lines)


def _priced_parts(folder: ResultFolder, run: Record) -> list[list[str]]:
    problem = folder.problem(run["run_id"])
    units = Units.of(problem.instance, folder.currency)
    rows, stops = (folder.read(table, run_ids=[run["run_id"]]).to_pylist() for table in ("routes", "stops"))
    routes = list(zip(named_plan(folder, run).routes, rows, strict=True))
    by_days = len({route.day for route, _ in routes}) > 1 and len(routes) > MOST_ROUTES_OF_MANY_DAYS
    tables = _depots(run, routes, units), _days(routes, units) if by_days else _routes(run, routes, units)
    return [
        _heading(run, units),
        *(aligned(trimmed(table)) for table in tables if table),
        [] if by_days else _visits(routes, stops),
        _costs(run, problem.scenario, units),
        _totals(run, units),
    ]


def _heading(run: Record, units: Units) -> list[str]:
    prices = f", carbon price {as_typed(run['carbon_price'])}, gamma {as_typed(run['gamma'])}" * units.physical
    search = (
        f", seed {run['seed']}, {run['iterations']:,} iterations in {run['solve_s']:.2f} s" if run["iterations"] else ""
    )
    return [
        f"{run['instance']}: {run['size']} customers{prices}",
        f"Run {run['run_id']}: solver {run['solver']}{search}",
    ]


def _sums(routes: Routes, units: Units) -> dict[str, Amount]:
    return {
        "Routes": Amount(len(routes)),
        "Customers": Amount(sum(len(route.customers) for route, _ in routes)),
        units.text("Load", "kg"): Amount(math.fsum(row["load_kg"] for _, row in routes)),
    }


def _depots(run: Record, routes: Routes, units: Units) -> Table:
    days = len({route.day for route, _ in routes})
    heading = f"Open depot, over {days:,} days" if days > 1 else "Open depot"
    return [
        {heading: depot, **_sums([r for r in routes if r[0].depot == depot], units)} for depot in run["open_depots"]
    ]


def _days(routes: Routes, units: Units) -> Table:
    by_day: dict[str | None, Routes] = {}
    for route, row in routes:
        by_day.setdefault(route.day, []).append((route, row))
    return [
        {"Day": day, **_sums(own, units), "km": Amount(math.fsum(row["distance_km"] for _, row in own), 1)}
        for day, own in by_day.items()
    ]


def _routes(run: Record, routes: Routes, units: Units) -> Table:
    table: Table = []
    for route, row in routes:
        table.append({"Route": route.name, "Day": route.day, "Vehicle": row["vehicle"], "Depot": route.depot})
        table[-1] |= {
            "Trips": Amount(row["trips"]) if run["trips"] > run["vehicles"] else None,
            "Stops": Amount(len(route.customers)),
            units.text("Load", "kg"): Amount(row["load_kg"]),
            "km" if units.physical else "Length": Amount(row["distance_km"], 1),
        }
        if units.timed:
            table[-1] |= {"Leaves": units.time(row["start_h"]), "Back": units.time(row["return_h"])}
            table[-1]["Hours" if units.physical else "Duration"] = Amount(row["return_h"] - row["start_h"], 2)
            table[-1][units.text("Driving", "h")] = Amount(row["driving_h"], 2)
        if units.physical or run["energy_kwh"]:
            table[-1]["kWh" if units.physical else "Energy"] = amount(row["energy_kwh"], 1)
            table[-1]["Fast kWh" if units.physical else "Charged"] = amount(row["fast_kwh"], 1)
        table[-1]["Litres"] = Amount(row["fuel_l"], 1) if row.get("fuel_l") else None
    return table


def _visits(routes: Routes, stops: list[Record]) -> list[str]:
    charged = {(stop["route"], stop["customer"]) for stop in stops if stop["charged_kwh"]}
    lines = []
    for route, row in routes:
        sites = [route.depot]
        for visit in route.visits:
            if visit.kind == "customer":
                sites.append(visit.site + "*" * ((row["route"], visit.site) in charged))
            else:
                added = f" +{visit.charged_kwh:,.1f}" if visit.charged_kwh else ""
                sites.append(f"[{visit.kind} {visit.site}".rstrip() + f"{added}]")
        label = f"Route {route.name}{f' on {route.day}' if route.day else ''}: "
        text = " > ".join([*sites, route.depot])
        indent = " " * min(len(label), WIDTH // 4)
        lines += textwrap.wrap(text, WIDTH, initial_indent=label, subsequent_indent=indent, break_on_hyphens=False)
    return lines + ["* fast charge after this stop"] * bool(charged)


def _costs(run: Record, scenario: Scenario, units: Units) -> list[str]:
    costs = {}
    for name in (*COST_COLUMNS, "total_cost"):
        if run[name] or name == "total_cost" or (units.physical and name not in FLEET_COLUMNS):
            costs[name.replace("_", " ").capitalize()] = run[name]
        if name == "charging_cost" and units.physical:
            parts = charging_costs(scenario, run[name], run["energy_kwh"], run["fast_kwh"])
            costs |= {f"  {part.lower()}": cost for part, cost in parts.items()}
    return aligned([{"": name, " ": units.money(cost)} for name, cost in costs.items()])[1:]


def _totals(run: Record, units: Units) -> list[str]:
    trips = f" Trips: {run['trips']}." if run["trips"] > run["vehicles"] else ""
    lines = [f"Trucks: {run['vehicles']}.{trips}"]
    if units.physical:
        fuel = f" Fuel: {run['fuel_l']:,.1f} l." if run["fuel_l"] else ""
        lines[0] += (
            f" Driving: {run['distance_km']:,.1f} km in {run['driving_h']:,.2f} h. "
            f"Energy: {run['energy_kwh']:,.1f} kWh. Fast charges: {run['charges']}.{fuel}"
        )
        lines.append(
            f"Carbon: {run['transport_carbon_kg']:,.1f} kg on the road, {run['depot_carbon_kg']:,.1f} kg at depots."
        )
    else:
        lines[0] += f" Length: {run['distance_km']:,.2f}."
    if run["open_chargers"]:
        lines += textwrap.wrap(f"Chargers used: {', '.join(run['open_chargers'])}.", WIDTH)
    if bound := run["lower_bound"]:
        lines.append(f"Lower bound: {units.money(bound)}.")
        if run["status"] == "ok":
            lines[-1] += f" This plan is at most {gap_percent(run['total_cost'], bound):.2f}% above optimal."
    return lines
