"""The conditions under which an instance is planned: prices, traffic, the truck and the limits."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from tdglrp.errors import InputError
from tdglrp.settings.fields import Given, build, clock_hours, clock_setting, named_values, setting
from tdglrp.settings.limits import MAX_AMOUNT, MAX_ID_LENGTH
from tdglrp.settings.vehicle import VEHICLES, Kind, Vehicle

REST = "rest"
PAPER_CURRENCY = "CNY"


def _currency(value: Any) -> str:
    name = str(value).strip()
    if not isinstance(value, str) or len(name) > MAX_ID_LENGTH or not name.isprintable() or "?" in name:
        raise ValueError("must be a name or a sign such as EUR or €")
    if name.upper() in (PAPER_CURRENCY, "RMB", "YUAN", "元", "人民币"):
        return PAPER_CURRENCY
    return name.upper() if len(name) == 3 and name.isascii() else name


def _pairs(value: Any) -> tuple[tuple[str, Any], ...]:
    """(name, value) for each setting that is not null."""
    pairs = named_values(value, "must be followed by a name, as in rule.max_km=120 or zone_charge.Centre=15")
    return tuple(sorted((name, tuple(v) if isinstance(v, list) else v) for name, v in pairs if v is not None))


def _ids(value: Any) -> tuple[str, ...]:
    if isinstance(value, Mapping):
        raise ValueError("must be a list such as [D6,D10]")
    listed = value if isinstance(value, Iterable) and not isinstance(value, str) else [value]
    return tuple(sorted({str(item) for item in listed if item is not None}))


def _ids_or_rest(value: Any) -> tuple[str, ...] | str:
    return REST if isinstance(value, str) and value == REST else _ids(value)


def _cells(value: Any) -> tuple[tuple[str, str, Any], ...]:
    """(kind, column, checked value) for each cell. A number in any other column may be a setting of a user's rule."""
    cells, wanted = [], "must name a kind and a column, as in fleet.diesel.count=3"
    for key, cell in named_values(value, wanted):
        name, _, column = key.rpartition(".")
        if not name:
            raise ValueError(wanted)
        group = Vehicle if hasattr(Vehicle, column) else Kind
        if cell is not None and (hasattr(group, column) or not isinstance(cell, int | float)):
            cell = getattr(build(group, {column: cell}, f"fleet.{name}."), column)
        cells.append((name, column, cell))
    return tuple(sorted(cells, key=lambda cell: cell[:2]))


def _amount(default: float | None, about: str) -> Any:
    return setting(default, about, least=0, most=MAX_AMOUNT)


def _once(about: str) -> Any:
    about = f"{about}, for decide years=N; null if none is sold"
    return setting(None, about, least=0, most=MAX_AMOUNT, in_run_id=False)


@dataclass(frozen=True)
class Costs:
    handling_per_kg: float = _amount(0.2, "per kg served, where a depot has no rate of its own")
    vehicle_per_day: float = _amount(200.0, "per route")
    driving_per_h: float = _amount(50.0, "per hour of driving")
    fast_charge_per_kwh: float = _amount(1.6, "per kWh added at a fast charger")
    night_charge_per_kwh: float = _amount(0.7, "per kWh for the rest of the energy used")
    carbon_kg_per_kwh: float = _amount(0.558, "the grid's carbon")
    fast_carbon_kg_per_kwh: float | None = _amount(None, "the grid's carbon by day; null means the same as by night")
    duty_per_h: float = _amount(0.0, "wages from leaving to the last return, on top of driving_per_h")
    fuel_per_l: float = _amount(7.5, "per litre, for trucks that burn fuel")
    fuel_carbon_kg_per_l: float = _amount(2.68, "the fuel's carbon")
    late_per_h: float | None = _amount(None, "per hour that a service starts late; null keeps every window")
    skip_per_order: float | None = _amount(None, "for an order that is left to a carrier; null serves them all")


@dataclass(frozen=True)
class Shift:
    start: str = setting("06:00", "when the trucks leave", convert=clock_setting)
    end: str = setting("16:00", "when they must be back", convert=clock_setting)
    flexible: bool = setting(False, "the solver chooses when each truck leaves; else it leaves as early as it may")
    reload_min: float = setting(30.0, "between two trips, where a depot has no time of its own", least=0, most=1440)
    max_duty_h: float | None = setting(None, "the longest time from leaving to the last return", above=0, most=48)
    break_after_h: float | None = setting(None, "the longest stretch of duty without a rest", above=0, most=48)
    break_min: float = setting(30.0, "the length of a rest", above=0, most=1440)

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
    discount_rate: float = setting(0.08, "a year, for decide years=N", least=0, most=1, in_run_id=False)
    plug_cost: float | None = _once("of one more plug at a depot")
    grid_cost_per_kw: float | None = _once("of a stronger connection at a depot")
    max_trips: int = setting(1, "trips of one truck in a day", least=1, most=10**9)
    carbon_cap_kg: float | None = _amount(None, "the most carbon of trucks and depots, per day")
    day: str | None = setting(None, "plan this day of the orders alone")
    split_orders: bool = setting(False, "cut an order that no allowed truck can carry into the fewest equal parts")
    pickups_last: bool = setting(False, "a trip collects only once it has delivered everything")
    zone_charge: tuple[tuple[str, Any], ...] = setting((), "zone_charge.ID replaces a zone's charge", convert=_pairs)
    fleet: tuple[tuple[str, str, Any], ...] = setting((), "fleet.ID.COLUMN sets a cell of vehicles", convert=_cells)
    rules: tuple[str, ...] = setting((), "rules of your own, each named as module.attribute", convert=_ids)
    rule: tuple[tuple[str, Any], ...] = setting((), "rule.NAME sets a setting of those rules", convert=_pairs)
    planned_charging: bool = setting(
        False, "trucks charge only at the chargers and depots given; with a vehicles table, true is the default"
    )
    currency: str = setting(
        PAPER_CURRENCY, "of all prices. With any other, none of the paper's is used", convert=_currency, also_unused=""
    )
    defaults: str | None = setting(
        None, "whose numbers fill the gaps; null goes by the currency", choices=("paper", "own"), in_run_id=False
    )
    given: Given = ()

    def __post_init__(self, given: Given) -> None:  # type: ignore[override]
        object.__setattr__(self, "given", given)

    @property
    def needs_own_numbers(self) -> bool:
        """Whether the paper's prices, truck and speeds are barred."""
        return self.defaults == "own" or (self.defaults is None and self.currency not in ("", PAPER_CURRENCY))
