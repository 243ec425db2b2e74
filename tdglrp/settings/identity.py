"""Which settings identify a run, such that a new setting leaves the ids of stored runs alone."""

from dataclasses import fields, is_dataclass
from functools import cache
from typing import Any

_GROUP = object()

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
    """The first release's settings of a group, and the others where they differ from the first default they had."""
    values: dict[str, Any] = {}
    for name, always, unused in _rules(type(group)):  # type: ignore[arg-type]
        value = getattr(group, name)
        if unused is _GROUP:
            if inner := identifying(value):
                values[name] = inner
        elif always or value != unused:
            values[name] = "null" if value is None else value
    return values


@cache
def _rules(group: type) -> list[tuple[str, bool, Any]]:
    """For each setting that may count: its name, whether it always does, and the value at which it is unused."""
    always = [name for base in group.__mro__ for name in _ALWAYS.get(base.__name__, "").split()]
    counted = [spec for spec in fields(group) if spec.metadata.get("in_run_id", True)]
    unused = [_GROUP if is_dataclass(s.default) else s.metadata.get("first_default", s.default) for s in counted]
    return [(spec.name, spec.name in always, value) for spec, value in zip(counted, unused, strict=True)]
