"""What nobody gave: fill it in by the rules for a firm's own numbers, or ask for it.

The defaults of `Scenario` are the paper's model, and what stored runs meant. All other defaults are written into the
scenario here, so that they reach a run's id and its stored settings.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, replace
from operator import attrgetter
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from tdglrp.errors import InputError, name_some, suggestion
from tdglrp.model.instance import Instance, Tariff
from tdglrp.model.problem import Problem
from tdglrp.model.rules import own_rules
from tdglrp.model.rules.nights import cheapest_at_night
from tdglrp.model.vehicles import plans_charges, vehicle_rows
from tdglrp.settings.fields import build, clock_hours, flattened
from tdglrp.settings.scenario import Costs, Scenario
from tdglrp.settings.source import ANYWHERE, Source
from tdglrp.settings.vehicle import VEHICLES, Kind, Vehicle

RESERVE_SHARE, CHARGE_EFFICIENCY = 0.1, 0.9  # of an electric kind in a vehicles table
OF_THE_PAPER = [name for name, value in vars(Costs()).items() if value and name != "fuel_carbon_kg_per_l"]
DRIVERS_PAY = ("costs.duty_per_h", "costs.driving_per_h", "costs.vehicle_per_day")
FREE_KEYS = ("fleet", "rule", "zone_charge")  # these hold rows of names and a value
ASKED_FOR = {
    "vehicle": "the truck: light_truck or paper, with changes such as vehicle.battery_kwh. Or add a vehicles table",
    "costs.duty_per_h": "a driver's pay per hour; 0 if each truck's fixed_cost holds it",
    "costs.fuel_per_l": "the price of a litre",
    "costs.night_charge_per_kwh": "the price of a kWh charged overnight. Or add a tariff table",
    "costs.fast_charge_per_kwh": "the price of a kWh charged by day",
    "costs.carbon_kg_per_kwh": "the grid's kg of CO2 per kWh",
}

Rows = Mapping[str, Mapping[str, Any]]

# A sweep may have a million scenarios that differ only in these two.
_FILLED_FROM = attrgetter(*vars(Scenario()).keys() - {"carbon_price", "gamma"})
_FILLED = WeakKeyDictionary[Instance, dict[tuple, dict[str, Any]]]()


def with_defaults(instance: Instance, source: Source, scenario: Scenario) -> Scenario:
    """The scenario with plain values for all that `scenario.given` does not name."""
    if instance.fixes_model:
        return replace(scenario, currency="")
    if source.chargers == ANYWHERE:
        scenario = replace(scenario, planned_charging=False, given=(*scenario.given, "planned_charging"))
    if not (instance.vehicles or instance.tariff or scenario.needs_own_numbers):
        return scenario
    known, key = _FILLED.setdefault(instance, {}), _FILLED_FROM(scenario)
    if key not in known:
        known[key] = _filled(instance, scenario)
    return replace(scenario, **known[key])


def _filled(instance: Instance, scenario: Scenario) -> dict[str, Any]:
    rows, faults, values, costs = vehicle_rows(instance, scenario), list[str](), dict[str, Any](), dict[str, float]()
    _check_fleet_columns(scenario)
    if instance.vehicles:
        faults += _incomplete_rows(rows, scenario)
        values["planned_charging"] = True
    if instance.tariff and "costs.night_charge_per_kwh" not in scenario.given:
        costs = _night_costs(instance.tariff, scenario)
    if scenario.needs_own_numbers:
        values |= {"carbon_price": 0.0, "currency": ""}
    values = {name: value for name, value in values.items() if name not in scenario.given}
    if scenario.needs_own_numbers:
        known = {*scenario.given, *(f"costs.{name}" for name in costs)}
        if lacking := [name for name in _needed(instance, replace(scenario, **values)) if name not in known]:
            faults.append(_lines_to_paste(instance, scenario, lacking))
        costs |= {name: 0.0 for name in OF_THE_PAPER if f"costs.{name}" not in known}
        if "shift.flexible" not in known and _pays_for_waiting(instance, scenario):
            values["shift"] = replace(scenario.shift, flexible=True)
    if faults:
        raise InputError("\n".join(faults))
    vehicle = _fleets_vehicle(instance, scenario) if instance.vehicles else scenario.vehicle
    return values | {"vehicle": vehicle, "costs": replace(scenario.costs, **costs)}


def _pays_for_waiting(instance: Instance, scenario: Scenario) -> bool:
    """Whether a truck that left at the shift's start might wait for a window, with its driver paid."""
    opens_h = np.concatenate([table.earliest_h for table in (instance.customers, instance.orders) if table])
    return bool(scenario.costs.duty_per_h and (opens_h > clock_hours(scenario.shift.start)).any())


def require_cells(instance: Instance, scenario: Scenario, columns: Sequence[str], why: str) -> None:
    """Refuse the kinds of a vehicles table that would take one of these columns from the paper's truck."""
    rows = vehicle_rows(instance, scenario) if instance.vehicles else {}
    if faults := [fault for column in columns for fault in _lacking(rows, scenario, column, f", and {why}")]:
        raise InputError("\n".join(faults))


def settings_to_repeat(problem: Problem) -> dict[str, Any]:
    """The fewest settings that make this scenario again: those given, and those that the defaults would not fill so."""
    scenario = problem.asked
    values = flattened(asdict(scenario))
    rows = {".".join((group, *row[:-1])): row[-1] for group in FREE_KEYS for row in values.pop(group)}
    kept = {name: value for name, value in values.items() if name in scenario.given} | rows
    if "vehicle" in scenario.given and not problem.instance.fixes_model:
        truck = vars(scenario.vehicle).items()
        kept = {"vehicle": max(VEHICLES, key=lambda name: len(truck & vars(VEHICLES[name]).items()))} | kept
    filled = flattened(asdict(with_defaults(problem.instance, Source(), build(Scenario, kept))))
    return kept | {name: value for name, value in values.items() if value != filled[name]}


def _check_fleet_columns(scenario: Scenario) -> None:
    known = [*vars(Kind()), *vars(Vehicle()), *(name for rule in own_rules(scenario) for name in rule.settings)]
    for name, column, _ in scenario.fleet:
        if column not in known:
            hint = suggestion(f"fleet.{name}.{column}", [f"fleet.{name}.{each}" for each in known])
            raise InputError(f"There is no setting 'fleet.{name}.{column}'.{hint}")


def _names_a_truck(scenario: Scenario) -> bool:
    return "vehicle" in scenario.given or scenario.defaults == "paper"


def _incomplete_rows(rows: Rows, scenario: Scenario) -> Iterator[str]:
    electric = {name: row for name, row in rows.items() if "litres_per_km" not in row}
    unknown = [f"'{name}'" for name, row in electric.items() if not row.keys() & {"kwh_per_km", "preset"}]
    if unknown and not _names_a_truck(scenario):
        yield (
            f"In the vehicles table, the row of {name_some(unknown)} has no consumption. Give it kwh_per_km or "
            "litres_per_km; or a preset such as light_truck; or choose one for all rows with vehicle=light_truck."
        )
    yield from _lacking(rows, scenario, "payload_kg")
    yield from _lacking({name: row for name, row in electric.items() if "kwh_per_km" in row}, scenario, "battery_kwh")


def _lacking(rows: Rows, scenario: Scenario, column: str, why: str = "") -> Iterator[str]:
    names = [f"'{name}'" for name, row in rows.items() if not row.keys() & {column, "preset"}]
    if names and not _names_a_truck(scenario) and f"vehicle.{column}" not in scenario.given:
        yield (
            f"In the vehicles table, the row of {name_some(names)} has no {column}{why}. Fill that column; or give "
            f"the row a preset; or set vehicle.{column}= for all rows."
        )


def _fleets_vehicle(instance: Instance, scenario: Scenario) -> Vehicle:
    values: dict[str, Any] = {"charge_efficiency": CHARGE_EFFICIENCY}
    if "vehicle.reserve_kwh" not in scenario.given:
        values["reserve_share"] = RESERVE_SHARE
    powers = [instance.depots.charge_kw, instance.chargers and instance.chargers.power_kw]
    most_kw = max((kw.max() for kw in powers if kw is not None), default=0) or scenario.vehicle.charge_kw
    if not _names_a_truck(scenario):  # so that the site's power alone counts
        by_night = instance.depots.night_kw
        values["charge_kw"] = float(max(most_kw, 0 if by_night is None else np.nan_to_num(by_night).max()))
    values = {name: value for name, value in values.items() if f"vehicle.{name}" not in scenario.given}
    return replace(scenario.vehicle, **values)


def _night_costs(tariff: Tariff, scenario: Scenario) -> dict[str, float]:
    row = cheapest_at_night(tariff, scenario.shift)
    costs = {"night_charge_per_kwh": tariff.price_per_kwh[row], "carbon_kg_per_kwh": tariff.carbon_kg_per_kwh[row]}
    return {name: float(value) for name, value in costs.items() if not np.isnan(value)}


def costs_in_use(instance: Instance, scenario: Scenario) -> dict[str, bool]:
    """For the settings that some instances have no use for: whether a plan of this one may depend on each."""
    rows, chargers = vehicle_rows(instance, scenario).values(), instance.chargers
    electric = any("litres_per_km" not in row for row in rows)
    unpriced = instance.depots.charge_kw is not None or (chargers and np.isnan(chargers.price_per_kwh).any())
    by_day = not instance.tariff and (unpriced or not plans_charges(instance, scenario))
    return {
        "costs.handling_per_kg": bool(np.isnan(instance.depots.handling_per_kg).any()),
        "costs.vehicle_per_day": any("fixed_cost" not in row for row in rows),
        "costs.fuel_per_l": any("litres_per_km" in row for row in rows),
        "costs.night_charge_per_kwh": electric,
        "costs.fast_charge_per_kwh": electric and bool(by_day),
        "costs.carbon_kg_per_kwh": electric,
    }


def _needed(instance: Instance, scenario: Scenario) -> list[str]:
    needed = costs_in_use(instance, scenario) | {"vehicle": not instance.vehicles}
    needed["costs.duty_per_h"] = needed["costs.vehicle_per_day"] and set(DRIVERS_PAY).isdisjoint(scenario.given)
    return [name for name in ASKED_FOR if needed[name]]


def _lines_to_paste(instance: Instance, scenario: Scenario, lacking: Sequence[str]) -> str:
    named = "currency" in scenario.given
    why = f"is priced in {scenario.currency}" if named and not scenario.defaults else "is to have your own numbers"
    lines = [f"{name}: ???  # {ASKED_FOR[name]}" for name in lacking]
    lines += [] if named else ["currency: ???  # of all your prices, such as EUR"]
    head = (
        f"{instance.name} {why}, so the paper's truck and its prices in yuan fill no gaps. Paste these lines into "
        "instance.yaml (a workbook has the sheet 'instance'), each with your value in place of the question marks:"
    )
    tail = "They may also be set on the command line, as NAME=VALUE. defaults=paper asks for the paper's numbers."
    return "\n".join([head, "", *lines, "", tail])
