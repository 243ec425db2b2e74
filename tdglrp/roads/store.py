"""Keep what is slow to compute from an extract, under a hash of all that it depends on."""

import hashlib
import os
import tempfile
import zipfile
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path

import numpy as np

from tdglrp.cache import cache_folder
from tdglrp.version import __version__

MAX_CACHE_BYTES = 4 * 10**9

Arrays = dict[str, np.ndarray]


def file_digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def cached(compute: Callable[[], Arrays], *depends_on: object) -> Arrays:
    """A damaged entry is computed again, and a full disk only means that nothing is kept."""
    key = repr([part.tolist() if isinstance(part, np.ndarray) else part for part in depends_on]).encode()
    path = cache_folder("roads") / f"{hashlib.sha256(_code_digest() + key).hexdigest()[:32]}.npz"
    with suppress(OSError, ValueError, EOFError, zipfile.BadZipFile), path.open("rb") as file:
        arrays = dict(np.load(file))
        os.utime(path)
        return arrays
    arrays = compute()
    with suppress(OSError), tempfile.TemporaryDirectory(dir=path.parent) as scratch:
        np.savez(Path(scratch, path.name), allow_pickle=False, **arrays)
        Path(scratch, path.name).replace(path)
        _drop_oldest(path.parent)
    return arrays


def _drop_oldest(folder: Path) -> None:
    size = 0
    for path in sorted(folder.glob("*.npz"), key=lambda path: -path.stat().st_mtime):
        size += path.stat().st_size
        if size > MAX_CACHE_BYTES:
            path.unlink(missing_ok=True)


@cache
def _code_digest() -> bytes:
    """No other release, and no other state of this package's source, finds these entries."""
    sources = [path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py"))]
    return hashlib.sha256(b"".join([__version__.encode(), *sources])).digest()
