"""`split_orders`: cut the orders that no allowed truck can carry."""

import math
from bisect import bisect_left
from collections.abc import Mapping
from itertools import accumulate
from typing import NamedTuple

from tdglrp.errors import InputError
from tdglrp.model.case import Case
from tdglrp.model.instance import Spans, Texts
from tdglrp.model.vehicles import VehicleType
from tdglrp.settings.limits import MAX_SITES, TOLERANCE


class Order(NamedTuple):
    """All that one customer gets on one day."""

    row: int  # in the customers table
    demand_kg: float
    pallets: float
    service_h: float
    earliest_h: float
    latest_h: float
    pickup_kg: float
    pickup_pallets: float
    late_cost_per_h: float  # NaN: none
    skip_cost: float  # NaN: none
    closed_h: Spans
    order_no: Texts = ()


class Part(NamedTuple):
    divisor: float  # of the order
    vehicle: str | None = None  # the kind that it was cut for, if the parts are unequal


WHOLE = (Part(1),)


def cut_orders(case: Case, orders: Mapping[str, Order]) -> dict[str, tuple[Part, ...]]:
    """The fewest equal parts or, if too few trucks are left for those, parts in step with the largest that are."""
    listed, sites, cuts = case.instance.customers.vehicles, len(orders), {}
    trips_left = {kind.id: case.scenario.max_trips * (kind.kind.count or MAX_SITES) for kind in case.kinds}
    for name, order in sorted(orders.items(), key=lambda pair: -pair[1].demand_kg):
        allowed = (listed and listed[order.row]) or trips_left
        loads = {kind.id: _loads(order, kind) for kind in case.kinds if kind.kind.count != 0 and kind.id in allowed}
        if (count := math.ceil(min(loads.values(), default=1))) <= 1:
            continue
        if (sites := sites + count - 1) > MAX_SITES:
            raise InputError(f"split_orders would cut the orders of one day into more than {MAX_SITES:,} parts.")
        trips = [kind for kind in sorted(loads, key=loads.__getitem__) for _ in range(min(trips_left[kind], MAX_SITES))]
        room = [0.0, *accumulate(1 / loads[kind] for kind in trips)]
        taken, cuts[name] = trips[: bisect_left(room, 1.0)], (Part(count),) * count
        if room[-1] >= 1.0 and loads[taken[-1]] > count:
            cuts[name] = tuple(Part(loads[kind] * room[len(taken)], kind) for kind in taken)
        for kind in taken:
            trips_left[kind] -= 1
    return cuts


def _loads(order: Order, kind: VehicleType) -> float:
    """How many times the order fills such a truck."""
    most_kg, most_pallets = max(order.demand_kg, order.pickup_kg), max(order.pallets, order.pickup_pallets)
    return max(most_kg / (kind.max_load_kg + TOLERANCE), most_pallets / ((kind.kind.pallets or math.inf) + TOLERANCE))
