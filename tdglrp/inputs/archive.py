"""An instance as one file that holds all of it, for result folders. This is a released format: only add to it.

Version 2 has the fleet model and the plane. An instance without them is still written as version 1.
"""

import json
from dataclasses import asdict
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from tdglrp.errors import InputError
from tdglrp.model.arcs import Arcs, Plane, make_arcs
from tdglrp.model.instance import (
    LABELS,
    Benchmark,
    Chargers,
    Classical,
    Customers,
    Days,
    Depots,
    Instance,
    Orders,
    Speeds,
    Tariff,
)
from tdglrp.settings.fields import build
from tdglrp.settings.source import Synthetic

FORMAT_VERSION = 2
TABLES: dict[str, Any] = {
    "depots": Depots,
    "customers": Customers,
    "speeds": Speeds,
    "chargers": Chargers,
    "tariff": Tariff,
    "orders": Orders,
    "days": Days,
}


def write_archive(instance: Instance, file: BinaryIO) -> None:
    """Write a NumPy .npz archive, without pickles. Columns of text are in its header."""
    own_roads = instance.vehicle_roads or {}
    distinct_roads = list({id(arcs): arcs for arcs in own_roads.values()}.values())  # kinds of one size share theirs
    groups = {name: table._asdict() for name in TABLES if (table := getattr(instance, name))}
    groups["arcs"] = instance.roads._asdict() if isinstance(instance.roads, Arcs) else {}
    groups["streets"] = instance.streets
    groups |= {f"vehicle_arcs{number}": arcs._asdict() for number, arcs in enumerate(distinct_roads)}
    columns = {f"{group}.{name}": column for group, named in groups.items() for name, column in named.items()}
    header = {
        "format_version": FORMAT_VERSION if _needs_version_2(instance) else 1,
        "name": instance.name,
        "depot_ids": columns.pop("depots.id"),
        "customer_ids": columns.pop("customers.id"),
        "coordinates": instance.coordinates,
        "classical": instance.classical,
        "synthetic": asdict(instance.roads) if isinstance(instance.roads, Synthetic) else None,
        "plane": asdict(instance.roads) if isinstance(instance.roads, Plane) else None,
        "benchmark": instance.benchmark and instance.benchmark._asdict(),
        "vehicles": instance.vehicles and {kind: dict(cells) for kind, cells in instance.vehicles.items()},
        "vehicle_arcs": {kind: list(map(id, distinct_roads)).index(id(arcs)) for kind, arcs in own_roads.items()},
        "texts": {name: column for name, column in columns.items() if isinstance(column, tuple)},
    }
    arrays: dict[str, Any] = {name: column for name, column in columns.items() if not isinstance(column, tuple | None)}
    np.savez_compressed(file, header=np.frombuffer(json.dumps(header).encode(), np.uint8), **arrays)


def _needs_version_2(instance: Instance) -> bool:
    """Labels decide nothing, and a reader of version 1 passes over them."""
    sites = instance.depots, instance.customers
    new = [getattr(table, name) for table in sites for name in table._field_defaults if name not in LABELS]
    new += [getattr(instance, name) for name in ("vehicles", "chargers", "tariff", "orders", "days", "benchmark")]
    return instance.coordinates == "plane" or any(part is not None for part in new)


def read_archive(path: Path) -> Instance:
    with np.load(path) as archive:
        header = json.loads(archive["header"].tobytes())
        if header["format_version"] > FORMAT_VERSION:
            raise InputError(f"{path} has format version {header['format_version']}. Upgrade tdglrp to read it.")
        texts = {"depots.id": header["depot_ids"], "customers.id": header["customer_ids"], **header.get("texts", {})}
        columns = {name: _tuples(column) for name, column in texts.items()} | dict(archive)

    def group(name: str) -> dict[str, Any]:
        return {key.partition(".")[2]: column for key, column in columns.items() if key.startswith(f"{name}.")}

    roads: Synthetic | Plane | Arcs
    if header["synthetic"]:
        roads = build(Synthetic, header["synthetic"])
    else:
        roads = Plane(**header["plane"]) if header.get("plane") else make_arcs(**group("arcs"))
    numbers = header.get("vehicle_arcs", {})
    distinct_roads = {number: make_arcs(**group(f"vehicle_arcs{number}")) for number in numbers.values()}
    return Instance(
        name=header["name"],
        roads=roads,
        coordinates=header["coordinates"],
        classical=Classical(*header["classical"]) if header["classical"] else None,
        streets=group("streets"),
        vehicles=header.get("vehicles"),
        vehicle_roads={kind: distinct_roads[number] for kind, number in numbers.items()} or None,
        benchmark=Benchmark(**{name: _tuples(value) for name, value in header["benchmark"].items()})
        if header.get("benchmark")
        else None,
        **{name: table(**group(name)) for name, table in TABLES.items() if group(name)},
    )


def _tuples(value: Any) -> Any:
    return tuple(map(_tuples, value)) if isinstance(value, list) else value
