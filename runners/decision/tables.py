"""A decision's sections, in a form that the page, the terminal and the workbook share."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol

from runners.output.text import money
from tdglrp import Problem
from tdglrp.model import COST_PARTS


class Figure(NamedTuple):
    value: float
    text: str
    number_format: str  # of a workbook's cell

    def __str__(self) -> str:
        return self.text


Cell = str | Figure


@dataclass
class Chart:
    title: str
    svg: bytes = b""


@dataclass(frozen=True)
class Section:
    key: str
    title: str
    answers: Sequence[str] = ()
    headings: Sequence[str] = ()
    rows: Sequence[Sequence[Cell]] = ()
    notes: Sequence[str] = ()
    charts: Sequence[Chart] = ()

    @property
    def numeric(self) -> list[bool]:
        return [any(isinstance(cell, Figure) for cell in column) for column in zip(*self.rows, strict=True)]


class Page(Protocol):
    """What a decision says, of one year or of several."""

    problem: Problem
    title: str
    depots: tuple[str, ...]  # for the map
    basis: list[tuple[str, str]]

    @property
    def key_figures(self) -> list[tuple[str, Cell]]: ...
    @property
    def verdict(self) -> list[str]: ...
    @property
    def sections(self) -> list[Section]: ...
    @property
    def method(self) -> list[str]: ...


def amount(value: float, currency: str, *, signed: bool = False) -> Cell:
    if not math.isfinite(value):
        return ""
    sign = "−" if round(value) < 0 else "+" * (signed and round(value) > 0)
    unit = "".join(f"\\{letter}" for letter in f" {currency}".rstrip())
    return Figure(value, sign + money(abs(value), currency, 0), f"#,##0{unit}")


def number(value: float, digits: int = 0) -> Figure:
    return Figure(value, f"{value:z,.{digits:d}f}".replace("-", "−"), f"#,##0.{'0' * digits}".rstrip("."))


def percent(share: float | None) -> Cell:
    """Rounded down, so that 100% means all."""
    return "" if share is None else Figure(share, f"{math.floor(round(1000 * share, 6)) / 10:.1f}%", "0.0%")


def listed(names: Iterable[str]) -> str:
    *others, last = list(names) or ["none"]
    return f"{', '.join(others)} and {last}" if others else last


def part_label(name: str) -> str:
    """A user's own rule may add a part."""
    return COST_PARTS[name].label if name in COST_PARTS else name.removesuffix("_cost").replace("_", " ").capitalize()
