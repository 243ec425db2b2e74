"""A run's settings as flat columns, and what kind each one is."""

import re
from collections.abc import Mapping
from dataclasses import asdict
from functools import cache
from typing import Any

import pandas as pd

from runners.report.wording import value_text
from tdglrp.settings import Run, Scenario, Source
from tdglrp.solvers import DEFAULT_SOLVER, SOLVERS

DIGEST = "instance_digest"
OF_INSTANCE = ("instance", DIGEST, "size", "depot_count", "instance_seed")
BUDGET = ("time_limit", "with_lower_bound")

# The columns lower_bound and vehicles hold results.
_RENAMED = {"solver.name": "solver", "lower_bound": "with_lower_bound", "vehicles": "vehicles_file"}
_FREE_KEYS = ("fleet", "columns")  # stored as lists of (*key, value)


def flattened(config: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    """Dotted names, with lists as text such as [D6,D10]."""
    flat: dict[str, Any] = {}
    for key, value in config.items():
        name = prefix + key
        if isinstance(value, dict):
            flat |= flattened(value, f"{name}.")
        elif name in _FREE_KEYS:
            flat |= {".".join([name, *path]): cell for *path, cell in value}
        elif isinstance(value, list | tuple):
            items = sorted(value, key=natural_order) if name in ("open", "closed") else value
            flat[name] = f"[{','.join(map(value_text, items))}]"
        else:
            flat[_RENAMED.get(name, name)] = value
    return flat


def natural_order(text: str) -> list[Any]:
    """Sorts coord20 before coord100."""
    return [int(part) if index % 2 else part for index, part in enumerate(re.split(r"([0-9]+)", text))]


def is_solver_parameter(name: str) -> bool:
    return name.startswith("solver.")


def is_amount(name: str, values: pd.Series) -> bool:
    numeric = pd.api.types.is_numeric_dtype(values) and not pd.api.types.is_bool_dtype(values)
    return numeric and name != "instance_seed" and values.nunique() > 1


def belongs_to(group: type, name: str) -> bool:
    return name.removesuffix("_file").partition(".")[0] in group.__dataclass_fields__  # type: ignore[attr-defined]


def is_default(name: str, value: Any, solver: str = DEFAULT_SOLVER) -> bool:
    """A user's own solver is not imported to ask for its defaults, so none of its values counts as one."""
    return value_text(value) == value_text(_defaults(solver).get(name))


def completed(settings: dict[str, Any]) -> dict[str, Any]:
    """A run that was stored before a setting existed had its default."""
    defaults = _defaults(settings["solver"])
    return settings if defaults.keys() <= settings.keys() else defaults | settings


@cache
def _defaults(solver: str) -> dict[str, Any]:
    config = asdict(Source()) | asdict(Scenario()) | asdict(Run())
    own = {"name": DEFAULT_SOLVER}
    if solver in SOLVERS:
        declared = SOLVERS[solver].parameters.__dataclass_fields__  # type: ignore[attr-defined]
        own |= {"version": SOLVERS[solver].version} | {name: spec.default for name, spec in declared.items()}
    return flattened(config | {"solver": own})
