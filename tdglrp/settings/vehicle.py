"""The truck."""

import re
from dataclasses import dataclass

from tdglrp.settings.fields import clock_setting, setting
from tdglrp.settings.limits import MAX_AMOUNT


def curve_steps(text: object) -> tuple[tuple[float, float], ...]:
    """Read "0:100; 80:40": from each state of charge (%) on, the kW."""
    number, gap = r"(\d+(?:[.,]\d+)?)", r"(?:\s*[;；|\n]\s*|,?\s+|$)"
    step = re.compile(rf"{number}\s*%?\s*[:：=]\s*{number}(?:\s*kw)?{gap}", re.IGNORECASE)
    steps = [tuple(float(part.replace(",", ".")) for part in pair) for pair in step.findall(str(text).strip())]
    if not steps or step.sub("", str(text).strip()):
        raise ValueError("must list states of charge (%) with their kW, as in '0:100; 80:40'")
    percents = [percent for percent, _ in steps]
    if percents[0] or percents != sorted(set(percents)) or percents[-1] > 100 or 0 < percents[-1] <= 1:
        raise ValueError("must have states of charge that start at 0 and rise, in percent up to 100")
    if not all(0.001 <= kw <= MAX_AMOUNT for percent, kw in steps if percent < 100):
        raise ValueError("must have powers above 0 kW. To stop charging at a level, set charge_limit")
    return tuple((percent, kw) for percent, kw in steps if percent < 100)


def curve_text(text: object) -> str:
    """The same curve has one spelling."""
    return "; ".join(f"{percent:.15g}:{kw:.15g}" for percent, kw in curve_steps(text))


@dataclass(frozen=True)
class Vehicle:
    """The defaults are the paper's Table 4."""

    payload_kg: float = setting(3000.0, "rated payload", above=0, most=MAX_AMOUNT)
    max_load_share: float = setting(0.8, "share of the payload that a route may use", above=0, most=1)
    curb_weight_kg: float = setting(4500.0, "weight when empty", above=0, most=MAX_AMOUNT)
    height_m: float = setting(3.0, "for the height limits of real roads; not the paper's", above=0, most=100)
    battery_kwh: float = setting(105.0, "usable battery", above=0, most=MAX_AMOUNT)
    charge_kw: float = setting(60.0, "power of a fast charger", above=0)
    charge_curve: str | None = setting(None, "the kW from each % on, as in '0:100; 80:40'", convert=curve_text)
    charge_detour_min: float = setting(10.0, "time lost on the way to a fast charger", least=0, most=1440)
    charge_limit: float = setting(1.0, "share of the battery to which a charger or depot may fill it", above=0, most=1)
    charge_efficiency: float = setting(1.0, "share of the grid's kWh that reach the battery", least=0.1, most=1)
    reserve_kwh: float = setting(0.0, "the least that the battery holds on any arrival", least=0, most=MAX_AMOUNT)
    reserve_share: float = setting(0.0, "the same as a share of the battery; the larger counts", least=0, most=1)
    auxiliary_kw: float = setting(1.2, "power of the auxiliary systems while driving", least=0, most=1000)
    efficiency: float = setting(0.9, "from battery to wheel", least=0.01, most=1)
    drag_coefficient: float = setting(0.7, "aerodynamic drag", least=0, most=10)
    frontal_area_m2: float = setting(6.71, "frontal area", least=0, most=100)
    air_density_kg_m3: float = setting(1.29, "density of the air", least=0, most=10)
    rolling_friction: float = setting(0.1, "the paper's value, some ten times a real tyre's", least=0, most=1)
    gravity_m_s2: float = setting(9.8, "gravity", above=0, most=100)
    gradient_deg: float = setting(0.0, "slope of every road", least=0, most=45)
    acceleration_m_s2: float = setting(0.0, "steady acceleration", least=0, most=10)
    rotating_mass_factor: float = setting(1.0, "multiplies the mass that is accelerated", above=0, most=10)


VEHICLES = {
    "paper": Vehicle(),
    # After Fuso's eCanter of 7.49 t with the largest battery. docs/fleet.md says where each number comes from.
    "light_truck": Vehicle(
        payload_kg=3000.0,
        curb_weight_kg=4490.0,
        battery_kwh=112.0,
        charge_kw=104.0,
        efficiency=0.85,
        air_density_kg_m3=1.2,
        rolling_friction=0.01,
        acceleration_m_s2=0.1,
    ),
}


@dataclass(frozen=True)
class Kind:
    """The columns of a vehicles table, beside the settings of `Vehicle`."""

    count: int | None = setting(None, "the most trucks held; null is no limit", least=0, most=10**9)
    depot: str | None = setting(None, "the one depot that has this kind")
    shift_start: str | None = setting(None, "its own, in place of shift.start", convert=clock_setting)
    shift_end: str | None = setting(None, "its own, in place of shift.end", convert=clock_setting)
    preset: str | None = setting(None, "whose numbers fill the blanks", choices=tuple(VEHICLES))
    pallets: float | None = setting(None, "on one trip", above=0, most=MAX_AMOUNT)
    fixed_cost: float | None = setting(None, "per day on which it drives", least=0, most=MAX_AMOUNT)
    standing_cost: float = setting(0.0, "per working day, for each truck held", least=0, most=MAX_AMOUNT)
    owned: int = setting(0, "trucks that are held whether they drive or not", least=0, most=10**9)
    price: float | None = setting(None, "to buy one, over several years; null is hired", least=0, most=MAX_AMOUNT)
    grant: float = setting(0.0, "towards that price", least=0, most=MAX_AMOUNT)
    residual: float = setting(0.0, "what it is worth at its life's end", least=0, most=MAX_AMOUNT)
    life_years: int | None = setting(None, "after which it is replaced", least=1, most=100)
    age_years: float = setting(0.0, "of the owned ones", least=0, most=100)
    cost_per_km: float = setting(0.0, "tyres, wear and tolls", least=0, most=MAX_AMOUNT)
    kwh_per_km: float | None = setting(None, "when empty, in place of the physical formula", least=0, most=10**6)
    kwh_per_km_full: float | None = setting(None, "with its whole payload", least=0, most=10**6)
    litres_per_km: float | None = setting(None, "when empty; such a truck has no battery", least=0, most=10**6)
    litres_per_km_full: float | None = setting(None, "with its whole payload", least=0, most=10**6)
