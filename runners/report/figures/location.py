"""The depots that the location stage chose in each iteration."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.ticker import MaxNLocator

from runners.report.figures.style import COLOURS, Drawing, panels, some_of, wrapped
from runners.report.results import Results
from runners.report.settings import natural_order
from runners.report.study import Study

MOST_CELLS = 3
MOST_DEPOTS = 25
MOST_CASES_SEARCHED = 20
SHADES = LinearSegmentedColormap.from_list("share", ["white", COLOURS[0]])


def lr_depots(study: Study, results: Results) -> Iterator[Drawing]:
    runs = study.ok[study.ok.case.isin(study.featured_cases[:MOST_CASES_SEARCHED])]
    points = results.arrow_rows("convergence", runs, ("run_id", "iteration", "lr_depots")).drop_null().to_pandas()
    if points.empty:
        return
    by_cell = dict(list(points.merge(runs[["run_id", "cell"]]).groupby("cell")))
    cells = runs[runs.cell.isin(by_cell)].drop_duplicates("cell").set_index("case").cell
    shown = sorted(pd.concat(cells.loc[[case]] for case in study.featured_cases if case in cells.index)[:MOST_CELLS])
    shares = [chosen_shares(by_cell[cell], runs[runs.cell == cell]) for cell in shown]
    heights = [0.7 + 0.15 * len(share) for share in shares]
    figure, axes = panels(len(shown), 2, sum(heights) + 0.7, height_ratios=heights, width_ratios=(14, 1), sharey="row")
    look = {"cmap": SHADES, "vmin": 0, "vmax": 100, "aspect": "auto", "interpolation": "nearest"}
    for (panel, end), cell, share in zip(axes, shown, shares, strict=True):
        extent = (0.5, share.shape[1] - 0.5, len(share) - 0.5, -0.5)
        image = panel.imshow(share.drop(columns="plan").to_numpy(float), extent=extent, **look)
        end.imshow(share[["plan"]].to_numpy(float), **look)
        panel.set_yticks(range(len(share)), [wrapped(name, 24) for name in share.index])
        panel.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10], min_n_ticks=1))
        panel.set_title(wrapped(study.cell_name(cell), 90) if len(study.cells) > 1 else "", loc="left")
        panel.set_ylabel("Depot")
        end.set_xticks([0], ["Final plan"])
        for each in (panel, end):
            each.grid(False)
            for row in range(1, len(share)):
                each.axhline(row - 0.5, color="white", linewidth=1.5)
    axes[-1, 0].set_xlabel("Iteration")
    figure.colorbar(image, ax=axes, location="bottom", shrink=0.4, aspect=30, label="Seeds that choose it (%)")
    caption = "The depots that the location stage chose in each iteration, and those that the final plans open."
    yield Drawing("lr_depots", caption + some_of(len(shown), len(by_cell), "rows"), figure)


def chosen_shares(points: pd.DataFrame, runs: pd.DataFrame) -> pd.DataFrame:
    """By depot, the percentage of the runs still going that choose it in each iteration, and that open it: `plan`."""
    chosen = points.explode("lr_depots").groupby(["lr_depots", "iteration"]).size().unstack(fill_value=0)
    shares = (100 * chosen / points.iteration.value_counts()).reindex(columns=np.arange(points.iteration.max()) + 1)
    opened = 100 * runs.open_depots.explode().value_counts() / len(runs)
    shares = shares.reindex(shares.index.union(opened.index), fill_value=0).assign(plan=opened).fillna({"plan": 0})
    most_chosen = (shares.mean(axis=1) + shares.plan).nlargest(MOST_DEPOTS)
    return shares.loc[sorted(most_chosen.index, key=natural_order)]
