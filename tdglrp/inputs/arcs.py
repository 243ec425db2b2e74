"""The table of arcs: one row a segment, in driving order, or a plain distance matrix with one row an arc."""

from collections.abc import Sequence
from itertools import repeat

import numpy as np

from tdglrp.errors import InputError, suggestion
from tdglrp.inputs.columns import KILOMETRES, Column, Layout
from tdglrp.inputs.files import LISTED, listing, note, quoted
from tdglrp.inputs.sheets import Sheet
from tdglrp.inputs.speeds import SpeedTable
from tdglrp.inputs.table import MAX_FAULTS, Table, read_sheets
from tdglrp.model.arcs import Arcs, listed_arcs, make_arcs
from tdglrp.model.instance import Customers, Depots
from tdglrp.settings.limits import MAX_ARC_ROWS, MAX_ARCS_BYTES, MAX_ROAD_CLASSES, MAX_SEGMENT_KM
from tdglrp.settings.source import Synthetic

UNKNOWN = -1

ARCS = Layout(
    "arcs",
    (
        Column("from", "text", "from id, origin, origin id, source, start, 起点"),
        Column("to", "text", "to id, destination, destination id, target, end, 终点"),
        Column(
            "road_class", "number", "class, road type, 道路等级, 等级", required=False, least=1, most=MAX_ROAD_CLASSES
        ),
        Column(
            "length_km",
            "number",
            "length, distance, dist, km, 距离, 长度, 里程",
            KILOMETRES,
            most=MAX_SEGMENT_KM,
            most_without_unit=500,
        ),
    ),
    "arc, distances, 距离, 路段",
    MAX_ARC_ROWS,
    MAX_ARCS_BYTES,
)


def read_arcs(
    sheets: Sequence[Sheet], depots: Depots, customers: Customers, speeds: SpeedTable, ladder: Synthetic
) -> Arcs:
    """Without a column of road classes, each arc climbs the ladder of the synthetic roads."""
    ids = depots.id + customers.id
    if shared := sorted(set(depots.id) & set(customers.id)):
        names = listing(map(quoted, shared))
        raise InputError(f"{sheets[0].where}: arcs cannot tell a depot from a customer with the same id: {names}.")
    table = read_sheets(sheets, ARCS)
    site_of = {name: site for site, name in enumerate(ids)}
    start, end = (np.fromiter(map(site_of.get, table[name], repeat(UNKNOWN)), np.int32) for name in ("from", "to"))
    _check_unknown_sites(table, start, end, ids, len(customers.id))
    _check_classes(table, speeds)
    rows = np.flatnonzero((start != UNKNOWN) & (end != UNKNOWN) & (start != end))
    arc = start[rows] * len(ids) + end[rows]
    order = np.argsort(arc, kind="stable")
    rows, arc = rows[order], arc[order]
    _check_repeats(table, rows, arc)
    table.check()
    _check_complete(table, arc, ids, len(depots.id))

    length_km = table["length_km"][rows]
    if "road_class" not in table.given:
        speeds.require(ladder.ladder_class, f"synthetic.ladder_class, since {table.where} has no road_class")
        matrix = np.bincount(arc, length_km, len(ids) ** 2).reshape(len(ids), len(ids))
        return make_arcs(matrix, [], [*ladder.ladder_km, np.inf], np.array(ladder.ladder_class) - 1)
    driven = length_km > 0
    first_segment = np.concatenate([[0], np.cumsum(np.bincount(arc[driven], minlength=len(ids) ** 2))])
    return listed_arcs(len(ids), first_segment, length_km[driven], table["road_class"][rows[driven]] - 1)


def needed_arcs(sites: int, depots: int) -> np.ndarray:
    """By (site, site), whether a truck could drive that arc: it never goes from one depot to another."""
    needed = ~np.eye(sites, dtype=bool)
    needed[:depots, :depots] = False
    return needed


def _check_unknown_sites(table: Table, start: np.ndarray, end: np.ndarray, ids: Sequence[str], customers: int) -> None:
    """An id with arcs to and from so many sites is a site that was taken out of its table. Any other is a mistake."""
    rows: dict[str, dict[str, list[int]]] = {}
    for column, sites in (("from", start), ("to", end)):
        for index in np.flatnonzero((sites == UNKNOWN) & (table[column] != "")).tolist():
            rows.setdefault(table[column][index], {"from": [], "to": []})[column].append(index)
    removed = []
    for number, (name, found) in enumerate(rows.items()):
        if min(len(set(end[found["from"]])), len(set(start[found["to"]]))) >= customers:
            removed.append(name)
        elif len(table.faults) < MAX_FAULTS:
            index, column = min((indices[0], column) for column, indices in found.items() if indices)
            hint = suggestion(name, ids) if number < LISTED else ""
            table.complain(index, column, f"{quoted(name)} is no depot or customer{hint and f' ({hint.strip()})'}")
    if removed:
        note(f"{table.where}: left out the arcs of {listing(map(quoted, removed))}, which are in no table of sites.")


def _check_classes(table: Table, speeds: SpeedTable) -> None:
    if "road_class" in table.given:
        classes = table["road_class"]
        for index in np.flatnonzero(~np.isin(classes, speeds.classes) & ~np.isnan(classes))[:MAX_FAULTS]:
            table.complain(index, "road_class", f"{speeds.where} has no road class {classes[index]:g}")


def _check_repeats(table: Table, rows: np.ndarray, arc: np.ndarray) -> None:
    """Rows of one arc add up, so an arc that was pasted in twice would silently be twice as long."""
    later = np.flatnonzero(arc[1:] == arc[:-1]) + 1
    if "road_class" in table.given:
        later = later[rows[later] != rows[later - 1] + 1]
    first = np.searchsorted(arc, arc[later])
    if "road_class" in table.given:
        same = np.all([table[name][rows[later]] == table[name][rows[first]] for name in ("road_class", "length_km")], 0)
        later, first = later[same], first[same]
    for index, earlier in zip(rows[later[:MAX_FAULTS]], rows[first], strict=False):
        ends = f"from {quoted(table['from'][index])} to {quoted(table['to'][index])}"
        table.complain(index, "", f"the arc {ends} is in row {table.rows[earlier]} already")


def _check_complete(table: Table, arc: np.ndarray, ids: Sequence[str], depots: int) -> None:
    missing = needed_arcs(len(ids), depots)
    missing.flat[arc] = False
    if missing.any():
        pairs = [(a, b) for a in np.flatnonzero(missing.any(1))[:LISTED] for b in np.flatnonzero(missing[a])[:LISTED]]
        names = listing((f"from {quoted(ids[a])} to {quoted(ids[b])}" for a, b in pairs), int(missing.sum()))
        raise InputError(f"{table.where}: there is no arc {names}. Each direction needs its own row.")
