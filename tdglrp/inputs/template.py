"""An instance as a workbook with every sheet and every column, for a user to fill in."""

import json
import math
import re
from collections.abc import Container
from pathlib import Path
from typing import Any

from tdglrp.inputs.about import Stated
from tdglrp.inputs.account import LAYOUTS
from tdglrp.inputs.cells import guarded
from tdglrp.inputs.layouts import Layout
from tdglrp.inputs.places import on_plane
from tdglrp.inputs.plans import PLAN
from tdglrp.model.columns import CLOCKS
from tdglrp.settings.fields import clock_hours, flattened, settings_of
from tdglrp.settings.scenario import Scenario
from tdglrp.settings.source import Source

GUIDE = {
    "depots": "The depots that you have or could rent. fixed_cost and carbon_kg are per day.",
    "customers": "One row a customer. Service starts between earliest and latest. vehicles lists the kinds that may "
    "serve it, as in van;bike.",
    "vehicles": "Optional. One row a kind of truck, with its payload, and litres_per_km or else kwh_per_km and "
    "battery_kwh. standing_cost is paid on every working day, fixed_cost when it drives. A blank count is no limit.",
    "chargers": "Optional. Where trucks may charge by day. One with a fixed_cost is a candidate, paid only if used.",
    "tariff": "Optional. The price of energy, from each start until the next.",
    "speeds": "Optional. km/h on each road class, from each start until the next. Without rows, a default.",
    "orders": "Optional. Order lines for many days, in place of the customers' demand.",
    "days": "Optional. The weight and the traffic of each day of the orders.",
    "zones": "Optional. A truck of these kinds pays the charge once a day for a stop inside; or write banned.",
    "years": "Optional, for decide years=5. From year 1: factors on today's demand and prices, as in 1.05.",
    "arcs": "Optional. The km between all sites. Without rows, the roads are synthetic or those of roads=.",
    "travel_times": "Optional. The time between all sites, for the whole day or by departure, in place of speeds.",
    "plan": "Optional. Today's plan, a row a stop. Price it with solver=given solver.plan= and this file's name.",
    "instance": "Optional. Settings that hold unless the command gives others.",
}
MAX_WIDTH = 45

Columns = dict[str, list[Any]]


def write_workbook(path: Path, tables: dict[str, Columns], about: Stated, credit: str) -> None:
    from openpyxl import Workbook  # slow to import

    book = Workbook(write_only=True)
    guide = {"sheet": [*GUIDE, ""], "holds": [*GUIDE.values(), credit]}
    _add_sheet(book, "read me", guide, width=120)
    for layout in (*LAYOUTS, PLAN):
        layout = on_plane(layout) if about["coordinates"] == "plane" else layout
        clocks = {column.name for column in layout.columns if column.kind in CLOCKS}
        _add_sheet(book, layout.name, _with_every_column(layout, tables.get(layout.name, {})), clocks)
    stated, known = flattened(about), settings_of(Source) | settings_of(Scenario)
    values = [
        each if isinstance(each, str | float) else json.dumps(each, ensure_ascii=False) for each in stated.values()
    ]
    meanings = [known[name].metadata["about"] if name in known else "" for name in stated]
    _add_sheet(book, "instance", {"setting": list(stated), "value": values, "meaning": meanings}, width=80)
    book.save(path)


def _with_every_column(layout: Layout, columns: Columns) -> Columns:
    """But for the rare ones, and the road classes that are not in use."""
    if layout.name == "speeds":
        return columns or {"start": []}
    names = [column.name for column in layout.columns if not (column.rare or column.factor_of)]
    if columns and layout.name in ("arcs", "plan"):  # where an empty cell would be a fault
        names = list(columns)
    blank = [""] * len(next(iter(columns.values()), []))
    return dict.fromkeys(names, blank) | columns


def _add_sheet(book: Any, title: str, columns: Columns, clocks: Container[str] = (), width: int = MAX_WIDTH) -> None:
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    sheet = book.create_sheet(title)
    sheet.freeze_panes = "B2"
    for number, (name, values) in enumerate(columns.items(), 1):
        longest = max(len(value) if isinstance(value, str) else 8 for value in (name, *values[:1000]))
        sheet.column_dimensions[get_column_letter(number)].width = min(longest + 3, width)
    header = [_cell(sheet, name, False) for name in columns]
    for cell in header:
        cell.font = Font(bold=True)
    sheet.append(header)
    for row in zip(*columns.values(), strict=True):
        sheet.append([_cell(sheet, value, name in clocks) for name, value in zip(columns, row, strict=True)])


def _cell(sheet: Any, value: Any, is_clock: bool) -> Any:
    from openpyxl.cell import WriteOnlyCell

    if value in (None, "") or (isinstance(value, float) and not math.isfinite(value)):
        return None
    if is_clock and re.fullmatch(r"\d\d:\d\d", value):
        cell = WriteOnlyCell(sheet, clock_hours(value) / 24)
        cell.number_format = "[hh]:mm"
    elif isinstance(value, str):
        cell = WriteOnlyCell(sheet, guarded(value) if value.startswith("'") else value)
        cell.data_type = "s"  # or =A1 would be a formula
    else:
        cell = WriteOnlyCell(sheet, repr(value))  # openpyxl would drop a number's last digit
        cell.data_type = "n"
    return cell
