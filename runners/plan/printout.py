"""One run as text: what it rests on, its depots, each truck's day and the costs."""

import shlex
import textwrap
from typing import Any

from runners.config.catalog import as_typed
from runners.output.text import paragraphs
from runners.plan import sentences, tables, totals
from runners.plan.selection import ShownRun, select_run
from runners.plan.sentences import WIDTH
from runners.plan.timetable import Truck
from runners.plan.units import Table, columns, lines_of
from runners.store import ResultFolder

MOST_ROUTES_OF_MANY_DAYS = 40  # beyond it, a line for each day stands for its routes
LEFT_TO_THE_WORKBOOK = ("Pallets", "Payload used", "Battery left", "Broken limits", *tables.HOURS_COLUMNS)


def describe_run(folder: ResultFolder, run_id: str, *, stored_earlier: bool = False) -> str:
    row = folder.row(run_id)
    blocks = [_heading(row, physical=True)] if row["total_cost"] is None else _priced(select_run(folder, run_id))
    if row["status"] != "ok":
        blocks.append(f"{row['status'].capitalize()}: {sentences.with_wall_clock(row['error'])}".splitlines())
    if stored_earlier:
        blocks.append(["This run was stored earlier; redo=true solves it again."])
    elif row["vehicles"]:
        blocks.append([f"Map and workbook: tdglrp plan {shlex.quote(str(folder.path))} {row['run_id']}"])
    return paragraphs(blocks)


def _priced(run: ShownRun) -> list[list[str]]:
    by_days = len(run.days) > 1 and len(run.trucks) > MOST_ROUTES_OF_MANY_DAYS
    charged = any(entry.event.charged_kwh for truck in run.trucks for entry in truck.deliveries)
    visits = [line for truck in run.trucks for line in _visits(truck)] + ["* fast charge after this stop"] * charged
    routes = columns(tables.route_table(run), LEFT_TO_THE_WORKBOOK, keep=False)
    return [
        _heading(run.row, physical=run.units.physical),
        sentences.basis_lines(run),
        lines_of(_depots(run)),
        lines_of(tables.day_table(run) if by_days else routes),
        [] if by_days else visits,
        lines_of(totals.cost_table(run)),
        _totals(run),
    ]


def _heading(row: dict[str, Any], *, physical: bool) -> list[str]:
    prices = f", carbon price {as_typed(row['carbon_price'])}, gamma {as_typed(row['gamma'])}" * physical
    search = row["iterations"] and f", seed {row['seed']}, {row['iterations']:,} iterations in {row['solve_s']:.2f} s"
    return [
        f"{row['instance']}: {row['size']} customers{prices}",
        f"Run {row['run_id']}: solver {row['solver']}{search or ''}",
    ]


def _depots(run: ShownRun) -> Table:
    first = "Open depot, at its busiest" if len(run.days) > 1 else "Open depot"
    names = {"Depot": first, "Trucks": "Routes", "Customers": "Customers", "Load": run.units.text("Load", "kg")}
    opened = [row for row in tables.depot_table(run) if row["This plan"] == "open"]
    return [dict(zip(names.values(), row.values(), strict=True)) for row in columns(opened, names)]


def _visits(truck: Truck) -> list[str]:
    sites = []
    for event in (entry.event for entry in truck.entries):
        if event.kind in ("depart", "customer", "return"):
            sites.append(event.site + "*" * (event.charged_kwh > 0))
        else:
            added = f" +{event.charged_kwh:,.1f}" if event.charged_kwh else ""
            sites.append(f"[{event.kind}{f' {event.site}' * (event.kind == 'charge')}{added}]")
    label = f"Route {truck.name}{f' on {truck.totals.day}' if truck.totals.day else ''}: "
    indent = " " * min(len(label), WIDTH // 4)
    return textwrap.wrap(label + " > ".join(sites), WIDTH, subsequent_indent=indent, break_on_hyphens=False)


def _totals(run: ShownRun) -> list[str]:
    priced, said = run.priced, [f"Trucks: {run.priced.vehicles}."]
    said += [f"Trips: {priced.trips}."] * (priced.trips > priced.vehicles)
    if run.units.physical:
        said += [f"Driving: {priced.distance_km:,.1f} km in {priced.driving_h:,.2f} h."]
        said += [f"Energy: {priced.energy_kwh:,.1f} kWh. Fast charges: {priced.charges}."] * bool(priced.energy_kwh)
        said += [f"Fuel: {priced.fuel_l:,.1f} l."] * bool(priced.fuel_l)
    else:
        said += [f"Length: {priced.distance_km:,.2f}."]
    carbon = f"Carbon: {priced.transport_carbon_kg:,.1f} kg on the road, {priced.depot_carbon_kg:,.1f} kg at depots."
    lines = [" ".join(said), carbon * run.units.physical, *sentences.provisos(run)]
    if priced.open_chargers:
        lines += textwrap.wrap(f"Chargers used: {', '.join(priced.open_chargers)}.", WIDTH)
    if bound := run.row["lower_bound"]:
        lines.append(f"Lower bound: {run.units.money(bound)}. {sentences.gap(run)}".strip())
    return list(filter(None, lines))
