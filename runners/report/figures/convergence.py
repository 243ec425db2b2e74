"""The course of a search: its best cost so far, and the depots that its location stage chose."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from runners.output.figures import legend_below, log_scale, panels, wrapped
from runners.report.analysis.anytime import progress, thinned
from runners.report.figures.bars import MOST_BARS, named_rows
from runners.report.figures.style import MOST_SERIES, Drawing, axis_label, solver_style, some_of
from runners.report.results import Results
from runners.report.settings import natural_order
from runners.report.study import Study

MOST_CASES = 2
MOST_CELLS = 3


def convergence(study: Study, results: Results) -> Iterator[Drawing]:
    searched = study.ok[study.ok.base_solver != "given"]
    cases = list(filter(set(searched.case).__contains__, study.featured_cases))
    runs = searched[searched.case.isin(cases[:MOST_CASES])]
    methods = sorted(runs.method.unique())
    points = progress(results, runs)
    points = points.merge(runs.loc[runs.method.isin(methods[:MOST_SERIES]), ["run_id", "case", "method"]])
    if not len(drawn := points.groupby("case")):
        return
    figure, axes = panels(len(drawn), 2, 2.4 * len(drawn), sharey="row")
    for row, (case, traces) in zip(axes, drawn, strict=True):
        for panel, clock, label in zip(row, ("iteration", "elapsed_s"), ("Iteration", "Time (s)"), strict=True):
            for method, own in traces.groupby("method"):
                (moments, costs), look = best_so_far(own, clock), solver_style(study, method)
                panel.plot(moments, costs.mean(axis=0), drawstyle="steps-post", markevery=[-1], **look)
                panel.fill_between(moments, costs.min(0), costs.max(0), step="post", fc=look["color"], alpha=0.15)
            panel.set_xlabel(label)
            log_scale(panel, "x")
        row[0].set_ylabel(axis_label("best_cost", study.currency))
        row[0].set_title(wrapped(study.case_name(case), 55))
    legend_below(figure)
    caption = "Convergence: the mean over the seeds, in a band from the best to the worst, once all have a plan."
    caption += some_of(len(drawn), len(cases), "cases") + some_of(MOST_SERIES, len(methods))
    yield Drawing("convergence", caption, figure)


def best_so_far(traces: pd.DataFrame, clock: str) -> tuple[np.ndarray, np.ndarray]:
    """Moments, and each run's best cost at each. A run that has ended keeps its last cost."""
    runs = [(trace[clock].to_numpy(), trace.best_cost.to_numpy()) for _, trace in traces.groupby("run_id")]
    moments = thinned(np.unique(traces[clock][traces[clock] >= max(times[0] for times, _ in runs)]))
    return moments, np.array([costs[np.searchsorted(times, moments, "right") - 1] for times, costs in runs])


def lr_depots(study: Study, results: Results) -> Iterator[Drawing]:
    runs = study.ok[study.ok.case.isin(study.featured_cases[:MOST_CELLS])]
    points = results.rows("convergence", runs, ("iteration", "lr_depots")).merge(runs[["run_id", "cell"]])
    if not (by_cell := dict(list(points.groupby("cell"))[:MOST_CELLS])):
        return
    shares = {cell: chosen_shares(own, runs[runs.cell == cell]) for cell, own in by_cell.items()}
    figure, axes = named_rows([[f"{name} ({end:.0f}%)" for name, end in each.plan.items()] for each in shares.values()])
    for panel, (cell, share) in zip(axes, shares.items(), strict=True):
        chosen = share.drop(columns="plan")
        extent = (0.5, chosen.shape[1] + 0.5, len(chosen) - 0.5, -0.5)
        image = panel.imshow(chosen, "Blues", vmin=0, vmax=100, aspect="auto", interpolation="nearest", extent=extent)
        panel.set(title=wrapped(study.cell_name(cell), 90), xlabel="Iteration", ylabel="Depot")
        panel.locator_params("x", integer=True)
        panel.grid(False)
    figure.colorbar(image, ax=axes, label="Seeds that choose it (%)")
    caption = "The depots that the location stage chose in each iteration. In brackets: the final plans that open one."
    yield Drawing("lr_depots", caption + some_of(len(shares), len(study.cells), "rows"), figure)


def chosen_shares(points: pd.DataFrame, runs: pd.DataFrame) -> pd.DataFrame:
    """By depot, the percentage of the runs still going that choose it in each iteration, and that open it: `plan`."""
    chosen = points.explode("lr_depots").groupby(["lr_depots", "iteration"]).size().unstack(fill_value=0)
    shares = (100 * chosen / points.iteration.value_counts()).reindex(columns=np.arange(points.iteration.max()) + 1)
    opened = 100 * runs.open_depots.explode().value_counts() / len(runs)
    shares = shares.reindex(shares.index.union(opened.index), fill_value=0).assign(plan=opened).fillna({"plan": 0})
    return shares.loc[sorted((shares.mean(axis=1) + shares.plan).nlargest(MOST_BARS).index, key=natural_order)]
