"""Join a service's responses, which may come in pieces, into a matrix between the sites for each hour."""

import re
from collections.abc import Iterator, Sequence

import numpy as np

from tdglrp.errors import InputError
from tdglrp.inputs.files import listing, quoted, tell
from tdglrp.inputs.matrices import named_pairs
from tdglrp.inputs.travel_times.hours import hour_in
from tdglrp.inputs.travel_times.matrix import Matrix, check_size
from tdglrp.inputs.travel_times.responses import Response
from tdglrp.model.instance import Instance
from tdglrp.roads.snapping import in_space

SAME_PLACE_M = 25  # a service moves a site onto its roads, and may move a neighbour nearer to it
FIRST_SITES = re.compile(r"from[ _-]?(\d{1,6})[ _-]*to[ _-]?(\d{1,6})", re.IGNORECASE)

Indices = tuple[np.ndarray, np.ndarray]  # the sites that a response has on one side, and the row or column of each


def joined(responses: Sequence[Response], instance: Instance, max_snap_m: float) -> Iterator[Matrix]:
    """Pieces of which no two cover the same pairs are one matrix, whatever numbers their names hold."""
    count = len(instance.site_ids)
    covered = {b"".join(map(np.ndarray.tobytes, each.places)) or _first_sites(each) for each in responses}
    is_one = len(covered) == len(responses) > 1 and all(min(each.hours.shape) < count for each in responses)
    by_hour: dict[float | None, list[Response]] = {}
    for response in responses:
        by_hour.setdefault(hour_in(FIRST_SITES.sub("", response.path.stem)), []).append(response)
    check_size(str(responses[0].path), count, 1 if is_one else len(by_hour))
    for hour, pieces in [(None, responses)] if is_one and len(by_hour) > 1 else by_hour.items():
        if all(min(each.hours.shape) >= count for each in pieces):
            yield from (_matrix([whole], hour, instance, max_snap_m) for whole in pieces)
        else:
            yield _matrix(pieces, hour, instance, max_snap_m)


def _matrix(pieces: Sequence[Response], start_h: float | None, instance: Instance, max_snap_m: float) -> Matrix:
    where, count = listing(dict.fromkeys(str(piece.path) for piece in pieces)), len(instance.site_ids)
    if instance.coordinates != "plane" and all(piece.places for piece in pieces):
        sides = [_by_place(where, [piece.places[side] for piece in pieces], instance, max_snap_m) for side in (0, 1)]
        order = "matched to the sites by place"
    else:
        sides = [[_by_order(piece, side, count) for piece in pieces] for side in (0, 1)]
        order = "taken to be in the order of the tables: depots, customers, chargers"
    hours = np.full((count, count), np.nan)
    km = None if all(piece.km is None for piece in pieces) else hours.copy()
    for piece, (origins, rows), (destinations, columns) in zip(pieces, *sides, strict=True):
        pairs, cells = np.ix_(origins, destinations), np.ix_(rows, columns)
        twice = np.zeros_like(hours, bool)
        twice[pairs] = ~np.isnan(hours[pairs]) & (hours[pairs] != piece.hours[cells])
        if twice.any():
            advice = "Keep one, or put each one's hour of departure in its name"
            raise InputError(f"{where}: there are two times {named_pairs(twice, instance.site_ids)}. {advice}.")
        hours[pairs] = piece.hours[cells]
        if km is not None and piece.km is not None:
            km[pairs] = piece.km[cells]
    tell(f"Read {where}: travel times{'' if km is None else ' and distances'} of {count:,} sites, {order}.")
    return Matrix(where, start_h, hours, km)


def _first_sites(response: Response) -> tuple[int, ...]:
    match = FIRST_SITES.search(response.path.stem)
    return tuple(map(int, match.groups())) if match else ()


def _by_order(piece: Response, side: int, count: int) -> Indices:
    first, (rows, columns), own = _first_sites(piece), piece.hours.shape, np.arange(piece.hours.shape[side])
    if first[side] + len(own) > count if first else len(own) != count:
        raise InputError(
            f"{piece.path}: it has {rows:,} by {columns:,} times, and there are {count:,} sites. If it is a piece, "
            "name its first origin and destination, counting the sites from 0, as in times_from0_to25.json."
        )
    return own + (first[side] if first else 0), own


def _by_place(where: str, places: Sequence[np.ndarray], instance: Instance, max_snap_m: float) -> list[Indices]:
    """A site has the place in the tables' order if that is as near as any, and else the nearest."""
    from scipy.spatial import KDTree

    listed = np.concatenate(list({each.tobytes(): each for each in places}.values()))
    sites, points = in_space(*instance.places.T), in_space(*listed.T)
    known = np.flatnonzero(np.isfinite(listed).all(axis=1))
    away_m, nearest = KDTree(points[known]).query(sites)
    chosen, null = known[nearest], np.zeros(len(sites), bool)
    if len(points) == len(sites) and not (np.linalg.norm(points - sites, axis=1) > away_m + SAME_PLACE_M).any():
        chosen, null = np.arange(len(sites)), np.isnan(points[:, 0])
    if far := np.flatnonzero((away_m > max_snap_m) & ~null).tolist():
        names = listing(f"{quoted(instance.site_ids[site])} ({away_m[site]:,.0f} m)" for site in far)
        raise InputError(f"{where}: none of its places is within max_snap_m={max_snap_m:g} of {names}.")
    for point in np.flatnonzero(np.bincount(chosen) > 1):
        sharing = np.flatnonzero(chosen == point)
        too_few = (listed == listed[point]).all(axis=1).sum() < len(sharing)
        if too_few and np.ptp(sites[sharing], axis=0).max() > SAME_PLACE_M:
            names = listing(quoted(instance.site_ids[site]) for site in sharing)
            raise InputError(f"{where} has only one place for {names}. Ask for it again, with all the sites.")
    if len(places) == 1:
        return [(np.arange(len(sites)), chosen)]
    same = ((listed[chosen, None] == each).all(axis=2) for each in places)
    return [(np.flatnonzero(each.any(axis=1)), each.argmax(axis=1)[each.any(axis=1)]) for each in same]
