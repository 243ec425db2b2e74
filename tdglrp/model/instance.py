"""An instance: the sites, the speeds and the roads, before any price or limit is applied."""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from tdglrp.model.arcs import Arcs, synthetic_arcs
from tdglrp.settings.source import Synthetic


class Depots(NamedTuple):
    id: tuple[str, ...]
    lon: np.ndarray
    lat: np.ndarray
    capacity_kg: np.ndarray
    fixed_cost: np.ndarray
    carbon_kg: np.ndarray
    handling_per_kg: np.ndarray  # NaN: the scenario's rate


class Customers(NamedTuple):
    id: tuple[str, ...]
    lon: np.ndarray
    lat: np.ndarray
    demand_kg: np.ndarray
    service_h: np.ndarray
    earliest_h: np.ndarray  # -inf: none
    latest_h: np.ndarray  # inf: none


class Speeds(NamedTuple):
    start_h: np.ndarray  # (period,), rising
    speed_kmh: np.ndarray  # (period, road class)


class Classical(NamedTuple):
    """What a CLRP file fixes. Such an instance has constant arc costs, no clock, no battery and no carbon."""

    vehicle_capacity: float
    route_cost: float


@dataclass(frozen=True, eq=False)
class Instance:
    name: str
    depots: Depots
    customers: Customers
    speeds: Speeds
    roads: Synthetic | Arcs
    coordinates: str = "wgs84"  # or "gcj02", or "plane" for a classical instance
    classical: Classical | None = None
    streets: Mapping[str, np.ndarray] = field(default_factory=dict)  # the network behind real arcs, for maps

    @cached_property
    def arcs(self) -> Arcs:
        """Built on first use, and from then on pickled with the instance."""
        return self.roads if isinstance(self.roads, Arcs) else synthetic_arcs(self.lon, self.lat, self.roads)

    @property
    def site_ids(self) -> tuple[str, ...]:
        return self.depots.id + self.customers.id

    @property
    def lon(self) -> np.ndarray:
        return np.concatenate([self.depots.lon, self.customers.lon])

    @property
    def lat(self) -> np.ndarray:
        return np.concatenate([self.depots.lat, self.customers.lat])

    @cached_property
    def digest(self) -> str:
        """A hash of the content. The name and the way that the files were saved are not in it."""
        given = self.roads if isinstance(self.roads, Arcs) else ()
        synthetic = asdict(self.roads) if isinstance(self.roads, Synthetic) else None
        header = [self.depots.id, self.customers.id, self.coordinates, self.classical, synthetic]
        digest = hashlib.sha256(json.dumps(header).encode())
        for array in (*self.depots[1:], *self.customers[1:], *self.speeds, *given):
            digest.update(str(array.shape).encode())
            digest.update(np.ascontiguousarray(array).data)
        return digest.hexdigest()[:32]
