"""Files with a row for each site: Solomon's, Belhaiza's with several windows, and Schneider's electric ones."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from tdglrp.errors import InputError
from tdglrp.inputs.benchmarks.nodes import TRUNCATED, Nodes, benchmark_instance, check_count, checked, one_kind, steady
from tdglrp.inputs.benchmarks.text import POSITIVE, Line, numbered_rows
from tdglrp.inputs.files import quoted
from tdglrp.model.instance import Benchmark, Chargers, Instance
from tdglrp.roads.tables import Plane
from tdglrp.settings.limits import MAX_AMOUNT, MAX_SITES

COLUMNS = ("x", "y", "demand", "ready time", "due date", "service time")
HEADINGS = {1: "VEHICLE", 2: "NUMBER CAPACITY", 4: "CUSTOMER"}
HEADINGS[5] = "CUST NO. XCOORD. YCOORD. DEMAND READY TIME DUE DATE SERVICE TIME"
ELECTRIC_HEADING = "StringID Type x y demand ReadyTime DueDate ServiceTime"
PARAMETERS = {"Q": "battery", "C": "payload", "r": "energy per distance", "g": "time per energy", "v": "speed"}


def read_solomon(path: Path, lines: Sequence[Line]) -> Instance:
    rows = lines[6:]
    check_count(path, len(rows) - 1)
    for index, heading in HEADINGS.items():
        _check_heading(lines[index], heading)
    trucks, capacity = lines[3].numbers(("number of vehicles", "capacity"))
    if trucks < 1 or trucks % 1 or capacity <= 0:
        raise lines[3].error("it should hold a whole number of vehicles and their capacity, both above 0")
    nodes = _nodes(numbered_rows(rows, COLUMNS, 0), rows)
    return benchmark_instance(path, nodes, TRUNCATED, one_kind(capacity), Benchmark(max_vehicles=int(trucks)))


def read_several_windows(path: Path, lines: Sequence[Line]) -> Instance:
    """Cordeau's layout, whose list of days holds the windows. A truck costs as much as it carries."""
    *_, count, _ = lines[0].numbers(("type", "number of vehicles", "number of customers", "number of days"))
    longest, capacity = lines[1].numbers(("longest route", "capacity"))
    if longest or capacity <= 0:
        raise lines[1].error("it should hold 0, for no limit on a route, and a capacity above 0")
    if len(rows := lines[2:]) != count + 1:
        raise lines[0].error(f"it counts {count:,g} customers, and the file lists {len(rows) - 1:,}")
    check_count(path, count)
    table, gaps = [], []
    for node, line in enumerate(rows):
        values = [line.number(word, "a number") for word in line.text.split()]
        head = 8 if node else 7  # the depot has one window, and no count of them
        if len(values) < head + 2 or values[0] != node or len(values) != head + 2 * (values[7] if node else 1):
            raise line.error(f"it should hold the number {node}, x, y, service time, demand, and whole windows")
        ends = values[head:]
        if ends != sorted(ends):
            raise line.error("its windows should follow one another")
        table.append([*values[1:3], values[4], ends[0], ends[-1], values[3]])
        gaps.append(tuple(gap for gap in zip(ends[1:-1:2], ends[2::2], strict=True) if gap[0] < gap[1]))
    if not any(gaps):
        raise InputError(f"{path}: no customer has several windows. Cordeau's other sets are not read.")
    nodes, vehicles = _nodes(np.array(table), rows), one_kind(capacity, fixed_cost=capacity)
    instance = benchmark_instance(path, nodes, Plane(), vehicles, Benchmark())
    return replace(instance, customers=instance.customers._replace(closed_h=tuple(gaps[1:])))


def read_electric(path: Path, lines: Sequence[Line]) -> Instance:
    _check_heading(lines[0], ELECTRIC_HEADING)
    depots, stations, customers = _rows_by_type([line for line in lines[1:] if "/" not in line.text])
    if len(depots) != 1:
        raise InputError(f"{path}: it has {len(depots)} depots (rows of type d), and should have one.")
    check_count(path, len(customers))
    if len(stations) > MAX_SITES:
        raise InputError(f"{path}: its {len(stations):,} stations are past the limit of {MAX_SITES:,}.")
    ids, table = _named_rows(depots + customers)
    nodes = _nodes(table, depots + customers, ids)
    battery, payload, kwh_per_km, h_per_kwh, speed = _parameters(path, [line for line in lines if "/" in line.text])
    power = 1 / max(h_per_kwh, 1 / MAX_AMOUNT)

    opens, closes = nodes.window[0]
    longest_plan = len(customers) * (closes - opens) * speed  # a truck for each customer, driving all day
    truck_cost = float(min(10 ** len(str(int(longest_plan))), MAX_AMOUNT))
    vehicles = one_kind(payload, fixed_cost=truck_cost, kwh_per_km=kwh_per_km, battery_kwh=battery, charge_kw=power)
    instance = benchmark_instance(path, nodes, Plane(), vehicles, Benchmark(trucks_first=True), steady(speed))
    # Without any chargers a truck would find one beside every customer.
    if not stations:
        raise InputError(f"{path}: it has no station (a row of type f).")
    return replace(instance, chargers=_chargers(stations, power, opens, closes))


def _check_heading(line: Line, heading: str) -> None:
    if "".join(line.text.split()).upper() != heading.replace(" ", "").upper():
        raise line.error(f"{quoted(line.text)} should be the heading '{heading}'")


def _nodes(table: np.ndarray, rows: Sequence[Line], ids: tuple[str, ...] = ()) -> Nodes:
    nodes = Nodes(ids or tuple(map(str, range(len(rows)))), table[:, :2], table[:, 2], table[:, 3:5], table[:, 5])
    return checked(nodes, lambda _, node, cause: rows[node].error(cause))


def _rows_by_type(lines: Sequence[Line]) -> list[list[Line]]:
    rows: dict[str, list[Line]] = {"d": [], "f": [], "c": []}
    first_row: dict[str, int] = {}
    for line in lines:
        name, kind, *_ = *line.text.split(), ""
        if kind not in rows:
            raise line.error(f"the type {quoted(kind)} is not d (depot), f (station) or c (customer)")
        if first_row.setdefault(name, line.row) != line.row:
            raise line.error(f"row {first_row[name]} has the id {quoted(name)} too")
        rows[kind].append(line)
    return list(rows.values())


def _named_rows(lines: Sequence[Line]) -> tuple[tuple[str, ...], np.ndarray]:
    return tuple(line.text.split()[0] for line in lines), np.array([line.numbers(COLUMNS, skip=2) for line in lines])


def _parameters(path: Path, lines: Sequence[Line]) -> list[float]:
    """Those of `PARAMETERS`, from lines such as "C Vehicle load capacity /200.0/"."""
    found: dict[str, float] = {}
    for line in lines:
        match = re.fullmatch(r"(\w)\b[^/]*/([^/]*)/", line.text)
        if not match or match[1] not in PARAMETERS or match[1] in found:
            raise line.error(f"{quoted(line.text)} does not give one of {', '.join(PARAMETERS)} for the first time")
        found[match[1]] = line.number(match[2], f"the {PARAMETERS[match[1]]}", 0 if match[1] in "rg" else POSITIVE)
    for letter in [letter for letter in PARAMETERS if letter not in found]:
        raise InputError(f"{path}: it has no line for {letter}, the {PARAMETERS[letter]}, with a value in slashes.")
    return [found[letter] for letter in PARAMETERS]


def _chargers(stations: Sequence[Line], power: float, opens: float, closes: float) -> Chargers:
    ids, table = _named_rows(stations)
    for line, (_, _, demand, ready, due, service) in zip(stations, table, strict=True):
        if demand or ready > opens or due < closes or service < 0:
            raise line.error("a station has no demand or negative service time, and is open whenever the depot is")
    x, y, *_, setup = table.T.copy()
    return Chargers(ids, x, y, np.full(len(ids), power), np.zeros(len(ids)), setup, np.zeros(len(ids)))
