"""What can be typed: every setting by its dotted name, and the config files that can be chosen."""

import json
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import fields
from pathlib import Path
from typing import Any

from runners.config.options import Options
from tdglrp import InputError
from tdglrp.internal import SOLVERS, Run, Scenario, Source, settings_of, suggestion

_PACKAGE = Path(__file__).resolve().parents[1]
BUNDLED_CONF = _PACKAGE / "conf" if (_PACKAGE / "conf").is_dir() else _PACKAGE.parent / "conf"
GROUPS = (Source, Scenario, Run, Options)
SETTINGS = {name: spec for group in GROUPS for name, spec in settings_of(group).items()}
SOLVER_SETTINGS = dict(item for own in SOLVERS.values() for item in settings_of(own.parameters, "solver.").items())
ALL_SETTINGS = SETTINGS | SOLVER_SETTINGS
_GROUP_OF = {spec.name: group for group in GROUPS for spec in fields(group)}


def group_of(key: str) -> type | None:
    """The dataclass that a key belongs to. The solver's keys belong to none, for they depend on the solver."""
    return _GROUP_OF.get(key.partition(".")[0])


def is_solver_key(key: str) -> bool:
    return key.partition(".")[0] == "solver"


def is_path(key: str) -> bool:
    return key == "experiment" or (key in ALL_SETTINGS and ALL_SETTINGS[key].metadata.get("path", False))


def is_list(key: str) -> bool:
    return key in ALL_SETTINGS and isinstance(ALL_SETTINGS[key].default, tuple)


def check_key(key: str) -> None:
    if key in SETTINGS or key in _GROUP_OF or key == "experiment" or is_solver_key(key):
        return
    if key.startswith(("hydra.", "hydra/")):
        raise InputError(f"'{key}' does not apply here: output=DIR takes the results, and ray.* the runs.")
    raise unknown_key(key)


def unknown_key(key: str, more: Iterable[str] = ()) -> InputError:
    known = [name for name in (*more, *ALL_SETTINGS, "solver", "experiment") if name != key]
    # A right name in a wrong group, such as battery_kwh or solver.time_limit, is as common as a slip of the finger.
    by_last_word = {name.rpartition(".")[2]: name for name in reversed(known)}
    right = by_last_word.get(key.rpartition(".")[2])
    hint = f" Did you mean '{right}'?" if right else suggestion(key, known) or " `tdglrp settings` lists them all."
    return InputError(f"There is no setting '{key}'.{hint}")


def flattened(values: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    """Nested values by their dotted keys."""
    flat: dict[str, Any] = {}
    for name, value in values.items():
        flat |= flattened(value, f"{prefix}{name}.") if isinstance(value, dict) else {f"{prefix}{name}": value}
    return flat


def as_typed(value: Any) -> str:
    """A setting's value as on the command line."""
    if isinstance(value, list | tuple):
        return f"[{','.join(map(as_typed, value))}]"
    return value if isinstance(value, str) else json.dumps(value, default=str).removesuffix(".0")


def conf_folders(chosen: str | None = None) -> list[Path]:
    """The folder of `--config-dir`, a conf/ where the user stands, and the bundled one."""
    if chosen is not None and not Path(chosen).is_dir():
        raise InputError(f"--config-dir {chosen} is not a folder.")
    own = [Path(name) for name in (chosen, "conf") if name is not None and Path(name).is_dir()]
    return [*(folder for folder in own if folder.resolve() != BUNDLED_CONF), BUNDLED_CONF]


def option_names(folders: Sequence[Path], group: str) -> list[str]:
    """The files of a config group, such as `experiment`."""
    return sorted({file.stem for folder in folders for file in (folder / group).glob("*.yaml")})
