"""Read the text after `key=` as the values that it sweeps over.

Hydra's grammar would turn the id 1e3 into a number and refuse many file names, so text and paths are split here.
"""

import glob
import os
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import tdglrp.inputs
from runners.config.catalog import is_known, is_path, is_text
from runners.config.markers import Interpolation, Pattern, marked
from tdglrp import InputError

ID_LISTS = ("open", "closed")
_QUOTED = r"""'(?:\\.|[^'\\])*'|"(?:\\.|[^"\\])*\""""
_QUOTED_OR_NULL = re.compile(f"{_QUOTED}|null")
_CALL = re.compile(r"(choice|range|sort|shuffle|glob|interval|tag|str|int|float|bool)\(.*\)")
_INTERPOLATION = r"\$\{(?:[^{}]|\{(?:[^{}]|\{[^{}]*\})*\})*\}"
_WORD = re.compile(rf"\s*(?:{_QUOTED})\s*(?=,|$)|(?:{_INTERPOLATION}|[^,])+")
_ESCAPE = re.compile(r"\\[,()\[\] =]")
# The usual values are read without the grammar, whose import takes a tenth of a second.
_NUMBER, _NAME = re.compile(r"(0|[1-9][0-9]{0,20})(\.[0-9]+)?"), re.compile(r"[a-z_][a-z0-9_.]*")
_SHORT_RANGE = re.compile(r"range\(([1-9][0-9]{0,5})\)")
_KEYWORDS = {"true": True, "false": False, "null": None, "inf": float("inf"), "nan": float("nan")}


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
    words = text.split(",")
    if all(map(_NUMBER.fullmatch, words)):
        return [float(word) if "." in word else int(word) for word in words]
    if all(map(_NAME.fullmatch, words)):
        return [_KEYWORDS.get(word, word) for word in words]
    if count := _SHORT_RANGE.fullmatch(text):
        return range(int(count[1]))
    from runners.config.grammar import parsed

    if (values := parsed(text, f"{key}={typed}")) is not None:
        return values
    # A user's own value or config may have any letters, and an interpolation may hold another.
    if not is_known(key) or text.startswith("${"):
        return [marked(word.strip()) for word in _WORD.findall(text)]
    hint = "Write one value, several as 1,2,3 or range(5), or a list as [1,2]."
    raise InputError(f"{key}={typed} cannot be read. {hint}")


def _words(key: str, text: str) -> list[Any]:
    words = [word.strip() for word in _WORD.findall(text)]
    return [_parsed(key, text, word)[0] if _QUOTED_OR_NULL.fullmatch(word) else marked(word) for word in words]


def _quote_id(match: re.Match[str]) -> str:
    from runners.config.grammar import quoted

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
    if isinstance(name, Pattern):
        files = [file for one in name.include if "/" in one or "." in one for file in glob.glob(one)]  # noqa: PTH207
        return sorted(set(filter(name.matches, files))) or [name]
    if name is None or isinstance(name, list):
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
