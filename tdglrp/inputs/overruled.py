"""Name the settings that a user changed, and that an instance leaves no room for."""

from collections.abc import Iterable
from operator import attrgetter

import numpy as np

from tdglrp.inputs.files import note
from tdglrp.model.instance import Instance
from tdglrp.model.vehicles import OF_BATTERIES, OF_CHARGING
from tdglrp.roads.tables import Arcs
from tdglrp.settings.fields import settings_of
from tdglrp.settings.scenario import Scenario
from tdglrp.settings.source import Source
from tdglrp.settings.vehicle import Vehicle

FIXED_BY_BENCHMARKS = ("carbon_price", "gamma", "shift", "vehicle", "costs", "max_trips", "fleet", "carbon_cap_kg")
OF_ANY_INSTANCE = ("instance", "size", "depot_count", "instance_seed", "rounding", "encoding")
BESIDE_PHYSICS = (*OF_BATTERIES, "payload_kg", "max_load_share", "curb_weight_kg", "height_m")


def note_overruled(instance: Instance, scenarios: Iterable[Scenario]) -> None:
    reasons = _reasons(instance)
    for given, fleet in dict.fromkeys(map(attrgetter("given", "fleet"), scenarios if reasons else ())):
        emptied = {f"vehicle.{column}" for _, column, value in fleet if value is None}
        heads = {name.partition(".")[0] for name in given}
        for name in [name for name in reasons if name in {*given, *heads} - emptied]:
            note(f"Note: {name} is ignored {reasons.pop(name)}.")


def note_unread(source: Source, instance: Instance) -> None:
    """The same for the settings that say how to make an instance."""
    reasons = {"rounding": "where the instance is no benchmark file"}
    if not source.roads:
        reasons["road_path"] = "without roads="
    if not (source.roads or isinstance(instance.roads, Arcs)):
        reasons["max_snap_m"] = "without roads, arcs or travel times"
    if source.size is None and source.depot_count is None:
        reasons["instance_seed"] = "where neither size nor depot_count is set"
    if isinstance(arcs := instance.roads, Arcs) and not source.roads:
        replaced = (f"synthetic.{name}" for name in vars(source.synthetic) if arcs.listed or "ladder" not in name)
        reasons |= dict.fromkeys(replaced, "where the arcs are given")
    if instance.fixes_model:
        others = (name for name in settings_of(Source) if name not in OF_ANY_INSTANCE)
        reasons = dict.fromkeys(others, "for benchmark files, which fix their own sites and arcs")
    for name, reason in reasons.items():
        if attrgetter(name)(source) != attrgetter(name)(Source()):
            note(f"Note: {name} is ignored {reason}.")


def _reasons(instance: Instance) -> dict[str, str]:
    if instance.fixes_model:
        return dict.fromkeys(FIXED_BY_BENCHMARKS, "for benchmark files, which fix their own costs and trucks")
    depots, chargers, reasons = instance.depots, instance.chargers, {}
    for name, own in (("costs.handling_per_kg", depots.handling_per_kg), ("shift.reload_min", depots.reload_h)):
        if own is not None and not np.isnan(own).any():
            reasons[name] = "where every depot has its own"
    if instance.tariff or (chargers and depots.charge_kw is None and not np.isnan(chargers.price_per_kwh).any()):
        reasons["costs.fast_charge_per_kwh"] = "where a tariff or the chargers give the price"
    if instance.tariff and not np.isnan(instance.tariff.carbon_kg_per_kwh).any():
        reasons["costs.fast_carbon_kg_per_kwh"] = "where the tariff gives the carbon"
    rows = list((instance.vehicles or {}).values())
    for name in settings_of(Vehicle) if rows else ():
        if all(_has_no_use_for(name, set(row)) for row in rows):
            reasons[f"vehicle.{name}"] = f"where no kind of vehicle needs it. fleet.ID.{name}= sets it for one kind"
    if rows and all("fixed_cost" in row for row in rows):
        reasons["costs.vehicle_per_day"] = "where every kind of vehicle has its own. fleet.ID.fixed_cost= sets that"
    if chargers or depots.charge_kw is not None:
        reasons["vehicle.charge_detour_min"] = "where trucks charge at chargers and depots"
    return reasons


def _has_no_use_for(name: str, cells: set[str]) -> bool:
    """Whether a kind of vehicle with these cells filled does without the setting vehicle.NAME."""
    if name in cells or ("preset" in cells and name not in OF_CHARGING):
        return True
    if name in BESIDE_PHYSICS:
        return "payload_kg" in cells if name == "max_load_share" else "litres_per_km" in cells and name in OF_BATTERIES
    return bool(cells & {"kwh_per_km", "litres_per_km"})
