"""Files that are either whole or absent."""

import errno
import os
import re
import secrets
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO, TypeVar

import pyarrow as pa
import pyarrow.parquet as pq

from runners.store.schemas import FORMAT_VERSION, VERSION_KEY
from tdglrp import InputError

Answer = TypeVar("Answer")

SOLVE_AGAIN = "Restore it, or repeat the sweep, which solves its runs again."
OUR_NAME = re.compile(r"\d{20}-[0-9a-f]{6}\.parquet")
STALE_HANDLE_WAITS_S = (0, 0.05, 0.2, 1, 3)


class DamagedFileError(InputError):
    """A file of ours whose content is broken, as opposed to one that cannot be reached just now."""


@contextmanager
def must_write(name: object) -> Iterator[None]:
    """Tell an error of the file system in a line."""
    try:
        yield
    except OSError as cause:
        advice = "Close it if it is open, or choose another place."
        raise InputError(f"{name} cannot be written: {cause.strerror or cause}. {advice}") from None


@contextmanager
def atomic_write(path: Path, temporary_folder: Path | None = None) -> Iterator[BinaryIO]:
    """Write `path` so that it appears complete or not at all, even if the power fails."""
    temporary = (temporary_folder or path.parent) / f".{path.name}.{secrets.token_hex(4)}.tmp"
    try:
        with temporary.open("wb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        temporary.replace(path)
    except BaseException:
        temporary.unlink(missing_ok=True)
        raise
    with suppress(OSError):  # not every file system can sync a folder
        folder = os.open(path.parent, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)


def write_parquet(table: pa.Table, path: Path) -> None:
    encoded = pa.BufferOutputStream()
    table = table.replace_schema_metadata({VERSION_KEY: str(FORMAT_VERSION)})
    pq.write_table(table, encoded, compression="zstd", write_page_checksum=True)
    with atomic_write(path, path.parents[1]) as file:  # Polars refuses a table's folder that holds any other file
        file.write(encoded.getvalue())


def read_parquet(path: Path, schema: pa.Schema, columns: Sequence[str] | None = None) -> pa.Table:
    """Read one file of a table. Columns that were added to the format after it was written are null."""
    fields = [schema.field(name) for name in (schema.names if columns is None else columns)]
    found = _read(path, lambda parquet: parquet.read([field.name for field in fields], use_threads=False))
    present = set(found.schema.names)
    arrays = [found[field.name] if field.name in present else pa.nulls(len(found), field.type) for field in fields]
    return pa.Table.from_arrays(arrays, schema=pa.schema(fields, found.schema.metadata))


def format_of(rows: pa.Table) -> int:
    """Of the file that `read_parquet` took these rows from."""
    return int(rows.schema.metadata[VERSION_KEY])


def count_rows(path: Path) -> int:
    return _read(path, lambda parquet: parquet.metadata.num_rows)


def parquet_names(folder: Path) -> list[str]:
    try:
        names = _despite_stale_handles(lambda: os.listdir(folder))  # noqa: PTH208 (thousands of names, every second)
    except (FileNotFoundError, NotADirectoryError):
        return []
    return sorted(name for name in names if name.endswith(".parquet") and not name.startswith((".", "_")))


def next_name(latest: str) -> str:
    """A file's name that sorts after `latest` even if this machine's clock is behind another's."""
    stamp = latest.partition("-")[0]
    return f"{max(time.time_ns(), int(stamp) + 1 if stamp.isdecimal() else 0):020}-{secrets.token_hex(3)}.parquet"


def set_aside(path: Path) -> None:
    """Move a table's file to the result folder's `damaged/`, where no reader looks."""
    (folder := path.parents[1] / "damaged" / path.parent.name).mkdir(parents=True, exist_ok=True)
    with suppress(FileNotFoundError):
        path.replace(folder / path.name)


def _read(path: Path, read: Callable[[pq.ParquetFile], Answer]) -> Answer:
    def open_and_read() -> Answer:
        try:
            with path.open("rb") as file:
                parquet = pq.ParquetFile(file, pre_buffer=False, page_checksum_verification=True)
                _check_version(parquet.metadata.metadata or {}, path)
                return read(parquet)
        except OSError as error:
            if error.errno == errno.ESTALE and path.name not in parquet_names(path.parent):
                raise FileNotFoundError(errno.ENOENT, os.strerror(errno.ENOENT), str(path)) from None
            raise

    try:
        return _despite_stale_handles(open_and_read)
    except (FileNotFoundError, MemoryError):
        raise
    except (pa.ArrowException, OSError, UnicodeDecodeError) as cause:
        if isinstance(cause, OSError) and cause.errno:  # from the system; Arrow's own have no number
            raise InputError(f"{path} cannot be read just now: {cause.strerror}.") from None
        message = f"{path} cannot be read ({' '.join(str(cause).split())})."
        if not OUR_NAME.fullmatch(path.name):
            raise InputError(f"{message} Move it out of the result folder.") from None
        raise DamagedFileError(f"{message} {SOLVE_AGAIN}") from None


def _despite_stale_handles(read: Callable[[], Answer]) -> Answer:
    """NFS says ESTALE of a file that another machine has replaced or removed. A new handle may work."""
    for wait_s in STALE_HANDLE_WAITS_S:
        try:
            return read()
        except OSError as error:
            if error.errno != errno.ESTALE:
                raise
        time.sleep(wait_s)
    return read()


def _check_version(metadata: dict[bytes, bytes], path: Path) -> None:
    version = metadata.get(VERSION_KEY, b"").decode(errors="replace")
    if not version.isdecimal():
        raise InputError(f"{path} was not written by tdglrp. Move it out of the result folder.")
    if int(version) > FORMAT_VERSION:
        raise InputError(
            f"{path.parents[1]} has format version {version}, and this tdglrp reads up to version {FORMAT_VERSION}. "
            "Upgrade tdglrp to use it."
        )
