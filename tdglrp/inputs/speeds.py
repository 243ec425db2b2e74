"""Speeds by period and road class: the user's table or a bundled one, and the classes of roads with a limit."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cache
from itertools import islice
from typing import Any, NamedTuple, TypeVar

import numpy as np

from tdglrp.errors import InputError
from tdglrp.inputs.about import SPEED_LIMITS, part_of
from tdglrp.inputs.files import listing, note
from tdglrp.inputs.headers import Header, choose_header
from tdglrp.inputs.layouts import Layout, match_header
from tdglrp.inputs.locating import BUNDLED, SPEED_PROFILES, Tables
from tdglrp.inputs.reading import is_empty
from tdglrp.inputs.sheets import Sheet
from tdglrp.inputs.table import Table
from tdglrp.inputs.units import UNITS, key, words
from tdglrp.model.columns import Column, optional
from tdglrp.model.instance import Instance, Speeds, Tariff, rows_of
from tdglrp.settings.fields import LATEST_CLOCK_H, clock_text
from tdglrp.settings.limits import MAX_PERIODS, MAX_ROAD_CLASSES, MAX_SPEED_KMH
from tdglrp.settings.source import Source

Periods = TypeVar("Periods", Speeds, Tariff)

LEAST_SPEED_KMH = 0.01
MINUTE_H = 1 / 60 + 1e-9  # a period may end at 06:59
BEIJING_LON, BEIJING_LAT = (115.4, 117.5), (39.4, 41.1)  # the municipality
SPEED_ROWS = "periods of speeds"
CLASS_HEADERS = "class #, road class #, road #, level #, speed #, kmh #, v#, c#, #级, 等级#, 道路等级#"
OSM_CLASSES = {"motorway": 1, "trunk": 2, "primary": 3, "secondary": 4, "tertiary": 5, "residential": 6}

ENDS = "to, until, end time, period end, valid to, valid until, bis, 结束时间"
START = Column(
    "start",
    "period",
    "period start, from, begin, time, hour, period, 开始, 开始时间, 时间, 时段",
    guesses="start time, from time, valid from, von, ab, timestamp, time of day",
)
END = optional("end", "closing", ENDS, blank=math.nan, rare=True)
SPEED = Column("", "speed", required=False, least=LEAST_SPEED_KMH, most=MAX_SPEED_KMH)
NUMBERS = map(str, range(1, MAX_ROAD_CLASSES + 1))
CLASSES = [replace(SPEED, name=number, synonyms=CLASS_HEADERS.replace("#", number)) for number in NUMBERS]
SPEEDS = Layout("speeds", (START, *CLASSES), "speed, traffic, 速度, 车速", MAX_PERIODS)
WITH_ENDS = replace(SPEEDS, columns=(START, END, *CLASSES))  # a start and an end alone do not make a sheet the speeds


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
    layout = replace(SPEEDS, columns=_named_columns(header)) if named else WITH_ENDS
    table = tables.read(sheets, layout, SPEED_ROWS)
    if not (columns := [name for name in table.headers if name not in (START.name, END.name)]):
        raise InputError(f"{table.where}: beside start, it needs a column of km/h for each road class: 1, 2, ...")
    sort_periods(table, "speed")
    names = OSM_CLASSES
    if not named:
        classes = {int(name): table[name] for name in columns}
    else:
        known = OSM_CLASSES.keys() >= set(columns)
        names = {name: OSM_CLASSES[name] if known else number for number, name in enumerate(columns, 1)}
        classes = {number: table[name] for name, number in names.items()}
        if len(columns) == 1 and not known:  # one speed for all roads
            classes = dict.fromkeys(OSM_CLASSES.values(), table[columns[0]])
        table.headers = {f"class {names[name]}" if name in names else name: at for name, at in table.headers.items()}
    # A class that the table skips is one that no arc may use. Any speeds will do to keep its place.
    by_class = [classes.get(number, classes[min(classes)]) for number in range(1, max(classes) + 1)]
    return SpeedTable(Speeds(table["start"], np.stack(by_class, axis=1)), sorted(classes), table.where, names)


def sort_periods(table: Table, what: str, *, all_day: bool = False) -> None:
    """Where periods have ends, they must leave no gap: not even between the last and the first, if it is `all_day`."""
    start_h = table["start"]
    falls = np.flatnonzero(np.diff(start_h) < 0) + 1
    if len(falls) == 1 and len(table) > 2 and start_h[-1] < start_h[0]:  # sorting would move the night to the morning
        advice = "Sort the rows; 02:00 on the next day is 26:00"
        table.complain(falls[0], "start", f"{clock_text(start_h[falls[0]])} is before the row above. {advice}")
    table.keep(np.argsort(start_h, kind="stable"))
    start_h = table["start"]
    for index in np.flatnonzero(np.diff(start_h) == 0):
        table.complain(index + 1, "start", f"row {table.rows[index]} starts at {clock_text(start_h[index])} too")
    table.check()
    following_h = np.append(start_h[1:], start_h[0] if all_day and np.ptp(start_h) < 24 else np.nan)
    for index in np.flatnonzero(abs((table["end"] - following_h + 12) % 24 - 12) > MINUTE_H):
        cause = f"the period ends at {clock_text(table['end'][index])}, and the next starts at"
        table.complain(index, "end", f"{cause} {clock_text(following_h[index])}. Each hour needs one {what}")
    table.check()


def next_day_too(periods: Periods) -> Periods:
    """A table that lies within 24 hours repeats every day. The first row holds from midnight, as on the first day."""
    start_h = periods.start_h
    if len(start_h) == 1 or start_h[-1] - start_h[0] >= 24:
        return periods
    again = np.flatnonzero(start_h + 24 < LATEST_CLOCK_H)
    next_h = start_h[again] + 24
    if start_h[-1] < 24:
        next_h[0] = 24
    return rows_of(periods, np.append(np.arange(len(start_h)), again))._replace(start_h=np.append(start_h, next_h))


def _named_columns(header: Header) -> tuple[Column, ...]:
    """Every other column of numbers is a road class, such as "ring (km/h)"."""
    names, rows = [], islice(header.sheet.rows(), header.row, header.row + MAX_PERIODS)
    numeric = {place for row in rows for place, cell in enumerate(row) if cell.strip()[:1].isdigit()}
    ends = [key(cell) for cell in header.cells if words(cell)[:1] in (["end"], ["to"], ["until"])]
    end = replace(END, synonyms=", ".join([ENDS, *ends]))
    for cell in [cell for place, cell in enumerate(header.cells) if place in numeric and key(cell)]:
        if not match_header((cell,), Layout("periods", (START, end))):
            unit = next((unit for unit in UNITS["speed"] if key(cell).endswith(unit) and key(cell) != unit), "")
            names.append(key(cell).removesuffix(unit))
    return START, end, *[replace(SPEED, name=name) for name in dict.fromkeys(names)][:MAX_ROAD_CLASSES]


@cache
def profile(name: str) -> SpeedTable:
    tables = Tables(Source(speeds=str(SPEED_PROFILES[name])), BUNDLED / "beijing")
    return read_speeds(tables, tables.require(SPEEDS))


def speeds_of(tables: Tables, own_numbers: bool) -> SpeedTable:
    """The user's own tables are read on top of the bundled Beijing, whose speeds are then a default like any other."""
    is_set = tables.is_set(SPEEDS)
    beijings = tables.path == SPEED_PROFILES["beijing"].parent and not is_set
    sheets = [] if beijings and own_numbers else tables.find(SPEEDS)
    if not sheets or (sheets[0].title and not is_set and is_empty(sheets, SPEEDS)):
        return _with_stated_limits(profile("city" if own_numbers else "beijing"), tables.stated)
    return _with_stated_limits(read_speeds(tables, sheets), tables.stated)


def profile_of(instance: Instance) -> str:
    """The bundled profile that has these speeds, if one does. Real roads add classes, and a night adds periods."""
    start_h, speed_kmh = instance.speeds
    day = start_h[start_h < 24], speed_kmh[start_h < 24, : len(OSM_CLASSES)]
    return next((name for name in SPEED_PROFILES if all(map(np.array_equal, day, profile(name).speeds))), "")


def has_travel_times(instance: Instance) -> bool:
    """With a class for each pair of sites, and so more than a table of speeds holds."""
    return instance.speeds.speed_kmh.shape[1] > MAX_ROAD_CLASSES and not instance.streets


def check_foreign_speeds(instance: Instance, source: Source, own_numbers: bool) -> None:
    """Beijing's speeds also come with its tables and with a template, so they are known by their values."""
    bounds = zip((instance.lon, instance.lat), (BEIJING_LON, BEIJING_LAT), strict=True)
    at_home = instance.coordinates != "plane" and all(low <= np.median(at) <= high for at, (low, high) in bounds)
    if at_home or source.speeds or profile_of(instance) != "beijing":
        return
    cause = f"The speeds are Beijing's, and the sites of {instance.name} are not in Beijing."
    advice = "Give your own with speeds=FILE or travel_times=FILE, or take a generic city's with speeds=city."
    if own_numbers:
        raise InputError(f"{cause} {advice} Without a table of speeds, that is the default.")
    note(f"{cause} {advice}")


def with_limits(speeds: Speeds, limited: np.ndarray) -> Speeds:
    """Add a class for each row of (class, km/h): that class's speeds, but none above the limit."""
    capped = np.minimum(speeds.speed_kmh[:, limited[:, 0].astype(int)], limited[:, 1])
    return Speeds(speeds.start_h, np.hstack([speeds.speed_kmh, capped]))


def limits_to_state(instance: Instance) -> dict[int, list[float]]:
    """For an export: by limited class, the class that it follows and its km/h. So they follow other speeds too."""
    limited = instance.streets.get("limited", np.zeros((0, 2))).tolist()
    first = instance.speeds.speed_kmh.shape[1] - len(limited) + 1
    return {number: [int(base) + 1, kmh] for number, (base, kmh) in enumerate(limited, first)}


def _with_stated_limits(table: SpeedTable, stated: Mapping[str, Any]) -> SpeedTable:
    if not (limits := part_of(stated, [SPEED_LIMITS])):
        return table
    try:
        rows = np.array(sorted((int(name.partition(".")[2]), *pair) for name, pair in limits.items()), float)
        number, base, kmh = rows.T
        in_order = (np.diff(number) == 1).all() and number[-1] <= MAX_ROAD_CLASSES
        if not (in_order and (base < number[0]).all() and (kmh >= 1).all()):
            raise ValueError
    except (ValueError, TypeError):
        raise InputError(f"{SPEED_LIMITS} should give the last road classes, each as in '7: [3, 50.0]'.") from None
    table.require(base.astype(int).tolist(), SPEED_LIMITS)
    columns = np.minimum(np.arange(int(number[0]) - 1), table.speeds.speed_kmh.shape[1] - 1)
    speeds = with_limits(Speeds(table.speeds.start_h, table.speeds.speed_kmh[:, columns]), rows[:, 1:] - [1, 0])
    return table._replace(speeds=speeds, classes=sorted({*table.classes, *map(int, number)}))
