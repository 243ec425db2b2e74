"""Travel times in a table: a row for each pair of sites, or a square."""

import math
import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from tdglrp.inputs.arcs import ARCS, LENGTH, TOLL_COLUMNS, arcs_of_rows, check_repeats, tolls_of
from tdglrp.inputs.cells import read_clock
from tdglrp.inputs.headers import choose_header
from tdglrp.inputs.layouts import Layout
from tdglrp.inputs.locating import Tables
from tdglrp.inputs.matrices import Square, read_square
from tdglrp.inputs.sheets import Sheet
from tdglrp.inputs.table import Table
from tdglrp.inputs.travel_times.matrix import Matrix, check_size
from tdglrp.model.columns import Column
from tdglrp.model.instance import Instance
from tdglrp.settings.limits import MAX_AMOUNT, MAX_ARC_ROWS, MAX_ARCS_BYTES

ROWS = "rows of travel times"
DURATION = Column(
    "duration_h",
    "duration",
    "duration, duration in traffic, travel time, driving time, drive time, travel duration, 时长, 行驶时间, 耗时",
    guesses="time, total time, fahrzeit, dauer, 时间",
    with_unit=",",
)
DEPARTURE = Column(
    "departure",
    "clock",
    "departure time, depart at, hour, departure hour, hour of day, time of day, period start, start time, "
    "出发时间, 时段",
    required=False,
    guesses="period, start",
)
TRAVEL_TIMES = Layout(
    "travel_times",
    (
        *ARCS.columns[:2],
        DEPARTURE,
        DURATION,
        replace(LENGTH, required=False, most_without_unit=MAX_AMOUNT),
        *TOLL_COLUMNS,
    ),
    "durations, 时间矩阵",
    MAX_ARC_ROWS,
    MAX_ARCS_BYTES,
)


def holds_times(tables: Tables, sheets: Sequence[Sheet]) -> bool:
    return bool(_hour_columns(tables, sheets)) or tables.holds(sheets, TRAVEL_TIMES)


def square_times(tables: Tables, square: Square, ids: Sequence[str], start_h: float | None) -> Matrix:
    time, table = read_square(square, ids, replace(DURATION, name="duration"))
    tables.read_so_far.append((ROWS, table))
    return Matrix(table.where, start_h, time, time_has_unit=bool(table.headers["duration"][1]))


def listed_times(tables: Tables, sheets: Sequence[Sheet], instance: Instance, start_h: float | None) -> list[Matrix]:
    """The hours are in a column, or each heads a column of its own. Otherwise the table is for `start_h`."""
    hours = _hour_columns(tables, sheets)
    wide = (*ARCS.columns[:2], *TRAVEL_TIMES.columns[4:], *(Column(cell, "duration") for cell in hours))
    table = tables.read(sheets, replace(TRAVEL_TIMES, columns=wide) if hours else TRAVEL_TIMES, ROWS)
    ids, (rows, arc) = instance.site_ids, arcs_of_rows(table, instance)
    table.check()

    periods: list[tuple[float | None, str, Any]] = [(hour, cell, slice(None)) for cell, hour in hours.items()]
    departures = np.unique(table["departure"][rows]).tolist() if "departure" in table.given else []
    check_size(table.where, len(ids), len(departures or periods))
    periods = [(hour, DURATION.name, table["departure"][rows] == hour) for hour in departures] or periods

    def square(column: str, own: Any) -> np.ndarray:
        values = np.full(len(ids) ** 2, math.nan)
        values[arc[own]] = table[column][rows[own]]
        return values.reshape(len(ids), -1)

    matrices, advice = [], "" if departures else ". If it is for another hour, add a column 'departure'"
    for hour, column, own in periods or [(start_h, DURATION.name, slice(None))]:
        check_repeats(table, rows[own], arc[own], advice)
        length = square(LENGTH.name, own) if LENGTH.name in table.given else None
        units = _has_unit(table, column), length is None or _has_unit(table, LENGTH.name)
        tolls = tolls_of(table, rows[own], arc[own], instance)
        matrices.append(Matrix(table.where, hour, square(column, own), length, *units, tolls))
    table.columns = {}  # the table is kept for its account
    return matrices


def _hour_columns(tables: Tables, sheets: Sequence[Sheet]) -> dict[str, float]:
    header = choose_header(sheets, tables.adapted(TRAVEL_TIMES))
    if not {"from", "to"} <= {column.name for column in header.found}:
        return {}
    cells = [cell.strip() for cell in header.cells]
    return {cell: read_clock(cell) for cell in cells if re.fullmatch(r"([0-3]?\d|4[0-7]):[0-5]\d(:00)?", cell)}


def _has_unit(table: Table, column: str) -> bool:
    cell, unit = table.headers[column]
    return bool(unit) or cell in (DURATION.name, LENGTH.name)
