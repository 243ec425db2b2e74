"""The charging at a depot, around the clock: the plugs and the power that it needs, and its cheapest schedule.

A truck keeps its plug from its return until it leaves, at the same time as the day before. Between any two of these
moments and the tariff's changes nothing varies, so a small linear program over those spans is exact.
All kWh and kW here are the grid's.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from tdglrp.model.case import Case
from tdglrp.model.instance import Depots, Tariff
from tdglrp.model.rules.curves import depot_curves, hours_to_add, limit_of, next_piece
from tdglrp.model.timetable import TruckDay
from tdglrp.settings.fields import clock_hours
from tdglrp.settings.scenario import Shift

SAME_TIME_H = 1e-7
PREFER_CLEAN, PREFER_FLAT = 1e-4, 1e-8  # of equally cheap schedules: the worth of a kg, and of a kW at the peak
SCALE = 1e4  # of the objective, so that HiGHS sees those
Rates = tuple[tuple[float, float, float, float], ...]
FROM_H, EXTRA_PRICE, EXTRA_CARBON_KG, WEIGHT = range(4)  # in a row of `Rates`


class Charge(NamedTuple):
    route: int
    start_h: float
    length_h: float
    kwh: float
    most_kw: float
    overnight: bool  # else at a reload, where it takes its whole time at full power


class Flow(NamedTuple):
    route: int
    start_h: float  # from 0 to 24
    end_h: float
    kw: float
    overnight: bool


@dataclass(frozen=True)
class DepotLoad:
    """One depot on one day. Its programs are solved when a figure asks for them."""

    depot: str
    row: int
    day: str | None
    planned: bool  # whether the plan's cost follows this schedule
    grid_kw: float
    charges: tuple[Charge, ...]
    rates: Rates

    @property
    def plugs(self) -> int:
        """The fewest that would do."""
        return most_at_once(self.charges)

    @cached_property
    def least_kw(self) -> float:
        """The least connection that would do."""
        return _solved(((1.0, self.charges),), ((0.0, 0.0, 0.0, 0.0),), 0.0, 1.0)[0]

    @cached_property
    def flows(self) -> tuple[Flow, ...]:
        """The cheapest schedule."""
        return _solved(((1.0, self.charges),), self.rates, self.grid_kw, None)[1]

    @property
    def unfilled_kwh(self) -> float:
        filled_kwh = math.fsum(flow.kw * (flow.end_h - flow.start_h) for flow in self.flows)
        return max(math.fsum(charge.kwh for charge in self.charges) - filled_kwh, 0.0)

    @property
    def extra_cost(self) -> float:
        """Over the night's one price."""
        return self._extra(EXTRA_PRICE)

    @property
    def extra_carbon_kg(self) -> float:
        return self._extra(EXTRA_CARBON_KG)

    @property
    def peak_kw(self) -> float:
        return max((sum(f.kw for f in self.flows if f.start_h == flow.start_h) for flow in self.flows), default=0.0)

    @property
    def load_kw(self) -> list[float]:
        """The mean of each quarter of an hour, from 00:00."""
        edges = np.arange(97) / 4
        kwh = sum((flow.kw * np.clip(edges, flow.start_h, flow.end_h) for flow in self.flows), 0 * edges)
        return (4 * np.diff(kwh)).tolist()

    def _extra(self, column: int) -> float:
        nights = (flow for flow in self.flows if flow.overnight)
        return math.fsum(
            f.kw * (f.end_h - f.start_h) * _rates_at(self.rates, (f.start_h + f.end_h) / 2)[column] for f in nights
        )


def depot_loads(problem: Any, evaluation: Any) -> list[DepotLoad]:
    """For each day and depot at which a truck charges, with limits or not. A `route` indexes `evaluation.routes`."""
    return loads_of(problem.case, evaluation.routes, range(len(problem.depot_ids)))


def with_kw_bought(loads: Sequence[DepotLoad], shares: Mapping[str | None, float], per_kw: float) -> list[DepotLoad]:
    """One depot's days, with the connection that is cheapest if each further kW costs this much a day."""
    days, has_kw = tuple((shares[load.day], load.charges) for load in loads), loads[0].grid_kw
    grid_kw = has_kw + _solved(days, loads[0].rates, has_kw, per_kw)[0]
    return [replace(load, grid_kw=grid_kw) for load in loads]


def loads_of(case: Case, routes: Sequence[TruckDay], rows: Sequence[int]) -> list[DepotLoad]:
    depots, rates, charges = case.instance.depots, night_rates(case), dict[tuple[str | None, int], list[Charge]]()
    for number, route in enumerate(routes):
        if (row := depots.id.index(route.depot)) in rows and (own := list(_charges(case, row, number, route))):
            charges.setdefault((route.day, row), []).extend(own)
    planned = plans_nights(depots).tolist()
    return [
        DepotLoad(depots.id[row], row, day, planned[row], limit_of(depots.grid_kw, row), tuple(own), rates)
        for (day, row), own in charges.items()
    ]


def _charges(case: Case, row: int, number: int, route: TruckDay) -> Iterator[Charge]:
    kind = next(kind for kind in case.kinds if route.vehicle in (None, kind.id))
    if not kind.has_battery:
        return
    (by_day, by_night), efficiency = depot_curves(case, kind, row), kind.vehicle.charge_efficiency
    for event in (event for event in route.events if event.kind == "reload"):
        start_h, level_kwh, left_kwh = event.start_h, event.battery_kwh, event.charged_kwh
        while left_kwh > 0:
            kwh, kw = next_piece(by_day, 0, level_kwh, left_kwh)
            yield Charge(number, start_h, kwh / kw, kwh / efficiency, kw / efficiency, overnight=False)
            start_h, level_kwh, left_kwh = start_h + kwh / kw, level_kwh + kwh, left_kwh - kwh
    if (kwh := kind.vehicle.battery_kwh - route.return_battery_kwh) > 0:
        mean_kw, length_h = kwh / hours_to_add(by_night, 0, route.return_battery_kwh, kwh), max(24 - route.duty_h, 0.0)
        yield Charge(number, route.return_h, length_h, kwh / efficiency, mean_kw / efficiency, overnight=True)


def plans_nights(depots: Depots) -> np.ndarray:
    given = [column for column in (depots.plugs, depots.grid_kw, depots.night_kw) if column is not None]
    return np.isfinite(np.reshape(given, (len(given), len(depots.id)))).sum(axis=0) > 0


def most_at_once(charges: Sequence[Charge]) -> int:
    start_h, length_h = np.array([(charge.start_h, charge.length_h) for charge in charges]).T
    return int(((start_h[:, None] - start_h + SAME_TIME_H) % 24 < length_h).sum(axis=1).max())


def cheapest_at_night(tariff: Tariff, shift: Shift) -> int:
    """The row of the cheapest period between the shift's end and its next start. Of equal ones, the cleanest."""
    end_h = clock_hours(shift.end)
    length_h = clock_hours(shift.start) + 24 - end_h
    rows = np.flatnonzero(tariff.start_h < 24)
    at_end = rows[np.searchsorted(tariff.start_h[rows], end_h % 24, "right") - 1]
    night = [at_end, *rows[(tariff.start_h[rows] - end_h) % 24 < length_h]]
    return int(min(night, key=lambda row: (tariff.price_per_kwh[row], tariff.carbon_kg_per_kwh[row])))


def night_rates(case: Case) -> Rates:
    """The tariff from 00:00, less the night's one price and carbon. If either is not the tariff's, it always holds."""
    tariff, scenario, costs = case.instance.tariff, case.scenario, case.scenario.costs
    row = cheapest_at_night(tariff, scenario.shift) if tariff else 0
    if not tariff or not math.isclose(tariff.price_per_kwh[row], costs.night_charge_per_kwh):
        return ((0.0, 0.0, 0.0, 0.0),)
    hours = np.union1d(starts_h := tariff.start_h[tariff.start_h < 24], 0.0)
    rows = (np.searchsorted(starts_h, hours, "right") - 1) % len(starts_h)
    price = tariff.price_per_kwh[rows] - tariff.price_per_kwh[row]
    carbon_kg = np.nan_to_num(tariff.carbon_kg_per_kwh - costs.carbon_kg_per_kwh)
    carbon_kg = carbon_kg[rows] * (abs(carbon_kg[row]) < 1e-9)
    weight = price + (scenario.carbon_price / 1000 + PREFER_CLEAN) * carbon_kg
    return tuple(map(tuple, np.c_[hours, price, carbon_kg, weight].tolist()))


def _rates_at(rates: Rates, clock_h: float) -> tuple[float, ...]:
    return next(row for row in reversed(rates) if row[FROM_H] <= clock_h)


@lru_cache(maxsize=256)
def _solved(
    days: tuple[tuple[float, tuple[Charge, ...]], ...], rates: Rates, has_kw: float, per_kw: float | None
) -> tuple[float, tuple[Flow, ...]]:
    """Fill all that can be, at the least cost. Return the kW that are bought, and the flows. Each day has its share."""
    import highspy  # few problems need it

    highs = highspy.Highs()
    highs.silent()

    def column(cost: float, most: float, cells: Mapping[int, float]) -> int:
        highs.addCol(SCALE * cost, 0.0, most, len(cells), np.array([*cells], np.int32), np.array([*cells.values()]))
        return highs.getNumCol() - 1

    def row(least: float, most: float) -> int:
        highs.addRow(least, most, 0, np.zeros(0, np.int32), np.zeros(0))
        return highs.getNumRow() - 1

    per_unfilled_kwh = 1e3 * (1 + max(abs(rate[WEIGHT]) for rate in rates) + (per_kw or 0.0))
    peaks, flows = [row(-math.inf, has_kw) for _ in days], {}
    bought = column(per_kw or 0.0, 0.0 if per_kw is None else math.inf, dict.fromkeys(peaks, -1.0))
    for (share, charges), peak in zip(days, peaks, strict=True):
        ends = {h % 24 for charge in charges for h in (charge.start_h, charge.start_h + charge.length_h)}
        hours = np.unique(np.round([24, *ends, *(rate[FROM_H] for rate in rates)], 11)).tolist()
        spans = {row(-math.inf, 0.0): span for span in pairwise(hours)}
        column(share * PREFER_FLAT, math.inf, {peak: 1.0} | dict.fromkeys(spans, -1.0))
        for charge in charges:
            column(per_unfilled_kwh, math.inf, {(need := row(charge.kwh, charge.kwh)): 1.0})
            for power, (start_h, end_h) in spans.items():
                if ((middle_h := (start_h + end_h) / 2) - charge.start_h) % 24 < charge.length_h:
                    cost = share * _rates_at(rates, middle_h)[WEIGHT] * (end_h - start_h) * charge.overnight
                    number = column(cost, charge.most_kw, {need: end_h - start_h, power: 1.0})
                    flows[number] = Flow(charge.route, start_h, end_h, 0.0, charge.overnight)
    highs.run()
    if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        raise RuntimeError(f"HiGHS could not schedule a night: {highs.getModelStatus().name}")
    values = highs.getSolution().col_value
    return values[bought], tuple(flow._replace(kw=values[k]) for k, flow in flows.items() if values[k] > 1e-9)
