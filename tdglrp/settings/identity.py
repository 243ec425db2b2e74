"""Which settings identify a run, such that a new setting leaves the ids of stored runs alone."""

from collections.abc import Mapping
from dataclasses import Field, fields
from functools import cache
from typing import Any

# The settings that the first release put in every id, even at their defaults. Never add to these.
_ALWAYS = {
    "Scenario": "carbon_price gamma open closed",
    "Shift": "start end",
    "Costs": "handling_per_kg vehicle_per_day driving_per_h fast_charge_per_kwh night_charge_per_kwh carbon_kg_per_kwh",
    "Vehicle": "payload_kg max_load_share curb_weight_kg height_m battery_kwh charge_kw charge_detour_min auxiliary_kw "
    "efficiency drag_coefficient frontal_area_m2 air_density_kg_m3 rolling_friction gravity_m_s2 gradient_deg "
    "acceleration_m_s2 rotating_mass_factor",
    "Synthetic": "detour_factor earth_radius_km ladder_class ladder_km",
    "Run": "seed lower_bound planning_speeds",
    "Colony": "lagrangian rebuild_nodes node_parts subgradient_steps step_factor multiplier_bias adaptive_beta ants "
    "alpha beta evaporation deposit pheromone_floor worst_penalty local_search merge_population destroy_repair "
    "elite_share repair_rounds kappa kappa_decay least_removed chi_min chi_max temperature cooling empirical_update "
    "sigma_min sigma_max electricity_in_cost",
}


def identifying(group: Any) -> dict[str, Any]:
    return identifying_values(type(group), vars(group))


def identifying_values(group: type, values: Mapping[str, Any]) -> dict[str, Any]:
    """The first release's settings among `values`, and the others where they differ from the first default they had."""
    rules, kept = _rules(group), dict[str, Any]()
    for name, value in values.items():
        if name not in rules:
            continue
        always, unused = rules[name]
        if hasattr(unused[0], "__dataclass_fields__"):
            if inner := identifying(value):
                kept[name] = inner
        elif always or value not in unused:
            kept[name] = "null" if value is None else value
    return kept


@cache
def _rules(group: type) -> dict[str, tuple[bool, Any]]:
    """For each setting that may count: whether it always does, and the values at which it is unused."""
    always = [name for base in group.__mro__ for name in _ALWAYS.get(base.__name__, "").split()]
    counted = [spec for spec in fields(group) if spec.metadata.get("in_run_id", True)]
    return {spec.name: (spec.name in always, _unused(spec)) for spec in counted}


def _unused(spec: Field) -> tuple[Any, Any]:
    first = spec.metadata.get("first_default", spec.default)
    return first, spec.metadata.get("also_unused", first)
