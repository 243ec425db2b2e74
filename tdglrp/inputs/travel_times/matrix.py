"""Travel times as arcs and speeds: each pair of sites is one segment, with a road class of its own.

A truck that is under way when a period ends drives the rest at the next period's speed, as on any road. So leaving
later never means arriving earlier, whatever the matrices say.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from tdglrp.errors import InputError
from tdglrp.inputs.files import listing, note, tell
from tdglrp.inputs.matrices import check_complete, check_lengths, named_pairs, needed_arcs
from tdglrp.model.instance import Instance, Speeds, Tolls
from tdglrp.roads.tables import listed_arcs
from tdglrp.settings.fields import clock_text
from tdglrp.settings.limits import MAX_SEGMENT_KM, MAX_TRAVEL_TIMES

NO_ROAD = np.inf  # as a time
NO_ROAD_KMH = 30.0
SLOWEST_KMH, FASTEST_KMH = 0.02, 200.0  # of one arc
ROUNDING_H = 1 / 60  # by which a time may be shorter than that allows
SLIGHTLY_NEGATIVE_KM = 0.5  # OSRM gives such distances between sites on one stretch of road
USUAL_KMH = 3.0, 150.0  # of the median arc. They are less than 60 times apart, so only one unit of time fits
PER_HOUR = {"hours": 1, "minutes": 60, "seconds": 3600}
METRES_ABOVE = 100  # times the straight line in km


class Matrix(NamedTuple):
    """The times for one departure. The arrays are by (site, site), with NaN where nothing was given."""

    where: str
    start_h: float | None
    time: np.ndarray
    length: np.ndarray | None = None
    time_has_unit: bool = True  # and then it is in hours
    length_has_unit: bool = True  # and then it is in km
    tolls: Tolls | None = None


def check_size(where: str, sites: int, periods: int) -> None:
    if sites * sites * periods > MAX_TRAVEL_TIMES:
        size = f"{sites:,} by {sites:,} sites in {periods:,} periods"
        raise InputError(f"{where}: {size} are past the limit of {MAX_TRAVEL_TIMES:,} travel times.")


def with_travel_times(
    instance: Instance, matrices: Sequence[Matrix], length_km: np.ndarray | None, max_snap_m: float
) -> Instance:
    """`length_km` is that of a table of arcs. Without it, the lengths are the matrices' own, or else synthetic."""
    matrices, where, ids = _in_order(matrices), matrices[0].where, instance.site_ids
    needed = needed_arcs(len(ids), len(instance.depots.id))
    for matrix in matrices:
        at = "" if matrix.start_h is None else f" at {clock_text(matrix.start_h)}"
        check_complete(matrix.where, matrix.time, f"travel time{at}", instance)
    time = np.stack([matrix.time[needed] for matrix in matrices])
    length = (_lengths(instance, matrices, max_snap_m) if length_km is None else length_km)[needed]
    open_road = np.isfinite(time).all(axis=0) & (length < MAX_SEGMENT_KM)
    if not open_road.all():
        note(f"{where}: there is no road {named_pairs(_spread(~open_road, needed), ids)}.")
    for period, matrix in enumerate(matrices):
        time[period] /= _per_hour(matrix, length[open_road], time[period, open_road])

    length[~open_road], time[:, ~open_road] = MAX_SEGMENT_KM, MAX_SEGMENT_KM / NO_ROAD_KMH
    length = np.maximum(length, np.round(time.max(axis=0) * SLOWEST_KMH, 9))  # two sites in one place, yet a time
    if (too_fast := (time.min(axis=0) + ROUNDING_H) * FASTEST_KMH < length).any():
        pairs = named_pairs(_spread(too_fast, needed), ids)
        raise InputError(f"{where}: its times mean more than {FASTEST_KMH:g} km/h {pairs}. Correct them.")
    driven = length > 0
    # Rounded, so that an export loads back with the same bits.
    speed_kmh = np.round(length[driven] / np.maximum(time[:, driven], length[driven] / FASTEST_KMH), 9)
    first_segment = np.concatenate([[0], np.cumsum(_spread(driven, needed))])
    arcs = listed_arcs(len(needed), first_segment, length[driven], np.arange(driven.sum()))
    start_h = np.array([matrix.start_h or 0.0 for matrix in matrices])
    speeds = Speeds(start_h, speed_kmh if driven.any() else np.ones((len(start_h), 1)))
    for other in matrices[1:]:
        both: Iterator[Any] = zip(matrices[0].tolls or Tolls(), other.tolls or Tolls(), strict=True)
        if not all(np.array_equal(*pair) for pair in both):
            at = clock_text(other.start_h or 0)
            raise InputError(f"{other.where}: the tolls or zones of {at} differ. An arc has the same ones all day.")
    return replace(instance, roads=arcs, speeds=speeds, tolls=matrices[0].tolls or instance.tolls)


def _in_order(matrices: Sequence[Matrix]) -> list[Matrix]:
    first_at: dict[float | None, Matrix] = {}
    for matrix in matrices:
        if matrix.start_h is None and len(matrices) > 1:
            others = listing(other.where for other in matrices if other is not matrix)
            advice = "Keep one, or put each one's hour of departure in its name, as in travel_times_08"
            raise InputError(f"{matrix.where} holds travel times, and so does {others}. {advice}.")
        if (first := first_at.setdefault(matrix.start_h, matrix)) is not matrix:
            at = clock_text(matrix.start_h or 0)
            raise InputError(f"{first.where} and {matrix.where} both hold the travel times of {at}. Keep one.")
    return sorted(matrices, key=lambda matrix: matrix.start_h or 0)


def _lengths(instance: Instance, matrices: Sequence[Matrix], max_snap_m: float) -> np.ndarray:
    """A pair has one length: the mean, where the path changes with the hour."""
    lengths, ids = [], instance.site_ids
    for matrix in matrices:
        if matrix.length is None:
            continue
        length = matrix.length / (1 if matrix.length_has_unit else _per_km(matrix, matrix.length, instance))
        length[matrix.time == NO_ROAD] = MAX_SEGMENT_KM
        np.fill_diagonal(length, 0)
        if (wrong := length < -SLIGHTLY_NEGATIVE_KM).any():
            raise InputError(f"{matrix.where}: the distance is negative {named_pairs(wrong, ids)}.")
        if (negative := length < 0).any():
            note(f"{matrix.where}: a synthetic distance replaces one just below 0 {named_pairs(negative, ids)}.")
            length[negative] = instance.arcs.length_km[negative]
        check_lengths(matrix.where, length, instance, max_snap_m)
        lengths.append(length)
    if not lengths:
        note(f"{matrices[0].where} has no distances, so the lengths are synthetic. They decide the energy used.")
    return np.mean(lengths, axis=0).round(9) if lengths else instance.arcs.length_km


def _per_km(matrix: Matrix, length: np.ndarray, instance: Instance) -> float:
    straight = instance.arcs.length_km
    apart = (straight > 0) & ~np.isnan(length)
    in_metres = apart.any() and np.median(length[apart] / straight[apart]) > METRES_ABOVE
    if not apart.any() and np.nanmax(length) > 500:
        raise InputError(f"{matrix.where}: put the unit of its lengths in the header, as in 'distance (m)'.")
    tell(f"{matrix.where} names no unit of length. By the sites' places it is {'metres' if in_metres else 'km'}.")
    return 1000 if in_metres else 1


def _per_hour(matrix: Matrix, length_km: np.ndarray, time: np.ndarray) -> float:
    """The speeds tell a unit that is not named, and show one that is named wrongly."""
    if not (moving := (length_km > 0) & (time > 0)).any():
        return 1
    speed = float(np.median(length_km[moving] / time[moving]))
    if matrix.time_has_unit and 1 <= speed <= FASTEST_KMH:
        return 1
    for unit, per_hour in {} if matrix.time_has_unit else PER_HOUR.items():
        if USUAL_KMH[0] <= speed * per_hour <= USUAL_KMH[1]:
            usual = f"the usual speed is {speed * per_hour:.0f} km/h"
            note(f"{matrix.where} names no unit of time. Read as {unit}, {usual}.")
            return per_hour
    cause = f"its usual speed is {speed:,.3g} km/h" if matrix.time_has_unit else "no unit of time gives usual speeds"
    raise InputError(f"{matrix.where}: {cause}. Put the right units in the header, as in 'duration (min)'.")


def _spread(chosen: np.ndarray, needed: np.ndarray) -> np.ndarray:
    square = np.zeros_like(needed)
    square[needed] = chosen
    return square
