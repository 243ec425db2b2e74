"""A plan's costs and totals, alone or beside another's."""

import math
from collections.abc import Callable
from typing import NamedTuple

from runners.plan.cells import Amount, Table, percent
from runners.plan.selection import ShownRun
from runners.plan.stored import charging_costs

BUNDLED_IN_YUAN = ("beijing", "wholesaler")


class Figure(NamedTuple):
    amount: Amount
    shown: bool  # False for a feature that this plan does not use


Figures = dict[str, Figure]


def cost_table(run: ShownRun, other: ShownRun | None) -> Table:
    """The parts of the cost, then their total."""
    currency = run.currency or ("CNY" if run.problem.instance.name in BUNDLED_IN_YUAN else "")
    heading = f"Cost per day ({currency})" if currency else "Cost per day"
    return _side_by_side(heading if run.units.physical else "Cost", _costs, run, other)


def figure_table(run: ShownRun, other: ShownRun | None) -> Table:
    return _side_by_side("Per day" if len(run.days) > 1 else "In all", _figures, run, other)


def _costs(run: ShownRun) -> Figures:
    priced = run.priced
    parts = {
        "Depots": priced.depot_fixed_cost,
        "Handling": priced.handling_cost,
        "Depot carbon": priced.depot_carbon_cost,
        "Chargers": priced.charger_fixed_cost,
        "Trucks": priced.vehicle_cost,
        "Duty": priced.duty_cost,
        "Driving": priced.driving_cost,
        "Distance": priced.distance_cost,
        **charging_costs(run.problem.scenario, priced.charging_cost, priced.energy_kwh, priced.fast_kwh),
        "Fuel": priced.fuel_cost,
        "Transport carbon": priced.transport_carbon_cost,
    }
    always = set() if run.problem.instance.benchmark else {"Depots", "Trucks", "Driving"}
    if run.units.physical:
        always |= {"Handling", "Depot carbon", "Night energy", "Fast charging", "Transport carbon"}
    figures = {name: Figure(Amount(cost, 2), name in always or cost != 0) for name, cost in parts.items()}
    return figures | {"Total cost": Figure(run.units.money(priced.total_cost), True)}


def _figures(run: ShownRun) -> Figures:
    priced, units, trucks, instance = run.priced, run.units, run.trucks, run.problem.instance
    served = {entry.site.id for truck in trucks for entry in truck.deliveries}
    electric = units.physical or any(truck.battery_kwh for truck in trucks)
    rows: list[tuple[str, float, int, object]] = [
        ("Open depots", len(priced.open_depots), 0, not instance.benchmark),
        ("Trucks used", priced.vehicles, 0, True),
        ("Trips", priced.trips, 0, priced.trips > priced.vehicles),
        ("Customers served", len(served), 0, True),
        (units.heading("Distance", "km"), priced.distance_km, 1 if units.physical else 2, not instance.classical),
        ("Driving (h)" if units.physical else "Driving time", priced.driving_h, 2, units.timed),
        (units.heading("Trucks out", "h"), priced.duty_h, 2, units.timed),
        (units.heading("Energy", "kWh"), priced.energy_kwh, 1, electric),
        ("Fast charges", priced.charges, 0, electric),
        (units.heading("Fast-charged", "kWh"), priced.fast_kwh, 1, electric),
        ("Chargers used", len(priced.open_chargers), 0, instance.chargers),
        ("Fuel (l)", priced.fuel_l, 1, priced.fuel_l),
        ("Transport carbon (kg)", priced.transport_carbon_kg, 1, units.physical),
        ("Depot carbon (kg)", priced.depot_carbon_kg, 1, units.physical),
        ("Carbon (kg)", math.fsum([priced.transport_carbon_kg, priced.depot_carbon_kg]), 1, units.physical),
    ]
    return {name: Figure(Amount(value, digits), bool(shown)) for name, value, digits, shown in rows}


def _side_by_side(
    heading: str, figures_of: Callable[[ShownRun], Figures], run: ShownRun, other: ShownRun | None
) -> Table:
    ours = figures_of(run)
    if other is None:
        return [{heading: name, "This plan": amount} for name, (amount, shown) in ours.items() if shown]
    return [
        {
            heading: name,
            "This plan": now,
            "Compared": before,
            "Change": now._replace(value=now.value - before.value, signed=True),
            "Change (%)": percent(now.value - before.value, before.value, signed=True),
        }
        for (name, (now, shown)), (before, was_shown) in zip(ours.items(), figures_of(other).values(), strict=True)
        if shown or was_shown
    ]
