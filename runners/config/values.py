"""Read the text after `key=` as the values that it sweeps over, in Hydra's override grammar.

That grammar would turn the id 1e3 into a number and refuse many file names, so text is quoted before Hydra sees it.
"""

import glob
import math
import os
import re
from collections.abc import Sequence
from decimal import Decimal
from pathlib import Path
from typing import Any

from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.core.override_parser.types import ChoiceSweep, Glob, Quote, QuotedString, RangeSweep, Sweep
from hydra.errors import HydraException

from runners.config.catalog import is_path
from runners.config.options import MAX_RUNS
from tdglrp import InputError, internal
from tdglrp.internal import SOLVERS

ID_LISTS = ("open", "closed")
_QUOTED = r"""'(?:\\.|[^'\\])*'|"(?:\\.|[^"\\])*\""""
_QUOTED_OR_NULL = re.compile(f"{_QUOTED}|null")
_CALL = re.compile(r"(choice|range|sort|shuffle|glob)\(.*\)")


class Interpolation(str):
    """Text such as ${seed}, which stands for another setting's value."""


def parse_values(key: str, text: str, near: Path | None = None) -> Sequence[Any]:
    """`near` is the folder of the file that holds the text. A path that is not found from here is looked for there."""
    try:
        text.encode()
    except UnicodeEncodeError:
        raise InputError(f"The value of {key} is not valid UTF-8.") from None
    if is_path(key):
        values: Sequence[Any] = _paths(key, text, near)
    elif key in ID_LISTS and not _CALL.fullmatch(text):
        values = _parsed(key, text, re.sub(rf"\s*({_QUOTED}|[^\[\],]+)\s*", _quote_id, text))
    elif key == "ray.address" and not _QUOTED_OR_NULL.fullmatch(text):
        values = [text]
    else:
        values = _parsed(key, text, text)
    if not values:
        raise InputError(f"{key}={text} gives no values.")
    return values


def marked(value: Any) -> Any:
    return Interpolation(value) if isinstance(value, str) and "${" in value else value


def too_many_runs(count: int) -> InputError:
    return InputError(f"This sweep has {count:,} runs, and the limit is {MAX_RUNS:,}. Split it into several sweeps.")


def _parsed(key: str, typed: str, text: str) -> Sequence[Any]:
    try:
        value: Any = OverridesParser.create().parse_override(f"key={text}").value()
    except (HydraException, RecursionError, ValueError):
        hint = "Write one value, several as 1,2,3 or range(5), or a list as [1,2]."
        raise InputError(f"{key}={typed} cannot be read. {hint}") from None
    if isinstance(value, RangeSweep):
        return _range(value, f"{key}={typed}")
    if isinstance(value, ChoiceSweep):
        return [_plain(item) for item in value.list]
    if isinstance(value, Glob) and key == "solver":
        return value.filter(list(SOLVERS))
    if isinstance(value, Sweep | Glob):
        raise InputError(f"{key}={typed} is not a grid. List the values, or use range(start,stop,step).")
    return [_plain(value)]


def _plain(value: Any) -> Any:
    if isinstance(value, list):
        return [_plain(item) for item in value]
    if isinstance(value, dict):
        return {name: _plain(item) for name, item in value.items()}
    return marked(value.text if isinstance(value, QuotedString) else value)


def _range(sweep: RangeSweep, typed: str) -> Sequence[Any]:
    """In decimal arithmetic, so that range(0,1,0.1) holds 0.7 and never its end."""
    start, stop, step = (Decimal(str(number)) for number in (sweep.start, sweep.stop, sweep.step))
    if not step or not all(number.is_finite() for number in (start, stop, step)):
        raise InputError(f"{typed} needs finite ends and a step other than 0.")
    if (count := max(math.ceil((stop - start) / step), 0)) > MAX_RUNS:
        raise too_many_runs(count)
    whole = sweep.range()
    return whole if isinstance(whole, range) else [float(start + index * step) for index in range(count)]


def _quote_id(match: re.Match[str]) -> str:
    word = match[1].strip()
    return word if not word or _QUOTED_OR_NULL.fullmatch(word) else QuotedString(word, Quote.single).with_quotes()


def _paths(key: str, text: str, near: Path | None) -> list[str | None]:
    if not text:
        raise InputError(f"{key}= needs a value.")
    if _found(text, near):
        names: Sequence[Any] = [text]
    elif re.fullmatch(rf"({_QUOTED})(\s*,\s*({_QUOTED}))*", text) or _CALL.fullmatch(text):
        names = _parsed(key, text, text)
    elif key == "output":  # it need not exist yet, and cannot be swept
        names = [marked(text)]
    else:
        words = [word.strip() for word in re.findall(rf"\s*(?:{_QUOTED})\s*(?=,|$)|[^,]+", text)]
        names = [_parsed(key, text, word)[0] if _QUOTED_OR_NULL.fullmatch(word) else marked(word) for word in words]
    return [path for name in names for path in ([None] if name is None else _expanded(key, name, near))]


def _expanded(key: str, name: Any, near: Path | None) -> list[str]:
    """The files that a name stands for: itself, the matches of a pattern, or a folder's benchmark files."""
    if key == "output":
        return [name if isinstance(name, Interpolation) else os.path.expanduser(str(name))]  # noqa: PTH111
    if (path := _found(str(name), near)) is None:
        matches = glob.glob(os.path.expanduser(name)) if re.search(r"[*?]", str(name)) else []  # noqa: PTH111, PTH207
        return sorted(matches) or [name if isinstance(name, str) else str(name)]
    return (_benchmark_files(Path(path)) if key == "instance" else []) or [path]


def _found(name: str, near: Path | None) -> str | None:
    # os.path never raises, even for a name that is too long to be a file's.
    places = [name, os.path.expanduser(name), *([str(near / name)] if near else [])]  # noqa: PTH111
    return next((place for place in places if os.path.exists(place)), None)  # noqa: PTH110


def _benchmark_files(folder: Path) -> list[str]:
    if not folder.is_dir() or any(file.stem.lower() == "customers" for file in folder.glob("*")):
        return []
    files = list(folder.glob("*.[dD][aA][tT]")) or list(folder.glob("*/*.[dD][aA][tT]"))
    files = files or list(filter(internal.looks_like_benchmark, folder.glob("*")))
    return sorted(str(file) for file in files if not file.name.startswith("."))
