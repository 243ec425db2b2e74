"""Read the text after `key=` as the values that it sweeps over.

Hydra's grammar would turn the id 1e3 into a number and refuse many file names, so text and paths are split here.
"""

import glob
import math
import os
import re
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import cache
from pathlib import Path
from typing import Any

from hydra.core.override_parser.overrides_parser import OverridesParser, create_functions
from hydra.core.override_parser.types import ChoiceSweep, Glob, IntervalSweep, Quote, QuotedString, RangeSweep
from hydra.errors import HydraException

import tdglrp.inputs
from runners.config.catalog import is_known, is_path, is_text
from runners.config.options import check_run_count
from tdglrp import InputError

ID_LISTS = ("open", "closed")
_QUOTED = r"""'(?:\\.|[^'\\])*'|"(?:\\.|[^"\\])*\""""
_QUOTED_OR_NULL = re.compile(f"{_QUOTED}|null")
_CALL = re.compile(r"(choice|range|sort|shuffle|glob|interval|tag|str|int|float|bool)\(.*\)")
_INTERPOLATION = r"\$\{(?:[^{}]|\{(?:[^{}]|\{[^{}]*\})*\})*\}"
_WORD = re.compile(rf"\s*(?:{_QUOTED})\s*(?=,|$)|(?:{_INTERPOLATION}|[^,])+")
_ESCAPE = re.compile(r"\\[,()\[\] =]")


class Interpolation(str):
    """Text such as ${seed}, which stands for another setting's value. Other text is literal, whatever it holds."""


@dataclass(frozen=True)
class Interval:
    """`interval(1,8)`, `int(interval(1,8))` or `tag(log,interval(1,8))`: for `samples` and for tuning."""

    low: float
    high: float
    log: bool = False
    whole: bool = False


def marked(value: Any) -> Any:
    if isinstance(value, list):
        return [marked(item) for item in value]
    return Interpolation(value) if isinstance(value, str) and "${" in value else value


def interpolations(value: Any) -> str:
    """The text of the interpolations in a value, or "" if it has none."""
    if isinstance(value, list | dict):
        return " ".join(filter(None, map(interpolations, value.values() if isinstance(value, dict) else value)))
    return value[value.index("${") :] if isinstance(value, Interpolation) else ""


def for_omegaconf(value: Any) -> Any:
    if isinstance(value, list | tuple):
        return [for_omegaconf(item) for item in value]
    if isinstance(value, str):
        return str(value) if isinstance(value, Interpolation) else value.replace("${", r"\${")
    return value


def quoted(text: str) -> str:
    return QuotedString(text, Quote.single).with_quotes()


def parse_values(key: str, text: str, near: Path | None = None) -> Sequence[Any]:
    """`near` is the folder of the file that holds the text. A path that is not found from here is looked for there."""
    try:
        text.encode()
    except UnicodeEncodeError:
        raise InputError(f"The value of {key} is not valid UTF-8.") from None
    if is_path(key):
        values: Sequence[Any] = _paths(key, text, near)
    elif key in ID_LISTS and not _CALL.fullmatch(text):
        values = _parsed(key, text, re.sub(rf"\s*({_QUOTED}|(?:{_INTERPOLATION}|[^\[\],])+)\s*", _quote_id, text))
    elif is_text(key) or key in ("solver", "vehicle"):
        in_grammar = _CALL.fullmatch(text) or _ESCAPE.search(text) or text.startswith("{")
        values = _parsed(key, text, text) if in_grammar else _words(key, text) or [text]
    else:
        values = _parsed(key, text, text)
    if not values:
        raise InputError(f"{key}={text} gives no values.")
    return values


def _parsed(key: str, typed: str, text: str) -> Sequence[Any]:
    try:
        value: Any = _parser().parse_override(f"key={text}").value()
    except (HydraException, RecursionError, ValueError):
        # A user's own value or config may have any letters, and an interpolation may hold another.
        if not is_known(key) or text.startswith("${"):
            return [marked(word.strip()) for word in _WORD.findall(text)]
        hint = "Write one value, several as 1,2,3 or range(5), or a list as [1,2]."
        raise InputError(f"{key}={typed} cannot be read. {hint}") from None
    if isinstance(value, RangeSweep):
        return _range(value, f"{key}={typed}")
    if isinstance(value, IntervalSweep):
        return [_interval(value, f"{key}={typed}")]
    return _plain(value.list) if isinstance(value, ChoiceSweep) else [_plain(value)]


@cache
def _parser() -> OverridesParser:
    functions = create_functions()
    hydra_sort = functions.functions["sort"]

    def listed(value: Any) -> Any:
        return ChoiceSweep(value.tags, list(_range(value, "range"))) if isinstance(value, RangeSweep) else value

    def sort(*values: Any, **options: Any) -> Any:
        """Hydra reverses range(1,6,2) to 4, 2, 0, so it is given the range's values."""
        return hydra_sort(*map(listed, values), **{name: listed(value) for name, value in options.items()})

    functions.functions["sort"] = sort
    return OverridesParser(functions)


def _plain(value: Any) -> Any:
    if isinstance(value, list):
        return [_plain(item) for item in value]
    if isinstance(value, dict):
        return {str(name): _plain(item) for name, item in value.items()}
    return marked(value.text if isinstance(value, QuotedString) else value)


def _range(sweep: RangeSweep, typed: str) -> Sequence[Any]:
    """In decimal arithmetic, so that range(0,1,0.1) holds 0.7 and never its end."""
    start, stop, step = (Decimal(str(number)) for number in (sweep.start, sweep.stop, sweep.step))
    if not step or not all(number.is_finite() for number in (start, stop, step)):
        raise InputError(f"{typed} needs finite ends and a step other than 0.")
    check_run_count(count := max(math.ceil((stop - start) / step), 0))
    whole = sweep.range()
    return whole if isinstance(whole, range) else [float(start + index * step) for index in range(count)]


def _interval(sweep: Any, typed: str) -> Interval:
    interval = Interval(sweep.start, sweep.end, "log" in sweep.tags, isinstance(sweep.start, int))
    if not -math.inf < interval.low < interval.high < math.inf:
        raise InputError(f"{typed} needs finite ends, the lower one first.")
    if interval.log and interval.low <= 0:
        raise InputError(f"{typed} is on a log scale, so its ends must be above 0.")
    return interval


def _words(key: str, text: str) -> list[Any]:
    words = [word.strip() for word in _WORD.findall(text)]
    return [_parsed(key, text, word)[0] if _QUOTED_OR_NULL.fullmatch(word) else marked(word) for word in words]


def _quote_id(match: re.Match[str]) -> str:
    word = match[1].strip()
    return word if not word or _QUOTED_OR_NULL.fullmatch(word) else quoted(word)


def _paths(key: str, text: str, near: Path | None) -> list[Any]:
    if not text:
        raise InputError(f"{key}= needs a value.")
    if _found(text, near):
        names: Sequence[Any] = [text]
    elif re.fullmatch(rf"({_QUOTED})(\s*,\s*({_QUOTED}))*", text) or _CALL.fullmatch(text):
        names = _parsed(key, text, text)
    elif key == "output":  # it need not exist yet, and cannot be swept
        names = [marked(text)]
    elif (key == "experiment" and text.startswith("[")) or (_ESCAPE.search(text) and os.name != "nt"):
        names = _parsed(key, text, text)
    else:
        names = _words(key, text)
    return [path for name in names for path in _expanded(key, name, near)]


def _expanded(key: str, name: Any, near: Path | None) -> list[Any]:
    """The files that a name stands for: itself, the matches of a pattern, or a folder's benchmark files."""
    if name is None or isinstance(name, list | Glob):
        return [name]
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
    files = files or list(filter(tdglrp.inputs.looks_like_benchmark, folder.glob("*")))
    return sorted(str(file) for file in files if not file.name.startswith("."))
