"""What all routing benchmarks share: depots, customers on a plane, and a fleet."""

import re
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from tdglrp.errors import InputError
from tdglrp.model.instance import Benchmark, Customers, Depots, Instance, Speeds, extra_of
from tdglrp.roads.tables import Arcs, Plane
from tdglrp.settings.limits import MAX_AMOUNT, MAX_SITES

TRUNCATED = Plane("down", 1)  # the convention of the DIMACS challenge, for instances with windows
UNIT_SPEED = Speeds(np.zeros(1), np.ones((1, 1)))


class Nodes(NamedTuple):
    """The depots, then the customers."""

    id: tuple[str, ...]
    point: np.ndarray  # (node, x | y)
    demand: np.ndarray
    window: np.ndarray | None = None  # (node, opens | closes)
    service: np.ndarray | None = None
    release: np.ndarray | None = None
    pickup: np.ndarray | None = None
    prize: np.ndarray | None = None
    depots: int = 1


def numbers_from(first: int, count: int) -> tuple[str, ...]:
    return tuple(map(str, range(first, first + count)))


def check_count(path: Path, customers: float) -> None:
    if customers < 1:
        raise InputError(f"{path}: it has no customers.")
    if customers > MAX_SITES:
        raise InputError(f"{path}: its {customers:,.0f} customers are past the limit of {MAX_SITES:,}.")


def check_nodes(nodes: Nodes, error: Callable[[str, int, str], InputError]) -> None:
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


def one_kind(capacity: float, **cells: float) -> dict[str, dict[str, Any]]:
    return {"1": {"payload_kg": float(capacity), "fixed_cost": 0.0, "cost_per_km": 1.0, **cells}}


def benchmark_instance(
    path: Path,
    nodes: Nodes,
    roads: Plane | Arcs,
    vehicles: Mapping[str, Mapping[str, Any]],
    rules: Benchmark,
    speeds: Speeds = UNIT_SPEED,
) -> Instance:
    count, first, free = len(nodes.id), nodes.depots, np.zeros(nodes.depots)
    timed = any(times is not None for times in (nodes.window, nodes.service, nodes.release))
    window = np.tile([-np.inf, np.inf], (count, 1)) if nodes.window is None else nodes.window
    service = np.zeros(count) if nodes.service is None else nodes.service
    (x, y), (opens, closes) = nodes.point.T.copy(), window.T.copy()
    depots = Depots(nodes.id[:first], x[:first], y[:first], free + MAX_AMOUNT, free, free, free, reload_h=free)
    if timed:
        depots = depots._replace(opens_h=free if nodes.window is None else opens[:first], closes_h=closes[:first])
    columns: dict[str, Any] = {"lon": x, "lat": y, "demand_kg": nodes.demand, "service_h": service}
    columns |= {"earliest_h": opens, "latest_h": closes}
    extra = {"pickup_kg": nodes.pickup, "skip_cost": nodes.prize}
    customers = Customers(
        nodes.id[first:],
        **{name: column[first:].copy() for name, column in columns.items()},
        release_h=None if nodes.release is None else nodes.release[first:].copy(),
        extra=extra_of({name: cells[first:] for name, cells in extra.items() if cells is not None}),
    )
    name = re.sub(r"\.vrp(sdptw)?$", "", path.stem)
    return Instance(
        name, depots, customers, speeds, roads, "plane", vehicles=vehicles, benchmark=rules._replace(timed=timed)
    )
