"""The table of speeds, by period and road class."""

from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from tdglrp.errors import InputError
from tdglrp.inputs.columns import CLOCK, SPEED, Column, Layout
from tdglrp.inputs.files import listing
from tdglrp.inputs.sheets import Sheet
from tdglrp.inputs.table import read_sheets
from tdglrp.model.instance import Speeds
from tdglrp.settings.fields import clock_text
from tdglrp.settings.limits import MAX_PERIODS, MAX_ROAD_CLASSES, MAX_SPEED_KMH

LEAST_SPEED_KMH = 0.01
CLASS_HEADERS = "class #, road class #, road #, level #, speed #, kmh #, v#, c#, #级, 等级#, 道路等级#"

SPEEDS = Layout(
    "speeds",
    (
        Column("start", "clock", "period start, from, begin, time, hour, period, 开始, 开始时间, 时间, 时段", CLOCK),
        *(
            Column(
                str(number),
                "number",
                CLASS_HEADERS.replace("#", str(number)),
                SPEED,
                required=False,
                least=LEAST_SPEED_KMH,
                most=MAX_SPEED_KMH,
            )
            for number in range(1, MAX_ROAD_CLASSES + 1)
        ),
    ),
    "speed, traffic, 速度, 车速",
    MAX_PERIODS,
)


class SpeedTable(NamedTuple):
    speeds: Speeds
    classes: list[int]  # those that the table has, from 1
    where: str

    def require(self, classes: Iterable[int], user: str) -> None:
        if missing := sorted(set(classes) - set(self.classes)):
            raise InputError(f"{self.where}: there is no column for road class {listing(map(str, missing))} of {user}.")


def read_speeds(sheets: Sequence[Sheet]) -> SpeedTable:
    table = read_sheets(sheets, SPEEDS)
    classes = sorted(int(name) for name in table.given - {"start"})
    if not classes:
        raise InputError(f"{table.where}: beside start, it needs a column of km/h for each road class: 1, 2, ...")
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
    # A class that the table skips is one that no arc may use. Any speeds will do to keep its place.
    columns = [table[str(number if number in classes else classes[0])] for number in range(1, classes[-1] + 1)]
    return SpeedTable(Speeds(start_h[order], np.stack(columns, axis=1)[order]), classes, table.where)
