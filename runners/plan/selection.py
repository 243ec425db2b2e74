"""Find a run in a result folder, and price its plan again from what the folder keeps."""

import json
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from runners.store import ResultFolder
from runners.store.spec import DIGEST_MARK
from tdglrp import Evaluation, InputError, Plan, Problem, evaluate
from tdglrp.internal import TruckDay, name_some

SEARCH_SETTINGS = ("solver", "seed", "time_limit", "lower_bound", "planning_speeds")  # they do not change the problem


@dataclass(frozen=True, eq=False)
class ShownRun:
    row: dict[str, Any]  # in `runs`
    label: str
    problem: Problem
    plan: Plan  # every route has a name and customers
    choice: str  # why this run, if there were others

    @cached_property
    def priced(self) -> Evaluation:
        return evaluate(self.problem, self.plan)

    @property
    def run_id(self) -> str:
        return self.row["run_id"]

    @property
    def timed(self) -> bool:
        return self.problem.instance.classical is None

    @property
    def settings(self) -> dict[str, Any]:
        return dict(_dotted(json.loads(self.row["config"])))

    @property
    def trucks(self) -> list[tuple[str, TruckDay]]:
        return [(route.name, day) for route, day in zip(self.plan.routes, self.priced.routes, strict=True)]

    @cached_property
    def site_routes(self) -> list[list[int]]:
        return self.problem.site_routes(self.plan)


def select_run(path: Path, wanted: str | None) -> ShownRun:
    """`wanted` is the start of a run's id, or a solver's name for its cheapest run, or None for the cheapest of all."""
    folder, choice = ResultFolder(path), ""
    runs = folder.read("runs", ("run_id", "status", "error", "solver", "total_cost", "config")).to_pylist()
    if rivals := [run for run in runs if wanted in (None, run["solver"])]:
        wanted, choice = _cheapest(rivals, path)
    elif wanted is None:
        raise InputError(f"{path} holds no finished run yet.")
    row = folder.row(wanted)
    label, plan = row["solver"], folder.plan(row["run_id"])
    if row["solver"] == "given":  # its file has the user's own names for the trucks
        stored = json.loads(row["config"])["solver"]["plan"]
        label, plan = stored.rpartition(DIGEST_MARK)[0], folder.input_plan(stored)
    return ShownRun(row, label, folder.problem(row["run_id"]), _named(plan), choice)


def told_apart(run: ShownRun, other: ShownRun) -> tuple[ShownRun, ShownRun]:
    """Give two runs labels that differ."""
    if run.label != other.label:
        return run, other
    return replace(run, label=f"{run.label} {run.run_id[:6]}"), replace(
        other, label=f"{other.label} {other.run_id[:6]}"
    )


def differing_conditions(settings: Iterable[Mapping[str, Any]]) -> list[str]:
    """The names of the settings that make these runs' problems differ."""
    values: dict[str, set[str]] = {}
    for one_run in settings:
        for name, value in one_run.items():
            values.setdefault(name, set()).add(str(value))
    return [name for name, seen in values.items() if len(seen) > 1 and name.partition(".")[0] not in SEARCH_SETTINGS]


def _cheapest(runs: list[dict[str, Any]], path: Path) -> tuple[str, str]:
    """Return the id of the cheapest feasible run, or else of the cheapest with a plan, and a sentence on the choice."""
    feasible = [run for run in runs if run["status"] == "ok"]
    rivals = feasible or [run for run in runs if run["total_cost"] is not None]
    if not rivals:
        first = runs[0]
        raise InputError(
            f"There is no plan to show in {path}. Run {first['run_id']} is {first['status']}: {first['error']}"
        )
    run_id = min((run["total_cost"], run["run_id"]) for run in rivals)[1]
    if len(rivals) == 1:
        return run_id, ""
    varied = differing_conditions(dict(_dotted(json.loads(run["config"]))) for run in rivals)
    unlike = f", which differ in {name_some(varied)}" if varied else ""
    return run_id, f"This is the cheapest of {len(rivals):,} {'feasible' if feasible else 'infeasible'} runs{unlike}."


def _named(plan: Plan) -> Plan:
    """Number the routes, unless the user has given each a name of its own."""
    routes = [route for route in plan.routes if route.customers]
    if len({route.name for route in routes} - {""}) == len(routes):
        return Plan(tuple(routes))
    return Plan(tuple(replace(route, name=str(number)) for number, route in enumerate(routes, 1)))


def _dotted(config: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for name, value in config.items():
        if isinstance(value, Mapping):
            yield from _dotted(value, f"{prefix}{name}.")
        else:
            yield prefix + name, value
