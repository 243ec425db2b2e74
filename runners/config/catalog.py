"""Every setting by its dotted name, taken from the dataclasses that declare it."""

import json
from collections.abc import Iterable
from dataclasses import asdict, fields
from typing import Any

from runners.config.options import Options
from tdglrp import InputError
from tdglrp.errors import suggestion
from tdglrp.settings import TEXT_KEYS, Run, Scenario, Source, flattened, settings_of
from tdglrp.solvers import DEFAULT_SOLVER, SOLVERS

GROUPS = (Source, Scenario, Run, Options)
SETTINGS = {name: spec for group in GROUPS for name, spec in settings_of(group).items()}
SOLVER_SETTINGS = dict(item for own in SOLVERS.values() for item in settings_of(own.parameters, "solver.").items())
ALL_SETTINGS = SETTINGS | SOLVER_SETTINGS
# Settings that hold rows, and take any name beneath them, as in fleet.diesel.count.
OPEN_GROUPS = tuple(name for name, spec in SETTINGS.items() if str(spec.type).startswith("tuple[tuple["))
VEHICLES = Scenario.__dataclass_fields__["vehicle"].metadata["presets"]
BUILT_IN_OPTIONS: dict[str, Any] = {"instance": (Source.instance,), "solver": SOLVERS, "vehicle": VEHICLES}
_GROUP_OF = {spec.name: group for group in GROUPS for spec in fields(group)}


def group_of(key: str) -> type | None:
    """The dataclass that a key belongs to. The solver's keys belong to none, for they depend on the solver."""
    return _GROUP_OF.get(key.partition(".")[0])


def is_solver_key(key: str) -> bool:
    return key.partition(".")[0] == "solver"


def is_known(key: str) -> bool:
    """Whether the key is a setting, a group of them, or an item of a list. The solver checks its own keys."""
    if key in SETTINGS or key in _GROUP_OF or key == "experiment" or is_list_item(key):
        return True
    return key.partition(".")[0] in ("solver", *OPEN_GROUPS)


def is_path(key: str) -> bool:
    return key == "experiment" or (key in ALL_SETTINGS and ALL_SETTINGS[key].metadata.get("path", False))


def is_list(key: str) -> bool:
    return key in ALL_SETTINGS and isinstance(ALL_SETTINGS[key].default, tuple)


def is_list_item(key: str) -> bool:
    """As in open.0=D3."""
    outer, _, last = key.rpartition(".")
    return last.isdecimal() and is_list(outer)


def is_switch(key: str) -> bool:
    return key in ALL_SETTINGS and isinstance(ALL_SETTINGS[key].default, bool)


def is_text(key: str) -> bool:
    """Whether a value such as 007 stays as it is written."""
    declared = key in ALL_SETTINGS and ALL_SETTINGS[key].type in (str, str | None)
    return declared or (is_known(key) and not is_solver_key(key) and bool(TEXT_KEYS.search(key)))


def unknown_key(key: str, more: Iterable[str] = ()) -> InputError:
    return InputError(f"There is no setting '{key}'.{nearest_key(key, more) or ' `tdglrp settings` lists them all.'}")


def nearest_key(key: str, more: Iterable[str] = ()) -> str:
    known = [name for name in (*more, *ALL_SETTINGS, "solver", "experiment") if name != key]
    # A right name in a wrong group, such as battery_kwh or solver.time_limit, is as common as a misspelling.
    right = {name.rpartition(".")[2]: name for name in reversed(known)}.get(key.rpartition(".")[2])
    return f" Did you mean '{right}'?" if right else suggestion(key, known)


def as_typed(value: Any) -> str:
    """A setting's value as on the command line."""
    if type(value) in (int, float):
        return repr(value).removesuffix(".0")
    if isinstance(value, list | tuple):
        return f"[{','.join(map(as_typed, value))}]"
    return value if isinstance(value, str) else json.dumps(value, default=str)


def with_rows_named(values: dict[str, Any]) -> dict[str, Any]:
    """Flat values in which the rows of `fleet` and `columns` have the keys that a user types."""
    values = flattened(values)
    rows = [(key, *row) for key in OPEN_GROUPS for row in values.get(key) or ()]
    return {key: values[key] for key in values if key not in OPEN_GROUPS} | {".".join(r[:-1]): r[-1] for r in rows}


def solver_defaults(name: Any) -> dict[str, Any]:
    parameters = settings_of(SOLVERS[name].parameters) if name in SOLVERS else {}
    return json.loads(json.dumps({"name": name} | {key: spec.default for key, spec in parameters.items()}))


def built_in_configs() -> dict[str, dict[str, Any]]:
    """What Hydra gets from the dataclasses: the config `settings`, and the options of `solver` and `vehicle`."""
    defaults = json.loads(json.dumps({name: value for group in GROUPS for name, value in asdict(group()).items()}))
    del defaults["defaults"]  # Hydra would take this setting for a defaults list
    return {
        "settings": defaults | {key: {} for key in OPEN_GROUPS} | {"solver": {"name": DEFAULT_SOLVER}},
        **{f"solver/{name}": solver_defaults(name) for name in SOLVERS},
        **{f"vehicle/{name}": asdict(vehicle) for name, vehicle in VEHICLES.items()},
    }
