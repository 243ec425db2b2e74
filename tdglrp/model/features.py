"""Which features of the fleet model a problem uses."""

import numpy as np

from tdglrp.model.instance import Instance
from tdglrp.model.vehicles import VehicleType, plans_charges
from tdglrp.settings.scenario import Scenario


def features_of(instance: Instance, rules: Scenario, types: tuple[VehicleType, ...]) -> tuple[str, ...]:
    """What a problem has beyond the paper's model, or a classical one, by the names that the user gave it."""
    depots, customers, shift, timed = instance.depots, instance.customers, rules.shift, instance.timed
    used = {
        "several kinds of vehicles": len(types) > 1,
        "vehicles that burn fuel": any(kind.burns_fuel for kind in types),
        "vehicles without a battery": timed and not any(kind.has_battery or kind.burns_fuel for kind in types),
        "cost_per_km": any(kind.kind.cost_per_km != (not timed) for kind in types),
        "vehicles tied to a depot": any(kind.kind.depot for kind in types),
        "customers' vehicles": any(kind.id not in only for only in customers.vehicles or () if only for kind in types),
        "pallets": _holds(customers.pallets, 0.0) and any(kind.kind.pallets for kind in types),
        "release": _holds(customers.release_h, -np.inf),
        "depot hours": _holds(depots.opens_h, -np.inf) or _holds(depots.closes_h, np.inf),
        "chargers": bool(instance.chargers),
        "depots' charge_kw": _holds(depots.charge_kw, 0.0),
        "charging only at given sites": plans_charges(instance, rules) and any(kind.has_battery for kind in types),
        "tariff": bool(instance.tariff),
        "vehicle.reserve_kwh": any(kind.vehicle.reserve_kwh for kind in types),
        "vehicle.charge_limit": any(kind.vehicle.charge_limit < 1 for kind in types),
        "max_trips": rules.max_trips > 1,
        "shift.flexible": shift.flexible,
        "shift.max_duty_h": shift.max_duty_h is not None,
        "shift.break_after_h": shift.break_after_h is not None,
        "costs.duty_per_h": rules.costs.duty_per_h > 0,
        "carbon_cap_kg": rules.carbon_cap_kg is not None,
    }
    return tuple(name for name, is_used in used.items() if is_used)


def _holds(column: np.ndarray | None, blank: float) -> bool:
    return column is not None and bool((column != blank).any())
