"""The arcs between sites on the roads of an extract, computed once for the same content."""

from functools import cache
from pathlib import Path

import numpy as np

from tdglrp.errors import InputError
from tdglrp.model.arcs import Arcs, make_arcs
from tdglrp.roads.extract import read_extract
from tdglrp.roads.network import Network, main_links
from tdglrp.roads.snapping import Snaps, snap
from tdglrp.roads.store import Arrays, cached, content_key, file_digest
from tdglrp.roads.tags import Truck


class SitesOnRoads:
    """Sites, in WGS 84, on the main piece of the network that a truck may use."""

    def __init__(self, extract: Path, truck: Truck, lon: np.ndarray, lat: np.ndarray) -> None:
        self._extract, self._lon, self._lat = extract, lon, lat
        network_key = content_key(file_digest(extract), truck)
        self._network = cache(lambda: Network(**cached(network_key, lambda: read_extract(extract, truck)._asdict())))
        self._main = cache(self._main_piece)
        self._key = content_key(network_key, lon, lat)
        placed = cached(self._key, self._place)
        self._snaps = Snaps(*(placed[name] for name in Snaps._fields))
        self.moved_m = self._snaps.distance_m
        self.nearest_road_m = placed["nearest_road_m"]  # on any piece
        self.road_classes = placed["road_classes"]  # from 0

    def arcs(self, cost_per_mm: np.ndarray) -> tuple[Arcs, Arrays]:
        """The arcs of the paths that cost least, and the streets that they use, for `Instance.streets`."""
        routed = cached(content_key(self._key, cost_per_mm), lambda: self._route(cost_per_mm))
        arcs = make_arcs(*(routed.pop(f"arcs.{name}") for name in Arcs._fields))
        return arcs, routed | {"cost_per_mm": cost_per_mm}

    def _main_piece(self) -> Network:
        links = main_links(self._network())
        if not links.any():
            raise InputError(f"{self._extract} has only one-way roads from which a truck cannot come back.")
        return self._network().links(links)

    def _place(self) -> Arrays:
        nearest_road_m = snap(self._network(), self._lon, self._lat).distance_m
        snaps = snap(self._main(), self._lon, self._lat)
        return snaps._asdict() | {"nearest_road_m": nearest_road_m, "road_classes": np.unique(self._main().road_class)}

    def _route(self, cost_per_mm: np.ndarray) -> Arrays:
        from tdglrp.roads.routing import Router  # loads numba, which a cached result does without

        arcs, used = Router(self._main(), self._snaps, cost_per_mm).all_arcs()
        return self._main().links(used)._asdict() | {f"arcs.{name}": array for name, array in arcs._asdict().items()}
