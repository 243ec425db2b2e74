"""Plans as tables: a row for each visit, with its route and depot."""

import math
import os
import re
import unicodedata
from collections.abc import Mapping
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from tdglrp.errors import InputError
from tdglrp.inputs.benchmarks.solutions import is_solution, read_solution
from tdglrp.inputs.cells import read_day, read_moment
from tdglrp.inputs.dates import same_days
from tdglrp.inputs.files import note, quoted
from tdglrp.inputs.layouts import Layout
from tdglrp.inputs.reading import read_sheets, read_table
from tdglrp.inputs.sheets import frame_sheet
from tdglrp.inputs.table import Table
from tdglrp.inputs.units import is_one_of, key
from tdglrp.inputs.values import NO_VALUE
from tdglrp.inputs.writing import write_csv
from tdglrp.model.columns import Column, optional
from tdglrp.model.instance import Instance
from tdglrp.model.plan import VISIT_KINDS, Plan, Route, Visit
from tdglrp.model.problem import Problem

KIND_WORDS = {
    "customer": "customer delivery deliver 客户 配送",
    "charge": "charge charging charger 充电",
    "reload": "reload reloading 补货",
    "break": "break rest 休息",
    "depart": "depart return",  # the ends of a route, which the table `events` lists
}
TRUCK = "truck, vehicle, 车辆, truck id, truck no, vehicle id, vehicle no, registration, reg, plate, van"
ROUTE = f"route id, route no, route name, route number, tour, 路线, 线路, 路径, {TRUCK}, driver"
CUSTOMER = "customer id, client, 客户, 客户编号, site, customer no, customer number, customer code, shop, store"
STOP = "stop, stop order, stop sequence, stop nr, visit order, visit, drop, drop no"  # two rows may share one
STOP += ", pos, stop sequence no, sequence no, sequence number, seq no, delivery sequence, order in route, reihenfolge"
START = "start time, departure, departure time, departs, depart, leaves depot, 出发时间"
# What our own workbook and tables tell of a visit. It follows from the plan, so nobody expects it to be read.
RESULTS = (
    "name address note runid delivers pallets load arriv servicestarts leaves departureh starth window battery "
    "fastcharged chargingmin waits brokenlimits ontime orderno collects late toll"
)


class TruckName(str):
    """A route's name from a column of trucks, so that it may be an id of the vehicles table."""


def _kind(cell: str) -> str:
    for kind, names in KIND_WORDS.items():
        if key(cell) in names.split():
            return kind
    raise ValueError(f"{quoted(cell)} is not one of {', '.join(VISIT_KINDS)}")


PLAN = Layout(
    "plan",
    (
        Column("route", "text", ROUTE, blank=""),
        Column("depot", "text", "depot id, depot code, warehouse, 仓库, 仓库编号, 配送中心", blank=""),
        Column("customer", "text", f"{CUSTOMER}, customer name", alias="id"),
        optional("position", "number", "sequence, seq, stop number, stop no, 顺序", guesses=STOP),
        optional("vehicle", "text", f"vehicle type, vehicle kind, truck type, 车型, {TRUCK}"),
        optional("day", "text", "delivery day, delivery date, date, weekday, 日期", parse=read_day),
        optional("trip", "text", "trip no, trip number, trip nr, trip id, wave, 趟次"),
        optional("start", "clock", START, parse=read_moment),
        optional("kind", "text", "visit kind, stop type, activity", parse=_kind),
        optional("charged_kwh", "energy", "charged, charge"),
    ),
    "stops, 方案",
    results=tuple(RESULTS.split()),
)


def read_plan(
    path: Any, problem: Problem | None = None, *, columns: Mapping[str, str] | None = None, encoding: str | None = None
) -> Plan:
    """Read a plan from a file or a DataFrame. The rows give the visiting order, unless `position` does.

    A benchmark's solution, such as a .sol file, also needs the `problem` whose sites and trucks it numbers.
    `columns` names the headers that are not recognised, as in `{"route": "Lorry"}`, beyond those of the problem.
    A `Plan` comes back with its kinds and days as the problem spells them.
    """
    if isinstance(path, Plan):
        return plan_for(path, problem.instance) if problem else path
    stated = problem.instance.headers if problem else {}
    layout = replace(PLAN, headers={**stated, **(columns or {})})
    if hasattr(path, "itertuples"):
        table = read_sheets([frame_sheet(path, "plan")], layout)
    elif not is_solution(Path(path)):
        table = read_table(Path(path), layout, encoding or (problem.instance.encoding if problem else None))
    elif problem is None:
        raise InputError(f"{path} is a benchmark's solution, and needs its problem: read_plan(path, problem).")
    else:
        return read_solution(Path(path), problem.instance)
    by_route = _rows_by_route(table)
    _check_decisions(table, by_route)
    plan = Plan(tuple(_route(table, day, rows) for (day, _), rows in by_route.items()))
    table.check()
    table.account("visits")
    return plan if problem is None else plan_for(plan, problem.instance)


def plan_for(plan: Plan, instance: Instance) -> Plan:
    """A plan with kinds and days as this instance spells them. If it has none, such a column means something else."""
    for column, table in (("vehicle", "vehicles"), ("day", "orders")):
        if getattr(instance, table) is None and any(getattr(route, column) is not None for route in plan.routes):
            note(f"The plan's column {column} is not used: {instance.name} has no {table} table.")
            plan = Plan(tuple(replace(route, **{column: None}) for route in plan.routes))  # type: ignore[arg-type]
    routes = [_without_depot_rows(route, instance) for route in plan.routes]
    if instance.orders:
        days = same_days((route.day for route in routes if route.day), instance.orders.day)
        routes = [replace(route, day=days.get(route.day or "")) for route in routes]
    if instance.vehicles:
        routes = _with_kinds(routes, instance.vehicles)
    return plan if routes == list(plan.routes) else Plan(tuple(routes))


def _with_kinds(routes: list[Route], vehicles: Mapping[str, Mapping[str, Any]]) -> list[Route]:
    """A route's `vehicle`, or else its name, may be a kind, a type of several kinds, or a registration."""
    trucks = {key(truck): (kind, truck) for kind, row in vehicles.items() for truck in row.get("registrations", ())}
    names = {kind: {key(kind), key(row.get("type", kind))} for kind, row in vehicles.items()}
    known = set(trucks).union(*names.values())
    by_name = any(isinstance(route.name, TruckName) and key(route.name) in known for route in routes)
    found, taken = [], set()
    for route in routes:
        is_truck = by_name or (key(route.name) in trucks and not route.name.isdecimal())
        name = route.vehicle or (route.name if is_truck else "")
        fitting = [kind for kind in vehicles if name and key(name) in names[kind]]
        kind, truck = trucks.get(key(route.name if fitting and is_truck else name), ("", ""))
        if name in vehicles or (fitting and kind not in fitting):
            own = [kind for kind in fitting if vehicles[kind].get("depot") in (None, route.depot)]
            kind, truck = name if name in vehicles else (own or fitting)[0], ""
        if truck and (route.day, truck) in taken:
            raise InputError(f"The plan has {quoted(truck)} on two routes. Make them one, with a column 'trip'.")
        taken.add((route.day, truck))
        found.append(replace(route, vehicle=kind or name or None, name=truck or route.name))
    return found


def _without_depot_rows(route: Route, instance: Instance) -> Route:
    """A dispatcher may list the depot as a truck's first and last stop, and between two trips."""
    if route.depot not in route.customers or route.depot in instance.customers.id:
        return route
    visits: list[Visit] = []
    for visit in [Visit(kind="reload") if visit == Visit(route.depot) else visit for visit in route.visits]:
        if visit.kind != "reload" or (visits and visits[-1].kind != "reload"):
            visits.append(visit)
        elif visits and visit.charged_kwh is not None:
            visits[-1] = visit
    return replace(route, customers=(), visits=tuple(visits[:-1] if visits[-1:] == [Visit(kind="reload")] else visits))


def write_plan(plan: Plan, path: str | os.PathLike[str]) -> None:
    """Write a CSV file that `read_plan` reads back."""
    write_csv(Path(path), *plan.rows(_route_name))


def _rows_by_route(table: Table) -> dict[tuple[str, str], list[int]]:
    """By day and name. A row with neither route nor depot continues the route above, as under merged cells."""
    rows: dict[tuple[str, str], list[int]] = {}
    current = day = ""
    for index, (name, depot) in enumerate(zip(table["route"], table["depot"], strict=True)):
        current, day = _route_name(name) if name or depot else current, table["day"][index] or day
        if table["kind"][index] in ("reload", "break", "depart"):
            table.faults.pop((int(table.rows[index]), "customer"), None)
        if not current:
            table.complain(index, "route", f"{quoted(name)} names no route" if name else "the cell is empty")
        else:
            own = rows.setdefault((day, current), [])
            table["trip"][index] = _route_name(table["trip"][index]) or (table["trip"][own[-1]] if own else "1")
            own.append(index)
    return rows


def _route_name(cell: str) -> str:
    """1, 01 and 1.0 are one route. Ids are checked against the instance, but a stray name would split a route."""
    name = re.sub(r"^0*(\d+)([.,]0+)?$", r"\1", unicodedata.normalize("NFKC", cell).casefold())
    return "" if name in NO_VALUE else name


def _check_decisions(table: Table, by_route: dict[tuple[str, str], list[int]]) -> None:
    """A start is a truck's, and a charge is a charger's or a reload's."""
    starts: dict[tuple[int, str], set[float]] = {}
    for rows in by_route.values():
        for index in [index for index in rows if not math.isnan(table["start"][index])]:
            starts.setdefault((rows[0], table["trip"][index]), set()).add(table["start"][index])
    differing = [first for (first, _), times in starts.items() if len(times) > 1]
    if differing and np.isfinite(table["start"]).sum() <= len(by_route):  # a row was moved, with its truck's start
        note(f"{table.where}: a truck has two starts. The one that is beside its earlier stop counts.")
    elif differing:
        fix = "If it is not when the truck leaves its depot, rename it, or set columns.plan.start=null"
        table.complain(differing[0], "start", f"it differs within a trip. {fix}")
    elif len({(first, *times) for (first, _), times in starts.items()}) > len({first for first, _ in starts}):
        note(f"{table.where}: only the start of a truck's first trip is used. A later one leaves after its reload.")
    at_customers = ~((table["kind"] == "charge") | (table["kind"] == "reload"))
    if (table["charged_kwh"][at_customers] > 0).any():
        note(f"{table.where}: charged_kwh is used only in rows of the kind charge or reload.")
    table["charged_kwh"][at_customers] = math.nan


def _route(table: Table, day: str, rows: list[int]) -> Route:
    name, depot = table["route"][rows[0]], table["depot"][rows[0]]
    if not depot:
        table.complain(rows[0], "depot", f"route {quoted(name)} has no depot")
    for index in rows:
        if depot and table["depot"][index] not in ("", depot):
            cause = f"route {quoted(name)} has the depot {quoted(depot)} in row {table.rows[rows[0]]}"
            table.complain(index, "depot", f"{cause}. A route has one depot, and each truck a name of its own")
    trips = _trips(table, rows)
    starts = [float(table["start"][index]) for index in trips[0] if not math.isnan(table["start"][index])]
    visits: list[Visit] = []
    for number, trip in enumerate(trips):
        own = [_visit(table, index) for index in trip if table["kind"][index] != "depart"]
        # A dispatcher's table may have a row for each order of a stop.
        own = [visit for at, visit in enumerate(own) if visit.kind != "customer" or own[at - 1 : at] != [visit]]
        if number and not (visits and visits[-1].kind == "reload"):  # a reload's own row may stand on either side
            reloads = [at for at, visit in enumerate(own) if visit.kind == "reload" and (at == 0 or at < len(own) - 1)]
            visits.append(own.pop(reloads[0]) if reloads else Visit(kind="reload"))
        visits += own
    kinds = {name.casefold(): name for name in table["vehicle"][rows[::-1]] if name}
    vehicle = " and ".join(kinds.values())  # two are no kind, which is refused if the instance has kinds
    name = TruckName(name) if is_one_of(table.header("route"), TRUCK) else name
    start_h = next(iter(starts), None)
    return Route(depot, (), name, vehicle=vehicle or None, day=day or None, start_h=start_h, visits=tuple(visits))


def _visit(table: Table, index: int) -> Visit:
    kwh = float(table["charged_kwh"][index])
    return Visit(table["customer"][index], table["kind"][index] or "customer", None if math.isnan(kwh) else kwh)


def _trips(table: Table, rows: list[int]) -> list[list[int]]:
    """The rows of each trip, in order. A row without a position follows the row above it."""
    by_trip: dict[str, list[int]] = {}
    for index in rows:
        by_trip.setdefault(table["trip"][index], []).append(index)
    names = sorted(by_trip, key=int) if all(name.isdecimal() and len(name) < 20 for name in by_trip) else list(by_trip)
    return [_in_order(table, by_trip[name]) for name in names]


def _in_order(table: Table, rows: list[int]) -> list[int]:
    if "position" not in table.given:
        return rows
    position, last = {}, -math.inf
    for index in rows:
        position[index] = last = last if math.isnan(table["position"][index]) else table["position"][index]
    ordered = sorted(rows, key=position.__getitem__)
    sure = not is_one_of(table.header("position"), STOP)
    for earlier, index in pairwise(index for index in ordered if table["kind"][index] != "depart"):
        is_one_stop = table["customer"][earlier] == table["customer"][index]
        if table["position"][earlier] == table["position"][index] and not is_one_stop:
            cause = f"row {table.rows[earlier]} has this position too"
            if sure:
                table.complain(index, "position", cause)
            else:
                note(f"{table.where}, row {table.rows[index]}: {cause}, and is visited first.")
    return ordered
