"""From a table that was read to a table of an instance, and back. Each column's kind of value says how."""

import math
from typing import Any

import numpy as np

from tdglrp.inputs.layouts import Layout
from tdglrp.inputs.table import Table
from tdglrp.model.columns import CLOCKS, TEXTS, Column, optional
from tdglrp.model.instance import Stored, extra_columns, extra_of, fields_of
from tdglrp.model.rules import columns_of
from tdglrp.settings.fields import clock_text


def stored(kind: type[Stored], table: Table) -> Stored:
    """The numbers and times that a rule declares go to `extra`, unless the rule is ours and they have a field."""
    layout, columns = table.layout, dict[str, Any]()
    extra = {name: table[name] for name in layout.of_own_rules if name in table.given and layout.name != "orders"}
    for column in layout.columns:
        if column.field in kind._fields:
            columns[column.field] = _stored(column, table[column.name])
        elif layout.name in column.of and column.kind not in TEXTS and not column.factor_of:
            extra |= {} if column.are_blank(table[column.name]) else {column.field: _stored(column, table[column.name])}
    if extra:
        columns["extra"] = extra_of(extra)
    return without_blank_columns(kind(**columns))


def without_blank_columns(table: Stored) -> Stored:
    """An optional column without a filled cell is no column, so that it changes neither the model nor the digest."""
    declared, changed = {each.field: each for each in columns_of(type(table).__name__.lower())}, dict[str, Any]()
    for name in table._field_defaults:
        cells = getattr(table, name)
        if name == "extra":
            changed[name] = extra_of(extra_columns(table))
        elif not (declared[name].is_filled(table) if isinstance(cells, np.ndarray) else any(cells or ())):
            changed[name] = None
    return table._replace(**changed)


def written(table: Any, layout: Layout) -> dict[str, list[Any]]:
    """The cells that `stored` would make this table of, by their headers."""
    declared, columns = {column.field: column for column in layout.columns}, {}
    for name, cells in fields_of(table).items():
        column = declared.get(name) or optional(name, "number")
        columns[column.name] = [_written(column, cell) for cell in cells]
    return columns


def _stored(column: Column, cells: np.ndarray) -> Any:
    if column.kind == "flag":
        return cells.astype(bool)
    if column.kind == "spans":
        return tuple(tuple(sorted((float(start), float(end)) for start, end in spans)) for spans in cells)
    if column.kind in TEXTS:
        return tuple(map(tuple, cells) if column.kind == "names" else cells)
    if column.kind == "duration" and column.name.endswith("_min"):
        return np.round(cells * 60, 9) / 60  # the same bits, whether it was written in hours or in minutes
    return cells


def _written(column: Column, cell: Any) -> Any:
    if column.kind in CLOCKS:
        return clock_text(float(cell), exact=True) if math.isfinite(cell) else ""
    if column.kind == "flag":
        return "yes" if cell else ""
    if column.kind == "spans":
        return "; ".join("-".join(clock_text(end, exact=True) for end in span) for span in cell)
    if column.kind in TEXTS:
        return ";".join(cell) if column.kind == "names" else cell
    if column.kind == "duration" and column.name.endswith("_min"):
        return float(np.round(cell * 60, 9))
    return "banned" if column.kind == "charge" and cell == math.inf else float(cell)
