"""In what runs differ. It goes column by column, which for a million runs is many times quicker than run by run."""

from collections.abc import Callable, Sequence
from dataclasses import fields
from itertools import repeat
from operator import attrgetter, eq, is_
from typing import Any


def all_equal(values: Sequence[Any]) -> bool:
    return _is_one_object(values) or all(map(eq, values, repeat(values[0])))


def distinct(values: Sequence[Any]) -> list[Any]:
    """Each object once. Runs share their parts, and ids are quick to hash."""
    return list(values[:1] if _is_one_object(values) else dict(zip(map(id, values), values, strict=True)).values())


def once_each(function: Callable[[Any], Any], values: Sequence[Any]) -> list[Any]:
    """`map`, with one call for each object."""
    answers = list(map(function, once := distinct(values)))
    if len(once) in (1, len(values)):
        return answers * (len(values) // len(once))
    return list(map(dict(zip(map(id, once), answers, strict=True)).__getitem__, map(id, values)))


def varying_fields(groups: Sequence[Any]) -> dict[str, list[Any]]:
    """Each group's value, for the fields in which these groups of settings differ."""
    once = distinct(groups)
    names = [spec.name for spec in fields(groups[0]) if not all_equal(list(map(attrgetter(spec.name), once)))]
    return {name: list(map(attrgetter(name), groups)) for name in names}


def _is_one_object(values: Sequence[Any]) -> bool:
    return all(map(is_, values, repeat(values[0])))
