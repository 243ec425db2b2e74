"""What a table should hold, and which cells of a header could stand for each of its columns."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from difflib import get_close_matches
from functools import cached_property, lru_cache
from operator import attrgetter
from typing import Any, NamedTuple

from tdglrp.inputs.units import MONEY, UNITS, key, words
from tdglrp.inputs.windows import HEADER_PATTERNS, USUAL_HEADERS
from tdglrp.model.columns import CLOCKS, TEXTS, Column
from tdglrp.settings.limits import MAX_ROWS, MAX_TABLE_BYTES
from tdglrp.settings.source import Source

LAST_WORDS = ("empty", "full", "loaded")  # names that may follow their unit: "kWh/100 km full"
LEADING_UNITS = ("daily", "weekly", "monthly", "quarterly", "yearly", "annual", "日", "月", "年")  # "Monthly rent"
MAX_HEADER = 50  # letters, of one that is recognised
BY_GUESS = 1000  # the first rank of a column's rarer headers
BY_PATTERN = 2000  # the rank of a header that only fits a pattern, plus the number in it


class Heading(NamedTuple):
    """How a header stands for a column."""

    rank: int  # 0 for the column's own name, and -1 if the user chose it
    unit: str
    both_ends: bool = False  # its cells must be ranges, such as 09:00-10:00
    place: int = 0


@dataclass(frozen=True, eq=False)
class Layout:
    """One kind of table. `synonyms` are other names for its file or sheet. Its first columns choose first."""

    name: str
    columns: tuple[Column, ...]
    synonyms: str = ""
    max_rows: int = MAX_ROWS
    max_bytes: int = MAX_TABLE_BYTES
    max_dates: int = 1  # among its times
    results: tuple[str, ...] = ()  # how the keys of headers start that nobody expects to be read
    headers: Mapping[str, str] = field(default_factory=dict)  # the settings columns.NAME=HEADER
    working_days: float = Source.working_days
    of_own_rules: Sequence[str] = ()  # the columns that the user's rules read

    def __contains__(self, name: str) -> bool:
        return any(column.name == name for column in self.columns)

    @cached_property
    def names(self) -> set[str]:
        return {key(name) for name in [self.name, *self.synonyms.split(",")]} - {""}

    @cached_property
    def by_name(self) -> dict[str, list[Column]]:
        found: dict[str, list[Column]] = {}
        for column in self.columns:
            for name in _names(column):
                found.setdefault(name, []).append(column)
        return found

    @cached_property
    def ends(self) -> list[Column]:
        """Of its window, or of its periods."""
        return [column for column in self.columns if column.kind in HEADER_PATTERNS]

    @cached_property
    def refused(self) -> set[Column]:
        """The columns for which the user wants no header taken."""
        return {column for name, header in self.headers.items() if not header for column, _ in self.meant_by(name)}

    def is_named_in(self, title: str) -> bool:
        """Whether one of the table's names is a word of a sheet's title, as in "Customers 2026"."""
        return any(name in words(title) or (not name.isascii() and name in title) for name in self.names)

    def changed(self, **columns: Mapping[str, Any]) -> "Layout":
        """The same, with other rules for some columns."""
        changed = (replace(each, **columns[each.name]) if each.name in columns else each for each in self.columns)
        return replace(self, columns=tuple(changed))

    def meant_by(self, setting: str) -> list[tuple[Column, str]]:
        """The columns that columns.SETTING stands for here, with the unit that it names, as in service_min."""
        table, _, name = setting.rpartition(".")
        if table not in ("", self.name):
            return []
        if name == "window":
            return [(column, "") for column in self.ends]
        named = [(column, own_unit(column)) for column in self.columns if name in (column.name, column.alias)]
        spelt = [(column, heading_of(column, name)) for column in self.columns]
        return named or [(column, heading.unit) for column, heading in spelt if heading and heading.unit][:1]


def own_unit(column: Column) -> str:
    """The one that ends its name."""
    unit = column.name.rpartition("_")[2]
    return unit if "_" in column.name and unit in UNITS[column.kind] else ""


def heading_of(column: Column, header: str) -> Heading | None:
    """What a header is to the column, if it is one of its names, perhaps with a unit."""
    names, found = _names(column), []
    for name, rest, leading in [split for split in _splits(key(header)) if split[0] in names]:
        rank, needs_unit = names[name]
        if not (rest or leading or needs_unit):
            found.append(Heading(rank, "" if rank else own_unit(column)))
        elif (rank or not own_unit(column)) and (not leading or rest in MONEY):
            stated = (leading,) if leading else (rest, rest.removeprefix("in"))
            known = [unit for unit in stated if unit in UNITS[column.kind] and not (needs_unit and unit in MONEY)]
            found += [Heading(rank, unit) for unit in known]
    return min(found, key=attrgetter("rank"), default=None)


def near_miss(header: str, column: Column) -> bool:
    """Whether an unknown header is this column's, but misspelt or with a unit that is not known."""
    misspelt = column.kind not in TEXTS and get_close_matches(key(header), [key(column.name)], 1, 0.83)
    return bool(misspelt or heading_of(column, re.split(r"[(\[（]", header)[0]))


@lru_cache(maxsize=1024)  # the first rows of a file are tried several times, as the header of each table
def match_header(cells: tuple[str, ...], layout: Layout) -> dict[Column, list[Heading]]:
    """The cells that could head each column, the likeliest first."""
    chosen, found = _chosen_by_user(cells, layout), dict[Column, list[Heading]]()
    taken = {heading.place for headings in chosen.values() for heading in headings}
    for place, cell in enumerate(cells):
        for column, heading in _headings(cell, layout).items() if place not in taken else ():
            found.setdefault(column, []).append(heading._replace(place=place))
    found |= chosen
    return {column: sorted(found[column], key=attrgetter("rank")) for column in layout.columns if found.get(column)}


@lru_cache(maxsize=1024)
def _names(column: Column) -> dict[str, tuple[int, bool]]:
    """By the key of a name: its rank, and whether it needs a unit. A currency may stand for "cost", as in EUR/km."""
    usual = f"{column.name},{column.synonyms or USUAL_HEADERS.get(column.kind, '')}"
    found: dict[str, tuple[int, bool]] = {}
    for text, first in ((usual, 0), (column.guesses, BY_GUESS)):
        for rank, name in enumerate(filter(None, map(key, text.split(","))), first):
            found.setdefault(name, (rank, False))
    with_unit = [key(name) for name in column.with_unit.split(",") if column.with_unit]
    for name in [*filter(None, MONEY), *with_unit] if "cost" in with_unit else with_unit:
        found.setdefault(name, (BY_GUESS + len(found), True))
    return found


@lru_cache(maxsize=4096)
def _splits(spelling: str) -> list[tuple[str, str, str]]:
    """Each way to read a key as a name, what follows it, and a unit before it."""
    starts = [unit for unit in ("", *LEADING_UNITS) if spelling.startswith(unit) and len(spelling) < MAX_HEADER]
    ways = [(spelling[len(at) : end], spelling[end:], at) for at in starts for end in range(len(at), len(spelling) + 1)]
    return ways + [(word, spelling.removesuffix(word), "") for word in LAST_WORDS if spelling.endswith(word)]


def _headings(cell: str, layout: Layout) -> dict[Column, Heading]:
    """What a header could be. "Service time" is no window, for it is another column's usual name."""
    spelling = key(cell)
    near = {column for name, *_ in _splits(spelling) for column in layout.by_name.get(name, ())}
    found = {column: heading for column in near if (heading := heading_of(column, cell))}
    is_usual = any(heading.rank < BY_GUESS and column not in layout.ends for column, heading in found.items())
    if is_usual or not spelling[:1].isalpha() or len(spelling) >= MAX_HEADER:
        return found
    spelling = key(re.sub(r"(?i)[(\[]min[)\]]", "minutes", cell))  # unlike window_min, which has a window_max
    rank = BY_PATTERN + int("".join(re.findall("[0-9]", spelling)[:1]) or 0)
    for column in layout.ends:
        one_end, both_ends = HEADER_PATTERNS[column.kind]
        if one_end and (match := re.fullmatch(one_end, spelling)):
            found.setdefault(column, Heading(rank, match["unit"] or ""))
        elif both_ends and (match := re.fullmatch(both_ends, spelling)):
            found[column] = Heading(rank + BY_GUESS, match["unit"] or "", both_ends=column not in found)
    return found


def _chosen_by_user(cells: Sequence[str], layout: Layout) -> dict[Column, list[Heading]]:
    """A setting for all tables holds in those that have its header. One for this table alone comes last, and wins."""
    chosen: dict[Column, list[Heading]] = {}
    for setting, header in sorted(layout.headers.items(), key=lambda pair: "." in pair[0]):
        alike = [place for place, cell in enumerate(cells) if key(cell) and key(cell) == key(header)]
        places = [place for place in alike if cells[place].strip() == header.strip()] or alike
        for column, unit in layout.meant_by(setting) if places or not header else ():
            own = _unit_in(header, column) or unit
            chosen[column] = [Heading(-1, own, setting.endswith("window"), place) for place in places]
    return chosen


def _unit_in(header: str, column: Column) -> str:
    if heading := heading_of(column, header):
        return heading.unit
    known, parts = UNITS["duration" if column.kind in CLOCKS else column.kind], words(header)
    endings = ("".join(parts[start:]) for start in range(1, len(parts)))
    return next((unit for unit in (*endings, *(part for part in parts if part in LEADING_UNITS)) if unit in known), "")
