"""Dynamic empirical emission and time, DEE and DET, and the arc cost that follows from them (eqs 72-75)."""

import numpy as np

from tdglrp.jit import kernel, records
from tdglrp.model.arc_bounds import arc_table
from tdglrp.model.problem import Problem
from tdglrp.model.route import ARRIVAL_H, BATTERY_KWH, CHARGED_KWH, DEPARTURE_H
from tdglrp.model.travel import HOURS, KWH
from tdglrp.solvers.moves.estimates import typical_per_km
from tdglrp.solvers.moves.solution import Solution


class Empirical:
    """DEE is kept in kWh, which one factor turns into carbon. In a classical instance an arc's cost stands in."""

    def __init__(self, problem: Problem, electricity_in_cost: bool) -> None:
        driving, scenario = problem.tables.driving, problem.scenario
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

    def update(self, driven: np.ndarray, sigma: float) -> None:
        """Keep the share σ of each driven arc's history, and take the rest from its mean in this generation."""
        arcs, index, times = np.unique(driven["arc"], return_inverse=True, return_counts=True)
        for table, observed in ((self.dee, "kwh"), (self.det, "hours")):
            table.flat[arcs] = sigma * table.flat[arcs] + (1 - sigma) * np.bincount(index, driven[observed]) / times
        self.cost.flat[arcs] = self._per_kwh * self.dee.flat[arcs] + self._per_h * self.det.flat[arcs]


def _half_load_kg(problem: Problem) -> float:
    return min(problem.tables.driving.truck.max_load_kg, problem.instance.customers.demand_kg.sum()) / 2


def new_driven(solution: Solution) -> np.ndarray:
    """Room for the arcs of one plan."""
    return records(2 * len(solution.slots), arc=int, hours=float, kwh=float)


@kernel
def observe(solution: Solution, driven: np.ndarray) -> int:
    """List the time and energy of every arc that the working plan drives, and return how many there are."""
    count = 0
    for slot in solution.slots[: solution.state[0].used]:
        for position in range(solution.route[slot].count + 1):
            left, reached = solution.timetable[slot, position], solution.timetable[slot, position + 1]
            arc = driven[count]
            arc.arc = int(solution.sites[slot, position]) * len(solution.slot_of) + solution.sites[slot, position + 1]
            arc.hours = reached[ARRIVAL_H] - left[DEPARTURE_H]
            arc.kwh = left[BATTERY_KWH] + left[CHARGED_KWH] - reached[BATTERY_KWH]
            count += 1
    return count
