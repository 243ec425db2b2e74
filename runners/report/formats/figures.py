"""Each figure as PDF and as PNG."""

from collections.abc import Iterator

from runners.report.content import Report


def files(report: Report) -> Iterator[tuple[str, bytes]]:
    for section in report.sections:
        for picture in section.pictures:
            yield f"{section.folder}{picture.name}.pdf", picture.pdf
            yield f"{section.folder}{picture.name}.png", picture.png
