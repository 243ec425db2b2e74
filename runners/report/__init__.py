"""Tables and figures from result folders. `tables` and `plot` are the public API; the rest is private."""

import os
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

__all__ = ["plot", "tables"]


def tables(folder: str | os.PathLike[str], *more: str | os.PathLike[str], **options: Any) -> "dict[str, pd.DataFrame]":
    """The tables of `tdglrp report` by name, unrounded. Nothing is written.

    `options` are the command's, such as `where`, `metric` and `best_known`. The runs of all chosen studies are taken
    together. Each currency has rows of its own. A table that would be empty is left out.
    """
    from runners.report.assembly import build_report
    from runners.report.options import Options

    return build_report([folder, *more], Options(**options, together=True)).frames()


def plot(folder: str | os.PathLike[str], name: str, **options: Any) -> "Figure":
    """One figure of `tdglrp report`, such as "performance_profile", with the options of `tables`."""
    from runners.report.figures.selection import one_figure
    from runners.report.options import Options

    return one_figure(folder, name, Options(**options, together=True))
