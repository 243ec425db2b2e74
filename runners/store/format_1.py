"""Rows of format 1, with the columns of format 2 filled in. Its runs had one kind of truck, one trip and no fuel."""

from collections.abc import Callable
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

DETAIL_TABLES = ("routes", "stops", "convergence")  # a run of format 1 has no events
ZERO_COLUMNS = ("duty_cost", "distance_cost", "fuel_cost", "charger_fixed_cost", "fuel_l")


def upgraded(table: str, rows: pa.Table, read_routes: Callable[[], pa.Table]) -> pa.Table:
    """Every value follows from the columns of format 1, so rows that were upgraded before stay as they are."""
    if table == "routes":
        duty_h = pc.subtract(rows["return_h"], rows["start_h"])
        return _with(rows, trips=[1] * len(rows), fuel_l=[0.0] * len(rows), duty_h=duty_h)
    if table != "runs":
        return rows
    duty = read_routes().group_by("run_id", use_threads=False).aggregate([("duty_h", "sum")])
    runs = rows.select(["total_cost", "vehicles", "iterations"]).to_pylist()
    zeros = [None if run["total_cost"] is None else 0.0 for run in runs]
    return _with(
        rows,
        **dict.fromkeys(ZERO_COLUMNS, zeros),
        duty_h=duty["duty_h_sum"].take(pc.index_in(rows["run_id"], duty["run_id"])),
        trips=rows["vehicles"],
        open_chargers=[None if zero is None else [] for zero in zeros],
        tables=[
            ["routes", "stops"] * bool(run["vehicles"]) + ["convergence"] * bool(run["iterations"]) for run in runs
        ],
    )


def _with(rows: pa.Table, **columns: Any) -> pa.Table:
    for name, values in columns.items():
        field = rows.field(name)
        array = pa.array(values, field.type) if isinstance(values, list) else values
        rows = rows.set_column(rows.schema.get_field_index(name), field, array)
    return rows
