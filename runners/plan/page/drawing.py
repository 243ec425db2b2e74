"""What the page's scripts draw, with every place as whole numbers on one flat grid."""

import math
from itertools import islice
from typing import Any, NamedTuple, Self

import numpy as np

from runners.plan import tables
from runners.plan.geometry import Geometry, joined
from runners.plan.selection import ShownRun
from runners.plan.timetable import spells
from tdglrp.internal import Instance

WORLD = 2**27  # grid steps around the equator, 30 cm each
EQUATOR_M = 40_075_017
PLANE_STEPS = 100_000  # across a classical instance
MAX_LATITUDE = 85.05  # where Web Mercator ends
MAX_STREET_LINKS = 400_000  # beyond it the smallest classes of road are left out


class Grid(NamedTuple):
    """Web Mercator, which map tiles share, or a classical instance's plane. y runs down."""

    centre: np.ndarray
    plane_step: float | None

    @classmethod
    def around(cls, sites: np.ndarray, *, plane: bool) -> Self:
        return cls(sites[0], (float(np.ptp(sites, axis=0).max()) or 1.0) / PLANE_STEPS if plane else None)

    def place(self, points: np.ndarray) -> np.ndarray:
        if self.plane_step:
            return np.round((points - self.centre) * [1, -1] / self.plane_step).astype(np.int64)
        lon = (points[:, 0] - self.centre[0] + 180) % 360 - 180 + self.centre[0]  # whole across the date line
        lat = np.radians(np.clip(points[:, 1], -MAX_LATITUDE, MAX_LATITUDE))
        shares = np.column_stack([lon / 360 + 0.5, 0.5 - np.arcsinh(np.tan(lat)) / (2 * np.pi)])
        return np.round(shares * WORLD).astype(np.int64)

    @property
    def step_m(self) -> float | None:
        return None if self.plane_step else EQUATOR_M / WORLD * math.cos(math.radians(self.centre[1]))


def drawing_of(runs: list[ShownRun], geometries: list[Geometry], tiles: str | None) -> dict[str, Any]:
    grid = Grid.around(geometries[0].sites, plane=not runs[0].timed)
    with_streets = [run.problem.instance for run in runs if run.problem.instance.streets]
    return {
        "world": WORLD,
        "stepM": grid.step_m,
        "tiles": tiles,
        "streets": _streets(with_streets[0], grid) if with_streets else [],
        "plans": [_plan(run, geometry, grid) for run, geometry in zip(runs, geometries, strict=True)],
    }


def _plan(run: ShownRun, geometry: Geometry, grid: Grid) -> dict[str, Any]:
    problem, truck = run.problem, run.problem.tables.driving.truck
    stop_rows, trucks = iter(tables.stop_table(run)), []
    for (name, day), sites, legs, row in zip(
        run.trucks, run.site_routes, geometry.legs, tables.route_table(run), strict=True
    ):
        stops = [
            {"site": site, "charges": stop.charged_kwh > 0, "facts": _texts(stop_row)}
            for site, stop, stop_row in zip(sites[1:], day.stops, islice(stop_rows, len(day.stops)), strict=True)
        ]
        day_spells = spells(problem, day, sites) if run.timed else []
        trucks.append(
            {
                "name": name,
                "depot": sites[0],
                "facts": _texts(row),
                "stops": stops,
                "line": _steps(grid.place(joined(legs))),
                "spells": [[activity, round(end_h, 4), round(kwh, 2)] for activity, end_h, kwh in day_spells],
            }
        )
    return {
        "onStreets": bool(problem.instance.streets),
        "ids": problem.instance.site_ids,
        "places": grid.place(geometry.sites).tolist(),
        "depots": [_texts(row) for row in tables.depot_table(run)],
        "trucks": trucks,
        "day": {"startH": truck.start_h, "endH": truck.end_h, "batteryKwh": truck.battery_kwh} if run.timed else None,
    }


def _texts(row: dict[str, tables.Cell]) -> dict[str, str]:
    return {heading: str(cell) for heading, cell in row.items() if cell is not None}


def _steps(points: np.ndarray) -> list[int]:
    """x and y of the first point, then of each step from one point to the next: short numbers keep the page small."""
    return np.diff(points, axis=0, prepend=0).ravel().tolist()


def _streets(instance: Instance, grid: Grid) -> list[list[list[int]]]:
    """By road class, lines of links that follow each other."""
    tail, head, road_class = (instance.streets[name] for name in ("tail", "head", "road_class"))
    points = grid.place(np.column_stack([instance.streets["lon"], instance.streets["lat"]]))
    by_class, room = [], MAX_STREET_LINKS
    for kind in range(int(road_class.max(initial=0)) + 1):
        links = np.flatnonzero(road_class == kind)
        if (room := room - len(links)) < 0:
            break
        chains = np.split(links, np.flatnonzero(tail[links[1:]] != head[links[:-1]]) + 1) if len(links) else []
        by_class.append([_steps(points[np.append(tail[chain[0]], head[chain])]) for chain in chains])
    return by_class
