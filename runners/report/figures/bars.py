"""Figures with named rows: the cost breakdown, each solver's seeds, the main effects."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from runners.output.figures import COLOURS, GREY, legend_below, panels, wrapped
from runners.output.text import cost_label
from runners.report.figures.style import Drawing, axis_label, solver_style, some_of
from runners.report.settings import metric_text
from runners.report.study import Study

MOST_BARS = 24
MOST_PANELS = 4
SHARES_FROM_RATIO = 20  # of the longest bar to the shortest, whose parts would be too thin to see
LABEL_WIDTH = 48
LINE_IN = 0.14


def named_rows(names: list[list[str]]) -> tuple[Figure, Any]:
    """A panel for each list, with a row for each name."""
    labels = [[wrapped(name, LABEL_WIDTH) for name in own] for own in names]
    heights = [0.8 + len(own) * LINE_IN * (1.3 + max(label.count("\n") for label in own)) for own in labels]
    figure, axes = panels(len(labels), 1, sum(heights), height_ratios=heights)
    for [panel], own in zip(axes, labels, strict=True):
        panel.set_yticks(range(len(own)), own)
        panel.set_ylim(len(own) - 0.4, -0.6)
    return figure, axes[:, 0]


def breakdown(study: Study, parts: list[str]) -> Iterator[Drawing]:
    means = study.ok.groupby(["case", "cell"])[parts].mean()
    shown = means.loc[study.featured_cases].iloc[:MOST_BARS].droplevel("case").sort_index()
    totals = shown.sum(axis=1)
    if as_shares := totals.max() > SHARES_FROM_RATIO * totals.min() > 0:
        shown = 100 * shown.div(totals, axis=0)
    figure, [panel] = named_rows([[study.cell_name(cell) for cell in shown.index]])
    starts = shown.cumsum(axis=1) - shown
    for number, part in enumerate(shown.columns[shown.any()]):
        look = {
            "color": COLOURS[number % len(COLOURS)],
            "hatch": "///" * (number // len(COLOURS)),
            "edgecolor": "white",
        }
        panel.barh(range(len(shown)), shown[part], 0.7, starts[part], lw=0.3, label=cost_label(part), **look)
    panel.set_xlabel("Share of the cost (%)" if as_shares else axis_label("cost", study.currency))
    legend_below(figure)
    yield Drawing("breakdown", "Mean cost by part." + some_of(len(shown), len(means), "rows"), figure)


def seeds(study: Study) -> Iterator[Drawing]:
    runs = study.ok.dropna(subset=study.metric)
    compared = runs.groupby("case").method.nunique()
    if not (cases := [case for case in study.featured_cases if compared.get(case, 0) > 1]):
        return
    shown = sorted(cases[:MOST_PANELS])
    groups = [list(runs[runs.case == case].groupby("method")[study.metric])[:MOST_BARS] for case in shown]
    figure, axes = named_rows([[study.methods[method] for method, _ in group] for group in groups])
    for panel, case, group in zip(axes, shown, groups, strict=True):
        for row, (method, values) in enumerate(group):
            spread = np.linspace(-0.2, 0.2, len(values) + 2)[1:-1]  # so that equal values do not hide each other
            panel.plot(values.astype(float), row + spread, **solver_style(study, method) | {"linestyle": "none"})
            panel.vlines(values.mean(), row - 0.35, row + 0.35, color="black")
        panel.set_title(wrapped(study.case_name(case), 70))
    axes[-1].set_xlabel(axis_label(study.metric, study.currency))
    caption = f"Each seed's {metric_text(study.metric)} by solver. The bar is the mean."
    yield Drawing("solvers", caption + some_of(len(shown), len(cases), "cases"), figure)


def main_effects(effects: pd.DataFrame, metric: str) -> Iterator[Drawing]:
    """Unless a setting was averaged over others, the figures of single settings say the same."""
    effects = effects.dropna(subset="effect_pct")
    if not (effects.combinations > 1).any():
        return
    spans = effects.groupby("setting").effect_pct.transform(np.ptp)
    ranked = effects.loc[spans.sort_values(ascending=False, kind="stable").index]
    shown = ranked.groupby("setting").head(MOST_BARS // 2).iloc[: 2 * MOST_BARS]
    figure, [panel] = named_rows([list(shown.setting + "=" + shown.value)])
    bars = panel.barh(range(len(shown)), shown.effect_pct, 0.7, color=GREY)
    panel.bar_label(bars, [f"{effect:+z.2f}" for effect in shown.effect_pct], padding=2, fontsize=7)
    panel.set(xmargin=0.1, xlabel=f"Effect on {metric_text(metric)}, in % of the mean")
    caption = "Main effects: each value against its setting's mean, averaged over the other settings."
    yield Drawing("main_effects", caption + some_of(len(shown), len(effects), "values"), figure)
