"""The zones that charge or ban trucks: a table, whose ids the sites name, or a GeoJSON file of polygons."""

import json
import math
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from tdglrp.errors import InputError
from tdglrp.inputs.columns import MONEY, Column, Layout, key, money_per, optional
from tdglrp.inputs.files import check_file, encoding_of, note, quoted
from tdglrp.inputs.fleet_list import spell_out_types
from tdglrp.inputs.locating import Tables, files_in
from tdglrp.inputs.sheets import Sheet, cell_of
from tdglrp.inputs.sites import check_unique, names_in
from tdglrp.inputs.table import Table
from tdglrp.inputs.windows import window_columns
from tdglrp.model.instance import Instance, Zones
from tdglrp.model.rules.zones import MOST_ZONES
from tdglrp.roads.coordinates import to_wgs84
from tdglrp.roads.zones import within

GEOJSON = (".geojson", ".json")
PER_DAY = MONEY | dict.fromkeys(money_per("day daily"), (1, 1))


def _ban(cell: str) -> float | None:
    return math.inf if key(cell) in ("banned", "ban", "forbidden", "closed", "noentry", "禁行") else None


ZONES = Layout(
    "zones",
    (
        Column("id", "text", "zone id, zone, zone name, name, 区域"),
        Column("charge", "number", "fee, price, cost, toll, 收费", PER_DAY, most=math.inf, parse=_ban),
        *window_columns("start", "end"),
        optional("vehicles", "text", "vehicle types, vehicle type, applies to, kinds, 车型"),
    ),
    "zone",
    MOST_ZONES,
)


def with_zones(tables: Tables, instance: Instance, sites: Sequence[tuple[str, Table]]) -> Instance:
    sheets, outlines = _from_geojson(tables) or (tables.find_named(ZONES), None)
    if not sheets:
        for table in [table for _, table in sites if "zone" in table.given]:
            table.leave_out("zone", "there is no zones table")
        return instance
    table, kinds = tables.read(sheets, ZONES), dict(instance.vehicles or {})
    check_unique(table, "id")
    spell_out_types(table, kinds)  # type: ignore[arg-type]
    binds = tuple(names_in(table, index, "vehicles", kinds) for index in range(len(table)))
    table.check()
    ids, changed = tuple(table["id"]), dict[str, Any]()
    for (name, own), held in zip(sites, instance.site_tables, strict=True):
        inside = [names_in(own, index, "zone", ids) for index in range(len(own))]
        own.check()
        for zone, rings in zip(ids, outlines or (), strict=False):
            for row in np.flatnonzero(within(rings, *to_wgs84(held.lon, held.lat, instance.coordinates))):
                inside[row] = tuple(each for each in ids if each == zone or each in inside[row])
        changed[name] = held._replace(zone=tuple(inside) if any(inside) else None)
    used = {zone for held in changed.values() for zones in held.zone or () for zone in zones}
    for zone in [zone for zone in ids if zone not in used and not (outlines and tables.source.roads)]:
        note(f"{table.where}: no site lies in {quoted(zone)}. A site's column 'zone' puts it there.")
    return replace(
        instance, zones=Zones(ids, table["charge"], table["start"], table["end"], binds, outlines), **changed
    )


def _from_geojson(tables: Tables) -> tuple[list[Sheet], tuple[Any, ...]] | None:
    """The features' properties as a table, in which row 2 is the first, and the rings of each."""
    files = [file for file in files_in(tables.path) if key(file.stem) in ZONES.names] if tables.path.is_dir() else []
    files = [Path(tables.source.zones).expanduser()] if tables.source.zones else files
    if not (path := next((file for file in files if file.suffix.lower() in GEOJSON), None)):
        return None
    if files[1:]:
        raise InputError(f"There is more than one file of zones ({', '.join(map(str, files))}). Keep one.")
    check_file(path, ZONES.max_bytes)
    tables.claim(path)
    text = (data := path.read_bytes()).decode(encoding_of(data, path, tables.settings.encoding))
    try:
        features = (whole := json.loads(text)).get("features", [whole])
        outlines = tuple(_rings(feature["geometry"], planar=tables.planar) for feature in features)
        cells = [{name: v for name, v in feature["properties"].items() if v is not None} for feature in features]
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError) as error:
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
