"""The sites of a problem and the routes of a plan, on matplotlib axes."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from tdglrp.errors import InputError
from tdglrp.model.instance import Instance
from tdglrp.model.paths import route_lines

MOST_NAMED = 30  # of more sites, only the farthest from the centre are named: a wrong place is among those
FARTHEST_NAMED = 5
MOST_LETTERS = 24  # of a name


def plot(
    instance: Instance,
    routes: Sequence[Any] | None,
    axes: Any,
    day: str | None,
    outcome: str = "",
    paid: Sequence[str] = (),
) -> Any:
    """Of many days, `day` is drawn, or the first. Without `routes` only the sites are. `paid` depots are open."""
    days = list(dict.fromkeys(route.day for route in routes or ()))
    if day is not None and day not in days:
        raise InputError(f"The plan has no routes on day '{day}'.")
    day = day or next(iter(days), None)
    if axes is None:
        from matplotlib import pyplot

        axes = pyplot.subplots(figsize=(7, 6), layout="constrained")[1]
    _draw_routes(axes, instance, [route for route in routes or () if route.day == day])
    _draw_sites(axes, instance, routes, {*paid, *(route.depot for route in routes or ())})
    for text in axes.legend(fontsize="small").texts:
        text.set_parse_math(False)
    axes.set_title(", ".join(filter(None, [instance.name, day and f"day {day}", outcome])), parse_math=False)
    return axes


def _draw_routes(axes: Any, instance: Instance, routes: Sequence[Any]) -> None:
    """They have the colour of their kind of truck if there are several, and else one each."""
    kinds, named = list(instance.vehicles or ()), set()
    for route, line in zip(routes, route_lines(instance, routes), strict=True):
        [drawn] = axes.plot(*line.T, linewidth=1.2)
        if len(kinds) > 1 and route.vehicle in kinds:
            drawn.set_color(f"C{kinds.index(route.vehicle)}")
            drawn.set_label(None if route.vehicle in named else f"Truck: {route.vehicle}")
            named.add(route.vehicle)


def _draw_sites(axes: Any, instance: Instance, routes: Sequence[Any] | None, paid: set[str]) -> None:
    places, ids = instance.places, instance.site_ids
    depots, customers, chargers = np.split(
        range(len(ids)), np.cumsum([len(instance.depots.id), len(instance.customers.id)])
    )
    visits = [(route.depot, visit) for route in routes or () for visit in route.visits]
    opened = [site for site in depots if routes is None or ids[site] in paid]
    reloading = {depot for depot, visit in visits if visit.kind == "reload"}
    charging = {visit.site for _, visit in visits if visit.kind == "charge"}
    used = [site for site in chargers if routes is None or ids[site] in charging]
    hollow = {"facecolor": "none", "edgecolor": "grey"}
    marks: dict[str, tuple[Any, dict[str, Any]]] = {
        "Customer": (customers, {"marker": "o", "s": 12 if len(ids) < 300 else 2, "color": "#444444"}),
        "Unused charger": (np.setdiff1d(chargers, used), {"marker": "^", **hollow}),
        "Charger": (used, {"marker": "^", "s": 45, "color": "#009e73"}),
        "Closed depot": (np.setdiff1d(depots, opened), {"marker": "s", **hollow}),
        "Depot" if routes is None else "Open depot": (opened, {"marker": "s", "s": 55, "color": "black"}),
        "Trucks reload here": ([site for site in depots if ids[site] in reloading], {"s": 200, **hollow}),
    }
    for label, (sites, look) in marks.items():
        if len(sites):
            axes.scatter(*places[sites].T, label=label, zorder=3, **look)

    planar = instance.coordinates == "plane" or instance.classical
    axes.set(xlabel="x" if planar else "Longitude (°)", ylabel="y" if planar else "Latitude (°)")
    aspect = 1 if planar else 1 / max(math.cos(math.radians(places[:, 1].mean())), 0.05)
    axes.set_aspect(aspect, adjustable="datalim")
    for site in _named(places * [1, aspect], [opened, chargers, customers] if routes is None else [opened]):
        axes.annotate(ids[site][:MOST_LETTERS], places[site], (6, 4), textcoords="offset points", parse_math=False)


def _named(places: np.ndarray, groups: list[Any]) -> list[int]:
    """Some sites of each group, whose names do not cover each other."""
    from_centre = np.hypot(*(places - np.median(places, axis=0)).T)
    room, named = np.ptp(places, axis=0).max() * np.array([4, 1]) / 50, list[int]()  # about a name's width and height
    for group in groups:
        farthest = sorted(group, key=lambda site: -from_centre[site])
        for site in farthest[: MOST_NAMED if len(group) <= MOST_NAMED else FARTHEST_NAMED]:
            if (abs(places[named] - places[site]) >= room).any(axis=1).all():
                named.append(site)
    return named
