"""The zones that charge or ban trucks: a table, whose ids the sites name, or a GeoJSON file of polygons."""

import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from tdglrp.errors import InputError
from tdglrp.inputs.files import json_in, note, quoted, text_of
from tdglrp.inputs.layouts import Layout
from tdglrp.inputs.locating import Tables, files_in
from tdglrp.inputs.places import place_columns
from tdglrp.inputs.sheets import Sheet, cell_of
from tdglrp.inputs.sites import look_up, look_up_kinds
from tdglrp.inputs.storing import stored
from tdglrp.inputs.table import Table
from tdglrp.inputs.units import key
from tdglrp.model.columns import Column, optional
from tdglrp.model.instance import Zones
from tdglrp.model.rules.zones import MOST_ZONES
from tdglrp.roads.coordinates import to_wgs84
from tdglrp.roads.zones import within

GEOJSON = (".geojson", ".json")
ZONES = Layout(
    "zones",
    (
        Column("id", "text", "zone id, zone, zone name, name, 区域"),
        Column("charge", "charge", "fee, price, cost, toll, 收费", most=math.inf),
        optional("start", "opening"),
        optional("end", "closing"),
        optional("vehicles", "names", "vehicle types, vehicle type, applies to, kinds, 车型"),
    ),
    "zone",
    MOST_ZONES,
)


def zones_of(tables: Tables, sites: Sequence[Table], vehicles: Mapping[str, Mapping]) -> Zones | None:
    """Also put in each site's column `zone` those that it lies in."""
    sheets, outlines = _from_geojson(tables) or (tables.find_named(ZONES), None)
    if not sheets:
        for own in sites:
            own.leave_out("zone", "there is no zones table")
        return None
    table = tables.read(sheets, ZONES)
    table.check_unique("id")
    look_up_kinds(table, "vehicles", vehicles)
    table.check()
    ids, system = tuple(table["id"]), tables.settings.coordinates or "wgs84"
    for own in sites:
        look_up(own, "zone", ids, "zones", {})
        own.check()
        for zone, rings in zip(ids, outlines or (), strict=False):
            x, y = (own[name] for name in place_columns(own))
            for row in np.flatnonzero(within(rings, *to_wgs84(x, y, "plane" if tables.planar else system))):
                own["zone"][row] = tuple(each for each in ids if each == zone or each in own["zone"][row])
    used = {zone for own in sites for zones in own["zone"] for zone in zones}
    for zone in [zone for zone in ids if zone not in used and not (outlines and tables.source.roads)]:
        note(f"{table.where}: no site lies in {quoted(zone)}. A site's column 'zone' puts it there.")
    return stored(Zones, table)._replace(outline=outlines)


def _from_geojson(tables: Tables) -> tuple[list[Sheet], tuple[Any, ...]] | None:
    """The features' properties as a table, in which row 2 is the first, and the rings of each."""
    files = [file for file in files_in(tables.path) if key(file.stem) in ZONES.names] if tables.path.is_dir() else []
    files = [Path(tables.source.zones).expanduser()] if tables.source.zones else files
    if not (path := next((file for file in files if file.suffix.lower() in GEOJSON), None)):
        return None
    if files[1:]:
        raise InputError(f"There is more than one file of zones ({', '.join(map(str, files))}). Keep one.")
    tables.claim(path)
    whole = json_in(path, text_of(path, ZONES.max_bytes, tables.settings.encoding))
    try:
        features = whole.get("features", [whole])
        outlines = tuple(_rings(feature["geometry"], planar=tables.planar) for feature in features)
        cells = [{name: v for name, v in feature["properties"].items() if v is not None} for feature in features]
    except (ValueError, KeyError, TypeError, AttributeError) as error:
        raise InputError(f"{path}: it needs GeoJSON features with properties, and polygons ({error}).") from None
    header = list(dict.fromkeys(name for row in cells for name in row))
    rows = [header, *([cell_of(row.get(name, "")) for name in header] for row in cells)]
    return [Sheet(str(path), "", "", lambda: iter(rows))], outlines


def _rings(geometry: Any, *, planar: bool) -> tuple[Any, ...]:
    polygons = {"Polygon": [geometry["coordinates"]], "MultiPolygon": geometry["coordinates"]}[geometry["type"]]
    rings = [np.array(ring, float, ndmin=2)[:, :2] for polygon in polygons for ring in polygon]
    if not rings or any(ring.shape < (3, 2) or not (abs(ring) <= (10**6 if planar else 180)).all() for ring in rings):
        raise ValueError("each has at least three corners, in the sites' km or in degrees of WGS 84")
    return tuple(tuple(map(tuple, ring.tolist())) for ring in rings)
