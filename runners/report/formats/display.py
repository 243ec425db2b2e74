"""A table as people read it: headings with units, and rounded numbers."""

from itertools import groupby
from typing import NamedTuple

import pandas as pd

from runners.output.text import counted, printable
from runners.report.content import Look, Table
from runners.report.settings import is_money, metric_text, value_text
from tdglrp.model import COST_PARTS

NOTHING = "–"
SMALLEST_P = 0.001
HIDDEN_IF_ZERO = ("infeasible", "failed", "missing", "unmatched", "fuel_l", *COST_PARTS)
OF_METRIC = ["best", "mean", "sd", "ci_low", "ci_high", "mean_a", "mean_b", "difference", "effect"]
OF_METRIC += ["reference", "best_known"]

_HEADINGS = {name: part.label for name, part in COST_PARTS.items()} | {
    "n": "n",
    "sd": "SD",
    "t": "t",
    "ci_low": "95% from",
    "ci_high": "95% to",
    "run_id": "Run",
    "solver_a": "A",
    "solver_b": "B",
    "difference": "A − B",
    "difference_pct": "A − B (%)",
    "p_t": "p (t)",
    "p_t_holm": "p (t, Holm)",
    "p_wilcoxon": "p (Wilcoxon)",
    "p_wilcoxon_holm": "p (Wilcoxon, Holm)",
    "p_friedman": "p",
    "cohen_dz": "Cohen's dz",
    "best_vehicles": "Trucks",
    "mean_vehicles": "Trucks",
    "best_known_vehicles": "Trucks",
    "opened_in": "In runs",
    "used_in": "In runs",
    "within_1_pct": "Within 1% (%)",
    "within_5_pct": "Within 5% (%)",
}


class Column(NamedTuple):
    heading: str
    cells: list[str]
    numeric: bool
    key: bool  # it says what a row is
    look: Look

    @property
    def title(self) -> str:
        """For a table with only one row of headings."""
        return f"{printable(self.look.group)}: {self.heading}" if self.look.group else self.heading


class Display(NamedTuple):
    columns: list[Column]
    note: str

    @property
    def rows(self) -> list[tuple[str, ...]]:
        return list(zip(*(column.cells for column in self.columns), strict=True))

    @property
    def groups(self) -> list[tuple[str, int]]:
        """The upper headings, each with the number of its columns."""
        return [(name, len(list(own))) for name, own in groupby(column.look.group for column in self.columns)]


def display(table: Table, most_rows: int | None = None) -> Display:
    shown = table.frame.iloc[:most_rows]
    columns = []
    for name in (name for name in table.frame if table.chosen or _says_something(table.frame, name)):
        cells, look = _cells(table, shown[name]), table.looks.get(name, Look("", "", 0))
        columns.append(Column(heading(table, name), cells, shown[name].dtype.kind in "fiu", name in table.keys, look))
    more = len(table.frame) - len(shown)
    return Display(columns, table.note + (f" Not shown: {counted(more, 'row')}, in {table.name}.csv." if more else ""))


def heading(table: Table, name: str) -> str:
    if (name := table.measured(name)) in (*table.labels, *table.settings):
        return printable(table.labels.get(name, name.capitalize() if table.looks and name.isalpha() else name))
    in_money = is_money(table.metric if name in OF_METRIC or "=" in name else name)
    words = name if "=" in name else column_heading(name)
    return printable(f"{words} ({table.currency})" if in_money and table.currency and not table.looks else words)


def column_heading(name: str) -> str:
    if name not in _HEADINGS and name.endswith(("_a", "_b")):
        return f"{column_heading(name[:-2])} {name[-1].upper()}"
    words = metric_text(name)
    return _HEADINGS.get(name, words[:1].upper() + words[1:])


def decimals(table: Table, name: str) -> int | None:
    """How many decimals a column is shown with, or None if it is not a measured quantity."""
    values = table.frame[name]
    if name in table.settings or values.dtype.kind != "f":
        return None
    if name in table.looks:
        return table.looks[name].places
    return 3 if name.startswith("p_") or name.endswith(("gap_pct", "ratio")) or 0 < values.abs().max() < 1 else 2


def in_words(table: Table, values: pd.Series) -> pd.Series:
    """A finding is yes or no. Only a setting is true or false."""
    is_answer = values.name not in table.settings and pd.api.types.infer_dtype(values) == "boolean"
    return values.map({True: "yes", False: "no"}) if is_answer else values


def _says_something(frame: pd.DataFrame, name: str) -> bool:
    if name == "clear" or (name == "observations" and frame.observations.equals(frame.n)):
        return False
    return frame[name].any() if name in HIDDEN_IF_ZERO else frame[name].notna().any()


def _cells(table: Table, values: pd.Series) -> list[str]:
    if (places := decimals(table, values.name)) is None:
        return [printable(value_text(value)) or NOTHING for value in in_words(table, values)]
    texts = values.map(f"{{:z,.{places}f}}".format).astype(object).mask(values.isna(), NOTHING)
    if values.name in table.looks and (marks := table.looks[values.name].marks):
        texts += list(marks[: len(texts)])
    return list(texts.mask(values < SMALLEST_P, f"<{SMALLEST_P}") if values.name.startswith("p_") else texts)
