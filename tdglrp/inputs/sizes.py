"""Derive a smaller or larger instance from a base instance (the paper's section 5.5)."""

from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from tdglrp.errors import InputError
from tdglrp.model.arcs import Arcs, make_arcs
from tdglrp.model.instance import Customers, Depots, Instance
from tdglrp.settings.limits import MAX_SITES

Table = TypeVar("Table", Depots, Customers)

MOVE_KM = (0.5, 1.5)  # a copy lies this far from its original
DEMAND_CHANGE = 0.2
CAPACITY_OVER_DEMAND = 2
KM_PER_DEGREE = 111.195
CUSTOMER_STREAM, DEPOT_STREAM = 0, 1


def resize(base: Instance, size: int | None, depot_count: int | None, seed: int) -> Instance:
    """A smaller size is a subset of a larger, and the base's own size is the base."""
    base_size, base_depots = len(base.customers.id), len(base.depots.id)
    size = size or base_size
    if size == base_size and depot_count in (None, base_depots):
        return base
    if isinstance(base.roads, Arcs) and (size > base_size or (depot_count or 0) > base_depots):
        raise InputError(
            f"The arcs of {base.name} are given, so it cannot grow past {base_size} customers and {base_depots} depots."
        )
    customers, customer_rows, change = _resample(base.customers, size, (seed, CUSTOMER_STREAM))
    heaviest_kg = base.customers.demand_kg.max()  # a copy is no heavier, so it still fits a truck
    demand_kg = np.minimum(np.round(customers.demand_kg * (1 + DEMAND_CHANGE * change), 3), heaviest_kg)
    customers = customers._replace(demand_kg=np.where(change == 0, customers.demand_kg, demand_kg))

    if depot_count is None:
        depot_count = _depots_needed(base, customers.demand_kg.sum(), seed) if size > base_size else base_depots
    if size + depot_count > MAX_SITES:
        raise InputError(f"size={size} with {depot_count} depots is past the limit of {MAX_SITES:,} sites.")
    depots, depot_rows, _ = _resample(base.depots, depot_count, (seed, DEPOT_STREAM))
    roads = base.roads
    if isinstance(roads, Arcs):
        roads = arcs_between(roads, np.concatenate([depot_rows, base_depots + customer_rows]))
    return replace(base, depots=depots, customers=customers, roads=roads)


def _resample(table: Table, count: int, seed: tuple[int, int]) -> tuple[Table, np.ndarray, np.ndarray]:
    """Return `count` sites, the base row of each, and for each copy a random number from -1 to 1."""
    rng, base = np.random.default_rng(seed), len(table.id)
    kept = np.sort(np.argsort(rng.random(base))[:count])
    # One row of draws a copy, so that more copies leave the earlier ones as they are.
    original, angle, reach, change = rng.random((max(count - base, 0), 4)).T
    rows = np.concatenate([kept, (original * base).astype(int)])
    columns: dict[str, Any] = {
        name: tuple(column[row] for row in rows) if isinstance(column, tuple) else np.array(column)[rows]
        for name, column in table._asdict().items()
        if name != "id" and column is not None
    }

    degrees = np.interp(reach, (0, 1), MOVE_KM) / KM_PER_DEGREE
    lon, lat = columns["lon"][len(kept) :], columns["lat"][len(kept) :]
    lon[:] = np.round((lon + degrees * np.cos(2 * np.pi * angle) / np.cos(np.radians(lat)) + 180) % 360 - 180, 6)
    lat[:] = np.round(np.clip(lat + degrees * np.sin(2 * np.pi * angle), -90, 90), 6)

    ids, taken = [table.id[row] for row in kept], set(table.id)
    for number, row in enumerate(rows[len(kept) :], base + 1):
        name = f"{table.id[row]}-{number}"
        while name in taken:
            name += "+"
        ids.append(name)
    return type(table)(id=tuple(ids), **columns), rows, np.concatenate([np.zeros(len(kept)), 2 * change - 1])


def _depots_needed(base: Instance, demand_kg: float, seed: int) -> int:
    capacity_kg = np.cumsum(_resample(base.depots, MAX_SITES, (seed, DEPOT_STREAM))[0].capacity_kg)
    return max(len(base.depots.id), int(np.searchsorted(capacity_kg, CAPACITY_OVER_DEMAND * demand_kg)) + 1)


def arcs_between(arcs: Arcs, sites: np.ndarray) -> Arcs:
    length_km = arcs.length_km[np.ix_(sites, sites)]
    if not arcs.listed:
        return make_arcs(length_km, *arcs[1:])
    kept = np.add.outer(sites * len(arcs.length_km), sites).ravel()
    counts = np.diff(arcs.first_segment)[kept]
    first_segment = np.concatenate([[0], np.cumsum(counts)])
    segments = np.repeat(arcs.first_segment[kept] - first_segment[:-1], counts) + np.arange(first_segment[-1])
    return make_arcs(length_km, first_segment, arcs.segment_km[segments], arcs.segment_class[segments])
