"""A truck's events, with each one's window and broken limits."""

import math
from dataclasses import dataclass

from tdglrp import Problem
from tdglrp.internal import Event, TruckDay, VehicleType


@dataclass(frozen=True)
class MarkedEvent(Event):
    earliest_h: float = -math.inf
    latest_h: float = math.inf
    breaks: tuple[str, ...] = ()


def marked_events(problem: Problem, day: TruckDay, kind: VehicleType) -> list[MarkedEvent]:
    customers, index = problem.instance.customers, problem.customer_ids.index
    full_kwh = math.nan if problem.instance.classical else kind.vehicle.battery_kwh
    events = day.events or (
        Event("depart", day.depot, day.start_h, day.start_h, day.start_h, 0.0, day.load_kg, full_kwh),
        *(
            Event(
                "customer",
                stop.customer,
                stop.arrival_h,
                max(stop.arrival_h, customers.earliest_h[index(stop.customer)]),
                stop.departure_h,
                stop.charged_kwh,
                stop.load_kg,
                stop.battery_kwh,
            )
            for stop in day.stops
        ),
        Event("return", day.depot, day.return_h, day.return_h, day.return_h, 0.0, 0.0, day.return_battery_kwh),
    )
    marked = []
    for event in events:
        earliest_h, latest_h = -math.inf, math.inf
        if event.kind == "customer":
            earliest_h, latest_h = (float(h[index(event.site)]) for h in (customers.earliest_h, customers.latest_h))
        breaks = ("battery",) * (event.battery_kwh < -1e-9) + ("window",) * (event.arrival_h > latest_h + 1e-9)
        marked.append(MarkedEvent(**{"earliest_h": earliest_h, "latest_h": latest_h, "breaks": breaks} | vars(event)))  # type: ignore
    return marked
