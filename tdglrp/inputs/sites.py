"""The tables of depots, customers and chargers."""

import math
import re
from collections.abc import Collection
from typing import Any, TypeVar

import numpy as np

from tdglrp.errors import suggestion
from tdglrp.inputs.cells import bare_number, read_duration, read_flag
from tdglrp.inputs.columns import (
    CLOCK,
    HOURS,
    KILOGRAMS,
    KILOWATTS,
    MONEY_PER_DAY,
    MONEY_PER_KG,
    MONEY_PER_KWH,
    RATES,
    Column,
    Layout,
    optional,
    units,
)
from tdglrp.inputs.files import quoted
from tdglrp.inputs.places import PLACE, check_places, place_columns
from tdglrp.inputs.table import Table
from tdglrp.inputs.windows import check_windows, window_columns
from tdglrp.model.instance import LABELS, Chargers, Customers, Depots
from tdglrp.settings.fields import LATEST_CLOCK_H
from tdglrp.settings.limits import MAX_SITES

Sites = TypeVar("Sites", Depots, Customers, Chargers)

ALL_KINDS = ("all", "any", "*", "-", "全部", "不限")
# What an empty cell of each optional field becomes.
BLANKS = {"opens_h": -math.inf, "closes_h": math.inf, "reload_h": math.nan, "charge_kw": 0, "must_open": False}
BLANKS |= {"pallets": 0, "release_h": -math.inf}


def id_column(kind: str, chinese: str, others: str) -> Column:
    """`others` are more words for this kind of site."""
    codes = "# id, # code, # no, # number, site id, node id, @编号, @id, 编号, 编码, code"
    names = "#, # name, @, @名称, name, 名称, site, node, no, 序号"
    guesses = [
        f"{word} {end}"
        for end in ("id", "code", "no", "nr", "number", "nummer", "", "name")
        for word in (kind, *others.split())
    ]
    return Column("id", "text", f"{codes}, {names}".replace("#", kind).replace("@", chinese), guesses=",".join(guesses))


def _labels(kinds: str) -> tuple[Column, ...]:
    names = ", ".join(f"{kind} name" for kind in f"{kinds} site location company".split())
    return (
        optional("name", "label", f"{names}, 名称, 客户名称, 仓库名称, 门店名称, {kinds.replace(' ', ',')}"),
        optional(
            "address",
            "label",
            "street address, delivery address, full address, address 1, address line 1, street, addr, "
            "adresse, anschrift, direccion, 地址, 收货地址",
        ),
        optional(
            "note",
            "label",
            "notes, comment, comments, remark, remarks, instructions, delivery instructions, driver "
            "note, bemerkung, 备注",
        ),
    )


def _minutes(name: str, synonyms: str, blank: float) -> Column:
    return optional(name, "number", synonyms, HOURS, blank=blank, most=24, most_without_unit=2, parse=read_duration)


RENT = "rent, rental, lease, rent cost, rental cost, lease cost, miete, loyer, 租金"
DEPOTS = Layout(
    "depots",
    (
        id_column("depot", "仓库", "warehouse hub dc facility location lager"),
        *PLACE,
        Column(
            "capacity_kg",
            "number",
            "capacity, cap, depot capacity, max capacity, 容量, 仓库容量",
            KILOGRAMS,
            guesses="daily capacity, throughput, max throughput, kapazitat, capacite, capacidad",
        ),
        Column(
            "fixed_cost",
            "number",
            "fixed costs, opening cost, daily cost, cost, 固定成本, 固定费用",
            MONEY_PER_DAY,
            guesses=f"{RENT}, fixkosten",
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
        *window_columns("opens", "closes", tentative=True),
        _minutes("reload_min", "reload, reload time, reloading time, loading time, turnaround, 装货时间", math.nan),
        optional(
            "charge_kw",
            "number",
            "charge, charger, charge power, charging power, charger power, charging, 充电功率",
            KILOWATTS,
            blank=0.0,
        ),
        optional(
            "must_open",
            "text",
            "must be open, must stay open, forced open, keep open, mandatory, 必须开放",
            parse=read_flag,
        ),
        *_labels("depot warehouse"),
    ),
    "depot, warehouses, 仓库, 配送中心",
    MAX_SITES,
)
CUSTOMERS = Layout(
    "customers",
    (
        id_column(
            "customer", "客户", "client cust shop store outlet account shipto location kunde kunden 门店 cliente stop"
        ),
        *PLACE,
        Column(
            "demand_kg",
            "number",
            "demand, weight, load, order weight, quantity kg, 需求, 需求量, 重量",
            KILOGRAMS,
            guesses="gross weight, gross wt, total weight, total gross weight, delivery weight, shipment "
            "weight, wt, mass, gewicht, bruttogewicht, poids, peso, 毛重, 总重量, 货重, "
            "daily demand, bedarf, demande, demanda",
            with_unit="quantity, qty, amount, order quantity, order size, delivery, gross, ",
        ),
        Column(
            "service_h",
            "number",
            "service, service time, service duration, unloading time, 服务时间, 服务时长",
            HOURS,
            most=LATEST_CLOCK_H,
            most_without_unit=2,
            guesses="unloading, unload time, unload, stop time, stop duration, time at stop, time on site, "
            "dwell, dwell time, visit duration, duration, servicezeit, standzeit, 卸货时间, "
            "temps de service, tiempo de servicio",
            parse=read_duration,
            advice=" (service_min=10 gives 10 minutes to the customers that have none)",
        ),
        *window_columns("earliest", "latest"),
        optional(
            "pallets",
            "number",
            "pallet, pallet count, number of pallets, no of pallets, pallet spaces, paletten, palettes, 托盘, 托盘数",
            units("pallets pallet plt"),
            blank=0.0,
        ),
        optional(
            "vehicles",
            "text",
            "allowed vehicles, vehicles allowed, allowed vehicle types, vehicle types, vehicle type, "
            "vehicle, allowed trucks, 车型, 允许车型",
        ),
        optional(
            "release",
            "clock",
            "release time, release date, released, released at, goods ready, ready at depot, 备货完成时间",
            CLOCK,
            blank=-math.inf,
        ),
        *_labels("customer client shop store"),
    ),
    "customer, clients, 客户",
    MAX_SITES,
)
PRICE = "price, energy price, electricity price, rate, tariff, 电价, 价格"
CHARGERS = Layout(
    "chargers",
    (
        id_column("charger", "充电站", "station location 充电桩"),
        *PLACE,
        Column(
            "power_kw",
            "number",
            "power, kw, max power, charge power, charging power, charge, output, max output, leistung, 功率",
            KILOWATTS,
            least=0.001,
        ),
        optional("price_per_kwh", "number", PRICE, MONEY_PER_KWH, with_unit=RATES),
        _minutes("setup_min", "setup, setup time, plug in time, connection time, 准备时间", 0.0),
        optional(
            "fixed_cost",
            "number",
            f"fixed costs, daily cost, opening cost, 固定成本, {RENT}",
            MONEY_PER_DAY,
            blank=0.0,
            with_unit=RATES,
        ),
        *_labels("charger station"),
    ),
    "charger, charging stations, charging points, charge points, stations, 充电站, 充电桩",
    MAX_SITES,
)


def check_sites(table: Table, night: bool) -> Table:
    """Raise all the faults that one table of sites shows alone."""
    check_unique(table, "id")
    check_places(table, "id")
    for ends in (("earliest", "latest"), ("opens", "closes")):
        if ends[0] in table.columns:
            check_windows(table, "id", *ends, night)
    table.check()
    return table


def check_unique(table: Table, column: str) -> None:
    first_row: dict[str, int] = {}
    for index, (name, row) in enumerate(zip(table[column], table.rows, strict=True)):
        if name and first_row.setdefault(name, row) != row:
            table.complain(index, column, f"{quoted(name)} is also the {column} in row {first_row[name]}")


def depots_of(table: Table) -> Depots:
    fields = _fields(table, "capacity_kg", "fixed_cost", "carbon_kg", "handling_per_kg", "charge_kw")
    fields |= {"opens_h": table["opens"], "closes_h": table["closes"], "must_open": table["must_open"].astype(bool)}
    return without_blank_columns(Depots(**fields, reload_h=_through_minutes(table["reload_min"])))


def customers_of(table: Table, kinds: Collection[str]) -> Customers:
    if "pallets" in table.given and not kinds:
        table.leave_out("pallets", "there is no vehicles table to limit them")
        table["pallets"][:] = 0
    fields = _fields(table, "demand_kg", "service_h", "pallets")
    fields |= {f"{name}_h": table[name] for name in ("earliest", "latest", "release")}
    return without_blank_columns(Customers(**fields, vehicles=_allowed_kinds(table, kinds)))


def chargers_of(table: Table) -> Chargers:
    fields = _fields(table, "power_kw", "price_per_kwh", "fixed_cost")
    return without_blank_columns(Chargers(**fields, setup_h=_through_minutes(table["setup_min"])))


def without_blank_columns(sites: Sites) -> Sites:
    """An optional column without a filled cell is no column, so that it changes neither the model nor the digest."""

    def is_blank(name: str, column: Any) -> bool:
        if isinstance(column, np.ndarray):
            return np.array_equal(column, np.full(len(column), BLANKS[name]), equal_nan=True)
        return not any(column or ())

    blank: dict[str, Any] = {name: None for name in sites._field_defaults if is_blank(name, getattr(sites, name))}
    return sites._replace(**blank)


def _fields(table: Table, *numbers: str) -> dict[str, Any]:
    """What every table of sites has, and these columns."""
    fields: dict[str, Any] = {name: tuple(table[name]) for name in ("id", *LABELS)}
    first, second = place_columns(table)
    return fields | {"lon": table[first], "lat": table[second]} | {name: table[name] for name in numbers}


def _through_minutes(hours: np.ndarray) -> np.ndarray:
    """The same bits, whether it was written in hours or in minutes."""
    return np.round(hours * 60, 9) / 60


def _allowed_kinds(table: Table, kinds: Collection[str]) -> tuple[tuple[str, ...], ...] | None:
    """For each customer, in the order of the vehicles table."""
    if "vehicles" not in table.given:
        return None
    if not kinds or all(bare_number(cell) is not None and cell not in kinds for cell in table["vehicles"] if cell):
        table.leave_out("vehicles", "it names no kind of vehicle" if kinds else "there is no vehicles table")
        return None
    known = {kind.casefold(): kind for kind in kinds} | {kind: kind for kind in kinds}
    allowed = []
    for index, cell in enumerate(table["vehicles"]):
        names = [part.strip() for part in re.split("[;；]", cell)]
        names = [
            each.strip()
            for name in names
            for each in ([name] if name in known else re.split("[,，、|/+\n]| or ", name))
        ]
        named = {known.get(name) or known.get(name.casefold()) or name for name in names if name}
        for name in sorted(named - set(kinds)):
            if name.lower() not in ALL_KINDS:
                hint = suggestion(name, kinds).removesuffix("?").replace(" Did you mean", ": perhaps")
                table.complain(index, "vehicles", f"{quoted(name)} is no id of the vehicles table{hint}")
        allowed.append(tuple(kind for kind in kinds if kind in named) if named <= set(kinds) else ())
    table.check()
    return tuple(allowed)
