"""Turn columns of cells into arrays. What one cell leaves open, such as 1,234, the cells around it may settle."""

import math
import re
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from functools import cache, partial
from typing import Any

import numpy as np

from tdglrp.inputs.cells import PADDING, PARSERS, Number, bare_number, date_of, read_clock, read_label, read_number
from tdglrp.inputs.files import quoted
from tdglrp.inputs.layouts import Layout
from tdglrp.inputs.sheets import BrokenCell, StoredNumber
from tdglrp.inputs.units import MONEY, PAYMENTS_A_YEAR, UNITS
from tdglrp.inputs.windows import afternoon_doubts, minutes_doubt, read_spans
from tdglrp.model.columns import CLOCKS, TEXTS, Column

SURE_DECIMALS = re.compile(r"(?:^0|\d{4})[.,]\d|[.,](?:\d\d?|\d{4,})$", re.MULTILINE)  # no mark of thousands
# As in "900 Kč", and neither a part or a multiple of a currency, nor a rate.
RARE_CURRENCY = re.compile(r"\S+ (?!(?:p|c|ct|gr|k|m|mn|mio|tsd|pa|pw|pcm|[千万]元?)\b)[^\W\d]{1,3}\.?", re.IGNORECASE)
NO_VALUE = ("", "-", "–", "—", "na", "n/a", "nan", "none", "null")  # in a column that may be left empty

Complain = Callable[[int, Column, str], None]  # takes the cell's index, its column and the cause


class Converter:
    """Converts one table, a block of rows at a time. A bad cell becomes NaN or ""."""

    def __init__(self, units: Mapping[Column, str], separator: str, layout: Layout) -> None:
        self.units, self.separator, self.layout = units, separator, layout
        self.rents: set[str] = set()  # the columns in which a longer period's amount became a day's
        self.marks: dict[Column, set[str]] = defaultdict(set)  # the decimal marks that each column surely uses
        self.largest_whole: dict[Column, float] = defaultdict(float)
        self.dates: set[str] = set()

    def convert(self, block: Mapping[Column, Sequence[str]], complain: Complain) -> dict[str, np.ndarray]:
        # First all that is plain, and every sure decimal mark, since a later column can settle an earlier one.
        plain = {column: self._plain_numbers(column, cells) for column, cells in block.items() if column.is_number}
        for column in [column for column in plain if plain[column] is None]:
            self._learn_marks(column, block[column])
        self._check_times(block, complain)
        arrays = {}
        for column, cells in block.items():
            values = plain.get(column)
            arrays[column.name] = self._cell_by_cell(column, cells, complain) if values is None else values
            if column in self.layout.ends:
                arrays[f"{column.name} date"] = np.array(list(map(cache(date_of), cells)), object)
        return arrays

    def _check_times(self, block: Mapping[Column, Sequence[str]], complain: Complain) -> None:
        """Those that read well one by one, but together look like something else."""
        clocks = [column for column in block if column.kind in CLOCKS and self._per_hour(column) == 1]
        if doubt := minutes_doubt({cell for column in clocks for cell in block[column]}):
            column = next(column for column in clocks if doubt[0] in block[column])
            advice = f"Write the times as HH:MM, or put the unit in the header, as in '{column.name} (min)'"
            complain(block[column].index(doubt[0]), column, f"{doubt[1]}. {advice}")
        if len(ends := [column for column in clocks if column.kind in ("opening", "closing")]) == 2:
            for index, cause in afternoon_doubts(block[ends[0]], block[ends[1]]):
                complain(index, ends[0], cause)

    def _per_hour(self, column: Column) -> float:
        return UNITS["duration"].get(self.units.get(column, ""), (1, 1))[1]

    def _plain_numbers(self, column: Column, cells: Sequence[str]) -> np.ndarray | None:
        """The fast way, for a column in which every cell is beyond doubt. Arcs have millions."""
        text = "\n".join(cells)
        marks = {mark for mark in ".," if mark in text}
        if not self.separator or "_" in text or len(marks | self.marks[column]) > 1 or column.kind == "count":
            return None
        if marks - self.marks[column] and not SURE_DECIMALS.search(text):
            return None
        try:
            values = np.fromiter(map(float, text.replace(",", ".").split("\n")), np.float64)
        except ValueError:
            return None
        values = self._in_own_unit(column, values, self.units[column])
        most = column.most if self.units[column] else min(column.most, column.most_without_unit)
        if len(values) != len(cells) or not ((column.least <= values) & (values <= most)).all():
            return None
        self.marks[column] |= marks
        return values

    def _learn_marks(self, column: Column, cells: Sequence[str]) -> None:
        for cell in {cell for cell in cells if not isinstance(cell, StoredNumber)}:
            with suppress(ValueError):
                if len(by_mark := read_number(cell).by_mark) == 1:
                    self.marks[column] |= set(by_mark)
        whole = [float(cell) for cell in set(cells) if cell.strip().isdecimal()]
        self.largest_whole[column] = max([self.largest_whole[column], *whole])

    def _cell_by_cell(self, column: Column, cells: Sequence[str], complain: Complain) -> np.ndarray:
        read, is_text = self._reader(column, cells), column.kind in TEXTS
        # In a workbook, equal text can be a number in one cell and words in another.
        keys: Sequence[Any] = cells if self.separator else [(type(cell), cell) for cell in cells]
        values, causes = {}, {}
        for known, cell in dict(zip(keys, cells, strict=True)).items():
            try:
                values[known] = _value(column, cell, read)
            except ValueError as cause:
                values[known], causes[known] = "" if is_text else math.nan, str(cause)
        faulty = [index for index, known in enumerate(keys) if known in causes] if causes else []
        if faulty and not column.required and len(faulty) == sum(bool(cell.strip()) for cell in cells):
            faulty, fix = faulty[:1], f"rename it, or set columns.{self.layout.name}.{column.name}=null"
            causes[keys[faulty[0]]] += f". If the whole column means something else, {fix}"
        for index in faulty:
            complain(index, column, causes[keys[index]])
        return np.fromiter(map(values.__getitem__, keys), object if is_text else np.float64, len(keys))

    def _reader(self, column: Column, cells: Sequence[str]) -> Callable[[str], Any]:
        if column.kind in CLOCKS:
            numbers = [number for number in map(bare_number, cells) if number is not None]
            return partial(self._clock, column, in_days=any(number % 1 for number in numbers) and max(numbers) < 2)
        if column.kind == "spans":
            return partial(read_spans, per_hour=self._per_hour(column))
        return partial(self._number, column) if column.is_number else column.parse or PARSERS[column.kind]

    def _clock(self, column: Column, cell: str, in_days: bool) -> float:
        if date := date_of(cell):
            self.dates.add(date)
            if len(self.dates) > self.layout.max_dates:
                raise ValueError(f"{quoted(cell)} is on another day than others: write HH:MM, or rename its column")
        exact = column.parse and column.parse(cell)
        decimal = self.units[column] == "h"
        return exact or read_clock(cell, in_days=in_days, per_hour=self._per_hour(column), decimal=decimal)

    def _number(self, column: Column, cell: str) -> float:
        value, unit = self._with_unit(column, cell)
        if not column.least <= value <= column.most:
            side, limit = ("below", column.least) if value < column.least else ("above", column.most)
            raise ValueError(f"{quoted(cell)} is {side} the limit of {limit:,g}")
        if not unit and value > column.most_without_unit:
            raise ValueError(f"{quoted(cell)} is a lot for {column.name}: put the unit in the header")
        if column.kind == "count" and value % 1:
            raise ValueError(f"{quoted(cell)} is no whole number")
        return value

    def _with_unit(self, column: Column, cell: str) -> tuple[float, str]:
        """The value in the column's own unit, and the unit that it was written in."""
        if column.kind == "duration" and re.fullmatch(r"\d\d?:\d\d(:\d\d(\.\d+)?)?", cell):
            if self._per_hour(column) != 1:
                raise ValueError(f"{quoted(cell)} is a time, but the header gives another unit than hours")
            return read_clock(cell), "own"
        if (parse := column.parse or PARSERS.get(column.kind)) and (value := parse(cell)) is not None:
            return value, "own"
        number, units = read_number(cell), UNITS[column.kind]
        if isinstance(cell, StoredNumber) and number.unit == "percent":  # 80% is stored as 0.8
            if column.kind not in ("share", "number"):
                raise ValueError(f"it shows a percentage, which {column.name} is not")
            return number.by_mark["."], "own"
        if number.unit and number.unit not in units:
            is_currency = MONEY.keys() <= units.keys() and RARE_CURRENCY.fullmatch(cell)
            if isinstance(cell, StoredNumber) and (is_currency or not units):  # only its format shows the unit
                return self._with_unit(column, StoredNumber(cell.split()[0]))
            raise ValueError(f"{quoted(cell)} is not a number")
        unit = number.unit or self.units[column]
        return self._in_own_unit(column, self._settled(column, cell, number, unit), unit), unit

    def _settled(self, column: Column, cell: str, number: Number, unit: str) -> float:
        small, large = min(number.by_mark.values(), key=abs), max(number.by_mark.values(), key=abs)
        if small == large or abs(self._in_own_unit(column, large, unit)) > column.most:
            return small
        marks = self.marks[column] or set().union(*self.marks.values())
        if not marks and "." in cell and self.separator != ";":
            marks = {"."}
        # Other columns may come from another system: 1.250 beside 850 is suspect, whatever the coordinates show.
        whole = 0 if self.marks[column] else self.largest_whole[column]
        suspect = whole >= 100 * (1 if cell.endswith("0") else abs(small))
        if len(marks) == 1 and not (suspect and number.by_mark[min(marks)] == small):
            return number.by_mark[min(marks)]
        raise ValueError(f"{quoted(cell)} could be {small:g} or {large:g}: write {large:g}, or add a fourth decimal")

    def _in_own_unit(self, column: Column, value: Any, unit: str) -> Any:
        times, over = UNITS[column.kind].get(unit, (1, 1))
        if unit in PAYMENTS_A_YEAR:
            times, over = PAYMENTS_A_YEAR[unit], self.layout.working_days
            self.rents.add(column.name)
        # Rounded, so that 1.1 t are the same bits as 1100 kg. Adding zero turns -0.0 into 0.0.
        return (value if times == 1 else np.round(value * times, 9)) / over + 0.0


def _value(column: Column, cell: str, read: Callable[[str], Any]) -> Any:
    if column.kind == "label":
        return "" if isinstance(cell, BrokenCell) else read_label(cell)
    if isinstance(cell, BrokenCell):
        raise ValueError(cell)
    text, is_free_text = cell.strip(PADDING), column.kind in ("text", "names") and not column.parse
    if column.blank is not None and (not text or (text.lower() in NO_VALUE and not is_free_text)):
        return column.blank
    if not text:
        raise ValueError("the cell is empty" + column.advice)
    return read(cell if isinstance(cell, StoredNumber) else text)
