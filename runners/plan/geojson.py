"""A plan as GeoJSON: a line for each route, and a point for each depot and each visit."""

import json
import re
from typing import Any

import numpy as np

from runners.plan.geometry import Geometry, joined
from runners.plan.selection import ShownRun
from runners.plan.sentences import road_note, title
from runners.plan.tables import Amount, Cell, Clock, depot_table, route_table, stop_table

DECIMALS = 7  # of a degree: a centimetre


def geojson_bytes(run: ShownRun, geometry: Geometry) -> bytes:
    problem, places = run.problem, geometry.sites
    visited = [site for sites in run.site_routes for site in sites[1:]]
    missed = sorted(set(range(len(problem.depot_ids), len(places))) - set(visited))
    features = [
        *(_feature("route", row, joined(legs)) for row, legs in zip(route_table(run), geometry.legs, strict=True)),
        *(_feature("stop", row, places[site]) for row, site in zip(stop_table(run), visited, strict=True)),
        *(_feature("unserved", {"Customer": problem.instance.site_ids[site]}, places[site]) for site in missed),
        *(_feature("depot", row, places[site]) for site, row in enumerate(depot_table(run))),
    ]
    about = {"name": title(run), "run_id": run.run_id, "note": road_note(run)}
    return json.dumps({"type": "FeatureCollection", **about, "features": features}, ensure_ascii=False).encode()


def _feature(kind: str, row: dict[str, Cell], points: np.ndarray) -> dict[str, Any]:
    shape = {"type": "Point" if points.ndim == 1 else "LineString", "coordinates": points.round(DECIMALS).tolist()}
    properties = {_property_name(heading): _property(cell) for heading, cell in row.items()}
    return {"type": "Feature", "geometry": shape, "properties": {"kind": kind, **properties}}


def _property_name(heading: str) -> str:
    return "status" if heading == "This plan" else "_".join(re.findall(r"\w+", heading.lower().replace("%", "pct")))


def _property(cell: Cell) -> str | float | None:
    if isinstance(cell, Amount):
        return round(cell.value, 6)
    return str(cell) if isinstance(cell, Clock) else cell
