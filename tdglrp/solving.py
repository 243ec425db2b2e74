"""Run a solver on a problem, and price what it returns."""

import logging
import os
from dataclasses import dataclass, field, replace
from textwrap import shorten
from typing import Any

import numpy as np

from tdglrp.errors import name_some
from tdglrp.inputs.plans import plan_for, read_plan
from tdglrp.model.days import plans_by_day, typical_day
from tdglrp.model.instance import Speeds
from tdglrp.model.plan import Plan
from tdglrp.model.problem import Problem
from tdglrp.pricing.evaluation import Evaluation, evaluate
from tdglrp.pricing.proofs import prove_infeasible
from tdglrp.settings.fields import build, settings_of
from tdglrp.settings.limits import MAX_SEGMENT_KM
from tdglrp.settings.named import with_named_configs
from tdglrp.settings.run import Run
from tdglrp.settings.source import Synthetic
from tdglrp.solvers.compiling import warm_up
from tdglrp.solvers.days.search import search
from tdglrp.solvers.margin import fitted, with_margin
from tdglrp.solvers.progress import Progress, TracePoint
from tdglrp.solvers.refusals import check_solver
from tdglrp.solvers.registry import DEFAULT_SOLVER, SOLVERS, Solver, find_solver
from tdglrp.viewable import Viewable

logger = logging.getLogger("tdglrp")


@dataclass(frozen=True)
class Result(Viewable):
    """`status` is "ok" or "infeasible", and then `error` says why.

    An infeasible result has a plan only if the plan was given, or was made for other speeds.
    """

    status: str
    error: str | None = None
    plan: Plan | None = field(default=None, repr=False)
    evaluation: Evaluation | None = field(default=None, repr=False)
    breaks: tuple[str, ...] = ()  # the limits that the plan breaks, or that stood in the search's way
    iterations: int = 0
    solve_s: float = 0.0
    lower_bound: float | None = None
    trace: tuple[TracePoint, ...] = field(default=(), repr=False)
    clock: bytes | None = field(default=None, repr=False)  # under a time limit: what the search read of the time

    @property
    def total_cost(self) -> float | None:
        return self.evaluation.total_cost if self.evaluation else None

    def __repr__(self) -> str:
        facts = [f"cost {self.total_cost:,.2f}", f"trucks {self.evaluation.vehicles}"] if self.evaluation else []
        facts += [f"breaks {' and '.join(self.breaks)}"] * bool(self.breaks)
        facts += [f"iterations {self.iterations}", f"{self.solve_s:.2f} s"] if self.iterations else []
        return f"<Result {self.status}: {', '.join(facts) or shorten(self.error or '', 100)}>"


def solve(
    problem: Problem,
    solver: str | Solver = DEFAULT_SOLVER,
    seed: int = 0,
    *,
    clock: bytes | None = None,
    **settings: Any,
) -> Result:
    """Search for a cheap plan.

    `settings` are `time_limit`, `lower_bound`, `planning_margin`, `planning_speeds` and the solver's own
    parameters, such as `iterations`. A `plan` may be a file or a `Plan`.
    A seed and an iteration count fix the result. So does the `clock` of an earlier one.
    """
    if isinstance(solver, str) and solver not in SOLVERS:  # perhaps a config, such as quick
        named = {key.removeprefix("solver."): value for key, value in with_named_configs({"solver": solver}).items()}
        solver, settings = named.pop("solver", DEFAULT_SOLVER), named | settings
    chosen = find_solver(solver) if isinstance(solver, str) else solver
    run = build(Run, {"seed": seed} | {name: settings.pop(name) for name in settings_of(Run) if name in settings})
    parameters = _parameters(problem, chosen, settings)
    check_solver(problem, chosen, lower_bound=run.lower_bound)
    prices_only = chosen is SOLVERS["given"]
    warm_up(chosen, problem)

    iterations = getattr(parameters, "iterations", None) or (None if run.time_limit else chosen.iterations)
    progress = Progress(iterations, run.time_limit, getattr(parameters, "patience", None), clock)
    if not prices_only and (proof := prove_infeasible(problem)):
        return _with_sites(Result("infeasible", proof, solve_s=progress.elapsed_s), problem)
    believed = _with_average_speed(problem) if run.planning_speeds == "average" else problem
    believed = with_margin(believed, run.planning_margin) if run.planning_margin else believed
    plan = search(chosen, believed, parameters, progress, run.seed)
    if not isinstance(plan, Plan):
        raise TypeError(f"A solver's search must return a tdglrp.Plan, and this one returned {type(plan).__name__}.")
    if not prices_only and isinstance(start := getattr(parameters, "plan", None), Plan):
        plan = _no_worse(believed, plan, start)
    if run.planning_margin and evaluate(believed, plan).feasible:
        plan = fitted(problem, plan)
    elif run.planning_margin:
        logger.warning("Note: no plan was found that keeps all of planning_margin=%g.", run.planning_margin)
    priced = evaluate(problem, plan)
    result = Result("ok", None, plan, priced, priced.breaks, progress.iterations, progress.elapsed_s)
    result = replace(result, trace=progress.trace, clock=progress.clock)

    if not priced.feasible:
        breaches = name_some(list(priced.violations), "; ")
        if prices_only or (believed is not problem and evaluate(believed, plan).feasible):
            result = replace(result, status="infeasible", error=f"{breaches}.")
        else:
            error = f"No feasible plan was found, though one may exist. In the nearest attempt: {breaches}."
            result = replace(result, status="infeasible", error=error, plan=None, evaluation=None)
    if run.lower_bound and result.evaluation:
        from tdglrp.bound import shared_bound  # it loads HiGHS and SciPy, which few runs need

        result = replace(result, lower_bound=shared_bound(typical_day(problem)))
    return _with_sites(result, problem)


def _no_worse(problem: Problem, found: Plan, start: Plan) -> Plan:
    """A search schedules the routes that it starts from anew, and may not match a timetable that was made with care."""
    before, after = evaluate(problem, start), evaluate(problem, found)
    if not before.feasible or (after.feasible and after.total_cost <= before.total_cost):
        return found
    return Plan(
        tuple(replace(r, day=day.name) for day, plan in plans_by_day(problem, start).items() for r in plan.routes)
    )


def _with_sites(result: Result, problem: Problem) -> Result:
    """So that a result and its plan can draw themselves. The arcs are left out, for they may fill gigabytes."""
    result = replace(result, plan=result.plan and replace(result.plan))
    kinds: Any = dict.fromkeys(problem.instance.vehicle_roads or ())
    sites = replace(problem.instance, roads=Synthetic(), vehicle_roads=kinds)
    for value in filter(None, (result, result.plan)):
        object.__setattr__(value, "_sites", sites)
    return result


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
        climbed_km = [np.minimum(arcs.length_km, end_km).sum() for end_km in 2 * np.cumsum(arcs.segment_km)]
        class_km = np.bincount(arcs.segment_class, np.diff(climbed_km, prepend=0.0), speed_kmh.shape[1])
    if not class_km.any():
        return problem
    average_kmh = class_km.sum() / (class_km / speed_kmh).sum(axis=1).mean()
    flat = Speeds(instance.speeds.start_h[:1], np.full((1, speed_kmh.shape[1]), average_kmh))
    return Problem(replace(instance, speeds=flat, roads=arcs), problem.scenario)
