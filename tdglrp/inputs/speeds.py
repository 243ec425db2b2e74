"""The table of speeds, by period and road class."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import islice, pairwise
from typing import NamedTuple, TypeVar

import numpy as np

from tdglrp.errors import InputError
from tdglrp.inputs.files import listing
from tdglrp.inputs.headers import Header, choose_header
from tdglrp.inputs.layouts import Layout, match_header
from tdglrp.inputs.locating import Tables
from tdglrp.inputs.sheets import Sheet
from tdglrp.inputs.table import Table
from tdglrp.inputs.units import UNITS, key, words
from tdglrp.model.columns import Column
from tdglrp.model.instance import Speeds, Tariff
from tdglrp.settings.fields import LATEST_CLOCK_H, clock_text
from tdglrp.settings.limits import MAX_PERIODS, MAX_ROAD_CLASSES, MAX_SPEED_KMH

Periods = TypeVar("Periods", Speeds, Tariff)

LEAST_SPEED_KMH = 0.01
SPEED_ROWS = "periods of speeds"
CLASS_HEADERS = "class #, road class #, road #, level #, speed #, kmh #, v#, c#, #级, 等级#, 道路等级#"
OSM_CLASSES = {"motorway": 1, "trunk": 2, "primary": 3, "secondary": 4, "tertiary": 5, "residential": 6}

START = Column(
    "start",
    "period",
    "period start, from, begin, time, hour, period, 开始, 开始时间, 时间, 时段",
    guesses="start time, from time, valid from, von, ab, timestamp, time of day",
)
SPEED = Column("", "speed", required=False, least=LEAST_SPEED_KMH, most=MAX_SPEED_KMH)
NUMBERS = map(str, range(1, MAX_ROAD_CLASSES + 1))
CLASSES = [replace(SPEED, name=number, synonyms=CLASS_HEADERS.replace("#", number)) for number in NUMBERS]
SPEEDS = Layout("speeds", (START, *CLASSES), "speed, traffic, 速度, 车速", MAX_PERIODS)


class SpeedTable(NamedTuple):
    speeds: Speeds
    classes: list[int]  # those that the table has, from 1
    where: str
    names: Mapping[str, int] = OSM_CLASSES  # the classes that arcs may call by name, by the name's key

    def require(self, classes: Iterable[int], user: str) -> None:
        if missing := sorted(set(classes) - set(self.classes)):
            named = "" if self.names is OSM_CLASSES else " Classes with names are numbered from the left."
            raise InputError(
                f"{self.where}: there is no column for road class {listing(map(str, missing))} of {user}.{named}"
            )


def read_speeds(tables: Tables, sheets: Sequence[Sheet]) -> SpeedTable:
    header = choose_header(sheets, tables.adapted(SPEEDS))
    named = list(header.found) == [START]
    table = tables.read(sheets, _with_names(header) if named else SPEEDS, SPEED_ROWS)
    columns = [name for name in table.headers if name != "start"]
    if not columns:
        raise InputError(f"{table.where}: beside start, it needs a column of km/h for each road class: 1, 2, ...")
    order = periods_in_order(table)
    if not named:
        names, classes = OSM_CLASSES, {int(name): table[name] for name in columns}
    else:
        known = OSM_CLASSES.keys() >= set(columns)
        names = {name: OSM_CLASSES[name] if known else number for number, name in enumerate(columns, 1)}
        classes = {number: table[name] for name, number in names.items()}
        if len(columns) == 1 and not known:  # one speed for all roads
            classes = dict.fromkeys(OSM_CLASSES.values(), table[columns[0]])
        table.headers = {
            f"class {names[name]}" if name in names else name: cell for name, cell in table.headers.items()
        }
    # A class that the table skips is one that no arc may use. Any speeds will do to keep its place.
    by_class = [classes.get(number, classes[min(classes)]) for number in range(1, max(classes) + 1)]
    speeds = Speeds(table["start"][order], np.stack(by_class, axis=1)[order])
    return SpeedTable(speeds, sorted(classes), table.where, names)


def periods_in_order(table: Table) -> np.ndarray:
    """The rows of a table of periods, from the earliest."""
    start_h = table["start"]
    order = np.argsort(start_h, kind="stable")
    for earlier, index in pairwise(order):
        if start_h[earlier] == start_h[index]:
            table.complain(index, "start", f"row {table.rows[earlier]} starts at {clock_text(start_h[index])} too")
    falls = np.flatnonzero(np.diff(start_h) < 0) + 1
    if len(falls) == 1 and len(table) > 2 and start_h[-1] < start_h[0]:  # sorting would move the night to the morning
        cause = (
            f"{clock_text(start_h[falls[0]])} is before the row above. Sort the rows; 02:00 on the next day is 26:00"
        )
        table.complain(falls[0], "start", cause)
    table.check()
    return order


def next_day_too(periods: Periods) -> Periods:
    """A table that lies within 24 hours repeats every day. The first row holds from midnight, as on the first day."""
    start_h = periods.start_h
    if len(start_h) == 1 or start_h[-1] - start_h[0] >= 24:
        return periods
    again = np.flatnonzero(start_h + 24 < LATEST_CLOCK_H)
    next_h = start_h[again] + 24
    if start_h[-1] < 24:
        next_h[0] = 24
    rows = np.append(np.arange(len(start_h)), again)
    return type(periods)(np.append(start_h, next_h), *(column[rows] for column in periods[1:]))


def _with_names(header: Header) -> Layout:
    """Every other column of numbers is a road class, such as "ring (km/h)"."""
    names, rows = [], islice(header.sheet.rows(), header.row, header.row + MAX_PERIODS)
    numeric = {place for row in rows for place, cell in enumerate(row) if cell.strip()[:1].isdigit()}
    cells = [cell for place, cell in enumerate(header.cells) if place in numeric]
    for cell in [cell for cell in cells if key(cell) and START not in match_header((cell,), SPEEDS)]:
        unit = next((unit for unit in UNITS["speed"] if key(cell).endswith(unit) and key(cell) != unit), "")
        if words(cell)[:1] not in (["end"], ["to"], ["until"]):
            names.append(key(cell).removesuffix(unit))
    classes = (replace(SPEED, name=name) for name in dict.fromkeys(names))
    return replace(SPEEDS, columns=(START, *classes)[: MAX_ROAD_CLASSES + 1])
