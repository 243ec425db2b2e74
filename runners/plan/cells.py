"""The cells of a plan's tables, in no particular format, and the units that they are in."""

import math
from collections.abc import Collection, Iterable
from typing import NamedTuple, Self

from runners.output.text import money, printable, text_table
from tdglrp import Problem
from tdglrp.settings import clock_text

WIDTH = 100  # of a terminal
SUPERSCRIPTS = str.maketrans("+0123456789", "⁺⁰¹²³⁴⁵⁶⁷⁸⁹")


class Amount(NamedTuple):
    value: float
    digits: int = 0
    signed: bool = False
    currency: str = ""

    def __str__(self) -> str:
        rounded = round(self.value, self.digits)
        sign = "-" if rounded < 0 else "+" if self.signed and rounded else ""
        return sign + money(abs(self.value), self.currency, self.digits)


class Clock(NamedTuple):
    hours: float
    exact: bool = False  # it is read back, so it may not be rounded

    @property
    def later_day(self) -> str:
        """⁺¹ for a time on the next day."""
        days = round(self.hours * 60) // (24 * 60)
        return f"+{days}".translate(SUPERSCRIPTS) if days > 0 else ""

    def __str__(self) -> str:
        return clock_text(round(self.hours * 60) % (24 * 60) / 60) + self.later_day


Cell = str | Amount | Clock | None
Row = dict[str, Cell]  # by its columns' headings
Table = list[Row]


class Units(NamedTuple):
    physical: bool = True  # kg, km, kWh and clock times. A benchmark's numbers have no units
    timed: bool = True
    currency: str = ""

    @classmethod
    def of(cls, problem: Problem) -> Self:
        if problem.instance.fixes_model:
            return cls(physical=False, timed=problem.instance.timed)
        return cls(currency=problem.scenario.currency)

    def heading(self, name: str, unit: str) -> str:
        return f"{name} ({unit})" if self.physical else name

    def text(self, cell: Cell, unit: str) -> str:
        return f"{cell} {unit}" if self.physical else str(cell)

    def time(self, hours: float) -> Cell:
        return Clock(hours) if self.physical and math.isfinite(hours) else amount(hours, 1)

    def minutes(self, hours: float) -> Amount:
        return Amount(60 * hours, 0 if hours > 1 / 60 else 1) if self.physical else Amount(hours, 1)

    def money(self, value: float) -> Amount:
        return Amount(value, 2, currency=self.currency)


def amount(value: float, digits: int = 0) -> Amount | None:
    return Amount(float(value), digits) if math.isfinite(value) else None


def quantity(value: float) -> Amount | None:
    """With decimals only if it has any."""
    return amount(value, 0 if round(float(value), 2).is_integer() else 2)


def percent(part: float | None, whole: float = 1.0, *, signed: bool = False) -> Amount | None:
    return Amount(100 * part / whole, 1, signed) if whole and part is not None else None


def trimmed(table: Table, keep: Collection[str] = ()) -> Table:
    """Without the empty columns, so that a feature shows only where it is used."""
    used = {heading for row in table for heading, cell in row.items() if cell not in (None, "")}.union(keep)
    return [{heading: cell for heading, cell in row.items() if heading in used} for row in table]


def unitless(heading: str) -> str:
    return heading.partition(" (")[0]


def columns(table: Table, names: Collection[str], *, keep: bool = True) -> Table:
    """Only the columns of these names, whatever their units; or all but those."""
    return [{heading: cell for heading, cell in row.items() if (unitless(heading) in names) == keep} for row in table]


def numeric_columns(table: Table) -> list[bool]:
    return [not any(row[heading] and isinstance(row[heading], str) for row in table) for heading in table[0]]


def aligned(table: Table) -> list[str]:
    """As lines for a terminal. A wide table has a line for each word of its headings."""
    if not table:
        return []
    headings = [
        heading.replace(" ", "\n").replace("-", "-\n") if len(table[0]) > 8 else heading for heading in table[0]
    ]
    rows = ([str(cell or "") for cell in row.values()] for row in table)
    return text_table(headings, rows, numeric_columns(table)).splitlines()


def paragraphs(blocks: Iterable[list[str]]) -> str:
    return "\n\n".join("\n".join(map(printable, lines)) for lines in blocks if lines)
