"""Give each route of a stored plan its truck's name: the user's own, a registration, or a number."""

import json
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from runners.store import ResultFolder
from tdglrp import Plan, Problem


def plan_file(row: Mapping[str, Any]) -> str:
    """The setting `solver.plan` of a run that priced a user's plan."""
    solver = json.loads(row["config"])["solver"]
    return solver["plan"] if solver["name"] == "given" else ""


def named_plan(folder: ResultFolder, row: Mapping[str, Any], problem: Problem) -> Plan:
    """The user's names are kept if they tell each day's trucks apart."""
    routes = folder.plan(row["run_id"]).routes
    stored = folder.read("routes", ("run_id", "vehicle", "depot", "day"), [row["run_id"]]).to_pylist()
    names = [route.name for route in routes]
    if plan_file(row) and not any(names):  # format 1 stored no names with a result
        given = [route.name for route in folder.input_plan(plan_file(row)).routes if route.customers]
        names = given if len(given) == len(routes) else names
    if len({(route.day, names[index] or str(index + 1)) for index, route in enumerate(routes)}) < len(routes):
        names = [""] * len(routes)
    for kind in problem.vehicle_types:
        own = {index: (its["depot"], its["day"]) for index, its in enumerate(stored) if its["vehicle"] == kind.id}
        _register(names, own, kind.registrations)
    return Plan(tuple(replace(route, name=names[index] or str(index + 1)) for index, route in enumerate(routes)))


def _register(names: list[str], routes: Mapping[int, tuple[str, str | None]], registrations: Sequence[str]) -> None:
    """Fill the blank names of one kind's routes, which are given by index with their depot and day.

    A truck sleeps at its depot, so a depot takes another registration only when all of its own are out.
    """
    spare = [registration for registration in registrations if registration not in names]
    at_depot, out_on = defaultdict[str, list[str]](list), defaultdict[str | None, set[str]](set)
    for index, (depot, day) in sorted(routes.items(), key=lambda route: not names[route[0]]):
        if not names[index]:
            idle = [registration for registration in at_depot[depot] if registration not in out_on[day]]
            names[index] = idle[0] if idle else spare.pop(0) if spare else ""
        if names[index] in registrations:
            at_depot[depot].append(names[index])
            out_on[day].add(names[index])
