"""Estimated arc costs and neighbour lists, which screen moves so that only the promising ones are priced exactly."""

from typing import NamedTuple

import numpy as np

from tdglrp.model.arc_bounds import arc_table, least_hours
from tdglrp.model.arcs import frozen
from tdglrp.model.route import SITE, Driving
from tdglrp.model.tables import Tables
from tdglrp.model.travel import HOURS, KWH

NEIGHBOURS = 64
ROWS_AT_ONCE = 256  # bounds the memory that sorting takes


class Estimates(NamedTuple):
    cost_from: np.ndarray  # [a, b]: about what an empty truck pays from a to b; exact in a classical instance
    cost_into: np.ndarray  # [b, a]: the same, so that both directions of one site lie in a row
    least_h: np.ndarray  # [a, b]: no truck is faster
    neighbours: np.ndarray  # [site]: the nearest customers, nearest first; a customer is its own nearest
    near_depots: np.ndarray  # [site]: the depots that may open, nearest first
    kwh_per_km: float  # typical


def typical_per_km(driving: Driving) -> np.ndarray:
    """(road class, HOURS | KWH), averaged over the periods of the shift."""
    ends_h = np.clip(driving.traffic.period_end_h, driving.truck.start_h, driving.truck.end_h)
    share = np.diff(ends_h, prepend=driving.truck.start_h) / (driving.truck.end_h - driving.truck.start_h)
    return (driving.traffic.per_km * share[:, None, None]).sum(axis=0)


def build_estimates(tables: Tables) -> Estimates:
    driving, locations = tables
    if driving.timed:
        per_km = typical_per_km(driving)
        cost = arc_table(driving, driving.prices.per_h * per_km[:, HOURS] + driving.prices.per_kwh * per_km[:, KWH])
        least_h, kwh_per_km = least_hours(driving), float(per_km[:, KWH].mean())
    else:
        cost, least_h, kwh_per_km = driving.arcs.length_km, frozen(np.empty((0, 0))), 0.0
    into = frozen(cost.T) if driving.arcs.listed else cost  # other arcs are the same both ways

    depots, allowed = len(locations.allowed), np.flatnonzero(locations.allowed)
    neighbours = np.empty((len(cost), min(NEIGHBOURS, len(cost) - depots)), SITE)
    for first in range(0, len(cost), ROWS_AT_ONCE):
        rows = np.arange(first, min(first + ROWS_AT_ONCE, len(cost)))
        both_ways = cost[rows] + into[rows]
        both_ways[rows - first, rows] = -1.0
        neighbours[rows] = depots + _smallest(both_ways[:, depots:], neighbours.shape[1])
    near_depots = allowed[np.argsort(cost[:, allowed] + into[:, allowed], axis=1, kind="stable")]
    return Estimates(cost, into, least_h, frozen(neighbours, SITE), frozen(near_depots, SITE), kwh_per_km)


def _smallest(values: np.ndarray, count: int) -> np.ndarray:
    """The columns of each row's `count` smallest values, in order. Ties go to the first, on any processor."""
    keys = values.astype(np.float32).view(np.int32).astype(np.int64) << 32 | np.arange(values.shape[1])
    return np.sort(np.partition(keys, count - 1, axis=1)[:, :count], axis=1) & 0xFFFFFFFF
