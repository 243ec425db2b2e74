"""Which run of a folder a command means, when it names none or only a solver."""

import json
import math
from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any, NamedTuple

from runners.config.catalog import as_typed, with_rows_named
from runners.store import ResultFolder
from runners.store.spec import settings_in
from tdglrp import InputError
from tdglrp.settings import Scenario

DECISION_FILE = "decision.json"
COLUMNS = ("run_id", "status", "solver", "total_cost", "unserved", "size", "instance_digest", "config")
MOST_CHOICES = 12  # in a refusal

Record = dict[str, Any]


class Choice(NamedTuple):
    run_id: str
    reason: str = ""  # a sentence, if there were other runs
    today_run_id: str | None = None  # what a decision compares it with


class DifferentInputsError(InputError):
    """The runs solved different problems, so none of them is the cheapest."""


def choose_run(folder: ResultFolder, wanted: str | None) -> Choice:
    """`wanted` is the start of a run's id, or a solver's name for its cheapest run.

    None is the recommendation of the folder's decision if it has one, and else its cheapest run.
    """
    if wanted is None and (folder.path / DECISION_FILE).is_file():
        return _recommended(folder)
    runs = [run for run in folder.read("runs", COLUMNS).to_pylist() if wanted in (None, run["solver"])]
    if not runs:
        if wanted is None:
            raise InputError(f"{folder.path} holds no finished run yet.")
        return Choice(folder.row(wanted)["run_id"])
    runs.sort(key=_rank)
    cheapest: dict[str, Record] = {}
    for run, inputs in zip(runs, differing_inputs(runs, with_plans=wanted == "given"), strict=True):
        cheapest.setdefault(inputs, run)
    if len(cheapest) > 1:
        choices = [f"  {run['run_id']}  {run['status']}  {inputs}" for inputs, run in sorted(cheapest.items())]
        more = [f"  and {len(choices) - MOST_CHOICES:,} more"] * (len(choices) > MOST_CHOICES)
        heading = f"The runs in {folder.path} have different inputs. Name one; this is the best of each:"
        raise DifferentInputsError("\n".join([heading, *choices[:MOST_CHOICES], *more]))
    best = runs[0]
    rivals = sum(run["status"] == best["status"] for run in runs)
    among = f"cheapest of {rivals:,} feasible" if best["status"] == "ok" else f"best of {rivals:,} {best['status']}"
    return Choice(best["run_id"], f"This is the {among} runs." * (rivals > 1))


def differing_inputs(runs: Sequence[Record], *, with_plans: bool = False) -> list[str]:
    """For each row of `runs`, what sets its problem apart from the others', such as `gamma=1.2`."""

    @cache
    def scenario(stored: str) -> dict[str, str]:
        return typed_settings(json.loads(stored))

    inputs = []
    for run in runs:
        config = json.loads(run["config"])
        data = {"size": str(run["size"]), "data": run["instance_digest"][:8]}
        plan = {"solver.plan": config["solver"]["plan"]} if with_plans else {}
        inputs.append(data | scenario(json.dumps(settings_in(config, Scenario))) | plan)
    varied = differing(inputs)
    return [" ".join(f"{name}={its[name]}" for name in varied if name in its) for its in inputs]


def typed_settings(config: Record) -> dict[str, str]:
    """As on the command line."""
    return {name: as_typed(value) for name, value in with_rows_named(config).items()}


def differing(settings: Sequence[Mapping[str, str]]) -> list[str]:
    """The names that do not have one value throughout."""
    names = dict.fromkeys(name for its in settings for name in its)
    return [name for name in names if len({its.get(name) for its in settings}) > 1]


def _rank(run: Record) -> tuple[Any, ...]:
    """Feasible plans first. Of the others, those that serve most, since leaving orders out is cheap."""
    cost = math.inf if run["total_cost"] is None else run["total_cost"]
    return run["status"] != "ok", cost == math.inf, len(run["unserved"] or ()), cost, run["run_id"]


def _recommended(folder: ResultFolder) -> Choice:
    path = folder.path / DECISION_FILE
    try:
        decision = json.loads(path.read_bytes())
        return Choice(decision["run_id"], "This is the plan of the latest decision.", decision.get("today_run_id"))
    except (OSError, ValueError, KeyError, TypeError):
        raise InputError(f"{path} does not say which run is recommended. Decide again, or name a run.") from None
