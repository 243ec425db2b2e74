"""The kinds of truck, with their blanks filled."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any

from tdglrp.errors import InputError, suggestion
from tdglrp.model.instance import Benchmark, Instance
from tdglrp.settings.fields import build, clock_hours
from tdglrp.settings.scenario import Costs, Scenario, Shift
from tdglrp.settings.vehicle import VEHICLES, Kind, Vehicle

ONLY_KIND = "truck"  # the kind's id where there is no vehicles table
OF_CHARGING = ("charge_limit", "charge_efficiency", "reserve_kwh", "reserve_share")  # a firm's, and no preset's
OF_BATTERIES = ("battery_kwh", "charge_kw", "charge_curve", "charge_detour_min", *OF_CHARGING)


@dataclass(frozen=True)
class VehicleType:
    id: str
    vehicle: Vehicle
    kind: Kind  # its `fixed_cost` is filled in
    has_battery: bool
    registrations: tuple[str, ...] = ()  # of its trucks, where the table has a row for each
    extra: Mapping[str, float] = field(default_factory=dict, hash=False)  # its own settings of the user's rules

    @property
    def max_load_kg(self) -> float:
        return self.vehicle.payload_kg * self.vehicle.max_load_share

    @property
    def burns_fuel(self) -> bool:
        return self.kind.litres_per_km is not None

    @property
    def consumption(self) -> tuple[float, float] | None:
        """Per km, empty and full. None asks for the physical formula."""
        row = self.kind
        empty = row.litres_per_km if self.burns_fuel else row.kwh_per_km
        full = row.litres_per_km_full if self.burns_fuel else row.kwh_per_km_full
        if empty is None:
            return None if self.has_battery else (0.0, 0.0)
        return empty, empty if full is None else full


def rules_of(instance: Instance, scenario: Scenario) -> Scenario:
    """The scenario that holds. A benchmark's file leaves the user only the depots and the size of the fleet."""
    if not instance.fixes_model:
        return scenario
    fixed = instance.benchmark or Benchmark()
    free: dict[str, Any] = {spec.name: 0.0 for spec in fields(Costs) if spec.default is not None}
    largest = max(vehicle_rows(instance, Scenario()).values(), key=lambda row: row["payload_kg"])
    truck = {column: cell for column, cell in largest.items() if column in vars(Vehicle())}
    return Scenario(
        carbon_price=0.0,
        open=scenario.open,
        closed=scenario.closed,
        max_vehicles=min(filter(None, (scenario.max_vehicles, fixed.max_vehicles)), default=None),
        shift=Shift(flexible=fixed.flexible, reload_min=0.0, max_duty_h=fixed.max_duty_h),
        vehicle=Vehicle(max_load_share=1.0, **truck),
        costs=Costs(**free | {"duty_per_h": fixed.duty_per_h}),
        max_trips=fixed.max_trips,
        pickups_last=bool(fixed.backhauls),
        split_orders=scenario.split_orders,
        rules=scenario.rules,
        rule=scenario.rule,
        currency="",
    )


def vehicle_types(instance: Instance, rules: Scenario) -> tuple[VehicleType, ...]:
    return tuple(_filled(name, cells, instance, rules) for name, cells in vehicle_rows(instance, rules).items())


def vehicle_rows(instance: Instance, rules: Scenario) -> dict[str, dict[str, Any]]:
    """By kind, the cells that are filled once `fleet.*` has changed them."""
    rows = {name: dict(cells) for name, cells in (instance.vehicles or {ONLY_KIND: {}}).items()}
    if fixed := instance.classical:
        rows[ONLY_KIND] = {"payload_kg": fixed.vehicle_capacity, "fixed_cost": fixed.route_cost, "cost_per_km": 1.0}
    for name, column, value in rules.fleet:
        if not instance.vehicles:
            raise InputError(f"fleet.{name}.{column} changes a vehicles table, and {instance.name} has none.")
        if name not in rows:
            raise InputError(f"fleet.{name}.{column} names no kind of the vehicles table.{suggestion(name, rows)}")
        rows[name][column] = value
    for name, column, value in rules.fleet:
        burns_fuel = rows[name].get("litres_per_km") is not None
        if burns_fuel and value is not None and column in ("kwh_per_km", *OF_BATTERIES):
            raise InputError(f"fleet.{name}.{column} is for a battery, and '{name}' has litres_per_km: it burns fuel.")
    return {name: {column: cell for column, cell in row.items() if cell is not None} for name, row in rows.items()}


def plans_charges(instance: Instance, scenario: Scenario) -> bool:
    """Whether trucks charge only where and as much as the plan says."""
    at_depots = instance.depots.charge_kw is not None and instance.depots.charge_kw.any()
    return bool(scenario.planned_charging or instance.chargers or at_depots)


def _filled(name: str, cells: dict[str, Any], instance: Instance, rules: Scenario) -> VehicleType:
    registrations = tuple(cells.pop("registrations", ()))
    cells.pop("type", None)  # only another name for it
    extra = {column: cells.pop(column) for column in cells.keys() - vars(Kind()).keys() - vars(Vehicle()).keys()}
    kind = build(Kind, {column: cells.pop(column) for column in vars(Kind()) if column in cells}, f"fleet.{name}.")
    if kind.depot is not None and kind.depot not in instance.depots.id:
        hint = suggestion(kind.depot, instance.depots.id)
        raise InputError(f"The vehicle '{name}' is tied to '{kind.depot}', which is no depot of {instance.name}.{hint}")
    if kind.count is not None and kind.owned > kind.count:
        kind = replace(kind, owned=kind.count)  # fleet.ID.count=0 gives up the trucks that are owned
    start, end = kind.shift_start or rules.shift.start, kind.shift_end or rules.shift.end
    if clock_hours(end) <= clock_hours(start):
        raise InputError(f"The vehicle '{name}' ends its shift at {end}, which must be after its start at {start}.")
    for rate in ("kwh_per_km", "litres_per_km"):
        if getattr(kind, rate) is None and getattr(kind, f"{rate}_full") is not None:
            raise InputError(f"The vehicle '{name}' has a {rate}_full, and so needs a {rate} too.")
    if kind.kwh_per_km is not None and kind.litres_per_km is not None:
        raise InputError(f"The vehicle '{name}' has kwh_per_km and litres_per_km. Set one of them to null.")
    if "payload_kg" in cells:
        cells.setdefault("max_load_share", 1.0)
    if cells.keys() & {"reserve_kwh", "reserve_share"}:  # its own reserve replaces that of the settings
        cells = {"reserve_kwh": 0.0, "reserve_share": 0.0} | cells
    vehicle = rules.vehicle
    if kind.preset:
        vehicle = replace(VEHICLES[kind.preset], **{column: getattr(vehicle, column) for column in OF_CHARGING})
    vehicle = build(Vehicle, vars(vehicle) | cells, f"fleet.{name}.") if cells else vehicle
    has_battery = kind.litres_per_km is None and (kind.kwh_per_km is not None or not instance.fixes_model)
    if has_battery:
        vehicle = replace(vehicle, reserve_kwh=max(vehicle.reserve_kwh, vehicle.reserve_share * vehicle.battery_kwh))
    else:
        vehicle = replace(vehicle, charge_efficiency=1.0)
    if has_battery and vehicle.reserve_kwh >= vehicle.battery_kwh * vehicle.charge_limit:
        raise InputError(f"The vehicle '{name}' has a reserve_kwh that leaves nothing of what its battery may hold.")
    if kind.fixed_cost is None:
        kind = replace(kind, fixed_cost=rules.costs.vehicle_per_day)
    return VehicleType(name, vehicle, kind, has_battery, registrations, extra)
