"""Square tables that put a floor under every arc, whenever it is driven, for the first kind of truck."""

import numpy as np

from tdglrp.jit import kernel
from tdglrp.pricing.route import Driving
from tdglrp.pricing.travel import HOURS, KWH, by_class
from tdglrp.roads.tables import frozen


def least_hours(driving: Driving) -> np.ndarray:
    return arc_table(driving, driving.traffic.per_km[:, :, HOURS].min(axis=0))


def least_kwh(driving: Driving) -> np.ndarray:
    """For an empty truck."""
    return arc_table(driving, driving.traffic.per_km[:, :, KWH].min(axis=0))


def least_cost(driving: Driving) -> np.ndarray:
    """For an empty truck, with each kWh at the cheaper of its two prices."""
    if not driving.timed:
        return driving.arcs.length_km
    prices = driving.prices
    per_km = driving.traffic.per_km @ np.array([prices.per_h, prices.per_kwh + min(prices.per_fast_kwh, 0.0)])
    return arc_table(driving, per_km.min(axis=0))


def arc_table(driving: Driving, per_km: np.ndarray) -> np.ndarray:
    """Every arc's sum of segment lengths, each times its road class's entry in `per_km`, on the widest roads."""
    table = np.empty((len(driving.sites.demand_kg),) * 2)
    _fill(driving, frozen(per_km), table)
    return frozen(table)


@kernel
def _fill(driving: Driving, per_km: np.ndarray, table: np.ndarray) -> None:
    for start in range(len(table)):
        for end in range(len(table)):
            table[start, end] = by_class(driving.arcs, driving.traffic, start, end, per_km)
