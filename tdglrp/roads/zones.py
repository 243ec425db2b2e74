"""Which roads lie in a zone."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from tdglrp.roads.network import Network
from tdglrp.roads.snapping import along, samples

SPACING_M = 10  # a link that cuts a corner of a zone for less than this may pass for outside

Rings = Sequence[Any]  # of (lon, lat), in WGS 84


def within(rings: Rings, lon: np.ndarray, lat: np.ndarray) -> np.ndarray:
    """Whether each place lies in a zone: within an odd number of its rings, since a ring in another is a hole."""
    from matplotlib.path import Path as Ring  # slow to import

    return np.logical_xor.reduce([Ring(ring).contains_points(np.column_stack([lon, lat])) for ring in rings])


def zone_bits(network: Network, outlines: Sequence[Rings]) -> np.ndarray:
    """By link, a bit for each zone that it touches."""
    bits, ends = np.zeros(len(network.tail), np.uint64), np.stack([network.tail, network.head])
    places = np.stack([network.lon[ends], network.lat[ends]], axis=-1)
    for zone, rings in enumerate(outlines):
        corners = np.concatenate(rings)
        near = ((places.max(axis=0) >= corners.min(axis=0)) & (places.min(axis=0) <= corners.max(axis=0))).all(axis=1)
        link, share = samples(network, np.flatnonzero(near), SPACING_M)
        bits[link[within(rings, *along(network, link, share))]] |= np.uint64(1 << zone)
    return bits
