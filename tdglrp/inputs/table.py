"""A table that was read, and the faults that were found in it."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache
from typing import Any

import numpy as np

from tdglrp.errors import InputError
from tdglrp.inputs.files import counted, listing, note, quoted, tell
from tdglrp.inputs.layouts import Layout
from tdglrp.model.columns import TEXTS

SHOWN_FAULTS = 50
MAX_FAULTS = 10_000  # past these, reading on would only take time


@dataclass
class Table:
    """Columns by name. Text is in arrays of objects, and a bad cell is NaN or ""."""

    where: str
    layout: Layout
    columns: dict[str, np.ndarray] = field(default_factory=dict)
    rows: np.ndarray = field(default_factory=lambda: np.zeros(0, np.int64))  # as a spreadsheet numbers them
    given: set[str] = field(default_factory=set)  # the columns that the header has
    headers: dict[str, tuple[str, str]] = field(default_factory=dict)  # by column: its header, and any other unit
    unused: list[str] = field(default_factory=list)  # the other columns that hold anything, for a message
    rents: set[str] = field(default_factory=set)  # the columns whose amounts were for longer than a day
    remarks: list[str] = field(default_factory=list)  # on rows that were left out, or that the user does not see
    faults: dict[tuple[int, str], str] = field(default_factory=dict)  # by row and column

    def __getitem__(self, name: str) -> np.ndarray:
        return self.columns[name]

    def __len__(self) -> int:
        return len(self.rows)

    def header(self, name: str) -> str:
        return self.headers.get(name, ("", ""))[0]

    def groups(self, *names: str) -> list[list[int]]:
        """The indices of the rows that agree in these columns."""
        found: dict[tuple, list[int]] = {}
        for index, cells in enumerate(zip(*map(self.columns.__getitem__, names), strict=True)):
            found.setdefault(cells, []).append(index)
        return list(found.values())

    def fill_blanks(self) -> None:
        """Add the columns that it lacks."""
        for column in self.layout.columns:
            if column.name not in self.columns and column.blank is not None:
                self.columns[column.name] = np.full(len(self), column.blank, object if column.kind in TEXTS else float)

    def leave_out(self, name: str, why: str) -> None:
        """Do without a column, if the header has it."""
        if name in self.given:
            self.given.remove(name)
            header, cells = self.headers.pop(name)[0], self.columns.pop(name)
            self.unused += [f"{quoted(header)} ({why})"] if any(cells) else []
            self.fill_blanks()

    def keep(self, indices: np.ndarray) -> None:
        """Make these its rows. One may come twice."""
        self.rows, self.columns = self.rows[indices], {name: cells[indices] for name, cells in self.columns.items()}

    def convert(self, name: str, read: Callable[[str], Any]) -> None:
        """Replace each cell of text by what `read` makes of it. A ValueError is its fault."""
        cells, read = self[name], cache(read)
        for index, cell in enumerate(cells):
            try:
                cells[index] = read(cell)
            except ValueError as cause:
                cells[index] = read("")
                self.complain(index, name, str(cause))

    def check_unique(self, name: str) -> None:
        for first, *others in self.groups(name):
            for index in others if self[name][first] else ():
                shown = quoted(cell) if isinstance(cell := self[name][index], str) else f"{cell:g}"
                self.complain(index, name, f"{shown} is also the {name} in row {self.rows[first]}")

    def complain(self, index: int | np.integer, column: str, cause: str) -> None:
        self.complain_of_row(int(self.rows[index]), column, cause)

    def complain_of_row(self, row: int, column: str, cause: str) -> None:
        """Of a cell's faults only the first is told, since the others follow from it."""
        told = f"row {row}, column {column}: {cause}" if column else f"row {row}: {cause}"
        self.faults.setdefault((row, column or cause), told)
        if len(self.faults) >= MAX_FAULTS:
            self.check()

    def check(self) -> None:
        """Raise all the faults at once."""
        faults = [f"{self.faults[place]}." for place in sorted(self.faults, key=lambda place: place[0])]
        if len(faults) == 1:
            raise InputError(f"{self.where}, {faults[0]}")
        if faults:
            count = f"{len(faults):,}" if len(faults) < MAX_FAULTS else f"at least {MAX_FAULTS:,}"
            shown = f"; the first {SHOWN_FAULTS}" if len(faults) > SHOWN_FAULTS else ""
            raise InputError("\n  ".join([f"{self.where} has {count} errors{shown}:", *faults[:SHOWN_FAULTS]]))

    def account(self, rows: str) -> None:
        """Say how many rows were read, which header was taken for what and in which unit, and what was not used."""
        taken = [
            name + f" = {quoted(cell)}" * (cell != name) + _unit_text(unit)
            for name, (cell, unit) in self.headers.items()
        ]
        tell(f"Read {self.where}: {counted(len(self), rows)}, with {', '.join(taken)}.")
        for remark in self.remarks:
            note(f"{self.where}: {remark}.")
        if self.unused:
            note(f"Not used in {self.where}: {listing(self.unused, most=SHOWN_FAULTS)}.")


def _unit_text(unit: str) -> str:
    """As in " in kg" and " per month", from a unit's key."""
    spaced = unit if "percent" in unit else unit.replace("per", " per ").strip()
    return spaced and (f" {spaced}" if spaced.startswith("per ") else f" in {spaced}")
