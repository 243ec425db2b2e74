"""Dynamic empirical emission and time, DEE and DET, and the arc cost that follows from them (eqs 72-75)."""

import numpy as np

from tdglrp.jit import as_int, kernel
from tdglrp.model.problem import Problem
from tdglrp.pricing.arc_bounds import arc_table
from tdglrp.pricing.tables import full_tables
from tdglrp.pricing.travel import HOURS, KWH
from tdglrp.solvers.moves.estimates import typical_per_km
from tdglrp.solvers.moves.solution import Solution


class Empirical:
    """DEE is kept in kWh, which one factor turns into carbon. In a classical instance an arc's cost stands in."""

    def __init__(self, problem: Problem, electricity_in_cost: bool) -> None:
        driving, scenario = full_tables(problem).driving, problem.scenario
        self._per_h = driving.prices.per_h
        carbon_per_kwh = scenario.carbon_price / 1000 * scenario.costs.carbon_kg_per_kwh
        self._per_kwh = driving.prices.per_kwh if electricity_in_cost else carbon_per_kwh
        if driving.timed:
            per_km, half_load_kwh = typical_per_km(driving), driving.truck.kwh_per_kg_km * _half_load_kg(problem)
            self.dee = arc_table(driving, per_km[:, KWH] + half_load_kwh).copy()
            self.det = arc_table(driving, per_km[:, HOURS]).copy()
            self.cost = self._per_kwh * self.dee + self._per_h * self.det
        else:
            self.dee = self.det = self.cost = driving.arcs.length_km.copy()
        self._driven: list[tuple[np.ndarray, ...]] = []

    def observe(self, solution: Solution) -> None:
        """Note the time and energy of every arc that the working plan drives."""
        room = 2 * len(solution.slots)
        arcs, hours, kwh = np.empty(room, np.int64), np.empty(room), np.empty(room)
        count = _list_arcs(solution, arcs, hours, kwh)
        self._driven.append((arcs[:count], hours[:count], kwh[:count]))

    def update(self, sigma: float) -> None:
        """Keep the share σ of each observed arc's history, and take the rest from its mean since the last update."""
        driven, hours, kwh = map(np.concatenate, zip(*self._driven, strict=True))
        self._driven.clear()
        arcs, index, times = np.unique(driven, return_inverse=True, return_counts=True)
        for table, observed in ((self.dee, kwh), (self.det, hours)):
            table.flat[arcs] = sigma * table.flat[arcs] + (1 - sigma) * np.bincount(index, observed) / times
        self.cost.flat[arcs] = self._per_kwh * self.dee.flat[arcs] + self._per_h * self.det.flat[arcs]


def _half_load_kg(problem: Problem) -> float:
    return min(full_tables(problem).driving.truck.max_load_kg, problem.instance.customers.demand_kg.sum()) / 2


@kernel
def _list_arcs(solution: Solution, arcs: np.ndarray, hours: np.ndarray, kwh: np.ndarray) -> int:
    count = 0
    for slot in solution.slots[: solution.state[0].used]:
        sites, timetable = solution.sites[slot], solution.timetables[solution.route[slot].timetable]
        for position in range(solution.route[slot].count + 1):
            left, reached = timetable[position], timetable[position + 1]
            arcs[count] = as_int(sites[position]) * len(solution.slot_of) + sites[position + 1]
            hours[count] = reached.arrival_h - left.departure_h
            kwh[count] = left.battery_kwh + left.charged_kwh - reached.battery_kwh
            count += 1
    return count
