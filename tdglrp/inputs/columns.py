"""What a table should hold, and how its header may spell that."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from difflib import get_close_matches
from functools import cached_property, lru_cache
from operator import attrgetter
from typing import Any, Literal, NamedTuple

from tdglrp.settings.limits import MAX_AMOUNT, MAX_ROWS, MAX_TABLE_BYTES
from tdglrp.settings.source import Source

Units = Mapping[str, tuple[float, float]]  # a unit's key: what multiplies a value, and what then divides it
NUMERAL = re.compile(r"\s*\d{1,5}([.,]\d+)?([eE][+-]?\d\d?)?\s*")


def key(text: str) -> str:
    """What is left of a name without case, accents, spaces and punctuation. The number 1.0 is 1, though, not 10."""
    if NUMERAL.fullmatch(text):
        return f"{float(text.replace(',', '.')):g}"
    plain = re.sub(r"^ *[€$£¥] ?(?=/|per)", "eur", unicodedata.normalize("NFKD", text[:200]).casefold())  # €/kWh
    return "".join(filter(str.isalnum, plain.replace("%", "percent")))


def units(names: str, times: float = 1, over: float = 1) -> dict[str, tuple[float, float]]:
    return {key(name): (times, over) for name in names.split()}


KILOGRAMS = (
    units("kg kgs kilo kilos kilogram kilograms 千克 公斤 kgco2 kgco2e kg/day kg/d kgperday")
    | units("t tonne tonnes metrictons 吨 tco2 tco2e t/day t/d tperday tonnes/day tonnesperday", 1000)
    | units("lb lbs pounds", 0.45359237)
)
HOURS = (
    units("h hr hrs hour hours 小时 时 hh:mm hh:mm:ss h:mm")
    | units("min mins minute minutes 分钟 分", over=60)
    | units("s sec secs seconds 秒", over=3600)
)
KILOMETRES = (
    units("km kilometres kilometers 千米 公里") | units("m metres meters 米", over=1000) | units("mi miles", 1.609344)
)
SPEED = units("km/h kph km/hr 千米/小时 公里/小时") | units("mph", 1.609344)
DEGREES = units("deg degree degrees decimal decimaldegrees dd 度 wgs84 gcj02")
CLOCK = units("time hh:mm hh:mm:ss h")
MONEY = {"": (1.0, 1.0)} | units(
    "cny rmb yuan 元 eur usd gbp euro euros chf pln zł sek nok dkk czk cad aud nzd inr jpy sgd hkd brl mxn zar"
)
CURRENCIES = tuple(MONEY)


def money_per(names: str) -> list[str]:
    """The keys of a unit such as "EUR per month" or "per month (EUR)", with or without a currency."""
    rates = [per + name for per in ("", "per") for name in names.split()]
    return [spelt for money in CURRENCIES for rate in rates for spelt in (money + rate, rate + money)]


PAYMENTS_A_YEAR = (
    dict.fromkeys(money_per("week wk weekly 周"), 52)
    | dict.fromkeys(money_per("month mo mth monthly pcm 月"), 12)
    | dict.fromkeys(money_per("quarter quarterly 季度"), 4)
    | dict.fromkeys(money_per("year yr yearly annual annum pa 年"), 1)
)
MONEY_PER_DAY = MONEY | dict.fromkeys([*money_per("day d daily 天 日"), *PAYMENTS_A_YEAR], (1, 1))
MONEY_PER_KG = MONEY | dict.fromkeys(money_per("kg 千克 公斤"), (1, 1))
MONEY_PER_KWH = MONEY | dict.fromkeys(money_per("kwh 度"), (1, 1)) | dict.fromkeys(money_per("mwh"), (1, 1000))
MONEY_PER_KWH |= units("ct/kwh cent/kwh cents/kwh p/kwh", over=100)
KILOWATTS = units("kw 千瓦") | units("w", over=1000) | units("mw", 1000)
RATES = ",".join(("cost", *CURRENCIES[1:]))  # what a header may have before "per km" or "per kWh"
LAST_WORDS = ("empty", "full", "loaded")  # names that may follow their unit: "kWh/100 km full"
LEADING_UNITS = ("daily", "weekly", "monthly", "quarterly", "yearly", "annual", "日", "月", "年")  # "Monthly rent"
MAX_HEADER = 50  # letters, of one that is recognised
BY_GUESS = 1000  # the first rank of a column's rarer headers
BY_PATTERN = 2000  # the rank of a header that only fits a pattern, plus the number in it


class Heading(NamedTuple):
    """A header's cell that could stand for a column."""

    place: int
    rank: int  # 0 for the column's own name, and -1 if the user chose it
    unit: str
    both_ends: bool = False  # its cells must be ranges, such as 09:00-10:00


@dataclass(frozen=True, eq=False)
class Column:
    """`synonyms` are other headers for it, with commas between, the likeliest first. Any may end in a unit.

    A label is text that decides nothing, so that no cell of it is refused.
    """

    name: str
    kind: Literal["text", "label", "number", "clock"] = "text"
    synonyms: str = ""
    units: Units = field(default_factory=dict)
    required: bool = True  # the header must have it
    blank: float | str | None = None  # the value of an empty cell, or of a missing column; None refuses an empty cell
    least: float = 0.0
    most: float = MAX_AMOUNT
    most_without_unit: float = MAX_AMOUNT  # a larger value hints at another unit, so the header must name it
    guesses: str = ""  # rarer synonyms, which give way to a usual one
    with_unit: str = ""  # synonyms that need a unit after them; an empty one lets the unit stand alone
    patterns: tuple[str, ...] = ()  # of more keys: over single times, and over ranges
    range_end: int | None = None  # the end that it takes of a range, from 0
    parse: Callable[[str], Any] | None = None  # reads text, or raises ValueError; gives a rare form of number, or None
    alias: str = ""  # another NAME for it in columns.NAME=HEADER
    advice: str = ""  # for a user who lacks it
    factor_of: str = ""  # a column that is the product of its factors, where it has no header of its own
    rare: bool = False  # a template leaves it out

    @cached_property
    def names(self) -> dict[str, tuple[int, bool]]:
        """By the key of a name: its rank, and whether it needs a unit."""
        lists = (f"{self.name},{self.synonyms}", 0), (self.guesses, BY_GUESS)
        found: dict[str, tuple[int, bool]] = {}
        for text, first in lists:
            for rank, name in enumerate(filter(None, map(key, text.split(","))), first):
                found.setdefault(name, (rank, False))
        for name in self.with_unit.split(",") if self.with_unit else ():
            found.setdefault(key(name), (BY_GUESS + len(found), True))
        return found

    def heading(self, spelling: str) -> Heading | None:
        """What a header with this key would be to the column, without its place."""
        found = []
        for name, rest, leading in [split for split in _splits(spelling) if split[0] in self.names]:
            rank, needs_unit = self.names[name]
            if not (rest or leading or needs_unit):
                found.append(Heading(0, rank, "" if rank else self.own_unit))
            elif (rank or not self.own_unit) and (not leading or rest in MONEY):
                stated = (leading,) if leading else (rest, rest.removeprefix("in"))
                known = [unit for unit in stated if unit in self.units and not (needs_unit and unit in MONEY)]
                found += [Heading(0, rank, unit) for unit in known]
        return min(found, key=attrgetter("rank"), default=None)

    @cached_property
    def own_unit(self) -> str:
        return next((unit for unit in self.units if self.name.endswith(f"_{unit}")), "")

    @property
    def textual(self) -> bool:
        return self.kind in ("text", "label")


def optional(name: str, kind: Any, synonyms: str = "", units: Units | None = None, **rules: Any) -> Column:
    """A column that may be missing, or have empty cells."""
    rules = {"blank": "" if kind in ("text", "label") else float("nan")} | rules
    return Column(name, kind, synonyms, units or {}, required=False, **rules)


@dataclass(frozen=True, eq=False)
class Layout:
    """One kind of table. `synonyms` are other names for its file or sheet. Its first columns choose first."""

    name: str
    columns: tuple[Column, ...]
    synonyms: str = ""
    max_rows: int = MAX_ROWS
    max_bytes: int = MAX_TABLE_BYTES
    max_dates: int = 1  # among its times
    headers: Mapping[str, str] = field(default_factory=dict)  # the settings columns.NAME=HEADER
    working_days: float = Source.working_days
    several_windows: bool = False  # then a table that has any gets the column `window`, with all but the first
    cancellable: bool = False  # a row may be marked as cancelled
    results: tuple[str, ...] = ()  # how the keys of headers start that nobody expects to be read

    @cached_property
    def names(self) -> set[str]:
        return {key(name) for name in [self.name, *self.synonyms.split(",")]} - {""}

    @cached_property
    def by_name(self) -> dict[str, list[Column]]:
        found: dict[str, list[Column]] = {}
        for column in self.columns:
            for name in column.names:
                found.setdefault(name, []).append(column)
        return found

    def is_named_in(self, title: str) -> bool:
        """Whether one of the table's names is a word of a sheet's title, as in "Customers 2026"."""
        return any(name in words(title) or (not name.isascii() and name in title) for name in self.names)

    def changed(self, **columns: Mapping[str, Any]) -> "Layout":
        """The same, with other rules for some columns."""
        changed = (replace(each, **columns[each.name]) if each.name in columns else each for each in self.columns)
        return replace(self, columns=tuple(changed))

    @cached_property
    def refused(self) -> set[Column]:
        """The columns for which the user wants no header taken."""
        return {column for name, header in self.headers.items() if not header for column, _ in self.meant_by(name)}

    def meant_by(self, setting: str) -> list[tuple[Column, str]]:
        """The columns that columns.SETTING stands for here, with the unit that it names, as in service_min."""
        table, _, name = setting.rpartition(".")
        if table not in ("", self.name):
            return []
        if name == "window":
            return [(column, "") for column in self.columns if column.range_end is not None]
        named = [(column, column.own_unit) for column in self.columns if name in (column.name, column.alias)]
        spelt = [(column, column.heading(key(name))) for column in self.columns]
        return named or [(column, heading.unit) for column, heading in spelt if heading and heading.unit][:1]


def words(text: str) -> list[str]:
    """The keys of the words in a name, such as "DistanceMatrix (km)"."""
    return [key(word) for word in re.split(r"[\W_\d]+|(?<=[a-z]{2})(?=[A-Z][a-z])", text[:200]) if word]


def unit_named_in(texts: Iterable[str], known: Units) -> str:
    """The unit that a title or a file's name gives. One letter must end it or be in brackets, unlike in "M. Smith"."""
    for text in texts:
        marked = [*map(key, re.findall(r"(?:[(\[]|\bin )(\w)\b", text)), *words(text)[-1:]]
        if found := [
            word for word in words(text) if word in known and (word[1:] or not word.isascii() or word in marked)
        ]:
            return found[0]
    return ""


@lru_cache(maxsize=4096)
def _splits(spelling: str) -> list[tuple[str, str, str]]:
    """Each way to read a key as a name, what follows it, and a unit before it."""
    starts = [unit for unit in ("", *LEADING_UNITS) if spelling.startswith(unit) and len(spelling) < MAX_HEADER]
    ways = [(spelling[len(at) : end], spelling[end:], at) for at in starts for end in range(len(at), len(spelling) + 1)]
    return ways + [(word, spelling.removesuffix(word), "") for word in LAST_WORDS if spelling.endswith(word)]


def match_header(cells: Sequence[str], layout: Layout) -> dict[Column, list[Heading]]:
    """The cells that could head each column, the likeliest first."""
    return _matched(tuple(cells), layout)


@lru_cache(maxsize=1024)  # the first rows of a file are tried several times, as the header of each table
def _matched(cells: tuple[str, ...], layout: Layout) -> dict[Column, list[Heading]]:
    spellings = {place: spelling for place, cell in enumerate(cells) if (spelling := key(cell))}
    chosen = _chosen_by_user(cells, spellings, layout)
    found: dict[Column, list[Heading]] = {}
    for place in sorted(spellings.keys() - {heading.place for each in chosen.values() for heading in each}):
        for column, heading in _headings(cells[place], layout).items():
            found.setdefault(column, []).append(heading._replace(place=place))
    found |= chosen
    return {column: sorted(found[column], key=attrgetter("rank")) for column in layout.columns if found.get(column)}


def _headings(cell: str, layout: Layout) -> dict[Column, Heading]:
    """What a header could be. "Service time" is no window, for it is another column's usual name."""
    spelling = key(cell)
    near = {column for name, *_ in _splits(spelling) for column in layout.by_name.get(name, ())}
    found = {column: heading for column in near if (heading := column.heading(spelling))}
    is_usual = any(heading.rank < BY_GUESS and not column.patterns for column, heading in found.items())
    if is_usual or not spelling[0].isalpha() or len(spelling) >= MAX_HEADER:
        return found
    spelling = key(re.sub(r"(?i)[(\[]min[)\]]", "minutes", cell))  # unlike window_min, which has a window_max
    rank = BY_PATTERN + int("".join(re.findall("[0-9]", spelling)[:1]) or 0)
    for column in [column for column in layout.columns if column.patterns]:
        if match := re.fullmatch(column.patterns[0], spelling):
            found.setdefault(column, Heading(0, rank, match["unit"] or ""))
        elif column.range_end == 0 and (match := re.fullmatch(column.patterns[1], spelling)):
            found[column] = Heading(0, rank + BY_GUESS, match["unit"] or "", both_ends=column not in found)
    return found


def _chosen_by_user(cells: Sequence[str], spellings: Mapping[int, str], layout: Layout) -> dict[Column, list[Heading]]:
    """A setting for all tables holds in those that have its header. One for this table alone comes last, and wins."""
    chosen: dict[Column, list[Heading]] = {}
    for setting, header in sorted(layout.headers.items(), key=lambda pair: "." in pair[0]):
        places = [place for place in spellings if cells[place].strip() == header.strip()]
        places = places or [place for place, spelling in spellings.items() if spelling == key(header)]
        for column, unit in layout.meant_by(setting) if places or not header else ():
            own = _unit_in(header, column) or unit
            chosen[column] = [Heading(place, -1, own, both_ends=setting.endswith("window")) for place in places]
    return chosen


def _unit_in(header: str, column: Column) -> str:
    if heading := column.heading(key(header)):
        return heading.unit
    known, parts = HOURS if column.kind == "clock" else column.units, words(header)
    endings = ("".join(parts[start:]) for start in range(1, len(parts)))
    return next((unit for unit in (*endings, *(part for part in parts if part in LEADING_UNITS)) if unit in known), "")


def near_miss(cell: str, column: Column) -> bool:
    """Whether an unknown header is this column's, but misspelt or with a unit that is not known."""
    before_bracket = column.heading(key(re.split(r"[(\[（]", cell)[0]))
    return bool(before_bracket or (not column.textual and get_close_matches(key(cell), [key(column.name)], 1, 0.83)))
