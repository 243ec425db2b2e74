"""The tables of order lines and of days. An export with places on its lines is the table of customers too."""

import math
import re
from collections.abc import Sequence
from dataclasses import replace
from datetime import date, timedelta

import numpy as np

from tdglrp.inputs.cells import read_day
from tdglrp.inputs.dates import days_in, meanings_of, same_days
from tdglrp.inputs.files import LISTED, counted, listing, perhaps, quoted
from tdglrp.inputs.layouts import Layout
from tdglrp.inputs.places import check_places
from tdglrp.inputs.sites import CUSTOMERS, check_windows
from tdglrp.inputs.storing import stored
from tdglrp.inputs.table import Table
from tdglrp.inputs.units import is_one_of, key
from tdglrp.model.columns import TEXTS, Column, optional
from tdglrp.model.instance import Customers, Days, Orders
from tdglrp.model.rules import columns_of
from tdglrp.model.rules.windows import SERVICE
from tdglrp.settings.fields import LATEST_CLOCK_H, clock_hours
from tdglrp.settings.limits import MAX_ORDER_BYTES, MAX_ORDER_ROWS
from tdglrp.settings.scenario import Shift
from tdglrp.settings.source import Source

DELIVERY_DAY = (
    "delivery day, delivery days, delivery date, deliv date, date of delivery, requested delivery date, "
    "planned delivery date, weekday, day of week, lieferdatum, liefertag, 配送日期, 送货日期"
)
OTHER_DATES = "due date, required date, requested date, promised date, ship date, shipping date, date, datum, 日期"
DAY = Column("day", "text", DELIVERY_DAY, guesses=OTHER_DATES, parse=read_day)
PLAIN_IDS = "id, code, name, no, 序号, 编码, 编号, 名称"  # more likely the order's own
CUSTOMER = ",".join(name for name in CUSTOMERS.columns[0].synonyms.split(",") if not is_one_of(name, PLAIN_IDS))
ORDER_NO = "order number, order id, order nr, order ref, order, sales order, auftrag, auftragsnummer, 订单号, 订单编号"
WEIGHTS = "weights, frequency, share, days, days per year, count, 权重"
GAMMA = "γ, congestion, congestion factor, traffic, traffic factor, 拥堵系数"
RETURN = re.compile("(sales|customer)?(return|collect|pickup|empties|backhaul|retoure?|leergut|abholung|退货|回收)")
# A pickup point gets deliveries.
NO_RETURN = re.compile("deliver|(pickup|collect(ion)?)(point|locker|shop|store|station|cent(re|er)|hub)")
PICKUP_OF = {"demand_kg": "pickup_kg", "pallets": "pickup_pallets"}
NOT_GIVEN = {"required": False, "blank": math.nan}  # so that the customer's value, or the setting, can stand in

ORDERS = Layout(
    "orders",
    (
        Column("customer", "text", CUSTOMER, guesses="id, code, name, 编号, 名称", alias="id"),
        DAY,
        *columns_of("orders"),
        optional("order_no", "label", ORDER_NO),
    ),
    "order, order lines, deliveries, shipments, 订单",
    MAX_ORDER_ROWS,
    MAX_ORDER_BYTES,
    max_dates=MAX_ORDER_ROWS,
).changed(pallets=NOT_GIVEN, service_h=NOT_GIVEN)
ORDERS_WITH_PLACES = replace(
    ORDERS, columns=(*ORDERS.columns, *(each for each in CUSTOMERS.columns[1:] if each.name not in ORDERS))
).changed(lon={"blank": math.nan}, lat={"blank": math.nan})
DAYS = Layout(
    "days",
    (
        DAY,
        optional("weight", "share", WEIGHTS, blank=1.0),
        optional("gamma", "number", GAMMA, blank=1.0, least=0.001, most=1000),
    ),
    "day, 日期",
)


def settle_returns(table: Table, source: Source) -> None:
    """Move to the pickups what a line's type calls a return, and what is negative if the setting `returns` says so."""
    marks = {name for name in set(table["line_type"]) if RETURN.match(key(name)) and not NO_RETURN.search(key(name))}
    typed = np.array([name in marks for name in table["line_type"]], bool)
    negative = (table["demand_kg"] < 0) | (table["pallets"] < 0)
    if not typed.any():
        table.leave_out("line_type", "it marks no return")
    for index in np.flatnonzero((table["pickup_kg"] > 0) | (table["pickup_pallets"] > 0)):
        if "is empty" in table.faults.get(place := (int(table.rows[index]), "demand_kg"), ""):  # it only collects
            table["demand_kg"][index] = 0.0
            del table.faults[place]
    if len(unsettled := np.flatnonzero(negative & ~typed)):
        rows = listing(map(str, table.rows[unsettled]))
        lines = f"{counted(len(unsettled), 'lines')} with a negative amount (row {rows})"
        if source.returns:
            table.remarks.append(f"returns={source.returns} holds for {lines}")
        else:
            fix = "set returns=collect if trucks take them back, or returns=ignore if they are credit notes"
            table.complain(unsettled[0], "demand_kg", f"the table has {lines}: {fix}")
    for delivered, collected in PICKUP_OF.items():
        moved = (typed & (abs(table[delivered]) > 0)) | (table[delivered] < 0)
        table[collected][moved] = np.nan_to_num(table[collected][moved]) + abs(table[delivered][moved])
        table[delivered][moved] = 0.0
    if source.returns == "ignore":
        table.keep(np.flatnonzero(typed | ~negative))


def is_by_day(lines: Table) -> bool:
    """Whether a table that was given as the customers holds order lines. Any customer may have some date."""
    days = set(lines["day"]) - {""}
    if len(set(lines["customer"])) < len(lines) or key(lines.header("day")) == "day":
        return bool(days)
    return len(days) > 1 and is_one_of(lines.header("day"), DELIVERY_DAY)


def customers_on(lines: Table, layout: Layout) -> Table:
    """The customers of order lines that have places, in the order of their first lines."""
    check_places(lines, "customer")
    groups = lines.groups("customer")
    first, own = [indices[0] for indices in groups], [each for each in lines.layout.columns if each.name not in ORDERS]
    columns = {"id": lines["customer"][first]}
    for column in own:
        columns[column.name] = np.array([_agreed(lines, column, each) for each in groups], lines[column.name].dtype)
    lines.check()
    table = Table(
        lines.where, layout, columns, lines.rows[first], lines.given & {*columns}, lines.headers, lines.unused
    )
    table.fill_blanks()
    return table


def _agreed(lines: Table, column: Column, indices: Sequence[int]) -> object:
    """What a customer's lines have in a column. Some of them may leave it empty."""
    name, cells, customer = column.name, lines[column.name], lines["customer"][indices[0]]
    filled = [index for index in indices if (cells[index] if column.kind in TEXTS else np.isfinite(cells[index]))]
    if name == "note":
        return "; ".join(dict.fromkeys(cells[filled]))
    if not filled and column.required:
        lines.complain(indices[0], name, f"the cell is empty, so {quoted(customer)} has no place")
    other = next((index for index in filled if cells[index] != cells[filled[0]]), None)
    if other is not None and column.kind != "label" and customer:
        cause = f"{quoted(customer)} has another {name} in row {lines.rows[filled[0]]}, and can have only one"
        lines.complain(other, name, cause)
    return cells[(filled or indices)[0]]


def orders_of(lines: Table, customers: Customers, shift: Shift) -> Orders:
    known = {"", *customers.id}
    for count, index in enumerate(index for index, name in enumerate(lines["customer"]) if name not in known):
        name = lines["customer"][index]
        lines.complain(
            index, "customer", f"{quoted(name)} is no customer{perhaps(name, known if count < LISTED else ())}"
        )
    _check_repeated_totals(lines)
    _repeat_standing_orders(lines)
    _place_dated_windows(lines, shift)
    _respell_days(lines)
    check_windows(lines, "customer", shift)
    _check_service(lines, {customers.id[row] for row in np.flatnonzero(np.isnan(customers.service_h))})
    lines.check()
    return stored(Orders, lines)


def _check_repeated_totals(lines: Table) -> None:
    """An export may repeat an order's weight on each of its lines."""
    if not re.search("total|order|shipment|总", key(header := lines.header("demand_kg"))):
        return
    several, kg = [each for each in lines.groups("customer", "day", "order_no") if each[1:]], lines["demand_kg"]
    if several and all(len(set(kg[indices])) == 1 and kg[indices[0]] for indices in several):
        cause = f"{quoted(header)} is the same on all lines of each order, and would count once for each"
        lines.complain(several[0][1], "demand_kg", f"{cause}. Keep one line an order, or call it 'Line weight'")


def _repeat_standing_orders(lines: Table) -> None:
    days = {name: days_in(name) for name in set(lines["day"])}
    for name in [name for name in days if key(name) in ("daily", "everyday", "weekdays") and len(days) > 1]:
        lines.complain(np.argmax(lines["day"] == name), "day", f"{quoted(name)} is no day: list them, as in Mon-Fri")
    repeated = [day for name in lines["day"] for day in days[name]]
    lines.keep(np.repeat(np.arange(len(lines)), [len(days[name]) for name in lines["day"]]))
    lines["day"][:] = repeated


def _place_dated_windows(lines: Table, shift: Shift) -> None:
    """Times with a date count from the midnight before their line's shift: 01:00 on the next day is 25:00."""
    dated = [lines.columns.get(f"{end} date", np.full(len(lines), "")) for end in ("earliest", "latest")]
    meanings = meanings_of([*lines["day"], *dated[0], *dated[1]])
    dates = {name: [day for day in own if isinstance(day, date)] for name, own in meanings.items()}
    first_h, last_h = clock_hours(shift.start), clock_hours(shift.end)
    for index in np.flatnonzero((dated[0] != "") | (dated[1] != "")):
        opening, closing = dated[0][index] or dated[1][index], dated[1][index] or dated[0][index]
        own = dates[lines["day"][index]] or dates[opening]
        if not (dates[opening] and dates[closing]):
            lines.complain(index, "earliest", f"{quoted(opening)} or {quoted(closing)} is no date")
            continue
        opens, closes = (
            lines[end][index] + 24 * min(((day - base).days for day in dates[name] for base in own), key=abs)
            for end, name in (("earliest", opening), ("latest", closing))
        )
        if lines["latest"][index] == 0 and (opens >= closes or lines["earliest"][index] <= 0):  # a date alone
            closes += 24
        if last_h > 24 and (closes < first_h or (closes == math.inf and 0 < opens < last_h - 24)):  # the night before
            if len(dates[lines["day"][index]]) != 1:
                lines.complain(index, "day", "to tell which night is meant, write the day as in 2026-03-02")
            lines["day"][index], opens, closes = str(own[0] - timedelta(1)), opens + 24, closes + 24
        if closes < 0 or opens >= max(last_h, 24):
            lines.complain(index, "earliest", f"the window is not on the line's day, {quoted(lines['day'][index])}")
        lines["earliest"][index] = opens if opens >= 0 else -math.inf
        lines["latest"][index] = closes if not closes > LATEST_CLOCK_H else math.inf


def _respell_days(table: Table, known: Sequence[str] | None = None) -> None:
    table["day"][:] = list(map(same_days(table["day"], known).get, table["day"]))


def _check_service(lines: Table, without_default: set[str]) -> None:
    for indices in lines.groups("customer", "day") if without_default else ():
        if (name := lines["customer"][indices[0]]) in without_default and np.isnan(lines["service_h"][indices]).all():
            lines.complain(indices[0], "service_h", f"{quoted(name)} has no service time{SERVICE.advice}")
            if "service_h" not in lines.given:
                return


def days_of(table: Table, orders: Orders) -> Days:
    _respell_days(table, orders.day)
    table.check_unique("day")
    known = set(orders.day)
    for index, day in enumerate(table["day"]):
        if day and day not in known:
            cause = f"no order line is for {quoted(day)}; their days are such as {quoted(orders.day[0])}"
            table.complain(index, "day", cause)
    if not table["weight"].any() and known <= set(table["day"]):
        table.complain(0, "weight", "every day has the weight 0")
    table.check()
    return stored(Days, table)
