"""Open a user's file, or say why not."""

import json
import logging
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from tdglrp.errors import InputError, suggestion
from tdglrp.settings.limits import MEGABYTE

LISTED = 8
# What spreadsheets save. Among all encodings, a table with a few accented names is too often taken for a rare one.
ENCODINGS = "utf-16 utf-16-le utf-16-be utf-32 cp1252 cp1250 cp1251 gb18030 cp932 cp949"

# For what a user should know about input that was accepted. Without a handler, Python prints it on standard error.
note = logging.getLogger("tdglrp").warning
tell = logging.getLogger("tdglrp").info  # what was read, which the command prints too
tell_if_asked = logging.getLogger("tdglrp").debug  # `tdglrp check` prints it


@contextmanager
def told_if_accepted() -> Iterator[None]:
    """Hold back what was read, so that a refusal stands alone."""
    logger, held = logging.getLogger("tdglrp"), {}

    def passes(record: logging.LogRecord) -> bool:
        if record.levelno == logging.INFO:
            held[record.getMessage()] = record
        return record.levelno != logging.INFO

    logger.addFilter(passes)
    try:
        yield
    finally:
        logger.removeFilter(passes)
    for record in held.values():
        logger.handle(record)


@contextmanager
def readable(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(f"{path}: it cannot be read ({error.strerror}).") from None


def check_file(path: Path, max_bytes: int) -> None:
    """Refuse anything but a readable file within the limit, without reading it."""
    with readable(path):
        if not path.is_file():
            raise InputError(f"{path}: {'this is a folder, not a file' if path.is_dir() else 'there is no such file'}.")
        size = path.stat().st_size
        path.open("rb").close()
    if size > max_bytes:
        raise InputError(f"{path}: its {size / MEGABYTE:,.0f} MB are past the limit of {max_bytes // MEGABYTE:,} MB.")
    if size == 0:
        raise InputError(f"{path}: the file is empty.")


def encoding_of(data: bytes, path: Path, stated: str | None = None, *, quiet: bool = False) -> str:
    """`stated` is the setting `encoding`. It leaves Unicode alone, since a folder may hold files of both kinds."""
    with suppress(UnicodeError):
        if "\0" not in data.decode()[:10]:  # or else it is UTF-16
            return "utf-8-sig"
    import chardet  # slow to load, and UTF-8 does without it

    found = chardet.detect(data, max_bytes=len(data), include_encodings=ENCODINGS.split())["encoding"] or "utf-8"
    encoding = found if found.lower().startswith(("utf-16", "utf-32")) else stated or found
    try:
        text = data.decode(encoding)
    except (UnicodeError, LookupError):
        raise InputError(f"{path}: it is no text in {encoding}. Save it as 'CSV UTF-8', or set encoding=.") from None
    if not (stated or quiet or found.lower().startswith("utf")):
        example = quoted(word[0] if (word := re.search(r"\w{0,20}[^\0-\x7f]+\w*", text)) else "")
        note(f"{path} was read as {encoding}, as in {example}. If that is garbled, set encoding=, as in cp1250.")
    return encoding


def text_of(path: Path, max_bytes: int, encoding: str | None = None) -> str:
    check_file(path, max_bytes)
    return (data := path.read_bytes()).decode(encoding_of(data, path, encoding))


def json_in(path: Path, text: str | bytes) -> Any:
    try:
        return json.loads(text)
    except json.JSONDecodeError as error:
        raise InputError(f"{path}, row {error.lineno}: this is not JSON ({error.msg}).") from None
    except (ValueError, RecursionError):
        raise InputError(f"{path}: this is not JSON.") from None


def quoted(text: str) -> str:
    """A user's text for a message: short, on one line, and with no control character that a terminal would obey."""
    shown = "".join(letter if letter.isprintable() else repr(letter)[1:-1] for letter in text[:40])
    return f"'{shown}…'" if len(text) > 40 else f"'{shown}'"


def perhaps(name: str, known: Iterable[str]) -> str:
    """The nearest known name, if one is near, for the end of a cause."""
    hint = suggestion(name, known).strip()
    return hint and f" ({hint})"


def counted(count: int, things: str) -> str:
    """As in "1 kind of vehicle" and "2 kinds of vehicle"."""
    return f"{count:,} {re.sub(r's( |$)', lambda end: end[1], things, count=1) if count == 1 else things}"


def listing(items: Iterable[str], count: int | None = None, most: int = LISTED, separator: str = ", ") -> str:
    """The first few items, and how many more there are of `count`."""
    listed = list(items)
    more = (count or len(listed)) - len(listed[:most])
    return separator.join(listed[:most]) + (f" and {more:,} more" if more else "")
