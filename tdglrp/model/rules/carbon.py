"""Trucks and depots emit carbon, which has a price and may have a cap on the mean day."""

from collections.abc import Iterator

from tdglrp.model.case import Case
from tdglrp.model.columns import DEPOT, optional
from tdglrp.model.rules.rule import SLACK, CostPart, Record, Rule, Usage, over
from tdglrp.model.vehicles import VehicleType

EMISSIONS = "carbon, co2, co2e, emissions, carbon emission, carbon emissions, co2 emissions, 碳排放, 碳排放量"


def _factors(case: Case, kind: VehicleType) -> dict[str, float]:
    costs = case.scenario.costs
    by_day = costs.carbon_kg_per_kwh if costs.fast_carbon_kg_per_kwh is None else costs.fast_carbon_kg_per_kwh
    return {
        "night_carbon_kg": costs.carbon_kg_per_kwh,
        "day_carbon_kg": by_day,
        "carbon_kg_per_litre": costs.fuel_carbon_kg_per_l * kind.burns_fuel,
        "per_carbon_kg": case.scenario.carbon_price / 1000,
    }


def _price(day: Record, truck: Record) -> None:
    by_day = truck.day_carbon_kg * day.fast_kwh + day.beyond_day_carbon_kg
    of_grid = truck.grid_per_kwh * (truck.night_carbon_kg * (day.energy_kwh - day.fast_kwh) + by_day)
    day.transport_carbon_kg = of_grid + truck.carbon_kg_per_litre * day.energy_kwh
    day.transport_carbon_cost = truck.per_carbon_kg * day.transport_carbon_kg


def _cap(usage: Usage) -> Iterator[str]:
    figures, scenario = usage.figures, usage.case.scenario
    figures["depot_carbon_cost"] = scenario.carbon_price / 1000 * figures["depot_carbon_kg"]
    emitted_kg, cap_kg = figures["transport_carbon_kg"] + figures["depot_carbon_kg"], scenario.carbon_cap_kg
    if cap_kg is not None and over(emitted_kg, cap_kg):
        what = "mean day" if len(usage.days) > 1 else "plan"
        yield f"The {what} emits {emitted_kg:,.1f} kg, and carbon_cap_kg is {cap_kg:,.10g}"


def _depots_alone(case: Case) -> str | None:
    carbon_kg, cap_kg = case.instance.depots.carbon_kg, case.scenario.carbon_cap_kg
    least_kg = max(carbon_kg[case.forced].sum(), carbon_kg[case.allowed].min())
    if cap_kg is not None and least_kg > cap_kg + SLACK:
        return f"The depots alone emit {least_kg:,.10g} kg or more, and carbon_cap_kg is {cap_kg:,.10g}."
    return None


CARBON = Rule(
    "carbon",
    reads=(optional("carbon_kg", "weight", EMISSIONS, of=DEPOT, blank=0.0),),
    price=_price,
    state=("transport_carbon_kg",),
    costs={
        "transport_carbon_cost": CostPart("Trucks' carbon"),
        "depot_carbon_cost": CostPart("Depots' carbon", daily=False, location=True),
    },
    truck=_factors,
    features=lambda case: {"carbon_cap_kg": case.scenario.carbon_cap_kg is not None},
    shared=_cap,
    impossible=_depots_alone,
)
