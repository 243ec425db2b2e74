"""The best cost so far, against iterations and against time."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from runners.report.figures.style import (
    MOST_SERIES,
    Drawing,
    axis_label,
    legend_below,
    log_scale,
    panels,
    series_style,
    some_of,
    wrapped,
)
from runners.report.results import Results
from runners.report.study import Study

MOST_CASES = 2
MOST_POINTS = 300
LOG_FROM_RATIO = 10  # of the longest search to the shortest


def convergence(study: Study, results: Results) -> Iterator[Drawing]:
    searched = study.ok[study.ok.iterations > 0]
    traced = set(searched.case)
    cases = [case for case in study.featured_cases if case in traced]
    runs = searched[searched.case.isin(cases[:MOST_CASES])]
    methods = sorted(runs.method.unique())[:MOST_SERIES]
    points = results.rows("convergence", runs, ("run_id", "iteration", "elapsed_s", "best_cost")).dropna(
        subset="best_cost"
    )
    points = points.merge(runs.loc[runs.method.isin(methods), ["run_id", "case", "method"]])
    if points.empty:
        return
    drawn = points.groupby("case")
    figure, axes = panels(len(drawn), 2, 2.4 * len(drawn), sharey="row")
    for row, (case, traces) in zip(axes, drawn, strict=True):
        for panel, clock, label in zip(row, ("iteration", "elapsed_s"), ("Iteration", "Time (s)"), strict=True):
            _panel(panel, traces, clock, methods)
            panel.set_xlabel(label)
        row[0].set_ylabel(axis_label(study, "best_cost"))
        row[0].set_title(wrapped(study.case_name(case), 55) if len(study.cases) > 1 else "", loc="left")
    handles = [Line2D([], [], **series_style(number)) for number in range(len(methods))]
    legend_below(figure, handles, [study.methods[method] for method in methods])
    caption = "Convergence: the mean over the seeds, in a band from the best to the worst, once all have a plan."
    caption += some_of(len(drawn), len(cases), "cases") + some_of(len(methods), runs.method.nunique(), "solvers")
    yield Drawing("convergence", caption, figure)


def best_so_far(traces: pd.DataFrame, clock: str) -> tuple[np.ndarray, np.ndarray]:
    """Moments, and each run's best cost at each. A run that has ended keeps its last cost."""
    runs = [(trace[clock].to_numpy(), trace.best_cost.to_numpy()) for _, trace in traces.groupby("run_id")]
    moments = np.unique(traces[clock][traces[clock] >= max(times[0] for times, _ in runs)])
    moments = moments[np.unique(np.linspace(0, len(moments) - 1, MOST_POINTS).round().astype(int))]
    return moments, np.array([costs[np.searchsorted(times, moments, "right") - 1] for times, costs in runs])


def _panel(panel: Axes, traces: pd.DataFrame, clock: str, methods: list[int]) -> None:
    for method, own in traces.groupby("method"):
        moments, costs = best_so_far(own, clock)
        style = series_style(methods.index(method))
        panel.plot(moments, costs.mean(axis=0), drawstyle="steps-post", markevery=[-1], **style)
        low, high = costs.min(axis=0), costs.max(axis=0)
        panel.fill_between(moments, low, high, step="post", color=style["color"], alpha=0.15, linewidth=0)
    ends = traces.groupby("method")[clock].max()
    if ends.max() > LOG_FROM_RATIO * ends.min() > 0:
        log_scale(panel, "x")
    else:
        panel.xaxis.set_major_locator(MaxNLocator(6, integer=clock == "iteration", steps=[1, 2, 5, 10]))
