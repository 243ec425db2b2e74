"""Every setting by its dotted name, taken from the dataclasses that declare it."""

import json
from collections.abc import Iterable, Mapping
from dataclasses import fields
from typing import Any

from runners.config.options import Options
from tdglrp import InputError
from tdglrp.internal import SOLVERS, Run, Scenario, Source, settings_of, suggestion

GROUPS = (Source, Scenario, Run, Options)
SETTINGS = {name: spec for group in GROUPS for name, spec in settings_of(group).items()}
SOLVER_SETTINGS = dict(item for own in SOLVERS.values() for item in settings_of(own.parameters, "solver.").items())
_GROUP_OF = {spec.name: group for group in GROUPS for spec in fields(group)}


def group_of(key: str) -> type | None:
    """The dataclass that a key belongs to. The solver's keys belong to none, for they depend on the solver."""
    return _GROUP_OF.get(key.partition(".")[0])


def is_solver_key(key: str) -> bool:
    return key.partition(".")[0] == "solver"


def is_path(key: str) -> bool:
    spec = SETTINGS.get(key) or SOLVER_SETTINGS.get(key)
    return key == "experiment" or bool(spec and spec.metadata.get("path"))


def is_list(key: str) -> bool:
    spec = SETTINGS.get(key) or SOLVER_SETTINGS.get(key)
    return spec is not None and isinstance(spec.default, tuple)


def check_key(key: str) -> None:
    if key in SETTINGS or key in _GROUP_OF or key == "experiment" or is_solver_key(key):
        return
    if key.startswith(("hydra.", "hydra/")):
        raise InputError(
            f"'{key}' does not apply here: results go to output=DIR, and ray.* says where runs are solved."
        )
    raise unknown_key(key)


def unknown_key(key: str, more: Iterable[str] = ()) -> InputError:
    known = [name for name in (*more, *SETTINGS, *SOLVER_SETTINGS, "solver", "experiment") if name != key]
    # A right name in a wrong group, such as battery_kwh or solver.time_limit, is as common as a slip of the finger.
    by_last_word = {name.rpartition(".")[2]: name for name in reversed(known)}
    last_word = key.rpartition(".")[2]
    if last_word in by_last_word:
        hint = f" Did you mean '{by_last_word[last_word]}'?"
    else:
        hint = suggestion(key, known) or " `tdglrp settings` lists them all."
    return InputError(f"There is no setting '{key}'.{hint}")


def flattened(values: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    """Nested values by their dotted keys."""
    flat: dict[str, Any] = {}
    for name, value in values.items():
        key = f"{prefix}{name}"
        flat |= flattened(value, f"{key}.") if isinstance(value, Mapping) else {key: value}
    return flat


def as_typed(value: Any) -> str:
    """A setting's value as on the command line."""
    if isinstance(value, list | tuple):
        return f"[{','.join(map(as_typed, value))}]"
    return value if isinstance(value, str) else json.dumps(value, default=str).removesuffix(".0")
