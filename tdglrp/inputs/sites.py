"""The tables of depots, customers and chargers. The rules declare all their columns but the id, place and labels."""

import math
import re
from collections.abc import Collection, Mapping, Sequence

import numpy as np

from tdglrp.inputs.files import perhaps, quoted
from tdglrp.inputs.layouts import Layout
from tdglrp.inputs.places import PLACE, check_places
from tdglrp.inputs.table import Table
from tdglrp.inputs.values import NO_VALUE
from tdglrp.model.columns import Column, optional
from tdglrp.model.rules import columns_of
from tdglrp.settings.fields import clock_hours, clock_text
from tdglrp.settings.limits import MAX_SITES
from tdglrp.settings.scenario import Shift

ALL_KINDS = ("all", "any", "*", "-", "全部", "不限")
ANY_TIME = (-math.inf, math.inf)
NAME_MARKS = re.compile("[,，、|/+\n]| or ")  # between names, unless an id holds them
ADDRESS = "street address, delivery address, full address, address 1, address line 1, street, addr, adresse, anschrift"
NOTE = "notes, comment, comments, remark, remarks, instructions, delivery instructions, driver note, bemerkung, 备注"
SHOPS = "client cust shop store outlet account shipto location kunde kunden 门店 cliente stop"


def _columns(site: str, chinese: str, in_ids: str, in_names: str) -> tuple[Column, ...]:
    """`in_ids` and `in_names` are more words for this kind of site. Any code comes before a name as its id."""
    codes = [f"{word} {end}" for word in in_ids.split() for end in ("id", "code", "no", "nr", "number", "nummer")]
    own = "# id, # code, # no, # nr, # number, site id, site code, site no, node id, @编号, @id, 编号, 编码, code, #"
    others = [f"{word} {end}" for end in ("", "name") for word in in_ids.split()]
    ids = ",".join([own, *codes, "# name, @, @名称, name, 名称, site, node, no, 序号", *others, "site name"])
    names = [f"{word} name" for word in f"{site} {in_names} site location company".split()]
    return (
        Column("id", "text", ids.replace("#", site).replace("@", chinese)),
        *PLACE,
        *columns_of(f"{site}s"),
        optional("name", "label", ",".join([*names, "名称, 客户名称, 仓库名称, 门店名称", site, *in_names.split()])),
        optional("address", "label", f"{ADDRESS}, direccion, 地址, 收货地址"),
        optional("note", "label", NOTE),
    )


DEPOTS = Layout(
    "depots",
    _columns("depot", "仓库", "warehouse hub dc facility location lager", "warehouse"),
    "depot, warehouses, 仓库, 配送中心",
    MAX_SITES,
)
CUSTOMERS = Layout(
    "customers", _columns("customer", "客户", SHOPS, "client shop store"), "customer, clients, 客户", MAX_SITES
)
CHARGERS = Layout(
    "chargers",
    _columns("charger", "充电站", "station location 充电桩", "station"),
    "charger, charging stations, charging points, charge points, stations, 充电站, 充电桩",
    MAX_SITES,
)


def check_sites(table: Table, shift: Shift) -> Table:
    """Raise all the faults that one table of sites shows alone."""
    table.check_unique("id")
    check_places(table, "id")
    if table.layout.ends:
        check_windows(table, "id", shift)
    table.check()
    return table


def check_windows(table: Table, site: str, shift: Shift) -> None:
    """Hours that close before they open run past midnight. On a night shift they stay so, and the model moves them."""
    opens, closes = (column.name for column in table.layout.ends)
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
        if opens > latest:
            table["closed_hours"][index] = (*table["closed_hours"][index], (latest, opens))
        latest = max(latest, closes)
    table["earliest"][index], table["latest"][index] = earliest, latest


def settle_access(customers: Table, vehicles: Mapping[str, Mapping]) -> None:
    """Put in `vehicles` the kinds that may serve each customer, or none if all may."""
    if not vehicles:
        customers.leave_out("pallets", "there is no vehicles table to limit them")
    for name in ("excluded_vehicles", "vehicles"):
        if not vehicles:
            customers.leave_out(name, "there is no vehicles table")
        look_up_kinds(customers, name, vehicles)
    for index in np.flatnonzero(customers["excluded_vehicles"]):
        named, excluded = customers["vehicles"][index], customers["excluded_vehicles"][index]
        customers["vehicles"][index] = tuple(kind for kind in named or vehicles if kind not in excluded)
        if not customers["vehicles"][index]:
            cause = f"no kind of vehicle is left for {quoted(customers['id'][index])}"
            customers.complain(index, "excluded_vehicles", cause)
    customers.check()


def look_up_kinds(table: Table, column: str, vehicles: Mapping[str, Mapping]) -> None:
    """A type, or a truck of a kind, stands for the rows of the vehicles table that have it."""
    aliases: dict[str, list[str]] = {}
    for name, cells in vehicles.items():
        for alias in {cells.get("type", name), *cells.get("registrations", ())}:
            aliases.setdefault(alias.casefold(), []).append(name)
    look_up(table, column, vehicles, "vehicles", aliases)


def look_up(table: Table, column: str, ids: Collection[str], whose: str, aliases: Mapping[str, Sequence[str]]) -> None:
    """Replace each cell by the ids that it lists, in the order of their own table."""
    meant = {name.casefold(): [name] for name in ids} | dict(aliases) | {name: [name] for name in ids}

    def listed(cell: str) -> tuple[str, ...]:
        parts = [part.strip() for part in re.split("[;；]", cell)]
        apart = ([part] if meant.keys() & {part, part.casefold()} else NAME_MARKS.split(part) for part in parts)
        names = [name.strip() for names in apart for name in names if name.strip()]
        named = {each for name in names for each in meant.get(name) or meant.get(name.casefold(), [name])}
        for name in sorted(named.difference(ids)):
            if name.lower() not in (ALL_KINDS if column == "vehicles" else NO_VALUE):
                raise ValueError(f"{quoted(name)} is no id of the {whose} table{perhaps(name, ids)}")
        is_all = column == "vehicles" and not named.issubset(ids)
        return () if is_all else tuple(name for name in ids if name in named)

    table.convert(column, listed)
