"""The tables of depots and of customers."""

import math
from collections.abc import Sequence

import numpy as np

from tdglrp.errors import InputError
from tdglrp.inputs.columns import CLOCK, DEGREES, HOURS, KILOGRAMS, MONEY_PER_DAY, MONEY_PER_KG, Column, Layout
from tdglrp.inputs.files import quoted
from tdglrp.inputs.sheets import Sheet
from tdglrp.inputs.table import Table, read_sheets
from tdglrp.model.arcs import great_circle_rad
from tdglrp.model.instance import Customers, Depots
from tdglrp.settings.fields import LATEST_CLOCK_H, clock_text
from tdglrp.settings.limits import MAX_SITES

FAR_RAD = 0.08  # some 500 km


def _id(kind: str, chinese: str) -> Column:
    codes = "# id, # code, # no, # number, site id, node id, @编号, @id, 编号, 编码, code"
    names = "#, # name, @, @名称, name, 名称, site, node, no, 序号"
    return Column("id", "text", f"{codes}, {names}".replace("#", kind).replace("@", chinese))


PLACE = (
    Column("lon", "number", "longitude, lng, long, 经度, x", DEGREES, least=-180, most=180),
    # Latitudes up to 180 are read, so that swapped columns can be told from other mistakes.
    Column("lat", "number", "latitude, 纬度, y", DEGREES, least=-180, most=180),
)
DEPOTS = Layout(
    "depots",
    (
        _id("depot", "仓库"),
        *PLACE,
        Column("capacity_kg", "number", "capacity, cap, depot capacity, max capacity, 容量, 仓库容量", KILOGRAMS),
        Column(
            "fixed_cost", "number", "fixed costs, opening cost, daily cost, cost, 固定成本, 固定费用", MONEY_PER_DAY
        ),
        Column(
            "carbon_kg",
            "number",
            "carbon, co2, co2e, emissions, carbon emission, carbon emissions, co2 emissions, 碳排放, 碳排放量",
            KILOGRAMS,
            required=False,
            blank=0.0,
        ),
        Column(
            "handling_per_kg",
            "number",
            "handling, handling cost, handling rate, 装卸成本, 处理成本",
            MONEY_PER_KG,
            required=False,
            blank=math.nan,
        ),
    ),
    "depot, warehouses, 仓库, 配送中心",
    MAX_SITES,
)
CUSTOMERS = Layout(
    "customers",
    (
        _id("customer", "客户"),
        *PLACE,
        Column("demand_kg", "number", "demand, weight, load, order weight, quantity kg, 需求, 需求量, 重量", KILOGRAMS),
        Column(
            "service_h",
            "number",
            "service, service time, service duration, unloading time, 服务时间, 服务时长",
            HOURS,
            most=LATEST_CLOCK_H,
            most_without_unit=2,
        ),
        Column(
            "earliest",
            "clock",
            "earliest arrival, earliest start, window start, time window start, tw start, ready, opens, open, "
            "opening, 最早, 最早时间, 最早到达时间, 时间窗开始",
            CLOCK,
            required=False,
            blank=-math.inf,
        ),
        Column(
            "latest",
            "clock",
            "latest arrival, latest start, window end, time window end, tw end, due, deadline, closes, close, "
            "closing, 最晚, 最晚时间, 最晚到达时间, 时间窗结束",
            CLOCK,
            required=False,
            blank=math.inf,
        ),
    ),
    "customer, clients, 客户",
    MAX_SITES,
)


def read_sites(depot_sheets: Sequence[Sheet], customer_sheets: Sequence[Sheet]) -> tuple[Depots, Customers]:
    """Read both tables, and report the faults of both at once."""
    tables, errors = [], []
    for sheets, layout in ((depot_sheets, DEPOTS), (customer_sheets, CUSTOMERS)):
        try:
            tables.append(_read(sheets, layout))
        except InputError as error:
            errors.append(str(error))
    if errors:
        raise InputError("\n".join(errors))
    depots, customers = tables
    if len(depots) + len(customers) > MAX_SITES:
        raise InputError(
            f"{customers.where}: {len(customers):,} customers and {len(depots):,} depots are past the limit of "
            f"{MAX_SITES:,} sites."
        )
    _check_together(customers, depots, "depots")
    _check_together(depots, customers, "customers")
    return (
        Depots(tuple(depots["id"]), *(depots[column.name] for column in DEPOTS.columns[1:])),
        Customers(tuple(customers["id"]), *(customers[column.name] for column in CUSTOMERS.columns[1:])),
    )


def _read(sheets: Sequence[Sheet], layout: Layout) -> Table:
    table = read_sheets(sheets, layout)
    first_row: dict[str, int] = {}
    for index, (name, row) in enumerate(zip(table["id"], table.rows, strict=True)):
        if name and first_row.setdefault(name, row) != row:
            table.complain(index, "id", f"{quoted(name)} is also the id in row {first_row[name]}")
    _check_latitudes(table)
    if layout is CUSTOMERS:
        _check_windows(table)
    table.check()
    return table


def _check_latitudes(table: Table) -> None:
    wrong = np.flatnonzero(abs(table["lat"]) > 90)
    whole_table = len(wrong) == len(table) > 1
    for index in wrong[:1] if whole_table else wrong:
        cause = f"{table['lat'][index]:g} is no latitude" + (", nor is any below it" if whole_table else "")
        table.complain(index, "lat", cause + (": lon and lat look swapped" if abs(table["lon"][index]) <= 90 else ""))


def _check_windows(table: Table) -> None:
    for index in np.flatnonzero(table["earliest"] > table["latest"]):
        opens, closes = (clock_text(table[name][index], exact=True) for name in ("earliest", "latest"))
        cause = f"{quoted(table['id'][index])} closes at {closes}, before it opens at {opens}"
        table.complain(index, "latest", f"{cause} (02:00 on the next day is 26:00)")


def _check_together(table: Table, others: Table, other_name: str) -> None:
    """West of 90° E a swapped pair is a valid place, but one far from all the other sites."""
    lon, lat = table["lon"], table["lat"]
    centre = np.median(others["lon"]), np.median(others["lat"])
    for index in np.flatnonzero(great_circle_rad(lat, lon, *centre) < great_circle_rad(lon, lat, *centre) / 10):
        if great_circle_rad(lon[index], lat[index], others["lon"], others["lat"]).min() > FAR_RAD:
            cause = f"lon and lat look swapped, here or in the {other_name}: they put {quoted(table['id'][index])}"
            table.complain(index, "lon", f"{cause} far from all of those")
    table.check()
