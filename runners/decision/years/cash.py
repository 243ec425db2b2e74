"""The lines of a cash flow. Costs are positive. One-off sums fall at a year's start, and running costs at its end."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

from runners.decision.years.operations import Operation
from runners.decision.years.outlook import Outlook
from runners.output.text import cost_label
from tdglrp.model import VehicleType

AT_HORIZON = "Value of the trucks at the end"
PAY = ("duty_cost", "driving_cost")
# These parts of a day's cost have lines of their own.
APART = {"depot_fixed_cost", "depot_carbon_cost", "standing_cost"}
APART |= {"charging_cost", "fuel_cost", "transport_carbon_cost"}


@dataclass(frozen=True)
class Formula:
    """An amount that remembers how it was worked out, so that the workbook cannot differ from the page."""

    value: float
    text: str  # with {} for each of
    assumptions: tuple[tuple[str, float], ...] = ()

    def __mul__(self, other: "Formula") -> "Formula":
        return Formula(self.value * other.value, f"{self.text}*{other.text}", self.assumptions + other.assumptions)

    def __sub__(self, other: "Formula") -> "Formula":
        return Formula(self.value - other.value, f"({self.text}-{other.text})", self.assumptions + other.assumptions)


def assumed(label: str, value: float) -> Formula:
    return Formula(float(value), "{}", ((label, float(value)),))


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


def one_off(year: int, item: str, label: str, amount: float) -> Line:
    return Line(year, item, year - 1, 1, assumed(label, amount))


@dataclass(frozen=True)
class Year:
    """The running costs of one year."""

    outlook: Outlook
    number: int

    def running(self, operation: Operation) -> Iterator[Line]:
        outlook, priced, problem = self.outlook, operation.candidate.priced, self.outlook.problem
        litre = assumed("Fuel: price of a litre", problem.scenario.costs.fuel_per_l)
        fuel = litre * assumed("Fuel: factor in all years", outlook.fuel) * self._factor("fuel")
        yield self._daily("Fuel", priced.fuel_l, fuel)
        power = assumed("Electricity: factor in all years", outlook.electricity) * self._factor("electricity")
        charging = priced.charging_cost + sum(nights.extra_cost for nights in operation.nights.values())
        yield self._daily("Charging", charging, power)
        for part, amount in priced.costs.items():
            is_pay = part in PAY or (part == "vehicle_cost" and outlook.fixed_cost_is_pay)
            if part not in APART:
                yield self._daily(cost_label(part), amount, self._factor("wages") if is_pay else None)
        yield self._daily("Carbon of fuel", operation.fuel_carbon_kg / 1000, self._carbon_price())
        yield self._grid_carbon("Carbon of charging", operation.grid_carbon_kg)
        for truck in (truck for truck in problem.vehicle_types if truck.kind.price is None):
            yield self.standing(truck, max(operation.trucks[truck.id], truck.kind.owned))

    def rent(self, row: int) -> Line:
        depots = self.outlook.problem.instance.depots
        per_day = assumed(f"Depot {depots.id[row]}: rent a day", depots.fixed_cost[row])
        return self._daily(f"Rent of {depots.id[row]}", 1, per_day)

    def depot_carbon(self, row: int) -> Line:
        return self._grid_carbon("Carbon of depots", self.outlook.problem.instance.depots.carbon_kg[row])

    def standing(self, truck: VehicleType, count: int) -> Line:
        per_day = assumed(f"Truck {truck.id}: standing cost a day", truck.kind.standing_cost)
        return self._daily(f"Standing cost of {truck.id}", count, per_day)

    def _daily(self, item: str, per_day: float, price: Formula | None) -> Line:
        days = assumed("Working days a year", self.outlook.working_days)
        return Line(self.number, item, self.number, float(per_day), days * price if price else days)

    def _factor(self, column: str) -> Formula:
        label = f"{column.replace('_', ' ').capitalize()}: factor in year {self.number}"
        return assumed(label, self.outlook.stated(column, self.number))

    def _carbon_price(self) -> Formula:
        label = f"Carbon: price of a tonne in year {self.number}"
        return assumed(label, self.outlook.stated("carbon_price", self.number))

    def _grid_carbon(self, item: str, kg: float) -> Line:
        return self._daily(item, kg / 1000, self._carbon_price() * self._factor("grid_carbon"))


def holding(outlook: Outlook, truck: VehicleType, first: int, last: int, *, owned: bool) -> Iterator[Line]:
    """Of one truck that is held from year `first` through `last`, and then sold for what it is worth."""
    kind, name = truck.kind, f"Truck {truck.id}"
    price, residual = assumed(f"{name}: price", kind.price or 0), assumed(f"{name}: residual", kind.residual)
    grant = assumed(f"{name}: grant", kind.grant)
    if not owned:
        grant *= assumed("Grants: factor on new ones", outlook.grant)
        yield Line(first, f"Buy {outlook.model_of(truck.id)}", first - 1, 1, price)
        yield Line(first, f"Grant for {outlook.model_of(truck.id)}", first - 1, -1, grant)
    yield from (Year(outlook, year).standing(truck, 1) for year in range(first, last + 1))
    share_of_life = min((kind.age_years * owned + last - first + 1) / (kind.life_years or 1), 1.0)
    value = price - grant - (price - grant - residual) * Formula(share_of_life, repr(share_of_life))
    year, item = (last, AT_HORIZON) if last == outlook.years[-1] else (last + 1, f"Sell {truck.id}")
    yield Line(year, item, last, -1, value)
