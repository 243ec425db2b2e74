"""A road network: points, the straight links between them, and the turns that are banned."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from tdglrp.roads.tables import great_circle_rad
from tdglrp.settings.source import Synthetic

EARTH_RADIUS_M = Synthetic.earth_radius_km * 1000
THROUGH, JUNCTION, DEAD_END = range(3)  # the kinds of point
POINT_COLUMNS = ("lon", "lat", "point_kind", "gated")
ROAD_COLUMNS = ("road_class", "two_way", "ends_only", "limit_kmh")  # of a link, and of any piece of it


class Network(NamedTuple):
    """A way's links follow each other. A one-way link is driven from its tail to its head.

    A step is a link in one direction: twice its index, and 1 more from head to tail. Result folders keep these arrays
    by name, in `Instance.streets`.
    """

    lon: np.ndarray  # (point,), WGS 84
    lat: np.ndarray
    point_kind: np.ndarray  # in the whole extract, whatever part of it this network is
    gated: np.ndarray  # to be passed only to reach a site
    tail: np.ndarray  # (link,)
    head: np.ndarray
    length_mm: np.ndarray  # whole numbers, so that a path is as long wherever other sites cut its links
    road_class: np.ndarray  # from 0
    two_way: np.ndarray
    ends_only: np.ndarray  # (link, direction)
    limit_kmh: np.ndarray  # (link, direction); inf: none
    banned: np.ndarray  # rows of (ban, step): no path may take all the steps of one ban in a row

    @classmethod
    def of(cls, arrays: Mapping[str, np.ndarray]) -> "Network":
        """The streets of format version 1 have no limits, gates or bans."""
        if "banned" not in arrays:
            points, ends_only = len(arrays["lon"]), np.stack([arrays["ends_only"]] * 2, axis=1)
            arrays = {**arrays, "point_kind": np.zeros(points, np.uint8), "gated": np.zeros(points, bool)}
            arrays.update(ends_only=ends_only, limit_kmh=np.full(ends_only.shape, np.inf), banned=np.zeros((0, 2), int))
        return cls(*(arrays[name] for name in cls._fields))

    @property
    def step_start(self) -> np.ndarray:
        """By step, its first point. Its last is the first of `step ^ 1`."""
        return np.stack([self.tail, self.head], axis=1).ravel()

    @property
    def drivable(self) -> np.ndarray:
        """By step."""
        return np.stack([np.ones_like(self.two_way), self.two_way], axis=1).ravel()

    def links(self, chosen: np.ndarray) -> "Network":
        """The network of the links of a mask, without the points that they do not touch."""
        points, ends = np.unique(np.stack([self.tail[chosen], self.head[chosen]]), return_inverse=True)
        tail, head = ends.reshape(2, -1).astype(np.int32)
        ban, step = self.banned.T
        ban, step = self.banned[~np.isin(ban, ban[~chosen[step // 2]])].T
        return Network(
            tail=tail,
            head=head,
            banned=np.stack([ban, 2 * (np.cumsum(chosen) - 1)[step // 2] + step % 2], axis=1),
            **{name: getattr(self, name)[points] for name in POINT_COLUMNS},
            **{name: getattr(self, name)[chosen] for name in ("length_mm", *ROAD_COLUMNS)},
        )


def distance_m(lon_a: np.ndarray, lat_a: np.ndarray, lon_b: np.ndarray, lat_b: np.ndarray) -> np.ndarray:
    return great_circle_rad(lon_a, lat_a, lon_b, lat_b) * EARTH_RADIUS_M
