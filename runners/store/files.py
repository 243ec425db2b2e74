"""Files that are either whole or absent."""

import os
import secrets
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

import pyarrow as pa
import pyarrow.parquet as pq

from runners.store.schemas import FORMAT_VERSION, VERSION_KEY
from tdglrp import InputError

TEMPORARY_FILES = ".*.tmp"  # pandas and pyarrow skip a leading dot; DuckDB goes by the ending


@contextmanager
def atomic_write(path: Path) -> Iterator[BinaryIO]:
    """Write `path` so that it appears complete or not at all, even if the power fails."""
    draft = path.with_name(f".{path.name}.{secrets.token_hex(4)}.tmp")
    try:
        with draft.open("wb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
    with suppress(OSError):  # not every file system can sync a folder
        folder = os.open(path.parent, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)


def write_parquet(table: pa.Table, path: Path) -> None:
    encoded = pa.BufferOutputStream()
    pq.write_table(table, encoded, compression="zstd")
    with atomic_write(path) as file:
        file.write(encoded.getvalue())


def read_parquet(path: Path, schema: pa.Schema, columns: Sequence[str] | None = None) -> pa.Table:
    """Read one file of a table. Columns that were added to the format after it was written are null."""
    wanted = schema if columns is None else pa.schema([schema.field(name) for name in columns], schema.metadata)
    with _opened(path) as parquet:
        found = parquet.read(wanted.names, use_threads=False)
    present = set(found.schema.names)
    arrays = [found[spec.name] if spec.name in present else pa.nulls(len(found), spec.type) for spec in wanted]
    return pa.Table.from_arrays(arrays, schema=wanted)


def count_rows(path: Path) -> int:
    with _opened(path) as parquet:
        return parquet.metadata.num_rows


def parquet_names(folder: Path) -> list[str]:
    try:
        names = os.listdir(folder)  # noqa: PTH208 (thousands of names, every second)
    except (FileNotFoundError, NotADirectoryError):
        return []
    return sorted(name for name in names if name.endswith(".parquet") and not name.startswith((".", "_")))


@contextmanager
def _opened(path: Path) -> Iterator[pq.ParquetFile]:
    try:
        with path.open("rb") as file:
            parquet = pq.ParquetFile(file, pre_buffer=False)
            _check_version(parquet.metadata.metadata or {}, path)
            yield parquet
    except FileNotFoundError:
        raise
    except (pa.ArrowException, OSError) as cause:
        raise InputError(f"{path} cannot be read ({cause}). Restore it, or move it out of the folder.") from None


def _check_version(metadata: dict[bytes, bytes], path: Path) -> None:
    version = metadata.get(VERSION_KEY, b"").decode(errors="replace")
    if not version.isdecimal():
        raise InputError(f"{path} was not written by tdglrp. Move it out of the result folder.")
    if int(version) > FORMAT_VERSION:
        raise InputError(
            f"{path.parents[1]} has format version {version}, and this tdglrp reads up to version {FORMAT_VERSION}. "
            "Upgrade tdglrp to use it."
        )
