"""Search for the number of trucks, where they are a cost among others.

Annealing adds a truck whenever a penalty peaks, and seldom sheds one, for a route pays back its truck only when its
last customer has left. So a run keeps to the number that it starts with, and fewer are tried between the runs.
"""

import math

import numpy as np

from tdglrp.model.problem import Problem
from tdglrp.model.rules.coverage import skip_costs
from tdglrp.solvers.moves.estimates import costs
from tdglrp.solvers.moves.random import below
from tdglrp.solvers.plus import fleet_stages
from tdglrp.solvers.plus.budget import TRUSTED_MOVES
from tdglrp.solvers.plus.large import LARGE
from tdglrp.solvers.plus.routing import HARD, HOT, Candidate, Routing
from tdglrp.solvers.plus.team import Team

DRAWS = 3  # of a kind's routes, of which the emptiest goes
STEP_EFFORT, TRIAL_CUSTOMERS, MOST_STEPS = 12, 150, 8  # of a trial, on the customers around that route
MOST_BREACHES = 2.0  # the size of a customer each, after a trial's first step. Later steps must leave fewer
TRIALS_SHARE = 0.3  # of the moves that are left, at most
RUNS_SHARE, RUN_HEAT = 0.94, 2.0
RUN_EFFORT, MOST_RUNS = 150, 30  # the number of runs grows with the root of the budget
RIVALS, RUNS_PER_RIVAL = 3, 3
SPARE_EVERY = 4  # such a run may add a truck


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


def runs_with_least_trucks(team: Team, finishers: list[Candidate]) -> list[Candidate]:
    """Hot runs, each from the best plan so far. If there are many, the race's runners-up get some of the first."""
    lead, threads, candidates = team.lead, len(team.members), list[Candidate]()
    if math.isinf(team.budget.moves_left):  # its pace is not known yet
        lead.annealed(lead.incumbent, TRUSTED_MOVES, HOT)
    effort = max(team.budget.moves_left, 0) / threads / len(lead.customers)
    runs = max(round(min(math.sqrt(effort / RUN_EFFORT), MOST_RUNS)), 1)
    rivals = [each for each in finishers if each.depots != lead.incumbent.depots][:RIVALS]
    rivals = (rivals * runs * threads)[: (runs * threads - 1) // RUNS_PER_RIVAL]

    def run(routing: Routing, thread: int) -> Candidate:
        until = routing.budget.moves + routing.budget.moves_left / (runs - number + runs * (1 / RUNS_SHARE - 1))
        turn = number * threads + thread
        start, has_spare = rivals[turn] if turn < len(rivals) else routing.incumbent, (turn + 1) % SPARE_EVERY == 0
        start = start if has_spare else with_least_trucks(routing, start)
        ended = routing.annealed(start, until - routing.budget.moves, RUN_HEAT, spare_trucks=int(has_spare))
        fleet_stages.with_a_charger_toggled(routing, routing.incumbent)
        return ended

    for number in range(runs):  # noqa: B007
        candidates += [] if team.budget.done else team.each(run)
    return [lead.incumbent, *candidates]
