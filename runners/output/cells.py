"""The cells of every table for people. Each has its text, and its number and format for a workbook."""

import math
import unicodedata
from collections.abc import Iterable
from typing import NamedTuple

from tdglrp.settings import clock_text

MINUTES_A_DAY = 24 * 60
SUPERSCRIPTS = str.maketrans("+0123456789", "⁺⁰¹²³⁴⁵⁶⁷⁸⁹")


class Heading(str):
    """Text that a workbook sets in bold."""


class Amount(NamedTuple):
    value: float
    digits: int = 0
    signed: bool = False
    currency: str = ""

    def __str__(self) -> str:
        """Such as 1,234.50, -€1,234.50 or +1,234.50 EUR."""
        rounded, number = round(self.value, self.digits), f"{abs(self.value):,.{self.digits}f}"
        sign = "-" if rounded < 0 else "+" if self.signed and rounded else ""
        if len(self.currency) == 1 and unicodedata.category(self.currency) == "Sc":
            return sign + self.currency + number
        return f"{sign}{number} {self.currency}".rstrip()

    @property
    def number_format(self) -> str:
        digits = f"#,##0.{'0' * self.digits}".rstrip(".")
        if self.currency:  # escaped, so that Excel takes no letter of it for a code
            digits += "".join(f"\\{letter}" for letter in f" {self.currency}" if letter.isprintable())
        return f"+{digits};-{digits};{digits}" if self.signed else digits


class Share(NamedTuple):
    """It is rounded down, so that 100% means all."""

    value: float
    number_format: str = "0.0%"

    def __str__(self) -> str:
        return f"{math.floor(round(1000 * self.value, 6)) / 10:.1f}%"


class Clock(NamedTuple):
    hours: float
    exact: bool = False  # it is read back, so it may not be rounded

    @property
    def value(self) -> float:
        """In days, and in whole minutes, for Excel cuts seconds off where the pages round them."""
        return round(self.hours * 60) / MINUTES_A_DAY

    @property
    def later_day(self) -> str:
        """⁺¹ for a time on the next day."""
        return f"+{int(self.value)}".translate(SUPERSCRIPTS) if self.value >= 1 else ""

    def __str__(self) -> str:
        return clock_text(round(self.hours * 60) % MINUTES_A_DAY / 60) + self.later_day

    @property
    def number_format(self) -> str:
        return f'hh:mm"{self.later_day}"' if self.later_day and not self.exact else "[hh]:mm"


Cell = str | Amount | Share | Clock | None
Rows = Iterable[Iterable[Cell]]


def amount(value: float, digits: int = 0, *, signed: bool = False, currency: str = "") -> Amount | None:
    return Amount(float(value), digits, signed, currency) if math.isfinite(value) else None


def numeric_columns(rows: Rows) -> list[bool]:
    return [any(cell and not isinstance(cell, str) for cell in column) for column in zip(*rows, strict=True)]
