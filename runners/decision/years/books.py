"""The cash flow for finance: as a CSV file, and as formulas over one sheet of assumptions."""

from collections.abc import Iterator
from pathlib import Path

from xlsxwriter import Workbook

from runners.decision.workbook import add_table
from runners.decision.years.case import Case
from runners.decision.years.cash import Line
from runners.decision.years.formulas import Assumption
from runners.output.saving import saving
from runners.output.text import printable
from tdglrp.inputs import write_csv

COLUMNS = ("option", "year", "item", "amount", "present_value")
RATE = "Discount rate"


def write_cash_flow(path: Path, case: Case) -> Path:
    rate = case.outlook.discount_rate
    with saving(path) as target:
        write_csv(
            target,
            COLUMNS,
            [(o, line.year, line.item, line.amount, line.present_value(rate)) for o, line in _lines(case)],
        )
    return target


def add_formulas(book: Workbook, case: Case) -> None:
    """Each formula is saved with its result, for readers that do not calculate."""
    rate, lines = case.outlook.discount_rate, list(_lines(case))
    used = sorted({part for _, line in lines for part in line.price.parts if isinstance(part, Assumption)})
    assumptions = [Assumption(RATE, rate), *used]
    cell_of = {each.label: f"Assumptions!$B${row}" for row, each in enumerate(assumptions, 2)}
    money, inputs = book.add_format({"num_format": "#,##0.00"}), book.add_format({"font_color": "#1f6fb2"})

    sheet = add_table(
        book,
        "Assumptions",
        ["Assumption", "Value", "", "Present value", case.outlook.problem.scenario.currency],
        [44, 14, 3, 30, 16],
    )
    for row, (label, value) in enumerate(assumptions, 1):
        sheet.write_string(row, 0, printable(label))
        sheet.write_number(row, 1, value, inputs)
    total = "=SUMIF('Cash flow'!A:A,\"{}\",'Cash flow'!H:H)"
    results = [("Recommended", total.format("recommended"), case.best.present_value)]
    if case.today and case.saving is not None:
        results += [("As today", total.format("today"), case.today.present_value), ("Saving", "=E3-E2", case.saving)]
    for row, (label, formula, value) in enumerate(results, 1):
        sheet.write_string(row, 3, label)
        sheet.write_formula(row, 4, formula, money, value)
    sheet.write_string(
        5, 3, "Change a blue value, and the cash flow follows. The path and its routes stay as they are."
    )

    headings = ["Option", "Year", "Item", "Years from now", "Quantity", "For each", "Amount", "Present value"]
    sheet = add_table(book, "Cash flow", headings, [14, 6, 34, 10, 12, 14, 16, 16])
    for row, (option, line) in enumerate(lines, 2):
        sheet.write_row(row - 1, 0, [option, line.year, printable(line.item), line.time, line.quantity])
        price = "".join(part if isinstance(part, str) else cell_of[part.label] for part in line.price.parts)
        sheet.write_formula(row - 1, 5, f"={price}", money, line.price.value)
        sheet.write_formula(row - 1, 6, f"=E{row}*F{row}", money, line.amount)
        sheet.write_formula(row - 1, 7, f"=G{row}/(1+{cell_of[RATE]})^D{row}", money, line.present_value(rate))
    sheet.write_string(
        0, 9, "A running cost's quantity is that of a day: litres, tonnes, trucks, or money at today's prices."
    )


def _lines(case: Case) -> Iterator[tuple[str, Line]]:
    for option, path in (("recommended", case.best), ("today", case.today)):
        yield from ((option, line) for line in (path.lines if path else ()))
