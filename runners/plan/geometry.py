"""Where a plan's sites and routes lie: in WGS 84, or on the instance's plane."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from runners.plan.selection import ShownRun
from runners.plan.timetable import Truck
from tdglrp.model import leg_shapes
from tdglrp.roads import to_wgs84


class Geometry(NamedTuple):
    sites: np.ndarray  # (site, 2)
    lines: dict[Truck, np.ndarray]  # each (point, 2)


def geometry_of(run: ShownRun) -> Geometry:
    instance, lines = run.problem.instance, dict[Truck, np.ndarray]()
    places = np.column_stack(to_wgs84(instance.lon, instance.lat, instance.coordinates))
    legs = {truck: list(pairwise(_sites(truck))) for truck in run.trucks}
    for kind in {truck.totals.vehicle for truck in run.trucks}:
        trucks = [truck for truck in run.trucks if truck.totals.vehicle == kind]
        wanted = list({leg for truck in trucks for leg in legs[truck]})
        found = [places[list(leg)] for leg in wanted] if run.planar else leg_shapes(instance, wanted, kind)
        shapes = dict(zip(wanted, found, strict=True))
        lines |= {truck: _joined([shapes[leg] for leg in legs[truck]]) for truck in trucks}
    return Geometry(places, lines)


def _sites(truck: Truck) -> list[int]:
    return [entry.site.number for entry in truck.entries if entry.event.kind != "break"]


def _joined(legs: list[np.ndarray]) -> np.ndarray:
    """One line through all the legs, without the points that they share."""
    points = np.concatenate(legs)
    moves = np.append(True, np.diff(points, axis=0).any(axis=1))
    return points[moves] if moves.sum() > 1 else points[:2]
