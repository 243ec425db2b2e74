"""One short summary for a terminal: the tables that were asked for, or else the chief columns of the main ones."""

import textwrap
from collections.abc import Iterator
from dataclasses import replace

from runners.output.text import aligned, counted, printable
from runners.report.content import Report, Section, Table
from runners.report.formats.display import display

MOST_ROWS, MOST_ROWS_ASKED = 12, 50
MOST_STUDIES = 2  # more are only listed
HEADING_WIDTH = 13

_OF_TESTS = "verdict pairs difference_pct p_wilcoxon_holm"
_BRIEF = {
    "summary": "n infeasible failed missing best mean sd mean_gap_pct solve_s",
    "gaps_overall": "instances solved extra_vehicles mean_gap_pct mean_best_gap_pct reached",
    "anytime": "cases solved gap_pct above_best_pct solve_s primal_integral_pct",
    "traffic": "worth worth_pct plans_broken verdict",
    "comparisons_overall": _OF_TESTS,
    "comparisons": _OF_TESTS,
}


def lines(report: Report, width: int) -> Iterator[str]:
    yield from (textwrap.fill(printable(note), width, break_on_hyphens=False) for note in report.notes)
    for section in report.sections:
        yield from ("", f"== {printable(section.title)}") if section.folder else ()
        yield from (textwrap.fill(printable(note), width, break_on_hyphens=False) for note in section.notes)
        asked = [table for table in section.tables if table.chosen or table.name in ("pivot", "repriced")]
        for table in asked or (_brief(section) if len(report.sections) <= MOST_STUDIES else ()):
            shown = display(table, MOST_ROWS_ASKED if asked else MOST_ROWS)
            headings = [textwrap.fill(each.title, HEADING_WIDTH, break_long_words=False) for each in shown.columns]
            numeric = [column.numeric for column in shown.columns]
            yield from ("", printable(table.title), *aligned(headings, shown.rows, numeric))
            if more := len(table.frame) - len(shown.rows):
                yield f"and {counted(more, 'more row')}, in {section.folder}{table.name}.csv"


def _brief(section: Section) -> Iterator[Table]:
    tables = {table.name: table for table in section.tables}
    by_solver = ["gaps_overall", "anytime"] if len(tables["summary"].frame) > MOST_ROWS else []
    if "anytime" in tables and len(tables["anytime"].frame) == len(tables.get("gaps_overall", tables["anytime"]).frame):
        by_solver.reverse()  # all instances are of one set, and this table says more
    for choices in ([*by_solver, "summary"], ["traffic", "comparisons_overall", "comparisons"]):
        if name := next(filter(tables.__contains__, choices), None):
            yield replace(tables[name], frame=tables[name].frame.filter([*tables[name].keys, *_BRIEF[name].split()]))
