"""Charging slows as a battery fills. At each level the least counts of the truck's and the site's powers and curves."""

import math
from collections.abc import Sequence
from functools import lru_cache
from itertools import accumulate, chain, repeat
from typing import Any

import numpy as np

from tdglrp.model.case import Case
from tdglrp.model.columns import CHARGER, optional
from tdglrp.model.rules.rule import Record, Rule, helper
from tdglrp.model.vehicles import VehicleType
from tdglrp.roads.tables import frozen
from tdglrp.settings.vehicle import Vehicle, curve_steps

Curve = tuple[tuple[float, float], ...]  # steps: up to which level in kWh, and the kW that reach the battery
UNTIL_KWH, KW = range(2)
CURVE = optional("charge_curve", "curve", "charging curve, power curve, ladekurve, 充电曲线", of=CHARGER, rare=True)


@lru_cache(maxsize=4096)
def curve_at(vehicle: Vehicle, site_kw: float, site_curve: str = "") -> Curve:
    """The site's powers are the grid's. The last step has no end."""
    own, sites = (curve_steps(text) if text else ((0.0, math.inf),) for text in (vehicle.charge_curve, site_curve))
    percents, powers = sorted({percent for percent, _ in own + sites}), []
    for percent in percents:
        own_kw, grid_kw = ([kw for start, kw in steps if start <= percent][-1] for steps in (own, sites))
        powers.append(min(vehicle.charge_kw, own_kw, min(site_kw, grid_kw) * vehicle.charge_efficiency))
    ends = [percent / 100 * vehicle.battery_kwh for percent in percents[1:]] + [math.inf]
    return tuple((end, kw) for end, kw, then in zip(ends, powers, [*powers[1:], None], strict=True) if kw != then)


def depot_curves(case: Case, kind: VehicleType, row: int) -> tuple[Curve, Curve]:
    """At a reload, and overnight."""
    depots = case.instance.depots
    reload_kw = 0.0 if depots.charge_kw is None else min(float(depots.charge_kw[row]), limit_of(depots.grid_kw, row))
    return curve_at(kind.vehicle, reload_kw), curve_at(kind.vehicle, limit_of(depots.night_kw, row))


def limit_of(column: np.ndarray | None, row: int) -> float:
    return math.inf if column is None or math.isnan(column[row]) else float(column[row])


def _curves(case: Case, kind: VehicleType) -> tuple[dict[str, Sequence[Curve]], dict[Curve, int]]:
    """Those of each table of sites, and the step at which each starts in this kind's list, whose first is unused."""
    by_day, by_night = zip(*(depot_curves(case, kind, row) for row in range(len(case.instance.depots.id))), strict=True)
    curves = {"depots": by_day, "customers": [curve_at(kind.vehicle, math.inf)], "nights": by_night}
    if chargers := case.instance.chargers:
        texts = chargers.charge_curve or repeat("")
        curves["chargers"] = list(map(curve_at, repeat(kind.vehicle), chargers.power_kw.tolist(), texts))
    distinct = dict.fromkeys(chain(*curves.values()))
    return curves, dict(zip(distinct, accumulate(map(len, distinct), initial=1), strict=False))


def _sites(case: Case, kind: VehicleType) -> dict[str, np.ndarray]:
    """A customer's curve is that of the paper's charger near it."""
    curves, first = _curves(case, kind)
    peak_kw = {name: [*map(most_kw, own)] for name, own in curves.items() if name != "customers"}
    return {
        "power_kw": case.by_site(**peak_kw) * kind.has_battery,
        "curve": case.by_site(0, **{name: [first[c] * (len(c) > 1) for c in own] for name, own in curves.items()}),
        "night_curve": case.by_site(0, depots=[first[curve] for curve in curves["nights"]]),
    }


def _all_steps(case: Case) -> np.ndarray:
    """[kind, step]"""
    steps = [[(0.0, 0.0), *chain(*_curves(case, kind)[1])] for kind in case.kinds]
    return frozen([own + own[:1] * (max(map(len, steps)) - len(own)) for own in steps])


def most_kw(curve: Curve) -> float:
    return max(kw for _, kw in curve)


@helper
def next_piece(steps: Any, step: int, level_kwh: float, kwh: float) -> tuple[float, float]:
    """(kWh, kW): as much of a charge from this level as flows at one power."""
    while steps[step][UNTIL_KWH] <= level_kwh + 1e-12 * abs(level_kwh):
        step += 1
    return min(kwh, steps[step][UNTIL_KWH] - level_kwh), steps[step][KW]


@helper
def hours_to_add(steps: Any, step: int, level_kwh: float, kwh: float) -> float:
    """On the curve that starts at this step."""
    hours = 0.0
    while kwh > 0.0:
        piece_kwh, kw = next_piece(steps, step, level_kwh, kwh)
        hours, level_kwh, kwh = hours + piece_kwh / kw, level_kwh + piece_kwh, kwh - piece_kwh
    return hours


@helper
def charging_h(driving: Any, truck: Record, site: Record, level_kwh: float, kwh: float) -> float:
    """By day, without the set-up. A site whose `curve` is 0 has one power."""
    if site.curve:
        return hours_to_add(driving.tables.charge_steps[truck.kind], site.curve, level_kwh, kwh)
    return kwh / (site.power_kw or truck.charge_kw) if kwh else 0.0


def _features(case: Case) -> dict[str, Any]:
    chargers = case.instance.chargers
    of_trucks = any(kind.has_battery and kind.vehicle.charge_curve for kind in case.kinds)
    return {"charge_curve": of_trucks or (chargers and chargers.charge_curve)}


CURVES = Rule(
    "curve",
    reads=(CURVE,),
    truck=lambda case, kind: {"has_curves": bool(_features(case)["charge_curve"])},
    sites=_sites,
    tables={"charge_steps": _all_steps},
    features=_features,
)
