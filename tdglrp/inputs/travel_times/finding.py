"""Find an instance's travel times: in `travel_times=`, in its table of arcs, or beside its other tables."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from tdglrp.errors import InputError
from tdglrp.inputs.arcs import ARCS, DISTANCE, MATRIX, ROAD_CLASS, TIME, find_arcs
from tdglrp.inputs.files import note
from tdglrp.inputs.headers import choose_header
from tdglrp.inputs.locating import BUNDLED, NO_DATA, Tables, files_in
from tdglrp.inputs.matrices import check_ids, find_square
from tdglrp.inputs.reading import is_empty
from tdglrp.inputs.sheets import Sheet
from tdglrp.inputs.speeds import SpeedTable
from tdglrp.inputs.travel_times.hours import hour_in
from tdglrp.inputs.travel_times.joining import joined
from tdglrp.inputs.travel_times.matrix import Matrix, check_size, with_travel_times
from tdglrp.inputs.travel_times.responses import Response, read_responses
from tdglrp.inputs.travel_times.tables import TRAVEL_TIMES, holds_times, listed_times, square_times
from tdglrp.inputs.units import UNITS, words
from tdglrp.model.instance import Instance
from tdglrp.settings.limits import MAX_ROAD_CLASSES, MAX_TRAVEL_TIMES

HOURS = UNITS["duration"]
ABOUT_TIMES = TIME | DISTANCE | MATRIX | {*HOURS, "travel", "drive", "driving", "hourly", "osrm", "table", "am", "pm"}
ABOUT_TIMES |= {"from", "to", "part", "piece", "t", "z"}  # of pieces, and of a date with its time

Sources = Iterator[tuple[str, Path | Sequence[Sheet]]]  # each response or table, after its name


def on_travel_times(tables: Tables, arcs: Sequence[Sheet], instance: Instance, speeds: SpeedTable) -> Instance | None:
    """The instance with its travel times, if it has any. `arcs` is its table of arcs, which may hold them."""
    source, matrices = tables.source, list[Matrix]()
    own = [] if source.travel_times else list(_in_arcs(tables, arcs))
    responses = list[Response]()
    for name, found in own or _set(tables, instance) or _beside(tables, instance):
        if isinstance(found, Path):
            tables.claim(found)
            responses += read_responses(found)
            if sum(each.hours.size for each in responses) > MAX_TRAVEL_TIMES:
                raise InputError(f"With {found}, there are more travel times than the limit of {MAX_TRAVEL_TIMES:,}.")
        else:
            check_size(found[0].where, len(instance.site_ids), len(matrices) + 1)
            matrices += _from_table(tables, found, instance, hour_in(name))
    matrices += joined(responses, instance, tables.settings.max_snap_m) if responses else ()
    if not matrices:
        return None
    distances = None
    if not own and (source.arcs or all(matrix.length is None for matrix in matrices)):
        distances = find_arcs(tables, arcs, instance, speeds._replace(classes=list(range(1, MAX_ROAD_CLASSES + 1))))
    elif not own and arcs and not is_empty(arcs, ARCS):
        tables.leave(arcs[0].where, "the travel times have their own distances")
    if source.speeds or not speeds.where.startswith(str(BUNDLED)):
        note(f"{speeds.where} is not used: the travel times give the speeds.")
    length_km = distances.arcs.length_km if distances else None
    return with_travel_times(distances or instance, matrices, length_km, tables.settings.max_snap_m)


def is_response(file: str | Path | None) -> bool:
    return Path(file or "").suffix.lower() == ".json"


def _in_arcs(tables: Tables, arcs: Sequence[Sheet]) -> Sources:
    """Arcs with road classes take their times from the speeds."""
    if is_response(tables.source.arcs):
        yield "", Path(tables.source.arcs or "").expanduser()
    elif arcs and holds_times(tables, arcs):
        has_classes = ROAD_CLASS in choose_header(arcs, tables.adapted(ARCS)).found
        if not has_classes and not is_empty(arcs, ARCS):
            yield "", arcs


def _set(tables: Tables, instance: Instance) -> Sources | None:
    if TRAVEL_TIMES.name in tables.frames:
        return iter([("", tables.find(TRAVEL_TIMES))])
    return _given(tables, Path(file).expanduser(), instance) if (file := tables.source.travel_times) else None


def _beside(tables: Tables, instance: Instance) -> Sources:
    """A list of pairs counts only under a name that says so, since a log of last week's trips looks the same."""
    for name, sheets in list(tables.left_over()):
        said = set(words(name))
        if square := find_square(sheets, instance.site_ids):
            if not DISTANCE & said and (TIME | HOURS.keys()) & (said | set(words(square.title))):
                yield name, sheets
        elif said <= ABOUT_TIMES and holds_times(tables, sheets):
            sheets = tables.take(sheets, TRAVEL_TIMES)
            if not is_empty(sheets, TRAVEL_TIMES):  # as in a template
                yield name, sheets
    for file in files_in(tables.path) if tables.path.is_dir() else ():
        if is_response(file) and set() < set(words(file.stem)) <= ABOUT_TIMES:
            yield file.stem, file


def _given(tables: Tables, path: Path, instance: Instance) -> Sources:
    """A file, or a folder with one for each hour. A workbook may have a sheet for each."""
    files = [file for file in files_in(path) if file.stem.lower() not in NO_DATA] if path.is_dir() else [path]
    if not files:
        raise InputError(f"{path} holds no travel times.")
    for file in files:
        if is_response(file):
            yield file.stem, file
            continue
        sheets = tables.open(file, TRAVEL_TIMES.max_bytes)
        named = (
            [(file.stem, sheets)] if sheets[0].separator else [(f"{file.stem} {one.title}", [one]) for one in sheets]
        )
        fitting = [
            (name, own) for name, own in named if holds_times(tables, own) or find_square(own, instance.site_ids)
        ]
        fitting = [(name, own) for name, own in fitting if not DISTANCE & set(words(own[0].title))] or fitting
        if len(fitting) > 1:
            fitting = [(own[0].title, own) for _, own in fitting]
        yield from fitting or named[:1]


def _from_table(tables: Tables, sheets: Sequence[Sheet], instance: Instance, start_h: float | None) -> list[Matrix]:
    check_ids(sheets[0].where, instance.site_ids)
    sheets = tables.take(sheets, TRAVEL_TIMES)
    if not holds_times(tables, sheets) and (square := find_square(sheets, instance.site_ids)):
        return [square_times(tables, square, instance.site_ids, start_h)]
    return listed_times(tables, sheets, instance, start_h)
