"""A table as people read it: headings with units, and rounded numbers."""

from typing import Any, NamedTuple

import pandas as pd

from runners.output.text import counted, printable
from runners.report.analysis.cells import LOCATION_PARTS, ROUTING_PARTS
from runners.report.content import Table
from runners.report.wording import metric_text, value_text

NOTHING = "–"
SMALLEST_P = 0.001
HIDDEN_IF_ZERO = ("infeasible", "failed", "missing", "unmatched", *LOCATION_PARTS, *ROUTING_PARTS)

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
    "charger_fixed_cost": "Chargers",
    "duty_cost": "Duty",
    "distance_cost": "Distance",
    "fuel_cost": "Fuel",
    "opened_in": "In runs",
    "used_in": "In runs",
    "p_friedman": "p",
    "chi_squared": "Chi-squared",
    "within_1_pct": "Within 1% (%)",
    "within_5_pct": "Within 5% (%)",
    "vehicles_a": "Vehicles A",
    "vehicles_b": "Vehicles B",
    "distance_km_a": "Distance A",
    "distance_km_b": "Distance B",
    "with_gap": "Instances with a gap",
    "depots_most_opened": "Depots most often opened",
}


class Column(NamedTuple):
    heading: str
    cells: list[str]
    numeric: bool
    key: bool  # it says what a row is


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
            name in table.keys,
        )
        for name, values in ((str(name), values) for name, values in table.frame.items())
        if table.chosen or (values.notna().any() and (name not in HIDDEN_IF_ZERO or values.any()))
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
    return 3 if name.startswith("p_") or name.endswith(("gap_pct", "ratio")) or 0 < values.abs().max() < 1 else 2


def in_words(table: Table, name: str, values: pd.Series) -> pd.Series:
    """A finding is yes or no. Only a setting is true or false."""
    is_answer = name not in table.settings and pd.api.types.infer_dtype(values) == "boolean"
    return values.map({True: "yes", False: "no"}) if is_answer else values


def _cells(table: Table, name: str, values: pd.Series) -> list[str]:
    places = decimals(table, name)
    values = in_words(table, name, values)
    if places is None:
        return [value_text(value) for value in values]
    return [_rounded(value, places, is_p=name.startswith("p_")) for value in values.tolist()]


def _rounded(value: Any, places: int, *, is_p: bool) -> str:
    if pd.isna(value):
        return ""
    return f"<{SMALLEST_P}" if is_p and value < SMALLEST_P else f"{value:z,.{places}f}"
