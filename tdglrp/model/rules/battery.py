"""A truck leaves full, keeps its reserve, and charges by day as the plan says or else by the paper's rule.

All kWh here are the battery's, so prices, carbon and a site's power allow for the losses of charging.
A truck that burns fuel counts litres as kWh, and has an endless battery.
"""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from tdglrp.model.case import Case
from tdglrp.model.columns import CHARGER, DEPOT, Column, optional
from tdglrp.model.rules.curves import charging_h, curve_at, most_kw
from tdglrp.model.rules.depots import FIXED_COSTS, RENTS
from tdglrp.model.rules.rule import SLACK, CostPart, Faults, Record, Rule, Usage, helper, over
from tdglrp.model.vehicles import VehicleType
from tdglrp.settings.limits import TOLERANCE

SITE_KW: dict[str, Any] = {"most": 5000, "most_without_unit": 1000}  # more is likely in W
CHARGING = "charge, charger, charge power, charging power, charger power, charging, 充电功率"
POWERS = "power, kw, max power, charge power, charging power, charge, output, max output, leistung, 功率"
PRICES = "price, energy price, electricity price, rate, tariff, 电价, 价格"
SETUPS = "setup, setup time, plug in time, connection time, 准备时间"
RELOAD_KW = optional("charge_kw", "power", CHARGING, of=DEPOT, blank=0.0, **SITE_KW)
PRICE = optional("price_per_kwh", "money per kwh", PRICES, of=CHARGER, with_unit="cost")  # blank: the tariff's
SETUP = optional("setup_min", "duration", SETUPS, of=CHARGER, blank=0.0, most=24, most_without_unit=2)


def _battery(case: Case, kind: VehicleType) -> dict[str, Any]:
    vehicle, costs = kind.vehicle, case.scenario.costs
    size_kwh, reserve_kwh = (vehicle.battery_kwh, vehicle.reserve_kwh) if kind.has_battery else (math.inf, 0.0)
    return {
        "battery_kwh": size_kwh,
        "reserve_kwh": reserve_kwh,
        "fill_kwh": size_kwh * vehicle.charge_limit if kind.has_battery else 0.0,  # charging by day stops here
        "planned_range_kwh": size_kwh - reserve_kwh if kind.has_battery and case.plans_charges else 0.0,
        "charges_anywhere": kind.has_battery and not case.plans_charges,
        "charge_kw": most_kw(curve_at(vehicle, math.inf)),
        "charge_detour_h": vehicle.charge_detour_min / 60,
        "grid_per_kwh": 0.0 if kind.burns_fuel else 1 / vehicle.charge_efficiency,
        "night_price": costs.night_charge_per_kwh,
        "day_price": costs.fast_charge_per_kwh,
        "per_litre": costs.fuel_per_l * kind.burns_fuel,
    }


def _features(case: Case) -> dict[str, Any]:
    instance, kinds = case.instance, case.kinds
    has_plugs = bool(instance.chargers) or RELOAD_KW.is_filled(instance.depots)
    return {
        "vehicles that burn fuel": any(kind.burns_fuel for kind in kinds),
        "vehicles without a battery": instance.timed and not any(kind.has_battery or kind.burns_fuel for kind in kinds),
        "chargers": instance.chargers,
        "depots' charge_kw": RELOAD_KW.is_filled(instance.depots),
        "trucks that charge only overnight": case.plans_charges > has_plugs and any(kind.has_battery for kind in kinds),
        "tariff": instance.tariff,
        "vehicle.reserve_kwh": any(kind.vehicle.reserve_kwh for kind in kinds),
        "vehicle.charge_limit": any(kind.vehicle.charge_limit < 1 for kind in kinds),
    }


def _arrive(day: Record, visit: Record, site: Record, truck: Record) -> float:
    visit.battery_kwh, visit.charging_h = truck.battery_kwh if visit.is_start else day.battery_kwh, 0.0
    lacking_kwh = over(truck.reserve_kwh, visit.battery_kwh)
    day.battery_kwh = truck.reserve_kwh if lacking_kwh and day.warps else visit.battery_kwh
    return lacking_kwh


def _charge(day: Record, visit: Record, site: Record, truck: Record, route: Any) -> float:
    if visit.is_customer:
        visit.charged_kwh = added_kwh = _by_the_papers_rule(day, truck, route) if truck.charges_anywhere else 0.0
        if not added_kwh:
            return 0.0
        setup_h, power_kw = truck.charge_detour_h, truck.charge_kw
    else:
        added_kwh, setup_h, power_kw = route.driving.to_charge_kwh(visit, day.battery_kwh), site.setup_h, site.power_kw
        visit.start_h += setup_h
    flows_h, refused_kwh = day.clock_h + setup_h, 0.0
    if not power_kw:
        visit.charged_kwh, added_kwh, refused_kwh = 0.0, 0.0, added_kwh
    visit.charging_h = setup_h + charging_h(route.driving, truck, site, day.battery_kwh, added_kwh)
    day.clock_h += visit.charging_h
    if not added_kwh:
        return refused_kwh
    rate = route.driving.tariff_at(flows_h)
    price = rate.price if math.isnan(site.price_per_kwh) else site.price_per_kwh
    day.battery_kwh, day.fast_kwh = day.battery_kwh + added_kwh, day.fast_kwh + added_kwh
    day.beyond_day_price += added_kwh * (price - truck.day_price)
    day.beyond_day_carbon_kg += added_kwh * (rate.carbon_kg - truck.day_carbon_kg)
    return over(day.battery_kwh, truck.fill_kwh)


@helper
def _by_the_papers_rule(day: Record, truck: Record, route: Any) -> float:
    """If the battery cannot cover the next arc, top up for the worst rest of the day."""
    driving, timetable, here = route.driving, route.timetable, route.position
    next_kwh = driving.arc(truck, timetable[here].site, timetable[here + 1], day.clock_h)[1]
    if next_kwh <= day.battery_kwh - truck.reserve_kwh + TOLERANCE:
        return 0.0
    needed_kwh = truck.reserve_kwh
    for leg in range(here, route.visits + 1):
        end = timetable[leg + 1]
        needed_kwh = driving.plus_worst_kwh(truck, timetable[leg].site, end.site, end.load_kg, needed_kwh)
    return max(min(truck.fill_kwh, needed_kwh) - day.battery_kwh, 0.0)


def _price(day: Record, truck: Record) -> None:
    by_day = truck.day_price * day.fast_kwh + day.beyond_day_price
    day.charging_cost = truck.grid_per_kwh * (by_day + truck.night_price * (day.energy_kwh - day.fast_kwh))
    day.fuel_cost = truck.per_litre * day.energy_kwh


def _explain(day: Record, visit: Record, site: Record, truck: Record, route: Any) -> str:
    if over(truck.reserve_kwh, visit.battery_kwh):
        lacks = "falls below its reserve" if truck.reserve_kwh else "runs out of energy"
        return f"{lacks} on the way to {route.names(route.timetable['battery_kwh'] < truck.reserve_kwh - TOLERANCE)}"
    what = f"charges past {truck.fill_kwh:,.10g} kWh" if site.power_kw else "cannot charge"
    return f"{what} at {route.site}"


def _build_chargers(usage: Usage) -> Iterator[str]:
    """A candidate is paid on every day if any day uses it."""
    chargers, routes = usage.case.instance.chargers, (route for day in usage.days for route in day.routes)
    used = {event.site for route in routes for event in route.events if event.kind == "charge"}
    costs = zip(chargers.id, chargers.fixed_cost, strict=True) if chargers else ()
    built = {name: cost for name, cost in costs if name in used}
    usage.figures.update(open_chargers=tuple(built), charger_fixed_cost=math.fsum(built.values()))
    yield from ()


def _far_orders(reach: Any) -> Faults:
    truck = reach.truck
    if truck.battery_kwh == math.inf:
        return {}
    usable_kwh = truck.battery_kwh - truck.reserve_kwh + SLACK
    into_kwh, out_kwh = (reach.least_kwh(usable_kwh, backwards=backwards) for backwards in (False, True))
    if truck.planned_range_kwh:
        too_far = into_kwh + out_kwh > usable_kwh
        return {"No depot or charger is in reach of {}: the way there and on drains the battery.": too_far}
    battery = f"the battery of {truck.battery_kwh:,.10g} kWh" if reach.only_kind else "any allowed truck's battery"
    return {
        f"No chain of arcs {direction} {{}} fits {battery}, even with a charge at every stop.": np.isinf(kwh)
        for direction, kwh in (("into", into_kwh), ("out of", out_kwh))
    }


BATTERY = Rule(
    "battery",
    reads=(
        RELOAD_KW,
        Column("power_kw", "power", POWERS, of=CHARGER, least=0.001, **SITE_KW),
        PRICE,
        SETUP,
        optional("fixed_cost", "rent", f"{FIXED_COSTS}, {RENTS}", of=CHARGER, blank=0.0, with_unit="cost"),
        optional("build_cost", "money", "building cost, installation cost", of=CHARGER),  # once, for several years
    ),
    arrive=_arrive,
    step=_charge,
    price=_price,
    explain=_explain,
    penalised_as="lacking_kwh",
    state=("fast_kwh", "beyond_day_price", "beyond_day_carbon_kg"),  # the last two: what a tariff adds to flat rates
    costs={
        "charging_cost": CostPart("Charging"),
        "fuel_cost": CostPart("Fuel"),
        "charger_fixed_cost": CostPart("Chargers", daily=False, location=True),
    },
    visit={"battery_kwh": float, "charged_kwh": float, "charging_h": float},
    truck=_battery,
    sites=lambda case, kind: {column.field: case.cells(column) for column in (SETUP, PRICE)},
    features=_features,
    shared=_build_chargers,
    rules_out=_far_orders,
)
