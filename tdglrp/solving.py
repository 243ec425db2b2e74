"""Run a solver on a problem, and price what it returns."""

import logging
import os
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from tdglrp.errors import name_some
from tdglrp.inputs.plans import plan_for, read_plan
from tdglrp.model.days import Day, days_of, plans_by_day, typical_day, with_days
from tdglrp.model.instance import Speeds
from tdglrp.model.plan import Plan
from tdglrp.model.problem import Problem
from tdglrp.pricing.evaluation import evaluate
from tdglrp.pricing.proofs import prove_infeasible
from tdglrp.result import Result, with_sites
from tdglrp.settings.fields import build, settings_of
from tdglrp.settings.limits import MAX_SEGMENT_KM
from tdglrp.settings.named import with_named_configs
from tdglrp.settings.run import Run
from tdglrp.solvers.compiling import warm_up
from tdglrp.solvers.many_days.search import OutOfTimeError, search
from tdglrp.solvers.margin import eased, eased_customers, fitted, with_rests_anew
from tdglrp.solvers.progress import Progress
from tdglrp.solvers.refusals import FALLBACK_SOLVER, check_solver, fallback_note
from tdglrp.solvers.registry import DEFAULT_SOLVER, SOLVERS, Solver, find_solver
from tdglrp.solvers.unserved import servable, without_breaches

RETRY_SHARE = 0.2  # of the time limit is kept for a search without the margin, in case no plan keeps that

logger = logging.getLogger("tdglrp")


def solve(
    problem: Problem,
    solver: str | Solver | None = None,
    seed: int = 0,
    *,
    clock: bytes | None = None,
    **settings: Any,
) -> Result:
    """Search for a cheap plan. With no `solver`, the paper's runs if it can take the problem, and else `tsi_plus`.

    `settings` are `time_limit`, `lower_bound`, `planning_margin`, `planning_speeds` and the solver's own
    parameters, such as `iterations`. A `plan` may be a file or a `Plan`.
    A seed and an iteration count fix the result. So does the `clock` of an earlier one.
    """
    if isinstance(solver, str) and solver not in SOLVERS:  # perhaps a config, such as quick
        named = {key.removeprefix("solver."): value for key, value in with_named_configs({"solver": solver}).items()}
        solver, settings = named.pop("solver", DEFAULT_SOLVER), named | settings
    run = build(Run, {"seed": seed} | {name: settings.pop(name) for name in settings_of(Run) if name in settings})
    if solver is None and (note := fallback_note(problem)):
        logger.warning("Note: %s", note)
        solver = FALLBACK_SOLVER
    chosen = solver if isinstance(solver, Solver) else find_solver(solver or DEFAULT_SOLVER)
    parameters = _parameters(problem, chosen, settings)
    check_solver(problem, chosen, lower_bound=run.lower_bound)
    warm_up(chosen, problem)

    iterations = getattr(parameters, "iterations", None) or (None if run.time_limit else chosen.iterations)
    limit_s = run.time_limit and run.time_limit * (1 - RETRY_SHARE * bool(run.planning_margin))
    progress = Progress(iterations, limit_s, getattr(parameters, "patience", None), clock)
    try:
        result = _searched(problem, chosen, parameters, run, progress)
    except OutOfTimeError:
        error = f"time_limit={run.time_limit:g} is too short to give each of the {len(days_of(problem))} days a plan."
        result = Result("infeasible", f"{error} Raise it, or set solver.iterations instead.", breaks=("time_limit",))
    if result.plan and (names := eased_customers(problem, result.plan, run.planning_margin)):
        logger.warning("Note: planning_margin=%g is not kept for %s.", run.planning_margin, name_some(list(names)))
        result = replace(result, eased=names)
    result = replace(result, iterations=progress.iterations, solve_s=progress.elapsed_s)
    result = replace(result, trace=progress.trace, clock=progress.clock)
    if run.lower_bound and result.status == "ok":
        from tdglrp.bound import shared_bound  # it loads HiGHS and SciPy, which few runs need

        result = replace(result, lower_bound=shared_bound(typical_day(problem)))
    return with_sites(result, problem)


def _searched(problem: Problem, solver: Solver, parameters: Any, run: Run, progress: Progress) -> Result:
    prices_only, days, assumed_days = solver is SOLVERS["given"], list[Day](), list[Day]()
    average = _with_average_speed(problem) if run.planning_speeds == "average" else None
    for day in days_of(problem):
        if days and not prices_only and progress.out_of_time:
            raise OutOfTimeError
        days.append(day := day if prices_only else servable(day))
        day = replace(day, whole=average) if average else day
        assumed_days.append(eased(day, run.planning_margin) if run.planning_margin and day.order_of else day)
    possible, assumed = with_days(problem, days), with_days(problem, assumed_days)

    plan = search(solver, assumed, parameters, progress, run.seed)
    if not isinstance(plan, Plan):
        raise TypeError(f"A solver's search must return a tdglrp.Plan, and this one returned {type(plan).__name__}.")
    if not prices_only and isinstance(start := getattr(parameters, "plan", None), Plan):
        plan = _no_worse(assumed, plan, start)
    as_assumed = evaluate(assumed, plan)
    if solver is SOLVERS["tsi_plus"] and as_assumed.feasible:
        progress.amend(as_assumed.total_cost)
    priced = as_assumed if assumed is problem else evaluate(problem, plan)
    if run.planning_margin:
        plan, priced = fitted(problem, plan, priced)
        plan, priced = (plan, priced) if prices_only else with_rests_anew(problem, plan, priced)
    if priced.feasible:
        return Result("ok", None, plan, priced)
    if prices_only or (average and possible is problem and as_assumed.feasible):
        return Result("infeasible", f"{name_some(list(priced.violations), '; ')}.", plan, priced, priced.breaks)

    nearest = priced if possible is problem else evaluate(possible, plan)
    if run.planning_margin and not nearest.feasible:  # the real day may have a plan all the same
        again = progress.part(progress.max_iterations, run.time_limit and RETRY_SHARE * run.time_limit)
        with suppress(OutOfTimeError):
            return _searched(problem, solver, parameters, replace(run, planning_margin=0.0), again)
    reasons = [] if possible is problem else [str(prove_infeasible(problem))]
    if not nearest.feasible:
        breaches = name_some(list(nearest.violations), "; ")
        reasons.append(f"No feasible plan was found, though one may exist. In the nearest attempt: {breaches}.")
        priced = evaluate(problem, plan := without_breaches(problem, plan, priced))
    if priced.feasible:  # carriers take what was left out
        return Result("ok", None, plan, priced)
    if not plan.routes:
        return Result("infeasible", " ".join(reasons), breaks=nearest.breaks)
    left_out = name_some([name if day is None else f"{name} on {day}" for day, name in priced.unserved])
    return Result("infeasible", " ".join([*reasons, f"The plan leaves out {left_out}."]), plan, priced, nearest.breaks)


def _no_worse(problem: Problem, found: Plan, start: Plan) -> Plan:
    """A search schedules the routes that it starts from anew, and may not match a timetable that was made with care."""
    before, after = evaluate(problem, start), evaluate(problem, found)
    if not before.feasible or (after.feasible and after.total_cost <= before.total_cost):
        return found
    return Plan(
        tuple(replace(r, day=day.name) for day, plan in plans_by_day(problem, start).items() for r in plan.routes)
    )


def _parameters(problem: Problem, solver: Solver, settings: dict[str, Any]) -> Any:
    """The solver's checked parameters, in which a plan's file has been read."""
    plan = settings.get("plan")
    stand_in = {"plan": "<Plan>"} if isinstance(plan, Plan) else {}
    parameters: Any = build(solver.parameters, settings | stand_in, "solver.")
    if isinstance(plan, str | os.PathLike):
        plan = read_plan(plan, problem)
    return parameters if plan is None else replace(parameters, plan=plan_for(plan, problem.instance))


def _with_average_speed(problem: Problem) -> Problem:
    """The problem as seen by a planner who knows one speed: that of all arcs together, over the periods."""
    instance, arcs = problem.instance, problem.instance.arcs
    speed_kmh = instance.speeds.speed_kmh
    if arcs.listed:
        road_km = np.where(arcs.segment_km < MAX_SEGMENT_KM, arcs.segment_km, 0)  # a longer one stands for no road
        class_km = np.bincount(arcs.segment_class, road_km, speed_kmh.shape[1])
    else:
        reached_km = [np.minimum(arcs.length_km, end_km).sum() for end_km in 2 * np.cumsum(arcs.segment_km)]
        class_km = np.bincount(arcs.segment_class, np.diff(reached_km, prepend=0.0), speed_kmh.shape[1])
    if not class_km.any():
        return problem
    average_kmh = class_km.sum() / (class_km / speed_kmh).sum(axis=1).mean()
    flat = Speeds(instance.speeds.start_h[:1], np.full((1, speed_kmh.shape[1]), average_kmh))
    return Problem(replace(instance, speeds=flat, roads=arcs), problem.scenario)
