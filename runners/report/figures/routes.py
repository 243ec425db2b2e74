"""The best plan's routes."""

import math
from collections.abc import Iterator
from itertools import pairwise

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.patheffects import withStroke

from runners.report.analysis.cells import best_runs
from runners.report.figures.style import COLOURS, DASHES, GREY, Drawing, legend_below, panels, some_of, wrapped
from runners.report.results import Results
from runners.report.study import Study
from tdglrp import Plan, internal

MOST_CASES = 2
MOST_DEPOTS_NAMED = 15


def routes(study: Study, results: Results) -> Iterator[Drawing]:
    runs = best_runs(study, "case").loc[sorted(study.featured_cases[:MOST_CASES])]
    plans = results.plans(runs)
    figure, [axes] = panels(1, len(runs), 5.2 if len(runs) == 1 else 3.7)
    for panel, (case, run) in zip(axes, runs.iterrows(), strict=True):
        _draw(panel, results.instance(run), plans[run.run_id], run.open_depots)
        title = study.case_name(case) if len(study.cases) > 1 else run.instance
        panel.set_title(f"{wrapped(title, 50)}\ncost {run.total_cost:,.2f}, trucks {run.vehicles}")
    legend_below(figure, list(axes[0].lines), ("Customer", "Closed depot", "Open depot"))
    caption = f"The best plan's routes, from run {' and '.join(runs.run_id)}."
    yield Drawing("routes", caption + some_of(len(runs), len(study.featured_cases), "cases"), figure)


def _draw(panel: Axes, instance: "internal.Instance", plan: Plan, open_depots: tuple[str, ...]) -> None:
    depots = {name: site for site, name in enumerate(instance.depots.id)}
    customers = {name: site for site, name in enumerate(instance.customers.id, len(depots))}
    tours = [[depots[route.depot], *(customers[name] for name in route.customers)] for route in plan.routes]
    legs = [leg for tour in tours for leg in pairwise([*tour, tour[0]])]
    if instance.coordinates == "plane":
        x, y = instance.lon, instance.lat
        shapes = [np.column_stack([x[list(leg)], y[list(leg)]]) for leg in legs]
        panel.set(xlabel="x", ylabel="y", aspect=1)
    else:
        x, y = internal.to_wgs84(instance.lon, instance.lat, instance.coordinates)
        shapes = internal.leg_shapes(instance, legs)
        panel.set(xlabel="Longitude (°)", ylabel="Latitude (°)", aspect=1 / max(math.cos(math.radians(y.mean())), 0.05))
    route_of = [number for number, tour in enumerate(tours) for _ in tour]
    colours = [COLOURS[number % len(COLOURS)] for number in route_of]
    dashes = [DASHES[number // len(COLOURS) % len(DASHES)] for number in route_of]
    panel.add_collection(LineCollection(shapes, colors=colours, linestyles=dashes, linewidths=1))

    opened = [depots[name] for name in open_depots]
    closed = sorted(set(depots.values()) - set(opened))
    panel.plot(x[len(depots) :], y[len(depots) :], "o", color="#333333", markersize=2.5 if len(x) < 300 else 1)
    panel.plot(x[closed], y[closed], "s", color=GREY, fillstyle="none")
    panel.plot(x[opened], y[opened], "s", color="black", markersize=7, markeredgecolor="white")
    halo = [withStroke(linewidth=2.5, foreground="white")]
    for site in opened if len(opened) <= MOST_DEPOTS_NAMED else ():
        name = wrapped(instance.depots.id[site], 20)
        panel.annotate(name, (x[site], y[site]), (5, 5), textcoords="offset points", path_effects=halo)
    panel.set_adjustable("datalim")
    panel.locator_params(nbins=5)
    panel.grid(False)
