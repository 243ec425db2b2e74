"""A plan's costs and totals, alone or beside another's."""

import math

from runners.output.cells import Amount
from runners.output.text import cost_label
from runners.plan.selection import ShownRun
from runners.plan.units import Row, Table, percent, unitless

HEADLINE_FIGURES = ("Open depots", "Trucks used", "Distance", "Energy", "Fuel", "Carbon")

Figures = dict[str, tuple[Amount, object]]  # each with whether this plan has any use for it


def cost_table(run: ShownRun) -> Table:
    """The parts of the cost, then their total."""
    currency = f" ({run.units.currency})" if run.units.currency else ""
    heading = f"Cost per {_day(run)}{currency}" if run.units.physical else "Cost"
    parts: list[Figures] = [
        {cost_label(name): (Amount(cost, 2), cost) for name, cost in shown.priced.costs.items()}
        for shown in run.in_common
    ]
    total = _row(heading, "Total cost", *(run.units.money(shown.priced.total_cost) for shown in run.in_common))
    return [*_side_by_side(heading, parts), total]


def figure_table(run: ShownRun) -> Table:
    return _side_by_side(f"Per {_day(run)}" if len(run.days) > 1 else "In all", list(map(_figures, run.in_common)))


def headline(run: ShownRun) -> Table:
    """It is of the whole plan, so it shows no change on only some days."""
    runs = run.in_common if run.in_common[0] is run else [run]
    name = "Total cost per day" if run.units.physical else "Total cost"
    total = _row("Name", name, *(run.units.money(shown.priced.total_cost) for shown in runs))
    figures = _side_by_side("Name", list(map(_figures, runs)))
    return [total, *(row for row in figures if unitless(str(row["Name"])) in HEADLINE_FIGURES)]


def _day(run: ShownRun) -> str:
    return "day" if run.in_common[0] is run else "compared day"


def _figures(run: ShownRun) -> Figures:
    priced, units, instance = run.priced, run.units, run.problem.instance
    served = {entry.site.id for truck in run.trucks for entry in truck.deliveries}
    electric = any(truck.battery_kwh for truck in run.trucks)
    grid_kwh = math.fsum(day.share * t.from_grid(t.totals.energy_kwh) for day in run.days for t in day.trucks)
    in_all = " on all days" if len(run.days) > 1 else ""
    rows: list[tuple[str, float, int, object]] = [
        ("Open depots", len(priced.open_depots), 0, not instance.benchmark),
        ("Trucks used", priced.vehicles, 0, True),
        ("Trucks held in all", sum(priced.trucks_held.values()), 0, run.holds_trucks),
        ("Trips", priced.trips, 0, priced.trips > priced.vehicles),
        (f"Customers served{in_all}", len(served), 0, True),
        (f"Orders not served{in_all}", len(priced.unserved), 0, priced.unserved),
        (f"Orders left to a carrier{in_all}", len(priced.skipped), 0, priced.skipped),
        (f"Orders served late{in_all}", len(priced.late), 0, priced.late),
        ("Distance (km)", priced.distance_km, 1 if units.physical else 2, not instance.classical),
        ("Driving (h)" if units.physical else "Driving time", priced.driving_h, 2, units.timed),
        ("Trucks out (h)", priced.duty_h, 2, units.timed),
        ("Energy (kWh)", priced.energy_kwh, 1, electric),
        ("From the grid (kWh)", grid_kwh, 1, not math.isclose(grid_kwh, priced.energy_kwh)),
        ("Fast charges", priced.charges, 0, electric),
        ("Fast-charged (kWh)", priced.fast_kwh, 1, electric),
        ("Chargers used", len(priced.open_chargers), 0, instance.chargers),
        ("Fuel (l)", priced.fuel_l, 1, priced.fuel_l),
        ("Transport carbon (kg)", priced.transport_carbon_kg, 1, units.physical),
        ("Depot carbon (kg)", priced.depot_carbon_kg, 1, units.physical),
        ("Carbon (kg)", priced.transport_carbon_kg + priced.depot_carbon_kg, 1, units.physical),
    ]
    return {units.heading(name): (Amount(value, digits), used) for name, value, digits, used in rows}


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
