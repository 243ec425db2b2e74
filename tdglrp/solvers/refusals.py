"""Refuse what a solver or the bound cannot handle. A plain day needs no Numba for it, so a dry run starts quickly."""

from tdglrp.errors import InputError
from tdglrp.model.plan import Plan
from tdglrp.model.problem import Problem
from tdglrp.solvers.registry import COMPLETE_SOLVERS, DEFAULT_SOLVER, SOLVERS, Solver

FALLBACK_SOLVER = "tsi_plus"


def fallback_note(problem: Problem) -> str | None:
    """Where no solver is named: that another runs, if the default cannot take the problem."""
    try:
        check_solver(problem, SOLVERS[DEFAULT_SOLVER])
    except InputError:
        return f"{FALLBACK_SOLVER} solves {problem.instance.name}, which is beyond the paper's {DEFAULT_SOLVER}."
    return None


def check_solver(problem: Problem, solver: Solver, plan: Plan | None = None, *, lower_bound: bool = False) -> None:
    """The paper's solvers and the bound know the paper's model, and may not ignore what a problem has beyond it."""
    name = next((name for name, known in SOLVERS.items() if known is solver), "")
    if problem.instance.orders or problem.scenario.split_orders:
        problem = _checked_day(problem, name, plan, lower_bound)
    if solver.check:
        solver.check(problem)
    if (lower_bound or (name not in ("", *COMPLETE_SOLVERS) and not solver.check)) and problem.features:
        who, instead = ("lower_bound", "tsi_plus without it") if lower_bound else (name, "tsi_plus")
        raise InputError(f"{who} cannot handle {', '.join(problem.features)}. Use solver={instead}.")


def _checked_day(problem: Problem, solver: str, plan: Plan | None, lower_bound: bool) -> Problem:
    """A typical day, if the plan names only days that the orders have, and the solver can take as many."""
    from tdglrp.model.days import days_of, plans_by_day, typical_day

    days = days_of(problem)
    if plan:
        plans_by_day(problem, plan)
    if len(days) > 1:
        many, instead = f"many days, and the orders have {len(days)}", f"plan one alone, as with day={days[0].name}"
        if solver not in COMPLETE_SOLVERS:
            raise InputError(f"{solver or 'This solver'} cannot plan {many}. Use solver=tsi_plus, or {instead}.")
        if lower_bound:
            raise InputError(f"lower_bound cannot bound {many}. Use tsi_plus alone, or {instead}.")
    return typical_day(problem)
