"""Solvers across problems: the performance profile, the time to target and the critical-difference diagram."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from runners.output.text import counted
from runners.report.analysis.profiles import Scores
from runners.report.analysis.targets import target_text
from runners.report.figures.style import (
    COLOURS,
    MOST_SERIES,
    Drawing,
    legend_below,
    log_scale,
    panels,
    series_style,
    some_of,
    wrapped,
)
from runners.report.statistics import ALPHA
from runners.report.study import Study
from runners.report.wording import metric_text

MOST_RANKED = 30
MOST_STEPS = 500


def performance_profile(study: Study, scores: Scores | None, metric: str) -> Iterator[Drawing]:
    if not scores:
        return
    curves = {method: scores.curve(method) for method in scores.ratios.columns[:MOST_SERIES]}
    worst = max(curve.index[-1] for curve in curves.values())
    end = worst**1.05 if worst > 1 else 1.01
    figure, [[panel]] = panels(1, 1, 3.0)
    _shares(panel, curves, end)
    log_scale(panel, "x")
    in_distance = study.trucks_first and metric in ("total_cost", "gap_pct")
    what = "distance, with no more trucks" if in_distance else metric_text(metric.replace("gap_pct", "total_cost"))
    panel.set(xlim=(end**-0.01, end), xlabel=f"Ratio to the best solver's {what}", ylabel="Cases (%)")
    legend_below(figure, list(panel.lines), [study.methods[method] for method in curves])
    caption = (
        f"Performance profile: the share of the {len(scores.ratios):,} cases on which a solver's mean is within each "
        "ratio of the best solver's. Higher is better."
    )
    yield Drawing("performance_profile", caption + some_of(len(curves), scores.ratios.shape[1], "solvers"), figure)


def time_to_target(study: Study, times: pd.DataFrame) -> Iterator[Drawing]:
    reached = times.time_to_target_s[times.time_to_target_s > 0]
    if reached.empty:
        return
    start, end = reached.min() / 1.2, times.solve_s.max() * 1.1
    curves = {}
    for method, seconds in list(times.groupby("method").time_to_target_s)[:MOST_SERIES]:
        steps = np.unique([start, *seconds.dropna().clip(start)])
        curves[method] = pd.Series(100 * np.searchsorted(np.sort(seconds), steps, "right") / len(seconds), steps)
    figure, [[panel]] = panels(1, 1, 3.0)
    _shares(panel, curves, end)
    log_scale(panel, "x")
    panel.set(xlabel="Time (s)", ylabel="Runs at the target (%)")
    legend_below(figure, list(panel.lines), [study.methods[method] for method in curves])
    caption = f"Time to target: the share of runs that had a plan {target_text(times)} by each time."
    yield Drawing("time_to_target", caption + some_of(len(curves), times.method.nunique(), "solvers"), figure)


def _shares(panel: Axes, curves: dict[int, pd.Series], end: float) -> None:
    for number, curve in enumerate(curves.values()):
        steps = curve.iloc[np.unique(np.linspace(0, len(curve) - 1, MOST_STEPS).round().astype(int))]
        x, y = [*steps.index, end], [*steps, steps.iloc[-1]]
        panel.plot(x, y, drawstyle="steps-post", markevery=[len(steps) - 1], **series_style(number))
    panel.set_ylim(-3, 103)


def critical_difference(study: Study, scores: Scores | None) -> Iterator[Drawing]:
    """After Demšar (2006), but with a row for each solver, which leaves room for long names."""
    if not scores or not (test := scores.test):
        return
    ranks = pd.Series(test.mean_ranks, scores.values.columns).sort_values(kind="stable")
    groups = undivided(ranks.to_numpy(), test.critical_difference if test.p < ALPHA else np.inf)
    shown = ranks.iloc[:MOST_RANKED]
    groups = [(first, min(last, len(shown) - 1)) for first, last in groups if first < len(shown) - 1]
    labels = [f"{wrapped(study.methods[method], 48)} ({rank:.2f})" for method, rank in shown.items()]
    rows, row_in = len(groups) * 0.4 + 1 + np.arange(len(shown)), 0.12 + 0.12 * max(len(x.split("\n")) for x in labels)
    figure, [[panel]] = panels(1, 1, 0.9 + row_in * (rows[-1] + 1))
    panel.vlines(shown, -1.6, rows, color=COLOURS[0], linewidth=0.8)
    panel.hlines(rows, 0, shown, color=COLOURS[0], linewidth=0.8)
    panel.plot(shown, rows, "o", color=COLOURS[0])
    for number, (first, last) in enumerate(groups):
        ends = shown.iloc[first] - 0.01 * len(ranks), shown.iloc[last] + 0.01 * len(ranks)
        panel.hlines(0.4 * number, *ends, color="black", linewidth=3.5)
    panel.plot([1, 1 + test.critical_difference], [-0.8, -0.8], "|-", color=COLOURS[1], markersize=7)
    legend_below(figure, panel.lines[-1:], [f"Critical difference: {test.critical_difference:.2f}"])
    panel.set_yticks(rows, labels)
    last_rank = max(len(ranks), 1 + test.critical_difference)
    panel.set(xlim=(1 - 0.03 * last_rank, 1.03 * last_rank), ylim=(rows[-1] + 0.6, -1.6), xlabel="Mean rank")
    panel.xaxis.set(major_locator=MaxNLocator(integer=True), ticks_position="top", label_position="top")
    panel.spines[["left", "bottom"]].set_visible(False)
    panel.spines.top.set_visible(True)
    panel.grid(False)
    caption = (
        f"Mean ranks over {counted(test.instances, 'instance')}; lower is better. A black bar joins solvers that "
        "Friedman's and Nemenyi's tests cannot tell apart at 5%."
    )
    yield Drawing("critical_difference", caption + some_of(len(shown), len(ranks), "solvers"), figure)


def undivided(ranks: np.ndarray, critical: float) -> list[tuple[int, int]]:
    """The first and last place of each longest stretch of sorted ranks that lie within `critical` of each other."""
    lasts = np.searchsorted(ranks, ranks + critical, "right") - 1
    return [(first, int(last)) for first, last in enumerate(lasts) if last > first and last not in lasts[:first]]
