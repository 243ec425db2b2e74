"""Solvers across problems: the performance profile, the time to target and the critical-difference diagram."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from runners.report.analysis.profiles import Scores, shares
from runners.report.analysis.targets import target_text
from runners.report.figures import style
from runners.report.figures.bars import MOST_BARS, named_rows
from runners.report.study import Study

MOST_STEPS = 500


def performance_profile(study: Study, scores: Scores) -> Iterator[style.Drawing]:
    curves = {method: shares(ratios, 1.0) for method, ratios in scores.ratios.items()}
    worst = max(curve.index[-1] for curve in curves.values())
    end, ratio = worst**1.05 if worst > 1 else 1.01, f"Ratio to the best solver's {scores.measure}"
    caption = (
        f"Performance profile: the share of the {len(scores.ratios):,} cases on which a solver's mean is within each "
        f"ratio of the best solver's. Higher is better.{style.some_of(style.MOST_SERIES, len(curves))}"
    )
    yield style.Drawing("performance_profile", caption, _shares(study, curves, end, ratio, "Cases (%)"))


def time_to_target(study: Study, times: pd.DataFrame) -> Iterator[style.Drawing]:
    if len(reached := times.time_to_target_s[times.time_to_target_s > 0]):
        curves = {method: shares(own, reached.min() / 1.2) for method, own in times.groupby("method").time_to_target_s}
        figure = _shares(study, curves, times.solve_s.max() * 1.1, "Time (s)", "Runs at the target (%)")
        caption = f"Time to target: the share of runs that had a plan {target_text(times)} by each time."
        yield style.Drawing("time_to_target", caption + style.some_of(style.MOST_SERIES, len(curves)), figure)


def _shares(study: Study, curves: dict[int, pd.Series], end: float, across: str, up: str) -> Figure:
    figure, [[panel]] = style.panels(1, 1, 3.0)
    for method, curve in list(curves.items())[: style.MOST_SERIES]:
        steps = curve.iloc[np.unique(np.linspace(0, len(curve) - 1, MOST_STEPS).round().astype(int))]
        look = style.solver_style(study, method) | {"drawstyle": "steps-post", "markevery": [len(steps) - 1]}
        panel.plot([*steps.index, end], [*steps, steps.iloc[-1]], **look)
    style.log_scale(panel, "x")
    panel.set(ylim=(-3, 103), xlabel=across, ylabel=up)
    style.legend_below(figure)
    return figure


def critical_difference(study: Study, scores: Scores) -> Iterator[style.Drawing]:
    """After Demšar (2006), but with a row for each solver, which leaves room for long names."""
    if scores.test:
        ranks, critical = scores.ranks.iloc[:MOST_BARS], scores.test["critical_difference"]
        figure, [panel] = named_rows([list(study.methods[ranks.index])])
        for row, (method, rank) in enumerate(ranks.items()):
            look = style.solver_style(study, method) | {"linestyle": "none"}
            panel.errorbar(rank, row, xerr=critical / 2, capsize=3, **look)
        panel.set_xlabel("Mean rank")
        caption = f"Mean ranks over {scores.test['instances']:,} instances; lower is better. Each bar is as long as "
        caption += "Nemenyi's critical difference: solvers whose bars overlap cannot be told apart at 5%."
        caption += " Friedman's test has no verdict, so none can." * (not scores.differ)
        yield style.Drawing("critical_difference", caption + style.some_of(MOST_BARS, len(scores.ranks)), figure)
