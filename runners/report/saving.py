"""Write a report's files, and remove those of the last report that this one no longer has."""

import json
from collections.abc import Iterator, Sequence
from pathlib import Path

from runners.report.content import Report
from runners.report.formats import latex, pages, sheets
from runners.store.files import must_write

MANIFEST = ".tdglrp-report"  # lists our files, so that no file of the user's is ever removed


def save(report: Report, formats: Sequence[str], output: Path, arguments: list[str]) -> list[str]:
    files = _files(report, formats) | {"command.json": json.dumps(arguments).encode()}
    with must_write(output):
        output.mkdir(parents=True, exist_ok=True)
        manifest = output / MANIFEST
        earlier = set(manifest.read_text(errors="replace").splitlines()) if manifest.exists() else set()
        _remove(output, earlier - files.keys())
        manifest.write_text("\n".join(files))
    for name, content in files.items():
        with must_write(path := output / name):
            path.parent.mkdir(exist_ok=True)
            path.write_bytes(content)
    return list(files)


def _files(report: Report, formats: Sequence[str]) -> dict[str, bytes]:
    writers = {"figures": _figures, "csv": sheets.csv, "workbook": sheets.workbook, "latex": latex.files}
    writers |= {"markdown": pages.markdown, "html": pages.html}  # the page comes last, for it links to the rest
    # The page holds its figures. Other formats link to their files, which may not have been asked for.
    bare = report._replace(sections=[section._replace(pictures=[]) for section in report.sections])
    files: dict[str, bytes] = {}
    for name in filter(formats.__contains__, writers):
        shown = report if name == "html" or "figures" in formats else bare
        files.update(writers[name](shown._replace(files=tuple(files))))
    return files


def _figures(report: Report) -> Iterator[tuple[str, bytes]]:
    for section in report.sections:
        for picture in section.pictures:
            yield f"{section.folder}{picture.name}.pdf", picture.pdf
            yield f"{section.folder}{picture.name}.png", picture.png


def _remove(output: Path, stale: set[str]) -> None:
    for path in [*output.glob("*"), *output.glob("*/*")]:
        if path.relative_to(output).as_posix() in stale:
            path.unlink()
            if path.parent != output and not any(path.parent.iterdir()):
                path.parent.rmdir()
