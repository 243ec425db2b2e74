"""Settings and columns in words."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

_UNITS = {"kg": "kg", "km": "km", "kwh": "kWh", "h": "h", "s": "s", "pct": "%", "l": "l"}


def value_text(value: Any) -> str:
    """A setting's value as one would type it."""
    if isinstance(value, bool | np.bool_):
        return "true" if value else "false"
    if isinstance(value, float):
        return "" if np.isnan(value) else f"{value:.15g}"
    return "" if pd.isna(value) else str(value)


def settings_text(settings: Mapping[Any, Any]) -> str:
    """As in "beijing, gamma=1.2, open=[D6,D10]". Settings without a value are left out."""
    texts = {name: value_text(value) for name, value in settings.items()}
    return ", ".join(
        text if name in ("instance", "solver") else f"{name}={text}"
        for name, text in texts.items()
        if text not in ("", "[]")
    )


def depots_text(ids: Iterable[str] | None) -> str | None:
    return None if ids is None else " + ".join(ids)


def metric_text(name: str) -> str:
    """As in "transport carbon (kg)" for transport_carbon_kg."""
    words, _, unit = {"solve_s": "time_s"}.get(name, name).rpartition("_")
    words, unit = (words, f" ({_UNITS[unit]})") if unit in _UNITS else (name, "")
    return words.replace("_", " ") + unit
