"""Read a table from a CSV file or a workbook, as people save them.

layout = Layout("best known", (Column("instance"), Column("cost", "number", "bks, best known")))
table = read_table(path, layout)
table.check()
dict(zip(table["instance"], table["cost"]))
"""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import chain, islice
from pathlib import Path

import numpy as np

from tdglrp.errors import InputError
from tdglrp.inputs.cells import is_time
from tdglrp.inputs.columns import KILOGRAMS, KILOMETRES, Column, Heading, Layout, key, near_miss, unit_named_in
from tdglrp.inputs.files import counted, note, quoted, tell
from tdglrp.inputs.headers import HEADER_WITHIN_ROWS, Header, choose_header, end_of_range, ends_of, is_blank, settle
from tdglrp.inputs.sheets import BrokenCell, Sheet, StoredNumber
from tdglrp.inputs.values import Converter
from tdglrp.inputs.workbooks import open_sheets

BLOCK_ROWS = 20_000  # more than any table of sites has, so that only arcs come in several blocks
SHOWN_FAULTS = 50
MAX_FAULTS = 10_000  # past these, reading on would only take time
SPLIT_NUMBER = re.compile(r",-?\d+,\d+(\.\d+)?,")
WEIGHT_UNIT = re.compile("(weight|demand|quantity|qty)?(unit|units|uom|unitofmeasure)|(gewichts)?einheit|(重量)?单位")
TOTAL = re.compile("(grand|sub)?totals?|sum|summe|gesamt|合计|总计|小计")


@dataclass
class Table:
    """Columns by name, and the faults found so far. Text is in arrays of objects, and a bad cell is NaN or ""."""

    where: str
    given: set[str] = field(default_factory=set)  # the columns that the header has
    columns: dict[str, np.ndarray] = field(default_factory=dict)
    rows: np.ndarray = field(default_factory=lambda: np.zeros(0, np.int64))  # as a spreadsheet numbers them
    faults: dict[tuple[int, str], str] = field(default_factory=dict)  # by row and column
    headers: dict[str, tuple[str, str]] = field(default_factory=dict)  # by column: its header, and any other unit
    unused: list[str] = field(default_factory=list)  # the other columns that hold anything, for a message
    rents: set[str] = field(default_factory=set)  # the columns whose amounts were for longer than a day

    def __getitem__(self, name: str) -> np.ndarray:
        return self.columns[name]

    def __len__(self) -> int:
        return len(self.rows)

    def complain(self, index: int | np.integer, column: str, cause: str) -> None:
        self.complain_of_row(int(self.rows[index]), column, cause)

    def complain_of_row(self, row: int, column: str, cause: str) -> None:
        """Of a cell's faults only the first is told, since the others follow from it."""
        told = f"row {row}, column {column}: {cause}" if column else f"row {row}: {cause}"
        self.faults.setdefault((row, column or cause), told)

    def check(self) -> None:
        """Raise all the faults at once."""
        faults = [f"{self.faults[place]}." for place in sorted(self.faults, key=lambda place: place[0])]
        if len(faults) == 1:
            raise InputError(f"{self.where}, {faults[0]}")
        if faults:
            count = f"{len(faults):,}" if len(faults) < MAX_FAULTS else f"at least {MAX_FAULTS:,}"
            shown = f"; the first {SHOWN_FAULTS}" if len(faults) > SHOWN_FAULTS else ""
            raise InputError("\n  ".join([f"{self.where} has {count} errors{shown}:", *faults[:SHOWN_FAULTS]]))

    def leave_out(self, name: str, why: str) -> None:
        """Do without a column that the header has."""
        self.given.discard(name)
        self.unused.append(f"{quoted(self.headers.pop(name)[0])} ({why})")
        self.faults = {place: told for place, told in self.faults.items() if place[1] != name}

    def account(self, rows: str = "rows") -> None:
        """Say how many rows were read, which header was taken for what and in which unit, and what was not used."""
        taken = [
            name + f" = {quoted(cell)}" * (cell != name) + (_unit_text(unit) if unit else "")
            for name, (cell, unit) in self.headers.items()
        ]
        tell(f"Read {self.where}: {counted(len(self), rows)}, with {', '.join(taken)}.")
        if self.unused:
            more = f" and {len(self.unused) - SHOWN_FAULTS:,} more" if len(self.unused) > SHOWN_FAULTS else ""
            note(f"Not used in {self.where}: {', '.join(self.unused[:SHOWN_FAULTS])}{more}.")


def _unit_text(unit: str) -> str:
    """As in " in kg" and " per month", from a unit's key."""
    spaced = re.sub(r"per(?!cent)", " per ", unit).strip()
    return f" {spaced}" if spaced.startswith("per ") else f" in {spaced}"


def read_table(path: Path, layout: Layout) -> Table:
    """Read the table's cells. The caller adds the faults that it finds among them, and then calls `check`."""
    return read_sheets(open_sheets(path, layout.max_bytes), layout)


def read_sheets(sheets: Sequence[Sheet], layout: Layout) -> Table:
    header = choose_header(sheets, layout)
    table = Table(header.sheet.where)
    headings = settle(header, layout, lambda cause: table.complain_of_row(header.row, "", cause))
    table.check()
    table.given = {column.name for column in headings}
    _Body(header, headings, layout, table).read()
    if not len(table) and not table.faults:
        raise InputError(f"{table.where}: there are no rows below the header.")
    for column in layout.columns:
        if column.name not in table.given and column.blank is not None:
            table.columns[column.name] = np.full(len(table), column.blank, object if column.textual else float)
    return table


def is_empty(sheets: Sequence[Sheet], layout: Layout) -> bool:
    """Whether there is only a header, as in a template."""
    header = choose_header(sheets, layout)
    return bool(header.found) and all(map(is_blank, islice(header.sheet.rows(), header.row, None)))


def _with_unit(cell: str, unit: str) -> str:
    if isinstance(cell, BrokenCell) or not cell.strip() or KILOGRAMS.get(key(unit) or "kg") == (1, 1):
        return cell
    return f"{float(cell):.9f} {unit}" if isinstance(cell, StoredNumber) else f"{cell} {unit}"


class _Body:
    """Reads the rows below a header into a table."""

    def __init__(self, header: Header, headings: dict[Column, Heading], layout: Layout, table: Table) -> None:
        self.header, self.headings, self.layout, self.table = header, headings, layout, table
        self.places = {column: heading.place for column, heading in headings.items()}
        self.units = {column: heading.unit for column, heading in headings.items()}
        for column in [column for column, unit in self.units.items() if column.name == "length_km" and not unit]:
            texts = header.cells[self.places[column]], header.sheet.title or Path(table.where).stem
            self.units[column] = unit_named_in(texts, KILOMETRES)  # as in distances_miles.csv
        self.converter = Converter(self.units, header.sheet.separator, layout)
        self.samples: dict[int, str] = {}  # a cell of each column that is not used
        self.last_cells: list[str] = []
        below = islice(header.sheet.rows(), header.row, header.row + HEADER_WITHIN_ROWS)
        first_rows = [cells for cells in below if not is_blank(cells)]
        self.usual_width = min(map(len, first_rows), default=0)
        self.unit_places = self._unit_places(first_rows)

    def _unit_places(self, rows: list[list[str]]) -> dict[Column, int]:
        """An export may have the unit of its weights in a column of its own."""
        weights = [column for column, unit in self.units.items() if column.name == "demand_kg" and not unit]
        for place, cell in enumerate(self.header.cells if weights else ()):
            if WEIGHT_UNIT.fullmatch(key(cell)) and any(
                key("".join(row[place : place + 1])) in KILOGRAMS for row in rows
            ):
                return {weights[0]: place}
        return {}

    def read(self) -> None:
        table, blocks, rows = self.table, [], []
        for numbers, cells in self._blocks():
            table.rows = np.array(numbers, np.int64)
            by_column = self._by_column(cells)
            blocks.append(self.converter.convert(by_column, lambda at, of, cause: table.complain(at, of.name, cause)))
            rows.append(table.rows)
            if len(table.faults) >= MAX_FAULTS:
                table.check()
        table.rows = np.concatenate(rows)
        table.columns = {name: np.concatenate([block.pop(name) for block in blocks]) for name in table.given}
        if len(table) > 1 and self._ends_in_totals():
            note(f"{table.where}: row {table.rows[-1]} holds totals, and was left out.")
            table.faults = {place: told for place, told in table.faults.items() if place[0] != table.rows[-1]}
            table.rows, table.columns = table.rows[:-1], {name: values[:-1] for name, values in table.columns.items()}
        for column, place in self.places.items():
            unit = self.units[column]
            other = unit != column.own_unit or self.header.cells[place].strip() != column.name
            table.headers[column.name] = self.header.cells[place].strip(), unit if other and unit != "time" else ""
        for column, place in self.unit_places.items():
            table.headers[column.name] = (
                table.headers[column.name][0],
                f"the unit of {quoted(self.header.cells[place])}",
            )
        table.unused, table.rents = list(map(self._describe_unused, sorted(self.samples))), self.converter.rents

    def _by_column(self, cells: list[str]) -> dict[Column, list[str]]:
        width = len(self.header.cells)
        for place in set(range(width)) - {*self.places.values(), *self.unit_places.values(), *self.samples}:
            if sample := next(filter(str.strip, cells[place::width]), ""):
                self.samples[place] = sample
        by_column = {column: cells[place::width] for column, place in self.places.items()}
        for column in [column for column, heading in self.headings.items() if heading.both_ends]:
            by_column[column] = [end_of_range(cell, column.range_end or 0) for cell in by_column[column]]
        if len(ends := [column for column in by_column if column.range_end is not None]) == 2:
            pairs = list(map(lru_cache(typed=True)(ends_of), by_column[ends[0]], by_column[ends[1]]))
            by_column |= {column: [pair[end] for pair in pairs] for end, column in enumerate(ends)}
        for column, place in self.unit_places.items():
            by_column[column] = list(map(_with_unit, by_column[column], cells[place::width]))
        return by_column

    def _describe_unused(self, place: int) -> str:
        cell, sample = "".join(self.header.cells[place : place + 1]).strip(), self.samples[place]
        if not cell:
            return f"column {place + 1} (it has no header)"
        absent = [column for column in self.layout.columns if column not in {*self.places, *self.layout.refused}]
        fits = [each for each, found in self.header.found.items() if any(place == at.place for at in found)]
        fits = [column for column in fits if column.range_end is None or ":" in sample]
        if taken := [self.header.cells[self.places[column]] for column in fits if column in self.places]:
            return f"{quoted(cell)} ({quoted(taken[0].strip())} was taken)"
        meant = [column.name for column in absent if near_miss(cell, column)][:1]
        if ":" in sample and is_time(sample):
            meant = meant or [column.name for column in absent if column.kind == "clock"][:2]
        elif fits:
            return f"{quoted(cell)} (no cell of it can be read as {fits[0].name})"
        settings = " or ".join(f"columns.{name}=" for name in meant)
        return f"{quoted(cell)} (if it should count, name it with {settings})" if meant else quoted(cell)

    def _blocks(self) -> Iterator[tuple[list[int], list[str]]]:
        """Row numbers and cells of the rows that hold anything. One flat list spares the garbage collector."""
        rows: Iterator[tuple[int, list[str]]] = islice(enumerate(self.header.sheet.rows(), 1), self.header.row, None)
        with suppress(StopIteration):
            first = next(row for row in rows if not is_blank(row[1]))
            rows = rows if self._take_units(*first) else chain([first], rows)
        width, count = len(self.header.cells), 0
        numbers: list[int] = []
        block: list[str] = []
        for number, cells in rows:
            if len(cells) != width or not cells[0][:1].isalnum():
                if is_blank(cells):
                    continue
                cells = self._fitted(number, cells)
            if cells == self.header.cells:  # repeated on each page, or merged over two rows
                continue
            count += 1
            if count > self.layout.max_rows:
                raise InputError(f"{self.table.where}: it is past the limit of {self.layout.max_rows:,} rows.")
            if len(numbers) == BLOCK_ROWS:
                yield numbers, block
                numbers, block = [], []
            numbers.append(number)
            block += cells
        self.last_cells = block[-width:]
        yield numbers, block

    def _fitted(self, number: int, cells: list[str]) -> list[str]:
        """A row as wide as the header. In a CSV file, more cells mean that one was split at a separator."""
        width, separator = len(self.header.cells), self.header.sheet.separator
        if separator and len(cells) > width:
            # A split number may push only empty cells out, but then the row is longer than its neighbours.
            split = separator == "," and len(cells) > self.usual_width and SPLIT_NUMBER.search(",".join(cells))
            if split or not is_blank(cells[width:]):
                cause = f"it has {len(cells)} cells, and the header {width}. Put quotes around a cell that holds"
                self.table.complain_of_row(number, "", f"{cause} {quoted(separator)}")
        elif len(cells) > width:
            self.samples |= {place: cell for place, cell in enumerate(cells[width:], width) if cell.strip()}
        return (cells + [""] * width)[:width]

    def _take_units(self, number: int, cells: list[str]) -> bool:
        """If this is a row of units, apply them."""
        stated = {
            column: cells[place]
            for column, place in self.places.items()
            if not column.textual
            and place < len(cells)
            and key(cells[place])
            and cells[place] != self.header.cells[place]
        }
        known = [column for column, cell in stated.items() if key(cell) in column.units]
        if not known or any(re.match(r"\W*\d", cell) for cell in stated.values()):
            return False
        for column, cell in stated.items():
            factors, in_header = column.units.get(key(cell)), column.units.get(self.units[column])
            if factors and in_header in (None, factors):
                self.units[column] = key(cell)
            elif column.name.endswith(f"_{key(cell)}") and self.units[column] == column.own_unit:  # km, of kwh_per_km
                continue
            elif len(set(column.units.values())) > 1 or key(cell) in KILOMETRES:
                self.table.complain_of_row(number, column.name, f"the unit {quoted(cell)} does not fit the header")
        return True

    def _ends_in_totals(self) -> bool:
        """A customer may be called Total too, so the name alone is not enough."""
        table, cells = self.table, self.last_cells
        if not any(TOTAL.fullmatch(key(cell)) for cell in cells):
            return False
        numbers = [table[column.name] for column in self.places if column.kind == "number"]
        sums = [each[-1] > 0 and np.isclose(np.nan_to_num(each[:-1], posinf=0).sum(), each[-1]) for each in numbers]
        blanks = sum(column.required and not cells[place].strip() for column, place in self.places.items())
        faulty = any(row == table.rows[-1] for row, _ in table.faults)
        headed = len(table) > 2 and bool(TOTAL.fullmatch(key(cells[0])))
        filled = [is_sum for is_sum, each in zip(sums, numbers, strict=True) if not np.isnan(each[-1])]
        all_optional = not any(column.required for column in self.places if column.kind == "number")  # as for vehicles
        if all_optional and filled and all(filled) and TOTAL.fullmatch(key(cells[0])):
            return True
        return (faulty and (any(sums) or blanks > 1)) or (any(sums) and all(sums) and (len(sums) > 2 or headed))
