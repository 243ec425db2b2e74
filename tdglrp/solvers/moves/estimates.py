"""Estimated arc costs and neighbour lists, which screen moves so that only the promising ones are priced exactly."""

from typing import Any, NamedTuple

import numpy as np

from tdglrp.jit import always_inline
from tdglrp.pricing.arc_bounds import arc_table, least_hours
from tdglrp.pricing.route import SITE, Driving
from tdglrp.pricing.tables import Tables
from tdglrp.pricing.travel import HOURS, KWH, arc_km, chord
from tdglrp.roads.tables import Network, frozen

NEIGHBOURS, NEAR_CHARGERS = 64, 8
ROWS_AT_ONCE = 256  # bounds the memory that sorting takes
PIECES = 128  # of the line that stands for the tiers of synthetic roads
COST, LEAST_H = 0, 2  # where its base and slope start


class Estimates(NamedTuple):
    """The three square tables are empty where the arcs have none. Read them through the functions below."""

    cost_from: np.ndarray  # [a, b]: about what an empty truck pays from a to b; exact under constant costs
    cost_into: np.ndarray  # [b, a]: the same, so that both directions of one site lie in a row
    least_h: np.ndarray  # [a, b]: no truck is faster
    arcs: Network
    by_chord: np.ndarray  # [piece]: an arc's cost and least hours, as lines over the straight distance
    pieces_per_unit: float
    neighbours: np.ndarray  # [site]: the nearest customers, nearest first; a customer is its own nearest
    near_depots: np.ndarray  # [site]: the depots that may open, nearest first
    near_chargers: np.ndarray  # [site]
    scale: np.ndarray  # [kind]: what it pays, over the cost above
    driving_scale: np.ndarray  # [kind]: the same without the wages of duty
    kwh_per_km: float  # typical


@always_inline
def cost_from(estimates: Estimates, start: int, end: int) -> float:
    return estimates.cost_from[start, end] if len(estimates.cost_from) else _computed(estimates, start, end, COST)


@always_inline
def cost_into(estimates: Estimates, end: int, start: int) -> float:
    return estimates.cost_into[end, start] if len(estimates.cost_from) else _computed(estimates, end, start, COST)


@always_inline
def least_h(estimates: Estimates, start: int, end: int) -> float:
    return estimates.least_h[start, end] if len(estimates.cost_from) else _computed(estimates, start, end, LEAST_H)


@always_inline
def _computed(estimates: Estimates, start: int, end: int, column: int) -> float:
    if not len(estimates.by_chord):
        return arc_km(estimates.arcs, start, end)
    length = chord(estimates.arcs, start, end)
    line = estimates.by_chord[SITE(min(length * estimates.pieces_per_unit, PIECES))]
    return line[column] + line[column + 1] * length


def costs(estimates: Estimates, starts: Any, ends: Any) -> np.ndarray:
    """`cost_from` for arrays of sites, which broadcast. Without tables it leaves out the rounding of lengths."""
    if len(estimates.cost_from):
        return estimates.cost_from[starts, ends]
    length = np.sqrt(sum((axis[starts] - axis[ends]) ** 2 for axis in estimates.arcs.places.T))
    if not len(estimates.by_chord):
        return length
    piece = np.minimum(length * estimates.pieces_per_unit, PIECES).astype(np.intp)
    return estimates.by_chord[:, COST][piece] + estimates.by_chord[:, COST + 1][piece] * length


def typical_per_km(driving: Driving) -> np.ndarray:
    """(road class, column), averaged over the periods of the shift."""
    ends_h = np.clip(driving.traffic.period_end_h, driving.truck.start_h, driving.truck.end_h)
    share = np.diff(ends_h, prepend=driving.truck.start_h) / (driving.truck.end_h - driving.truck.start_h)
    return (driving.traffic.per_km * share[:, None, None]).sum(axis=0)


def build_estimates(tables: Tables) -> Estimates:
    driving, locations = tables
    arcs, at, kinds, none = driving.arcs, driving.sites, driving.kinds, frozen(np.empty((0, 0)))
    cost, hours, by_chord, pieces_per_unit, kwh_per_km = arcs.length_km, none, none, 0.0, 0.0
    scale = driving_scale = kinds["per_km"]
    if driving.timed:
        per_km, duty_per_h = typical_per_km(driving), kinds["duty_per_h"]
        by_kind = kinds["per_h"] * per_km[:, [HOURS]] + kinds["per_kwh"] * per_km[:, KWH:] + kinds["per_km"]
        with_duty, kwh_per_km = by_kind + duty_per_h * per_km[:, [HOURS]], float(per_km[:, KWH].mean())
        rate = with_duty.mean(axis=1)
        scale, driving_scale = (each.mean(axis=0) / (rate.mean() or 1.0) for each in (with_duty, by_kind))
        if len(kinds) == 1:
            scale = np.ones(1)
        if len(arcs.length_km):
            cost, hours = arc_table(driving, rate), least_hours(driving)
        else:
            by_chord, pieces_per_unit = _tier_lines(driving, rate)
    into = frozen(cost.T) if arcs.listed or not np.array_equal(cost, cost.T) else cost
    sites, scales = np.arange(len(at.demand_kg)), (frozen(scale), frozen(driving_scale))
    estimates = Estimates(cost, into, hours, arcs, by_chord, pieces_per_unit, none, none, none, *scales, kwh_per_km)
    return estimates._replace(
        neighbours=_nearest(estimates, sites[at.first_customer : at.first_charger], NEIGHBOURS),
        near_depots=_nearest(estimates, np.flatnonzero(locations.allowed), len(sites), itself_first=False),
        near_chargers=_nearest(estimates, sites[at.first_charger :], NEAR_CHARGERS),
    )


def _tier_lines(driving: Driving, cost_per_km: np.ndarray) -> tuple[np.ndarray, float]:
    """The last line goes on for ever."""
    arcs, ends_km = driving.arcs, driving.traffic.tier_end_km
    piece_km = (ends_km[:-1].max(initial=0.0) or 1.0) / PIECES
    km = piece_km * np.arange(PIECES + 2)
    on_tier_km = np.diff(np.minimum(km[:, None], ends_km), axis=1, prepend=0.0)
    lines = []
    for per_km in (cost_per_km, driving.traffic.per_km[:, :, HOURS].min(axis=0)):
        amount = (on_tier_km * per_km[arcs.segment_class]).sum(axis=1)
        slope = np.diff(amount) / piece_km
        lines += [amount[:-1] - slope * km[:-1], slope * arcs.km_per_unit]
    return frozen(np.column_stack(lines)), arcs.km_per_unit / piece_km


def _nearest(estimates: Estimates, among: np.ndarray, most: int, *, itself_first: bool = True) -> np.ndarray:
    """[site]: the nearest of some sites, both ways. Ties go to the first, on any processor."""
    places, count = estimates.arcs.places, min(most, len(among))
    nearest = np.empty((len(places) or len(estimates.cost_from), count), SITE)
    if len(places) and count == NEIGHBOURS:
        from scipy.spatial import KDTree  # only thousands of sites repay its import

        nearest[:] = among[KDTree(places[among]).query(places, count)[1]]
        nearest[among] = np.where(nearest[among] == among[:, None], nearest[among, :1], nearest[among])
        nearest[among, 0] = among
        return frozen(nearest, SITE)
    for first in range(0, len(nearest) if count else 0, ROWS_AT_ONCE):
        rows = np.arange(first, min(first + ROWS_AT_ONCE, len(nearest)))[:, None]
        both_ways = costs(estimates, rows, among)
        both_ways += both_ways if len(places) else estimates.cost_into[rows, among]
        both_ways[(rows == among) & itself_first] = -1.0
        keys = both_ways.astype(np.float32).view(np.int32).astype(np.int64) << 32 | among
        nearest[rows[:, 0]] = np.sort(np.partition(keys, count - 1, axis=1)[:, :count], axis=1) & 0xFFFFFFFF
    return frozen(nearest, SITE)
