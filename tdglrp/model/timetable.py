"""A truck's day, as the evaluator reports it."""

import math
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Stop:
    """A visit to a customer. Hours are clock hours; load and battery are those on arrival.

    The departure comes after any charge. In a classical instance, times and battery are NaN.
    """

    customer: str
    arrival_h: float
    departure_h: float
    load_kg: float
    battery_kwh: float
    charged_kwh: float


@dataclass(frozen=True)
class Event:
    """A row of a truck's timetable. Load and battery are those on arrival, and a truck that burns fuel has NaN.

    `kind` is depart, customer, charge, reload, break or return. `start_h` is when the service, the flow of energy, the
    loading or the break starts.
    """

    kind: str
    site: str
    arrival_h: float
    start_h: float
    departure_h: float
    charged_kwh: float
    load_kg: float
    battery_kwh: float
    earliest_h: float = -math.inf  # the customer's window, as it applies on this shift
    latest_h: float = math.inf
    breaks: tuple[str, ...] = ()  # the limits that are broken here
    demand_kg: float = 0.0  # delivered here
    pallets: float = 0.0
    work_h: float = 0.0  # the service, or a reload's loading
    charging_h: float = 0.0  # with a charger's set-up, or the detour of the paper's rule
    pickup_kg: float = 0.0  # collected here
    pickup_pallets: float = 0.0
    late_h: float = 0.0  # after the last window, at a price or not
    toll_cost: float = 0.0  # of the arc to here, and of the zones that it is first charged for
    closed_h: tuple[tuple[float, float], ...] = ()  # the gaps between its windows, and the hours of any ban


@dataclass(frozen=True)
class TruckDay:
    """A route with its totals and timetable."""

    depot: str
    stops: tuple[Stop, ...]
    load_kg: float
    distance_km: float
    driving_h: float
    energy_kwh: float
    fast_kwh: float
    start_h: float
    return_h: float
    return_battery_kwh: float
    name: str = ""  # as the user's plan calls it
    vehicle: str | None = None  # the kind, where there is a vehicles table
    day: str | None = None
    trips: int = 1
    duty_h: float = math.nan
    fuel_l: float = 0.0
    events: tuple[Event, ...] = field(default=(), repr=False)

    @property
    def customers(self) -> tuple[str, ...]:
        return tuple(stop.customer for stop in self.stops)
