"""The conditions under which an instance is planned: prices, traffic, the truck and the limits."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from tdglrp.errors import InputError
from tdglrp.settings.fields import clock_hours, clock_text, setting
from tdglrp.settings.limits import MAX_AMOUNT
from tdglrp.settings.vehicle import VEHICLES, Vehicle

REST = "rest"


def _clock(value: Any) -> str:
    return clock_text(clock_hours(value), exact=True)


def _ids(value: Any) -> tuple[str, ...]:
    if isinstance(value, Mapping):
        raise ValueError("must be a list of depot ids such as [D6,D10]")
    listed = value if isinstance(value, Iterable) and not isinstance(value, str) else [value]
    return tuple(sorted({str(item) for item in listed if item is not None}))


def _ids_or_rest(value: Any) -> tuple[str, ...] | str:
    return REST if isinstance(value, str) and value == REST else _ids(value)


def _amount(default: float | None, about: str) -> Any:
    return setting(default, about, least=0, most=MAX_AMOUNT)


@dataclass(frozen=True)
class Costs:
    handling_per_kg: float = _amount(0.2, "per kg served, where a depot has no rate of its own")
    vehicle_per_day: float = _amount(200.0, "per route")
    driving_per_h: float = _amount(50.0, "per hour of driving")
    fast_charge_per_kwh: float = _amount(1.6, "per kWh added at a fast charger")
    night_charge_per_kwh: float = _amount(0.7, "per kWh for the rest of the energy used")
    carbon_kg_per_kwh: float = _amount(0.558, "the grid's carbon")
    fast_carbon_kg_per_kwh: float | None = _amount(None, "the grid's carbon by day; null means the same as by night")


@dataclass(frozen=True)
class Shift:
    start: str = setting("06:00", "when the trucks leave", convert=_clock)
    end: str = setting("16:00", "when they must be back", convert=_clock)

    def __post_init__(self) -> None:
        if clock_hours(self.end) <= clock_hours(self.start):
            raise InputError(
                f"shift.end={self.end} must be after shift.start={self.start}. For 02:00 on the next day, write 26:00."
            )


@dataclass(frozen=True)
class Scenario:
    carbon_price: float = _amount(50.0, "per tonne")
    gamma: float = setting(1.0, "the congestion factor γ, which divides every speed", least=0.001, most=1000)
    open: tuple[str, ...] = setting((), "depots that must be open", convert=_ids)
    closed: tuple[str, ...] | str = setting((), "depots that may not be; 'rest' for all others", convert=_ids_or_rest)
    max_vehicles: int | None = setting(None, "the fleet limit", least=1, most=10**9)
    shift: Shift = setting(Shift(), "the working day")
    vehicle: Vehicle = setting(Vehicle(), "the truck", presets=VEHICLES)
    costs: Costs = setting(Costs(), "prices and the grid's carbon")
