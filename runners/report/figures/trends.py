"""Cost and carbon against each numeric setting that varies, and time against size."""

import math
import re
from collections.abc import Iterator

import pandas as pd
from matplotlib.axes import Axes

from runners.report.figures.style import Drawing, axis_label, legend_below, log_scale, panels, series_style, some_of
from runners.report.settings import OF_INSTANCE, is_amount
from runners.report.study import Study, numbered

MOST_SETTINGS = 6
MOST_LINES = 8


def trends(study: Study) -> Iterator[Drawing]:
    cells = study.ok.drop_duplicates("cell").set_index("cell")
    names = [name for name in (*study.cases, *study.method_settings) if is_amount(name, cells[name])]
    names.sort(key=lambda name: name not in ("carbon_price", "gamma", "size"))
    carbon = ("carbon_kg",) if cells.carbon_kg.any() else ("vehicles",)
    for name in names[:MOST_SETTINGS]:
        if name == "size":
            yield from _trend(study, cells, name, ("solve_s", "total_cost"), "time_by_size")
        else:
            second = ("solve_s",) if name in study.method_settings else carbon
            yield from _trend(study, cells, name, ("total_cost", *second), f"by_{re.sub('[^A-Za-z0-9]+', '_', name)}")


def _trend(study: Study, cells: pd.DataFrame, setting: str, metrics: tuple[str, ...], name: str) -> Iterator[Drawing]:
    """A line joins cells that differ in this setting alone. Instances of one size each are unjoined points."""
    free = [setting]
    if setting == "size" and cells.groupby("instance")["size"].nunique().max() == 1:
        free += OF_INSTANCE
    cells = cells[cells[setting].notna()]
    others = [other for other in (*study.cases, *study.method_settings) if other not in free]
    order = {case: rank for rank, case in enumerate(study.featured_cases)}
    lines = [line for _, line in cells.groupby(numbered(cells, others)) if line[setting].nunique() > 1]
    shown = _whole_cases(lines, [line.case.map(order).min() for line in lines])
    if not shown:
        return
    shown.sort(key=lambda line: line.index[0])
    figure, [axes] = panels(1, len(metrics), 2.6)
    for panel, metric in zip(axes, metrics, strict=True):
        values = study.ok[metric].astype(float).groupby(study.ok.cell).agg(["mean", "min", "max"])
        for number, line in enumerate(shown):
            _line(panel, values.loc[line.index].assign(x=line[setting]).sort_values("x"), number, joined=len(free) == 1)
        panel.set(xlabel=axis_label(study, setting), ylabel=axis_label(study, metric))
        if (cells[setting] % 1 == 0).all() and cells[setting].max() - cells[setting].min() >= 2:
            panel.locator_params("x", integer=True)
        if setting == "size":
            log_scale(panel, "x")
            log_scale(panel, "y")
    legend_below(figure, axes[0].containers, [study.cell_name(line.index[0], free) for line in shown])
    caption = f"Against {setting}: means over {study.replicates}, with whiskers from the lowest to the highest."
    yield Drawing(name, caption + some_of(len(shown), len(lines), "series"), figure)


def _whole_cases(lines: list[pd.DataFrame], ranks: list[int]) -> list[pd.DataFrame]:
    """The lines of the first cases. A later case is drawn with all of its solvers or not at all."""
    left_out = sorted(ranks)[MOST_LINES] if len(lines) > MOST_LINES else math.inf
    return [line for line, rank in zip(lines, ranks, strict=True) if rank < left_out or rank == min(ranks)][:MOST_LINES]


def _line(panel: Axes, points: pd.DataFrame, number: int, *, joined: bool) -> None:
    style = series_style(number)
    if not joined:
        style["linestyle"] = "none"
    whiskers = points[["min", "max"]].sub(points["mean"], axis=0).abs().T
    panel.errorbar(points.x, points["mean"], whiskers, elinewidth=0.7, capsize=2, **style)
