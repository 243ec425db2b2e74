"""Search for the number of trucks, where they are a cost among others.

Annealing adds a truck whenever a penalty peaks, and seldom sheds one, for a route pays back its truck only when its
last customer has left. So a run keeps to the number that it starts with, and fewer are tried between the runs.
"""

import math
from collections import defaultdict
from functools import partial

import numpy as np

from tdglrp.model.problem import Problem
from tdglrp.model.rules.coverage import skip_costs
from tdglrp.solvers.moves.estimates import costs
from tdglrp.solvers.moves.random import below
from tdglrp.solvers.plus import fleet_stages
from tdglrp.solvers.plus.budget import TRUSTED_MOVES
from tdglrp.solvers.plus.large import LARGE
from tdglrp.solvers.plus.routing import HARD, HOT, REACH, Candidate, DepotSet, Routing
from tdglrp.solvers.plus.team import Team

DRAWS = 3  # of a kind's routes, of which the emptiest goes
STEP_EFFORT, TRIAL_CUSTOMERS, MOST_STEPS = 12, 150, 8  # of a trial, on the customers around that route
MOST_BREACHES = 2.0  # the size of a customer each, after a trial's first step. Later steps must leave fewer
TRIALS_SHARE = 0.3  # of the moves that are left, at most
RUNS_SHARE, RUN_HEAT, LAST_HEAT = 0.94, 2.5, 0.25  # the rest refines their plans in the cold
RUN_EFFORT, MOST_RUNS = 80, 30  # the number of runs grows with the root of the budget
RACE_EFFORT = 60  # that a depot set is taken to have had
RIVALS_SHARE = 0.7  # of the runs may go to other depots than the best
SPARE_EVERY = 3  # such a run may add a truck


def searches_fleet_size(problem: Problem) -> bool:
    """A benchmark's trucks count first or not at all, a carrier stands in for them, and a large run has no time."""
    has_price = any(kind.kind.fixed_cost or kind.kind.standing_cost for kind in problem.case.kinds)
    is_firm = problem.model == "fleet" and not problem.instance.benchmark
    return (
        is_firm and has_price and bool(np.isnan(skip_costs(problem.case)).all()) and len(problem.customer_ids) < LARGE
    )


def with_least_trucks(routing: Routing, candidate: Candidate) -> Candidate:
    """Take routes away for as long as the others, perhaps with larger trucks, come to keep their limits."""
    until = routing.budget.moves + TRIALS_SHARE * routing.budget.moves_left
    while not candidate.violation and len(kinds := routing.kinds_of(candidate)) > 1:
        trials = (_without_one(routing, candidate, kind, until) for kind in np.unique(kinds))
        if not (fewer := next(filter(None, trials), None)):
            break
        candidate = fewer
    return candidate


def _without_one(routing: Routing, candidate: Candidate, kind: int, until: float) -> Candidate | None:
    budget, moves = routing.budget, STEP_EFFORT * min(TRIAL_CUSTOMERS, len(routing.customers))
    if budget.done or budget.moves + moves > until:
        return None
    routes, own = routing.routes_of(candidate), np.flatnonzero(routing.kinds_of(candidate) == kind)
    drawn = (routes[own[below(routing.solution.rng, len(own))]] for _ in range(DRAWS))
    routes.remove(
        dropped := min(drawn, key=lambda route: routing.tables.driving.sites.demand_kg[routing.served(route)].sum())
    )
    away = costs(routing.estimates, np.array(routing.served(dropped))[:, None], routing.customers).min(axis=0)
    region = routing.customers[np.argsort(away, kind="stable")[:TRIAL_CUSTOMERS]]
    with routing.fleet_of(len(routes)):
        fewer = routing.completed(routes, candidate.choices, candidate.depots, routing.first_penalties)
        for step in range(1, MOST_STEPS + 1):
            fewer = routing.annealed(fewer, moves, HOT, region)
            is_far = fewer.violation > MOST_BREACHES / math.sqrt(step) * HARD * routing.prohibitive_cost
            if not fewer.violation or is_far or budget.done or budget.moves + moves > until:
                break
    # So short a run leaves it rough, which a truck's cost allows for.
    is_near = fewer.cost < candidate.cost + routing.truck_cost.max()
    return fewer if is_near and not fewer.violation and len(routing.routes_of(fewer)) <= len(routes) else None


def runs_with_least_trucks(team: Team) -> list[Candidate]:
    """Hot runs, each from the best plan of the depots that promise most. The race is too short to settle those."""
    lead, threads, candidates = team.lead, len(team.members), list[Candidate]()
    if math.isinf(team.budget.moves_left):  # its pace is not known yet
        lead.annealed(lead.incumbent, TRUSTED_MOVES, HOT)
    effort = max(team.budget.moves_left, 0) / threads / len(lead.customers)
    runs = max(round(min(math.sqrt(effort / RUN_EFFORT), MOST_RUNS)), 1)
    efforts = defaultdict[DepotSet, float](lambda: RACE_EFFORT)

    def hope(candidate: Candidate) -> tuple[float, float]:
        reach = REACH * lead.arc_cost * len(lead.customers) / math.sqrt(efforts[candidate.depots])
        return candidate.violation, candidate.cost - reach

    def run(number: int, starts: list[Candidate], routing: Routing, thread: int) -> Candidate:
        until = routing.budget.moves + routing.budget.moves_left / (runs / RUNS_SHARE - number)
        has_spare = (number * threads + thread + 1) % SPARE_EVERY == 0
        start = starts[thread] if has_spare else with_least_trucks(routing, starts[thread])
        ended = routing.annealed(start, until - routing.budget.moves, RUN_HEAT, None, int(has_spare), LAST_HEAT)
        fleet_stages.with_a_charger_toggled(routing, routing.incumbent)
        return ended

    for number in range(runs):
        starts, known = [], [lead.incumbent, *(best for each in team.members for best in each.best_with.values())]
        for _ in range(threads):
            starts.append(min(known, key=hope) if number < RIVALS_SHARE * (runs - 1) else lead.incumbent)
            efforts[starts[-1].depots] += effort / runs
        candidates += [] if team.budget.done else team.each(partial(run, number, starts))
    return [lead.incumbent, *candidates]
