"""The JSON that OSRM, Mapbox, openrouteservice, GraphHopper, Valhalla and Google return for a matrix."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from tdglrp.errors import InputError
from tdglrp.inputs.files import check_file, json_in
from tdglrp.inputs.travel_times.matrix import NO_ROAD
from tdglrp.inputs.units import UNITS
from tdglrp.settings.limits import MAX_RESPONSE_BYTES

SERVICES = "OSRM, Mapbox, openrouteservice, GraphHopper, Valhalla or Google"
ROUTED = (None, "Ok", "OK", "ZERO_RESULTS", 0, 200)  # the codes and statuses that are no error


class Response(NamedTuple):
    path: Path
    hours: np.ndarray  # (origin, destination)
    km: np.ndarray | None
    places: tuple[np.ndarray, ...]  # of its origins and destinations, if it has them: rows of (lon, lat), or NaN


def read_responses(path: Path) -> list[Response]:
    """A file holds one response, or a list of them."""
    check_file(path, MAX_RESPONSE_BYTES)
    try:
        content = json_in(path, path.read_bytes())
        several = isinstance(content, list) and content[0].keys() & {"durations", "sources_to_targets", "rows"}
        return [_response(path, each) for each in (content if several else [content])]
    except InputError:
        raise
    except (ValueError, LookupError, TypeError, AttributeError, OverflowError):
        raise InputError(f"{path}: this is not a whole matrix of travel times in the JSON of {SERVICES}.") from None


def _response(path: Path, content: Any) -> Response:
    seconds, lengths, unit = _values(content, lambda part: _checked(path, part))
    hours, (times, over) = np.array(seconds, float) / 3600, UNITS["distance"][unit]
    km = None if lengths is None else np.array(lengths, float).reshape(hours.shape) * times / over
    if hours.ndim != 2 or (hours < 0).any() or np.isinf(hours).any():
        raise InputError(f"{path}: its times must be rows of numbers, none of them negative.")
    about = content if isinstance(content, Mapping) else {}
    for origin, destination in about.get("fallback_speed_cells", ()):  # OSRM's straight lines, where it has no route
        hours[origin, destination] = np.nan
    places = _places(about.get("sources")), _places(about.get("destinations") or about.get("targets"))
    has_places = tuple(map(len, places)) == hours.shape
    return Response(path, np.where(np.isnan(hours), NO_ROAD, hours), km, places if has_places else ())


def _values(content: Any, checked: Callable[[Any], Any]) -> tuple[Any, Any, str]:
    """Rows of seconds, rows of lengths if there are any, and their unit. None stands where there is no road."""

    def each(rows: Any, value: Callable[[Any], Any]) -> list[list[Any]]:
        return [[value(cell or {}) for cell in row] for row in rows]

    if isinstance(content, list):  # Google's Routes API lists the pairs in any order, and leaves out what is 0
        cells = {(cell.get("originIndex", 0), cell.get("destinationIndex", 0)): checked(cell) for cell in content}
        origins, destinations = (range(len(set(indices))) for indices in zip(*cells, strict=True))
        rows = [[cells[start, end] for end in destinations] for start in origins]
        seconds = each(rows, lambda cell: None if cell.get("condition") == "ROUTE_NOT_FOUND" else cell["duration"][:-1])
        has_lengths = any("distanceMeters" in cell for cell in content)
        return seconds, each(rows, lambda cell: cell.get("distanceMeters", 0)) if has_lengths else None, "m"
    if "rows" in checked(content):  # and its Distance Matrix API
        rows = each([row["elements"] for row in content["rows"]], checked)
        seconds = each(rows, lambda cell: cell.get("duration_in_traffic", cell.get("duration", {})).get("value"))
        return seconds, each(rows, lambda cell: cell.get("distance", {}).get("value")), "m"
    if rows := content.get("sources_to_targets"):  # Valhalla
        unit = content.get("units", "km")
        if isinstance(rows, Mapping):
            return rows["durations"], rows.get("distances"), unit
        return each(rows, lambda cell: cell.get("time")), each(rows, lambda cell: cell.get("distance")), unit
    unit = content.get("metadata", {}).get("query", {}).get("units", "m")  # only openrouteservice has another
    return content["times" if "times" in content else "durations"], content.get("distances"), unit


def _checked(path: Path, part: Mapping[str, Any]) -> Mapping[str, Any]:
    """A response, or one pair of Google's, unless it reports an error."""
    nested = [part[key] for key in ("error", "status") if isinstance(part.get(key), Mapping)]
    report = nested[0] if nested else part
    codes = [code for code in (report.get("code"), report.get("status")) if code not in ROUTED]
    texts = [report[key] for key in ("error", "error_message", "message") if report.get(key)]
    if codes or (texts and not part.keys() & {"durations", "times", "rows", "duration"}):
        said = "".join(filter(str.isprintable, ": ".join(map(str, codes + texts))))[:300]
        raise InputError(f"{path} holds an error of the service, and no whole matrix ({said}).")
    return part


def _places(points: Any) -> np.ndarray:
    """Older versions of Valhalla put the list into another. A place that is far from any road may be null."""
    points = points[0] if points and isinstance(points[0], list) else points or []
    named = [point if isinstance(point, Mapping) else {} for point in points]
    places = np.array([point.get("location") or [point.get("lon"), point.get("lat")] for point in named], float)
    return places.reshape(len(points), 2) if np.isfinite(places).any() else np.zeros((0, 2))
