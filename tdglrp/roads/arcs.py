"""The arcs between sites on the roads of an extract, computed once for the same content."""

from collections.abc import Sequence
from functools import cached_property
from pathlib import Path
from typing import NamedTuple

import numpy as np

from tdglrp.roads.drivable import drivable_network
from tdglrp.roads.extract import Extract
from tdglrp.roads.formats import read_extract
from tdglrp.roads.graph import NONE, connected_pieces
from tdglrp.roads.network import Network
from tdglrp.roads.snapping import Snaps, snap
from tdglrp.roads.store import Arrays, cached, file_digest
from tdglrp.roads.tables import Arcs, make_arcs
from tdglrp.roads.tags import Truck, measures_limited
from tdglrp.roads.zones import Rings, zone_bits


class RoadFile:
    """An extract, which is read at most once for all trucks."""

    def __init__(self, path: Path) -> None:
        self.path, self.digest = path, file_digest(path)

    @cached_property
    def _extract(self) -> Extract:
        return read_extract(self.path)

    @cached_property
    def summary(self) -> dict[str, list[str]]:
        """The `notes` for its user, and the fields of `Truck` that its tags have `limited`."""

        def compute() -> Arrays:
            limited = sorted({measure for tags in self._extract.all_tags() for measure in measures_limited(tags)})
            return {"notes": np.array(self._extract.notes, str), "limited": np.array(limited, str)}

        return {name: texts.tolist() for name, texts in cached(compute, self.digest).items()}

    def roads_of(self, truck: Truck) -> Arrays:
        """The arrays of its `Network` and the `piece` of each link, if it has roads, and the `unclear` restrictions."""

        def compute() -> Arrays:
            network, unclear = drivable_network(self._extract, truck)
            remarks = {"unclear": np.array(unclear, np.int64)}
            return remarks if network is None else remarks | network._asdict() | {"piece": connected_pieces(network)}

        return cached(compute, self.digest, truck)


class Routed(NamedTuple):
    arcs: Arcs
    limited: np.ndarray  # rows of (class, km/h): the classes that the arcs have beyond those of the speeds
    zones: np.ndarray  # (site, site): a bit for each zone that the path touches. Empty without zones
    streets: Arrays  # those that the arcs use


class SitesOnRoads:
    """Sites, in WGS 84, on the main piece of the network that a truck may use, or on the pieces nearest to `anchors`.

    Without any such piece, every site has moved infinitely far.
    """

    def __init__(self, file: RoadFile, truck: Truck, lon: np.ndarray, lat: np.ndarray, anchors: Sequence[int] = ()):
        self.truck, self._file, self._lon, self._lat, self._anchors = truck, file, lon, lat, list(anchors)
        self._key = file.digest, truck, lon, lat, self._anchors
        self._placed = cached(self._place, *self._key)
        self.moved_m = self._placed["distance_m"]
        self.nearest_road_m = self._placed["nearest_road_m"]  # on any piece
        self.road_classes = self._placed["road_classes"]  # from 0
        self.unclear_restrictions: list[int] = self._placed["unclear"].tolist()

    def routed(
        self, free_flow_kmh: np.ndarray, fastest: bool, in_reach: np.ndarray, outlines: Sequence[Rings], banned: int
    ) -> Routed:
        """Paths go round the zones of the bits of `banned`, wherever they can."""
        cost_per_mm = 1 / free_flow_kmh if fastest else np.ones_like(free_flow_kmh)

        def compute() -> Arrays:
            from tdglrp.roads.routing import Router  # loads numba, which a cached result does without

            network = self._network
            binds = network.limit_kmh < free_flow_kmh[network.road_class, None]
            network = network._replace(limit_kmh=np.where(binds, network.limit_kmh, np.inf))
            if banned:
                avoided = zone_bits(network, outlines) & np.uint64(banned) != 0
                network = network._replace(ends_only=network.ends_only | avoided[:, None])
            router = Router(network, Snaps(*(self._placed[name] for name in Snaps._fields)), cost_per_mm, outlines)
            arcs, zones, streets = router.all_arcs(in_reach)
            driven = np.arange(len(cost_per_mm) + len(router.limited)) < len(cost_per_mm)
            driven[arcs.segment_class] = True
            arcs = arcs._replace(segment_class=(np.cumsum(driven) - 1).astype(np.uint16)[arcs.segment_class])
            named = {"limited": router.limited[driven[len(cost_per_mm) :]], "zones": zones, "cost_per_mm": cost_per_mm}
            return named | streets._asdict() | arcs._asdict()

        corners = [[np.asarray(ring).tolist() for ring in rings] for rings in outlines]
        arrays = cached(compute, *self._key, free_flow_kmh, fastest, in_reach, corners, banned)
        arcs = make_arcs(*(arrays.pop(name) for name in Arcs._fields))
        return Routed(arcs, arrays.pop("limited"), arrays.pop("zones"), arrays)

    @cached_property
    def _roads(self) -> Arrays:
        return self._file.roads_of(self.truck)

    @cached_property
    def _network(self) -> Network:
        whole, piece = Network.of(self._roads), self._roads["piece"]
        kept = [0]
        if self._anchors:
            nearest = snap(whole.links(piece != NONE), self._lon[self._anchors], self._lat[self._anchors])
            kept += piece[piece != NONE][nearest.link].tolist()
        return whole.links(np.isin(piece, kept))

    def _place(self) -> Arrays:
        roads, far = self._roads, np.full(len(self._lon), np.inf)
        placed = {"distance_m": far, "nearest_road_m": far, "road_classes": np.zeros(0, np.uint8)}
        if "piece" in roads:
            placed["nearest_road_m"] = snap(Network.of(roads), self._lon, self._lat).distance_m
            if (roads["piece"] != NONE).any():
                placed |= snap(self._network, self._lon, self._lat)._asdict()
                placed["road_classes"] = np.unique(self._network.road_class)
        return placed | {"unclear": roads["unclear"]}
