"""Write an instance as a folder of CSV files that loads back with the same digest."""

import csv
import filecmp
import io
import math
import tempfile
from collections.abc import Mapping
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np
import yaml

from tdglrp.errors import InputError
from tdglrp.inputs.arcs import ARCS, needed_arcs
from tdglrp.inputs.columns import Layout
from tdglrp.inputs.files import listing
from tdglrp.inputs.locating import ABOUT_FILE, table_files
from tdglrp.inputs.sites import CUSTOMERS, DEPOTS
from tdglrp.inputs.speeds import SPEEDS
from tdglrp.inputs.writing import cell_text, encoding_for, write_csv
from tdglrp.model.arcs import Arcs
from tdglrp.model.instance import Customers, Depots, Instance
from tdglrp.roads.paths import road_distances_m
from tdglrp.settings.fields import clock_text
from tdglrp.settings.limits import MAX_ARC_ROWS, MAX_ARCS_BYTES
from tdglrp.settings.source import Synthetic

ROADS_CREDIT = "# arcs.csv comes from map data (c) OpenStreetMap contributors, under the ODbL 1.0.\n"


def export_instance(instance: Instance, folder: Path, *, overwrite: bool = False) -> list[Path]:
    """Return the files. Unless told to, this changes nothing in a folder that holds other tables."""
    if instance.classical or instance.benchmark:
        kind = "a CLRP file" if instance.classical else "a benchmark file"
        raise InputError(f"{instance.name} is {kind}. Its plane and its arc costs have no place in the tables.")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=folder, prefix=".export-") as scratch:
            _write_tables(instance, Path(scratch))
            written = sorted(Path(scratch).iterdir())
            _check_folder(folder, written, overwrite)
            return [file.replace(folder / file.name) for file in written]
    except OSError as error:
        raise InputError(f"{folder}: the tables cannot be written there ({error.strerror}).") from None


def _check_folder(folder: Path, written: list[Path], overwrite: bool) -> None:
    """A table that stays, such as an old arcs.csv, would make the folder load as another instance."""
    names = {file.name for file in written}
    tables = [file for layout in (DEPOTS, CUSTOMERS, SPEEDS, ARCS) for file in table_files(folder, layout)]
    if others := [file.name for file in tables if file.name not in names]:
        raise InputError(f"{folder} holds {listing(others)}, which is not of this export. Choose another output.")
    present = [file for file in written if (folder / file.name).exists()]
    changed = [file.name for file in present if not filecmp.cmp(file, folder / file.name, shallow=False)]
    if changed and not overwrite:
        raise InputError(
            f"{folder} already holds a different {listing(changed)}. Choose another output, or add overwrite=true."
        )


def _write_tables(instance: Instance, folder: Path) -> None:
    depots, customers = _by_name(DEPOTS, instance.depots), _by_name(CUSTOMERS, instance.customers)
    customers |= {name: _clock_cells(customers[name]) for name in ("earliest", "latest")}
    if instance.streets:
        moved_m = np.split(road_distances_m(instance).round(1), [len(instance.depots.id)])
        depots["moved_to_road_m"], customers["moved_to_road_m"] = moved_m
    by_class = {str(number): speeds for number, speeds in enumerate(instance.speeds.speed_kmh.T, 1)}
    _write_columns(folder / "depots.csv", depots)
    _write_columns(folder / "customers.csv", customers)
    _write_columns(folder / "speeds.csv", {"start": _clock_cells(instance.speeds.start_h), **by_class})
    if isinstance(instance.roads, Arcs):
        _write_arcs(folder / "arcs.csv", instance.roads, instance)
    (folder / ABOUT_FILE).write_text(_about(instance), "utf-8")


def _by_name(layout: Layout, sites: Depots | Customers) -> dict[str, Any]:
    return {column.name: values for column, values in zip(layout.columns, sites, strict=False)}


def _write_columns(path: Path, columns: Mapping[str, Any]) -> None:
    write_csv(path, list(columns), zip(*columns.values(), strict=True))


def _clock_cells(hours: np.ndarray) -> list[str]:
    return [clock_text(time, exact=True) if math.isfinite(time) else "" for time in hours.tolist()]


def _about(instance: Instance) -> str:
    roads = instance.roads
    if isinstance(roads, Arcs):  # a distance matrix needs its ladder
        ladder = tuple((roads.segment_class + 1).tolist()), tuple(roads.segment_km[:-1].tolist())
        roads = Synthetic() if roads.listed else Synthetic(ladder_class=ladder[0], ladder_km=ladder[1])
    changed = {name: value for name, value in asdict(roads).items() if value != getattr(Synthetic, name)}
    about = {"coordinates": instance.coordinates} | ({"synthetic": changed} if changed else {})
    return (ROADS_CREDIT if instance.streets else "") + yaml.safe_dump(about)


def _write_arcs(path: Path, arcs: Arcs, instance: Instance) -> None:
    """A site at a time, since there can be tens of millions of rows."""
    sites = len(instance.site_ids)
    needed = needed_arcs(sites, len(instance.depots.id)) | (arcs.length_km > 0)
    ids = [_csv_cell(name) for name in instance.site_ids]
    if len(arcs.segment_km) > MAX_ARC_ROWS:
        raise InputError(f"arcs.csv would have {len(arcs.segment_km):,} rows, past the limit of {MAX_ARC_ROWS:,}.")
    with path.open("w", encoding=encoding_for(ids), newline="") as file:
        file.write("from,to,road_class,length_km\n" if arcs.listed else "from,to,length_km\n")
        for start in range(sites):
            rows = (
                _segment_rows(arcs, start, needed[start]) if arcs.listed else _matrix_rows(arcs, start, needed[start])
            )
            file.writelines(f"{ids[start]},{ids[end]},{rest}\n" for end, rest in rows)
    if path.stat().st_size > MAX_ARCS_BYTES:
        raise InputError(f"arcs.csv would be past the limit of {MAX_ARCS_BYTES:,} bytes. Use shorter ids.")


def _matrix_rows(arcs: Arcs, start: int, needed: np.ndarray) -> list[tuple[int, str]]:
    return [(end, repr(km)) for end, km in enumerate(arcs.length_km[start].tolist()) if needed[end]]


def _segment_rows(arcs: Arcs, start: int, needed: np.ndarray) -> list[tuple[int, str]]:
    first = arcs.first_segment[start * len(needed) : (start + 1) * len(needed) + 1]
    counts, segments = np.diff(first), slice(first[0], first[-1])
    ends = np.repeat(np.arange(len(needed)), counts).tolist()
    classes, lengths_km = (arcs.segment_class[segments] + 1).tolist(), arcs.segment_km[segments].tolist()
    rows = [(end, f"{road_class},{km!r}") for end, road_class, km in zip(ends, classes, lengths_km, strict=True)]
    return rows + [(end, "1,0") for end in np.flatnonzero(needed & (counts == 0)).tolist()]  # two sites in one place


def _csv_cell(text: str) -> str:
    line = io.StringIO()
    csv.writer(line, lineterminator="\n").writerow([cell_text(text)])
    return line.getvalue()[:-1]
