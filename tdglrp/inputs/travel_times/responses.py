"""Travel times in the JSON that OSRM, Mapbox, openrouteservice, GraphHopper, Valhalla and Google return."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from tdglrp.errors import InputError
from tdglrp.inputs.columns import KILOMETRES
from tdglrp.inputs.files import check_file, listing, quoted, tell
from tdglrp.inputs.travel_times.matrix import NO_ROAD, Matrix
from tdglrp.model.instance import Instance
from tdglrp.roads.coordinates import to_wgs84
from tdglrp.roads.snapping import in_space
from tdglrp.settings.limits import MAX_RESPONSE_BYTES

SAME_PLACE_M = 25  # a service moves a site onto its roads, and may move a neighbour nearer to it


def read_response(path: Path, instance: Instance, start_h: float | None, max_snap_m: float) -> Matrix:
    check_file(path, MAX_RESPONSE_BYTES)
    try:
        response = json.loads(path.read_bytes())
        seconds, lengths, unit = _values(response)
        time, length = np.array(seconds, float) / 3600, None
        if lengths is not None:
            times, over = KILOMETRES[unit]
            length = np.array(lengths, float).reshape(time.shape) * times / over
        places = [_places(response, side) for side in ("sources", "destinations")]
    except (ValueError, LookupError, TypeError, AttributeError, OverflowError, RecursionError):
        services = "OSRM, Mapbox, openrouteservice, GraphHopper, Valhalla or Google"
        raise InputError(f"{path}: this is not a whole matrix of travel times in the JSON of {services}.") from None
    if time.ndim != 2 or any(
        ((values < 0) | np.isinf(values)).any() for values in (time, length) if values is not None
    ):
        raise InputError(f"{path}: its times and distances must be rows of numbers, none of them negative.")

    count = len(instance.site_ids)
    if instance.coordinates != "plane" and tuple(len(side) for side in places) == time.shape:
        chosen = np.ix_(*(_matched(path, side, instance, max_snap_m) for side in places))
        time, length, order = time[chosen], None if length is None else length[chosen], "matched to the sites by place"
    elif time.shape == (count, count):
        order = "taken to be in the order of the tables: depots, customers, chargers"
    else:
        raise InputError(f"{path}: it has {len(time):,} by {time.shape[1]:,} times, and there are {count:,} sites.")
    tell(f"Read {path}: travel times{'' if length is None else ' and distances'} of {count:,} sites, {order}.")
    return Matrix(str(path), start_h, np.where(np.isnan(time), NO_ROAD, time), length)


def _values(response: Any) -> tuple[Any, Any, str]:
    """Rows of seconds, rows of lengths if there are any, and their unit. None stands where there is no road."""
    if isinstance(response, list):  # Google's Routes API lists the pairs in any order, and leaves out what is 0
        cells = {(cell.get("originIndex", 0), cell.get("destinationIndex", 0)): cell for cell in response}
        origins, destinations = (range(len(set(indices))) for indices in zip(*cells, strict=True))
        rows = [[cells[start, end] for end in destinations] for start in origins]
        seconds = [[_routes_seconds(cell) for cell in row] for row in rows]
        has_lengths = any("distanceMeters" in cell for cell in response)
        return seconds, [[cell.get("distanceMeters", 0) for cell in row] for row in rows] if has_lengths else None, "m"
    if "rows" in response:  # and its Distance Matrix API
        rows = [row["elements"] for row in response["rows"]]
        seconds = [
            [cell.get("duration_in_traffic", cell.get("duration", {})).get("value") for cell in row] for row in rows
        ]
        return seconds, [[cell.get("distance", {}).get("value") for cell in row] for row in rows], "m"
    if rows := response.get("sources_to_targets"):  # Valhalla
        unit = response.get("units", "km")
        if isinstance(rows, Mapping):
            return rows["durations"], rows.get("distances"), unit
        return (
            [[cell["time"] for cell in row] for row in rows],
            [[cell["distance"] for cell in row] for row in rows],
            unit,
        )
    unit = response.get("metadata", {}).get("query", {}).get("units", "m")  # only openrouteservice has another
    return response["times" if "times" in response else "durations"], response.get("distances"), unit


def _routes_seconds(cell: Mapping[str, Any]) -> str | None:
    return None if cell.get("condition") == "ROUTE_NOT_FOUND" else cell["duration"].removesuffix("s")


def _places(response: Any, side: str) -> np.ndarray:
    """Rows of (lon, lat), or none if the response does not have them all."""
    points = response.get(side, []) if isinstance(response, Mapping) else []
    if not all(isinstance(point, Mapping) and "location" in point for point in points):
        return np.zeros((0, 2))
    return np.asarray_chkfinite([point["location"] for point in points], float).reshape(len(points), 2)


def _matched(path: Path, places: np.ndarray, instance: Instance, max_snap_m: float) -> np.ndarray:
    """By site, its row or column: the one in the tables' order if that is as near as any, and else the nearest."""
    from scipy.spatial import KDTree

    sites, points = in_space(*to_wgs84(instance.lon, instance.lat, instance.coordinates)), in_space(*places.T)
    away_m, nearest = KDTree(points).query(sites)
    if far := np.flatnonzero(away_m > max_snap_m).tolist():
        names = listing(f"{quoted(instance.site_ids[site])} ({away_m[site]:,.0f} m)" for site in far)
        raise InputError(f"{path}: none of its places is within max_snap_m={max_snap_m:g} of {names}.")
    if len(points) == len(sites) and (np.linalg.norm(points - sites, axis=1) <= away_m + SAME_PLACE_M).all():
        return np.arange(len(sites))
    for point in np.flatnonzero(np.bincount(nearest) > 1):
        sharing = np.flatnonzero(nearest == point)
        if np.ptp(sites[sharing], axis=0).max() > SAME_PLACE_M:
            names = listing(quoted(instance.site_ids[site]) for site in sharing)
            raise InputError(f"{path} has only one place for {names}. Ask for it again, with all the sites.")
    return nearest
