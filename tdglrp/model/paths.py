"""Where an instance's legs run, for maps. This needs only `Instance.streets`, not the extract."""

from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from tdglrp.model.instance import Instance
from tdglrp.roads.network import Network
from tdglrp.roads.snapping import Snaps, snap


def route_lines(instance: Instance, routes: Sequence[Any]) -> list[np.ndarray]:
    """Each route from its depot and back, as rows like those of `Instance.places`."""
    numbers = iter(range(len(instance.site_ids)))
    depots, customers, chargers, *_ = [{name: next(numbers) for name in t.id} for t in instance.site_tables] + [{}]
    legs = []
    for route in routes:
        home = depots[route.depot]
        sites = {"customer": customers, "charge": chargers, "reload": {"": home}, "break": {}}
        visited = [sites[visit.kind][visit.site] for visit in route.visits if visit.site in sites[visit.kind]]
        legs.append([(route.vehicle, leg) for leg in pairwise([home, *visited, home])])
    shapes: dict[tuple, np.ndarray] = {}
    for kind in {route.vehicle for route in routes}:
        wanted = list({leg for own in legs for vehicle, leg in own if vehicle == kind})
        shapes |= {(kind, leg): shape for leg, shape in zip(wanted, leg_shapes(instance, wanted, kind), strict=True)}
    return [_joined([shapes[leg] for leg in own]) for own in legs]


def _joined(legs: list[np.ndarray]) -> np.ndarray:
    """One line through all the legs, without the points that they share."""
    points = np.concatenate(legs)
    moves = np.append(True, np.diff(points, axis=0).any(axis=1))
    return points[moves] if moves.sum() > 1 else points[:2]


def leg_shapes(instance: Instance, legs: Iterable[tuple[int, int]], vehicle: str | None = None) -> list[np.ndarray]:
    """For pairs of site indices, rows of WGS 84 (lon, lat) from the one site to the other.

    On real roads, the inner rows are the path of that kind of truck. Else there are none.
    """
    legs = [(int(start), int(end)) for start, end in legs]
    sites = instance.places
    if not instance.streets:
        return [sites[[start, end]] for start, end in legs]
    from tdglrp.roads.routing import Router  # loads numba

    prefix = streets_prefix(instance, vehicle) if vehicle and vehicle in (instance.vehicle_roads or {}) else ""
    streets = {name.removeprefix(prefix): array for name, array in instance.streets.items() if name.startswith(prefix)}
    router = Router(*_on_streets(instance, streets or instance.streets), instance.streets["cost_per_mm"])
    ends_from: dict[int, list[int]] = {}
    for start, end in legs:
        ends_from.setdefault(start, []).append(end)
    paths = {start: iter(router.shapes(start, ends)) for start, ends in ends_from.items()}
    return [np.vstack([sites[start], next(paths[start]), sites[end]]) for start, end in legs]


def streets_prefix(instance: Instance, vehicle: str) -> str:
    """Before the names of the arrays in `Instance.streets` that hold the paths of a kind with roads of its own."""
    return f"kind{list(instance.vehicles or {}).index(vehicle)}."


def road_distances_m(instance: Instance) -> np.ndarray:
    """By site, how far it was moved to lie on a road. Only for an instance that has streets."""
    return _on_streets(instance, instance.streets)[1].distance_m


def _on_streets(instance: Instance, streets: Mapping[str, np.ndarray]) -> tuple[Network, Snaps]:
    """The streets name no site, so they hold for any subset of the sites."""
    network = Network.of(streets)
    return network, snap(network, *instance.places.T)
