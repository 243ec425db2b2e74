"""One page that holds its own styles and figures, and needs no network."""

from base64 import b64encode
from collections.abc import Iterator
from importlib.resources import files as package_files

from jinja2 import Environment, StrictUndefined

from runners.report.content import Report
from runners.report.formats.display import display

MOST_ROWS = 1000


def files(report: Report) -> Iterator[tuple[str, bytes]]:
    templates = Environment(autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True)
    page = templates.from_string(package_files(__package__).joinpath("page.html.jinja").read_text("utf-8"))
    text = page.render(
        report=report,
        display=lambda table: display(table, MOST_ROWS),
        base64=lambda content: b64encode(content).decode(),
    )
    yield "report.html", text.encode()
