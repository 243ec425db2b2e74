"""The parts of `total_cost`."""

from typing import NamedTuple


class CostPart(NamedTuple):
    label: str
    daily: bool = True  # it follows from a day's routes. The others are paid alike on every day, for what is held


# By the name of the column, in the order in which pages list them.
COST_PARTS = {
    "depot_fixed_cost": CostPart("Depots", daily=False),
    "handling_cost": CostPart("Handling"),
    "depot_carbon_cost": CostPart("Depots' carbon", daily=False),
    "charger_fixed_cost": CostPart("Chargers", daily=False),
    "standing_cost": CostPart("Trucks held", daily=False),
    "vehicle_cost": CostPart("Trucks in use"),
    "duty_cost": CostPart("Wages"),
    "driving_cost": CostPart("Driving"),
    "distance_cost": CostPart("Distance"),
    "charging_cost": CostPart("Charging"),
    "fuel_cost": CostPart("Fuel"),
    "transport_carbon_cost": CostPart("Trucks' carbon"),
}
