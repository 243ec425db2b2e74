"""The cells of a plan's tables, in no particular format, and the units that they are in."""

import math
from collections.abc import Collection, Iterable
from typing import TYPE_CHECKING, NamedTuple, Self

from runners.output.text import money
from tdglrp.settings import clock_text

if TYPE_CHECKING:
    from tdglrp.model import Instance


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

    def __str__(self) -> str:
        return clock_text(self.hours)


Cell = str | Amount | Clock | None
Row = dict[str, Cell]  # by its columns' headings
Table = list[Row]


class Units(NamedTuple):
    physical: bool = True  # kg, km, kWh and clock times. A benchmark's numbers have no units
    timed: bool = True
    currency: str = ""
    wall_clock: bool = False  # 26:00 is written as 02:00 on the next day

    @classmethod
    def of(cls, instance: "Instance", currency: str) -> Self:
        if instance.classical or instance.benchmark:
            return cls(physical=False, timed=bool(instance.benchmark and instance.benchmark.timed))
        return cls(currency=currency)

    def heading(self, name: str, unit: str) -> str:
        return f"{name} ({unit})" if self.physical else name

    def text(self, cell: Cell, unit: str) -> str:
        return f"{cell} {unit}" if self.physical else str(cell)

    def time(self, hours: float) -> Cell:
        if self.wall_clock and 24 - 1 / 120 <= hours < math.inf:
            return f"{Clock(max(hours - 24, 0))}⁺¹"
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


def is_numeric(cells: Iterable[Cell]) -> bool:
    return not any(isinstance(cell, str) for cell in cells)


def aligned(table: Table) -> list[str]:
    """As lines for a terminal."""
    rows = [list(table[0]), *([str(cell or "") for cell in row.values()] for row in table)]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = ([first.ljust(widths[0]), *map(str.rjust, others, widths[1:])] for first, *others in rows)
    return ["  ".join(line).rstrip() for line in lines]
