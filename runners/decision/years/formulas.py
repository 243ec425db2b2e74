"""Amounts that remember how they were worked out, so that the workbook's formulas cannot differ from the page."""

from dataclasses import dataclass
from typing import NamedTuple


class Assumption(NamedTuple):
    label: str
    value: float


@dataclass(frozen=True)
class Formula:
    value: float
    parts: tuple[str | Assumption, ...]  # of a spreadsheet's formula

    def __add__(self, other: "Formula | float") -> "Formula":
        other = _formula(other)
        return Formula(self.value + other.value, ("(", *self.parts, "+", *other.parts, ")"))

    def __sub__(self, other: "Formula | float") -> "Formula":
        other = _formula(other)
        return Formula(self.value - other.value, ("(", *self.parts, "-", *other.parts, ")"))

    def __mul__(self, other: "Formula | float") -> "Formula":
        other = _formula(other)
        return Formula(self.value * other.value, (*self.parts, "*", *other.parts))


def assumed(label: str, value: float) -> Formula:
    return Formula(float(value), (Assumption(label, float(value)),))


def _formula(value: Formula | float) -> Formula:
    return value if isinstance(value, Formula) else Formula(value, (repr(float(value)),))
