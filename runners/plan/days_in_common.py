"""A problem and its plan on some of their days."""

from collections.abc import Collection
from dataclasses import replace
from typing import Any

import numpy as np

from tdglrp import Plan, Problem


def on_days(days: Collection[str | None], problem: Problem, plan: Plan) -> tuple[Problem, Plan]:
    def cut(table: Any) -> Any:
        rows = [row for row, day in enumerate(table.day) if day in days]
        columns = (c[rows] if isinstance(c, np.ndarray) else c and tuple(c[row] for row in rows) for c in table)
        return table._make(columns) if rows else None

    whole = problem.instance
    instance = replace(whole, orders=cut(whole.orders), days=whole.days and cut(whole.days))
    return Problem(instance, problem.scenario), Plan(tuple(route for route in plan.routes if route.day in days))
