"""A run's settings as flat columns, what kind each one is, and settings and columns in words."""

import re
from collections.abc import Mapping
from dataclasses import asdict
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from runners.config.catalog import as_typed, solver_defaults, with_rows_named
from tdglrp.settings import Run, Scenario, Source
from tdglrp.solvers import SOLVERS

DIGEST = "instance_digest"
OF_INSTANCE = ("instance", DIGEST, "size", "depot_count", "instance_seed")
BUDGET = ("time_limit", "with_lower_bound")

# The columns lower_bound and vehicles hold results.
_RENAMED = {"solver.name": "solver", "lower_bound": "with_lower_bound", "vehicles": "vehicles_file"}
_UNITS = {"kg": "kg", "km": "km", "kwh": "kWh", "h": "h", "s": "s", "pct": "%", "l": "l"}


def flattened(config: dict[str, Any]) -> dict[str, Any]:
    """Dotted names, with lists as text such as [D6,D10]."""
    flat = {_RENAMED.get(name, name): value for name, value in with_rows_named(config).items()}
    for name, items in flat.items():
        if isinstance(items, list | tuple):
            flat[name] = as_typed(sorted(items, key=natural_order) if name in ("open", "closed") else items)
    return flat


def natural_order(text: str) -> list[Any]:
    """Sorts coord20 before coord100."""
    return [int(part) if index % 2 else part for index, part in enumerate(re.split(r"([0-9]+)", text))]


def ranks(values: pd.Series) -> np.ndarray:
    """In reading order: no value first, true before false, solvers as the manual lists them, and numbers by size."""

    def order(value: Any) -> tuple[Any, ...]:
        if (text := value_text(value)) in ("", "[]", "true"):
            return (0, 0)
        if values.name == "solver" and text in SOLVERS:
            return (1, list(SOLVERS).index(text))
        return (2, natural_order(text), text) if isinstance(value, str) or text == "false" else (1, value)

    codes, distinct = pd.factorize(values, use_na_sentinel=False)
    return np.argsort(sorted(range(len(distinct)), key=lambda code: order(distinct[code])))[codes]


def is_solver_parameter(name: str) -> bool:
    return name.startswith("solver.")


def is_amount(name: str, values: pd.Series) -> bool:
    numeric = pd.api.types.is_numeric_dtype(values) and not pd.api.types.is_bool_dtype(values)
    return numeric and name != "instance_seed" and values.nunique() > 1


def belongs_to(group: type, name: str) -> bool:
    return name.removesuffix("_file").partition(".")[0] in group.__dataclass_fields__  # type: ignore[attr-defined]


def is_default(name: str, value: Any, solver: str = "") -> bool:
    """A user's own solver is not imported to ask for its defaults, so none of its values counts as one."""
    return value_text(value) == value_text(_defaults(solver).get(name))


def completed(settings: dict[str, Any]) -> dict[str, Any]:
    """A run that was stored before a setting existed had its default."""
    defaults = _defaults(settings["solver"])
    return settings if defaults.keys() <= settings.keys() else defaults | settings


@cache
def _defaults(solver: str) -> dict[str, Any]:
    version = {"version": SOLVERS[solver].version} if solver in SOLVERS else {}
    return flattened(
        asdict(Source()) | asdict(Scenario()) | asdict(Run()) | {"solver": solver_defaults(solver) | version}
    )


def value_text(value: Any) -> str:
    """A setting's value as one would type it."""
    if isinstance(value, bool | np.bool_):
        return "true" if value else "false"
    return "" if pd.isna(value) else f"{value:.15g}" if isinstance(value, float) else str(value)


def settings_text(settings: Mapping[Any, Any]) -> str:
    """As in "beijing, gamma=1.2, open=[D6,D10]". Settings without a value are left out."""
    texts = {name: text for name, value in settings.items() if (text := value_text(value)) not in ("", "[]")}
    return ", ".join(text if name in ("instance", "solver") else f"{name}={text}" for name, text in texts.items())


def metric_text(name: str) -> str:
    """As in "transport carbon (kg)" for transport_carbon_kg."""
    words, _, unit = {"solve_s": "time_s"}.get(name, name).rpartition("_")
    words, unit = (words, f" ({_UNITS[unit]})") if unit in _UNITS else (name, "")
    return words.replace("_", " ") + unit


def is_money(column: str) -> bool:
    return bool({"cost", "price", "worth", "noise", "bound"} & set(column.split("_"))) and not column.endswith("_pct")
