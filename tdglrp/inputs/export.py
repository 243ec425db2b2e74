"""Write an instance as a folder of CSV files, or as a workbook, that loads back with the same digest."""

import csv
import filecmp
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import asdict, replace
from itertools import repeat
from pathlib import Path
from typing import Any

import numpy as np
import yaml

from tdglrp.errors import InputError
from tdglrp.inputs.about import ABOUT_FILES, OF_RUNS, SPEED_LIMITS, VEHICLE_ARCS, Stated, part_of
from tdglrp.inputs.account import LAYOUTS
from tdglrp.inputs.files import listing
from tdglrp.inputs.locating import BUNDLED, instance_path, table_files
from tdglrp.inputs.matrices import needed_arcs
from tdglrp.inputs.places import on_plane
from tdglrp.inputs.plans import plan_table, read_plan, write_plan
from tdglrp.inputs.speed_profiles import has_travel_times, limits_to_state
from tdglrp.inputs.storing import written
from tdglrp.inputs.template import write_workbook
from tdglrp.inputs.travel_times.matrix import travel_time_rows
from tdglrp.inputs.travel_times.tables import TRAVEL_TIMES
from tdglrp.inputs.vehicles import GROUP_OF
from tdglrp.inputs.workbooks import EXCEL_ROWS
from tdglrp.inputs.writing import cell_text, encoding_for, write_csv
from tdglrp.model.instance import Instance, Tolls
from tdglrp.model.paths import road_distances_m
from tdglrp.model.plan import Plan
from tdglrp.roads.tables import Arcs
from tdglrp.settings.fields import clock_text
from tdglrp.settings.limits import MAX_ARC_ROWS, MAX_ARCS_BYTES
from tdglrp.settings.source import Source, Synthetic

ROADS_CREDIT = "arcs.csv comes from map data (c) OpenStreetMap contributors, under the ODbL 1.0."
TODAY = "today"  # the name of a bundled case's plan
TIMES_HEADER = [column.name for column in TRAVEL_TIMES.columns]

Columns = dict[str, list[Any]]


def export_instance(
    instance: Instance,
    output: Path,
    *,
    overwrite: bool = False,
    stated: Stated | None = None,
    today: Plan | None = None,
) -> list[Path]:
    """Return the files. Unless told to, this replaces none that differs.

    An `output` that ends in .xlsx is a workbook with every sheet. `stated` are settings for it to state.
    """
    if instance.classical or instance.benchmark:
        kind = "a CLRP file" if instance.classical else "a benchmark"
        raise InputError(f"{instance.name} is {kind}. Its plane and its arc costs have no place in the tables.")
    as_workbook = output.suffix.lower() == ".xlsx"
    folder, about = output.parent if as_workbook else output, _about(instance) | part_of(stated or {}, OF_RUNS)
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=folder, prefix=".export-") as scratch:
            if as_workbook:
                _write_workbook(instance, Path(scratch, output.name), about, today)
            else:
                _write_folder(instance, Path(scratch), about, today)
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


def plan_of_today(source: Source) -> Plan | None:
    """The plan that comes with a bundled case, while its sites and vehicles are its own."""
    file = instance_path(source.instance) / f"{TODAY}.csv"
    own = ("size", "depot_count", "depots", "customers", "vehicles", "orders")
    fits = not any(getattr(source, name) for name in own)
    return read_plan(file) if fits and file.is_relative_to(BUNDLED) and file.exists() else None


def _check_other_tables(folder: Path, scratch: Path) -> None:
    """A table that stays, such as an old arcs.csv, would make the folder load as another instance."""
    tables = [file.name for layout in LAYOUTS for file in table_files(folder, layout)]
    if others := [name for name in tables if not (scratch / name).exists()]:
        raise InputError(f"{folder} holds {listing(others)}, which is not of this export. Choose another output.")


def _write_folder(instance: Instance, folder: Path, about: Stated, today: Plan | None) -> None:
    for name, columns in _tables(instance).items():
        write_csv(folder / f"{name}.csv", list(columns), zip(*columns.values(), strict=True))
    if has_travel_times(instance):
        write_csv(folder / f"{TRAVEL_TIMES.name}.csv", TIMES_HEADER, travel_time_rows(instance))
    elif isinstance(instance.roads, Arcs):
        _write_arcs(folder / "arcs.csv", instance, None)
    for number, kind in enumerate(instance.vehicle_roads or (), 1):
        _write_arcs(folder / f"{VEHICLE_ARCS}_{number}.csv", instance, kind)
        about = about | {f"{VEHICLE_ARCS}.{kind}": f"{VEHICLE_ARCS}_{number}.csv"}
    if today:
        write_plan(today, folder / f"{TODAY}.csv")
    text = yaml.safe_dump(about, allow_unicode=True, sort_keys=False)
    (folder / ABOUT_FILES[0]).write_text(f"# {ROADS_CREDIT}\n{text}" if instance.streets else text, "utf-8")


def _write_workbook(instance: Instance, path: Path, about: Stated, today: Plan | None) -> None:
    tables, arcs = _tables(instance), instance.roads
    if has_travel_times(instance):
        if instance.speeds.speed_kmh.size >= EXCEL_ROWS:
            raise InputError(f"The travel times of {instance.name} do not fit in one sheet. Export it to a folder.")
        tables[TRAVEL_TIMES.name] = _by_column(TIMES_HEADER, travel_time_rows(instance))
    elif isinstance(arcs, Arcs):
        if instance.vehicle_roads or len(arcs.segment_km) + arcs.length_km.size >= EXCEL_ROWS:
            raise InputError(f"The arcs of {instance.name} do not fit in one sheet. Export it to a folder.")
        rows = _arc_rows(instance, None, instance.site_ids)
        tables["arcs"] = _by_column(next(rows), rows)
    if today:
        tables["plan"] = _by_column(*plan_table(today))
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
        names = [name for name in dict.fromkeys((*GROUP_OF, *sorted(filled))) if name in filled]
        rows = ([kind, *(cells.get(name, "") for name in names)] for kind, cells in kinds.items())
        tables["vehicles"] = _by_column(
            ["id", *names], ([";".join(c) if isinstance(c, tuple) else c for c in row] for row in rows)
        )
    return tables


def _about(instance: Instance) -> Stated:
    roads = instance.roads
    if isinstance(roads, Arcs):  # a distance matrix needs its tiers of road
        tiers = tuple((roads.segment_class + 1).tolist()), tuple(roads.segment_km[:-1].tolist())
        roads = Synthetic() if roads.listed else Synthetic(ladder_class=tiers[0], ladder_km=tiers[1])
    changed = {name: value for name, value in asdict(roads).items() if value != getattr(Synthetic, name)}
    about = {"coordinates": instance.coordinates, "synthetic": changed, SPEED_LIMITS: limits_to_state(instance)}
    return {name: value for name, value in about.items() if value}


def _write_arcs(path: Path, instance: Instance, kind: str | None) -> None:
    ids, arcs = list(map(cell_text, instance.site_ids)), _arcs_of(instance, kind)
    if len(arcs.segment_km) > MAX_ARC_ROWS:
        raise InputError(f"arcs.csv would have {len(arcs.segment_km):,} rows, past the limit of {MAX_ARC_ROWS:,}.")
    with path.open(
        "w", encoding=encoding_for([*ids, *(instance.zones.id if instance.zones else ())]), newline=""
    ) as file:
        csv.writer(file, lineterminator="\n").writerows(_arc_rows(instance, kind, ids))
    if path.stat().st_size > MAX_ARCS_BYTES:
        raise InputError(f"arcs.csv would be past the limit of {MAX_ARCS_BYTES:,} bytes. Use shorter ids.")


def _arcs_of(instance: Instance, kind: str | None) -> Arcs:
    return (instance.vehicle_roads or {})[kind] if kind else instance.arcs


def _arc_rows(instance: Instance, kind: str | None, ids: Sequence[str]) -> Iterator[Sequence[Any]]:
    """The header, and then the rows of one site at a time, since there can be tens of millions."""
    arcs, names = _arcs_of(instance, kind), np.array(ids, object)
    for start, needed in enumerate(needed_arcs(len(ids), len(instance.depots.id)) | (arcs.length_km > 0)):
        ends = np.flatnonzero(needed)
        columns = {"length_km": arcs.length_km[start, ends]}
        if arcs.listed:
            first = arcs.first_segment[start * len(ids) : (start + 1) * len(ids) + 1]
            counts, segments = np.diff(first), slice(first[0], first[-1])
            in_one_place = np.flatnonzero(needed & (counts == 0))
            ends, zeros = np.append(np.repeat(np.arange(len(ids)), counts), in_one_place), 0 * in_one_place
            classes, lengths_km = (np.append(each[segments], zeros) for each in (arcs.segment_class, arcs.segment_km))
            columns = {"road_class": classes + 1, "length_km": lengths_km}
        is_first = np.diff(ends, prepend=-1) != 0
        columns |= {name: np.where(is_first, cells[ends], "") for name, cells in _tolls_from(instance, kind, start)}
        if start == 0:
            yield ["from", "to", *columns]
        yield from zip(repeat(ids[start]), names[ends], *(column.tolist() for column in columns.values()))


def _tolls_from(instance: Instance, kind: str | None, start: int) -> Iterator[tuple[str, np.ndarray]]:
    """The toll and the zones of the arc to each site. Without `kind`, of the kinds that have no roads of their own."""
    toll, bits = instance.tolls or Tolls()
    if toll is not None and kind is None:
        yield "toll", toll[start].astype(object)
    if bits is not None and instance.zones:
        layers = [name if name in (instance.vehicle_roads or ()) else None for name in instance.vehicles or [""]]
        row = bits[layers.index(kind) if len(bits) > 1 else 0, start].tolist()
        named = {own: ";".join(zone for bit, zone in enumerate(instance.zones.id) if own >> bit & 1) for own in {*row}}
        yield "zones", np.array([cell_text(named[own]) for own in row], object)


def _by_column(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> Columns:
    return dict(zip(header, map(list, zip(*rows, strict=True)), strict=True))
