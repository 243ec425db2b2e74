"""One Markdown page."""

import re
from collections.abc import Iterable, Iterator

from runners.output.text import printable
from runners.report.content import Report, Table
from runners.report.formats.display import display

_MARKUP = re.compile(r"[\\`*\[\]|$~#]|(?<![^\W_])_|_(?![^\W_])")  # an underscore inside a word marks nothing
_ENTITIES = str.maketrans({"&": "&amp;", "<": "&lt;", ">": "&gt;"})


def files(report: Report) -> Iterator[tuple[str, bytes]]:
    blocks = [f"# {escaped(report.title)}", *map(escaped, report.notes)]
    for section in report.sections:
        blocks += [f"## {escaped(section.title)}", *map(escaped, section.notes)]
        for table in section.readable_tables:
            blocks += [f"### {escaped(table.title)}", grid(table), escaped(table.note)]
        for picture in section.pictures:
            blocks += [f"![{picture.name}]({section.folder}{picture.name}.png)", escaped(picture.caption)]
    yield "report.md", ("\n\n".join(blocks) + "\n").encode()


def grid(table: Table) -> str:
    shown = display(table)
    rule = "|" + "".join("--:|" if column.numeric else "---|" for column in shown.columns)
    return "\n".join([_row(column.heading for column in shown.columns), rule, *map(_row, shown.rows)])


def escaped(text: str) -> str:
    return _MARKUP.sub(r"\\\g<0>", printable(text)).translate(_ENTITIES)


def _row(cells: Iterable[str]) -> str:
    return f"| {' | '.join(map(escaped, cells))} |"
