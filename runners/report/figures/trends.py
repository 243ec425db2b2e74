"""Cost and carbon against each numeric setting that varies, time against size, and cost against carbon."""

import re
from collections.abc import Iterator

from runners.output.figures import COLOURS, GREY, legend_below, log_scale, panels, wrapped
from runners.report.analysis.tradeoff import TradeOff
from runners.report.figures.style import MOST_SERIES, Drawing, axis_label, solver_style, some_of
from runners.report.results import CARBON_POLICY
from runners.report.settings import OF_INSTANCE, is_amount, settings_text
from runners.report.study import Study, numbered

MOST_SETTINGS = 6
MOST_CASES = 4


def trends(study: Study) -> Iterator[Drawing]:
    names = [name for name in (*study.cases, *study.method_settings) if is_amount(name, study.ok[name])]
    names.sort(key=lambda name: name not in ("carbon_price", "gamma", "size"))
    carbon = "carbon_kg" if study.ok.carbon_kg.any() else "vehicles"
    for name in names[:MOST_SETTINGS]:
        yield from _trend(study, name, "solve_s" if name in ("size", *study.method_settings) else carbon)


def _trend(study: Study, setting: str, second: str) -> Iterator[Drawing]:
    """Each case has panels of its own, for one scale would flatten them all. Instances of one size each are points."""
    runs, free = study.ok.dropna(subset=setting), [setting]
    if setting == "size" and runs.groupby("instance")["size"].nunique().max() == 1:
        free += OF_INSTANCE
    of_case, of_method = ([name for name in own if name not in free] for own in (study.cases, study.method_settings))
    runs = runs.assign(panel=numbered(runs, of_case), line=numbered(runs, of_method))
    runs = runs[runs.groupby(["panel", "line"])[setting].transform("nunique") > 1]
    ranks = runs.case.map({case: rank for rank, case in enumerate(study.featured_cases)}).groupby(runs.panel).min()
    if not (shown := sorted(ranks.nsmallest(MOST_CASES).index)):
        return
    figure, axes = panels(len(shown), 2, 0.6 + 1.8 * len(shown), sharex=True)
    for row, (_, own) in zip(axes, runs[runs.panel.isin(shown)].groupby("panel"), strict=True):
        for panel, metric in zip(row, ("total_cost", second), strict=True):
            for _, line in list(own.groupby("line"))[:MOST_SERIES]:
                points = line[metric].astype(float).groupby([line[setting], line.cell]).agg(["mean", "min", "max"])
                across, look = points.index.get_level_values(0), solver_style(study, line.method.min())
                if setting in study.method_settings:
                    look["label"] = settings_text(line.iloc[0][of_method])
                panel.plot(across, points["mean"], **look | {"linestyle": "none"} if len(free) > 1 else look)
                panel.vlines(across, points["min"], points["max"], color=look["color"], linewidth=0.7)
            panel.set_ylabel(axis_label(metric, study.currency))
            for which in "xy" if setting == "size" else "":
                log_scale(panel, which)
        row[0].set_title(wrapped(study.case_name(own.case.iloc[0], free), 55))
    for panel in axes[-1]:
        panel.set_xlabel(axis_label(setting, study.currency) if setting == "carbon_price" else setting)
    legend_below(figure)
    caption = f"Against {setting}: means over {study.replicates}, with whiskers from the lowest to the highest."
    caption += some_of(len(shown), len(ranks), "cases")
    name = "time_by_size" if setting == "size" else f"by_{re.sub('[^A-Za-z0-9]+', '_', setting)}"
    yield Drawing(name, caption + some_of(MOST_SERIES, runs.line.nunique()), figure)


def trade_off(study: Study, found: list[TradeOff]) -> Iterator[Drawing]:
    case_of = study.first_runs.case
    if not (shown := sorted(found, key=lambda each: study.featured_cases.index(case_of[each.cell]))[:MOST_CASES]):
        return
    figure, axes = panels(len(shown), 2, 2.5 * len(shown), sharey="row")
    for (left, right), each in zip(axes, shown, strict=True):
        priced, (blue, red, green, *_) = each.front.best_at_some_price, COLOURS
        for plans, label, look in (
            (each.plans, "A plan found", {"color": GREY, "marker": ".", "linestyle": "none"}),
            (each.front, "Pareto front", {"color": blue, "drawstyle": "steps-post"}),
            (each.front[priced], "The best at some price", {"color": red, "marker": "D", "linestyle": "none"}),
            (each.front[~priced], "No price finds it", {"color": green, "marker": "s", "linestyle": "none"}),
        ):
            left.plot(plans.cost_without_carbon, plans.carbon_kg, label=label if len(plans) else None, **look)
        # After a sweep of caps, the prices go on to the last one at which the plan changes.
        end = max(each.prices[-1], 1.15 * each.from_price.iloc[-1] * (len(each.caps) > 1))
        starts = each.from_price[each.from_price <= end]
        right.stairs(
            each.front.carbon_kg[starts.index], [*starts, end], baseline=None, color=red, label="The best plan"
        )
        floor = [0.02] * len(each.prices)
        right.plot(each.prices, floor, "k^", transform=right.get_xaxis_transform(), label="A price searched")
        left.set(xlabel=axis_label("cost_without_carbon", study.currency), ylabel="Carbon (kg a day)")
        left.set_title(wrapped(study.case_name(case_of[each.cell], CARBON_POLICY), 55))
        right.set_xlabel(axis_label("carbon_price", study.currency))
    legend_below(figure)
    caption = "The cost-carbon trade-off: all plans found, and the carbon of the one that is cheapest at each price."
    yield Drawing("tradeoff", caption + some_of(len(shown), len(found), "problems"), figure)
