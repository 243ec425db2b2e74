"""The stages that only the fleet model has: fewer trucks, which chargers to build, and the final schedules."""

import math
from typing import cast

import numpy as np

from tdglrp.model.plan import Plan
from tdglrp.model.problem import NumberedRoute
from tdglrp.pricing.evaluation import evaluate
from tdglrp.pricing.route import RouteTotals
from tdglrp.solvers.moves.estimates import costs
from tdglrp.solvers.moves.random import below
from tdglrp.solvers.moves.scheduling import FINAL, QUICK, SEARCHING, scheduled
from tdglrp.solvers.moves.score import set_penalties
from tdglrp.solvers.moves.solution import Choice, begin_move
from tdglrp.solvers.moves.tours import RELOAD, join_tour, sites_of
from tdglrp.solvers.plus.fleet_reduction import place_absent
from tdglrp.solvers.plus.fleet_solution import FleetSolution
from tdglrp.solvers.plus.refining import DRAWS, REGION
from tdglrp.solvers.plus.routing import MILD, WARM, Candidate, Routing

MOVES_AT_ONCE = 500
PATIENCE = 1.0  # of the stage, over the fewest customers that an attempt has left out
SETTLING_EFFORT, STEADY_SETTLING_EFFORT = 20, 60  # after a truck has gone
CHARGER_EFFORT = 30
ROUGH_DEPARTURE = 0.01  # of a route's cost, that a finer search of its departure may still save


def with_fewer_trucks(routing: Routing, share: float) -> None:
    """Take trucks from the incumbent for as long as that works within this share of the budget, and pays.

    The more customers an attempt still leaves out, the sooner it is given up.
    """
    budget = routing.budget
    solution = routing.solution
    at = routing.tables.driving.sites
    kinds = routing.tables.driving.kinds
    trips = math.ceil(at.demand_kg.sum() / kinds["max_load_kg"].max() - 1e-9)
    fewest, until = max(math.ceil(trips / routing.problem.case.scenario.max_trips), 1), budget.spent + share
    effort = STEADY_SETTLING_EFFORT if routing.problem.is_steady else SETTLING_EFFORT
    absent, absences = np.zeros_like(solution.removed), np.zeros(len(solution.removed), np.int64)
    while not routing.incumbent.violation and len(routes := routing.routes_of(start := routing.incumbent)) > fewest:
        dropped = min(
            (below(solution.rng, len(routes)) for _ in range(DRAWS * 3)), key=lambda k: len(routing.served(routes[k]))
        )
        count = len(left_out := routing.served(routes.pop(dropped)))
        absent[:count] = left_out
        routing.read(join_tour(solution, routes), start.choices, start.depots)
        set_penalties(solution, routing.hard_penalties)
        with routing.fleet_of(len(routes)):
            least, gained = count, budget.spent
            while count and budget.spent < min(until, gained + share * PATIENCE / least) and not budget.done:
                step = min(MOVES_AT_ONCE, budget.moves_in_iteration)
                count, made = place_absent(solution, absent, count, absences, routing.prohibitive_cost, step)
                budget.spend(made, start.cost)
                least, gained = (count, budget.spent) if count < least else (least, gained)
            if count:
                return
            begin_move(solution)
            set_penalties(solution, start.penalties)
            fewer = routing.set_aside(start.depots)
            if fewer.rank >= start.rank:
                routing.annealed(fewer, effort * len(routing.customers), MILD)
        if len(routing.routes_of(routing.incumbent)) > len(routes):
            return


def with_a_charger_toggled(routing: Routing, candidate: Candidate) -> Candidate:
    """Anneal around a candidate charger as if it were free or, if it is in use, gone: no one route decides that."""
    if not len(for_rent := routing.candidate_chargers) or routing.budget.done:
        return candidate
    charger = for_rent[below(routing.solution.rng, len(for_rent))]
    fixed_cost = cast(FleetSolution, routing.solution).charger["fixed_cost"]
    is_used = charger in sites_of(candidate.tour)
    region = routing.customers[np.argsort(costs(routing.estimates, charger, routing.customers), kind="stable")[:REGION]]
    routes = [[site for site in route if site != charger] for route in routing.routes_of(candidate)]
    real_cost, incumbent, recorded = fixed_cost[charger], routing.incumbent, routing.budget
    fixed_cost[charger] = routing.prohibitive_cost if is_used else 0.0
    with recorded.unrecorded():
        start = routing.completed(routes, candidate.choices, candidate.depots, candidate.penalties)
        ended = routing.annealed(start, CHARGER_EFFORT * len(region), WARM, region)
    fixed_cost[charger], routing.incumbent = real_cost, incumbent
    routing.load(ended)
    return candidate.or_better(routing.set_aside(frozenset()))


def final_plan(routing: Routing) -> Plan:
    """The incumbent with every decision filled in: exact amounts, and each departure from a finer search."""
    problem, driving, best = routing.problem, routing.tables.driving, routing.incumbent
    as_searched, improved = [], []
    for route in sorted(routing.routes_of(best)):
        choice = Choice(*best.choices[routing.served(route)[0]].tolist())
        first, *others = (NumberedRoute.blank(choice.kind, sites) for sites in _orders_of_trips(route))
        tries = [scheduled(driving, first, choice, effort) for effort in (QUICK, FINAL)]
        for other in others if problem.case.scenario.shift.flexible else ():
            if _rank(scheduled(driving, other, choice, SEARCHING)) <= _rank(tries[-1], ROUGH_DEPARTURE):
                tries.insert(0, scheduled(driving, other, choice, FINAL))
        as_searched.append(problem.route_of(choice.kind, tries[-2][1][:-1]))
        improved.append(problem.route_of(choice.kind, min(tries[::-1], key=_rank)[1][:-1]))
    plans = Plan(tuple(improved)), Plan(tuple(as_searched))
    if problem.case.scenario.carbon_cap_kg is None and not driving.stops["is_shared"].any():
        return plans[0]
    priced = {plan: evaluate(problem, plan) for plan in plans}  # each route was improved as if it were alone
    return min(plans, key=lambda plan: (len(priced[plan].breaks), round(priced[plan].total_cost, 6)))


def _orders_of_trips(route: list[int]) -> list[list[int]]:
    """Its sites, with each trip first in turn: the search compares those only at rough departures."""
    sites = [route[0] if site == RELOAD else site for site in route]
    return [sites[start:] + sites[:start] for start, site in enumerate(sites) if site == route[0]]


def _rank(schedule: tuple[RouteTotals, np.ndarray], margin: float = 0.0) -> tuple[float, float]:
    return schedule[0].late_h + schedule[0].lacking_kwh, round((1 + margin) * schedule[0].cost, 9)
