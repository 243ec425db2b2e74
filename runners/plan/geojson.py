"""A plan as GeoJSON: a line for each route, and a point for each depot, each charger and each visit."""

import json
import math
import re
from typing import Any

import numpy as np

from runners.plan import tables
from runners.plan.cells import Amount, Cell, Clock, Row, trimmed
from runners.plan.geometry import Geometry
from runners.plan.selection import ShownRun
from runners.plan.sentences import OSM_CREDIT, rests_on, title
from tdglrp.settings import clock_text

DECIMALS = 7  # of a degree: a centimetre


def geojson_bytes(run: ShownRun, geometry: Geometry) -> bytes:
    lines = [geometry.lines[truck] for truck in run.trucks]
    features = [_feature("route", row, _line(line)) for row, line in zip(tables.route_table(run), lines, strict=True)]
    visits = [entry for truck in run.trucks for entry in truck.entries[1:-1]]
    for row, entry in zip(tables.stop_table(run), visits, strict=True):
        kind = "stop" if entry.event.kind == "customer" else entry.event.kind
        features.append(_feature(kind, row, _point(geometry.sites[entry.site.number])))
    for day in run.days:
        for kind, sites in (("unserved", day.unserved), ("skipped", day.skipped)):
            missed = trimmed([{"Day": day.name, "Customer": site.id, "Name": site.name} for site in sites])
            for row, site in zip(missed, sites, strict=True):
                features.append(_feature(kind, row, _point(geometry.sites[site.number])))
    fixed_sites = [site for site in run.sites if site.kind != "customer"]
    for row, site in zip(tables.depot_table(run) + tables.charging_table(run), fixed_sites, strict=False):
        features.append(_feature(site.kind, row, _point(geometry.sites[site.number])))
    about = {"name": title(run), "run_id": run.run_id, "currency": run.units.currency, "basis": dict(rests_on(run))}
    about["note"] = OSM_CREDIT if run.problem.instance.streets else ""
    return json.dumps({"type": "FeatureCollection", **about, "features": features}, ensure_ascii=False).encode()


def cut_at_antimeridian(points: np.ndarray) -> list[list[list[float]]]:
    """Lines of which none crosses 180°, as RFC 7946 asks. Each leg goes the shorter way round."""
    lines = [[points[0].tolist()]]
    for lon, lat in points[1:].tolist():
        last_lon, last_lat = lines[-1][-1]
        if abs(lon - last_lon) > 180:
            edge = math.copysign(180.0, last_lon)
            crossing = last_lat + (lat - last_lat) * (edge - last_lon) / (lon + 2 * edge - last_lon or 1.0)
            lines[-1].append([edge, round(crossing, DECIMALS)])
            lines.append([[-edge, round(crossing, DECIMALS)]])
        lines[-1].append([lon, lat])
    return [line for line in lines if any(point != line[0] for point in line)] or lines[:1]


def _line(points: np.ndarray) -> dict[str, Any]:
    lines = cut_at_antimeridian(points.round(DECIMALS))
    if len(lines) == 1:
        return {"type": "LineString", "coordinates": lines[0]}
    return {"type": "MultiLineString", "coordinates": lines}


def _point(place: np.ndarray) -> dict[str, Any]:
    return {"type": "Point", "coordinates": place.round(DECIMALS).tolist()}


def _feature(kind: str, row: Row, shape: dict[str, Any]) -> dict[str, Any]:
    properties = {_property_name(heading): _property(cell) for heading, cell in row.items() if heading != "Kind"}
    return {"type": "Feature", "geometry": shape, "properties": {"kind": kind, **properties}}


def _property_name(heading: str) -> str:
    return "status" if heading == "This plan" else "_".join(re.findall(r"\w+", heading.lower().replace("%", "pct")))


def _property(cell: Cell) -> str | float | None:
    if isinstance(cell, Amount):
        return round(cell.value, 6)
    return clock_text(cell.hours) if isinstance(cell, Clock) else cell or None
