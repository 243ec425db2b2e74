"""An instance as one file that holds all of it, for result folders. This is a released format: only add to it."""

import json
from dataclasses import asdict
from pathlib import Path
from typing import Any, BinaryIO, get_args, get_type_hints

import numpy as np

from tdglrp.errors import InputError
from tdglrp.model.instance import Benchmark, BestKnown, Classical, Instance
from tdglrp.roads.tables import Arcs, Plane, make_arcs
from tdglrp.settings.fields import build
from tdglrp.settings.source import Synthetic

FORMAT_VERSION = 3
# The instance's tables, by the names of their fields.
TABLES: dict[str, Any] = {
    name: kind
    for name, hint in get_type_hints(Instance).items()
    for kind in (get_args(hint) or (hint,))[:1]
    if hasattr(kind, "_fields") and {np.ndarray, np.ndarray | None} & {*get_type_hints(kind).values()}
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
        "format_version": FORMAT_VERSION,
        "name": instance.name,
        "depot_ids": columns.pop("depots.id"),
        "customer_ids": columns.pop("customers.id"),
        "coordinates": instance.coordinates,
        "classical": instance.classical,
        "synthetic": asdict(instance.roads) if isinstance(instance.roads, Synthetic) else None,
        "plane": asdict(instance.roads) if isinstance(instance.roads, Plane) else None,
        "benchmark": instance.benchmark and instance.benchmark._asdict(),
        "headers": dict(instance.headers),
        "encoding": instance.encoding,
        "best_known": instance.best_known,
        "vehicles": instance.vehicles and {kind: dict(cells) for kind, cells in instance.vehicles.items()},
        "vehicle_arcs": {kind: list(map(id, distinct_roads)).index(id(arcs)) for kind, arcs in own_roads.items()},
        "texts": {name: column for name, column in columns.items() if isinstance(column, tuple)},
    }
    arrays: dict[str, Any] = {name: column for name, column in columns.items() if not isinstance(column, tuple | None)}
    np.savez_compressed(file, header=np.frombuffer(json.dumps(header).encode(), np.uint8), **arrays)


def read_archive(path: Path) -> Instance:
    with np.load(path) as archive:
        header = json.loads(archive["header"].tobytes())
        if header["format_version"] > FORMAT_VERSION:
            raise InputError(f"{path} has format version {header['format_version']}. Upgrade tdglrp to read it.")
        texts = {"depots.id": header["depot_ids"], "customers.id": header["customer_ids"], **header.get("texts", {})}
        columns = _tuples(texts) | dict(archive)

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
        headers=header.get("headers", {}),
        encoding=header.get("encoding", ""),
        best_known=BestKnown(*header["best_known"]) if header.get("best_known") else None,
        vehicles=_tuples(header.get("vehicles")),
        vehicle_roads={kind: distinct_roads[number] for kind, number in numbers.items()} or None,
        benchmark=Benchmark(**_tuples(header["benchmark"])) if header.get("benchmark") else None,
        **{name: table(**group(name)) for name, table in TABLES.items() if group(name)},
    )


def _tuples(value: Any) -> Any:
    if isinstance(value, dict):
        return {name: _tuples(item) for name, item in value.items()}
    return tuple(map(_tuples, value)) if isinstance(value, list) else value
