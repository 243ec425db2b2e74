"""The charging at a depot: the plugs and the power that a plan needs there, and the cheapest schedule for its nights.

A truck keeps its plug from its return until it leaves, at the same time as the day before. Between any two of these
moments and the tariff's changes nothing varies, so a small linear program over those spans is exact.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from runners.decision.comparison import DayName
from runners.decision.years.outlook import Outlook, cell
from runners.decision.years.program import Program
from tdglrp import Evaluation, Problem
from tdglrp.model import days_of

PREFER_LESS_KW = 1e-4  # per kW and day: of equally cheap schedules, the flattest


class Charge(NamedTuple):
    start_h: float
    length_h: float
    kwh: float  # from the grid
    most_kw: float
    overnight: bool  # else at a reload, where it takes its whole time at full power


@dataclass(frozen=True)
class Nights:
    plugs: int
    kw: float
    extra_cost: float  # on the mean day, over the one price that a plan's cost takes for the night
    extra_carbon_kg: float
    hours: list[float]  # from 0 to 24
    load_kw: list[float]  # between those, on the day with the most energy


def nights_of(outlook: Outlook, problem: Problem, priced: Evaluation) -> dict[str, Nights] | None:
    """By depot, or None if some depot's plugs or power do not do and cannot be bought."""
    charges = defaultdict[str, dict[DayName, list[Charge]]](dict)
    for depot, day, charge in _charges(problem, priced):
        charges[depot].setdefault(day, []).append(charge)
    planned = {depot: _scheduled(outlook, problem.depot_ids.index(depot), days) for depot, days in charges.items()}
    return {depot: nights for depot, nights in planned.items() if nights} if all(planned.values()) else None


def _charges(problem: Problem, priced: Evaluation) -> Iterator[tuple[str, DayName, Charge]]:
    depots = problem.instance.depots
    for route in priced.routes:
        truck = next(truck for truck in problem.vehicle_types if route.vehicle in (None, truck.id))
        if not truck.has_battery:
            continue
        row, vehicle = depots.id.index(route.depot), truck.vehicle
        grid_per_kwh = 1 / vehicle.charge_efficiency
        for event in (event for event in route.events if event.kind == "reload" and event.charged_kwh > 0):
            kwh, kw = (
                grid_per_kwh * event.charged_kwh,
                min(grid_per_kwh * vehicle.charge_kw, cell(depots, "charge_kw", row)),
            )
            yield route.depot, route.day, Charge(event.start_h, kwh / kw, kwh, kw, overnight=False)
        kwh = grid_per_kwh * (route.events[0].battery_kwh - route.return_battery_kwh)
        kw = min(grid_per_kwh * vehicle.charge_kw, cell(depots, "night_kw", row, math.inf))
        if kwh > 0:
            yield (
                route.depot,
                route.day,
                Charge(route.return_h, route.start_h + 24 - route.return_h, kwh, kw, overnight=True),
            )


def _scheduled(outlook: Outlook, row: int, days: dict[DayName, list[Charge]]) -> Nights | None:
    problem, prices, program = outlook.problem, outlook.problem.scenario, Program()
    depots, shares = problem.instance.depots, {day.name: day.share for day in days_of(problem)}
    has_kw = cell(depots, "grid_kw", row, math.inf if prices.grid_cost_per_kw is None else 0.0)
    peak = program.variable(PREFER_LESS_KW)
    bought = program.variable(
        outlook.per_day(prices.grid_cost_per_kw or 0), 0 if prices.grid_cost_per_kw is None else math.inf
    )
    program.require({peak: 1, bought: -1}, most=has_kw)
    plugs, spans, extras = 0, {}, {}
    for day, charges in days.items():
        ends = [h % 24 for charge in charges for h in (charge.start_h, charge.start_h + charge.length_h)]
        hours = np.unique(np.round([0, 24, *ends, *_tariff_changes(problem)], 11))
        middles, lengths = (hours[1:] + hours[:-1]) / 2, np.diff(hours)
        extra_price, extra_carbon = (shares[day] * extra for extra in _over_flat_rates(problem, middles))
        drawn: list[list[int]] = [[] for _ in middles]
        for charge in charges:
            its = []
            for span in np.flatnonzero((middles - charge.start_h) % 24 < charge.length_h):
                its.append(
                    kwh := program.variable(extra_price[span] * charge.overnight, charge.most_kw * lengths[span])
                )
                extras[kwh] = charge.overnight * np.array([extra_price[span], extra_carbon[span]])
                drawn[span].append(kwh)
            program.require(dict.fromkeys(its, 1), least=charge.kwh, most=charge.kwh)
        for its, length_h in zip(drawn, lengths, strict=True):
            program.require(dict.fromkeys(its, 1) | {peak: -length_h}, most=0)
        plugs, spans[day] = max(plugs, *map(len, drawn)), (hours, drawn)
    too_few_plugs = prices.plug_cost is None and plugs > cell(depots, "plugs", row, math.inf)
    if too_few_plugs or (values := program.solve()) is None:
        return None
    extra_cost, extra_carbon_kg = sum((values[kwh] * extra for kwh, extra in extras.items()), np.zeros(2)).tolist()
    hours, drawn = spans[max(days, key=lambda day: sum(charge.kwh for charge in days[day]))]
    load_kw = [float(values[its].sum() / length_h) for its, length_h in zip(drawn, np.diff(hours), strict=True)]
    kw = math.ceil(round(10 * values[peak], 4)) / 10
    return Nights(
        plugs, min(kw, has_kw) if values[bought] < 1e-6 else kw, extra_cost, extra_carbon_kg, hours.tolist(), load_kw
    )


def _tariff_changes(problem: Problem) -> np.ndarray:
    return problem.instance.tariff.start_h % 24 if problem.instance.tariff else np.zeros(0)


def _over_flat_rates(problem: Problem, hours: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The tariff's price and carbon, less those of the night. A night's price that the user set holds at any hour."""
    tariff, scenario = problem.instance.tariff, problem.scenario
    if not tariff or "costs.night_charge_per_kwh" in scenario.given:
        return 0 * hours, 0 * hours
    rows = np.searchsorted(tariff.start_h, hours, "right") - 1
    carbon = np.nan_to_num(tariff.carbon_kg_per_kwh[rows] - scenario.costs.carbon_kg_per_kwh)
    return tariff.price_per_kwh[rows] - scenario.costs.night_charge_per_kwh, carbon
