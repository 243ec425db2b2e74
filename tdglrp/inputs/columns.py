"""What a table should hold, and how its header may spell that."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from difflib import get_close_matches
from functools import cached_property
from typing import Literal, NamedTuple

from tdglrp.settings.limits import MAX_AMOUNT, MAX_ROWS, MAX_TABLE_BYTES

Units = Mapping[str, tuple[float, float]]  # a unit's key: what multiplies a value, and what then divides it


def key(text: str) -> str:
    """What is left of a name without case, accents, spaces and punctuation. The number 1.0 is 1, though, not 10."""
    if re.fullmatch(r"\s*\d{1,5}([.,]\d+)?([eE][+-]?\d\d?)?\s*", text):
        return f"{float(text.replace(',', '.')):g}"
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", text[:200]).casefold()))


def units(names: str, times: float = 1, over: float = 1) -> dict[str, tuple[float, float]]:
    return {key(name): (times, over) for name in names.split()}


KILOGRAMS = (
    units("kg kgs kilogram kilograms 千克 公斤 kgco2 kgco2e kg/day kg/d")
    | units("t tonne tonnes 吨 tco2 tco2e", 1000)
    | units("lb lbs pounds", 0.45359237)
)
HOURS = (
    units("h hr hrs hour hours 小时 时")
    | units("min mins minute minutes 分钟 分", over=60)
    | units("s sec seconds 秒", over=3600)
)
KILOMETRES = (
    units("km kilometres kilometers 千米 公里") | units("m metres meters 米", over=1000) | units("mi miles", 1.609344)
)
SPEED = units("km/h kph km/hr 千米/小时 公里/小时") | units("mph", 1.609344)
DEGREES = units("deg degree degrees 度 wgs84 gcj02")
CLOCK = units("time hh:mm hh:mm:ss h")
CURRENCIES = ("", "cny", "rmb", "yuan", "元", "eur", "usd", "gbp")
MONEY_PER_DAY = units(
    " ".join(money + per for money in CURRENCIES for per in ("", "/day", "/d", "perday", "/天", "/日"))
)
MONEY_PER_KG = units(" ".join(money + per for money in CURRENCIES for per in ("", "/kg", "perkg", "/千克", "/公斤")))


@dataclass(frozen=True, eq=False)
class Column:
    """`synonyms` are other headers for it, with commas between, the likeliest first. Any may end in a unit."""

    name: str
    kind: Literal["text", "number", "clock"] = "text"
    synonyms: str = ""
    units: Units = field(default_factory=dict)
    required: bool = True  # the header must have it
    blank: float | str | None = None  # the value of an empty cell, or of a missing column; None refuses an empty cell
    least: float = 0.0
    most: float = MAX_AMOUNT
    most_without_unit: float = MAX_AMOUNT  # a larger value hints at another unit, so the header must name it

    @cached_property
    def spellings(self) -> dict[str, tuple[int, str]]:
        """By a header's key: its rank, 0 for the column's own name, and its unit."""
        found: dict[str, tuple[int, str]] = {}
        for rank, name in enumerate(filter(None, map(key, [self.name, *self.synonyms.split(",")]))):
            for unit in self.units if rank or not self.own_unit else ():
                found.setdefault(name + unit, (rank, unit))
                found.setdefault(f"{name}in{unit}", (rank, unit))
            found.setdefault(name, (rank, "" if rank else self.own_unit))
        return found

    @property
    def own_unit(self) -> str:
        return next((unit for unit in self.units if self.name.endswith(f"_{unit}")), "")


@dataclass(frozen=True, eq=False)
class Layout:
    """One kind of table. `synonyms` are other names for its file or sheet."""

    name: str
    columns: tuple[Column, ...]
    synonyms: str = ""
    max_rows: int = MAX_ROWS
    max_bytes: int = MAX_TABLE_BYTES

    @cached_property
    def names(self) -> set[str]:
        return {key(name) for name in [self.name, *self.synonyms.split(",")]} - {""}

    @cached_property
    def by_spelling(self) -> dict[str, Column]:
        return {spelling: column for column in reversed(self.columns) for spelling in column.spellings}

    def is_named_in(self, title: str) -> bool:
        """Whether one of the table's names is a word of a sheet's title, as in "Customers 2026"."""
        words = {key(word) for word in re.split(r"[\W_\d]+", title)}
        return any(name in words or (not name.isascii() and name in title) for name in self.names)


class Heading(NamedTuple):
    place: int
    rank: int
    unit: str


def match_header(cells: Sequence[str], layout: Layout) -> dict[Column, list[Heading]]:
    """The cells that could head each column, the likeliest first."""
    found: dict[Column, list[Heading]] = {}
    for index, spelling in enumerate(map(key, cells)):
        if column := layout.by_spelling.get(spelling):
            found.setdefault(column, []).append(Heading(index, *column.spellings[spelling]))
    return {column: sorted(headings, key=lambda heading: heading.rank) for column, headings in found.items()}


def near_miss(cell: str, column: Column) -> bool:
    """Whether an unknown header is this column's, but misspelt or with a unit that is not known."""
    before_bracket = key(re.split(r"[(\[（]", cell)[0])
    return before_bracket in column.spellings or bool(get_close_matches(key(cell), [key(column.name)], 1, 0.82))
