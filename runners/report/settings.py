"""A run's settings as flat columns, and what kind each one is."""

import re
from collections.abc import Mapping
from dataclasses import asdict
from functools import cache
from typing import Any

from runners.report.wording import value_text
from tdglrp.internal import DEFAULT_SOLVER, SOLVERS, Run, Scenario, Source

DIGEST = "instance_digest"
OF_INSTANCE = ("instance", DIGEST, "size", "depot_count", "instance_seed")
BUDGET = ("time_limit", "with_lower_bound")

_RENAMED = {"solver.name": "solver", "lower_bound": "with_lower_bound"}  # the column lower_bound holds the bound


def flattened(config: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    """Dotted names, with lists as text such as [D6,D10]."""
    flat: dict[str, Any] = {}
    for key, value in config.items():
        name = prefix + key
        if isinstance(value, dict):
            flat |= flattened(value, f"{name}.")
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


def belongs_to(group: type, name: str) -> bool:
    return name.partition(".")[0] in group.__dataclass_fields__  # type: ignore[attr-defined]


def is_default(name: str, value: Any, solver: str = DEFAULT_SOLVER) -> bool:
    """A user's own solver is not imported to ask for its defaults, so none of its values counts as one."""
    return value_text(value) == _defaults(solver).get(name, "")


@cache
def _defaults(solver: str) -> dict[str, str]:
    config = asdict(Source()) | asdict(Scenario()) | asdict(Run())
    own = {"name": DEFAULT_SOLVER}
    if solver in SOLVERS:
        declared = SOLVERS[solver].parameters.__dataclass_fields__  # type: ignore[attr-defined]
        own |= {"version": SOLVERS[solver].version} | {name: spec.default for name, spec in declared.items()}
    return {name: value_text(value) for name, value in flattened(config | {"solver": own}).items()}
