"""A plan as a workbook."""

from collections.abc import Iterable, Iterator

from runners.output.cells import Cell, Heading
from runners.output.workbooks import Book
from runners.plan import sentences, tables, totals
from runners.plan.selection import ShownRun
from runners.plan.units import cells_of


def workbook_of(run: ShownRun) -> bytes:
    book = Book()
    book.add_text("summary", _summary(run), widths=[30, 16, 16, 16, 16])
    sheets = {
        "depots": tables.depot_table(run),
        "chargers": tables.charging_table(run),
        "depot power": tables.power_table(run),
        "depot load": tables.load_table(run),
        "charging schedule": tables.schedule_table(run),
        "fleet": tables.fleet_table(run),
        "days": tables.day_table(run),
        "routes": tables.route_table(run),
        "stops": tables.stop_table(run),
        "late and left out": tables.exception_table(run),
        "zones": tables.zone_table(run),
        "changes": tables.change_table(run),
        "compared routes": tables.route_table(run.other) if run.other else [],
        "settings": tables.settings_table(run),
    }
    for name, table in sheets.items():
        if table:
            book.add_table(name, table[0], cells_of(table))
    return book.content()


def _summary(run: ShownRun) -> Iterator[Iterable[Cell]]:
    lines = [Heading(sentences.title(run)), *sentences.origins(run), "", Heading("What the figures rest on")]
    lines += [*map(": ".join, sentences.rests_on(run)), "", *sentences.verdict(run)]
    for heading, details in sentences.warnings(run).items():
        lines += ["", Heading(heading), *details]
    yield from zip(lines)
    for table in (totals.cost_table(run), totals.figure_table(run)):
        yield from ((), map(Heading, table[0]), *cells_of(table))
    yield from zip(["", *sentences.notes(run)])
