"""One short summary for a terminal: the tables that were asked for, or else the heart of the main ones."""

import textwrap
from collections.abc import Iterator
from dataclasses import replace

from runners.output.text import counted, printable, text_table
from runners.report.content import Report, Section, Table
from runners.report.formats.display import display

MOST_ROWS, MOST_ROWS_ASKED = 12, 50
HEADING_WIDTH = 13

_OF_TESTS = "verdict pairs wins losses difference_pct p_wilcoxon_holm"
# Of each group, the first table that the study has.
_BRIEF = (
    {
        "gaps_overall": "instances solved extra_vehicles mean_gap_pct mean_best_gap_pct reached",
        "summary": "n infeasible failed missing best mean sd mean_gap_pct solve_s",
    },
    {"traffic": "worth worth_pct plans_broken verdict", "comparisons_overall": _OF_TESTS, "comparisons": _OF_TESTS},
)


def lines(report: Report, width: int) -> Iterator[str]:
    yield from (textwrap.fill(printable(note), width, break_on_hyphens=False) for note in report.notes)
    for section in report.sections:
        yield from ("", f"== {printable(section.title)}") if section.folder else ()
        yield from (textwrap.fill(printable(note), width, break_on_hyphens=False) for note in section.notes)
        asked = [table for table in section.tables if table.chosen or table.name in ("pivot", "repriced")]
        for table in asked or _brief(section):
            shown = display(table, MOST_ROWS_ASKED if asked else MOST_ROWS)
            headings = [textwrap.fill(each.heading, HEADING_WIDTH, break_long_words=False) for each in shown.columns]
            numeric = [column.numeric for column in shown.columns]
            yield from ("", printable(table.title), text_table(headings, shown.rows, numeric))
            if more := len(table.frame) - len(shown.rows):
                yield f"and {counted(more, 'more row')}, in {section.folder}{table.name}.csv"


def _brief(section: Section) -> Iterator[Table]:
    tables = {table.name: table for table in section.tables}
    for group in _BRIEF:
        if name := next(filter(tables.__contains__, group), None):
            yield replace(tables[name], frame=tables[name].frame.filter([*tables[name].keys, *group[name].split()]))
