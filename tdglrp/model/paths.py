"""Where an instance's legs run, for maps. This needs only `Instance.streets`, not the extract."""

from collections.abc import Iterable, Mapping

import numpy as np

from tdglrp.model.instance import Instance
from tdglrp.roads.coordinates import to_wgs84
from tdglrp.roads.network import Network
from tdglrp.roads.snapping import Snaps, snap


def leg_shapes(instance: Instance, legs: Iterable[tuple[int, int]], vehicle: str | None = None) -> list[np.ndarray]:
    """For pairs of site indices, rows of WGS 84 (lon, lat) from the one site to the other.

    On real roads, the inner rows are the path of that kind of truck. Else there are none.
    """
    legs = [(int(start), int(end)) for start, end in legs]
    sites = np.stack(to_wgs84(instance.lon, instance.lat, instance.coordinates), axis=1)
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
    return network, snap(network, *to_wgs84(instance.lon, instance.lat, instance.coordinates))
