"""JD Logistics' files of Liu, Tang and Yao: pickups at the same stop, and a distance and a time for each arc."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from tdglrp.inputs.benchmarks.nodes import (
    Nodes,
    benchmark_instance,
    check_count,
    checked,
    numbers_from,
    one_kind,
    steady,
)
from tdglrp.inputs.benchmarks.text import POSITIVE, Line, numbered_rows
from tdglrp.inputs.benchmarks.vrp import Entries
from tdglrp.model.instance import Benchmark, Instance
from tdglrp.roads.tables import listed_arcs

NODE_COLUMNS = ("delivery", "pickup", "opening", "close", "service time")
NEXT_TO_NOTHING = 1e-12  # for a length or a time of 0, so that the other has a speed


def read_jd(path: Path, lines: Sequence[Line]) -> Instance:
    entries = Entries(path, [line._replace(text=line.text.replace(",", " ")) for line in lines])
    entries.choice("TYPE", ["VRPSDPTW"])
    entries.choice("EDGE_WEIGHT_TYPE", ["EXPLICIT"])
    count = entries.count("DIMENSION")
    check_count(path, count - 1)
    rows = entries.rows_of("NODE", count)
    demand, pickup, *window, service = numbered_rows(rows, NODE_COLUMNS, 0).T
    nodes = Nodes(numbers_from(0, count), np.zeros((count, 2)), demand, np.transpose(window), service, pickup=pickup)
    checked(nodes, lambda _, node, cause: rows[node].error(cause))
    if (depot := entries.rows_of("DEPOT", 1)[0]).text != "0":
        raise depot.error("the depot should be node 0")

    site_of, arcs = {name: site for site, name in enumerate(nodes.id)}, np.full((count, count, 2), np.nan)
    arcs[np.diag_indices(count)] = 0
    for line in entries.rows_of("DISTANCETIME", count * (count - 1)):
        start, end = (site_of.get(word) for word in [*line.text.split(), ""][:2])
        values = line.numbers(("distance", "time"), skip=2)
        if start is None or end is None or arcs[start, end, 0] >= 0 or min(values) < 0:
            raise line.error("it should hold two nodes that no other row joins, and their distance and time")
        arcs[start, end] = values
    length, time = arcs[~np.eye(count, dtype=bool)].clip(NEXT_TO_NOTHING).T
    speed, road_class = np.unique(length / time, return_inverse=True)
    roads = listed_arcs(count, np.cumsum([0, *~np.eye(count, dtype=bool).ravel()]), length, road_class)

    costs = {"fixed_cost": "DISPATCHINGCOST", "cost_per_km": "UNITCOST"}
    cells = {column: entries.each(name, 1).item() for column, name in costs.items()}
    vehicles = one_kind(entries.each("CAPACITY", 1, POSITIVE).item(), **cells)
    rules = Benchmark(max_vehicles=entries.count("VEHICLES"))
    entries.check_all_used()
    return benchmark_instance(path, nodes, roads, vehicles, rules, steady(*speed))
