"""One run as text: its depots, each truck's day and the costs."""

import math
import shlex
import textwrap
from collections.abc import Sequence
from typing import Any

from runners.config.catalog import as_typed
from runners.store import ResultFolder
from runners.store.schemas import EVALUATION_COLUMNS
from tdglrp.internal import clock_text

Row = dict[str, Any]

WIDTH = 100
COST_COLUMNS = [name for name in EVALUATION_COLUMNS if name.endswith("_cost") and name != "total_cost"]


def describe_run(folder: ResultFolder, run_id: str, *, stored_earlier: bool = False) -> str:
    run = folder.row(run_id)
    routes, stops = (folder.read(table, run_ids=[run["run_id"]]).to_pylist() for table in ("routes", "stops"))
    timed = not routes or routes[0]["return_h"] is not None  # a CLRP instance has no clock, battery or carbon
    parts = [_heading(run, timed=timed)]
    if run["total_cost"] is not None:
        parts += [_depots(run, routes, timed=timed), _routes(routes, stops, timed=timed), _costs(run, timed=timed)]
        parts.append(_totals(run, timed=timed))
    if run["status"] != "ok":
        parts.append(f"{run['status'].capitalize()}: {run['error']}")
    if stored_earlier:
        parts.append("This run was stored earlier; redo=true solves it again.")
    else:
        parts.append(f"Map and workbook: tdglrp plan {shlex.quote(str(folder.path))} {run['run_id']}" * bool(routes))
    return "\n\n".join(filter(None, parts))


def _heading(run: Row, *, timed: bool) -> str:
    prices = f", carbon price {as_typed(run['carbon_price'])}, gamma {as_typed(run['gamma'])}" if timed else ""
    search = (
        f", seed {run['seed']}, {run['iterations']:,} iterations in {run['solve_s']:.2f} s" if run["iterations"] else ""
    )
    return f"{run['instance']}: {run['size']} customers{prices}\nRun {run['run_id']}: solver {run['solver']}{search}"


def _depots(run: Row, routes: list[Row], *, timed: bool) -> str:
    rows = []
    for depot in run["open_depots"]:
        own = [route for route in routes if route["depot"] == depot]
        customers, load_kg = sum(len(route["customers"]) for route in own), sum(route["load_kg"] for route in own)
        rows.append([depot, str(len(own)), str(customers), f"{load_kg:,.0f}"])
    return "\n".join(_table(["Open depot", "Routes", "Customers", "Load kg" if timed else "Load"], rows))


def _routes(routes: list[Row], stops: list[Row], *, timed: bool) -> str:
    header = ["Route", "Depot", "Stops", *(["Load kg", "km"] if timed else ["Load", "Length"])]
    header += ["Leaves", "Back", "Hours", "Driving h", "kWh", "Fast kWh"] if timed else []
    rows = []
    for route in routes:
        rows.append([str(route["route"]), route["depot"], str(len(route["customers"]))])
        rows[-1] += [f"{route['load_kg']:,.0f}", f"{route['distance_km']:,.1f}"]
        if timed:
            rows[-1] += [clock_text(route["start_h"]), clock_text(route["return_h"])]
            rows[-1] += [f"{route['return_h'] - route['start_h']:.2f}", f"{route['driving_h']:.2f}"]
            rows[-1] += [f"{route['energy_kwh']:,.1f}", f"{route['fast_kwh']:,.1f}"]
    visits: dict[int, list[str]] = {route["route"]: [route["depot"]] for route in routes}
    for stop in stops:
        visits[stop["route"]].append(stop["customer"] + "*" * bool(stop["charged_kwh"]))
    lines = [*_table(header, rows), ""]
    for number, sites in visits.items():
        label = f"Route {number}: "
        text = " > ".join([*sites, sites[0]])
        lines += textwrap.wrap(
            text, WIDTH, initial_indent=label, subsequent_indent=" " * len(label), break_on_hyphens=False
        )
    return "\n".join(lines + ["* fast charge after this stop"] * any(stop["charged_kwh"] for stop in stops))


def _costs(run: Row, *, timed: bool) -> str:
    names = [name for name in (*COST_COLUMNS, "total_cost") if timed or run[name]]
    rows = [[name.replace("_", " ").capitalize(), f"{run[name]:,.2f}"] for name in names]
    return "\n".join(_table(rows[0], rows[1:])) if rows else ""


def _totals(run: Row, *, timed: bool) -> str:
    lines = []
    if timed:
        lines.append(
            f"Trucks: {run['vehicles']}. Driving: {run['distance_km']:,.1f} km in {run['driving_h']:,.2f} h. "
            f"Energy: {run['energy_kwh']:,.1f} kWh. Fast charges: {run['charges']}.\n"
            f"Carbon: {run['transport_carbon_kg']:,.1f} kg on the road, {run['depot_carbon_kg']:,.1f} kg at depots."
        )
    if bound := run["lower_bound"]:
        lines.append(f"Lower bound: {bound:,.2f}.")
        if run["status"] == "ok":  # rounded up, for it is a guarantee
            gap_percent = math.ceil(round(max(run["total_cost"] / bound - 1, 0) * 10_000, 6)) / 100
            lines[-1] += f" This plan is at most {gap_percent:.2f}% above optimal."
    return "\n".join(lines)


def _table(header: list[str], rows: Sequence[list[str]]) -> list[str]:
    widths = [max(map(len, column)) for column in zip(header, *rows, strict=True)]
    return [
        "  ".join([first.ljust(widths[0]), *map(str.rjust, others, widths[1:])]) for first, *others in (header, *rows)
    ]
