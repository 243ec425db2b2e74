"""The best plan's routes."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.patheffects import withStroke

import tdglrp.model
import tdglrp.roads
from runners.report.analysis.cells import best_runs
from runners.report.figures.style import COLOURS, DASHES, GREY, Drawing, legend_below, panels, some_of, wrapped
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
    for panel, (case, run) in zip(axes, runs.iterrows(), strict=True):
        all_routes = plans[run.run_id].routes
        day = next(iter(Counter(route.day for route in all_routes).most_common()), [None])[0]
        _draw(panel, results.instance(run), [route for route in all_routes if route.day == day], run, kinds)
        title = study.case_name(case) if len(study.cases) > 1 else run.instance
        worth = f"distance {run.distance_km:,.2f}" if run.trucks_first else f"cost {run.total_cost:,.2f}"
        busiest = f"\n{wrapped(f'the busiest day: {day}', 50)}" if day else ""
        panel.set_title(f"{wrapped(title, 50)}\n{worth}, trucks {run.vehicles}{busiest}")
    lines = {line.get_label(): line for panel in axes for line in panel.lines if len(line.get_xdata())}
    legend_below(figure, list(lines.values()), list(lines))
    caption = f"The best plan's routes, from run {' and '.join(runs.run_id)}."
    yield Drawing("routes", caption + some_of(len(runs), len(study.featured_cases), "cases"), figure)


def _draw(
    panel: Axes, instance: "tdglrp.model.Instance", day: Sequence[Route], run: pd.Series, kinds: list[str]
) -> None:
    """Routes have the colour of their kind of truck if `kinds` lists those, and else one each."""
    depots, customers, chargers = _site_numbers(instance)
    tours = []
    for route in day:
        home = depots[route.depot]
        sites = {"customer": customers, "charge": chargers, "reload": {"": home}}
        tours.append([home, *(sites[each.kind][each.site] for each in route.visits if each.kind in sites), home])
    legs = [leg for tour in tours for leg in pairwise(tour)]
    if instance.coordinates == "plane":
        x, y = instance.lon, instance.lat
        shapes = [np.column_stack([x[list(leg)], y[list(leg)]]) for leg in legs]
        panel.set(xlabel="x", ylabel="y", aspect=1)
    else:
        x, y = tdglrp.roads.to_wgs84(instance.lon, instance.lat, instance.coordinates)
        shapes = tdglrp.roads.leg_shapes(instance, legs)
        panel.set(xlabel="Longitude (°)", ylabel="Latitude (°)", aspect=1 / max(math.cos(math.radians(y.mean())), 0.05))
    route_of = [number for number, tour in enumerate(tours) for _ in tour[1:]]
    shades = [kinds.index(route.vehicle) if route.vehicle in kinds else number for number, route in enumerate(day)]
    colours = [COLOURS[shades[number] % len(COLOURS)] for number in route_of]
    dashes = [DASHES[shades[number] // len(COLOURS) % len(DASHES)] for number in route_of] or "-"
    panel.add_collection(LineCollection(shapes, colors=colours, linestyles=dashes, linewidths=1))

    def mark(sites: list[int], shape: str, label: str, **look: object) -> None:
        panel.plot(x[sites], y[sites], shape, label=label, **look)  # type: ignore[arg-type]

    opened, visited = [depots[name] for name in run.open_depots], {site for tour in tours for site in tour}
    reloading = {tour[0] for tour in tours if tour[0] in tour[1:-1]}
    mark(list(customers.values()), "o", "Customer", color="#333333", markersize=2.5 if len(x) < 300 else 1)
    mark(sorted(set(depots.values()) - set(opened)), "s", "Closed depot", color=GREY, fillstyle="none")
    mark(sorted(set(chargers.values()) - visited), "^", "Unused charger", color=GREY, fillstyle="none")
    mark(sorted(set(chargers.values()) & visited), "^", "Charger", color="black", markersize=7, markeredgecolor="white")
    mark(opened, "s", "Open depot", color="black", markersize=7, markeredgecolor="white")
    mark(sorted(reloading), "o", "Trucks reload here", color="black", markersize=12, fillstyle="none")
    for number, kind in enumerate(kinds):
        mark([0], "-", f"Truck: {kind}", color=COLOURS[number])  # one point draws nothing, but is in the legend
    halo = [withStroke(linewidth=2.5, foreground="white")]
    for site in opened if len(opened) <= MOST_DEPOTS_NAMED else ():
        name = wrapped(instance.depots.id[site], 20)
        panel.annotate(name, (x[site], y[site]), (5, 5), textcoords="offset points", path_effects=halo)
    panel.set_adjustable("datalim")
    panel.locator_params(nbins=5)
    panel.grid(False)


def _site_numbers(instance: "tdglrp.model.Instance") -> list[dict[str, int]]:
    """Of the depots, the customers and the chargers, by id."""
    numbers, first = [], 0
    for ids in (instance.depots.id, instance.customers.id, instance.chargers.id if instance.chargers else ()):
        numbers.append({name: site for site, name in enumerate(ids, first)})
        first += len(ids)
    return numbers
