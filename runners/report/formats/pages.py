"""The report on one page: as HTML, which holds its own styles and figures and needs no network, and as Markdown."""

import re
from collections.abc import Iterable, Iterator
from functools import partial

from runners.output.pages import rendered
from runners.output.text import printable
from runners.report.content import Report
from runners.report.formats.display import Display, display

MOST_ROWS = 1000
LETTER_EM, LONGEST_WORD = 0.66, 18  # a longer word is broken

_MARKUP = re.compile(r"[\\`*\[\]|$~#]|(?<![^\W_])_|_(?![^\W_])")  # an underscore inside a word marks nothing
_ENTITIES = str.maketrans({"&": "&amp;", "<": "&lt;", ">": "&gt;"})


def html(report: Report) -> Iterator[tuple[str, bytes]]:
    shown = partial(display, most_rows=MOST_ROWS)
    yield "report.html", rendered("report/formats/page.html.jinja", report=report, display=shown, print_em=_print_em)


def _print_em(shown: Display) -> int:
    """The table's width with its text wrapped at every space. On paper, its type is as small as that needs."""
    words = (" ".join((column.heading, *column.cells)).split() for column in shown.columns)
    return round(sum(LETTER_EM * min(max(map(len, each)), LONGEST_WORD) + 1 for each in words))


def markdown(report: Report) -> Iterator[tuple[str, bytes]]:
    blocks = [f"# {_escaped(report.title)}", *map(_escaped, report.notes)]
    for section in report.sections:
        basis = (f"- {_escaped(topic)}: {_escaped(sentence)}" for topic, sentence in section.basis)
        blocks += [f"## {_escaped(section.title)}", "\n".join(basis), *map(_escaped, section.notes)]
        for table in section.readable_tables:
            shown = display(table)
            rule = "|" + "".join("--:|" if column.numeric else "---|" for column in shown.columns)
            grid = "\n".join([_row(column.title for column in shown.columns), rule, *map(_row, shown.rows)])
            blocks += [f"### {_escaped(table.title)}", grid, _escaped(table.note)]
        for picture in section.pictures:
            blocks += [f"![{picture.name}]({section.folder}{picture.name}.png)", _escaped(picture.caption)]
    yield "report.md", ("\n\n".join(filter(None, blocks)) + "\n").encode()


def _escaped(text: str) -> str:
    return _MARKUP.sub(r"\\\g<0>", printable(text)).translate(_ENTITIES)


def _row(cells: Iterable[str]) -> str:
    return f"| {' | '.join(map(_escaped, cells))} |"
