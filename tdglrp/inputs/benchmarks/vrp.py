"""VRPLIB files, with PyVRP's sections for mixed fleets, trips, backhauls, prizes, depots and barred trucks."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from tdglrp.errors import InputError
from tdglrp.inputs.benchmarks.nodes import TRUNCATED, Nodes, benchmark_instance, check_count, checked, numbers_from
from tdglrp.inputs.benchmarks.text import POSITIVE, Line, numbered_rows
from tdglrp.inputs.files import quoted
from tdglrp.model.instance import Benchmark, Instance, Texts
from tdglrp.roads.tables import Arcs, Plane, constant_arcs
from tdglrp.settings.limits import MAX_ROWS

# All of these say EUC_2D, and each set's published costs round it in their own way.
EUCLIDEAN = {"CVRP": Plane("nearest"), "HFVRP": Plane(), "VRPTW": TRUNCATED, "CVRPTW": TRUNCATED, "MTVRPTWR": TRUNCATED}
EUCLIDEAN |= {"VRPB": Plane("nearest"), "PCVRPTW": TRUNCATED, "MDVRPTW": Plane(), "SDVRPTW": Plane()}
COST_UNITS = 100  # a mixed fleet's costs are written in hundredths
DESCRIPTIVE = ("NAME", "COMMENT", "NODE_COORD_TYPE", "DISPLAY_DATA_TYPE")
SECTIONS = {"demand": "DEMAND", "window": "TIME_WINDOW", "service": "SERVICE_TIME", "release": "RELEASE_TIME"}
SECTIONS |= {"pickup": "BACKHAUL", "prize": "PRIZE"}


class Entries:
    """The file's `KEY: value` lines and sections, each with its rows, so that an error can name one.

    The package `vrplib` drops the rows' numbers, and stops at any line that holds "EOF".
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

    def rows_of(self, name: str, count: int) -> list[Line]:
        head, rows = self.take(f"{name}_SECTION"), self.rows[f"{name}_SECTION"]
        if len(rows) != count:
            raise head.error(f"{name}_SECTION has {len(rows):,} rows, and should have {count:,}")
        return rows

    def section(self, name: str, count: int, columns: Sequence[str]) -> np.ndarray:
        return numbered_rows(self.rows_of(name, count), columns, 1)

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
    entries = Entries(path, lines)
    kind = entries.choice("TYPE", list(EUCLIDEAN))
    count = entries.count("DIMENSION")
    check_count(path, count - 1)
    roads, nodes = _roads(entries, kind, count), _nodes(entries, kind, count)
    limit = entries.count("VEHICLES") if entries.has("VEHICLES") else None
    vehicles, truck_kinds, admitted = _fleet(entries, nodes, COST_UNITS if kind == "HFVRP" else 1)
    rules = Benchmark(max_vehicles=None if truck_kinds else limit, truck_kinds=truck_kinds)
    if kind == "MTVRPTWR":
        _nodes_of_trucks(entries, "VEHICLES_RELOAD_DEPOT", limit or 1, ("1",), most=1)
        is_limited = "VEHICLES_MAX_RELOADS" in entries.heads
        rules = rules._replace(max_trips=entries.count("VEHICLES_MAX_RELOADS", 0) + 1 if is_limited else count - 1)
    if kind == "VRPB":
        rules = rules._replace(backhauls=True)
    if nodes.window is not None and "VEHICLES_MAX_DURATION" in entries.heads:  # a truck may leave late to keep it
        rules = rules._replace(flexible=True, max_duty_h=float(entries.each("VEHICLES_MAX_DURATION", 1, POSITIVE)[0]))
    entries.check_all_used()
    instance = benchmark_instance(path, nodes, roads, vehicles, rules)
    return replace(instance, customers=instance.customers._replace(vehicles=admitted))


def _nodes(entries: Entries, kind: str, count: int) -> Nodes:
    depots = ["1"]
    if entries.has("DEPOT"):
        head = entries.take("DEPOT_SECTION")
        depots = [word for line in entries.rows["DEPOT_SECTION"] for word in line.text.split() if word != "-1"]
        if tuple(depots) != numbers_from(1, min(len(depots), count - 1) if kind == "MDVRPTW" else 1) or not depots:
            raise head.error("DEPOT_SECTION should list node 1 alone or, in an MDVRPTW, the first nodes")
    if entries.has("NODE_COORD") or not entries.has("EDGE_WEIGHT"):
        point = entries.section("NODE_COORD", count, "xy")
    else:
        point = entries.section("DISPLAY_DATA", count, "xy") if entries.has("DISPLAY_DATA") else np.zeros((count, 2))
    demand = entries.section("DEMAND", count, ["demand"])[:, 0]
    window = entries.section("TIME_WINDOW", count, ["opening", "close"]) if entries.has("TIME_WINDOW") else None
    others: dict[str, Any] = {}
    for field in ("service", "release", *{"VRPB": ["pickup"], "PCVRPTW": ["prize"]}.get(kind, ())):
        if entries.has(name := SECTIONS[field]):
            others[field] = entries.each(name, count)
            others[field][: len(depots) * (name in entries.heads)] = 0  # one value for all is for the customers only
    nodes = Nodes(numbers_from(1, count), point, demand, window, **others, depots=len(depots))
    return checked(nodes, lambda field, node, cause: entries.rows[f"{SECTIONS[field]}_SECTION"][node].error(cause))


def _roads(entries: Entries, kind: str, count: int) -> Plane | Arcs:
    weights = entries.choice("EDGE_WEIGHT_TYPE", ["EUC_2D", "FLOOR_2D", "EXPLICIT"])
    if weights != "EXPLICIT":
        if entries.has("EDGE_WEIGHT_FORMAT"):
            entries.choice("EDGE_WEIGHT_FORMAT", ["FUNCTION"])
        return EUCLIDEAN[kind] if weights == "EUC_2D" else Plane("down")
    layout = entries.choice("EDGE_WEIGHT_FORMAT", ["FULL_MATRIX", "LOWER_ROW"])
    head, rows = entries.take("EDGE_WEIGHT_SECTION"), entries.rows["EDGE_WEIGHT_SECTION"]
    lengths = [line.number(word, "a length", 0) for line in rows for word in line.text.split()]
    if len(lengths) != (needed := count * count if layout == "FULL_MATRIX" else math.comb(count, 2)):
        raise head.error(f"a {layout} of {count:,} nodes has {needed:,} lengths, and not {len(lengths):,}")
    if layout == "FULL_MATRIX":
        matrix = np.reshape(lengths, (count, count))
    else:
        matrix, below = np.zeros((count, count)), np.tril_indices(count, -1)
        matrix[below] = matrix.T[below] = lengths
    np.fill_diagonal(matrix, 0)
    return constant_arcs(matrix)


def _fleet(entries: Entries, nodes: Nodes, units: int) -> tuple[dict[str, Any], Texts, tuple[Texts, ...] | None]:
    """The vehicles table, the kind of each truck if the file lists them, and the kinds that each customer admits."""
    costs = {"VEHICLES_FIXED_COST": 0.0, "VEHICLES_UNIT_DISTANCE_COST": 1.0}
    sections = ("CAPACITY", "VEHICLES_DEPOT", "VEHICLES_ALLOWED_CLIENTS", *costs)
    listed = any(f"{name}_SECTION" in entries.heads for name in sections)
    count = entries.count("VEHICLES") if listed else 1
    if count > MAX_ROWS:
        raise entries.take("VEHICLES").error(f"{count:,} listed trucks are past the limit of {MAX_ROWS:,}")
    columns = {"payload_kg": entries.each("CAPACITY", count, POSITIVE).tolist()}
    for column, (name, usual) in zip(("fixed_cost", "cost_per_km"), costs.items(), strict=True):
        columns[column] = (entries.each(name, count) / units).tolist() if entries.has(name) else [usual] * count
    if homes := _nodes_of_trucks(entries, "VEHICLES_DEPOT", count, nodes.id[: nodes.depots], most=1):
        columns["depot"] = [home for (home,) in homes]
    customers = nodes.id[nodes.depots :]
    allowed = _nodes_of_trucks(entries, "VEHICLES_ALLOWED_CLIENTS", count, customers)
    trucks = list(zip(zip(*columns.values(), strict=True), allowed or [frozenset()] * count, strict=True))
    counts = Counter(trucks)
    kinds = dict(zip(counts, numbers_from(1, len(counts)), strict=True))
    vehicles = {
        kinds[truck]: dict(zip(columns, truck[0], strict=True)) | ({"count": counts[truck]} if listed else {})
        for truck in counts
    }
    admitted = tuple(tuple(kind for (_, own), kind in kinds.items() if name in own) for name in customers)
    if allowed and () in admitted:
        raise entries.take("VEHICLES_ALLOWED_CLIENTS_SECTION").error(f"no truck lists {customers[admitted.index(())]}")
    return vehicles, tuple(kinds[truck] for truck in trucks) if listed else (), admitted if allowed else None


def _nodes_of_trucks(entries: Entries, name: str, trucks: int, ids: Texts, most: int | None = None) -> list[frozenset]:
    """Rows of a truck's number and some of these nodes, if the file has that section."""
    rows, known = entries.rows_of(name, trucks) if entries.has(name) else [], set(ids)
    for truck, line in enumerate(rows, 1):
        number, *nodes = line.text.split()
        if number != str(truck) or not known.issuperset(nodes) or (most and len(nodes) != most):
            how_many = "one" if most else "some"
            raise line.error(f"it should list truck {truck}, and {how_many} of the nodes {ids[0]} to {ids[-1]}")
    return [frozenset(line.text.split()[1:]) for line in rows]
