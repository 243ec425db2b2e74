"""Read the rows of a table from a CSV file or a workbook, as people save them."""

import math
import re
from collections.abc import Iterator, Sequence
from itertools import chain, islice, repeat
from pathlib import Path

import numpy as np

from tdglrp.errors import InputError
from tdglrp.inputs.cells import YES, is_time
from tdglrp.inputs.files import listing, quoted
from tdglrp.inputs.headers import HEADER_WITHIN_ROWS, Header, choose_header, is_blank, settle
from tdglrp.inputs.layouts import BY_GUESS, BY_PATTERN, Heading, Layout, own_unit
from tdglrp.inputs.sheets import BrokenCell, HiddenRow, Sheet
from tdglrp.inputs.table import Table
from tdglrp.inputs.units import UNITS, key, unit_named_in
from tdglrp.inputs.values import Converter
from tdglrp.inputs.windows import ends_of, window_text
from tdglrp.inputs.workbooks import open_sheets
from tdglrp.model.columns import TEXTS, Column

BLOCK_ROWS = 20_000  # more than any table of sites has, so that only arcs and orders come in several blocks
LATER_WINDOWS = Column("window", "spans", blank="")  # all but the first, in a table that may have several
SPLIT_NUMBER = re.compile(r",-?\d+,\d+(\.\d+)?,")
WEIGHT_UNIT = re.compile("(weight|demand|quantity|qty)?(unit|units|uom|unitofmeasure)|(gewichts)?einheit|(重量)?单位")
TOTAL = re.compile("(grand|sub)?totals?|sum|summe|gesamt|合计|总计|小计")
CANCELLABLE = ("customers", "orders", "plan")
STATUS = re.compile(".*(status|state|type|notes?|remarks?|comments?|statut|estado|状态|备注)")
CANCELLED = re.compile(
    "(is|order|line)?(cancell?ed|cancel|void(ed)?|deleted|rejected|storn(o|iert)|annulee?|cancelad[oa]|已?取消|已?作废)"
    "(by[a-z]+|flag)?"
)


def read_table(path: Path, layout: Layout, encoding: str | None = None) -> Table:
    """Read the table's cells. The caller adds the faults that it finds among them, and then calls `check`."""
    return read_sheets(open_sheets(path, layout.max_bytes, encoding=encoding), layout)


def read_sheets(sheets: Sequence[Sheet], layout: Layout) -> Table:
    header = choose_header(sheets, layout)
    table = Table(header.sheet.where, layout)
    headings = settle(header, layout, lambda cause: table.complain_of_row(header.row, "", cause))
    table.check()
    _Body(header, headings, table).read()
    if not len(table) and not table.faults:
        raise InputError(f"{table.where}: there are no rows below the header.")
    for product in {column.factor_of for column in headings} - {""}:
        table.columns[product] = np.round(math.prod(table[each.name] for each in headings if each.factor_of), 9)
        table.given.add(product)
    table.fill_blanks()
    return table


def is_empty(sheets: Sequence[Sheet], layout: Layout) -> bool:
    """Whether there is only a header, as in a template."""
    header = choose_header(sheets, layout)
    return bool(header.found) and all(map(is_blank, islice(header.sheet.rows(), header.row, None)))


class _Body:
    """Reads the rows below a header into a table."""

    def __init__(self, header: Header, headings: dict[Column, Heading], table: Table) -> None:
        self.header, self.table, self.layout, self.ends = header, table, table.layout, table.layout.ends
        self.places = {column: heading.place for column, heading in headings.items()}
        self.units = {column: heading.unit for column, heading in headings.items()}
        for column in [column for column, unit in self.units.items() if column.name == "length_km" and not unit]:
            texts = header.cells[self.places[column]], header.sheet.title or Path(table.where).stem
            self.units[column] = unit_named_in(texts, UNITS["distance"])  # as in distances_miles.csv
        self.opening = headings.get(self.ends[0]) if self.ends else None
        if self.opening:  # its cells may hold the other end too
            self.units = {end: self.opening.unit for end in self.ends if end not in self.layout.refused} | self.units
        self.has_later = bool(self.opening) and "closed_hours" in self.layout
        self.later_places = self._numbered_windows() if self.has_later else []

        below = islice(header.sheet.rows(), header.row, header.row + HEADER_WITHIN_ROWS)
        first_rows, keys = [cells for cells in below if not is_blank(cells)], list(map(key, header.cells))
        self.usual_width = min(map(len, first_rows), default=0)
        self.weight = next((each for each, unit in self.units.items() if each.name == "demand_kg" and not unit), None)
        named = [at for at, name in enumerate(keys) if self.weight and WEIGHT_UNIT.fullmatch(name)]
        known = [at for at in named for row in first_rows if key("".join(row[at : at + 1])) in UNITS["weight"]]
        self.unit_places = known[:1]  # of a column that gives each row's unit of weight
        marks = list(enumerate(keys)) if self.layout.name in CANCELLABLE else []
        self.flags = [at for at, name in marks if CANCELLED.fullmatch(name)]
        self.statuses = [at for at, name in marks if STATUS.fullmatch(name)]
        self.samples: dict[int, str] = {}  # a cell of each column that is not used
        self.noted: dict[str, list[int]] = {"left out as cancelled": [], "hidden, and read too": []}

    def read(self) -> None:
        table, blocks, rows = self.table, [], []
        converter = Converter(self.units, self.header.sheet.separator, self.layout)
        for numbers, cells in self._blocks():
            rows.append(np.array(numbers, np.int64))
            table.rows = rows[-1]
            by_column = self._by_column(cells)
            blocks.append(converter.convert(by_column, lambda at, of, cause: table.complain(at, of.name, cause)))
        table.rows, table.rents = np.concatenate(rows), converter.rents
        table.columns = {name: np.concatenate([block.pop(name) for block in blocks]) for name in list(blocks[0])}
        if len(table) > 1 and self._are_totals(cells[-len(self.header.cells) :]):
            table.remarks.append(f"row {table.rows[-1]} holds totals, and was left out")
            table.faults = {place: told for place, told in table.faults.items() if place[0] != table.rows[-1]}
            table.keep(np.arange(len(table) - 1))
        table.remarks += [f"{what}: row {listing(map(str, rows))}" for what, rows in self.noted.items() if rows]
        self._name_headers()

    def _numbered_windows(self) -> list[list[int]]:
        """The places of both ends of each later window, as in earliest2 and latest2."""
        by_number: dict[int, list[int]] = {}
        for end, column in enumerate(self.ends):
            for rank, *_, place in self.header.found.get(column, ()):
                if rank >= BY_PATTERN and rank % BY_GUESS > 1 and place not in self.places.values():
                    by_number.setdefault(rank % BY_GUESS, [-1, -1])[end] = place
        return list(by_number.values())

    def _name_headers(self) -> None:
        table, cells = self.table, [cell.strip() for cell in self.header.cells]
        for column in filter(self.units.__contains__, self.layout.columns):
            if column in self.places or np.isfinite(table[column.name]).any():
                cell, unit = cells[self.places[column if column in self.places else self.ends[0]]], self.units[column]
                is_told = unit != "time" and (unit != own_unit(column) or cell != column.name)
                table.headers[column.name] = cell, unit * is_told
        for place in self.unit_places:
            table.headers["demand_kg"] = table.header("demand_kg"), f"the unit of {quoted(cells[place])}"
        unused = [place for place in sorted(self.samples) if not key(cells[place]).startswith(self.layout.results)]
        table.given, table.unused = set(table.headers), list(map(self._describe_unused, unused))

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

    def _by_column(self, cells: list[str]) -> dict[Column, list[str]]:
        width, used = len(self.header.cells), {*self.places.values(), *self.unit_places, *self.flags}
        for place in set(range(width)).difference(used, *self.later_places, self.samples):
            if sample := next(filter(str.strip, cells[place::width]), ""):
                self.samples[place] = sample
        by_column = {column: cells[place::width] for column, place in self.places.items()}
        if self.weight and self.unit_places:
            by_column[self.weight] = list(map(_with_unit, by_column[self.weight], cells[self.unit_places[0] :: width]))
        if not self.opening:
            return by_column
        has_last = self.places.get(self.ends[-1], self.opening.place) != self.opening.place
        last = by_column[self.ends[-1]] if has_last else repeat("")
        pairs = list(map(ends_of, by_column[self.ends[0]], last, repeat(self.opening.both_ends)))
        by_column |= {end: [pair[at] for pair in pairs] for at, end in enumerate(self.ends) if end in self.units}
        later = [[pair[2] for pair in pairs]]
        for places in self.later_places:
            ends = (cells[place::width] if place >= 0 else [""] * len(pairs) for place in places)
            later.append(list(map(window_text, *ends)))
        if self.has_later:
            self.units[LATER_WINDOWS] = self.units[self.ends[0]]
            by_column[LATER_WINDOWS] = [";".join(filter(str.strip, texts)) for texts in zip(*later, strict=True)]
        elif any(later[0]):
            self.table.complain(next(at for at, text in enumerate(later[0]) if text), "", "it has several windows")
        return by_column

    def _blocks(self) -> Iterator[tuple[list[int], list[str]]]:
        """Row numbers and cells of the rows that hold anything. One flat list spares the garbage collector."""
        rows: Iterator[tuple[int, list[str]]] = islice(enumerate(self.header.sheet.rows(), 1), self.header.row, None)
        if (first := next((row for row in rows if not is_blank(row[1])), None)) and not self._take_units(*first):
            rows = chain([first], rows)
        width, count, is_marked = len(self.header.cells), 0, bool(self.flags or self.statuses)
        numbers, block = list[int](), list[str]()
        for number, row in rows:
            is_usual = len(row) == width and row[0][:1].isalnum()
            if not is_usual and is_blank(row):
                continue
            cells = row if is_usual else self._fitted(number, row)
            if cells == self.header.cells:  # repeated on each page, or merged over two rows
                continue
            if (count := count + 1) > self.layout.max_rows:
                raise InputError(f"{self.table.where}: it is past the limit of {self.layout.max_rows:,} rows.")
            if is_marked and self._is_cancelled(cells):
                self.noted["left out as cancelled"].append(number)
                continue
            if isinstance(row, HiddenRow):
                self.noted["hidden, and read too"].append(number)
            if len(numbers) == BLOCK_ROWS:
                yield numbers, block
                numbers, block = [], []
            numbers.append(number)
            block += cells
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
        stated = {each: filled[at] for each, at in self.places.items() if at in filled and each.kind not in TEXTS}
        has_unit = any(key(cell) in UNITS[column.kind] for column, cell in stated.items())
        if not has_unit or any(re.match(r"\W*\d", cell) for cell in stated.values()):
            return False
        for column, cell in stated.items():
            known, unit = UNITS[column.kind], key(cell)
            if unit in known and known.get(self.units[column]) in (None, known[unit]):
                self.units[column] = unit
            elif column.name.endswith(f"_{unit}") and self.units[column] == own_unit(column):  # km, of kwh_per_km
                continue
            elif len(set(known.values())) > 1 or unit in UNITS["distance"]:
                self.table.complain_of_row(number, column.name, f"the unit {quoted(cell)} does not fit the header")
        return True

    def _are_totals(self, cells: list[str]) -> bool:
        """Of the last row. A customer may be called Total too, so the name alone is not enough."""
        table = self.table
        if not any(TOTAL.fullmatch(key(cell)) for cell in cells):
            return False
        filled = [table[column.name] for column in self.places if column.is_number and table[column.name][-1] > 0]
        sums = [np.isclose(np.nan_to_num(each[:-1], posinf=0).sum(), each[-1]) for each in filled]
        blanks = sum(column.required and not cells[place].strip() for column, place in self.places.items())
        faulty = any(row == table.rows[-1] for row, _ in table.faults)
        return (faulty and blanks > 1) or (any(sums) and (faulty or all(sums)))


def _with_unit(cell: str, unit: str) -> str:
    if isinstance(cell, BrokenCell) or not cell.strip() or UNITS["weight"].get(key(unit) or "kg") == (1, 1):
        return cell
    return type(cell)(f"{cell} {unit}")
