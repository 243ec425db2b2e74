"""The declaration of a column of a table. The readers, the instance, an export and the template all follow it."""

import math
from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from typing import Any

import numpy as np

from tdglrp.model.instance import extra_columns
from tdglrp.settings.limits import MAX_AMOUNT

# The kinds of value. Any other is a number, whose units `inputs/units.py` lists.
TEXTS = ("text", "label", "names", "flag", "spans", "curve")  # a label decides nothing, so none is refused
CLOCKS = ("clock", "opening", "closing", "period")  # the cell of an opening or a period may hold its end too
BLANKS = dict.fromkeys(TEXTS, "") | {"flag": False, "opening": -math.inf, "closing": math.inf}
DEPOT, CUSTOMER, CHARGER, ORDER = ("depots",), ("customers",), ("chargers",), ("customers", "orders")


@dataclass(frozen=True, eq=False)
class Column:
    name: str
    kind: str = "text"
    synonyms: str = ""  # other headers, with commas between, the likeliest first. Any may end in a unit
    _: KW_ONLY
    of: tuple[str, ...] = ()  # the tables that have it, where a rule declares it
    required: bool = True  # the header must have it
    blank: Any = None  # the value of an empty cell, or of a missing column; None refuses an empty cell
    least: float = 0.0
    most: float = MAX_AMOUNT
    most_without_unit: float = MAX_AMOUNT  # a larger value hints at another unit, so the header must name it
    guesses: str = ""  # rarer synonyms, which give way to a usual one
    with_unit: str = ""  # synonyms that need a unit after them; an empty one lets the unit stand alone
    parse: Callable[[str], Any] | None = None  # reads text, or raises ValueError; gives a rare form of number, or None
    alias: str = ""  # another NAME for it in columns.NAME=HEADER
    advice: str = ""  # for a user who lacks it
    factor_of: str = ""  # a column that is the product of its factors, where it has no header of its own
    rare: bool = False  # a template leaves it out
    stored_as: str = ""

    @cached_property
    def field(self) -> str:
        """Its name in an instance, where every time is in hours."""
        in_hours = self.kind in CLOCKS or self.name.endswith("_min")
        return self.stored_as or (self.name.removesuffix("_min") + "_h" if in_hours else self.name)

    @property
    def is_number(self) -> bool:
        return self.kind not in TEXTS + CLOCKS

    def cells(self, table: Any, otherwise: float | None = None) -> np.ndarray:
        """Its numbers or times in a table of an instance, which need not have it. `otherwise` replaces NaN."""
        cells = getattr(table, self.field) if self.field in table._fields else extra_columns(table).get(self.field)
        cells = np.full(len(table[0]), self.blank) if cells is None else cells
        return cells if otherwise is None else np.where(np.isnan(cells), otherwise, cells)

    def are_blank(self, cells: np.ndarray) -> bool:
        return np.array_equal(cells, np.full(len(cells), self.blank), equal_nan=True)

    def is_filled(self, table: Any) -> bool:
        return not self.are_blank(self.cells(table))


def optional(name: str, kind: str, synonyms: str = "", **rules: Any) -> Column:
    """A column that may be missing, or have empty cells."""
    rules.setdefault("blank", BLANKS.get(kind, math.nan))
    return Column(name, kind, synonyms, required=False, **rules)
