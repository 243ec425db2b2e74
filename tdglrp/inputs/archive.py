"""An instance as one file that holds all of it, for result folders. This is a released format: only add to it."""

import json
from dataclasses import asdict
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from tdglrp.errors import InputError
from tdglrp.model.arcs import Arcs, make_arcs
from tdglrp.model.instance import Classical, Customers, Depots, Instance, Speeds
from tdglrp.settings.fields import build
from tdglrp.settings.source import Synthetic

FORMAT_VERSION = 1


def write_archive(instance: Instance, file: BinaryIO) -> None:
    """Write a NumPy .npz archive, without pickles."""
    header = {
        "format_version": FORMAT_VERSION,
        "name": instance.name,
        "depot_ids": instance.depots.id,
        "customer_ids": instance.customers.id,
        "coordinates": instance.coordinates,
        "classical": instance.classical,
        "synthetic": asdict(instance.roads) if isinstance(instance.roads, Synthetic) else None,
    }
    groups = {
        "depots": instance.depots._asdict(),
        "customers": instance.customers._asdict(),
        "speeds": instance.speeds._asdict(),
        "arcs": instance.roads._asdict() if isinstance(instance.roads, Arcs) else {},
        "streets": instance.streets,
    }
    arrays: dict[str, Any] = {
        f"{group}.{name}": array
        for group, named in groups.items()
        for name, array in named.items()
        if name != "id" and array is not None
    }
    np.savez_compressed(file, header=np.frombuffer(json.dumps(header).encode(), np.uint8), **arrays)


def read_archive(path: Path) -> Instance:
    with np.load(path) as archive:
        header = json.loads(archive["header"].tobytes())
        if header["format_version"] > FORMAT_VERSION:
            raise InputError(f"{path} has format version {header['format_version']}. Upgrade tdglrp to read it.")

        def group(name: str) -> dict[str, Any]:
            return {key.partition(".")[2]: archive[key] for key in archive if key.startswith(f"{name}.")}

        return Instance(
            name=header["name"],
            depots=Depots(id=tuple(header["depot_ids"]), **group("depots")),
            customers=Customers(id=tuple(header["customer_ids"]), **group("customers")),
            speeds=Speeds(**group("speeds")),
            roads=build(Synthetic, header["synthetic"]) if header["synthetic"] else make_arcs(**group("arcs")),
            coordinates=header["coordinates"],
            classical=Classical(*header["classical"]) if header["classical"] else None,
            streets=group("streets"),
        )
