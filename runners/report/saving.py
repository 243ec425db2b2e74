"""Write a report's files, and remove those of the last report that this one no longer has."""

from collections.abc import Sequence
from dataclasses import replace
from importlib import import_module
from pathlib import Path

from runners.report.content import Report
from tdglrp import InputError

MANIFEST = ".tdglrp-report"  # lists our files, so that no file of the user's is ever removed


def save(report: Report, formats: Sequence[str], output: Path) -> list[str]:
    files = _files(report, formats)
    try:
        output.mkdir(parents=True, exist_ok=True)
        manifest = output / MANIFEST
        earlier = set(manifest.read_text(errors="replace").splitlines()) if manifest.exists() else set()
        _remove(output, earlier - files.keys())
        manifest.write_text("\n".join(files))
        for name, content in files.items():
            (output / name).parent.mkdir(exist_ok=True)
            (output / name).write_bytes(content)
    except OSError as cause:
        where = cause.filename or output
        raise InputError(f"{where} cannot be written: {cause.strerror}. Name another folder with --output.") from None
    return list(files)


def _files(report: Report, formats: Sequence[str]) -> dict[str, bytes]:
    # The page holds its figures. Other formats link to their files, which may not have been asked for.
    bare = replace(report, sections=[replace(section, pictures=[]) for section in report.sections])
    files: dict[str, bytes] = {}
    for name in sorted(formats, key=lambda name: name == "html"):
        shown = replace(report if name == "html" or "figures" in formats else bare, files=tuple(files))
        files.update(import_module(f"runners.report.formats.{name}").files(shown))
    return files


def _remove(output: Path, stale: set[str]) -> None:
    for path in [*output.glob("*"), *output.glob("*/*")]:
        if path.relative_to(output).as_posix() in stale:
            path.unlink()
            if path.parent != output and not any(path.parent.iterdir()):
                path.parent.rmdir()
