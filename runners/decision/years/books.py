"""The cash flow for finance: as a CSV file, and as formulas over one sheet of assumptions."""

from pathlib import Path

from runners.decision.years.case import Case
from runners.output.saving import save_csv
from runners.output.workbooks import Book

RATE = "Discount rate"
HEADINGS = ("Option", "Year", "Item", "Years from now", "Quantity", "For each", "Amount", "Present value")


def write_cash_flow(path: Path, case: Case) -> Path:
    rate = case.outlook.discount_rate
    rows = [(option, line.year, line.item, line.amount, line.present_value(rate)) for option, line in case.lines]
    return save_csv(path, ("option", "year", "item", "amount", "present_value"), rows)


def add_formulas(case: Case, book: Book) -> None:
    """Each formula is saved with its result, for readers that do not calculate."""
    rate, currency = case.outlook.discount_rate, case.outlook.problem.scenario.currency
    assumptions = [(RATE, rate), *sorted({each for _, line in case.lines for each in line.price.assumptions})]
    cell_of = {label: f"Assumptions!$B${row}" for row, (label, _) in enumerate(assumptions, 2)}
    money, blue = book.add_format({"num_format": "#,##0.00"}), book.add_format({"font_color": "#1f6fb2"})

    sheet = book.add_text("Assumptions", [("Assumption", "Value", "", "Present value", currency)], [44, 14, 3, 30, 16])
    book.write_rows(sheet, 1, assumptions)
    sheet.write_column(1, 1, [value for _, value in assumptions], blue)
    total = "=SUMIF('Cash flow'!A:A,\"{}\",'Cash flow'!H:H)"
    results = [("Recommended", total.format("recommended"), case.best.present_value)]
    if case.today and case.saving is not None:
        results += [("As today", total.format("today"), case.today.present_value), ("Saving", "=E3-E2", case.saving)]
    for row, (label, formula, value) in enumerate(results, 1):
        sheet.write_string(row, 3, label)
        sheet.write_formula(row, 4, formula, money, value)
    sheet.write("D6", "Change a blue value, and the cash flow follows. The path and its routes stay as they are.")

    rows = [(option, line.year, line.item, line.time, line.quantity, "", "", "") for option, line in case.lines]
    sheet = book.add_table("Cash flow", HEADINGS, rows)
    for row, (_, line) in enumerate(case.lines, 2):
        price = line.price.text.format(*(cell_of[label] for label, _ in line.price.assumptions))
        sheet.write_formula(f"F{row}", f"={price}", money, line.price.value)
        sheet.write_formula(f"G{row}", f"=E{row}*F{row}", money, line.amount)
        sheet.write_formula(f"H{row}", f"=G{row}/(1+{cell_of[RATE]})^D{row}", money, line.present_value(rate))
    sheet.write("J1", "A running cost's quantity is that of a day: litres, tonnes, trucks, or money at today's prices.")
