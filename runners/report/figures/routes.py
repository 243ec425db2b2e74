"""The best plan's routes."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.patheffects import withStroke

import tdglrp.model
import tdglrp.roads
from runners.output.text import money
from runners.report.analysis.cells import best_runs
from runners.report.figures.style import COLOURS, GREY, Drawing, legend_below, panels, some_of, wrapped
from runners.report.results import Results
from runners.report.study import Study
from tdglrp import Route

MOST_CASES = 2
MOST_DEPOTS_NAMED = 15


def routes(study: Study, results: Results) -> Iterator[Drawing]:
    runs = best_runs(study, "case").loc[sorted(study.featured_cases[:MOST_CASES])]
    plans = results.plans(runs)
    figure, [axes] = panels(1, len(runs), 5.2 if len(runs) == 1 else 3.7)
    kinds = sorted({route.vehicle for plan in plans.values() for route in plan.routes if route.vehicle})
    kinds *= 1 < len(kinds) <= len(COLOURS)
    for run, problem in results.problems(runs):
        panel, all_routes = axes[runs.index.get_loc(run.name)], plans[run.run_id].routes
        day = next(iter(Counter(route.day for route in all_routes).most_common()), [None])[0]
        _draw(panel, problem.instance, [route for route in all_routes if route.day == day], run, kinds)
        title = study.case_name(run.name) or run.instance
        cost = money(run.total_cost, run.currency)
        worth = f"distance {run.distance_km:,.2f}" if run.trucks_first else f"cost {cost}"
        lines = [title, f"{worth}, trucks {run.vehicles}", *[f"the busiest day: {day}"] * bool(day)]
        panel.set_title("\n".join(wrapped(line, 50) for line in lines))
    legend_below(figure)
    caption = f"The best plan's routes, from run {' and '.join(runs.run_id)}."
    yield Drawing("routes", caption + some_of(len(runs), len(study.featured_cases), "cases"), figure)


def _draw(
    panel: Axes, instance: "tdglrp.model.Instance", day: Sequence[Route], run: pd.Series, kinds: list[str]
) -> None:
    """Routes have the colour of their kind of truck if `kinds` lists those, and else one each."""
    numbers = iter(range(len(instance.lon)))
    tables = (instance.depots, instance.customers, instance.chargers)
    depots, customers, chargers = ({name: next(numbers) for name in (table.id if table else ())} for table in tables)
    if instance.coordinates == "plane":
        x, y = instance.lon, instance.lat
        panel.set(xlabel="x", ylabel="y", aspect=1)
    else:
        x, y = tdglrp.roads.to_wgs84(instance.lon, instance.lat, instance.coordinates)
        panel.set(xlabel="Longitude (°)", ylabel="Latitude (°)", aspect=1 / max(math.cos(math.radians(y.mean())), 0.05))
    tours = []
    for route in day:
        home = depots[route.depot]
        sites = {"customer": customers, "charge": chargers, "reload": {"": home}}
        tours.append([home, *(sites[each.kind][each.site] for each in route.visits if each.kind in sites), home])
    legs, places = [leg for tour in tours for leg in pairwise(tour)], np.column_stack([x, y])
    shapes = places[np.array(legs, int)] if instance.coordinates == "plane" else tdglrp.model.leg_shapes(instance, legs)
    shades = [kinds.index(route.vehicle) if route.vehicle in kinds else number for number, route in enumerate(day)]
    colours = [COLOURS[shade % len(COLOURS)] for shade, tour in zip(shades, tours, strict=True) for _ in tour[1:]]
    panel.add_collection(LineCollection(list(shapes), colors=colours, linewidths=1))

    def mark(sites: set[int], shape: str, label: str, color: str = "black", **look: Any) -> None:
        if sites:
            panel.plot(*places[sorted(sites)].T, shape, gid=label, color=color, **look)

    opened, visited = {depots[name] for name in run.open_depots}, {site for tour in tours for site in tour}
    mark(set(customers.values()), "o", "Customer", markersize=2.5 if len(x) < 300 else 1)
    mark(set(depots.values()) - opened, "s", "Closed depot", GREY, fillstyle="none")
    mark(set(chargers.values()) - visited, "^", "Unused charger", GREY, fillstyle="none")
    mark(set(chargers.values()) & visited, "^", "Charger", markersize=7, markeredgecolor="white")
    mark(opened, "s", "Open depot", markersize=7, markeredgecolor="white")
    mark({tour[0] for tour in tours if tour[0] in tour[1:-1]}, "o", "Trucks reload here", ms=12, fillstyle="none")
    for kind, colour in zip(kinds, COLOURS, strict=False):
        mark({0}, "-", f"Truck: {kind}", colour)  # one point draws nothing, but is in the legend
    halo = [withStroke(linewidth=2.5, foreground="white")]
    for name in run.open_depots if len(opened) <= MOST_DEPOTS_NAMED else ():
        panel.annotate(wrapped(name, 20), places[depots[name]], (5, 5), textcoords="offset points", path_effects=halo)
    panel.set_adjustable("datalim")
    panel.grid(False)
