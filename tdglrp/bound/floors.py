"""The least that the trip between two sites takes in a feasible plan, in whichever direction it is made."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from tdglrp.model.rules.rule import SLACK
from tdglrp.pricing.arc_bounds import least_cost, least_hours, least_kwh
from tdglrp.pricing.route import Driving
from tdglrp.roads.tables import frozen

MAX_PATH_STEPS = 10**8  # arcs scanned for shortest paths from each depot; past it, from the nearest depot only


class Floors(NamedTuple):
    """Symmetric tables by site, for an empty truck. A classical problem has no hours and no energy."""

    cost: np.ndarray  # inf where no feasible route drives either way
    hours: np.ndarray
    kwh: np.ndarray
    arc_cost: np.ndarray  # the cost in each direction


def edge_floors(driving: Driving) -> Floors:
    truck, sites = driving.truck, driving.sites
    barred = np.add.outer(sites.demand_kg, sites.demand_kg) > truck.max_load_kg * (1 + SLACK) + SLACK
    np.fill_diagonal(barred, True)
    if driving.timed:
        driving = _within_shift(driving)
        hours, kwh = least_hours(driving), least_kwh(driving)
        departure_h = np.maximum(sites.earliest_h, truck.start_h) + sites.service_h
        barred |= departure_h[:, None] + hours > np.minimum(sites.latest_h, truck.end_h) + SLACK
        barred |= kwh > truck.battery_kwh * (1 + SLACK) + SLACK
        hours, kwh = np.minimum(hours, hours.T), np.minimum(kwh, kwh.T)
    else:
        hours = kwh = np.broadcast_to(0.0, barred.shape)
    cost = np.where(barred, np.inf, least_cost(driving))
    return Floors(np.minimum(cost, cost.T), hours, kwh, cost)


def path_floors(table: np.ndarray, depots: np.ndarray) -> np.ndarray:
    """A (depot, site) floor under every path, since a detour may be shorter than the direct arc."""
    size = len(table)
    columns = np.tile(np.arange(size, dtype=np.int32), size)
    graph = csr_array((table.ravel(), columns, np.arange(size + 1, dtype=np.int32) * size))  # zeros stay arcs
    nearest_only = len(depots) * table.size > MAX_PATH_STEPS
    return np.broadcast_to(dijkstra(graph, indices=depots, min_only=nearest_only), (len(depots), size))


def _within_shift(driving: Driving) -> Driving:
    """Keep only the periods in which a feasible route may drive."""
    traffic, truck = driving.traffic, driving.truck
    first, last = np.searchsorted(traffic.period_end_h, [truck.start_h, truck.end_h + SLACK], side="right")
    return replace(driving, traffic=replace(traffic, per_km=frozen(traffic.per_km[first : last + 1])))
