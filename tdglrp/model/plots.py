"""The sites of a problem and the routes of a plan, on matplotlib axes."""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from tdglrp.errors import InputError
from tdglrp.model.instance import Instance
from tdglrp.model.paths import leg_shapes
from tdglrp.roads.coordinates import to_wgs84

MOST_DEPOTS_NAMED = 20


def plot(instance: Instance, routes: Sequence[Any] | None, axes: Any, day: str | None, outcome: str = "") -> Any:
    """Of many days, `day` is drawn, or else the first. Without `routes` only the sites are."""
    opened = None if routes is None else {route.depot for route in routes}
    days = list(dict.fromkeys(route.day for route in routes or ()))
    if day is not None and day not in days:
        raise InputError(f"The plan has no routes on day '{day}'.")
    day = day or next(iter(days), None)
    if axes is None:
        from matplotlib import pyplot

        axes = pyplot.subplots(figsize=(7, 6), layout="constrained")[1]
    _draw(axes, instance, [route for route in routes or () if route.day == day], opened)
    axes.set_title(", ".join(filter(None, [instance.name, day and f"day {day}", outcome])), parse_math=False)
    return axes


def _draw(axes: Any, instance: Instance, routes: Sequence[Any], opened: set[str] | None) -> None:
    numbers = iter(range(len(instance.site_ids)))
    depots, customers, chargers, *_ = [{name: next(numbers) for name in t.id} for t in instance.site_tables] + [{}]
    planar = instance.coordinates == "plane"
    x, y = (instance.lon, instance.lat) if planar else to_wgs84(instance.lon, instance.lat, instance.coordinates)
    for route in routes:
        home = depots[route.depot]
        sites = {"customer": customers, "charge": customers | chargers, "reload": {"": home}}
        visited = [home, *(sites[each.kind].get(each.site) for each in route.visits if each.kind in sites), home]
        tour = [site for site in visited if site is not None]
        if instance.streets:
            axes.plot(*np.vstack(leg_shapes(instance, pairwise(tour), route.vehicle)).T, linewidth=1.2)
        else:
            axes.plot(x[tour], y[tour], linewidth=1.2)

    used = [site for name, site in depots.items() if opened is None or name in opened]
    for label, some, look in (
        ("Customer", list(customers.values()), {"marker": "o", "s": 12 if len(x) < 300 else 2, "color": "#444444"}),
        ("Charger", list(chargers.values()), {"marker": "^", "s": 45, "color": "#009e73"}),
        ("Closed depot", sorted({*depots.values()} - {*used}), {"marker": "s", "color": "white", "edgecolor": "grey"}),
        ("Depot" if opened is None else "Open depot", used, {"marker": "s", "s": 55, "color": "black"}),
    ):
        if some:
            axes.scatter(x[some], y[some], label=label, zorder=3, **look)
    for site in used if len(used) <= MOST_DEPOTS_NAMED else ():
        axes.annotate(instance.site_ids[site], (x[site], y[site]), (6, 6), textcoords="offset points", parse_math=False)
    axes.set(xlabel="x" if planar else "Longitude (°)", ylabel="y" if planar else "Latitude (°)")
    axes.set_aspect(1 if planar else 1 / max(math.cos(math.radians(y.mean())), 0.05), adjustable="datalim")
    axes.legend(fontsize="small")
