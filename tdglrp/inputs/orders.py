"""The tables of order lines and of days. An export with places on its lines is the table of customers too."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from tdglrp.errors import suggestion
from tdglrp.inputs.cells import read_day
from tdglrp.inputs.columns import Column, Layout, key, optional, units
from tdglrp.inputs.dates import same_days
from tdglrp.inputs.files import LISTED, quoted
from tdglrp.inputs.places import check_places, place_columns
from tdglrp.inputs.sites import CUSTOMERS, check_unique
from tdglrp.inputs.table import Table
from tdglrp.inputs.windows import check_windows
from tdglrp.model.instance import LABELS, Customers, Days, Orders
from tdglrp.settings.limits import MAX_ORDER_BYTES, MAX_ORDER_ROWS

OF_CUSTOMERS = {column.name: column for column in CUSTOMERS.columns}
DELIVERY_DAY = (
    "delivery day, delivery date, deliv date, weekday, day of week, lieferdatum, liefertag, 配送日期, 送货日期"
)
DAY = Column("day", "text", f"{DELIVERY_DAY}, ship date, shipping date, date, order date, datum, 日期", parse=read_day)
CUSTOMER = Column(
    "customer",
    "text",
    "customer id, customer code, customer no, customer number, 客户编号, 客户id, 客户",
    guesses=f"{OF_CUSTOMERS['id'].guesses}, 客户名称, site id, id, code, name, site, 编号, 名称",
    alias="id",
)
OWN_SERVICE = {"required": False, "blank": math.nan}

ORDERS = Layout(
    "orders",
    (
        CUSTOMER,
        DAY,
        OF_CUSTOMERS["demand_kg"],
        replace(OF_CUSTOMERS["pallets"], blank=math.nan),
        replace(OF_CUSTOMERS["service_h"], **OWN_SERVICE),  # type: ignore[arg-type]
        OF_CUSTOMERS["earliest"],
        OF_CUSTOMERS["latest"],
    ),
    "order, order lines, deliveries, shipments, 订单",
    MAX_ORDER_ROWS,
    MAX_ORDER_BYTES,
    max_dates=MAX_ORDER_ROWS,
)
ORDERS_WITH_PLACES = replace(
    ORDERS,
    columns=(
        *ORDERS.columns,
        *(replace(OF_CUSTOMERS[name], blank=math.nan) for name in ("lon", "lat")),
        *(OF_CUSTOMERS[name] for name in ("vehicles", "release", *LABELS)),
    ),
)
DAYS = Layout(
    "days",
    (
        DAY,
        optional(
            "weight",
            "number",
            "weights, frequency, share, days, days per year, count, 权重",
            units("percent", over=100),
            blank=1.0,
        ),
        optional(
            "gamma",
            "number",
            "γ, congestion, congestion factor, traffic, traffic factor, 拥堵系数",
            blank=1.0,
            least=0.001,
            most=1000,
        ),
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
    own = [*place_columns(lines), "vehicles", "release", *LABELS]
    table = Table(lines.where, lines.given & set(own), {"id": lines["customer"][first]}, lines.rows[first])
    table.headers, table.unused = lines.headers, lines.unused
    for name in own:
        values = [_of_customer(lines, name, indices) for indices in by_customer.values()]
        table.columns[name] = np.array(values, lines[name].dtype)
    blanks = {"demand_kg": 0, "service_h": math.nan, "earliest": -math.inf, "latest": math.inf, "pallets": 0}
    table.columns |= {name: np.full(len(first), blank, float) for name, blank in blanks.items()}
    return table


def _of_customer(lines: Table, name: str, indices: Sequence[int]) -> object:
    """What a customer's lines agree on. Some of them may leave it empty."""
    column, customer = lines[name], quoted(lines["customer"][indices[0]])
    filled = [
        index
        for index in indices
        if (column[index] and column.dtype == object) or (column.dtype != object and np.isfinite(column[index]))
    ]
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


def orders_of(lines: Table, customers: Customers, night: bool) -> Orders:
    known = set(customers.id)
    _respell_days(lines)
    for count, index in enumerate(index for index, name in enumerate(lines["customer"]) if name and name not in known):
        hint = suggestion(lines["customer"][index], customers.id) if count < LISTED else ""
        cause = f"{quoted(lines['customer'][index])} is no customer{hint and f' ({hint.strip()})'}"
        lines.complain(index, "customer", cause)
    check_windows(lines, "customer", "earliest", "latest", night)
    _check_service(
        lines, {name for name, hours in zip(customers.id, customers.service_h, strict=True) if np.isnan(hours)}
    )
    lines.check()
    numbers = (lines[name] for name in ("demand_kg", "pallets", "service_h", "earliest", "latest"))
    return Orders(tuple(lines["customer"]), tuple(lines["day"]), *numbers)


def _respell_days(table: Table, known: Sequence[str] | None = None) -> None:
    table["day"][:] = list(map(same_days(table["day"], known).get, table["day"]))


def _check_service(lines: Table, without_default: set[str]) -> None:
    visits = list(zip(lines["customer"], lines["day"], strict=True))
    served = {visit for visit, hours in zip(visits, lines["service_h"], strict=True) if not np.isnan(hours)}
    for index, visit in enumerate(visits):
        if visit[0] in without_default and visit not in served:
            cause = f"{quoted(visit[0])} has no service time{OF_CUSTOMERS['service_h'].advice}"
            lines.complain(index, "service_h", cause)
            if "service_h" not in lines.given:
                return


def days_of(table: Table, orders: Orders) -> Days:
    _respell_days(table, orders.day)
    check_unique(table, "day")
    known = dict.fromkeys(orders.day)
    for index, day in enumerate(table["day"]):
        if day and day not in known:
            table.complain(
                index, "day", f"no order line is for {quoted(day)}; their days are such as {quoted(orders.day[0])}"
            )
    if not table["weight"].any() and set(known) <= set(table["day"]):
        table.complain(0, "weight", "every day has the weight 0")
    table.check()
    return Days(tuple(table["day"]), table["weight"], table["gamma"])
