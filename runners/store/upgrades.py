"""Rows of earlier formats, with the later columns filled in. Filling them again changes nothing."""

from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from runners.store.schemas import FORMAT_VERSION, SCHEMAS
from tdglrp.model import COST_PARTS

TABLES_OF = {1: list(SCHEMAS)[:4], 2: list(SCHEMAS)[:5], FORMAT_VERSION: list(SCHEMAS)}  # each starts with `runs`
BUNDLED_IN_YUAN = ("beijing", "wholesaler")


def routes_from_1(routes: pa.Table) -> pa.Table:
    """Format 1 had one kind of truck, one trip and no fuel."""
    duty_h = pc.subtract(routes["return_h"], routes["start_h"])
    return _with(routes, trips=[1] * len(routes), fuel_l=[0.0] * len(routes), duty_h=duty_h)


def runs_from_1(runs: pa.Table, routes: pa.Table) -> pa.Table:
    duty = routes.group_by("run_id", use_threads=False).aggregate([("duty_h", "sum")])
    counts = zip(runs["vehicles"].to_pylist(), runs["iterations"].to_pylist(), strict=True)
    return _with(
        runs,
        duty_h=duty["duty_h_sum"].take(pc.index_in(runs["run_id"], duty["run_id"])),
        fuel_l=_where_priced(runs, 0.0),
        trips=runs["vehicles"],
        open_chargers=_where_priced(runs, []),
        tables=[["routes", "stops"] * bool(routed) + ["convergence"] * bool(searched) for routed, searched in counts],
    )


def runs_from_2(runs: pa.Table, folder: Path) -> pa.Table:
    """A cost part that a run's release lacked is 0. The currency was a label of the whole folder."""
    file, zeros = folder / "currency.txt", pa.array(_where_priced(runs, 0.0), pa.float64())
    label = file.read_text("utf-8-sig", "replace").strip() if file.is_file() else ""
    return _with(
        runs,
        **{name: pc.coalesce(runs[name], zeros) for name in COST_PARTS},
        **dict.fromkeys(("rule_costs", "skipped", "late"), _where_priced(runs, [])),
        currency=[label or "CNY" * (name in BUNDLED_IN_YUAN) for name in runs["instance"].to_pylist()],
    )


def _where_priced(runs: pa.Table, value: Any) -> list[Any]:
    return [None if cost is None else value for cost in runs["total_cost"].to_pylist()]


def _with(rows: pa.Table, **columns: Any) -> pa.Table:
    for name, values in columns.items():
        field = rows.field(name)
        array = pa.array(values, field.type) if isinstance(values, list) else values
        rows = rows.set_column(rows.schema.get_field_index(name), field, array)
    return rows
