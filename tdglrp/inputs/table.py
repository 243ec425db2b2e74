"""Read a table from a CSV file or a workbook, as people save them.

layout = Layout("best known", (Column("instance"), Column("cost", "number", "bks, best known")))
table = read_table(path, layout)
table.check()
dict(zip(table["instance"], table["cost"]))
"""

import math
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from itertools import chain, islice, repeat
from pathlib import Path

import numpy as np

from tdglrp.errors import InputError
from tdglrp.inputs.cells import YES, is_time
from tdglrp.inputs.columns import (
    BY_GUESS,
    BY_PATTERN,
    HOURS,
    KILOGRAMS,
    KILOMETRES,
    Column,
    Heading,
    Layout,
    key,
    unit_named_in,
)
from tdglrp.inputs.files import counted, listing, note, quoted, tell
from tdglrp.inputs.headers import HEADER_WITHIN_ROWS, Header, choose_header, is_blank, settle
from tdglrp.inputs.sheets import BrokenCell, HiddenRow, Sheet
from tdglrp.inputs.values import Converter
from tdglrp.inputs.windows import ends_of, read_spans, window_text
from tdglrp.inputs.workbooks import open_sheets

BLOCK_ROWS = 20_000  # more than any table of sites has, so that only arcs come in several blocks
SHOWN_FAULTS = 50
MAX_FAULTS = 10_000  # past these, reading on would only take time
SPLIT_NUMBER = re.compile(r",-?\d+,\d+(\.\d+)?,")
WEIGHT_UNIT = re.compile("(weight|demand|quantity|qty)?(unit|units|uom|unitofmeasure)|(gewichts)?einheit|(重量)?单位")
TOTAL = re.compile("(grand|sub)?totals?|sum|summe|gesamt|合计|总计|小计")
STATUS = re.compile(".*(status|state|type|notes?|remarks?|comments?|statut|estado|状态|备注)")
CANCELLED = re.compile(
    "(is|order|line)?(cancell?ed|cancel|void(ed)?|deleted|rejected|storn(o|iert)|annulee?|cancelad[oa]|已?取消|已?作废)"
    "(by[a-z]+|flag)?"
)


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
    extra: list[str] = field(default_factory=list)  # the given columns that rules declare
    remarks: list[str] = field(default_factory=list)  # on rows that were left out, or that the user does not see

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
        self.unused += [f"{quoted(self.headers.pop(name)[0])} ({why})"] * any(self[name])

    def keep(self, indices: np.ndarray) -> None:
        """Make these its rows. One may come twice."""
        self.rows, self.columns = self.rows[indices], {name: cells[indices] for name, cells in self.columns.items()}

    def account(self, rows: str = "rows") -> None:
        """Say how many rows were read, which header was taken for what and in which unit, and what was not used."""
        taken = [
            name + f" = {quoted(cell)}" * (cell != name) + (_unit_text(unit) if unit else "")
            for name, (cell, unit) in self.headers.items()
        ]
        tell(f"Read {self.where}: {counted(len(self), rows)}, with {', '.join(taken)}.")
        for remark in self.remarks:
            note(f"{self.where}: {remark}.")
        if self.unused:
            more = f" and {len(self.unused) - SHOWN_FAULTS:,} more" if len(self.unused) > SHOWN_FAULTS else ""
            note(f"Not used in {self.where}: {', '.join(self.unused[:SHOWN_FAULTS])}{more}.")


def _unit_text(unit: str) -> str:
    """As in " in kg" and " per month", from a unit's key."""
    spaced = re.sub(r"per(?!cent)", " per ", unit).strip()
    return f" {spaced}" if spaced.startswith("per ") else f" in {spaced}"


def read_table(path: Path, layout: Layout, encoding: str | None = None) -> Table:
    """Read the table's cells. The caller adds the faults that it finds among them, and then calls `check`."""
    return read_sheets(open_sheets(path, layout.max_bytes, encoding=encoding), layout)


def read_sheets(sheets: Sequence[Sheet], layout: Layout) -> Table:
    header = choose_header(sheets, layout)
    table = Table(header.sheet.where)
    headings = settle(header, layout, lambda cause: table.complain_of_row(header.row, "", cause))
    table.check()
    table.given = {column.name for column in headings}
    _Body(header, headings, layout, table).read()
    if not len(table) and not table.faults:
        raise InputError(f"{table.where}: there are no rows below the header.")
    for product in {column.factor_of for column in headings} - {""}:
        table.columns[product] = np.round(math.prod(table[each.name] for each in headings if each.factor_of), 9)
        table.given.add(product)
    for column in layout.columns:
        if column.name not in table.columns and column.blank is not None:
            table.columns[column.name] = np.full(len(table), column.blank, object if column.textual else float)
    return table


def is_empty(sheets: Sequence[Sheet], layout: Layout) -> bool:
    """Whether there is only a header, as in a template."""
    header = choose_header(sheets, layout)
    return bool(header.found) and all(map(is_blank, islice(header.sheet.rows(), header.row, None)))


def _with_unit(cell: str, unit: str) -> str:
    if isinstance(cell, BrokenCell) or not cell.strip() or KILOGRAMS.get(key(unit) or "kg") == (1, 1):
        return cell
    return type(cell)(f"{cell} {unit}")


class _Body:
    """Reads the rows below a header into a table."""

    def __init__(self, header: Header, headings: dict[Column, Heading], layout: Layout, table: Table) -> None:
        self.header, self.headings, self.layout, self.table = header, headings, layout, table
        self.places = {column: heading.place for column, heading in headings.items()}
        self.units = {column: heading.unit for column, heading in headings.items()}
        for column in [column for column, unit in self.units.items() if column.name == "length_km" and not unit]:
            texts = header.cells[self.places[column]], header.sheet.title or Path(table.where).stem
            self.units[column] = unit_named_in(texts, KILOMETRES)  # as in distances_miles.csv
        self.ends = [column for column in layout.columns if column.range_end is not None]
        if self.ends and self.ends[0] in headings:  # its cells may hold the other end too
            self.units = {end: self.units[self.ends[0]] for end in self.ends if end not in layout.refused} | self.units
        self.later, self.later_places = self._later_windows()
        self.converter = Converter(self.units, header.sheet.separator, layout)
        self.samples: dict[int, str] = {}  # a cell of each column that is not used
        self.last_cells: list[str] = []
        self.hidden: list[int] = []
        self.cancelled: list[int] = []
        below = islice(header.sheet.rows(), header.row, header.row + HEADER_WITHIN_ROWS)
        first_rows = [cells for cells in below if not is_blank(cells)]
        self.usual_width = min(map(len, first_rows), default=0)
        keys = list(map(key, header.cells))
        self.weight = next((each for each, unit in self.units.items() if each.name == "demand_kg" and not unit), None)
        named = [at for at, name in enumerate(keys) if self.weight and WEIGHT_UNIT.fullmatch(name)]
        self.unit_places = [at for at in named for row in first_rows if key("".join(row[at : at + 1])) in KILOGRAMS][:1]
        self.flags = [at for at, name in enumerate(keys) if layout.cancellable and CANCELLED.fullmatch(name)]
        self.statuses = [at for at, name in enumerate(keys) if layout.cancellable and STATUS.fullmatch(name)]

    def _later_windows(self) -> tuple[Column | None, list[list[int]]]:
        """Where a table may have several windows: a column for all but the first, and the numbered columns' places."""
        if not (self.layout.several_windows and self.places.keys() & {*self.ends[:1]}):
            return None, []
        by_number: dict[int, list[int]] = {}
        for end, column in enumerate(self.ends):
            for place, rank, *_ in self.header.found.get(column, ()):
                if rank >= BY_PATTERN and rank % BY_GUESS > 1 and place not in self.places.values():
                    by_number.setdefault(rank % BY_GUESS, [-1, -1])[end] = place
        parse = partial(read_spans, per_hour=HOURS.get(self.units[self.ends[0]], (1, 1))[1])
        return Column("window", blank="", parse=parse), list(by_number.values())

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
        table.columns = {name: np.concatenate([block.pop(name) for block in blocks]) for name in list(blocks[0])}
        if len(table) > 1 and self._ends_in_totals():
            table.remarks.append(f"row {table.rows[-1]} holds totals, and was left out")
            table.faults = {place: told for place, told in table.faults.items() if place[0] != table.rows[-1]}
            table.keep(np.arange(len(table) - 1))
        for what, numbers in (("left out as cancelled", self.cancelled), ("hidden, and read too", self.hidden)):
            table.remarks += [f"{what}: row {listing(map(str, numbers))}"] * bool(numbers)
        self._name_headers()

    def _name_headers(self) -> None:
        table, cells = self.table, [cell.strip() for cell in self.header.cells]
        for column, unit in self.units.items():
            if column in self.places or np.isfinite(table[column.name]).any():
                cell = cells[self.places[column if column in self.places else self.ends[0]]]
                is_told = unit != "time" and (unit != column.own_unit or cell != column.name)
                table.headers[column.name] = cell, unit * is_told
                table.given.add(column.name)
        for place in self.unit_places:
            table.headers["demand_kg"] = table.headers["demand_kg"][0], f"the unit of {quoted(cells[place])}"
        unused = [place for place in sorted(self.samples) if not key(cells[place]).startswith(self.layout.results)]
        table.unused, table.rents = list(map(self._describe_unused, unused)), self.converter.rents

    def _by_column(self, cells: list[str]) -> dict[Column, list[str]]:
        width = len(self.header.cells)
        for place in set(range(width)) - {
            *self.places.values(),
            *self.unit_places,
            *self.flags,
            *chain(*self.later_places),
        }:
            if place not in self.samples and (sample := next(filter(str.strip, cells[place::width]), "")):
                self.samples[place] = sample
        by_column = {column: cells[place::width] for column, place in self.places.items()}
        if self.ends and (opening := self.headings.get(self.ends[0])):
            has_last = self.places.get(self.ends[-1], opening.place) != opening.place
            last = by_column[self.ends[-1]] if has_last else repeat("")
            pairs = list(map(ends_of, by_column[self.ends[0]], last, repeat(opening.both_ends)))
            by_column |= {end: [pair[at] for pair in pairs] for at, end in enumerate(self.ends) if end in self.units}
            later = [[pair[2] for pair in pairs]]
            for places in self.later_places:
                ends = (cells[place::width] if place >= 0 else [""] * len(pairs) for place in places)
                later.append([window_text(*pair) for pair in zip(*ends, strict=True)])
            if self.later:
                by_column[self.later] = [";".join(filter(str.strip, texts)) for texts in zip(*later, strict=True)]
            elif any(later[0]):
                self.table.complain(next(at for at, text in enumerate(later[0]) if text), "", "it has several windows")
        if self.weight and self.unit_places:
            by_column[self.weight] = list(map(_with_unit, by_column[self.weight], cells[self.unit_places[0] :: width]))
        return by_column

    def _describe_unused(self, place: int) -> str:
        cell, sample = self.header.cells[place].strip(), self.samples[place]
        if not cell:
            return f"column {place + 1} (it has no header)"
        fits = [each for each, found in self.header.found.items() if any(place == at.place for at in found)]
        if taken := [self.header.cells[self.places[column]] for column in fits if column in self.places]:
            return f"{quoted(cell)} ({quoted(taken[0].strip())} was taken)"
        absent = [column for column in self.ends if column not in {*self.places, *self.layout.refused}]
        if absent and ":" in sample and is_time(sample):
            settings = " or ".join(f"columns.{column.name}=" for column in absent)
            return f"{quoted(cell)} (if it should count, name it with {settings})"
        return quoted(cell)

    def _blocks(self) -> Iterator[tuple[list[int], list[str]]]:
        """Row numbers and cells of the rows that hold anything. One flat list spares the garbage collector."""
        rows: Iterator[tuple[int, list[str]]] = islice(enumerate(self.header.sheet.rows(), 1), self.header.row, None)
        with suppress(StopIteration):
            first = next(row for row in rows if not is_blank(row[1]))
            rows = rows if self._take_units(*first) else chain([first], rows)
        width, count, is_marked = len(self.header.cells), 0, bool(self.flags or self.statuses)
        numbers: list[int] = []
        block: list[str] = []
        for number, row in rows:
            is_usual = len(row) == width and row[0][:1].isalnum()
            if not is_usual and is_blank(row):
                continue
            cells = row if is_usual else self._fitted(number, row)
            if cells == self.header.cells:  # repeated on each page, or merged over two rows
                continue
            count += 1
            if count > self.layout.max_rows:
                raise InputError(f"{self.table.where}: it is past the limit of {self.layout.max_rows:,} rows.")
            if is_marked and self._is_cancelled(cells):
                self.cancelled.append(number)
                continue
            if isinstance(row, HiddenRow):
                self.hidden.append(number)
            if len(numbers) == BLOCK_ROWS:
                yield numbers, block
                numbers, block = [], []
            numbers.append(number)
            block += cells
        self.last_cells = block[-width:]
        yield numbers, block

    def _is_cancelled(self, cells: list[str]) -> bool:
        flagged = any(cells[place].strip().casefold() in YES for place in self.flags)
        return flagged or any(CANCELLED.fullmatch(key(cells[place])) for place in (*self.statuses, *self.flags))

    def _fitted(self, number: int, cells: list[str]) -> list[str]:
        """A row as wide as the header. In a CSV file, more cells mean that one was split at a separator."""
        width, separator = len(self.header.cells), self.header.sheet.separator
        if separator and len(cells) > width:
            # A split number may push only empty cells out, but then the row is longer than its neighbours.
            split = separator == "," and len(cells) > self.usual_width and SPLIT_NUMBER.search(",".join(cells))
            if split or not is_blank(cells[width:]):
                cause = f"it has {len(cells)} cells, and the header {width}. Put quotes around a cell that holds"
                self.table.complain_of_row(number, "", f"{cause} {quoted(separator)}")
        return (cells + [""] * width)[:width]

    def _take_units(self, number: int, cells: list[str]) -> bool:
        """If this is a row of units, apply them."""
        filled = {place: cell for place, cell in enumerate(cells) if key(cell) and cell not in self.header.cells}
        stated = {column: filled[at] for column, at in self.places.items() if at in filled and not column.textual}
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
        filled = [each for each in numbers if each[-1] > 0]
        sums = [np.isclose(np.nan_to_num(each[:-1], posinf=0).sum(), each[-1]) for each in filled]
        blanks = sum(column.required and not cells[place].strip() for column, place in self.places.items())
        faulty = any(row == table.rows[-1] for row, _ in table.faults)
        return (faulty and blanks > 1) or (any(sums) and (faulty or all(sums)))
