"""The solution without routes, of the class that a problem needs."""

from dataclasses import replace
from math import inf

import numpy as np

from tdglrp.model.problem import Problem
from tdglrp.model.rules.coverage import skip_costs
from tdglrp.pricing.tables import lean_tables
from tdglrp.solvers.moves.estimates import Estimates
from tdglrp.solvers.moves.solution import Solution
from tdglrp.solvers.moves.timed import new_solution
from tdglrp.solvers.plus.fleet_solution import FleetSolution
from tdglrp.solvers.plus.steady import SteadySolution


def empty_solution(problem: Problem, estimates: Estimates, seed: int | tuple[int, int]) -> Solution:
    tables = lean_tables(problem)
    if problem.model != "fleet":
        return new_solution(tables, estimates, seed)
    case = problem.case
    instance = problem.instance
    kinds = tables.driving.kinds
    cap_kg = problem.case.scenario.carbon_cap_kg
    if problem.is_steady:
        return SteadySolution.empty(tables, estimates, seed)
    solution = FleetSolution.empty(tables, estimates, seed)
    if case.held or kinds["standing_cost"].any():
        idle = np.array([[case.held.get((kind.id, depot), 0) for depot in problem.depot_ids] for kind in case.kinds])
        solution = replace(solution, idle=idle, trucks=idle.sum(axis=1))
        solution.state["empty_standing_cost"] = kinds["standing_cost"] @ np.maximum(solution.trucks, kinds["owned"])
        solution.state["shares_trucks"] = idle.any()
    if instance.chargers:
        solution.charger["fixed_cost"][tables.driving.sites.first_charger :] = instance.chargers.fixed_cost
    solution.depot_carbon_kg[:] = instance.depots.carbon_kg * ~tables.locations.forced
    forced_kg = instance.depots.carbon_kg[tables.locations.forced].sum()
    solution.state["empty_excess_kg"] = -inf if cap_kg is None else forced_kg - cap_kg
    return solution


def price_carriers(solution: Solution, problem: Problem) -> bool:
    """Return whether any order may be skipped."""
    prices = problem.case.by_site(np.nan, customers=skip_costs(problem.case))
    solution.skip_cost[:], solution.is_optional[:] = np.nan_to_num(prices), ~np.isnan(prices)
    solution.state["empty_standing_cost"] += solution.skip_cost.sum()
    solution.state["may_skip"] = may_skip = bool(solution.is_optional.any())
    return may_skip
