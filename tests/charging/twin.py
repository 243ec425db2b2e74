"""Curves, plugs and nights in plain Python, on top of the fleet's twin, and random problems that have them."""

import itertools
import math
from dataclasses import replace

import numpy as np
from scipy.optimize import linprog

from tdglrp import Problem
from tdglrp.model.instance import Tariff
from tests.fleet.brute_force import _Search
from tests.fleet.cases import _Dice, random_problem, with_a_firms_terms
from tests.fleet.twin import Twin

NIGHT_COLUMNS = ("plugs", "grid_kw", "night_kw")


def steps_of(text):
    return [tuple(map(float, step.split(":"))) for step in (text or "0:inf").split(";")]


def pieces(vehicle, site_kw, site_curve, level, kwh):
    """[(hours, the battery's kW)]"""
    own, sites, size = steps_of(vehicle.charge_curve), steps_of(site_curve), vehicle.battery_kwh
    inside = [percent * size / 100 for percent, _ in own + sites if level < percent * size / 100 < level + kwh]
    found = []
    for low, high in itertools.pairwise(sorted({level, level + kwh, *inside})):
        percent = max(50 * (low + high) / size, 0)
        own_kw, grid_kw = (max(step for step in steps if step[0] <= percent)[1] for steps in (own, sites))
        kw = min(vehicle.charge_kw, own_kw, vehicle.charge_efficiency * min(site_kw, grid_kw))
        found.append(((high - low) / kw, kw))
    return found


def is_during(clock, start, hours):
    return any(start <= clock + day < start + hours for day in (0, 24, 48))


def most_at_once(stays):
    return max(sum(is_during((a + 1e-6) % 24, *stay) for stay in stays) for a, _ in stays) if stays else 0


class ChargingTwin(Twin):
    def charging_h(self, vehicle, site, site_kw, level, kwh):
        site_kw = min(site_kw, getattr(site, "grid_kw", math.inf))
        if not site_kw:
            return 0.0
        return sum(hours for hours, _ in pieces(vehicle, site_kw, getattr(site, "charge_curve", ""), level, kwh))

    def draws(self, depot, days):
        """[(start, hours, the grid's kWh, its most kW, whether it is overnight)]"""
        found, reload_kw = [], min(depot.charge_kw, getattr(depot, "grid_kw", math.inf))
        for day in (day for day in days if day.depot == depot.id and not day.truck.burns_fuel):
            vehicle, last, loss = day.truck.vehicle, day.events[-1], 1 / day.truck.vehicle.charge_efficiency
            for event in (event for event in day.events if event.kind == "reload" and event.charged_kwh):
                clock = event.arrival_h
                for hours, kw in pieces(vehicle, reload_kw, "", event.battery_kwh, event.charged_kwh):
                    found.append((clock, hours, loss * kw * hours, loss * kw, False))
                    clock += hours
            if (kwh := vehicle.battery_kwh - last.battery_kwh) > 0:
                filling = pieces(vehicle, getattr(depot, "night_kw", math.inf), "", last.battery_kwh, kwh)
                mean_kw = kwh / sum(hours for hours, _ in filling)
                found.append((last.arrival_h, max(24 - day.sums["duty_h"], 0), loss * kwh, loss * mean_kw, True))
        return found

    def extras(self, clock):
        """(price, carbon) of a kWh over those of the night. The cases' night has the tariff's first row."""
        if not self.tariff or self.costs.night_charge_per_kwh != self.tariff.price_per_kwh[0]:
            return 0.0, 0.0
        row = max(row for row, start in enumerate(self.tariff.start_h) if start <= clock)
        return tuple(column[row] - column[0] for column in self.tariff[1:])

    def night(self, draws, grid_kw):
        """(extra price, extra carbon), or None if the trucks cannot be filled."""
        cuts = {0, 24, *(self.tariff.start_h if self.tariff else ())}
        cuts |= {end % 24 for start, hours, *_ in draws for end in (start, start + hours)}
        spans = [((a + b) / 2, b - a) for a, b in itertools.pairwise(sorted(cuts))]
        cells = list(itertools.product(draws, spans))
        extras = np.array([np.array(self.extras(middle)) * draw[4] for draw, (middle, _) in cells])
        solved = linprog(
            extras @ [1, self.scenario.carbon_price / 1000 + 1e-4],
            A_ub=np.tile(np.eye(len(spans)), len(draws)),
            b_ub=[min(grid_kw, 1e9) * hours for _, hours in spans],
            A_eq=np.repeat(np.eye(len(draws)), len(spans), axis=1),
            b_eq=[draw[2] for draw in draws],
            bounds=[(0, draw[3] * hours * is_during(middle, *draw[:2])) for draw, (middle, hours) in cells],
        )
        return solved.x @ extras if solved.success else None

    def total(self, days):
        total, breaks = super().total(days), set()
        for depot in self.depots.values():
            if vars(depot).keys() & NIGHT_COLUMNS and (draws := self.draws(depot, days)):
                if most_at_once([draw[:2] for draw in draws]) > getattr(depot, "plugs", math.inf):
                    breaks.add("plugs")
                if (extra := self.night(draws, getattr(depot, "grid_kw", math.inf))) is None:
                    breaks.add("grid")
                    continue
                total.charging_cost += extra[0]
                total.transport_carbon_kg += extra[1]
                total.total_cost += extra[0] + self.scenario.carbon_price / 1000 * extra[1]
        for charger in self.chargers.values():
            visits = [e for day in days for e in day.events if e.site == charger.id and e.kind == "charge"]
            stays = [(e.arrival_h, e.departure_h - e.arrival_h) for e in visits if e.charged_kwh]
            if most_at_once(stays) > getattr(charger, "plugs", math.inf):
                breaks.add("plugs")
        total.breaks = tuple(sorted({*total.breaks, *breaks}))
        return total


class BruteForce(ChargingTwin, _Search):
    """Every way to group the customers, with the depot and kind of each group, and its cheapest route when alone."""

    def __init__(self, problem):
        super().__init__(problem, keep_order=False)


def charging_problem(seed, customers=None, curves=True, scale=1):
    """`scale` multiplies the plugs and the connections."""
    problem, dice = with_a_firms_terms(random_problem(seed, customers), seed), _Dice(seed + 3000)
    instance, scenario, depots = problem.instance, problem.scenario, len(problem.depot_ids)

    def curve(share):
        steps = f"0:{dice.randint(40, 120)}; {dice.randint(30, 60)}:{dice.randint(25, 70)}; 75:{dice.randint(8, 25)}"
        return dice.maybe(share * curves, steps)

    limits = {
        "plugs": dice.maybe(0.5, dice.some(0.8, scale * np.round(dice.numbers(depots, 0.6, 2.4)), np.nan)),
        "grid_kw": dice.maybe(0.7, dice.some(0.8, scale * dice.numbers(depots, 3, 14), np.nan)),
        "night_kw": dice.maybe(0.7, dice.some(0.8, dice.numbers(depots, 4, 11), np.nan)),
    }
    if chargers := instance.chargers:
        texts = tuple(curve(0.5) or "" for _ in chargers.id)
        plugs = dice.maybe(0.7, np.ones(len(texts)))
        chargers = chargers._replace(plugs=plugs, charge_curve=texts if any(texts) else None)
    start_h = int(scenario.shift.start[:2])
    tariff = Tariff(np.array([0, 3.5, 9, 17.25]), np.array([0.4, *dice.numbers(3, 0.5, 2)]), dice.numbers(4, 0.2, 0.9))
    costs = replace(scenario.costs, night_charge_per_kwh=0.4, carbon_kg_per_kwh=tariff.carbon_kg_per_kwh[0])
    if start_h > 6 or dice.chance(0.2):  # then the night has one price
        costs = scenario.costs
    instance = replace(instance, depots=instance.depots._replace(**limits), chargers=chargers, tariff=tariff)
    kinds = {name: row | {"charge_curve": curve(0.6)} for name, row in (instance.vehicles or {}).items()}
    vehicle = replace(scenario.vehicle, charge_curve=curve(0.6 * (not kinds)))
    return Problem(replace(instance, vehicles=kinds or None), replace(scenario, costs=costs, vehicle=vehicle))
