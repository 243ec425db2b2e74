"""A plan as a workbook."""

from typing import Any

from openpyxl import Workbook

from runners.output.text import printable
from runners.output.workbooks import number_cell, start_table, text_cell, workbook_bytes
from runners.plan import power, sentences, tables, totals
from runners.plan.cells import Amount, Cell, Clock, Table
from runners.plan.changes import Changes, change_table
from runners.plan.selection import ShownRun
from tdglrp.settings import moment_text

SUMMARY_WIDTHS = {"A": 26, "B": 16, "C": 16, "D": 16, "E": 16}


def workbook_of(run: ShownRun, other: ShownRun | None, changes: Changes) -> bytes:
    book = Workbook(write_only=True)
    _summarise(book.create_sheet("summary"), run, other, changes)
    sheets = {
        "depots": tables.depot_table(run, other),
        "chargers": tables.charging_table(run),
        "depot power": power.need_table(run),
        "depot load": power.load_table(run),
        "charging schedule": power.schedule_table(run),
        "fleet": tables.fleet_table(run, other),
        "days": tables.day_table(run, other),
        "routes": tables.route_table(run),
        "stops": tables.stop_table(run),
        "late and left out": tables.exception_table(run),
        "zones": tables.zone_table(run),
        "changes": change_table(changes),
        "compared routes": tables.route_table(other) if other else [],
        "settings": tables.settings_table(run, other),
    }
    for name, table in sheets.items():
        if table:
            _fill(book.create_sheet(name), table)
    return workbook_bytes(book)


def _summarise(sheet: Any, run: ShownRun, other: ShownRun | None, changes: Changes) -> None:
    def say(lines: list[str], heading: str | None = None) -> None:
        sheet.append([text_cell(sheet, heading, bold=True)] if heading else [])
        for line in lines:
            sheet.append([text_cell(sheet, line)])

    for column, width in SUMMARY_WIDTHS.items():
        sheet.column_dimensions[column].width = width
    compared = [f"Compared: {sentences.origin(other)}"] if other else []
    say([f"This plan: {sentences.origin(run)}", *compared], sentences.title(run))
    sheet.append([])
    say([f"{topic}: {text}" for topic, text in sentences.rests_on(run, other)], "What the figures rest on")
    say(sentences.verdict(run, other, changes))
    for heading, details in sentences.warnings(run, other).items():
        sheet.append([])
        say(details, heading)
    for table in (totals.cost_table(run, other), totals.figure_table(run, other)):
        sheet.append([])
        sheet.append([text_cell(sheet, heading, bold=True, right=at > 0) for at, heading in enumerate(table[0])])
        for row in table:
            sheet.append([_cell(sheet, cell) for cell in row.values()])
    say(sentences.notes(run, other))


def _fill(sheet: Any, table: Table) -> None:
    columns = {heading: [str(row[heading] or "") for row in table] for heading in table[0]}
    start_table(sheet, list(columns), list(columns.values()), len(table))
    for row in table:
        sheet.append([_cell(sheet, cell) for cell in row.values()])


def _cell(sheet: Any, cell: Cell) -> Any:
    if isinstance(cell, Clock):  # Excel cuts seconds off, where the page rounds them
        minutes = round(cell.hours * 60)
        if cell.exact and (minutes / 60 != cell.hours or cell.hours >= 48):  # Excel's times are too coarse for it
            return text_cell(sheet, moment_text(cell.hours), right=True)
        shown = f'hh:mm"{cell.later_day}"' if cell.later_day and not cell.exact else "[hh]:mm"
        return number_cell(sheet, minutes / (24 * 60), shown)
    if isinstance(cell, Amount):
        digits = f"#,##0.{'0' * cell.digits}".rstrip(".")
        if cell.currency:  # quoted, so that Excel takes no letter of it for a code
            digits += ' "' + printable(cell.currency).replace('"', "") + '"'
        return number_cell(sheet, cell.value, f"+{digits};-{digits};{digits}" if cell.signed else digits)
    return text_cell(sheet, cell) if cell else None
