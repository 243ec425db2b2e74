"""A plan's costs and totals, alone or beside another's."""

import math

from runners.plan.cells import Amount, Row, Table, percent
from runners.plan.days_in_common import on_days_in_common
from runners.plan.selection import ShownRun
from tdglrp.model import COST_PARTS

Figures = dict[str, tuple[Amount, object]]  # each with whether this plan has any use for it


def cost_table(run: ShownRun, other: ShownRun | None) -> Table:
    """The parts of the cost, then their total."""
    runs = on_days_in_common(run, other) if other else [run]
    currency = f" ({run.units.currency})" * bool(run.units.currency)
    heading = f"Cost per {_day(run, runs[0])}{currency}" if run.units.physical else "Cost"
    total = _row(heading, "Total cost", *(run.units.money(shown.priced.total_cost) for shown in runs))
    return [*_side_by_side(heading, [_costs(shown) for shown in runs]), total]


def figure_table(run: ShownRun, other: ShownRun | None) -> Table:
    runs = on_days_in_common(run, other) if other else [run]
    return _side_by_side(f"Per {_day(run, runs[0])}" if len(run.days) > 1 else "In all", list(map(_figures, runs)))


def holds_trucks(run: ShownRun) -> bool:
    return any(kind.kind.standing_cost or kind.kind.owned for kind in run.problem.vehicle_types)


def _day(run: ShownRun, compared: ShownRun) -> str:
    return "day" if compared is run else "compared day"


def _costs(run: ShownRun) -> Figures:
    def label(name: str) -> str:
        return (
            COST_PARTS[name].label if name in COST_PARTS else name.removesuffix("_cost").replace("_", " ").capitalize()
        )

    return {label(name): (Amount(cost, 2), cost) for name, cost in run.priced.costs.items()}


def _figures(run: ShownRun) -> Figures:
    priced, units, instance = run.priced, run.units, run.problem.instance
    served = {entry.site.id for truck in run.trucks for entry in truck.deliveries}
    electric = any(truck.battery_kwh for truck in run.trucks)
    grid_kwh = math.fsum(day.share * t.from_grid(t.totals.energy_kwh) for day in run.days for t in day.trucks)
    rows: list[tuple[str, float, int, object]] = [
        ("Open depots", len(priced.open_depots), 0, not instance.benchmark),
        ("Trucks used", priced.vehicles, 0, True),
        ("Trucks held in all", sum(priced.trucks_held.values()), 0, holds_trucks(run)),
        ("Trips", priced.trips, 0, priced.trips > priced.vehicles),
        ("Customers served", len(served), 0, True),
        ("Orders not served", len(priced.unserved), 0, priced.unserved),
        ("Orders left to a carrier", len(priced.skipped), 0, priced.skipped),
        ("Orders served late", len(priced.late), 0, priced.late),
        (units.heading("Distance", "km"), priced.distance_km, 1 if units.physical else 2, not instance.classical),
        ("Driving (h)" if units.physical else "Driving time", priced.driving_h, 2, units.timed),
        (units.heading("Trucks out", "h"), priced.duty_h, 2, units.timed),
        (units.heading("Energy", "kWh"), priced.energy_kwh, 1, electric),
        ("From the grid (kWh)", grid_kwh, 1, not math.isclose(grid_kwh, priced.energy_kwh)),
        ("Fast charges", priced.charges, 0, electric),
        (units.heading("Fast-charged", "kWh"), priced.fast_kwh, 1, electric),
        ("Chargers used", len(priced.open_chargers), 0, instance.chargers),
        ("Fuel (l)", priced.fuel_l, 1, priced.fuel_l),
        ("Transport carbon (kg)", priced.transport_carbon_kg, 1, units.physical),
        ("Depot carbon (kg)", priced.depot_carbon_kg, 1, units.physical),
        ("Carbon (kg)", priced.transport_carbon_kg + priced.depot_carbon_kg, 1, units.physical),
    ]
    return {name: (Amount(value, digits), used) for name, value, digits, used in rows}


def _side_by_side(heading: str, sides: list[Figures]) -> Table:
    table: Table = []
    for name in dict.fromkeys(name for side in sides for name in side):
        amounts, used = zip(*(side.get(name, (Amount(0.0, 2), False)) for side in sides), strict=True)
        if any(used):
            table.append(_row(heading, name, *amounts))
    return table


def _row(heading: str, name: str, now: Amount, before: Amount | None = None) -> Row:
    if before is None:
        return {heading: name, "This plan": now}
    change = now._replace(value=now.value - before.value, signed=True)
    share = percent(change.value, before.value, signed=True)
    return {heading: name, "This plan": now, "Compared": before, "Change": change, "Change (%)": share}
