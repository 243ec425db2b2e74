"""A table as people read it: headings with units, and rounded numbers."""

from typing import Any, NamedTuple

import pandas as pd

from runners.output.text import counted, printable
from runners.report.content import Table
from runners.report.wording import metric_text, value_text

NOTHING = "–"
SMALLEST_P = 0.001
HIDDEN_IF_ZERO = ("infeasible", "failed", "missing", "unmatched")

_HEADINGS = {
    "n": "n",
    "sd": "SD",
    "t": "t",
    "ci_low": "95% from",
    "ci_high": "95% to",
    "run_id": "Run",
    "solver_a": "A",
    "solver_b": "B",
    "mean_a": "Mean A",
    "mean_b": "Mean B",
    "difference": "A − B",
    "difference_pct": "A − B (%)",
    "p_t": "p (t)",
    "p_t_holm": "p (t, Holm)",
    "p_wilcoxon": "p (Wilcoxon)",
    "p_wilcoxon_holm": "p (Wilcoxon, Holm)",
    "cohen_dz": "Cohen's dz",
    "rank_biserial": "Rank-biserial r",
    "depot_fixed_cost": "Depots",
    "handling_cost": "Handling",
    "depot_carbon_cost": "Depot carbon",
    "location_cost": "Location",
    "vehicle_cost": "Trucks",
    "driving_cost": "Driving",
    "charging_cost": "Charging",
    "transport_carbon_cost": "Transport carbon",
    "routing_cost": "Routing",
    "opened_in": "In runs",
    "depots_most_opened": "Depots most often opened",
}


class Column(NamedTuple):
    heading: str
    cells: list[str]
    numeric: bool


class Display(NamedTuple):
    columns: list[Column]
    note: str

    @property
    def rows(self) -> list[tuple[str, ...]]:
        return list(zip(*(column.cells for column in self.columns), strict=True))


def display(table: Table, most_rows: int | None = None) -> Display:
    """Columns that say nothing in any row are left out."""
    shown = table.frame.iloc[:most_rows]
    columns = [
        Column(
            printable(heading(table, name)),
            [printable(text) or NOTHING for text in _cells(table, name, shown[name])],
            pd.api.types.is_numeric_dtype(values) and not pd.api.types.is_bool_dtype(values),
        )
        for name, values in ((str(name), values) for name, values in table.frame.items())
        if values.notna().any() and (name not in HIDDEN_IF_ZERO or values.any())
    ]
    more = len(table.frame) - len(shown)
    return Display(columns, table.note + (f" Not shown: {counted(more, 'row')}, in {table.name}.csv." if more else ""))


def heading(table: Table, name: str) -> str:
    return name if name in table.settings or "=" in name else column_heading(name)


def column_heading(name: str) -> str:
    words = metric_text(name)
    return _HEADINGS.get(name, words[:1].upper() + words[1:])


def decimals(table: Table, name: str) -> int | None:
    """How many decimals a column is shown with, or None if it is not a measured quantity."""
    values = table.frame[name]
    if name in table.settings or not pd.api.types.is_float_dtype(values):
        return None
    return 3 if name.startswith("p_") or name.endswith("gap_pct") or 0 < values.abs().max() < 1 else 2


def _cells(table: Table, name: str, values: pd.Series) -> list[str]:
    places = decimals(table, name)
    if places is None:
        return [value_text(value) for value in values]
    return [_rounded(value, places, is_p=name.startswith("p_")) for value in values.tolist()]


def _rounded(value: Any, places: int, *, is_p: bool) -> str:
    if pd.isna(value):
        return ""
    return f"<{SMALLEST_P}" if is_p and value < SMALLEST_P else f"{value:z,.{places}f}"
