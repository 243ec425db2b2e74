"""The table of arcs: one row a segment, in driving order, or a distance matrix, square or with one row an arc."""

from collections import Counter
from collections.abc import Sequence
from itertools import islice, repeat

import numpy as np

from tdglrp.errors import InputError, suggestion
from tdglrp.inputs.about import VEHICLE_ARCS, part_of
from tdglrp.inputs.cells import bare_number
from tdglrp.inputs.columns import KILOMETRES, Column, Layout, key, words
from tdglrp.inputs.files import LISTED, listing, note, quoted
from tdglrp.inputs.headers import HEADER_WITHIN_ROWS, choose_header, holds
from tdglrp.inputs.locating import Tables
from tdglrp.inputs.matrices import find_square, read_square
from tdglrp.inputs.sheets import Sheet
from tdglrp.inputs.speeds import SPEEDS, SpeedTable
from tdglrp.inputs.table import MAX_FAULTS, Table, is_empty
from tdglrp.model.arcs import Arcs, listed_arcs, make_arcs
from tdglrp.model.instance import Instance
from tdglrp.settings.limits import MAX_ARC_ROWS, MAX_ARCS_BYTES, MAX_ROAD_CLASSES, MAX_SEGMENT_KM
from tdglrp.settings.source import Synthetic

UNKNOWN = -1
DISTANCE = set(
    words(
        "distance distances dist km kilometres kilometers miles arcs entfernung entfernungen distancias 距离 距离矩阵"
    )
)
MATRIX = {"matrix", "od", "distancematrix"}
TIME = set(words("time times traveltime traveltimes duration durations minutes seconds 时间 时间矩阵"))
TIME |= set(words("timematrix fahrzeit fahrzeiten zeiten temps tiempo tiempos"))
OTHER_MATRIX = TIME | set(words("min sec hours cost costs toll tolls price speed speeds energy kwh fuel co carbon"))
OTHER_MATRIX |= set(words("emissions flow flows compatibility adjacency allowed"))

ROAD_CLASS = Column(
    "road_class", "number", "class, road type, 道路等级, 等级", required=False, least=1, most=MAX_ROAD_CLASSES
)
LENGTH = Column(
    "length_km",
    "number",
    "length, distance, dist, km, 距离, 长度, 里程",
    KILOMETRES,
    most=MAX_SEGMENT_KM,
    most_without_unit=500,
    guesses="road distance, driving distance, travel distance, total distance, entfernung, distanz, distancia, dij",
    with_unit="total,",
)
ARCS = Layout(
    "arcs",
    (
        Column(
            "from",
            "text",
            "from id, origin, origin id, source, start, 起点",
            guesses="from site, from node, from location, source id, start id, src, input id, von, "
            "from name, from stop, from code, origin name, origin code, site 1, node 1, location 1, id 1, i",
            advice=" (a square matrix needs the sites' ids, as in their tables, in its first row and column)",
        ),
        Column(
            "to",
            "text",
            "to id, destination, destination id, target, end, 终点",
            guesses="to site, to node, to location, target id, end id, dest, dest id, dst, nach, "
            "to name, to stop, to code, destination name, destination code, site 2, node 2, location 2, id 2, j",
        ),
        ROAD_CLASS,
        LENGTH,
    ),
    "arc, distances, 距离, 路段",
    MAX_ARC_ROWS,
    MAX_ARCS_BYTES,
)


def find_arcs(tables: Tables, sheets: Sequence[Sheet], instance: Instance, speeds: SpeedTable) -> Arcs | None:
    """The table of arcs, or else any other table of distances between these sites."""
    if sheets:
        template = sheets[0].title and not tables.is_set(ARCS) and is_empty(sheets, ARCS)
        return None if template else read_arcs(tables, sheets, instance, speeds)
    found: dict[str, Arcs] = {}
    for name, sheets in tables.left_over():
        square, said = find_square(sheets, instance.site_ids), set(words(name))
        if square and OTHER_MATRIX & (said | set(words(square.title))) and not DISTANCE & said:
            continue
        if square or any(holds(sheet, tables.adapted(ARCS)) for sheet in sheets):
            count = len(tables.read_so_far)
            try:
                found[sheets[0].where] = read_arcs(tables, tables.take(sheets, ARCS), instance, speeds)
                if square and not (DISTANCE | MATRIX) & (said | set(words(square.title))):
                    note(f"{sheets[0].where} was taken for the distances. If it holds anything else, move it away.")
            except InputError as error:
                if (square or said & (DISTANCE | MATRIX)) and not found:
                    raise
                del tables.read_so_far[count:]  # such as a log of last week's trips
                cause = str(error).splitlines()[-1].removeprefix(sheets[0].where).strip(" ,:.")
                tables.leave(sheets[0].where, f"as arcs it fails: {cause}")
        elif said & (DISTANCE | MATRIX):
            tables.leave(sheets[0].where, "a matrix needs the sites' ids in its first row and column, or from, to, km")
    if len(found) > 1:
        raise InputError(f"There is more than one table of distances ({listing(found)}). Choose one with arcs=.")
    return next(iter(found.values()), None)


def read_vehicle_arcs(tables: Tables, instance: Instance, speeds: SpeedTable) -> dict[str, Arcs]:
    """The arcs of the kinds that may not drive all roads, from the files that instance.yaml names."""
    found = {}
    for setting, file in part_of(tables.stated, [VEHICLE_ARCS]).items():
        if (kind := setting.partition(".")[2]) in (instance.vehicles or {}):
            sheets = tables.take(tables.open(tables.path / str(file), ARCS.max_bytes), ARCS)
            found[kind] = read_arcs(tables, sheets, instance, speeds)
        else:
            note(f"{setting} of {tables.name} is not used: there is no such kind of vehicle.")
    return found


def read_arcs(tables: Tables, sheets: Sequence[Sheet], instance: Instance, speeds: SpeedTable) -> Arcs:
    """Without a column of road classes, each arc climbs the ladder of the synthetic roads."""
    ids, depots, ladder = instance.site_ids, len(instance.depots.id), tables.settings.synthetic
    if shared := sorted(name for name, count in Counter(ids).items() if count > 1):
        names, other = listing(map(quoted, shared)), "customer or charger" if instance.chargers else "customer"
        raise InputError(f"{sheets[0].where}: arcs cannot tell a depot from a {other} with the same id: {names}.")
    if not any(holds(sheet, tables.adapted(ARCS)) for sheet in sheets) and (square := find_square(sheets, ids)):
        matrix, table = read_square(square, ids, LENGTH)
        tables.read_so_far.append(("rows of a square matrix", table))
        _check_complete(table, np.flatnonzero(~np.isnan(matrix)), ids, depots)
        return _on_ladder(np.nan_to_num(matrix), ladder, speeds, table)
    if not choose_header(sheets, tables.adapted(ARCS)).found:
        forms = "the columns from, to and length_km, or a square with the sites' ids in its first row and column"
        raise InputError(f"{sheets[0].where}: there is no header of arcs. It needs {forms}, such as {quoted(ids[0])}.")
    table = tables.read(sheets, _with_class_names(speeds) if _names_classes(tables, sheets) else ARCS, "rows of arcs")
    site_of = {name: site for site, name in enumerate(ids)}
    start, end = (np.fromiter(map(site_of.get, table[name], repeat(UNKNOWN)), np.int32) for name in ("from", "to"))
    _check_unknown_sites(table, start, end, ids, len(instance.customers.id))
    _check_classes(table, speeds)
    rows = np.flatnonzero((start != UNKNOWN) & (end != UNKNOWN) & (start != end))
    arc = start[rows] * len(ids) + end[rows]
    order = np.argsort(arc, kind="stable")
    rows, arc = rows[order], arc[order]
    _check_repeats(table, rows, arc)
    table.check()
    _check_complete(table, arc, ids, depots)

    length_km, columns = table["length_km"][rows], table.columns
    table.columns = {}  # the table is kept for its account
    if "road_class" not in table.given:
        return _on_ladder(np.bincount(arc, length_km, len(ids) ** 2).reshape(len(ids), -1), ladder, speeds, table)
    driven = length_km > 0
    first_segment = np.concatenate([[0], np.cumsum(np.bincount(arc[driven], minlength=len(ids) ** 2))])
    return listed_arcs(len(ids), first_segment, length_km[driven], columns["road_class"][rows[driven]] - 1)


def _on_ladder(length_km: np.ndarray, ladder: Synthetic, speeds: SpeedTable, table: Table) -> Arcs:
    speeds.require(ladder.ladder_class, f"synthetic.ladder_class, since {table.where} has no road_class")
    return make_arcs(length_km, [], [*ladder.ladder_km, np.inf], np.array(ladder.ladder_class) - 1)


def _names_classes(tables: Tables, sheets: Sequence[Sheet]) -> bool:
    """Whether the first rows call road classes by name. Numbers are read much faster."""
    header = choose_header(sheets, tables.adapted(ARCS))
    places = [heading.place for heading in header.found.get(ROAD_CLASS, [])[:1]]
    rows = islice(header.sheet.rows(), header.row, header.row + HEADER_WITHIN_ROWS)
    return any(
        any(map(str.isalpha, row[place])) and bare_number(row[place]) is None
        for row in rows
        for place in places
        if place < len(row)
    )


def _with_class_names(speeds: SpeedTable) -> Layout:
    def road_class(cell: str) -> float:
        numbered = (int(each.name) for each in SPEEDS.columns[1:] if each.heading(key(cell)))
        if number := speeds.names.get(key(cell)) or next(numbered, None):
            return number
        raise ValueError(f"{speeds.where} has no road class {quoted(cell)}")

    return ARCS.changed(road_class={"kind": "text", "parse": road_class})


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
        if classes.dtype == object:
            classes = table.columns["road_class"] = np.where(classes == "", np.nan, classes).astype(float)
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
