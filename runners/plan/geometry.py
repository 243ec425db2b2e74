"""Where a day's sites and routes lie: in WGS 84, or on the instance's plane."""

from itertools import islice, pairwise
from typing import NamedTuple

import numpy as np

from runners.plan.selection import ShownRun
from runners.plan.timetable import Day, Truck
from tdglrp.internal import leg_shapes, to_wgs84


class Geometry(NamedTuple):
    sites: np.ndarray  # (site, 2)
    lines: dict[Truck, np.ndarray]  # each (point, 2)


Geometries = dict[Day, Geometry]


def geometries_of(*runs: ShownRun) -> Geometries:
    return {day: _geometry(day, planar=run.planar) for run in runs for day in run.days}


def _geometry(day: Day, *, planar: bool) -> Geometry:
    instance, lines = day.problem.instance, {}
    places = np.column_stack(to_wgs84(instance.lon, instance.lat, instance.coordinates))
    legs = {truck: list(pairwise(entry.site.number for entry in truck.entries)) for truck in day.trucks}
    all_legs = [leg for truck in day.trucks for leg in legs[truck]]
    shapes = iter([places[list(leg)] for leg in all_legs] if planar else leg_shapes(instance, all_legs))
    for truck in day.trucks:
        lines[truck] = _joined(list(islice(shapes, len(legs[truck]))))
    return Geometry(places, lines)


def _joined(legs: list[np.ndarray]) -> np.ndarray:
    """One line through all the legs, without the points that they share."""
    points = np.concatenate(legs)
    moves = np.append(True, np.diff(points, axis=0).any(axis=1))
    return points[moves] if moves.sum() > 1 else points[:2]
