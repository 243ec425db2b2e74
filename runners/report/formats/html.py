"""One page that holds its own styles and figures, and needs no network."""

from base64 import b64encode
from collections.abc import Iterator
from importlib.resources import files as package_files

from jinja2 import Environment, StrictUndefined

from runners.report.content import Report
from runners.report.formats.display import Display, display
from runners.report.formats.fitting import text_em

MOST_ROWS = 1000
SCREEN_FONT_RATIO = 1.25  # the widest usual sans-serif font, to LaTeX's
LONGEST_WORD_EM = 12.0  # a longer one is broken


def files(report: Report) -> Iterator[tuple[str, bytes]]:
    templates = Environment(autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True)
    page = templates.from_string(package_files(__package__).joinpath("page.html.jinja").read_text("utf-8"))
    text = page.render(
        report=report,
        display=lambda table: display(table, MOST_ROWS),
        print_em=_print_em,
        base64=lambda content: b64encode(content).decode(),
    )
    yield "report.html", text.encode()


def _print_em(shown: Display) -> int:
    """The table's width with its text wrapped at every space. On paper, its type is as small as that needs."""
    words = ({word for text in (column.heading, *column.cells) for word in text.split()} for column in shown.columns)
    return round(sum(SCREEN_FONT_RATIO * min(max(map(text_em, each)), LONGEST_WORD_EM) + 1 for each in words))
