"""Declare settings as dataclass fields, and build checked instances from plain values."""

import math
import os
import re
import types
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import Field, InitVar, field, fields, is_dataclass
from functools import cache, lru_cache
from numbers import Integral, Real
from operator import ge, gt, le
from typing import TYPE_CHECKING, Any, TypedDict, TypeVar, Union, Unpack, cast, get_args, get_origin, get_type_hints

from tdglrp.errors import InputError, suggestion

Group = TypeVar("Group")
# The names of the settings that somebody gave. `build` fills it in and `replace` keeps it, but it is no setting.
if TYPE_CHECKING:
    Given = tuple[str, ...]
else:
    Given = InitVar[tuple[str, ...]]

LATEST_CLOCK_H = 48  # a shift may run past midnight: 26:00 is 02:00 on the next day
_BOUNDS = (("least", "at least", ge), ("above", "above", gt), ("most", "at most", le))


class Rules(TypedDict, total=False):
    least: float
    above: float
    most: float
    choices: Sequence[str]
    convert: Callable[[Any], Any]  # replaces the conversion that the type implies
    presets: Mapping[str, Any]  # whole values of a nested group, by name
    path: bool  # a file, which counts by its content and not by its name
    in_run_id: bool  # False for a setting that changes no result
    also_unused: Any  # a second value that, like the default, is in no run's id
    first_default: Any  # give it when you change a default, so that stored runs are not taken for the new ones


def setting(default: Any, about: str, **rules: Unpack[Rules]) -> Any:
    return field(default=default, metadata={"about": about, **rules})


def build(group: type[Group], values: Mapping[str, Any], prefix: str = "") -> Group:
    """Make `group` from plain values, which may be nested or have dotted keys. 50 and 50.0 become one value."""
    declared = _declared(cast(Any, group))
    checked = {}
    for name, value in (_nested(values) if "." in "".join(values) else values).items():
        if name not in declared:
            name = prefix + name
            raise InputError(f"There is no setting '{name}'.{suggestion(name, settings_of(group, prefix))}")
        checked[name] = _checked(*declared[name], value, prefix + name)
    if hasattr(group, "given") and "given" not in declared:
        checked["given"] = tuple(flattened(values) if dict in map(type, values.values()) else values)
    return group(**checked)


def settings_of(group: Any, prefix: str = "") -> dict[str, Field]:
    """Every setting of `group` and of the groups within it, by its dotted name."""
    found: dict[str, Field] = {}
    for name, (spec, kind, _, is_group) in _declared(group).items():
        found |= settings_of(kind, f"{prefix}{name}.") if is_group else {prefix + name: spec}
    return found


def flattened(values: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
    """Nested values by their dotted keys."""
    flat: dict[str, Any] = {}
    for name, value in values.items():
        flat |= flattened(value, f"{prefix}{name}.") if isinstance(value, dict) else {f"{prefix}{name}": value}
    return flat


def named_values(value: Any, wanted: str) -> list[tuple[str, Any]]:
    """The (name, value) pairs of a group that takes any name: from nested or dotted names, or from stored rows."""
    rows = flattened(value).items() if isinstance(value, Mapping) else value if isinstance(value, Iterable) else [""]
    if not all(isinstance(row, tuple | list) and len(row) > 1 and row[0] for row in rows):
        raise ValueError(wanted)
    return [(".".join(row[:-1]), row[-1]) for row in rows]


def clock_setting(value: Any) -> str:
    if isinstance(value, str) and re.fullmatch(r"\d\d?\.(?!00|25)[0-5]\d", value):
        raise ValueError("could be hours and minutes, or decimal hours: write it as HH:MM")
    return clock_text(clock_hours(value), exact=True)


def clock_hours(value: Any) -> float:
    """Read "06:30" or 6.5 as 6.5."""
    if match := re.fullmatch(r"(\d{1,2}):([0-5]\d)(?::([0-5]\d))?", str(value).strip()):
        value = int(match[1]) + int(match[2]) / 60 + int(match[3] or 0) / 3600
    hours = _number(value, "a time such as 06:30")
    if not 0 <= hours <= LATEST_CLOCK_H:
        raise ValueError(f"must be a time from 00:00 to {LATEST_CLOCK_H}:00 (in a YAML file, quote it: '16:00')")
    return hours


def clock_text(hours: float, *, exact: bool = False) -> str:
    """Write 6.5 as "06:30", to the minute or, if `exact` needs them, with seconds."""
    minutes, seconds = divmod(round(hours * 3600), 60) if exact else (round(hours * 60), 0)
    return f"{minutes // 60:02}:{minutes % 60:02}" + (f":{seconds:02}" if seconds else "")


def moment_text(hours: float, digits: int = 9) -> str:
    """A clock time, with fractions of a second if it has any."""
    seconds, fraction = divmod(round(hours * 3600 * 10**digits), 10**digits)
    if not fraction:
        return clock_text(hours, exact=True)
    return f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}.{fraction:0{digits}}".rstrip("0")


@cache
def _declared(group: type) -> dict[str, tuple[Field, Any, bool, bool]]:
    """By name: the field, its type, whether it may be null, and whether it is a group."""
    declared, hints = {}, get_type_hints(group)
    for spec in fields(group):
        kinds = get_args(hint) if get_origin(hint := hints[spec.name]) in (Union, types.UnionType) else (hint,)
        declared[spec.name] = spec, kinds[0], type(None) in kinds, isinstance(hint, type) and is_dataclass(hint)
    return declared


def _nested(values: Mapping[str, Any]) -> dict[str, Any]:
    nested = {key: value for key, value in values.items() if "." not in key}
    for key, value in values.items():
        head, dot, rest = key.partition(".")
        if dot:
            outer = nested.get(head, {})
            nested[head] = {**(outer if isinstance(outer, Mapping) else {"": outer}), rest: value}
    return nested


def _checked(spec: Field, kind: Any, nullable: bool, is_group: bool, value: Any, name: str) -> Any:
    if is_group:
        return _subgroup(spec, kind, value, name)
    if value is None and nullable:
        return None
    try:
        converted = convert(value) if (convert := spec.metadata.get("convert")) else _converted(kind, value)
        for item in converted if isinstance(converted, tuple) else (converted,):
            _check_range(spec.metadata, item)
    except InputError:  # it names its own setting
        raise
    except ValueError as cause:
        hint = suggestion(str(value), spec.metadata.get("choices", ()))
        raise InputError(f"{name}={value} {cause}.{hint}") from None
    return converted


def _subgroup(spec: Field, kind: type, value: Any, name: str) -> Any:
    """A nested group from an instance or a preset's name, from a mapping, or from both (under the key "")."""
    changes = dict(value) if isinstance(value, Mapping) else {"": value}
    if "" not in changes:
        plain = all(type(item) in (str, int, float, bool) for item in changes.values())
        return _shared(kind, name, **changes) if plain else build(kind, changes, f"{name}.")
    base = changes.pop("")
    presets = spec.metadata.get("presets", {})
    if isinstance(base, str) and base in presets:
        base = presets[base]
    if not isinstance(base, kind):
        example = next(iter(settings_of(kind, f"{name}.")))
        raise InputError(f"{name}={base} is a group of settings, such as {example}.{suggestion(str(base), presets)}")
    return build(kind, {**vars(base), **changes}, f"{name}.")


@lru_cache(maxsize=1024, typed=True)  # the runs of a sweep have most groups in common
def _shared(kind: type, name: str, /, **changes: Any) -> Any:
    return build(kind, changes, f"{name}.")


def _converted(kind: Any, value: Any) -> Any:
    if kind is int and type(value) is int:
        return value
    if kind is float:
        return _number(value)
    if get_origin(kind) is tuple:
        if isinstance(value, str) or not isinstance(value, Sequence):
            raise ValueError("must be a list such as [1,2]")
        return tuple(_converted(get_args(kind)[0], item) for item in value)
    if kind is bool and not isinstance(value, bool):
        raise ValueError("must be true or false")
    if kind is int:
        if not _number(value).is_integer():
            raise ValueError("must be a whole number")
        return int(value) if isinstance(value, Integral) else int(_number(value))
    if kind is str and not isinstance(value, str | int | float | os.PathLike):
        raise ValueError("must be text")
    return str(value) if kind is str else value


def _number(value: Any, wanted: str = "a number") -> float:
    number = math.nan
    if isinstance(value, (float, int, str, Real)) and not isinstance(value, bool):
        with suppress(ValueError, OverflowError):
            number = float(value)
    if not math.isfinite(number):
        raise ValueError(f"must be {wanted}")
    return number + 0.0  # -0.0 is 0.0


def _check_range(rules: Mapping[str, Any], value: Any) -> None:
    if rules.get("choices") and value not in rules["choices"]:
        raise ValueError(f"must be one of {', '.join(rules['choices'])}")
    for rule, words, holds in _BOUNDS:
        if rule in rules and not holds(value, rules[rule]):
            raise ValueError(f"must be {words} {rules[rule]:,}")
