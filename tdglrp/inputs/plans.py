"""Plans as tables: route, depot, customer, in visiting order."""

import os
import re
import unicodedata
from itertools import pairwise
from pathlib import Path

from tdglrp.errors import InputError
from tdglrp.inputs.benchmarks.solutions import is_solution, read_solution
from tdglrp.inputs.columns import Column, Layout
from tdglrp.inputs.files import quoted
from tdglrp.inputs.table import Table, read_table
from tdglrp.inputs.values import NO_VALUE
from tdglrp.inputs.writing import write_csv
from tdglrp.model.plan import Plan, Route
from tdglrp.model.problem import Problem

PLAN = Layout(
    "plan",
    (
        Column(
            "route", "text", "route id, route no, route name, tour, truck, vehicle, 路线, 线路, 路径, 车辆", blank=""
        ),
        Column("depot", "text", "depot id, warehouse, 仓库, 仓库编号, 配送中心", blank=""),
        Column("customer", "text", "customer id, client, 客户, 客户编号"),
        Column("position", "number", "sequence, seq, stop number, stop no, 顺序", required=False),
    ),
    "stops, 方案",
)


def read_plan(path: str | os.PathLike[str], problem: Problem | None = None) -> Plan:
    """Read a plan from a CSV file or a workbook. The rows give the visiting order, unless a column `position` does.

    A benchmark's solution, such as a .sol file, also needs the `problem` whose sites and trucks it numbers.
    """
    if is_solution(Path(path)):
        if problem is None:
            raise InputError(f"{path} is a benchmark's solution, and needs its problem: read_plan(path, problem).")
        return read_solution(Path(path), problem.instance)
    table = read_table(Path(path), PLAN)
    routes = []
    for rows in _rows_by_route(table).values():
        name, depot = table["route"][rows[0]], table["depot"][rows[0]]
        if not depot:
            table.complain(rows[0], "depot", f"route {quoted(name)} has no depot")
        for index in rows:
            if depot and table["depot"][index] not in ("", depot):
                cause = f"route {quoted(name)} has the depot {quoted(depot)} in row {table.rows[rows[0]]}"
                table.complain(index, "depot", f"{cause}. A route has one depot, and each truck a name of its own")
        if "position" in table.given:
            rows.sort(key=table["position"].__getitem__)
            for earlier, index in pairwise(rows):
                if table["position"][earlier] == table["position"][index]:
                    table.complain(index, "position", f"row {table.rows[earlier]} has this position too")
        routes.append(Route(depot, tuple(table["customer"][rows]), name))
    table.check()
    return Plan(tuple(routes))


def write_plan(plan: Plan, path: str | os.PathLike[str]) -> None:
    """Write a CSV file that `read_plan` reads back, with the routes numbered from 1."""
    rows = ((number, route.depot, name) for number, route in enumerate(plan.routes, 1) for name in route.customers)
    write_csv(Path(path), ("route", "depot", "customer"), rows)


def _rows_by_route(table: Table) -> dict[str, list[int]]:
    """A row with neither route nor depot continues the route above, as under merged cells."""
    rows: dict[str, list[int]] = {}
    current = ""
    for index, (name, depot) in enumerate(zip(table["route"], table["depot"], strict=True)):
        current = _route_name(name) or ("" if depot else current)
        if current in NO_VALUE:
            table.complain(index, "route", f"{quoted(name)} names no route" if name else "the cell is empty")
        else:
            rows.setdefault(current, []).append(index)
    return rows


def _route_name(cell: str) -> str:
    """1, 01 and 1.0 are one route. Ids are checked against the instance, but a stray name would split a route."""
    return re.sub(r"^0*(\d+)([.,]0+)?$", r"\1", unicodedata.normalize("NFKC", cell).casefold())
