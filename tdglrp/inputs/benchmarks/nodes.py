"""What all routing benchmarks share: depots, customers on a plane, and a fleet."""

import re
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from tdglrp.errors import InputError
from tdglrp.model.instance import Benchmark, Customers, Depots, Instance, Speeds, extra_of, rows_of
from tdglrp.roads.tables import Arcs, Plane
from tdglrp.settings.limits import MAX_AMOUNT, MAX_SITES

TRUNCATED = Plane("down", 1)  # the convention of the DIMACS challenge, for instances with windows


class Nodes(NamedTuple):
    """The depots, then the customers."""

    id: tuple[str, ...]
    point: np.ndarray  # (node, x | y)
    demand: np.ndarray
    window: Any = None  # (node, opens | closes). This and the next are arrays, where the file has them
    service: Any = None
    release: Any = None
    pickup: Any = None
    prize: Any = None
    depots: int = 1


def numbers_from(first: int, count: int) -> tuple[str, ...]:
    return tuple(map(str, range(first, first + count)))


def steady(*speeds: float) -> Speeds:
    """One for each class of road, all day."""
    return Speeds(np.zeros(1), np.array([speeds], float))


def check_count(path: Path, customers: float) -> None:
    if customers < 1:
        raise InputError(f"{path}: it has no customers.")
    if customers > MAX_SITES:
        raise InputError(f"{path}: its {customers:,.0f} customers are past the limit of {MAX_SITES:,}.")


def checked(nodes: Nodes, error: Callable[[str, int, str], InputError]) -> Nodes:
    """`error` places a cause in the file, given a field of `Nodes` and a node."""
    for field in ("demand", "service", "release", "pickup", "prize"):
        if (values := getattr(nodes, field)) is not None:
            for node in np.flatnonzero(values < 0).tolist():
                raise error(field, node, f"the {field} of node {nodes.id[node]} is negative")
            for node in np.flatnonzero(values[: nodes.depots]).tolist():
                raise error(field, node, f"the depot has a {field} of {values[node]:g}, which only customers may have")
    if nodes.window is not None:
        for node in np.flatnonzero(nodes.window[:, 1] < nodes.window[:, 0]).tolist():
            raise error("window", node, f"the window of node {nodes.id[node]} closes before it opens")
    return nodes


def one_kind(capacity: float, **cells: float) -> dict[str, dict[str, Any]]:
    return {"1": {"payload_kg": float(capacity), "fixed_cost": 0.0, "cost_per_km": 1.0, **cells}}


def benchmark_instance(
    path: Path,
    nodes: Nodes,
    roads: Plane | Arcs,
    vehicles: Mapping[str, Mapping[str, Any]],
    rules: Benchmark,
    speeds: Speeds | None = None,
) -> Instance:
    count, first, free = len(nodes.id), nodes.depots, np.zeros(nodes.depots)
    timed = any(times is not None for times in (nodes.window, nodes.service, nodes.release))
    window = np.tile([-np.inf, np.inf], (count, 1)) if nodes.window is None else nodes.window
    service = np.zeros(count) if nodes.service is None else nodes.service
    (x, y), (opens, closes) = nodes.point.T.copy(), window.T.copy()
    depots = Depots(nodes.id[:first], x[:first], y[:first], free + MAX_AMOUNT, free, free, free, reload_h=free)
    if timed:
        depots = depots._replace(opens_h=free if nodes.window is None else opens[:first], closes_h=closes[:first])
    release, extra = nodes.release, {"pickup_kg": nodes.pickup, "skip_cost": nodes.prize}
    extra = {name: cells for name, cells in extra.items() if cells is not None}
    everyone = Customers(nodes.id, x, y, nodes.demand, service, opens, closes, release_h=release, extra=extra_of(extra))
    customers, name = rows_of(everyone, np.arange(first, count)), re.sub(r"\.vrp(sdptw)?$", "", path.stem)
    rules = rules._replace(timed=timed)
    return Instance(name, depots, customers, speeds or steady(1), roads, "plane", vehicles=vehicles, benchmark=rules)
