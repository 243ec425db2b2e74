"""Solvers across problems: the performance profile, the gap against time, the time to target, the ranks."""

from collections.abc import Iterator

import pandas as pd
from matplotlib.figure import Figure

from runners.output.figures import legend_below, log_scale, panels
from runners.output.text import counted
from runners.report.analysis.anytime import Anytime, thinned
from runners.report.analysis.gaps import reference_text
from runners.report.analysis.profiles import Scores, shares
from runners.report.figures.bars import MOST_BARS, named_rows
from runners.report.figures.style import MOST_SERIES, Drawing, solver_style, some_of
from runners.report.study import Study


def performance_profile(study: Study, scores: Scores) -> Iterator[Drawing]:
    curves = {method: shares(ratios, 1.0) for method, ratios in scores.ratios.items()}
    worst = max(curve.index[-1] for curve in curves.values())
    end, ratio = worst**1.05 if worst > 1 else 1.01, f"Ratio to the best solver's {scores.measure}"
    caption = (
        f"Performance profile: the share of the {len(scores.ratios):,} cases on which a solver's mean is within each "
        f"ratio of the best solver's. Higher is better.{some_of(MOST_SERIES, len(curves))}"
    )
    yield Drawing("performance_profile", caption, _shares(study, curves, end, ratio, "Cases (%)"))


def mean_against_time(study: Study, found: Anytime) -> Iterator[Drawing]:
    if not found.curves:
        return
    figure, [[panel]] = panels(1, 1, 3.2)
    end = found.runs.solve_s.max()
    for method, curve in list(found.curves.items())[:MOST_SERIES]:
        look = solver_style(study, method)
        panel.plot([curve.index[-1], end], [curve.iloc[-1]] * 2, color=look["color"], linewidth=0.5, alpha=0.6)
        panel.plot(curve, drawstyle="steps-post", markevery=[-1], **look)
    known = found.runs.best_known.notna().all()
    panel.set(xlabel="Time (s)", ylabel="Mean gap (%)" if known else "Mean cost above the best (%)")
    for which in "xy":
        log_scale(panel, which)
    if panel.get_yscale() == "linear":
        panel.set_ylim(bottom=min(panel.get_ylim()[0], 0))
    legend_below(figure)
    caption = (
        f"The cost above {reference_text(found.runs)} against time, as a mean over the feasible runs of "
        f"{counted(found.cases, 'case')}. A line starts once all runs have a plan, and its mark is where the last "
        "ends. A solver that records no progress has only its final cost."
    )
    yield Drawing("anytime", caption + some_of(MOST_SERIES, len(found.curves)), figure)


def time_to_target(study: Study, found: Anytime) -> Iterator[Drawing]:
    runs = found.runs
    if len(reached := runs.time_to_target_s[runs.time_to_target_s > 0]):
        curves = {method: shares(own, reached.min() / 1.2) for method, own in runs.groupby("method").time_to_target_s}
        figure = _shares(study, curves, runs.solve_s.max() * 1.1, "Time (s)", "Runs at the target (%)")
        caption = f"Time to target: the share of runs that had a plan {found.target} by each time."
        yield Drawing("time_to_target", caption + some_of(MOST_SERIES, len(curves)), figure)


def _shares(study: Study, curves: dict[int, pd.Series], end: float, across: str, up: str) -> Figure:
    figure, [[panel]] = panels(1, 1, 3.0)
    for method, curve in list(curves.items())[:MOST_SERIES]:
        steps = thinned(curve)
        look = solver_style(study, method) | {"drawstyle": "steps-post", "markevery": [len(steps) - 1]}
        panel.plot([*steps.index, end], [*steps, steps.iloc[-1]], **look)
    log_scale(panel, "x")
    panel.set(ylim=(-3, 103), xlabel=across, ylabel=up)
    legend_below(figure)
    return figure


def critical_difference(study: Study, scores: Scores) -> Iterator[Drawing]:
    """After Demšar (2006), but with a row for each solver, which leaves room for long names."""
    if scores.test:
        ranks, critical = scores.ranks.iloc[:MOST_BARS], scores.test["critical_difference"]
        figure, [panel] = named_rows([list(study.methods[ranks.index])])
        for row, (method, rank) in enumerate(ranks.items()):
            look = solver_style(study, method) | {"linestyle": "none"}
            panel.errorbar(rank, row, xerr=critical / 2, capsize=3, **look)
        panel.set_xlabel("Mean rank")
        caption = f"Mean ranks over {scores.test['instances']:,} instances; lower is better. Each bar is as long as "
        caption += "Nemenyi's critical difference: solvers whose bars overlap cannot be told apart at 5%."
        caption += " Friedman's test has no verdict, so none can." * (not scores.differ)
        yield Drawing("critical_difference", caption + some_of(MOST_BARS, len(scores.ranks)), figure)
