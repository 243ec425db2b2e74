"""What a problem's money rests on, for the head of every page that shows any."""

from collections.abc import Iterator
from operator import attrgetter

import numpy as np

from tdglrp.errors import name_some
from tdglrp.inputs.defaults import costs_in_use
from tdglrp.inputs.speeds import has_travel_times, profile_of
from tdglrp.model.instance import Instance
from tdglrp.model.problem import Problem
from tdglrp.model.rules import own_rules
from tdglrp.model.rules.nights import cheapest_at_night, plans_nights
from tdglrp.model.vehicles import VehicleType, plans_charges, vehicle_rows
from tdglrp.roads.tables import Arcs
from tdglrp.settings.fields import clock_text
from tdglrp.settings.source import Synthetic
from tdglrp.settings.vehicle import VEHICLES

PRICES = {
    "costs.handling_per_kg": ("handling", "per kg"),
    "costs.vehicle_per_day": ("a day's use of a truck", ""),
    "costs.driving_per_h": ("driving", "an hour"),
    "costs.fuel_per_l": ("fuel", "a litre"),
    "costs.night_charge_per_kwh": ("charging by night", "per kWh"),
    "costs.fast_charge_per_kwh": ("charging by day", "per kWh"),
    "carbon_price": ("carbon", "a tonne"),
}
ONLY_STOPS = "A zone counts where a truck stops in it, and not where it drives through."
NO_RESERVE = "A battery keeps no reserve."
PROFILES = {"beijing": "Beijing's, from the paper", "city": "A generic city's, with two rush hours"}


def basis(problem: Problem) -> list[tuple[str, str]]:
    """A topic and a sentence each: the roads, the speeds, the consumption, and every number that nobody gave."""
    instance = problem.instance
    if instance.fixes_model:
        return [("Benchmark", "Its file fixes the distances, the trucks and the costs, in units of its own.")]
    only_stops = bool(instance.zones) and (instance.tolls is None or instance.tolls.zones is None)
    topics = {
        "Roads": [_roads(instance), *[ONLY_STOPS] * only_stops],
        "Speeds": [_speeds(problem)],
        "Consumption": _consumption(problem),
        "Charging": _charging(problem),
        "Prices": _prices(problem),
        "Carbon": _carbon(problem),
        "Working day": _working_day(problem),
        "Your rules": _own_rules(problem),
    }
    return [(topic, text) for topic, sentences in topics.items() if (text := " ".join(sentences))]


def _assumed(problem: Problem, name: str) -> bool:
    return name not in problem.scenario.given


def _electric(problem: Problem) -> list[VehicleType]:
    return [kind for kind in problem.vehicle_types if kind.has_battery]


def _roads(instance: Instance) -> str:
    if isinstance(instance.roads, Synthetic):
        return f"No real roads: each leg is {instance.roads.detour_factor:g} times the straight line."
    if instance.streets:
        return "Real roads, from OpenStreetMap."
    if has_travel_times(instance):
        return "From your table of travel times."
    return "From your table of distances." if isinstance(instance.roads, Arcs) else "Straight lines."


def _speeds(problem: Problem) -> str:
    instance, gamma = problem.instance, problem.scenario.gamma
    own = "Your travel times" if has_travel_times(instance) else f"Those of {instance.name}'s own table"
    return PROFILES.get(profile_of(instance), own) + (f", divided by {gamma:g}." if gamma != 1 else ".")


def _consumption(problem: Problem) -> Iterator[str]:
    kinds: dict[str, list[str]] = {}
    for kind in problem.vehicle_types:
        if rates := kind.consumption:
            span = " to ".join(dict.fromkeys(f"{100 * rate:.3g}" for rate in rates))
            text = f"{span} {'litres' if kind.burns_fuel else 'kWh'} per 100 km"
        elif kind.vehicle.rolling_friction == VEHICLES["paper"].rolling_friction:
            text = "the physics of the paper's truck, which uses some three times the energy of a real one"
        else:
            text = f"the physics of a truck of {kind.vehicle.curb_weight_kg:,.0f} kg, and no measured figure"
        if kind.vehicle.max_load_share < 1:
            text += f"; it is loaded to at most {kind.max_load_kg:,.0f} of its {kind.vehicle.payload_kg:,.0f} kg"
        kinds.setdefault(text, []).append(kind.id)
    for text, names in kinds.items():
        yield f"{name_some(names)}: {text}." if problem.instance.vehicles else f"By {text}."


def _charging(problem: Problem) -> Iterator[str]:
    instance, scenario, rows = problem.instance, problem.scenario, vehicle_rows(problem.instance, problem.scenario)
    if not (electric := _electric(problem)):
        return
    if not plans_charges(instance, scenario):
        yield "There is a fast charger near every customer, as in the paper."
    elif not instance.chargers and instance.depots.charge_kw is None:
        yield "Trucks charge only overnight."
    vehicle = scenario.vehicle
    reserve = f"A battery keeps a reserve of {vehicle.reserve_share:.0%}." if vehicle.reserve_share else NO_RESERVE
    lost = 1 - vehicle.charge_efficiency
    losses = f"Charging loses {lost:.0%} of the grid's energy." if lost else "Charging loses nothing."
    for columns, sentence in ((("reserve_share", "reserve_kwh"), reserve), (("charge_efficiency",), losses)):
        unset = all(_assumed(problem, f"vehicle.{column}") for column in columns)
        if unset and any(rows[kind.id].keys().isdisjoint(columns) for kind in electric):
            yield sentence


def _prices(problem: Problem) -> Iterator[str]:
    instance, scenario, paid = problem.instance, problem.scenario, costs_in_use(problem.instance, problem.scenario)
    assumed = {name: attrgetter(name)(scenario) for name in PRICES if paid.get(name, True) and _assumed(problem, name)}
    if instance.tariff and "costs.night_charge_per_kwh" in assumed:
        row = cheapest_at_night(instance.tariff, scenario.shift)
        if assumed["costs.night_charge_per_kwh"] == instance.tariff.price_per_kwh[row]:
            price = f"{scenario.currency} {assumed.pop('costs.night_charge_per_kwh'):g}".strip()
            start = clock_text(instance.tariff.start_h[row])
            planned = plans_nights(instance.depots)
            if planned.any():
                yield "At a depot with plugs, night_kw or grid_kw, a kWh by night costs the tariff of its hour."
            if not planned.all():
                yield f"A kWh by night costs {price}, as in the tariff's cheapest period off the shift, from {start}."
    if papers := [f"{PRICES[name][0]} {price:g} {PRICES[name][1]}".strip() for name, price in assumed.items() if price]:
        yield f"Not given, and so the paper's figures for yuan: {', '.join(papers)}."
    if scenario.costs.duty_per_h:  # which pays for the hours of driving too
        assumed.pop("costs.driving_per_h", None)
    if free := [PRICES[name][0] for name, price in assumed.items() if not price]:
        yield f"Not given, and so counted as free: {', '.join(free)}."
    if not scenario.currency:
        yield "No currency is named."


def _carbon(problem: Problem) -> Iterator[str]:
    costs, tariff = problem.scenario.costs, problem.instance.tariff
    if _electric(problem) and _assumed(problem, "costs.carbon_kg_per_kwh"):
        whose = "the tariff's" if tariff and costs.carbon_kg_per_kwh in tariff.carbon_kg_per_kwh else "the paper's"
        yield f"A kWh by night emits {costs.carbon_kg_per_kwh:g} kg of CO2, {whose} figure."
    if any(kind.burns_fuel for kind in problem.vehicle_types) and _assumed(problem, "costs.fuel_carbon_kg_per_l"):
        yield f"A litre emits {costs.fuel_carbon_kg_per_l:g} kg of CO2, as diesel does."


def _working_day(problem: Problem) -> Iterator[str]:
    shift, reload_h = problem.scenario.shift, problem.instance.depots.reload_h
    for end, verb in (("start", "starts"), ("end", "ends")):
        own = all(getattr(kind.kind, f"shift_{end}") for kind in problem.vehicle_types)
        if _assumed(problem, f"shift.{end}") and not own:
            yield f"The shift {verb} at {getattr(shift, end)}."
    if shift.flexible and _assumed(problem, "shift.flexible"):
        yield "A truck leaves when that costs least, and its driver is paid from then."
    if problem.scenario.max_trips == 1:
        yield from ["A truck makes one trip a day."] * _assumed(problem, "max_trips")
    elif _assumed(problem, "shift.reload_min") and (reload_h is None or np.isnan(reload_h).any()):
        yield f"A reload takes {shift.reload_min:g} minutes."
    if shift.break_after_h and _assumed(problem, "shift.break_min"):
        yield f"A rest takes {shift.break_min:g} minutes."


def _own_rules(problem: Problem) -> Iterator[str]:
    for name, default in (setting for rule in own_rules(problem.scenario) for setting in rule.settings.items()):
        if _assumed(problem, f"rule.{name}") and any(name not in kind.extra for kind in problem.vehicle_types):
            yield f"rule.{name} is {default:g}, its default."
