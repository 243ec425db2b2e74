"""The kinds of truck of a problem: the vehicles table, with its blanks filled from presets and settings."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from tdglrp.errors import InputError, suggestion
from tdglrp.model.instance import Instance
from tdglrp.settings.fields import build
from tdglrp.settings.scenario import Scenario
from tdglrp.settings.vehicle import VEHICLES, Kind, Vehicle

ONLY_KIND = "truck"  # the kind's id where there is no vehicles table


@dataclass(frozen=True)
class VehicleType:
    id: str
    vehicle: Vehicle
    kind: Kind  # its `fixed_cost` is filled in

    @property
    def max_load_kg(self) -> float:
        return self.vehicle.payload_kg * self.vehicle.max_load_share

    @property
    def burns_fuel(self) -> bool:
        return self.kind.litres_per_km is not None


def vehicle_types(instance: Instance, scenario: Scenario) -> tuple[VehicleType, ...]:
    rows = {name: dict(cells) for name, cells in (instance.vehicles or {ONLY_KIND: {}}).items()}
    for name, column, value in scenario.fleet:
        if not instance.vehicles:
            raise InputError(f"fleet.{name}.{column} changes a vehicles table, and {instance.name} has none.")
        if name not in rows:
            raise InputError(f"fleet.{name}.{column} names no kind of the vehicles table.{suggestion(name, rows)}")
        rows[name][column] = value
    return tuple(_filled(name, cells, instance, scenario) for name, cells in rows.items())


def _filled(name: str, row: Mapping[str, Any], instance: Instance, scenario: Scenario) -> VehicleType:
    cells = {column: value for column, value in row.items() if value is not None}
    kind = build(Kind, {column: cells.pop(column) for column in vars(Kind()) if column in cells})
    if kind.depot is not None and kind.depot not in instance.depots.id:
        hint = suggestion(kind.depot, instance.depots.id)
        raise InputError(f"The vehicle '{name}' is tied to '{kind.depot}', which is no depot of {instance.name}.{hint}")
    if "payload_kg" in cells:
        cells.setdefault("max_load_share", 1.0)
    base = Vehicle() if instance.benchmark else scenario.vehicle
    if kind.preset:  # it describes a truck, and not how the firm treats its batteries
        base = replace(VEHICLES[kind.preset], charge_limit=base.charge_limit, reserve_kwh=base.reserve_kwh)
    if kind.fixed_cost is None:
        kind = replace(kind, fixed_cost=0.0 if instance.benchmark else scenario.costs.vehicle_per_day)
    return VehicleType(name, build(Vehicle, vars(base) | cells, f"fleet.{name}."), kind)
