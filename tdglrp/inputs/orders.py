"""The tables of order lines and of days. An export with places on its lines is the table of customers too."""

import math
import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from datetime import date, timedelta

import numpy as np

from tdglrp.errors import suggestion
from tdglrp.inputs.cells import read_day
from tdglrp.inputs.columns import Column, Layout, key, optional, units
from tdglrp.inputs.dates import days_in, meanings_of, same_days
from tdglrp.inputs.files import LISTED, quoted
from tdglrp.inputs.places import check_places, place_columns
from tdglrp.inputs.sites import (
    CUSTOMERS,
    DEMAND,
    DEMAND_FACTORS,
    OF_ORDER,
    ORDER_EXTRAS,
    SERVICE,
    check_unique,
    check_windows,
    gaps_of,
)
from tdglrp.inputs.table import Table
from tdglrp.model.instance import LABELS, Customers, Days, Orders, extra_of
from tdglrp.settings.fields import LATEST_CLOCK_H, clock_hours
from tdglrp.settings.limits import MAX_ORDER_BYTES, MAX_ORDER_ROWS
from tdglrp.settings.scenario import Shift

OF_CUSTOMERS = {column.name: column for column in CUSTOMERS.columns}
OF_SITE = ("vehicles", "excluded_vehicles", "release", "zone", *LABELS)  # what all of a customer's lines have in common
DELIVERY_DAY = (
    "delivery day, delivery days, delivery date, deliv date, date of delivery, requested delivery date, "
    "planned delivery date, weekday, day of week, lieferdatum, liefertag, 配送日期, 送货日期"
)
OTHER_DATES = "due date, required date, requested date, promised date, ship date, shipping date, date, datum, 日期"
DAY = Column("day", "text", DELIVERY_DAY, guesses=OTHER_DATES, parse=read_day)
PLAIN_IDS = ("id", "code", "name", "no", "序号", "编码", "编号", "名称")  # more likely the order's own
CUSTOMER = ",".join(name for name in OF_CUSTOMERS["id"].synonyms.split(",") if key(name) not in PLAIN_IDS)
ORDER_NO = "order number, order id, order nr, order ref, order, sales order, auftrag, auftragsnummer, 订单号, 订单编号"
WEIGHTS = "weights, frequency, share, days, days per year, count, 权重"
GAMMA = "γ, congestion, congestion factor, traffic, traffic factor, 拥堵系数"

ORDERS = Layout(
    "orders",
    (
        Column("customer", "text", CUSTOMER, guesses="id, code, name, 编号, 名称", alias="id"),
        DAY,
        DEMAND,
        *DEMAND_FACTORS,
        replace(OF_CUSTOMERS["pallets"], blank=math.nan),
        replace(SERVICE, required=False, blank=math.nan),
        OF_CUSTOMERS["earliest"],
        OF_CUSTOMERS["latest"],
        *OF_ORDER,
        optional("order_no", "label", ORDER_NO),
    ),
    "order, order lines, deliveries, shipments, 订单",
    MAX_ORDER_ROWS,
    MAX_ORDER_BYTES,
    max_dates=MAX_ORDER_ROWS,
    several_windows=True,
    cancellable=True,
)
PLACES = [replace(OF_CUSTOMERS[name], blank=math.nan) for name in ("lon", "lat")]
ORDERS_WITH_PLACES = replace(ORDERS, columns=(*ORDERS.columns, *PLACES, *(OF_CUSTOMERS[name] for name in OF_SITE)))
DAYS = Layout(
    "days",
    (
        DAY,
        optional("weight", "number", WEIGHTS, units("percent", over=100), blank=1.0),
        optional("gamma", "number", GAMMA, blank=1.0, least=0.001, most=1000),
    ),
    "day, 日期",
)


def is_by_day(lines: Table) -> bool:
    """Whether a table that was given as the customers holds order lines. Any customer may have some date."""
    header, days = key(lines.headers["day"][0]), set(lines["day"]) - {""}
    if len(set(lines["customer"])) < len(lines) or header == "day":
        return bool(days)
    return len(days) > 1 and header in map(key, DELIVERY_DAY.split(","))


def customers_on(lines: Table) -> Table:
    """The customers of order lines that have places, in the order of their first lines."""
    check_places(lines, "customer")
    by_customer = defaultdict(list)
    for index, name in enumerate(lines["customer"]):
        by_customer[name].append(index)
    first = [indices[0] for indices in by_customer.values()]
    own = [*place_columns(lines), *OF_SITE, *lines.extra]
    table = Table(lines.where, lines.given & set(own), {"id": lines["customer"][first]}, lines.rows[first])
    table.headers, table.unused, table.extra = lines.headers, lines.unused, lines.extra
    for name in own:
        values = [_of_customer(lines, name, indices) for indices in by_customer.values()]
        table.columns[name] = np.array(values, lines[name].dtype)
    blanks = {"demand_kg": 0, "service_h": math.nan, "earliest": -math.inf, "latest": math.inf, "pallets": 0}
    table.columns |= {name: np.full(len(first), blank, float) for name, blank in blanks.items()}
    return table


def _of_customer(lines: Table, name: str, indices: Sequence[int]) -> object:
    """What a customer's lines agree on. Some of them may leave it empty."""
    column, customer = lines[name], quoted(lines["customer"][indices[0]])
    filled = [index for index in indices if (column[index] if column.dtype == object else np.isfinite(column[index]))]
    if name == "note":
        return "; ".join(dict.fromkeys(column[filled]))
    if not filled and name in place_columns(lines):
        lines.complain(indices[0], name, f"the cell is empty, so {customer} has no place")
    other = next((index for index in filled if column[index] != column[filled[0]]), None)
    if other is not None and name not in LABELS and lines["customer"][other]:
        lines.complain(
            other, name, f"{customer} has another {name} in row {lines.rows[filled[0]]}, and can have only one"
        )
    return column[(filled or indices)[0]]


def orders_of(lines: Table, customers: Customers, shift: Shift) -> Orders:
    known = set(customers.id)
    for count, index in enumerate(index for index, name in enumerate(lines["customer"]) if name and name not in known):
        hint = suggestion(lines["customer"][index], customers.id) if count < LISTED else ""
        cause = f"{quoted(lines['customer'][index])} is no customer{hint and f' ({hint.strip()})'}"
        lines.complain(index, "customer", cause)
    _check_repeated_totals(lines)
    _repeat_standing_orders(lines)
    _place_dated_windows(lines, shift)
    _respell_days(lines)
    check_windows(lines, "customer", "earliest", "latest", shift)
    _check_service(lines, {customers.id[row] for row in np.flatnonzero(np.isnan(customers.service_h))})
    lines.check()
    return Orders(
        customer=tuple(lines["customer"]),
        day=tuple(lines["day"]),
        demand_kg=lines["demand_kg"],
        pallets=lines["pallets"],
        service_h=lines["service_h"],
        earliest_h=lines["earliest"],
        latest_h=lines["latest"],
        closed_h=gaps_of(lines),
        extra=extra_of({name: lines[name] for name in ORDER_EXTRAS}),
        order_no=tuple(lines["order_no"]) if any(lines["order_no"]) else None,
    )


def _check_repeated_totals(lines: Table) -> None:
    """An export may repeat an order's weight on each of its lines."""
    header = lines.headers.get("demand_kg", ("", ""))[0]
    if not re.search("total|order|shipment|总", key(header)):
        return
    by_order = defaultdict(list)
    for index, order in enumerate(zip(lines["customer"], lines["day"], lines["order_no"], strict=True)):
        by_order[order].append(index)
    several = [indices for indices in by_order.values() if len(indices) > 1]
    if several and all(
        len(set(lines["demand_kg"][indices])) == 1 and lines["demand_kg"][indices[0]] for indices in several
    ):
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
        closes += 24 * (
            lines["latest"][index] == 0 and (opens >= closes or lines["earliest"][index] <= 0)
        )  # a date alone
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
    visits = list(zip(lines["customer"], lines["day"], strict=True))
    served = {visit for visit, hours in zip(visits, lines["service_h"], strict=True) if not np.isnan(hours)}
    for index, visit in enumerate(visits):
        if visit[0] in without_default and visit not in served:
            cause = f"{quoted(visit[0])} has no service time{SERVICE.advice}"
            lines.complain(index, "service_h", cause)
            if "service_h" not in lines.given:
                return


def days_of(table: Table, orders: Orders) -> Days:
    _respell_days(table, orders.day)
    check_unique(table, "day")
    known = dict.fromkeys(orders.day)
    for index, day in enumerate(table["day"]):
        if day and day not in known:
            cause = f"no order line is for {quoted(day)}; their days are such as {quoted(orders.day[0])}"
            table.complain(index, "day", cause)
    if not table["weight"].any() and set(known) <= set(table["day"]):
        table.complain(0, "weight", "every day has the weight 0")
    table.check()
    return Days(tuple(table["day"]), table["weight"], table["gamma"])
