"""Problems, plans and results as DataFrames."""

from collections.abc import Callable
from dataclasses import fields
from typing import Any

import numpy as np
import pandas as pd

from tdglrp.errors import InputError
from tdglrp.inputs.plans import plan_table
from tdglrp.model.plan import Plan
from tdglrp.model.problem import Problem
from tdglrp.model.timetable import Event, Stop, TruckDay
from tdglrp.pricing.evaluation import Evaluation
from tdglrp.solvers.progress import TracePoint
from tdglrp.solving import Result


def frame_of(value: Problem | Plan | Result, table: str | None) -> pd.DataFrame:
    tables: dict[str, Callable[[], pd.DataFrame]]
    if isinstance(value, Problem):
        tables = {"sites": lambda: _sites(value)}
        tables["depots"] = lambda: _columns(value.instance.depots)
        tables["customers"] = lambda: _columns(value.instance.customers)
    elif isinstance(value, Plan):
        tables = {"visits": lambda: _visits(value)}
    else:
        tables = {
            "stops": lambda: _timetable(value, "stops", Stop),
            "routes": lambda: _routes(value),
            "events": lambda: _timetable(value, "events", Event),
            "costs": lambda: _costs(value.evaluation),
            "convergence": lambda: pd.DataFrame(value.trace, columns=TracePoint._fields),
        }
    if table is not None and table not in tables:
        raise InputError(f"A {type(value).__name__.lower()} has no table '{table}'. Choose from {', '.join(tables)}.")
    return tables[table or next(iter(tables))]()


def _sites(problem: Problem) -> pd.DataFrame:
    tables = zip(("depot", "customer", "charger"), problem.instance.site_tables, strict=False)
    sites = pd.concat([_columns(table).assign(kind=kind) for kind, table in tables], ignore_index=True)
    return sites[["kind", *sites.columns.drop("kind")]]


def _columns(table: Any) -> pd.DataFrame:
    """A limit that a site does not have is NaN."""
    columns = {name: column for name, column in table._asdict().items() if column is not None}
    return pd.DataFrame({name: list(column) for name, column in columns.items()}).replace([np.inf, -np.inf], np.nan)


def _visits(plan: Plan) -> pd.DataFrame:
    header, rows = plan_table(plan)
    return pd.DataFrame([[None if cell == "" else cell for cell in row] for row in rows], columns=header)


def _days(result: Result) -> list[tuple[int, TruckDay]]:
    return list(enumerate(result.evaluation.routes, 1)) if result.evaluation else []


def _timetable(result: Result, part: str, kind: type) -> pd.DataFrame:
    names = [spec.name for spec in fields(kind)]
    rows = [
        (route, position, day.depot, *(getattr(row, name) for name in names))
        for route, day in _days(result)
        for position, row in enumerate(getattr(day, part), 1)
    ]
    return pd.DataFrame(rows, columns=["route", "position", "depot", *names])


def _routes(result: Result) -> pd.DataFrame:
    names = ["customers" if spec.name == "stops" else spec.name for spec in fields(TruckDay) if spec.name != "events"]
    rows = [(route, *(getattr(day, name) for name in names)) for route, day in _days(result)]
    return pd.DataFrame(rows, columns=["route", *names])


def _costs(priced: Evaluation | None) -> pd.DataFrame:
    costs = {"total_cost": priced.total_cost, **priced.costs} if priced else {}
    return pd.DataFrame(costs.items(), columns=["part", "cost"])
