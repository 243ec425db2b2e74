"""The roads between all sites, as tables that depend on neither prices nor traffic."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from tdglrp.settings.source import Synthetic


class Arcs(NamedTuple):
    """The arc from site a to site b has the index a * sites + b. Depots come first among the sites.

    Given arcs list their segments in driving order. Synthetic arcs all take the same tiers of road, which
    `segment_km` and `segment_class` then hold; their `first_segment` is empty, so they take 8 bytes each.
    """

    length_km: np.ndarray  # (site, site)
    first_segment: np.ndarray  # (arc + 1,)
    segment_km: np.ndarray
    segment_class: np.ndarray  # from 0: the column of the speed table

    @property
    def listed(self) -> bool:
        return len(self.first_segment) > 0


class Network(NamedTuple):
    """`Arcs` as kernels take them. Each kind of truck with roads of its own adds a block of rows.

    Where `length_km` is empty, a length is worked out from `places`: the straight line, bent to the sphere, scaled
    to km and rounded to a step. With thousands of sites that is faster than a table, which fits in no cache.
    """

    length_km: np.ndarray
    first_segment: np.ndarray
    segment_km: np.ndarray
    segment_class: np.ndarray
    places: np.ndarray  # (site, 3)
    on_sphere: bool = False
    km_per_unit: float = 1.0
    steps_per_km: float = 0.0  # 0: no rounding
    rounds_up: float = 0.5  # added before rounding down

    @property
    def listed(self) -> bool:
        return len(self.first_segment) > 0


@dataclass(frozen=True)
class Plane:
    """Straight lines between planar coordinates, on one road class."""

    rounding: str = "none"  # or "nearest", or "down"
    decimals: int = 0


def frozen(values: ArrayLike, dtype: DTypeLike = np.float64) -> np.ndarray:
    """A contiguous read-only array: Ray shares those without a copy, and numba compiles once for them."""
    array = np.ascontiguousarray(values, dtype).view()
    array.flags.writeable = False
    return array


def make_arcs(length_km: ArrayLike, first_segment: ArrayLike, segment_km: ArrayLike, segment_class: ArrayLike) -> Arcs:
    """Travel times give each pair of sites a class. Only such arcs get a wider type, for which kernels compile anew."""
    classes = frozen(segment_class, np.uint8 if np.asarray(segment_class).max(initial=0) < 256 else np.uint32)
    return Arcs(frozen(length_km), frozen(first_segment, np.int64), frozen(segment_km), classes)


def listed_arcs(sites: int, first_segment: np.ndarray, segment_km: np.ndarray, segment_class: np.ndarray) -> Arcs:
    """Arcs from their segments, sorted by arc. An arc without segments has length 0."""
    length_km = np.zeros(sites * sites)
    filled = np.diff(first_segment) > 0
    if filled.any():
        length_km[filled] = np.add.reduceat(np.asarray(segment_km, np.float64), first_segment[:-1][filled])
    return make_arcs(length_km.reshape(sites, sites), first_segment, segment_km, segment_class)


def constant_arcs(cost: np.ndarray) -> Arcs:
    """The arcs of a classical instance, where a length is the arc's whole cost."""
    return make_arcs(cost, [], [np.inf], [0])


def plane_arcs(x: np.ndarray, y: np.ndarray, plane: Plane) -> Arcs:
    length, scale = np.empty((len(x), len(x))), 10.0**plane.decimals
    for site in range(len(x)):
        length[site] = np.sqrt((x - x[site]) ** 2 + (y - y[site]) ** 2)
        if plane.rounding != "none":
            length[site] = np.floor(length[site] * scale + (0.5 if plane.rounding == "nearest" else 1e-9)) / scale
    return constant_arcs(length)


def synthetic_arcs(lon: np.ndarray, lat: np.ndarray, roads: Synthetic, *, planar: bool = False) -> Arcs:
    length_km = np.empty((len(lon), len(lon)))
    for site in range(len(lon)):  # by rows, so that no second square table is needed
        if planar:
            straight_km = np.hypot(lon - lon[site], lat - lat[site])
        else:
            straight_km = great_circle_rad(lon[site], lat[site], lon, lat) * roads.earth_radius_km
        # Rounded to a micrometre, so that the last bit of a machine's sine does not steer the search.
        length_km[site] = np.round(straight_km * roads.detour_factor, 9)
    return make_arcs(length_km, [], [*roads.ladder_km, np.inf], np.array(roads.ladder_class) - 1)


def tabled_network(blocks: Sequence[Arcs]) -> Network:
    arcs = blocks[0]
    if len(blocks) > 1:
        before = np.cumsum([0, *(len(block.segment_km) for block in blocks)])
        firsts = [block.first_segment[:-1] + offset for block, offset in zip(blocks, before, strict=False)]
        joined = Arcs(*map(np.concatenate, zip(*blocks, strict=True)))
        arcs = joined._replace(first_segment=np.concatenate([*firsts, before[-1:]]))
    return Network(*make_arcs(*arcs), frozen(np.empty((0, 3))))  # pickling can drop the read-only flag


def computed_network(lon: np.ndarray, lat: np.ndarray, roads: Synthetic | Plane, *, planar: bool) -> Network:
    none = np.empty(0)
    places = frozen(np.column_stack([lon, lat, 0 * lon]) if planar else on_unit_sphere(lon, lat))
    if isinstance(roads, Plane):
        steps, up = 10.0**roads.decimals * (roads.rounding != "none"), 0.5 if roads.rounding == "nearest" else 1e-9
        return Network(*plane_arcs(none, none, roads), places, steps_per_km=steps, rounds_up=up)
    km_per_unit = roads.detour_factor * (1.0 if planar else roads.earth_radius_km)
    return Network(*synthetic_arcs(none, none, roads), places, not planar, km_per_unit, steps_per_km=1e9)


def on_unit_sphere(lon: np.ndarray, lat: np.ndarray) -> np.ndarray:
    x, y = np.radians(lon), np.radians(lat)
    return np.column_stack([np.cos(y) * np.cos(x), np.cos(y) * np.sin(x), np.sin(y)])


def great_circle_rad(lon_a: ArrayLike, lat_a: ArrayLike, lon_b: ArrayLike, lat_b: ArrayLike) -> np.ndarray:
    x_a, y_a, x_b, y_b = (np.radians(degrees) for degrees in (lon_a, lat_a, lon_b, lat_b))
    haversine = np.sin((y_b - y_a) / 2) ** 2 + np.cos(y_a) * np.cos(y_b) * np.sin((x_b - x_a) / 2) ** 2
    return 2 * np.arcsin(np.sqrt(np.minimum(haversine, 1.0)))


def arcs_between(arcs: Arcs, sites: np.ndarray) -> Arcs:
    length_km = arcs.length_km[np.ix_(sites, sites)]
    if not arcs.listed:
        return make_arcs(length_km, *arcs[1:])
    kept = np.add.outer(sites * len(arcs.length_km), sites).ravel()
    counts = np.diff(arcs.first_segment)[kept]
    first_segment = np.concatenate([[0], np.cumsum(counts)])
    segments = np.repeat(arcs.first_segment[kept] - first_segment[:-1], counts) + np.arange(first_segment[-1])
    return make_arcs(length_km, first_segment, arcs.segment_km[segments], arcs.segment_class[segments])
