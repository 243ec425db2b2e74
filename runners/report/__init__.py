"""Tables and figures from result folders. `tables` is the public API; the rest is private."""

import os
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pandas as pd

__all__ = ["tables"]


def tables(folder: str | os.PathLike[str], *more: str | os.PathLike[str], **options: Any) -> "dict[str, pd.DataFrame]":
    """The tables of `tdglrp report` by name, unrounded. Nothing is written.

    `options` are the command's: `study`, `where`, `metric`, `baseline`, `pivot`, `statistic`, `best_known` and
    `reprice`. The runs of all chosen studies are taken together. A table that would be empty is left out.
    """
    from runners.report.assembly import build_report
    from runners.report.options import Options

    [section] = build_report([folder, *more], Options(**options, together=True)).sections
    return {table.name: table.frame for table in section.tables}
