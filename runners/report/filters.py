"""Choose runs by their settings, as in gamma=1.2,1.4 or size>=50 or instance=coord50*."""

import operator
import re
from collections.abc import Sequence
from fnmatch import fnmatchcase

import pandas as pd

from runners.report.settings import natural_order, value_text
from tdglrp import InputError
from tdglrp.errors import suggestion

VALUES_SHOWN = 8

_CONDITION = re.compile(r"\s*([\w.]+)\s*(!=|<=|>=|=|<|>)(.*)", re.DOTALL)
_ORDERS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}


def chosen(runs: pd.DataFrame, settings: Sequence[str], conditions: Sequence[str]) -> pd.DataFrame:
    """The runs that meet every condition."""
    for condition in conditions:
        if not (parts := _CONDITION.fullmatch(condition)):
            raise InputError(f"--where {condition} is no condition. Write it as gamma=1.2,1.4 or 'size>=50'.")
        name, relation, wanted = parts.groups()
        values = runs[known_setting(name, (*settings, "seed"), "--where")]
        kept = _ordered(values, relation, wanted) if relation in _ORDERS else _among(values, wanted) ^ (relation != "=")
        if not kept.any():
            present = sorted({value_text(value) or "null" for value in values.unique()}, key=natural_order)
            listed = ", ".join(present[:VALUES_SHOWN]) + ", ..." * (len(present) > VALUES_SHOWN)
            raise InputError(f"No run is left by --where {condition}. Before it, {name} has the values {listed}.")
        runs = runs[kept]
    return runs


def known_setting(name: str, settings: Sequence[str], option: str) -> str:
    if name not in settings:
        raise InputError(f"{option}: these runs have no setting '{name}'.{suggestion(name, settings)}")
    return name


def split_values(text: str) -> list[str]:
    """Split at the commas that are not inside a list's brackets."""
    return [value.strip() for value in re.split(r",(?![^\[]*\])", text)]


def list_items(text: str) -> list[str] | None:
    """The items of [a,b], or None if the text is no list."""
    if text.startswith("[") and text.endswith("]"):
        return [item.strip() for item in text[1:-1].split(",") if item.strip()]
    return None


def _among(values: pd.Series, wanted: str) -> pd.Series:
    texts = values.map(value_text).astype(str)
    if (whole := texts == wanted).any():  # a name may hold a comma or a star
        return whole
    patterns = split_values(wanted)
    return texts.isin([text for text in texts.unique() if any(_matches(text, pattern) for pattern in patterns)])


def _matches(text: str, pattern: str) -> bool:
    if (items := list_items(pattern)) is not None:
        return sorted(items) == sorted(list_items(text) or ()) and text.startswith("[")
    try:
        return text == pattern or float(text) == float(pattern)
    except ValueError:
        return fnmatchcase(text or "null", pattern)


def _ordered(values: pd.Series, relation: str, wanted: str) -> pd.Series:
    try:
        return _ORDERS[relation](values.astype(float), float(wanted))
    except ValueError:
        raise InputError(f"--where {values.name}{relation}{wanted}: {relation} compares only numbers.") from None
