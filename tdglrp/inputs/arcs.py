"""The table of arcs: one row a segment, in driving order, or a distance matrix, square or with one row an arc."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import repeat

import numpy as np

from tdglrp.errors import InputError
from tdglrp.inputs.about import VEHICLE_ARCS, part_of
from tdglrp.inputs.cells import bare_number
from tdglrp.inputs.files import LISTED, listing, note, perhaps, quoted
from tdglrp.inputs.headers import choose_header
from tdglrp.inputs.layouts import Layout, heading_of
from tdglrp.inputs.locating import Tables
from tdglrp.inputs.matrices import check_ids, check_lengths, find_square, read_square
from tdglrp.inputs.reading import is_empty
from tdglrp.inputs.sheets import Sheet
from tdglrp.inputs.sites import look_up
from tdglrp.inputs.speeds import CLASSES, SpeedTable
from tdglrp.inputs.table import Table
from tdglrp.inputs.units import key, words
from tdglrp.model.columns import Column, optional
from tdglrp.model.instance import Instance, Tolls
from tdglrp.roads.tables import Arcs, listed_arcs, make_arcs
from tdglrp.settings.limits import MAX_ARC_ROWS, MAX_ARCS_BYTES, MAX_ROAD_CLASSES, MAX_SEGMENT_KM

UNKNOWN = -1
DISTANCE = set(words("distance distances distancematrix dist arcs entfernung entfernungen distancias 距离 距离矩阵"))
MATRIX = set(words("matrix od km kilometres kilometers miles metres meters"))
PRICE = set(words("cost costs charge charges price prices toll tolls fee fees fare fares rate rates tariff tariffs"))
TIME = set(words("time times traveltime traveltimes duration durations minutes seconds 时间 时间矩阵"))
TIME |= set(words("timematrix fahrzeit fahrzeiten zeiten temps tiempo tiempos"))
NO_DISTANCE = PRICE | TIME | set(words("min sec hours speed speeds energy kwh fuel co carbon emissions flow flows"))
NO_DISTANCE |= set(words("compatibility adjacency allowed"))

ROAD_CLASS = Column(
    "road_class", "number", "class, road type, 道路等级, 等级", required=False, least=1, most=MAX_ROAD_CLASSES
)
LENGTH = Column(
    "length_km",
    "distance",
    "length, distance, dist, km, 距离, 长度, 里程",
    most=MAX_SEGMENT_KM,
    most_without_unit=500,
    guesses="road distance, driving distance, travel distance, total distance, entfernung, distanz, distancia, dij",
    with_unit="total,",
)
TOLL_COLUMNS = optional("toll", "money", "tolls, toll cost, maut, 过路费", blank=0.0), optional("zones", "names")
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
        *TOLL_COLUMNS,
    ),
    "arc, distances, 距离, 路段",
    MAX_ARC_ROWS,
    MAX_ARCS_BYTES,
)


def find_arcs(tables: Tables, sheets: Sequence[Sheet], instance: Instance, speeds: SpeedTable) -> Instance | None:
    """The instance with the table of arcs, or else any other table of distances between these sites."""
    if sheets:
        template = sheets[0].title and not tables.is_set(ARCS) and is_empty(sheets, ARCS)
        return None if template else read_arcs(tables, sheets, instance, speeds)
    found: dict[str, Instance] = {}
    unclear = []
    for name, sheets in tables.left_over():
        where, square, count = sheets[0].where, find_square(sheets, instance.site_ids), len(tables.read_so_far)
        said = set(words(f"{name} {square.title if square else ''}"))
        other = PRICE & said or (NO_DISTANCE & said and not DISTANCE & said)
        named = not other and (DISTANCE | MATRIX) & said
        if (square and named) or tables.holds(sheets, ARCS):
            try:
                found[where] = read_arcs(tables, tables.take(sheets, ARCS), instance, speeds)
            except InputError as error:
                if named and not found:
                    raise
                del tables.read_so_far[count:]  # such as a log of last week's trips
                cause = str(error).splitlines()[-1].removeprefix(where).strip(" ,:.")
                tables.leave(where, f"as arcs it fails: {cause}")
        elif square and not other:
            unclear.append(where)
        elif named:
            tables.leave(where, "a matrix needs the sites' ids in its first row and column, or from, to, km")
    if unclear and not found:
        advice = "If it holds distances, say so in its name, or set arcs=. If not, move it away"
        raise InputError(f"{unclear[0]} is a matrix between the sites, and nothing says of what. {advice}.")
    if len(found) > 1:
        raise InputError(f"There is more than one table of distances ({listing(found)}). Choose one with arcs=.")
    return next(iter(found.values()), None)


def with_arcs(tables: Tables, sheets: Sequence[Sheet], instance: Instance, speeds: SpeedTable) -> Instance | None:
    """Also those of the kinds that may not drive all roads, from the files that instance.yaml names."""
    own = {}
    for setting, file in part_of({} if tables.source.arcs else tables.stated, [VEHICLE_ARCS]).items():
        if (kind := setting.partition(".")[2]) not in (instance.vehicles or {}):
            note(f"{setting} of {tables.name} is not used: there is no such kind of vehicle.")
            continue
        own_sheets = tables.take(tables.open(tables.path / str(file), ARCS.max_bytes), ARCS)
        own[kind] = read_arcs(tables, own_sheets, instance, speeds)
        if (own[kind].tolls or Tolls()).toll is not None:
            raise InputError(f"{own_sheets[0].where}: tolls hold for all kinds, so they belong in the table of arcs.")
    if not (common := find_arcs(tables, sheets, instance, speeds)) or not own:
        return common
    toll, layers = (common.tolls or Tolls()).toll, [own.get(kind, common).tolls for kind in instance.vehicles or ()]
    none = np.zeros((1, *common.arcs.length_km.shape), np.uint64)
    bits = np.concatenate([none if not tolls or tolls.zones is None else tolls.zones for tolls in layers])
    tolls = Tolls(toll, bits) if bits.any() else None if toll is None else Tolls(toll)
    return replace(common, vehicle_roads={kind: each.arcs for kind, each in own.items()}, tolls=tolls)


def read_arcs(tables: Tables, sheets: Sequence[Sheet], instance: Instance, speeds: SpeedTable) -> Instance:
    """Without a column of road classes, each arc runs through the classes of the synthetic roads."""
    ids, where, synthetic = instance.site_ids, sheets[0].where, tables.settings.synthetic
    check_ids(where, ids)
    arcs = tolls = None
    if not tables.holds(sheets, ARCS) and (square := find_square(sheets, ids)):
        length_km, table = read_square(square, ids, LENGTH)
        tables.read_so_far.append(("rows of a square matrix", table))
    elif choose_header(sheets, tables.adapted(ARCS)).found:
        table = tables.read(sheets, _with_class_names(speeds), "rows of arcs")
        length_km, arcs, tolls = _listed(table, instance, speeds)
    else:
        forms = "the columns from, to and length_km, or a square with the sites' ids in its first row and column"
        raise InputError(f"{where}: there is no header of arcs. It needs {forms}, such as {quoted(ids[0])}.")
    check_lengths(table.where, length_km, instance, tables.settings.max_snap_m)
    if not arcs:
        speeds.require(synthetic.ladder_class, f"synthetic.ladder_class, since {table.where} has no road_class")
        classes = np.array(synthetic.ladder_class) - 1
        arcs = make_arcs(np.nan_to_num(length_km), [], [*synthetic.ladder_km, np.inf], classes)
    return replace(instance, roads=arcs, tolls=tolls)


def arcs_of_rows(table: Table, instance: Instance) -> tuple[np.ndarray, np.ndarray]:
    """The rows that lead from one site to another, sorted by their arcs, and those arcs' indices."""
    site_of = {name: site for site, name in enumerate(instance.site_ids)}
    start, end = (np.fromiter(map(site_of.get, table[name], repeat(UNKNOWN)), np.int32) for name in ("from", "to"))
    _check_unknown_sites(table, start, end, instance.site_ids, len(instance.customers.id))
    if "zones" in table.given:
        zones = instance.zones.id if instance.zones else ()
        look_up(table, "zones", zones, "zones", {})
        table.convert("zones", lambda names: sum(1 << zones.index(name) for name in names))
    rows = np.flatnonzero((start != UNKNOWN) & (end != UNKNOWN) & (start != end))
    arc = start[rows] * len(site_of) + end[rows]
    order = np.argsort(arc, kind="stable")
    return rows[order], arc[order]


def check_repeats(table: Table, rows: np.ndarray, arc: np.ndarray, advice: str = "") -> None:
    """Segments of one arc add up, so an arc that was pasted in twice would silently be twice as long."""
    later = np.flatnonzero(arc[1:] == arc[:-1]) + 1
    first = np.searchsorted(arc, arc[later])
    if "road_class" in table.given:
        same = np.all([table[name][rows[later]] == table[name][rows[first]] for name in ("road_class", "length_km")], 0)
        same &= rows[later] != rows[later - 1] + 1
        later, first = later[same], first[same]
    for index, earlier in zip(rows[later], rows[first], strict=True):
        ends = f"from {quoted(table['from'][index])} to {quoted(table['to'][index])}"
        table.complain(index, "", f"the arc {ends} is in row {table.rows[earlier]} already{advice}")
    table.check()


def tolls_of(table: Table, rows: np.ndarray, arc: np.ndarray, instance: Instance) -> Tolls | None:
    """An arc pays the tolls of all its segments, and touches all their zones."""
    sites, toll, bits = len(instance.site_ids), None, None
    if "toll" in table.given and table["toll"][rows].any():
        toll = np.bincount(arc, table["toll"][rows], sites * sites).reshape(sites, sites)
    if "zones" in table.given and table["zones"][rows].any():
        bits = np.zeros((1, sites, sites), np.uint64)
        np.bitwise_or.at(bits.reshape(-1), arc, table["zones"][rows].astype(np.uint64))
    return None if toll is None and bits is None else Tolls(toll, bits)


def _listed(table: Table, instance: Instance, speeds: SpeedTable) -> tuple[np.ndarray, Arcs | None, Tolls | None]:
    """The lengths by (site, site), NaN where there is none; the arcs, if the table has road classes; and the tolls."""
    sites, (rows, arc) = len(instance.site_ids), arcs_of_rows(table, instance)
    classes = table["road_class"] if "road_class" in table.given else np.zeros(0)
    for index in np.flatnonzero(~np.isin(classes, speeds.classes) & ~np.isnan(classes)):
        table.complain(index, "road_class", f"{speeds.where} has no road class {classes[index]:g}")
    check_repeats(table, rows, arc)
    segment_km, length_km = table["length_km"][rows], np.full(sites * sites, np.nan)
    tolls = tolls_of(table, rows, arc, instance)
    table.columns = {}  # the table is kept for its account
    length_km[arc] = np.bincount(arc, segment_km)[arc]
    if "road_class" not in table.given:
        return length_km.reshape(sites, sites), None, tolls
    driven = segment_km > 0
    first_segment = np.concatenate([[0], np.cumsum(np.bincount(arc[driven], minlength=sites * sites))])
    arcs = listed_arcs(sites, first_segment, segment_km[driven], classes[rows[driven]] - 1)
    return length_km.reshape(sites, sites), arcs, tolls


def _with_class_names(speeds: SpeedTable) -> Layout:
    def road_class(cell: str) -> float | None:
        if bare_number(cell) is not None:
            return None
        numbered = (int(each.name) for each in CLASSES if heading_of(each, cell))
        if number := speeds.names.get(key(cell)) or next(numbered, None):
            return number
        raise ValueError(f"{speeds.where} has no road class {quoted(cell)}")

    return ARCS.changed(road_class={"parse": road_class})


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
        else:
            index, column = min((indices[0], column) for column, indices in found.items() if indices)
            hint = perhaps(name, ids if number < LISTED else ())
            table.complain(index, column, f"{quoted(name)} is no depot or customer{hint}")
    if removed:
        note(f"{table.where}: left out the arcs of {listing(map(quoted, removed))}, which are in no table of sites.")
