"""The lines of a cash flow. Costs are positive. One-off sums fall at a year's start, and running costs at its end."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from runners.decision.comparison import DepotSet
from runners.decision.pool import Candidate
from runners.decision.tables import part_label
from runners.decision.years.formulas import Formula, assumed
from runners.decision.years.nights import Nights
from runners.decision.years.outlook import Outlook
from tdglrp.model import VehicleType

AT_HORIZON = "Value of the trucks at the end"
# These parts of a day's cost have lines of their own.
APART = (
    "depot_fixed_cost",
    "depot_carbon_cost",
    "standing_cost",
    "charging_cost",
    "fuel_cost",
    "transport_carbon_cost",
)
PAY = ("duty_cost", "driving_cost")


class Line(NamedTuple):
    year: int
    item: str
    time: int  # in years from now
    quantity: float
    price: Formula

    @property
    def amount(self) -> float:
        return self.quantity * self.price.value

    def present_value(self, rate: float) -> float:
        return self.amount / (1 + rate) ** self.time


@dataclass(frozen=True, eq=False)
class Operation:
    """One way to run a year: a routed plan, and what it needs. Amounts are per day, at today's prices."""

    candidate: Candidate
    depots: DepotSet
    trucks: Counter[str]
    nights: dict[str, Nights]

    @property
    def fuel_carbon_kg(self) -> float:
        return self.candidate.priced.fuel_l * self.candidate.problem.scenario.costs.fuel_carbon_kg_per_l

    @property
    def grid_carbon_kg(self) -> float:
        by_night = sum(nights.extra_carbon_kg for nights in self.nights.values())
        return max(self.candidate.priced.transport_carbon_kg - self.fuel_carbon_kg + by_night, 0.0)


def one_off(year: int, item: str, label: str, amount: float) -> Line:
    return Line(year, item, year - 1, 1, assumed(label, amount))


def running(outlook: Outlook, year: int, operation: Operation) -> Iterator[Line]:
    priced, problem = operation.candidate.priced, outlook.problem
    litre = assumed("Fuel: price of a litre", problem.scenario.costs.fuel_per_l)
    fuel = litre * assumed("Fuel: factor in all years", outlook.fuel) * _factor(outlook, "fuel", year)
    power = assumed("Electricity: factor in all years", outlook.electricity) * _factor(outlook, "electricity", year)
    charging = priced.charging_cost + sum(nights.extra_cost for nights in operation.nights.values())
    yield _daily(outlook, year, "Fuel", priced.fuel_l, fuel)
    yield _daily(outlook, year, "Charging", charging, power)
    for part, amount in priced.costs.items():
        is_pay = part in PAY or (part == "vehicle_cost" and outlook.fixed_cost_is_pay)
        if part not in APART:
            yield _daily(outlook, year, part_label(part), amount, _factor(outlook, "wages", year) if is_pay else None)
    yield _carbon(outlook, year, "Carbon of fuel", operation.fuel_carbon_kg, None)
    yield _carbon(outlook, year, "Carbon of charging", operation.grid_carbon_kg, _factor(outlook, "grid_carbon", year))
    for truck in (truck for truck in problem.vehicle_types if truck.kind.price is None):
        yield _standing(outlook, year, truck, max(operation.trucks[truck.id], truck.kind.owned))


def rent(outlook: Outlook, year: int, row: int) -> Line:
    depots = outlook.problem.instance.depots
    per_day = assumed(f"Depot {depots.id[row]}: rent a day", depots.fixed_cost[row])
    return _daily(outlook, year, f"Rent of {depots.id[row]}", 1, per_day)


def depot_carbon(outlook: Outlook, year: int, row: int) -> Line:
    kg = outlook.problem.instance.depots.carbon_kg[row]
    return _carbon(outlook, year, "Carbon of depots", kg, _factor(outlook, "grid_carbon", year))


def holding(outlook: Outlook, truck: VehicleType, first: int, last: int, *, owned: bool) -> Iterator[Line]:
    """Of one truck that is held from year `first` through `last`, and then sold for what it is worth."""
    kind, name = truck.kind, f"Truck {truck.id}"
    price, residual = assumed(f"{name}: price", kind.price or 0), assumed(f"{name}: residual", kind.residual)
    grant = assumed(f"{name}: grant", kind.grant)
    if not owned:
        grant *= assumed("Grants: factor on new ones", outlook.grant)
        yield Line(first, f"Buy {outlook.model_of(truck.id)}", first - 1, 1, price)
        yield Line(first, f"Grant for {outlook.model_of(truck.id)}", first - 1, -1, grant)
    yield from (_standing(outlook, year, truck, 1) for year in range(first, last + 1))
    worn = min((kind.age_years * owned + last - first + 1) / (kind.life_years or 1), 1.0)
    value = (price - grant) * (1 - worn) + residual * worn
    yield (
        Line(last, AT_HORIZON, last, -1, value)
        if last == outlook.years[-1]
        else Line(last + 1, f"Sell {truck.id}", last, -1, value)
    )


def _factor(outlook: Outlook, column: str, year: int) -> Formula:
    return assumed(f"{column.replace('_', ' ').capitalize()}: factor in year {year}", outlook.stated(column, year))


def _daily(outlook: Outlook, year: int, item: str, per_day: float, price: Formula | None) -> Line:
    days = assumed("Working days a year", outlook.working_days)
    return Line(year, item, year, float(per_day), days * price if price else days)


def _carbon(outlook: Outlook, year: int, item: str, kg: float, factor: Formula | None) -> Line:
    price = assumed(f"Carbon: price of a tonne in year {year}", outlook.stated("carbon_price", year))
    return _daily(outlook, year, item, kg / 1000, price * factor if factor else price)


def _standing(outlook: Outlook, year: int, truck: VehicleType, count: int) -> Line:
    per_day = assumed(f"Truck {truck.id}: standing cost a day", truck.kind.standing_cost)
    return _daily(outlook, year, f"Standing cost of {truck.id}", count, per_day)
