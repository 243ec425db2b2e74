"""What a report holds, in no particular format."""

from dataclasses import dataclass, field

import pandas as pd


@dataclass(frozen=True)
class Table:
    name: str  # of its files, and its key in Python
    title: str
    note: str
    frame: pd.DataFrame
    settings: tuple[str, ...] = ()  # the columns that hold settings, which are never rounded
    data_only: bool = False  # too long to read: only for CSV and Python
    chosen: bool = False  # the user chose its columns, so none is left out

    @property
    def keys(self) -> list[str]:
        """The columns that say what a row is."""
        return [name for name in self.frame if name in (*self.settings, "solver_a", "solver_b", "setting", "value")]


@dataclass(frozen=True)
class Picture:
    name: str
    caption: str
    png: bytes
    pdf: bytes
    missing_letters: set[str]  # those that no installed font has


@dataclass(frozen=True)
class Section:
    """One study's part of the report."""

    title: str
    folder: str  # where its files go, with the slash; empty if it is the only study
    notes: list[str]
    tables: list[Table]
    pictures: list[Picture] = field(default_factory=list)

    @property
    def readable_tables(self) -> list[Table]:
        return [table for table in self.tables if not table.data_only]


@dataclass(frozen=True)
class Report:
    title: str
    notes: list[str]
    sections: list[Section]
    files: tuple[str, ...] = ()  # those written beside the page, which links to them
