"""VRPLIB files: capacities, windows, mixed fleets, and second trips with release times."""

import math
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from tdglrp.errors import InputError
from tdglrp.inputs.benchmarks.nodes import TRUNCATED, Nodes, benchmark_instance, check_count, check_nodes, numbers_from
from tdglrp.inputs.benchmarks.text import Line, numbered_rows
from tdglrp.inputs.files import quoted
from tdglrp.model.arcs import Arcs, Plane, constant_arcs
from tdglrp.model.instance import Benchmark, Instance
from tdglrp.settings.limits import MAX_ROWS

# All of these say EUC_2D, and each set's published costs round it in their own way.
EUCLIDEAN = {"CVRP": Plane("nearest"), "HFVRP": Plane(), "VRPTW": TRUNCATED, "CVRPTW": TRUNCATED, "MTVRPTWR": TRUNCATED}
COST_UNITS = 100  # a mixed fleet's costs are written in hundredths
DESCRIPTIVE = ("NAME", "COMMENT", "NODE_COORD_TYPE", "DISPLAY_DATA_TYPE")
SECTIONS = {"demand": "DEMAND", "window": "TIME_WINDOW", "service": "SERVICE_TIME", "release": "RELEASE_TIME"}


class _Entries:
    """The file's `KEY: value` lines and sections, each with its rows, so that an error can name one.

    `vrplib` drops the rows' numbers and stops at any line that holds "EOF", so it is given only the matrices.
    """

    def __init__(self, path: Path, lines: Sequence[Line]) -> None:
        self.path = path
        self.heads: dict[str, Line] = {}
        self.rows: dict[str, list[Line]] = {}
        self.used = set(DESCRIPTIVE)
        section = None
        for index, line in enumerate(lines):
            key = line.text.partition(":")[0].strip().upper()
            if key == "EOF":
                for extra in lines[index + 1 :]:
                    raise extra.error(f"{quoted(extra.text)} comes after EOF")
            elif line.text.startswith("#"):
                continue
            elif key.endswith("_SECTION") or ":" in line.text:
                if key in self.heads and key not in DESCRIPTIVE:
                    raise line.error(f"row {self.heads[key].row} gives {quoted(key)} too")
                self.heads[key] = line
                section = self.rows.setdefault(key, []) if key.endswith("_SECTION") else None
            elif section is None:
                raise line.error(f"{quoted(line.text)} is neither 'KEY: value' nor a row of a section")
            else:
                section.append(line)

    def take(self, key: str) -> Line:
        if key not in self.heads:
            raise InputError(f"{self.path}: it has no {key}.")
        self.used.add(key)
        return self.heads[key]

    def text(self, key: str) -> str:
        return self.take(key).text.partition(":")[2].strip()

    def choice(self, key: str, choices: Sequence[str]) -> str:
        if (value := self.text(key).upper()) not in choices:
            raise self.take(key).error(f"the {key} {quoted(value)} is not read. These are: {', '.join(choices)}")
        return value

    def count(self, key: str, least: int = 1) -> int:
        if (value := self.take(key).number(self.text(key), key, least)) % 1:
            raise self.take(key).error(f"{key} should be a whole number")
        return int(value)

    def section(self, name: str, count: int, columns: Sequence[str]) -> np.ndarray:
        head, rows = self.take(f"{name}_SECTION"), self.rows[f"{name}_SECTION"]
        if len(rows) != count:
            raise head.error(f"{name}_SECTION has {len(rows):,} rows, and should have {count:,}")
        return numbered_rows(rows, columns, 1)

    def has(self, name: str) -> bool:
        return name in self.heads or f"{name}_SECTION" in self.heads

    def each(self, name: str, count: int, least: float = 0.0) -> np.ndarray:
        """A value for each node or truck, from a section, or from one line for all."""
        what = name.lower().replace("_", " ")
        if f"{name}_SECTION" not in self.heads:
            return np.full(count, self.take(name).number(self.text(name), f"the {what}", least))
        values = self.section(name, count, [what])[:, 0]
        for index in np.flatnonzero(values < least):
            raise self.rows[f"{name}_SECTION"][index].error(f"{values[index]:g} cannot be the {what}")
        return values

    def check_all_used(self) -> None:
        for key, line in self.heads.items():
            if key not in self.used:
                raise line.error(f"{quoted(key)} is not read here, and a plan that ignored it could be wrong")


def read_vrplib(path: Path, lines: Sequence[Line]) -> Instance:
    entries = _Entries(path, lines)
    kind = entries.choice("TYPE", list(EUCLIDEAN))
    count = entries.count("DIMENSION")
    check_count(path, count - 1)
    roads, nodes = _roads(entries, kind, count), _nodes(entries, count)
    limit = entries.count("VEHICLES") if entries.has("VEHICLES") else None
    vehicles, truck_kinds = _fleet(entries, COST_UNITS if kind == "HFVRP" else 1)
    trips = _max_trips(entries, limit or 1, count - 1) if kind == "MTVRPTWR" else 1
    entries.check_all_used()
    rules = Benchmark(max_trips=trips, max_vehicles=None if truck_kinds else limit, truck_kinds=truck_kinds)
    return benchmark_instance(path, nodes, roads, vehicles, rules)


def _nodes(entries: _Entries, count: int) -> Nodes:
    if entries.has("DEPOT"):
        head = entries.take("DEPOT_SECTION")
        if [word for line in entries.rows["DEPOT_SECTION"] for word in line.text.split() if word != "-1"] != ["1"]:
            raise head.error("DEPOT_SECTION should list node 1 alone")
    if entries.has("NODE_COORD") or not entries.has("EDGE_WEIGHT"):
        point = entries.section("NODE_COORD", count, "xy")
    else:
        point = entries.section("DISPLAY_DATA", count, "xy") if entries.has("DISPLAY_DATA") else np.zeros((count, 2))
    demand = entries.section("DEMAND", count, ["demand"])[:, 0]
    window = entries.section("TIME_WINDOW", count, ["opening", "close"]) if entries.has("TIME_WINDOW") else None
    service, release = (
        entries.each(name, count) if entries.has(name) else None for name in ("SERVICE_TIME", "RELEASE_TIME")
    )
    for name, values in (("SERVICE_TIME", service), ("RELEASE_TIME", release)):
        if values is not None and name in entries.heads:  # one value for all is for the customers only
            values[0] = 0
    nodes = Nodes(numbers_from(1, count), point, demand, window, service, release)
    check_nodes(nodes, lambda field, node, cause: entries.rows[f"{SECTIONS[field]}_SECTION"][node].error(cause))
    return nodes


def _roads(entries: _Entries, kind: str, count: int) -> Plane | Arcs:
    weights = entries.choice("EDGE_WEIGHT_TYPE", ["EUC_2D", "FLOOR_2D", "EXPLICIT"])
    if weights != "EXPLICIT":
        if entries.has("EDGE_WEIGHT_FORMAT"):
            entries.choice("EDGE_WEIGHT_FORMAT", ["FUNCTION"])
        return EUCLIDEAN[kind] if weights == "EUC_2D" else Plane("down")
    from vrplib.parse import parse_vrplib

    layout = entries.choice("EDGE_WEIGHT_FORMAT", ["FULL_MATRIX", "LOWER_ROW"])
    head, rows = entries.take("EDGE_WEIGHT_SECTION"), entries.rows["EDGE_WEIGHT_SECTION"]
    lengths = [str(line.number(word, "a length", 0)) for line in rows for word in line.text.split()]
    if len(lengths) != (needed := count * count if layout == "FULL_MATRIX" else math.comb(count, 2)):
        raise head.error(f"a {layout} of {count:,} nodes has {needed:,} lengths, and not {len(lengths):,}")
    text = f"EDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_FORMAT: {layout}\nEDGE_WEIGHT_SECTION\n{' '.join(lengths)}"
    matrix = np.array(parse_vrplib(text, compute_edge_weights=False)["edge_weight"], float).reshape(count, count)
    np.fill_diagonal(matrix, 0)
    return constant_arcs(matrix)


def _fleet(entries: _Entries, units: int) -> tuple[dict[str, dict[str, Any]], tuple[str, ...]]:
    """The vehicles table and, where the file lists its trucks, the kind of each."""
    names = {"VEHICLES_FIXED_COST": 0.0, "VEHICLES_UNIT_DISTANCE_COST": 1.0}
    listed = any(f"{name}_SECTION" in entries.heads for name in ("CAPACITY", *names))
    count = entries.count("VEHICLES") if listed else 1
    if count > MAX_ROWS:
        raise entries.take("VEHICLES").error(f"{count:,} listed trucks are past the limit of {MAX_ROWS:,}")
    capacity = entries.each("CAPACITY", count, math.ulp(0))
    costs = [
        entries.each(name, count) / units if entries.has(name) else [usual] * count for name, usual in names.items()
    ]
    trucks = [tuple(map(float, truck)) for truck in zip(capacity, *costs, strict=True)]
    counts = Counter(trucks)
    kinds = dict(zip(counts, numbers_from(1, len(counts)), strict=True))
    vehicles: dict[str, dict[str, Any]] = {
        kinds[truck]: dict(zip(("payload_kg", "fixed_cost", "cost_per_km"), truck, strict=True))
        | ({"count": counts[truck]} if listed else {})
        for truck in counts
    }
    return vehicles, tuple(kinds[truck] for truck in trucks) if listed else ()


def _max_trips(entries: _Entries, trucks: int, customers: int) -> int:
    if entries.has("VEHICLES_RELOAD_DEPOT"):
        depots = entries.section("VEHICLES_RELOAD_DEPOT", trucks, ["depot"])[:, 0]
        for truck in np.flatnonzero(depots != 1):
            raise entries.rows["VEHICLES_RELOAD_DEPOT_SECTION"][truck].error("a truck can reload at node 1 only")
    return entries.count("VEHICLES_MAX_RELOADS", 0) + 1 if "VEHICLES_MAX_RELOADS" in entries.heads else customers
