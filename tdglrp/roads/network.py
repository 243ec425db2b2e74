"""A road network: points, and the straight links between them."""

from typing import NamedTuple

import numpy as np

from tdglrp.model.arcs import great_circle_rad
from tdglrp.settings.source import Synthetic

EARTH_RADIUS_M = Synthetic.earth_radius_km * 1000


class Network(NamedTuple):
    """A way's links follow each other. A one-way link is driven from its tail to its head.

    Result folders keep these arrays by name, in `Instance.streets`.
    """

    lon: np.ndarray  # (point,), WGS 84
    lat: np.ndarray
    tail: np.ndarray  # (link,)
    head: np.ndarray
    length_mm: np.ndarray  # whole numbers, so that a path is as long wherever other sites cut its links
    road_class: np.ndarray  # from 0
    two_way: np.ndarray
    ends_only: np.ndarray

    def links(self, chosen: np.ndarray) -> "Network":
        """The network of some links, without the points that they do not touch."""
        points, ends = np.unique(np.stack([self.tail[chosen], self.head[chosen]]), return_inverse=True)
        tail, head = ends.reshape(2, -1).astype(np.int32)
        return Network(self.lon[points], self.lat[points], tail, head, *(column[chosen] for column in self[4:]))


def distance_m(lon_a: np.ndarray, lat_a: np.ndarray, lon_b: np.ndarray, lat_b: np.ndarray) -> np.ndarray:
    return great_circle_rad(lon_a, lat_a, lon_b, lat_b) * EARTH_RADIUS_M


def main_links(network: Network) -> np.ndarray:
    """By link, whether it is in the longest piece within which a truck can get from anywhere to anywhere."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    tail, head, back, points = network.tail, network.head, network.two_way, len(network.lon)
    ends = np.concatenate([tail, head[back]]), np.concatenate([head, tail[back]])
    _, piece = connected_components(coo_array((np.ones(len(ends[0])), ends), (points, points)), connection="strong")
    inside = piece[tail] == piece[head]
    return inside & (piece[tail] == np.bincount(piece[tail], network.length_mm * inside).argmax())
