"""The whole of `tsi_plus`: a first plan, the race of depot sets, long runs on the winner, and their refinement.

An effort is a number of moves for each customer.
"""

import math
from dataclasses import replace

from tdglrp.model.plan import Plan
from tdglrp.model.problem import Problem
from tdglrp.settings.solvers import Plus
from tdglrp.solvers.moves.random import below, uniform
from tdglrp.solvers.moves.solution import Choice
from tdglrp.solvers.moves.tours import RELOAD, VISITS_PER_CUSTOMER, join_tour
from tdglrp.solvers.plus import fleet_stages
from tdglrp.solvers.plus.fleet_size import runs_with_least_trucks, searches_fleet_size, with_least_trucks
from tdglrp.solvers.plus.large import LARGE
from tdglrp.solvers.plus.locating import Locating
from tdglrp.solvers.plus.race import REGION_EFFORT, race_depots
from tdglrp.solvers.plus.refining import crossed, reannealed
from tdglrp.solvers.plus.routing import WARM, Candidate, Routing
from tdglrp.solvers.plus.team import Team
from tdglrp.solvers.progress import Progress

FIRST_EFFORT = 30
LARGE_RACE_EFFORT = 4000  # with less than that left, a large problem keeps its first depots
FEWER_TRUCKS_SHARE = 0.5  # of what is left, times the square of the trucks' part in the cost
TRUCKS_FIRST = 0.95  # above this part, only that stage tries to do without one
RUNS_SHARE, ONE_RUN_SHARE = 0.45, 0.85  # of the budget that the race leaves; more if that is short even for one
LARGE_RUN_SHARE = 0.97  # a large problem gains most from one long run
# Every swing of a penalty disturbs all routes, as more heat would. So the larger a problem, the fewer it has.
LARGE_ADAPTATIONS, LARGE_COOLING = 600, 0.5
LEAST_RUN_EFFORT, MOST_RUNS = 1000, 12
PLAIN_RUN_HEAT = 0.8  # large problems and the fleet model start hotter
RIVALS = 2
CROSSOVER_SHARE, CHARGER_SHARE = 0.8, 0.1  # of the refinements
EXCHANGES = 16  # of their plans between the threads that refine them


def search(problem: Problem, parameters: Plus, progress: Progress, seed: int) -> Plan:
    team = Team(problem, progress, seed, parameters.thread_count)
    routing, locations = team.lead, team.lead.tables.locations
    locating, moves = Locating(routing), FIRST_EFFORT * len(routing.customers)
    has_choice = (locations.allowed & ~locations.forced).any()
    if isinstance(parameters.plan, Plan):
        start = _adopted(routing, locating, parameters.plan)
        is_new = start.depots - {route[0] for route in routing.routes_of(start)}
        routing.annealed(routing.moved(start, start.depots) if is_new else start, moves, WARM)
    if has_choice or routing.incumbent.violation:  # else the whole budget goes to the plan that was given
        routing.annealed(locating.first_plan(moves), moves, WARM)
    if not routing.routes_of(routing.incumbent):  # no truck can take any order, and a carrier takes them all
        return Plan(())
    has_time = len(routing.customers) < LARGE or team.budget.moves_left > LARGE_RACE_EFFORT * len(routing.customers)
    if sizes_fleet := searches_fleet_size(problem):
        for member in team.members:
            member.limits_trucks = True
        team.each(lambda member, _: with_least_trucks(member, member.incumbent))
    finishers = race_depots(team, locating) if has_time and has_choice else []
    if routing.solution.fleet and not (routing.may_skip or sizes_fleet):
        _fewer_trucks(team)
    _refine(team, runs_with_least_trucks(team) if sizes_fleet else _long_runs(team, finishers))

    if routing.solution.is_optional[routing.customers].all():
        routing.read(join_tour(routing.solution, []), routing.incumbent.choices, frozenset())
        routing.set_aside(frozenset())
    best = routing.incumbent
    plan = fleet_stages.final_plan(routing) if routing.solution.fleet else _plan_of(routing, best)
    if not best.violation and not routing.solution.fleet:  # a fleet's final schedules are priced by the caller
        progress.amend(best.cost)
    return plan


def _plan_of(routing: Routing, best: Candidate) -> Plan:
    problem, routes = routing.problem, sorted(routing.routes_of(best))
    kinds = [problem.vehicle_id(best.choices[route[1]]["kind"]) for route in routes]
    return Plan(
        tuple(replace(route, vehicle=kind) for route, kind in zip(problem.plan_of(routes).routes, kinds, strict=True))
    )


def _adopted(routing: Routing, locating: Locating, given: Plan) -> Candidate:
    """What is usable in the user's plan. It may be incomplete, or break any limit."""
    allowed = routing.tables.locations.allowed
    room = len(routing.solution.trial) - 2
    choices = routing.incumbent.choices.copy()
    routes, waiting, first_charger = [], set(routing.customers.tolist()), routing.customers[-1] + 1
    for route in routing.problem.numbered(given):
        depot, kept = route.sites[0], list[int]()
        for site in route.sites[1:] if allowed[depot] else ():
            if len(kept) < room and (
                site in waiting or (routing.solution.fleet and (site == depot or site >= first_charger))
            ):
                kept.append(RELOAD if site == depot else site)
                waiting.discard(site)
        if customers := routing.served([depot, *kept]):
            routes.append([depot, *kept[: VISITS_PER_CUSTOMER * len(customers)]])
            choices[customers] = Choice(route.kind, math.inf if math.isnan(route.start_h) else route.start_h, 0, 0)
    return routing.completed(routes, choices, locating.with_enough_capacity(frozenset(route[0] for route in routes)))


def _fewer_trucks(team: Team) -> None:
    best, routing = team.lead.incumbent, team.lead
    if truck_cost := routing.truck_cost[routing.kinds_of(best)].sum():
        is_steady = routing.problem.is_steady
        share = FEWER_TRUCKS_SHARE * (truck_cost / best.cost) ** (1 if is_steady else 2) * (1 - team.budget.spent)
        team.each(lambda member, _: fleet_stages.with_fewer_trucks(member, share))
        if is_steady and not routing.incumbent.violation:  # else a hot run would bring the trucks back
            for member in team.members:
                member.solution.state["most_used"] = len(routing.routes_of(routing.incumbent))
    if truck_cost > TRUCKS_FIRST * best.cost and not routing.incumbent.violation and not len(routing.solution.idle):
        for member in team.members:  # else a run would drop a truck at any lateness, and neglect the distance
            member.solution.state["paid_trucks"] = len(routing.routes_of(routing.incumbent))


def _long_runs(team: Team, finishers: list[Candidate]) -> list[Candidate]:
    """Independent runs from the incumbent. The race's runners-up get one too, if there are enough."""
    lead, threads = team.lead, len(team.members)
    candidates = [lead.incumbent]
    left = min(max(team.budget.moves_left, 0), 1e15)
    one_run = LEAST_RUN_EFFORT * len(lead.customers)
    moves = min(max(RUNS_SHARE * left, one_run), ONE_RUN_SHARE * left)
    runs = min(max(int(moves / one_run), 1), MOST_RUNS)
    if len(lead.customers) >= LARGE:
        for member in team.members:
            member.adaptations = round(LARGE_ADAPTATIONS * math.sqrt(LARGE / len(lead.customers)))
            member.cold *= LARGE_COOLING
        return [*candidates, team.annealed(lead.incumbent, LARGE_RUN_SHARE * left, lead.hot)]
    heat = lead.hot if lead.solution.fleet else PLAIN_RUN_HEAT
    if runs < threads and team.splits_plans:
        return [*candidates, team.annealed(lead.incumbent, moves, heat)]
    rivals = [candidate for candidate in finishers if candidate.depots != lead.incumbent.depots][
        : min(RIVALS, runs // 3)
    ]
    runs = max(runs // threads, 1) * threads
    while len(candidates) <= runs and not team.budget.done:
        starts = [rivals.pop() if rivals else lead.incumbent for _ in range(threads)]
        candidates += team.each(lambda routing, thread: routing.restarted(starts[thread], moves / runs, heat))  # noqa: B023
    return candidates


def _refine(team: Team, candidates: list[Candidate]) -> None:
    """Ever fewer of the best plans are improved, and all give routes to them."""
    progress, start = team.budget.progress, team.budget.progress.fraction
    moves = team.budget.moves_left / EXCHANGES / len(team.members) * (len(team.members) > 1)

    def refine(routing: Routing, thread: int) -> list[Candidate]:
        own, rng, until = list(candidates), routing.solution.rng, routing.budget.moves + moves
        while routing.budget.moves <= until and not routing.budget.done:
            index, draw = below(rng, math.ceil(len(own) * share_left**2)), uniform(rng)
            if draw < CHARGER_SHARE and len(routing.candidate_chargers):
                own[index] = fleet_stages.with_a_charger_toggled(routing, own[index])
            elif draw < CROSSOVER_SHARE:
                own[index] = crossed(routing, own[index], own[(index + 1 + below(rng, len(own) - 1)) % len(own)])
            else:
                own[index] = reannealed(routing, own[index], REGION_EFFORT)
        return own

    while not team.budget.done:
        candidates.sort(key=lambda candidate: candidate.rank)
        share_left = (1 - progress.fraction) / max(1 - start, 1e-9)
        candidates[:] = (min(versions, key=lambda each: each.rank) for versions in zip(*team.each(refine), strict=True))
