"""Tables for a notebook. pandas is loaded when the first is asked for."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from tdglrp.errors import InputError
from tdglrp.model.instance import Instance, fields_of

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
    for name, table in instance.sites.items():
        kind, columns = name.removesuffix("s"), fields_of(table)
        for cells in zip(*columns.values(), strict=True) if only in (None, kind) else ():
            blanked = (np.nan if isinstance(cell, float) and np.isinf(cell) else cell for cell in cells)
            rows.append(({} if only else {"kind": kind}) | dict(zip(columns, blanked, strict=True)))
    return list(dict.fromkeys(name for row in rows for name in row)), rows
