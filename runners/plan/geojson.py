"""A plan as GeoJSON: a line for each route, and a point for each depot, each charger and each visit."""

import json
import math
import re
from typing import Any

import numpy as np

from runners.output.cells import Cell, Clock
from runners.plan import tables
from runners.plan.selection import ShownRun
from runners.plan.sentences import OSM_CREDIT, rests_on, title
from runners.plan.timetable import Site
from runners.plan.units import Row
from tdglrp.settings import clock_text

DECIMALS = 7  # of a degree: a centimetre


def geojson_bytes(run: ShownRun) -> bytes:
    def point(kind: str, row: Row, site: Site) -> dict[str, Any]:
        return _feature(kind, row, "Point", run.problem.instance.places[site.number].round(DECIMALS).tolist())

    features = []
    for row, truck in zip(tables.route_table(run), run.trucks, strict=True):
        first, *more = lines = cut_at_antimeridian(run.lines[truck.number].round(DECIMALS))
        features.append(_feature("route", row, *(("MultiLineString", lines) if more else ("LineString", first))))
    visits = [entry for truck in run.trucks for entry in truck.entries[1:-1]]
    for row, entry in zip(tables.stop_table(run), visits, strict=True):
        features.append(point("stop" if entry.event.kind == "customer" else entry.event.kind, row, entry.site))
    for day in run.days:
        for kind, sites in (("unserved", day.unserved), ("skipped", day.skipped)):
            missed = run.units.table({"Day": day.name, "Customer": site.id, "Name": site.name} for site in sites)
            features += [point(kind, row, site) for row, site in zip(missed, sites, strict=True)]
    for kind, table in (("depot", tables.depot_table(run)), ("charger", tables.charging_table(run))):
        features += [point(kind, row, site) for row, site in zip(table, run.sites_of(kind), strict=False)]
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


def _feature(kind: str, row: Row, shape: str, coordinates: list[Any]) -> dict[str, Any]:
    properties = {_property_name(heading): _property(cell) for heading, cell in row.items() if heading != "Kind"}
    geometry = {"type": shape, "coordinates": coordinates}
    return {"type": "Feature", "geometry": geometry, "properties": {"kind": kind, **properties}}


def _property_name(heading: str) -> str:
    return "status" if heading == "This plan" else "_".join(re.findall(r"\w+", heading.lower().replace("%", "pct")))


def _property(cell: Cell) -> str | float | None:
    if cell is None or isinstance(cell, str):
        return cell or None
    return clock_text(cell.hours) if isinstance(cell, Clock) else round(cell.value, 6)
