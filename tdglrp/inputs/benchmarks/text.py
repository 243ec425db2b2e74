"""A benchmark's text file, as numbered lines of words."""

import lzma
import math
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import numpy as np

from tdglrp.errors import InputError
from tdglrp.inputs.files import check_file, encoding_of, quoted
from tdglrp.settings.limits import MAX_AMOUNT, MAX_TABLE_BYTES, MEGABYTE

POSITIVE = math.ulp(0)


class Line(NamedTuple):
    path: Path
    row: int
    text: str

    def error(self, cause: str) -> InputError:
        return InputError(f"{self.path}, row {self.row}: {cause}.")

    def number(self, word: str, what: str, least: float = -MAX_AMOUNT) -> float:
        try:
            value = float(word)
        except ValueError:
            value = math.nan
        if not least <= value <= MAX_AMOUNT:
            raise self.error(f"{quoted(word)} cannot be {what}")
        return value + 0.0  # -0.0 is 0.0

    def numbers(self, names: Sequence[str], skip: int = 0) -> list[float]:
        """One number for each name, after the first `skip` words."""
        words = self.text.split()[skip:]
        if len(words) != len(names):
            raise self.error(f"it has {len(words)} values, and should have {len(names)}: {', '.join(names)}")
        return [self.number(word, f"the {name}") for word, name in zip(words, names, strict=True)]


def read_text(path: Path, max_bytes: int = MAX_TABLE_BYTES) -> str:
    check_file(path, max_bytes)
    data, unpacker = path.read_bytes(), lzma.LZMADecompressor()
    if path.suffix.lower() == ".xz":
        with suppress(lzma.LZMAError):
            data = unpacker.decompress(data, max_bytes)
        if not unpacker.eof:
            raise InputError(f"{path}: it cannot be unpacked. It is damaged, or past {max_bytes // MEGABYTE:,} MB.")
    return data.decode(encoding_of(data, path))


def lines_of(path: Path, text: str) -> list[Line]:
    """The lines that hold anything. Old DOS files end in Ctrl-Z."""
    stripped = (line.replace("\x1a", "").strip() for line in text.splitlines())
    return [Line(path, row, line) for row, line in enumerate(stripped, 1) if line]


def numbered_rows(lines: Sequence[Line], names: Sequence[str], first: int) -> np.ndarray:
    """Rows that start with their own number, as (row, name)."""
    rows = [line.numbers(("number", *names)) for line in lines]
    for expected, (line, row) in enumerate(zip(lines, rows, strict=True), first):
        if row[0] != expected:
            raise line.error(f"it has the number {row[0]:g}, where {expected} is next")
    return np.array(rows).reshape(len(rows), len(names) + 1)[:, 1:]
