"""A benchmark's solutions as plans: `.sol` files, and the tables of the electric and time-dependent sets."""

import math
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from tdglrp.errors import InputError
from tdglrp.inputs.benchmarks.montoya import xml_routes
from tdglrp.inputs.benchmarks.text import Line, lines_of, read_text
from tdglrp.inputs.files import note, quoted
from tdglrp.inputs.headers import holds
from tdglrp.inputs.layouts import Layout
from tdglrp.inputs.reading import read_table
from tdglrp.inputs.workbooks import open_sheets
from tdglrp.inputs.writing import write_csv
from tdglrp.model.columns import Column
from tdglrp.model.instance import Instance
from tdglrp.model.plan import Plan, Route, Visit
from tdglrp.model.rules.coverage import SKIP_COST
from tdglrp.model.timetable import TruckDay
from tdglrp.roads.tables import Plane, plane_arcs
from tdglrp.settings.limits import MAX_TABLE_BYTES

BY_STOP = Layout("solution", (Column("route"), Column("site"), Column("charged", "number", blank=math.nan)))
LABELS = Column("duration", "label", blank=""), Column("customers", "label", blank="")
BY_ROUTE = Layout("solution", (Column("route"), Column("departure", "number", blank=math.nan), *LABELS))
WITH_DEPOT = Layout("plan", (Column("route"), Column("depot")))
RELOAD = Visit(kind="reload")
OF_A_ROUTE = re.compile(r"(route|depot|departure|charged)\s*#?\s*(\d{1,9})\s*:(.*)", re.IGNORECASE)
RESULT = re.compile(r"(cost|solution\W+\d+|optimal|vehicles|time)\b[\s:=]*(.*)", re.IGNORECASE)


def is_solution(path: Path) -> bool:
    return path.suffix.lower() == ".sol" or _layout_of(path) is not None


def read_solution(path: Path, instance: Instance) -> Plan:
    if not instance.fixes_model:
        raise InputError(f"{path} is a benchmark's solution, and {instance.name} is no benchmark file.")
    if layout := _layout_of(path):
        return _plan(path, _table_routes(path, layout, instance))
    plan, stated = read_sol(path, instance)
    if not agrees(cost := objective(plan, instance), stated):
        hint = " rounding= sets how distances are rounded." if isinstance(instance.roads, Plane) else ""
        note(f"{path} states a cost of {stated:,.10g}, and its routes cost {cost:,.10g}.{hint}")
    return plan


def read_sol(path: Path, instance: Instance) -> tuple[Plan, float]:
    """The plan, and the cost that the file states, or NaN."""
    entries: dict[int, dict[str, Line]] = {}
    stated, text = math.nan, read_text(path)
    if text.lstrip().startswith("<"):
        return _plan(path, list(xml_routes(path, text, instance))), stated
    for line in lines_of(path, text):
        if line.text.startswith("0,"):  # JD's routes have no heading
            entries[len(entries) + 1] = {"route": line._replace(text=line.text.replace(",", " "))}
        elif match := OF_A_ROUTE.fullmatch(line.text):
            rest = line._replace(text=match[3].strip())
            if (first := entries.setdefault(int(match[2]), {}).setdefault(match[1].lower(), rest)) is not rest:
                raise line.error(f"row {first.row} gives {match[1]} #{match[2]} too")
        elif line.text.lower().startswith("route") or line.text[0].isdigit():
            raise line.error(f"{quoted(line.text)} should look like 'Route #1: 5 3 7'")
        elif not (match := RESULT.match(line.text)):
            note(f"{path}, row {line.row}: {quoted(line.text)} is not used.")
        elif match[1].lower().startswith(("cost", "solution")):
            stated = line.number(match[2], "the cost", 0)
    numbered = _numbered_visits(instance)
    known = {visit.site: visit for visit in numbered.values() if instance.chargers}
    known |= {str(number): visit for number, visit in numbered.items()}
    return _plan(path, [_sol_route(truck, entry, known, instance) for truck, entry in entries.items()]), stated


def objective(plan: Plan, instance: Instance) -> float:
    """What a .sol file calls the cost, without loading the evaluator's kernels. NaN where it is a duration."""
    rules, depots, kinds = instance.benchmark, instance.depots, instance.vehicles or {}
    if rules and rules.duty_per_h:
        return math.nan
    site_of, lon, lat = {name: site for site, name in enumerate(instance.site_ids)}, instance.lon, instance.lat
    cost = sum(depots.fixed_cost[site_of[depot]] for depot in {route.depot for route in plan.routes})
    served = [name for route in plan.routes for name in route.customers]
    cost += SKIP_COST.cells(instance.customers, 0.0)[~np.isin(instance.customers.id, served)].sum()
    for route in plan.routes:
        depot = site_of[route.depot]
        sites = [depot, *(site_of.get(visit.site, depot) for visit in route.visits), depot]
        if isinstance(instance.roads, Plane):
            length = plane_arcs(lon[sites], lat[sites], instance.roads).length_km.trace(1)
        else:
            length = instance.arcs.length_km[sites[:-1], sites[1:]].sum()
        if instance.classical:
            load = instance.customers.demand_kg[[site - len(depots.id) for site in sites[1:-1]]].sum()
            cost += instance.classical.route_cost + length + load * depots.handling_per_kg[depot]
        else:
            kind = kinds[route.vehicle or next(iter(kinds))]
            cost += length if rules and rules.trucks_first else kind["fixed_cost"] + kind["cost_per_km"] * length
    return float(cost)


def agrees(cost: float, stated: float) -> bool:
    """Files state two decimals or six digits, and some add up edges in tenths or less. NaN contradicts nothing."""
    near = (math.isclose(cost, stated / 10**k, rel_tol=5e-6, abs_tol=0.05 if k > 2 else 0.01) for k in range(6))
    return math.isnan(cost + stated) or any(near)


def _plan(path: Path, routes: Sequence[Route]) -> Plan:
    if not (plan := Plan(tuple(route for route in routes if route.visits))).routes:
        raise InputError(f"{path}: it has no route.")
    return plan


def write_solution(path: Path, instance: Instance, evaluation: Any) -> list[Path]:
    """Write a .sol file and, for the sets that keep their solutions as tables, one of those beside it."""
    number = {visit.site: number for number, visit in _numbered_visits(instance).items()}
    rules, lines, details = instance.benchmark, [], []
    for truck, day in enumerate(_by_truck(instance, evaluation.routes), 1):
        visits = _visits(day) if day else []
        lines.append(" ".join([f"Route #{truck}:", *(str(number[visit.site]) for visit in visits)]))
        if day and (instance.classical or len(instance.depots.id) > 1):
            details.append(f"Depot #{truck}: {day.depot.removeprefix('D')}")
        if day and rules and rules.flexible:
            details.append(f"Departure #{truck}: {float(day.start_h)!r}")
        if charged := [repr(visit.charged_kwh) for visit in visits if visit.kind == "charge"]:
            details.append(" ".join([f"Charged #{truck}:", *charged]))
    if rules and rules.trucks_first:
        details += [f"Vehicles: {evaluation.vehicles}", f"Cost: {evaluation.distance_km:.12g}"]
    else:
        details.append(f"Cost: {evaluation.total_cost:.12g}")
    path.write_text("\n".join([*lines, *details, ""]), encoding="utf-8")

    table, days = path.with_suffix(".solution.csv"), list(enumerate(evaluation.routes, 1))
    if rules and instance.chargers:
        rows: Any = ((k, visit.site, visit.charged_kwh or 0) for k, day in days for visit in _visits(day))
    elif rules and rules.flexible and not rules.max_duty_h:
        rows = ((k, day.start_h, day.duty_h, " ".join(day.customers)) for k, day in days)
    else:
        return [path]
    write_csv(table, [column.name for column in (BY_STOP if instance.chargers else BY_ROUTE).columns], rows)
    return [path, table]


def _numbered_visits(instance: Instance) -> dict[int, Visit]:
    """A .sol file counts the sites in their file's order, from 0 for the depot."""
    customers = instance.customers.id
    if instance.classical:
        return {int(name.removeprefix("C")): Visit(name) for name in customers}
    stations = [Visit(name, "charge") for name in (instance.chargers.id if instance.chargers else ())]
    if stations and instance.benchmark and instance.benchmark.trucks_first:  # Schneider's sites have names
        return dict(enumerate([RELOAD, *stations, *map(Visit, customers)]))
    return {0: RELOAD} | {int(at.site) - int(instance.depots.id[0]): at for at in (*map(Visit, customers), *stations)}


def _sol_route(truck: int, entry: dict[str, Line], known: dict[str, Visit], instance: Instance) -> Route:
    if not (line := entry.get("route")):
        raise next(iter(entry.values())).error(f"there is no Route #{truck}")
    visits = [_visit(line, word, known, instance) for word in line.text.split()]
    while RELOAD in visits[:1] + visits[-1:]:  # some solvers write the depot at both ends
        visits.pop(0 if visits[0] == RELOAD else -1)
    if amounts := entry.get("charged"):
        charges = [index for index, visit in enumerate(visits) if visit.kind == "charge"]
        if len(words := amounts.text.split()) != len(charges):
            raise amounts.error(f"it has {len(words)} amounts, and route {truck} stops at {len(charges)} stations")
        for index, word in zip(charges, words, strict=True):
            visits[index] = replace(visits[index], charged_kwh=amounts.number(word, "an amount charged", 0))

    kinds = instance.benchmark.truck_kinds if instance.benchmark else ()
    if kinds and not 1 <= truck <= len(kinds):
        raise line.error(f"a route has its truck's number, and {instance.name} lists trucks 1 to {len(kinds):,}")
    vehicle = kinds[truck - 1] if kinds else None
    home = vehicle and (instance.vehicles or {})[vehicle].get("depot")
    depot = home or instance.depots.id[0]
    if "depot" in entry:
        depot = ("D" if instance.classical else "") + entry["depot"].text
        if depot not in instance.depots.id:
            raise entry["depot"].error(f"{instance.name} has no depot {quoted(entry['depot'].text)}")
    elif visits and len(instance.depots.id) > 1 and not home:
        raise line.error(f"{instance.name} has several depots, so this route needs a line such as 'Depot #{truck}: 1'")
    start = entry["departure"].numbers(["departure"])[0] if "departure" in entry else None
    return Route(depot, name=str(truck), vehicle=vehicle, start_h=start, visits=tuple(visits))


def _layout_of(path: Path) -> Layout | None:
    """These tables name no depot, as a plan of ours does."""
    with suppress(InputError):
        sheets = open_sheets(path, MAX_TABLE_BYTES, quiet=True) if path.suffix.lower() == ".csv" else []
        for layout in (WITH_DEPOT, BY_STOP, BY_ROUTE):
            if any(holds(sheet, layout) for sheet in sheets):
                return None if layout is WITH_DEPOT else layout
    return None


def _table_routes(path: Path, layout: Layout, instance: Instance) -> list[Route]:
    table, depot = read_table(path, layout), instance.depots.id[0]
    table.check()
    if len(instance.depots.id) > 1:
        raise InputError(f"{path} names no depots, and {instance.name} has several.")
    known = {visit.site: visit for visit in _numbered_visits(instance).values() if visit.site}
    visits: dict[str, list[Visit]] = {}
    starts: dict[str, float] = {}
    for index, name in enumerate(table["route"]):
        line = Line(path, int(table.rows[index]), "")
        if layout is BY_STOP:
            visit, charged = _visit(line, table["site"][index], known, instance), float(table["charged"][index])
            if visit.kind != "charge" and charged > 0:
                raise line.error(f"the truck charges at {quoted(visit.site)}, which is no station")
            given = visit.kind == "charge" and not math.isnan(charged)
            visits.setdefault(name, []).append(replace(visit, charged_kwh=charged) if given else visit)
        elif name in visits:
            raise line.error(f"route {quoted(name)} is in an earlier row too")
        else:
            visits[name] = [_visit(line, word, known, instance) for word in table["customers"][index].split()]
            starts |= {} if math.isnan(start := float(table["departure"][index])) else {name: start}
    table.account("rows of a solution")
    return [Route(depot, name=name, start_h=starts.get(name), visits=tuple(route)) for name, route in visits.items()]


def _visit(line: Line, word: str, known: dict[str, Visit], instance: Instance) -> Visit:
    if word not in known:
        raise line.error(f"{quoted(word)} is no stop of {instance.name}")
    return known[word]


def _visits(day: TruckDay) -> list[Visit]:
    stops = [event for event in day.events if event.kind in ("customer", "charge", "reload")]
    visits = [Visit(stop.site, stop.kind, float(stop.charged_kwh)) for stop in stops]
    return visits or [Visit(name) for name in day.customers]


def _by_truck(instance: Instance, days: Sequence[TruckDay]) -> list[TruckDay | None]:
    """Where the file lists its trucks, each has a line, if only an empty one."""
    left = list(days)
    trucks: list[TruckDay | None] = []
    for kind in instance.benchmark.truck_kinds if instance.benchmark else ():
        index = next((index for index, day in enumerate(left) if day.vehicle == kind), None)
        trucks.append(None if index is None else left.pop(index))
    return [*trucks, *left]
