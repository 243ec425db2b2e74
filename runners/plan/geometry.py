"""Where a plan's sites and legs lie: in WGS 84, or on a classical instance's plane."""

from itertools import islice, pairwise
from typing import NamedTuple

import numpy as np

from runners.plan.selection import ShownRun
from tdglrp.internal import leg_shapes, to_wgs84


class Geometry(NamedTuple):
    sites: np.ndarray  # (site, 2)
    legs: list[list[np.ndarray]]  # by route, each (point, 2)


def geometry_of(run: ShownRun) -> Geometry:
    instance = run.problem.instance
    legs = [leg for sites in run.site_routes for leg in pairwise([*sites, sites[0]])]
    if instance.classical:
        places = np.column_stack([instance.lon, instance.lat])
        shapes = iter([places[list(leg)] for leg in legs])
    else:
        places = np.column_stack(to_wgs84(instance.lon, instance.lat, instance.coordinates))
        shapes = iter(leg_shapes(instance, legs))
    return Geometry(places, [list(islice(shapes, len(sites))) for sites in run.site_routes])


def joined(legs: list[np.ndarray]) -> np.ndarray:
    """One line through all the legs, without the points that they share."""
    points = np.concatenate(legs)
    moves = np.append(True, np.diff(points, axis=0).any(axis=1))
    return points[moves] if moves.sum() > 1 else points[:2]
