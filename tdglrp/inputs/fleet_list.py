"""From the rows of a vehicles table to kinds of truck. A row is a kind, a kind at one depot, or a single truck."""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import replace

from tdglrp.inputs.files import counted, quoted, tell
from tdglrp.inputs.table import Table
from tdglrp.inputs.units import is_one_of
from tdglrp.inputs.vehicles import GROUP_OF, TRUCK_IDS, TYPES, Cells, cells_of
from tdglrp.model.instance import Instance, Texts

SERIAL_OR_PLATE = re.compile(r"\D*\d+|(?=.*\d)(?=.*[A-Z]{2})[A-Z\d -]{5,12}")
OF_ONE_TRUCK = ("count", "owned", "registrations")


def vehicles_of(table: Table, depots: Sequence[str]) -> dict[str, Cells]:
    """By a name of its own, each row's cells. `type` is the name that it shares with other rows, if it does."""
    rows = [cells_of(table, index, depots) for index in range(len(table))]
    ids, types, trucks = (table[name].tolist() for name in ("id", "type", "registration"))
    by_truck = _has_a_row_for_each_truck(table)
    if by_truck and "registration" in table.given and not _has_header(table, TRUCK_IDS):
        types = types if "type" in table.given or _are_serial(table) else ids
        table["id"][:] = [truck or name for truck, name in zip(trucks, ids, strict=True)]
    anywhere = {name for name, cells in zip(ids, rows, strict=True) if "depot" not in cells}
    for index, cells in enumerate(rows):
        if by_truck:
            cells["count"] = min(cells.get("count", 1), 1)
            cells["owned"] = min(cells.get("owned", 1), cells["count"])
            cells["registrations"] = (table["id"][index],)
        elif listed := table["registrations"][index]:
            cells["registrations"] = tuple(map(str.strip, listed.split(";")))
        if not by_truck and ids.count(ids[index]) > 1 and ids[index] not in anywhere:
            types[index], table["id"][index] = ids[index], f"{ids[index]}-{cells['depot']}"
        if types[index] not in ("", table["id"][index]):
            cells["type"] = types[index]
        if ";" in table["id"][index]:
            table.complain(index, "id", "an id may not hold ';', which parts the kinds that may serve a customer")
    table.check_unique("id")
    table.check()
    return dict(zip(table["id"], map(_in_order, rows), strict=True))


def _has_header(table: Table, names: str) -> bool:
    return is_one_of(table.header("id"), names)


def _are_serial(table: Table) -> bool:
    """Whether the ids look like those of single trucks, as 'Truck 3' and 'AB12 CDE' do."""
    ids = table["id"]
    return not _has_header(table, TYPES) and len(set(ids)) == len(ids) and all(map(SERIAL_OR_PLATE.fullmatch, ids))


def _has_a_row_for_each_truck(table: Table) -> bool:
    """Under `id` or a type, a row without a count is any number of trucks. Under `Vehicle`, the cells tell."""
    numbers = [table[name][table[name] < math.inf] for name in ("count", "owned", "available")]
    if "registrations" in table.given or any((column > 1).any() for column in numbers):
        return False
    named = "registration" in table.given or _has_header(table, TRUCK_IDS)
    return named or (not _has_header(table, "id") and _are_serial(table))


def _in_order(cells: Cells) -> Cells:
    """As an export writes them, for their order is in the instance's digest."""
    return {name: cells[name] for name in (*GROUP_OF, *sorted(cells)) if name in cells}


def with_equal_trucks_joined(instance: Instance, table: Table) -> Instance:
    """Single trucks make one kind if their rows are equal, and the same customers and zones name them."""
    rows, customers, zones = instance.vehicles or {}, instance.customers, instance.zones
    if "registrations" in table.given or not any("registrations" in row for row in rows.values()):
        return instance
    lists, groups = list({*(customers.vehicles or ()), *(zones.vehicles if zones else ())}), defaultdict(list)
    for name, row in rows.items():
        shared = tuple(cell for cell in row.items() if cell[0] not in OF_ONE_TRUCK)
        groups[shared, row["count"], tuple(name in only for only in lists)].append(name)
    groups_of_type = Counter(rows[trucks[0]].get("type") for trucks in groups.values())
    kinds, kind_of = {}, dict[str, str]()
    for trucks in groups.values():
        cells = dict(rows[trucks[0]])
        name = trucks[0] if len(trucks) == 1 else f"like {trucks[0]}"
        if "type" in cells and groups_of_type[cells["type"]] == 1 and cells["type"] not in rows:
            name = cells.pop("type")
        totals = {column: sum(rows[truck][column] for truck in trucks) for column in ("count", "owned")}
        kinds[name] = cells | totals | {"registrations": tuple(trucks)}
        kind_of |= dict.fromkeys(trucks, name)
    told = ", ".join(f"{cells['count']} of {quoted(name)}" for name, cells in kinds.items())
    tell(f"Each row of {table.where} is one truck. They make {counted(len(kinds), 'kinds')}: {told}.")

    def renamed(lists: Sequence[Texts]) -> tuple[Texts, ...]:
        return tuple(tuple(kind for kind in kinds if kind in map(kind_of.get, only)) for only in lists)

    customers = customers._replace(vehicles=customers.vehicles and renamed(customers.vehicles))
    zones = zones and zones._replace(vehicles=renamed(zones.vehicles))
    return replace(instance, vehicles=kinds, customers=customers, zones=zones)
