"""Tables for a notebook. pandas is loaded when the first is asked for."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from tdglrp.errors import InputError
from tdglrp.model.instance import Instance

Rows = tuple[list[str], list[Any]]  # with their header


def chosen_frame(owner: str, table: str | None, tables: Mapping[str, Callable[[], Rows]]) -> Any:
    """The table of that name, or else the first."""
    import pandas as pd

    if table is not None and table not in tables:
        raise InputError(f"A {owner} has no table '{table}'. Choose from {', '.join(tables)}.")
    header, rows = tables[table or next(iter(tables))]()
    return pd.DataFrame(rows, columns=header)


def site_rows(instance: Instance, only: str | None = None) -> Rows:
    """A limit that a site does not have is NaN."""
    rows: list[dict[str, Any]] = []
    for kind, table in zip(("depot", "customer", "charger"), instance.site_tables, strict=False):
        columns = {name: column for name, column in table._asdict().items() if column is not None}
        if (extra := columns.pop("extra", None)) is not None:
            columns |= {name: extra[name] for name in extra.dtype.names}
        for cells in zip(*columns.values(), strict=True) if only in (None, kind) else ():
            blanked = (np.nan if isinstance(cell, float) and np.isinf(cell) else cell for cell in cells)
            rows.append(({} if only else {"kind": kind}) | dict(zip(columns, blanked, strict=True)))
    return list(dict.fromkeys(name for row in rows for name in row)), rows
