"""What a report holds, in no particular format."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import pandas as pd


class Look(NamedTuple):
    """How a column of the journal's table is set."""

    group: str  # the heading above its own
    name: str  # what it measures
    places: int
    bold: tuple[bool, ...] = ()
    marks: tuple[str, ...] = ()


@dataclass(frozen=True)
class Table:
    name: str  # of its files, and its key in Python
    title: str
    note: str
    frame: pd.DataFrame
    settings: tuple[str, ...] = ()  # the columns that hold settings, which are never rounded
    metric: str = "total_cost"  # what its columns `mean`, `difference` and the like measure
    data_only: bool = False  # too long to read: only for CSV and Python
    chosen: bool = False  # the user chose its columns, so none is left out
    currency: str = ""
    looks: Mapping[str, Look] = field(default_factory=dict)
    labels: Mapping[str, str] = field(default_factory=dict)  # the user's own headings

    def measured(self, column: str) -> str:
        return self.looks[column].name if column in self.looks else column

    @property
    def keys(self) -> list[str]:
        """The columns that say what a row is."""
        return [name for name in self.frame if name in (*self.settings, "solver_a", "solver_b", "setting", "value")]


class CaptionedPicture(NamedTuple):
    name: str
    caption: str
    png: bytes
    pdf: bytes
    missing_letters: set[str]  # those that no installed font has


class Section(NamedTuple):
    """One study's part of the report. All its money is in one currency."""

    title: str
    folder: str  # where its files go, with the slash; empty if it is the only study
    notes: list[str]
    basis: list[tuple[str, str]]  # what its money rests on, as topics and sentences
    tables: list[Table]
    pictures: list[CaptionedPicture]

    @property
    def readable_tables(self) -> list[Table]:
        return [table for table in self.tables if not table.data_only]


class Report(NamedTuple):
    title: str
    notes: list[str]
    sections: list[Section]
    files: tuple[str, ...] = ()  # those written beside the page, which links to them

    def frames(self) -> dict[str, pd.DataFrame]:
        """Each table by its name. Those of several sections are stacked, and get the column `currency`."""
        parts: dict[str, list[pd.DataFrame]] = {}
        for table in (table for section in self.sections for table in section.tables):
            currency = {"currency": table.currency} if len(self.sections) > 1 else {}
            parts.setdefault(table.name, []).append(table.frame.assign(**currency))
        return {name: pd.concat(frames, ignore_index=True) for name, frames in parts.items()}
