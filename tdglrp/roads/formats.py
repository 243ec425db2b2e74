"""Read an OpenStreetMap file: PBF, XML, or the JSON and GeoJSON that Overpass exports."""

import bz2
import gzip
import json
import re
import zlib
from collections import Counter
from collections.abc import Iterator, Mapping
from importlib import import_module
from itertools import count
from pathlib import Path
from typing import IO, Any
from xml.etree import ElementTree

from tdglrp.errors import InputError
from tdglrp.roads.extract import NOWHERE, UNITS_PER_DEGREE, Extract, Place, located
from tdglrp.roads.tags import unobeyed
from tdglrp.settings.limits import MAX_EXTRACT_BYTES, MEGABYTE

NAMED_KEYS = 5
OTHER_TAG = re.compile(r'"([^"]*)"=>"([^"]*)"')
PBF_START = b"\0\0"
BLANK = b"\xef\xbb\xbf\xff\xfe\0 \t\r\n"  # with the marks and the padding of UTF-8 and UTF-16
UNPACKERS: dict[bytes, Any] = {b"\x1f\x8b": gzip.open, b"BZ": bz2.open}
DAMAGE = (RuntimeError, ValueError, LookupError, TypeError, AttributeError, OverflowError, SyntaxError, OSError)

Element = Mapping[str, Any]  # a node, a way or a relation, as in Overpass's JSON


def read_extract(path: Path) -> Extract:
    extract = Extract(path)
    with path.open("rb") as file:
        start = file.read(2)
    try:
        if start == PBF_START:
            _read_pbf(extract)
        else:
            with UNPACKERS.get(start, open)(path, "rb") as file:
                is_json = file.read(1000).lstrip(BLANK).startswith(b"{")
                file.seek(0)
                for element in _json_elements(file, extract) if is_json else _xml_elements(file, extract):
                    _add(element, extract)
    except InputError:
        raise
    except (*DAMAGE, EOFError, zlib.error) as error:
        raise InputError(f"{path}: this is not an OpenStreetMap extract, or it is damaged ({error}).") from None
    extract.finish()
    if extract.roads and not located(extract.places).any():
        raise InputError(f"{path} has roads but not their nodes. End an Overpass query with '(._;>;); out;'.")
    if keys := Counter(key for tags in extract.all_tags() for key in unobeyed(tags)).most_common(NAMED_KEYS):
        named = ", ".join(f"{key!r:.50} ({times:,})" for key, times in keys)
        extract.notes.append(f"some roads or turns have tags that are not obeyed, such as {named}.")
    return extract


def _read_pbf(extract: Extract) -> None:
    """In a sorted file without history, libosmium places the roads and skips most objects, which is much quicker."""
    try:
        osmium = import_module("osmium")
    except ImportError:
        raise InputError("A .pbf file needs osmium. Install the extra 'roads', or run: pip install osmium") from None
    # An absolute path, since libosmium takes "-" for standard input and would download a name such as "http:...".
    file, kinds = osmium.io.File(str(extract.path.resolve()), "pbf"), osmium.osm
    nodes = osmium.FileProcessor(file, kinds.NODE)
    plain = nodes.header.get("sorting") == "Type_then_ID" and not nodes.header.has_multiple_object_versions
    objects = osmium.FileProcessor(file, kinds.WAY | kinds.RELATION | (kinds.NODE if plain else kinds.NOTHING))
    if plain:
        objects.with_locations().with_filter(osmium.filter.EntityFilter(kinds.WAY | kinds.RELATION))
        objects.with_filter(osmium.filter.KeyFilter("highway", "type"))
    for item in objects:
        tags = item.tags if item.visible else ()
        if item.is_way():
            extract.add_way(item.id, item.version, tags, ((node.ref, node.x, node.y) for node in item.nodes))
        else:
            extract.add_relation(item.id, item.version, tags, ((one.type, one.ref, one.role) for one in item.members))
    plain = plain and extract.places[:, 0].min(initial=0) >= 0  # it cannot place an editor's negative ids
    wanted = set(extract.places[:, 0].tolist())
    for node in nodes.with_filter(osmium.filter.EmptyTagFilter()) if plain else nodes:
        if node.id in wanted:
            place = (node.location.x, node.location.y) if node.visible else (NOWHERE, NOWHERE)
            extract.add_node((node.id, *place), node.version, node.tags if node.visible else ())


def _xml_elements(file: IO[bytes], extract: Extract) -> Iterator[Element]:
    """libosmium refuses what Overpass adds to ways and relations, and keeps the objects that an editor has deleted."""
    events = ElementTree.iterparse(file, ("start", "end"))
    _, root = next(events)
    if root.tag != "osm":
        raise ValueError("its outermost element is not <osm>")
    for event, item in events:
        if event == "start":
            continue
        if item.tag == "remark":
            _check_remark(item.text or "", extract)
        elif item.tag in ("node", "way", "relation"):
            element: dict[str, Any] = {**item.attrib, "type": item.tag}
            if len(item):
                element["tags"] = {tag.get("k"): tag.get("v") for tag in item.iterfind("tag")}
                element["geometry"] = [node.attrib for node in item.iterfind("nd")]
                element["members"] = [member.attrib for member in item.iterfind("member")]
            yield element
            root.clear()


def _json_elements(file: IO[bytes], extract: Extract) -> Iterator[Element]:
    if len(data := file.read(MAX_EXTRACT_BYTES + 1)) > MAX_EXTRACT_BYTES:
        raise InputError(f"{extract.path}: unpacked, it is past the limit of {MAX_EXTRACT_BYTES // MEGABYTE} MB.")
    export = json.loads(data)
    _check_remark(export.get("remark", ""), extract)
    if "features" not in export:
        yield from export["elements"]
        return
    extract.notes.append("GeoJSON holds no turn restrictions, so none is obeyed. Export the raw OSM data for those.")
    way_ids = count()
    for feature in export["features"]:
        shape, properties = feature["geometry"] or {"type": None}, feature["properties"] or {}
        tags = dict(OTHER_TAG.findall(properties.get("other_tags") or ""))  # as GDAL and QGIS save the rarer ones
        tags |= {key: value for key, value in properties.get("tags", properties).items() if value is not None}
        if shape["type"] == "Point":
            yield {"type": "node", "tags": tags, **dict(zip(("lon", "lat"), shape["coordinates"], strict=False))}
        elif shape["type"] in ("LineString", "MultiLineString"):
            for line in [shape["coordinates"]] if shape["type"] == "LineString" else shape["coordinates"]:
                points = [{"lon": lon, "lat": lat} for lon, lat, *_ in line]
                yield {"type": "way", "id": next(way_ids), "tags": tags, "geometry": points}


def _check_remark(remark: str, extract: Extract) -> None:
    if "error" in remark:
        shown = "".join(filter(str.isprintable, remark.strip()))[:200]
        raise InputError(f"{extract.path}: Overpass stopped before the export was whole ({shown}).")


def _add(element: Element, extract: Extract) -> None:
    deleted = element.get("visible") in (False, "false") or element.get("action") == "delete"
    version = int(element.get("version", 0))
    tags = [] if deleted else [(key, str(value)) for key, value in element.get("tags", {}).items() if value is not None]
    if element["type"] == "node":
        extract.add_node(_place(element.get("id"), {} if deleted else element), version, tags)
    elif element["type"] == "way":
        points = [point or {} for point in element.get("geometry") or [{}] * len(element.get("nodes", ()))]
        refs = element.get("nodes") or [point.get("ref") for point in points]
        extract.add_way(int(element["id"]), version, tags, map(_place, refs, points))
    elif element["type"] == "relation":
        members = ((one["type"][0], int(one["ref"]), one.get("role", "")) for one in element.get("members", ()))
        extract.add_relation(int(element["id"]), version, tags, members)


def _place(node: Any, point: Element) -> Place:
    """A node without an id is named after its place, so that the roads that meet there are joined."""
    x = y = NOWHERE
    if "lon" in point:
        x, y = round(float(point["lon"]) * UNITS_PER_DEGREE), round(float(point["lat"]) * UNITS_PER_DEGREE)
        if max(abs(x), abs(y)) > NOWHERE:
            raise ValueError("its places are not in degrees: save it in WGS 84")
    return (x << 31) + y if node is None else int(node), x, y
