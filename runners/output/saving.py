"""Write files for people, and never over one that they have edited."""

import hashlib
import json
import logging
from collections.abc import Iterable, Sequence
from itertools import count
from pathlib import Path

import tdglrp.inputs
from runners.store.files import atomic_write, must_write

logger = logging.getLogger("tdglrp")

DIGESTS = ".written.json"  # of the files in its folder, as they were written
EDITABLE = (".xlsx", ".csv")  # such a file is taken for the user's, unless its digest says otherwise


def save(path: Path, content: bytes) -> Path:
    """Return the path that was written."""
    with must_write(path):
        path.parent.mkdir(parents=True, exist_ok=True)
        with atomic_write(target := _free_path(path)) as file:
            file.write(content)
        digests = _digests(path.parent) | {target.name: _digest(target)}
        with atomic_write(path.with_name(DIGESTS)) as file:
            file.write(json.dumps(digests).encode())
    if target != path:
        logger.warning("Note: %s may hold your edits, so it is kept. The new one is %s.", path, target.name)
    return target


def save_csv(path: Path, header: Sequence[str], rows: Iterable[Sequence[object]]) -> Path:
    return save(path, tdglrp.inputs.csv_bytes(header, rows))


def _free_path(path: Path) -> Path:
    """`path`, or if that was edited, the first of NAME-2, NAME-3 and so on that was not."""
    paths = (path.with_stem(f"{path.stem}-{number}") if number > 1 else path for number in count(1))
    return next(candidate for candidate in paths if not _is_edited(candidate))


def discard(path: Path) -> None:
    """Remove a file that is out of date, unless it was edited."""
    if path.is_file() and not _is_edited(path):
        with must_write(path):
            path.unlink()


def _is_edited(path: Path) -> bool:
    if not path.is_file():
        return False
    written = _digests(path.parent).get(path.name)
    return written != _digest(path) if written else path.suffix in EDITABLE


def _digests(folder: Path) -> dict[str, str]:
    try:
        return json.loads((folder / DIGESTS).read_bytes())
    except (FileNotFoundError, ValueError):
        return {}


def _digest(path: Path) -> str:
    return hashlib.sha256(path.read_bytes()).hexdigest()
