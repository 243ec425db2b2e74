"""The table `planned`: the runs that sweeps intended. Its last file grows until it is full. No file is removed."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from itertools import islice
from pathlib import Path

import pyarrow as pa
import pyarrow.compute as pc

from runners.store.files import next_name, parquet_names, read_parquet, write_parquet
from runners.store.rows import table_of
from runners.store.schemas import PLANNED

ROWS_PER_FILE = 5_000


def read_planned(folder: Path, columns: Sequence[str] | None = None) -> Iterator[pa.Table]:
    """A file at a time."""
    for name in parquet_names(folder / "planned"):
        yield read_parquet(folder / "planned" / name, PLANNED, columns)


def planned_ids(folder: Path) -> dict[str | None, set[str]]:
    """The run ids of each experiment."""
    known: dict[str | None, set[str]] = {}
    for rows in read_planned(folder, ("run_id", "experiment")):
        for run_id, experiment in zip(*rows.to_pydict().values(), strict=True):
            known.setdefault(experiment, set()).add(run_id)
    return known


def append_planned(folder: Path, rows: Iterable[tuple]) -> None:
    name, rows = max(parquet_names(folder / "planned"), default=""), iter(rows)
    while chunk := list(islice(rows, ROWS_PER_FILE)):
        table = table_of(PLANNED, chunk)
        if name and len(last := read_parquet(folder / "planned" / name, PLANNED)) < ROWS_PER_FILE:
            table = pa.concat_tables([last, table])
        else:
            name = next_name(name)
        write_parquet(table, folder / "planned" / name)


def remove_planned(folder: Path, run_ids: Collection[str]) -> None:
    unwanted = pa.array(list(run_ids), pa.string())
    for name in parquet_names(folder / "planned"):
        rows = read_parquet(folder / "planned" / name, PLANNED)
        if len(kept := rows.filter(pc.invert(pc.is_in(rows["run_id"], unwanted)))) < len(rows):
            write_parquet(kept, folder / "planned" / name)
