"""A bundle is a zip file. Its index has a checksum of every other file, and says how to rebuild the tables."""

import hashlib
import json
import re
import shutil
import zipfile
import zlib
from pathlib import Path
from typing import Any

from runners.store.files import atomic_write
from tdglrp import InputError

FORMAT = 1
INDEX = "bundle.json"
RESULTS, CODE, FILES, TABLES = "results", "code", "files", "tables"
# Outside code/, nothing may be unpacked that Python could import, and nothing at all outside the folder.
DATA_SUFFIXES = "csv|tsv|txt|json|ya?ml|xlsx|ods|sol"
_NAME = r"\w[\w .,()+=@-]{0,200}"
_ALLOWED = re.compile(
    rf"{RESULTS}/\w+/{_NAME}\.(parquet|npz|json)|{CODE}(/\w+)+\.py|{FILES}/\d+/{_NAME}\.({DATA_SUFFIXES})"
    rf"|{TABLES}(/{_NAME})+\.(csv|tex)|README\.txt|requirements\.txt"
)


def write_bundle(file: Path, folder: Path, facts: dict[str, Any]) -> None:
    """Of all in `folder` that a bundle may hold."""
    paths = {path.relative_to(folder).as_posix(): path for path in sorted(folder.rglob("*")) if path.is_file()}
    paths = {name: path for name, path in paths.items() if _ALLOWED.fullmatch(name)}
    index = {"format": FORMAT, **facts, "sha256": {name: checksum(path) for name, path in paths.items()}}
    with atomic_write(file) as stream, zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr(INDEX, json.dumps(index, indent=2))
        for name, path in paths.items():
            archive.write(path, name)


def unpack(file: Path, folder: Path, *, with_code: bool) -> tuple[dict[str, Any], list[str]]:
    """Return the index, and the files that were changed, added or removed since it was written."""
    try:
        with zipfile.ZipFile(file) as archive:
            return _unpacked(archive, folder, with_code)
    except InputError:
        raise
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, KeyError, TypeError, ValueError) as cause:
        raise InputError(f"{file} is damaged, or is not from `tdglrp bundle`: {cause}.") from None


def _unpacked(archive: zipfile.ZipFile, folder: Path, with_code: bool) -> tuple[dict[str, Any], list[str]]:
    file, members = archive.filename, [member for member in archive.infolist() if not member.is_dir()]
    if sum(member.file_size for member in members) > shutil.disk_usage(folder).free / 2:
        raise InputError(f"{file} would fill more than half of the room that is left for {folder}.")
    index, found = json.loads(archive.read(INDEX)), {}
    if index["format"] > FORMAT:
        raise InputError(f"{file} was made by the later tdglrp {index['tdglrp']}. Install that to check it.")
    for member in (member for member in members if member.filename != INDEX):
        if not _ALLOWED.fullmatch(name := member.filename) or name in found:
            raise InputError(f"{file} is refused: a bundle holds no such file as {name!r}.")
        with archive.open(member) as stream:
            found[name] = hashlib.file_digest(stream, "sha256").hexdigest()  # type: ignore[call-overload]
        if with_code or not name.startswith(f"{CODE}/"):
            archive.extract(member, folder)
    index["report"] = list(map(str, index["report"]))
    return index, sorted({name for name, _ in found.items() ^ index["sha256"].items()})


def checksum(file: Path) -> str:
    with file.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()
