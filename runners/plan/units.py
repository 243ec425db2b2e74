"""A plan's tables, and the units that their cells are in."""

import math
from collections.abc import Collection, Iterable
from typing import NamedTuple

from runners.output.cells import Amount, Cell, Clock, Rows, amount
from runners.output.text import aligned

MOST_COLUMNS = 8  # of a table whose headings fit on one line of a terminal

Row = dict[str, Cell]  # by its columns' headings
Table = list[Row]


class Units(NamedTuple):
    physical: bool  # kg, km, kWh and clock times. A benchmark's numbers have no units
    timed: bool
    currency: str

    def heading(self, heading: str) -> str:
        return heading if self.physical or heading.endswith("(%)") else unitless(heading)

    def text(self, cell: Cell, unit: str) -> str:
        return f"{cell} {unit}" if self.physical else str(cell)

    def time(self, hours: float) -> Cell:
        return Clock(hours) if self.physical and math.isfinite(hours) else amount(hours, 1)

    def minutes(self, hours: float) -> Amount:
        return Amount(60 * hours, 0 if hours > 1 / 60 else 1) if self.physical else Amount(hours, 1)

    def money(self, value: float) -> Amount:
        return Amount(value, 2, currency=self.currency)

    def table(self, rows: Iterable[Row], keep: Collection[str] = ()) -> Table:
        """Without the empty columns, so that a feature shows only where it is used."""
        rows = list(rows)
        used = {heading for row in rows for heading, cell in row.items() if cell}.union(keep)
        return [{self.heading(heading): cell for heading, cell in row.items() if heading in used} for row in rows]


def quantity(value: float) -> Amount | None:
    """With decimals only if it has any."""
    return amount(value, 0 if round(float(value), 2).is_integer() else 2)


def percent(part: float | None, whole: float = 1.0, *, signed: bool = False) -> Amount | None:
    return Amount(100 * part / whole, 1, signed) if 0 < abs(whole) < math.inf and part is not None else None


def unitless(heading: str) -> str:
    return heading.partition(" (")[0]


def columns(table: Table, names: Collection[str], *, keep: bool = True) -> Table:
    """Only the columns of these names, whatever their units; or all but those."""
    return [{heading: cell for heading, cell in row.items() if (unitless(heading) in names) == keep} for row in table]


def cells_of(table: Table) -> Rows:
    return [row.values() for row in table]


def lines_of(table: Table) -> list[str]:
    """For a terminal. A wide table has a line for each word of its headings."""
    headings = list(table[0]) if table else []
    if len(headings) > MOST_COLUMNS:
        headings = [heading.replace(" ", "\n").replace("-", "-\n") for heading in headings]
    return aligned(headings, cells_of(table))
