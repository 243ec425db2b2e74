"""Two plans on the days that both cover, where one of them covers only some."""

from collections.abc import Collection
from dataclasses import replace
from functools import lru_cache
from typing import Any

import numpy as np

from runners.plan.naming import plan_file
from runners.plan.selection import Chances, ShownRun
from tdglrp import Plan, Problem


@lru_cache(maxsize=2)
def on_days_in_common(run: ShownRun, other: ShownRun) -> tuple[ShownRun, ShownRun]:
    """A run that has no other days comes back as it is, and so do both if they have none in common."""
    common = _covered(run) & _covered(other)
    if not any(day.share for day in run.days if day.name in common):
        return run, other

    def cut(shown: ShownRun) -> ShownRun:
        if common.issuperset(day.name for day in shown.days):
            return shown
        problem, plan = on_days(common, shown.problem, shown.plan)
        return replace(shown, problem=problem, plan=plan, chances=Chances())

    return cut(run), cut(other)


def on_days(days: Collection[str | None], problem: Problem, plan: Plan) -> tuple[Problem, Plan]:
    def cut(table: Any) -> Any:
        rows = [row for row, day in enumerate(table.day) if day in days]
        columns = (c[rows] if isinstance(c, np.ndarray) else c and tuple(c[row] for row in rows) for c in table)
        return table._make(columns) if rows else None

    whole = problem.instance
    instance = replace(whole, orders=cut(whole.orders), days=whole.days and cut(whole.days))
    return Problem(instance, problem.scenario), Plan(tuple(route for route in plan.routes if route.day in days))


def _covered(run: ShownRun) -> set[str | None]:
    """A day with orders and no route was not recorded in a user's plan. In a search's, it is a failure."""
    return {day.name for day in run.days if day.trucks or not day.orders or not plan_file(run.row)}
