"""Write an instance as a folder of CSV files, or as a workbook, that loads back with the same digest."""

import csv
import filecmp
import tempfile
from collections.abc import Callable, Iterator, Sequence
from dataclasses import asdict, replace
from itertools import islice, repeat
from pathlib import Path
from typing import Any

import numpy as np
import yaml

from tdglrp.errors import InputError
from tdglrp.inputs.about import ABOUT_FILES, OF_RUNS, SPEED_LIMITS, VEHICLE_ARCS, Stated, part_of
from tdglrp.inputs.account import LAYOUTS
from tdglrp.inputs.cells import guarded
from tdglrp.inputs.files import listing
from tdglrp.inputs.locating import BUNDLED, instance_path, table_files
from tdglrp.inputs.matrices import needed_arcs
from tdglrp.inputs.places import on_plane
from tdglrp.inputs.plans import read_plan
from tdglrp.inputs.speeds import has_travel_times, limits_to_state
from tdglrp.inputs.storing import written
from tdglrp.inputs.template import Columns, write_workbook
from tdglrp.inputs.vehicles import GROUP_OF
from tdglrp.inputs.workbooks import EXCEL_ROWS
from tdglrp.inputs.writing import encoding_for, write_csv
from tdglrp.model.instance import Instance, Tolls
from tdglrp.model.paths import road_distances_m
from tdglrp.roads.tables import Arcs
from tdglrp.settings.fields import clock_text
from tdglrp.settings.limits import MAX_ARC_ROWS, MAX_ARCS_BYTES
from tdglrp.settings.source import Source, Synthetic

ROADS_CREDIT = "arcs.csv comes from map data (c) OpenStreetMap contributors, under the ODbL 1.0."
TODAY = "today"  # the name of a bundled case's plan


def export_instance(
    instance: Instance,
    output: Path,
    *,
    overwrite: bool = False,
    stated: Stated | None = None,
    source: Source | None = None,
) -> list[Path]:
    """Return the files. Unless told to, this replaces none that differs.

    An `output` that ends in .xlsx is a workbook with every sheet. `stated` are settings for it to state.
    If its `source` is a bundled case, that case's plan is written too.
    """
    if instance.fixes_model:
        kind = "a CLRP file" if instance.classical else "a benchmark"
        raise InputError(f"{instance.name} is {kind}. Its plane and its arc costs have no place in the tables.")
    as_workbook = output.suffix.lower() == ".xlsx"
    folder, about = output.parent if as_workbook else output, _about(instance) | part_of(stated or {}, OF_RUNS)
    tables = _tables(instance) | _plan_of_today(source, "plan" if as_workbook else TODAY)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=folder, prefix=".export-") as scratch:
            if as_workbook:
                _write_workbook(instance, Path(scratch, output.name), tables, about)
            else:
                _write_folder(instance, Path(scratch), tables, about)
                _check_other_tables(folder, Path(scratch))
            files = sorted(Path(scratch).iterdir())
            present = [file for file in files if (folder / file.name).exists()]
            changed = [file.name for file in present if not filecmp.cmp(file, folder / file.name, shallow=False)]
            if changed and not overwrite:
                advice = "Choose another output, or add overwrite=true."
                raise InputError(f"{folder} already holds a different {listing(changed)}. {advice}")
            return [file.replace(folder / file.name) for file in files]
    except OSError as error:
        raise InputError(f"{output}: the tables cannot be written there ({error.strerror}).") from None


def _plan_of_today(source: Source | None, name: str) -> dict[str, Columns]:
    """The plan that comes with a bundled case, while its sites and vehicles are its own."""
    own = ("size", "depot_count", "depots", "customers", "vehicles", "orders")
    if not source or any(getattr(source, setting) for setting in own):
        return {}
    file = instance_path(source.instance) / f"{TODAY}.csv"
    return {name: _by_column(*read_plan(file).rows())} if file.is_relative_to(BUNDLED) and file.exists() else {}


def _check_other_tables(folder: Path, scratch: Path) -> None:
    """A table that stays, such as an old arcs.csv, would make the folder load as another instance."""
    tables = [file.name for layout in LAYOUTS for file in table_files(folder, layout)]
    if others := [name for name in tables if not (scratch / name).exists()]:
        raise InputError(f"{folder} holds {listing(others)}, which is not of this export. Choose another output.")


def _write_folder(instance: Instance, folder: Path, tables: dict[str, Columns], about: Stated) -> None:
    for name, columns in tables.items():
        write_csv(folder / f"{name}.csv", list(columns), zip(*columns.values(), strict=True))
    if isinstance(instance.roads, Arcs):
        _write_arcs(folder / f"{_name_of_arcs(instance)}.csv", instance, None)
    for number, kind in enumerate(instance.vehicle_roads or (), 1):
        _write_arcs(folder / f"{VEHICLE_ARCS}_{number}.csv", instance, kind)
        about = about | {f"{VEHICLE_ARCS}.{kind}": f"{VEHICLE_ARCS}_{number}.csv"}
    text = yaml.safe_dump(about, allow_unicode=True, sort_keys=False)
    (folder / ABOUT_FILES[0]).write_text(f"# {ROADS_CREDIT}\n{text}" if instance.streets else text, "utf-8")


def _write_workbook(instance: Instance, path: Path, tables: dict[str, Columns], about: Stated) -> None:
    if isinstance(instance.roads, Arcs):
        name, (header, *rows) = _name_of_arcs(instance), islice(_arc_rows(instance, None, str), EXCEL_ROWS + 1)
        if instance.vehicle_roads or len(rows) >= EXCEL_ROWS:
            what = name.replace("_", " ")
            raise InputError(f"The {what} of {instance.name} do not fit in one sheet. Export it to a folder.")
        tables[name] = _by_column(header, rows)
    write_workbook(path, tables, about, ROADS_CREDIT.replace(".csv", "") if instance.streets else "")


def _tables(instance: Instance) -> dict[str, Columns]:
    """All but the arcs, by the names of their files and columns."""
    # An outline only draws: the sites and the arcs name their zones.
    tables, bare = {}, replace(instance, zones=instance.zones and instance.zones._replace(outline=None))
    for layout in LAYOUTS:
        if layout.name not in ("vehicles", "speeds", "arcs") and (table := getattr(bare, layout.name, None)):
            tables[layout.name] = written(table, on_plane(layout) if instance.coordinates == "plane" else layout)
    if instance.streets:
        ends = np.cumsum([len(table.id) for table in instance.site_tables])
        moves = np.split(road_distances_m(instance).round(1), ends[:-1])
        for name, moved_m in zip(instance.sites, moves, strict=True):
            tables[name]["moved_to_road_m"] = moved_m.tolist()
    if not has_travel_times(instance):
        classes, limited = enumerate(instance.speeds.speed_kmh.T, 1), limits_to_state(instance)
        by_class = {str(number): speeds.tolist() for number, speeds in classes if number not in limited}
        tables["speeds"] = {
            "start": [clock_text(hour, exact=True) for hour in instance.speeds.start_h.tolist()],
            **by_class,
        }
    if kinds := instance.vehicles:
        filled = {name for cells in kinds.values() for name in cells}
        tables["vehicles"] = {"id": list(kinds)}
        for name in filter(filled.__contains__, (*GROUP_OF, *sorted(filled))):
            cells = (row.get(name, "") for row in kinds.values())
            tables["vehicles"][name] = [";".join(cell) if isinstance(cell, tuple) else cell for cell in cells]
    return tables


def _about(instance: Instance) -> Stated:
    roads = instance.roads
    if isinstance(roads, Arcs):  # a distance matrix needs its tiers of road
        tiers = tuple((roads.segment_class + 1).tolist()), tuple(roads.segment_km[:-1].tolist())
        roads = Synthetic() if roads.listed else Synthetic(ladder_class=tiers[0], ladder_km=tiers[1])
    changed = {name: value for name, value in asdict(roads).items() if value != getattr(Synthetic, name)}
    about = {"coordinates": instance.coordinates, "synthetic": changed, SPEED_LIMITS: limits_to_state(instance)}
    return {name: value for name, value in about.items() if value}


def _name_of_arcs(instance: Instance) -> str:
    return "travel_times" if has_travel_times(instance) else "arcs"


def _write_arcs(path: Path, instance: Instance, kind: str | None) -> None:
    """Row by row, since there can be tens of millions."""
    if (count := len(instance.arcs_of(kind).segment_km)) > MAX_ARC_ROWS:
        raise InputError(f"{path.name} would have {count:,} rows, past the limit of {MAX_ARC_ROWS:,}.")
    names = (*instance.site_ids, *(instance.zones.id if instance.zones else ()))
    with path.open("w", encoding=encoding_for(names), newline="") as file:
        csv.writer(file, lineterminator="\n").writerows(_arc_rows(instance, kind, guarded))
    if path.stat().st_size > MAX_ARCS_BYTES:
        raise InputError(f"{path.name} would be past the limit of {MAX_ARCS_BYTES:,} bytes. Use shorter ids.")


def _arc_rows(instance: Instance, kind: str | None, text: Callable[[str], str]) -> Iterator[Sequence[Any]]:
    """The header, and a row for each segment or, of travel times, for each arc and period."""
    arcs, ids = instance.arcs_of(kind), np.array(list(map(text, instance.site_ids)), object)
    periods = [(clock_text(start_h, exact=True), kmh) for start_h, kmh in zip(*instance.speeds, strict=True)]
    for start, needed in enumerate(needed_arcs(len(ids), len(instance.depots.id)) | (arcs.length_km > 0)):
        ends, classes, length_km = _segments_from(arcs, start, needed)
        blocks = [{"road_class": classes + 1} if arcs.listed else {}]
        if has_travel_times(instance):
            blocks = [
                {"departure": np.full(len(ends), at), "duration_h": length_km / kmh[classes]} for at, kmh in periods
            ]
        is_first = np.diff(ends, prepend=-1) != 0
        tolls = {name: np.where(is_first, cells[ends], "") for name, cells in _tolls_from(instance, kind, start, text)}
        if start == 0:
            yield ["from", "to", *blocks[0], "length_km", *tolls]
        for block in blocks:
            columns = (*block.values(), length_km, *tolls.values())
            yield from zip(repeat(ids[start]), ids[ends], *(column.tolist() for column in columns))


def _segments_from(arcs: Arcs, start: int, needed: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The site that each leads to, its class and its km. An arc between two sites in one place has one of 0 km."""
    if not arcs.listed:
        return np.flatnonzero(needed), np.zeros(0), arcs.length_km[start, needed]
    first = arcs.first_segment[start * len(needed) : (start + 1) * len(needed) + 1]
    counts, segments = np.diff(first), slice(first[0], first[-1])
    in_one_place = np.flatnonzero(needed & (counts == 0))
    classes, length_km = (np.append(each[segments], 0 * in_one_place) for each in (arcs.segment_class, arcs.segment_km))
    return np.append(np.repeat(np.arange(len(needed)), counts), in_one_place), classes, length_km


def _tolls_from(
    instance: Instance, kind: str | None, start: int, text: Callable[[str], str]
) -> Iterator[tuple[str, np.ndarray]]:
    """The toll and the zones of the arc to each site. Without `kind`, of the kinds that have no roads of their own."""
    toll, bits = instance.tolls or Tolls()
    if toll is not None and kind is None:
        yield "toll", toll[start].astype(object)
    if bits is not None and instance.zones:
        layers = [name if name in (instance.vehicle_roads or ()) else None for name in instance.vehicles or [""]]
        row = bits[layers.index(kind) if len(bits) > 1 else 0, start].tolist()
        named = {own: ";".join(zone for bit, zone in enumerate(instance.zones.id) if own >> bit & 1) for own in {*row}}
        yield "zones", np.array([text(named[own]) for own in row], object)


def _by_column(header: Sequence[str], rows: Sequence[Sequence[Any]]) -> Columns:
    return dict(zip(header, map(list, zip(*rows, strict=True)), strict=True))
