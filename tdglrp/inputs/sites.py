"""The tables of depots, customers and chargers."""

import math
import re
from collections.abc import Collection
from typing import Any, TypeVar

import numpy as np

from tdglrp.errors import suggestion
from tdglrp.inputs.cells import read_duration, read_flag
from tdglrp.inputs.columns import (
    CLOCK,
    HOURS,
    KILOGRAMS,
    KILOWATTS,
    MONEY,
    MONEY_PER_DAY,
    MONEY_PER_KG,
    MONEY_PER_KWH,
    RATES,
    Column,
    Layout,
    money_per,
    optional,
    units,
)
from tdglrp.inputs.files import quoted
from tdglrp.inputs.places import PLACE, check_places, place_columns
from tdglrp.inputs.table import Table
from tdglrp.inputs.values import NO_VALUE
from tdglrp.inputs.windows import read_spans, window_columns
from tdglrp.model.instance import LABELS, Chargers, Customers, Depots, Spans, extra_of
from tdglrp.settings.fields import LATEST_CLOCK_H, clock_hours, clock_text
from tdglrp.settings.limits import MAX_AMOUNT, MAX_SITES, MAX_YEARS
from tdglrp.settings.scenario import Shift
from tdglrp.settings.vehicle import curve_text

Sites = TypeVar("Sites", Depots, Customers, Chargers)

ALL_KINDS = ("all", "any", "*", "-", "全部", "不限")
ANY_TIME = (-math.inf, math.inf)
KIND_MARKS = re.compile("[,，、|/+\n]| or ")  # between kinds, unless an id holds them
# What an empty cell of each optional field becomes.
BLANKS = {"opens_h": -math.inf, "closes_h": math.inf, "reload_h": math.nan, "charge_kw": 0, "must_open": False}
BLANKS |= {"pallets": 0, "release_h": -math.inf}
OF_YEARS = ("open_cost", "close_cost", "lease_ends", "plugs", "night_kw", "grid_kw")
BLANKS |= dict.fromkeys((*OF_YEARS, "build_cost"), math.nan)

MOST_KW: dict[str, Any] = {"most": 5000, "most_without_unit": 1000}  # more is likely in W

# The other headers of the columns.
ADDRESS = "street address, delivery address, full address, address 1, address line 1, street, addr, adresse, anschrift"
NOTE = "notes, comment, comments, remark, remarks, instructions, delivery instructions, driver note, bemerkung, 备注"
CAPACITY = "capacity, cap, depot capacity, max capacity, 容量, 仓库容量"
THROUGHPUT = "daily capacity, throughput, max throughput, kapazitat, capacite, capacidad"
FIXED_COST = "fixed costs, opening cost, daily cost, 固定成本, 固定费用"
RENT = "rent, rental, lease, rent cost, rental cost, lease cost, miete, loyer, 租金"
CARBON = "carbon, co2, co2e, emissions, carbon emission, carbon emissions, co2 emissions, 碳排放, 碳排放量"
HANDLING = "handling, handling cost, handling rate, 装卸成本, 处理成本"
SHOPS = "client cust shop store outlet account shipto location kunde kunden 门店 cliente stop"
CHARGE = "charge, charger, charge power, charging power, charger power, charging, 充电功率"
MUST_OPEN = "must be open, must stay open, forced open, keep open, mandatory, 必须开放"
PALLETS = "pallet, pallet count, number of pallets, no of pallets, pallet spaces, paletten, palettes, 托盘, 托盘数"
ALLOWED = "allowed #s, #s allowed, allowed # types, # types, # type, #, 车型, 允许车型"
EXCLUDED = "excluded #s, excluded #, excluded # types, #s excluded, exclude #s, forbidden #s, banned #s, #s not allowed"
RELEASE = "release time, release date, released, released at, goods ready, ready at depot, 备货完成时间"
PRICE = "price, energy price, electricity price, rate, tariff, 电价, 价格"
POWER = "power, kw, max power, charge power, charging power, charge, output, max output, leistung, 功率"


def id_column(kind: str, chinese: str, others: str) -> Column:
    """`others` are more words for this kind of site. Any code comes before a name."""
    codes = [f"{word} {end}" for word in others.split() for end in ("id", "code", "no", "nr", "number", "nummer")]
    own = "# id, # code, # no, # nr, # number, site id, site code, site no, node id, @编号, @id, 编号, 编码, code, #"
    names = [f"{word} {end}" for end in ("", "name") for word in others.split()]
    synonyms = ",".join([own, *codes, "# name, @, @名称, name, 名称, site, node, no, 序号", *names, "site name"])
    return Column("id", "text", synonyms.replace("#", kind).replace("@", chinese))


def _labels(kinds: str) -> tuple[Column, ...]:
    names = ", ".join(f"{kind} name" for kind in f"{kinds} site location company".split())
    return (
        optional("name", "label", f"{names}, 名称, 客户名称, 仓库名称, 门店名称, {kinds.replace(' ', ',')}"),
        optional("address", "label", f"{ADDRESS}, direccion, 地址, 收货地址"),
        optional("note", "label", NOTE),
    )


def _minutes(name: str, synonyms: str, blank: float) -> Column:
    return optional(name, "number", synonyms, HOURS, blank=blank, most=24, most_without_unit=2, parse=read_duration)


def _of_vehicles(names: str) -> str:
    return ",".join(names.replace("#", word) for word in ("vehicle", "truck"))


DEMAND = Column(
    "demand_kg",
    "number",
    "demand, weight, load, line weight, quantity kg, 需求, 需求量, 重量",
    KILOGRAMS,
    guesses="order weight, gross weight, gross wt, total weight, total gross weight, delivery weight, shipment weight, "
    "wt, mass, gewicht, bruttogewicht, poids, peso, 毛重, 总重量, 货重, daily demand, bedarf, demande, demanda",
    with_unit="quantity, qty, amount, order quantity, order size, delivery, gross, ",
    least=-MAX_AMOUNT,  # see `returns`
)
UNIT_WEIGHT = "weight per unit, weight each, item weight, weight per item, piece weight, case weight, 单重"
QUANTITY = "qty, units, pieces, cases, menge, 数量"
DEMAND_FACTORS = (
    Column("quantity", "number", QUANTITY, required=False, least=-MAX_AMOUNT, factor_of="demand_kg"),
    Column("unit_weight_kg", "number", f"unit weight, {UNIT_WEIGHT}", KILOGRAMS, required=False, factor_of="demand_kg"),
)
SERVICE = Column(
    "service_h",
    "number",
    "service, service time, service duration, unloading time, 服务时间, 服务时长",
    HOURS,
    most=LATEST_CLOCK_H,
    most_without_unit=2,
    guesses="unloading, unload time, unload, stop time, stop duration, time at stop, time on site, dwell, dwell time, "
    "visit duration, duration, servicezeit, standzeit, 卸货时间, temps de service, tiempo de servicio",
    parse=read_duration,
    advice=" (service_min=10 gives 10 minutes to the customers that have none)",
)
PICKUP = "pickup, pickups, pickup weight, collection weight, return weight, returns weight, 回收重量"
PICKUP_PALLETS = "pallets to collect, collect pallets, return pallets, empty pallets, empties pallets"
LATE_COST = "late cost, late penalty, lateness cost, lateness penalty"
SKIP_COST = "carrier cost, carrier price, courier cost, courier price, outsourcing cost, skip penalty"
LINE_TYPE = "line type, order type, document type, movement type, type, direction, 类型"
PER_HOUR = MONEY | dict.fromkeys(money_per("h hr hour"), (1, 1))
OF_ORDER = (
    optional(
        "pickup_kg", "number", PICKUP, KILOGRAMS, with_unit="collect, collection, return, returns, empties, leergut"
    ),
    optional("pickup_pallets", "number", PICKUP_PALLETS),
    optional("late_cost_per_h", "number", LATE_COST, PER_HOUR),
    optional("skip_cost", "number", SKIP_COST, MONEY),
    optional("closed_hours", "text", "closed between, lunch break, not between", parse=read_spans, rare=True),
    optional("line_type", "label", LINE_TYPE, rare=True),
)
ORDER_EXTRAS = [column.name for column in OF_ORDER if column.kind == "number"]
ZONE = optional("zone", "text", "zones, zone id, charging zone")


def _curve(cell: str) -> str:
    try:
        return curve_text(cell)
    except ValueError as cause:
        raise ValueError(f"{quoted(cell)} {cause}") from None


PLUGS = optional("plugs", "number", "number of plugs, charge points, connectors, sockets")
CURVE = "charging curve, power curve, ladekurve, 充电曲线"
DEPOTS = Layout(
    "depots",
    (
        id_column("depot", "仓库", "warehouse hub dc facility location lager"),
        *PLACE,
        Column("capacity_kg", "number", CAPACITY, KILOGRAMS, guesses=THROUGHPUT),
        Column("fixed_cost", "number", f"{FIXED_COST}, cost", MONEY_PER_DAY, guesses=f"{RENT}, fixkosten"),
        optional("carbon_kg", "number", CARBON, KILOGRAMS, blank=0.0),
        optional("handling_per_kg", "number", HANDLING, MONEY_PER_KG),
        *window_columns("opens", "closes"),
        _minutes("reload_min", "reload, reload time, reloading time, loading time, turnaround, 装货时间", math.nan),
        optional("charge_kw", "number", CHARGE, KILOWATTS, blank=0.0, **MOST_KW),
        optional("must_open", "text", MUST_OPEN, parse=read_flag),
        optional("open_cost", "number", "fit out, fit out cost, move in cost", MONEY),
        optional("close_cost", "number", "exit cost, dilapidations, move out cost", MONEY),
        optional("lease_ends", "number", "lease years left", most=MAX_YEARS),
        PLUGS,
        optional("night_kw", "number", "plug power, overnight power", KILOWATTS, least=0.001, **MOST_KW),
        optional("grid_kw", "number", "grid connection, grid limit, grid capacity", KILOWATTS),
        ZONE,
        *_labels("depot warehouse"),
    ),
    "depot, warehouses, 仓库, 配送中心",
    MAX_SITES,
)
CUSTOMERS = Layout(
    "customers",
    (
        id_column("customer", "客户", SHOPS),
        *PLACE,
        DEMAND,
        *DEMAND_FACTORS,
        SERVICE,
        *window_columns("earliest", "latest"),
        optional("pallets", "number", PALLETS, units("pallets pallet plt"), blank=0.0, least=-MAX_AMOUNT),
        optional("vehicles", "text", _of_vehicles(ALLOWED)),
        optional("excluded_vehicles", "text", f"{_of_vehicles(EXCLUDED)}, not allowed, 禁用车型", rare=True),
        optional("release", "clock", RELEASE, CLOCK, blank=-math.inf),
        *OF_ORDER,
        ZONE,
        *_labels("customer client shop store"),
    ),
    "customer, clients, 客户",
    MAX_SITES,
    several_windows=True,
    cancellable=True,
)
CHARGERS = Layout(
    "chargers",
    (
        id_column("charger", "充电站", "station location 充电桩"),
        *PLACE,
        Column("power_kw", "number", POWER, KILOWATTS, least=0.001, **MOST_KW),
        optional("price_per_kwh", "number", PRICE, MONEY_PER_KWH, with_unit=RATES),
        _minutes("setup_min", "setup, setup time, plug in time, connection time, 准备时间", 0.0),
        optional("fixed_cost", "number", f"{FIXED_COST}, {RENT}", MONEY_PER_DAY, blank=0.0, with_unit=RATES),
        optional("build_cost", "number", "building cost, installation cost", MONEY),
        PLUGS,
        optional("charge_curve", "text", CURVE, parse=_curve, rare=True),
        ZONE,
        *_labels("charger station"),
    ),
    "charger, charging stations, charging points, charge points, stations, 充电站, 充电桩",
    MAX_SITES,
)


def check_sites(table: Table, shift: Shift) -> Table:
    """Raise all the faults that one table of sites shows alone."""
    check_unique(table, "id")
    check_places(table, "id")
    for ends in (("earliest", "latest"), ("opens", "closes")):
        if ends[0] in table.columns:
            check_windows(table, "id", *ends, shift)
    for index in np.flatnonzero(table["plugs"] % 1 > 0) if "plugs" in table.columns else ():
        table.complain(index, "plugs", f"{table['plugs'][index]:g} is no whole number")
    table.check()
    return table


def check_windows(table: Table, site: str, opens: str, closes: str, shift: Shift) -> None:
    """Hours that close before they open run past midnight. On a night shift they stay so, and the model moves them."""
    start, end, night = table[opens], table[closes], clock_hours(shift.end) > 24
    if not night:
        end[(end < start) & (end <= clock_hours(shift.start))] += 24
    if opens == "opens" or not night:  # as an export writes "all day", or a date alone
        end[(end == 0) & ((start == 0) | (table.columns.get(f"{closes} date", "") != ""))] = 24
    for index in np.flatnonzero(start > end + 24 * night):
        first, last = clock_text(start[index], exact=True), clock_text(end[index], exact=True)
        cause = f"{quoted(table[site][index])} closes at {last}, before it opens at {first}"
        table.complain(index, closes, f"{cause} (for a night shift, set shift.end past 24:00, as in 30:00)")
    for index in np.flatnonzero(table.columns.get("closed_hours", [])):
        if not all(-math.inf < first < last < math.inf for first, last in table["closed_hours"][index]):
            table.complain(index, "closed_hours", "each span needs a start and a later end, as in 12:00-13:00")
    for index in np.flatnonzero(table.columns.get("window", [])):
        _join_windows(table, index, shift)


def _join_windows(table: Table, index: np.integer, shift: Shift) -> None:
    """Several windows are one from the first opening to the last close, with closed hours between."""
    first_h, night, windows = clock_hours(shift.start), clock_hours(shift.end) > 24, []
    for opens, closes in {(table["earliest"][index], table["latest"][index]), *table["window"][index]} - {ANY_TIME}:
        if closes < opens and not night and closes > first_h:
            table.complain(index, "window", f"one closes at {clock_text(closes)}, before it opens")
        next_day = 24 * (night and opens <= closes < first_h)
        windows.append((opens + next_day, closes + next_day + 24 * (closes < opens)))
    (earliest, latest), *later = sorted(windows)
    for opens, closes in later:
        table["closed_hours"][index] = (*table["closed_hours"][index], *[(latest, opens)] * bool(opens > latest))
        latest = max(latest, closes)
    table["earliest"][index], table["latest"][index] = earliest, latest


def gaps_of(table: Table) -> tuple[Spans, ...] | None:
    cells = table.columns.get("closed_hours", ())
    return tuple(tuple(sorted((float(a), float(b)) for a, b in spans)) for spans in cells) if any(cells) else None


def check_unique(table: Table, column: str) -> None:
    first_row: dict[str, int] = {}
    for index, (name, row) in enumerate(zip(table[column], table.rows, strict=True)):
        if name and first_row.setdefault(name, row) != row:
            table.complain(index, column, f"{quoted(name)} is also the {column} in row {first_row[name]}")


def depots_of(table: Table) -> Depots:
    fields = _fields(table, "capacity_kg", "fixed_cost", "carbon_kg", "handling_per_kg", "charge_kw", *OF_YEARS)
    fields |= {"opens_h": table["opens"], "closes_h": table["closes"], "must_open": table["must_open"].astype(bool)}
    return without_blank_columns(Depots(**fields, reload_h=_through_minutes(table["reload_min"])))


def customers_of(table: Table, kinds: Collection[str]) -> Customers:
    if "pallets" in table.given and not kinds:
        table.leave_out("pallets", "there is no vehicles table to limit them")
        table["pallets"][:] = 0
    fields = _fields(table, "demand_kg", "service_h", "pallets")
    fields |= {f"{name}_h": table[name] for name in ("earliest", "latest", "release")}
    return without_blank_columns(Customers(**fields, vehicles=_allowed_kinds(table, kinds), closed_h=gaps_of(table)))


def chargers_of(table: Table) -> Chargers:
    fields = _fields(table, "power_kw", "price_per_kwh", "fixed_cost", "build_cost", "plugs")
    fields["charge_curve"] = tuple(table["charge_curve"])
    return without_blank_columns(Chargers(**fields, setup_h=_through_minutes(table["setup_min"])))


def without_blank_columns(sites: Sites) -> Sites:
    """An optional column without a filled cell is no column, so that it changes neither the model nor the digest."""

    def is_blank(name: str, column: Any) -> bool:
        if isinstance(column, np.ndarray):
            return name in BLANKS and np.array_equal(column, np.full(len(column), BLANKS[name]), equal_nan=True)
        return not any(column or ())

    blank: dict[str, Any] = {name: None for name in sites._field_defaults if is_blank(name, getattr(sites, name))}
    return sites._replace(**blank)


def _fields(table: Table, *numbers: str) -> dict[str, Any]:
    """What every table of sites has, and these columns."""
    fields: dict[str, Any] = {name: tuple(table[name]) for name in ("id", *LABELS)}
    if extra := [*table.extra, *table.columns.keys() & ORDER_EXTRAS]:
        fields["extra"] = extra_of({name: table[name] for name in extra})
    first, second = place_columns(table)
    return fields | {"lon": table[first], "lat": table[second]} | {name: table[name] for name in numbers}


def _through_minutes(hours: np.ndarray) -> np.ndarray:
    """The same bits, whether it was written in hours or in minutes."""
    return np.round(hours * 60, 9) / 60


def _allowed_kinds(table: Table, kinds: Collection[str]) -> tuple[tuple[str, ...], ...] | None:
    """For each customer, in the order of the vehicles table. An empty tuple allows all."""
    given = sorted(table.given & {"vehicles", "excluded_vehicles"})
    for name in () if kinds else given:
        table.leave_out(name, "there is no vehicles table")
    if not (given and kinds):
        return None
    allowed = []
    for index in range(len(table)):
        named, excluded = (names_in(table, index, name, kinds) for name in ("vehicles", "excluded_vehicles"))
        own = tuple(kind for kind in named or kinds if kind not in excluded)
        if excluded and not own:
            table.complain(index, "excluded_vehicles", f"no kind of vehicle is left for {quoted(table['id'][index])}")
        allowed.append(own if named or excluded else ())
    table.check()
    return tuple(allowed)


def names_in(table: Table, index: int, column: str, ids: Collection[str]) -> tuple[str, ...]:
    """The kinds of vehicle or the zones that a cell lists, in the order of their own table."""
    known = {name.casefold(): name for name in ids} | {name: name for name in ids}
    parts = [part.strip() for part in re.split("[;；]", table[column][index])]
    names = [each.strip() for part in parts for each in ([part] if part in known else re.split(KIND_MARKS, part))]
    named = {known.get(name) or known.get(name.casefold()) or name for name in names if name}
    for name in sorted(named - set(ids)):
        if name.lower() not in (ALL_KINDS if column == "vehicles" else NO_VALUE):
            hint = suggestion(name, ids).removesuffix("?").replace(" Did you mean", ": perhaps")
            whose = "zones" if column.startswith("zone") else "vehicles"
            table.complain(index, column, f"{quoted(name)} is no id of the {whose} table{hint}")
    return tuple(name for name in ids if name in named) if named <= set(ids) else ()
