"""Derive a smaller or larger instance from a base instance (the paper's section 5.5)."""

from collections import defaultdict
from dataclasses import replace
from typing import TypeVar

import numpy as np

from tdglrp.errors import InputError
from tdglrp.inputs.files import note
from tdglrp.inputs.storing import without_blank_columns
from tdglrp.model.instance import Customers, Depots, Instance, Orders, Tolls, rows_of
from tdglrp.roads.tables import Arcs
from tdglrp.settings.limits import MAX_SITES

Table = TypeVar("Table", Depots, Customers)

MOVE_KM = (0.5, 1.5)  # a copy lies this far from its original
DEMAND_CHANGE = 0.2
CAPACITY_OVER_DEMAND = 2
KM_PER_DEGREE = 111.195
CUSTOMER_STREAM, DEPOT_STREAM = 0, 1


def resize(base: Instance, size: int | None, depot_count: int | None, seed: int) -> Instance:
    """A smaller size is a subset of a larger, and the base's own size is the base. Chargers and vehicles stay."""
    base_size, base_depots = len(base.customers.id), len(base.depots.id)
    size = size or base_size
    if size == base_size and depot_count in (None, base_depots):
        return base
    if isinstance(base.roads, Arcs) and (size > base_size or (depot_count or 0) > base_depots):
        raise InputError(
            f"The arcs of {base.name} are given, so it cannot grow past {base_size} customers and {base_depots} depots."
        )
    customers, customer_rows, change = _resample(base, base.customers, size, (seed, CUSTOMER_STREAM))
    customers = customers._replace(demand_kg=_changed(customers.demand_kg, change, base.customers.demand_kg))
    orders = base.orders and _orders_of(base, customers.id, customer_rows, change)

    if depot_count is None:
        depot_count = _depots_needed(base, _daily_kg(customers, orders), seed) if size > base_size else base_depots
    if size + depot_count + len(base.chargers.id if base.chargers else ()) > MAX_SITES:
        raise InputError(f"size={size} with {depot_count} depots is past the limit of {MAX_SITES:,} sites.")
    depots, depot_rows, _ = _resample(base, base.depots, depot_count, (seed, DEPOT_STREAM))
    if depots.must_open is not None:
        depots.must_open[base_depots:] = False
    if size > base_size and any("count" in cells for cells in (base.vehicles or {}).values()):
        note(f"size={size} adds customers and no trucks. fleet.ID.count= raises the count of a kind.")
    sized = base.with_sites(
        depots, without_blank_columns(customers), np.append(depot_rows, base_depots + customer_rows)
    )
    tolls = [part if np.any(part) else None for part in sized.tolls or ()]
    days = np.flatnonzero(np.isin(base.days.day, orders.day) if base.days and orders else [])
    return replace(
        sized,
        depots=without_blank_columns(depots),
        tolls=Tolls(*tolls) if any(part is not None for part in tolls) else None,
        orders=orders,
        days=rows_of(base.days, days) if base.days and len(days) else None,
    )


def _changed(demand_kg: np.ndarray, change: np.ndarray, base_kg: np.ndarray) -> np.ndarray:
    """A copy is no heavier than the heaviest of the base, so it still fits a truck."""
    changed_kg = np.minimum(np.round(demand_kg * (1 + DEMAND_CHANGE * change), 3), base_kg.max())
    return np.where(change == 0, demand_kg, changed_kg)


def _orders_of(base: Instance, ids: tuple[str, ...], rows: np.ndarray, change: np.ndarray) -> Orders:
    """A copy orders what its original does."""
    assert base.orders
    derived = defaultdict(list)
    for index, row in enumerate(rows):
        derived[base.customers.id[row]].append(index)
    pairs = [(line, index) for line, name in enumerate(base.orders.customer) for index in derived[name]]
    if not pairs:
        raise InputError(f"size={len(ids)} keeps no customer that has an order. Raise it, or change instance_seed.")
    lines, customers = map(list, zip(*pairs, strict=True))
    orders = without_blank_columns(rows_of(base.orders, lines))
    demand_kg = _changed(orders.demand_kg, change[customers], base.orders.demand_kg)
    return orders._replace(customer=tuple(ids[index] for index in customers), demand_kg=demand_kg)


def _daily_kg(customers: Customers, orders: Orders | None) -> float:
    """On the heaviest day."""
    if orders is None:
        return customers.demand_kg.sum()
    return np.bincount(np.unique(orders.day, return_inverse=True)[1], orders.demand_kg).max()


def _kept_first(instance: Instance, table: Table, count: int) -> np.ndarray:
    """The depots that must be open or that a vehicle is tied to."""
    if table is not instance.depots:
        return np.zeros(len(table.id), bool)
    tied = {cells.get("depot") for cells in (instance.vehicles or {}).values()}
    first = np.array([name in tied for name in table.id])
    first |= False if instance.depots.must_open is None else instance.depots.must_open
    if first.sum() > count:
        raise InputError(
            f"depot_count={count} is fewer than the {first.sum()} that must be open or have their own trucks."
        )
    return first


def _resample(
    instance: Instance, table: Table, count: int, seed: tuple[int, int]
) -> tuple[Table, np.ndarray, np.ndarray]:
    """Return `count` sites, the base row of each, and for each copy a random number from -1 to 1."""
    rng, base = np.random.default_rng(seed), len(table.id)
    kept = np.sort(np.argsort(rng.random(base) - _kept_first(instance, table, count))[:count])
    # One row of draws a copy, so that more copies leave the earlier ones as they are.
    original, angle, reach, change = rng.random((max(count - base, 0), 4)).T
    rows = np.concatenate([kept, (original * base).astype(int)])
    sites = rows_of(table, rows)

    degrees = np.interp(reach, (0, 1), MOVE_KM) / KM_PER_DEGREE
    lon, lat = sites.lon[len(kept) :], sites.lat[len(kept) :]
    if instance.coordinates == "plane":
        for axis, share in ((lon, np.cos(2 * np.pi * angle)), (lat, np.sin(2 * np.pi * angle))):
            axis[:] = np.round(axis + degrees * KM_PER_DEGREE * share, 6)
    else:
        lon[:] = np.round((lon + degrees * np.cos(2 * np.pi * angle) / np.cos(np.radians(lat)) + 180) % 360 - 180, 6)
        lat[:] = np.round(np.clip(lat + degrees * np.sin(2 * np.pi * angle), -90, 90), 6)

    ids, taken = [table.id[row] for row in kept], set(table.id)
    for number, row in enumerate(rows[len(kept) :], base + 1):
        name = f"{table.id[row]}-{number}"
        while name in taken:
            name += "+"
        ids.append(name)
    return sites._replace(id=tuple(ids)), rows, np.concatenate([np.zeros(len(kept)), 2 * change - 1])


def _depots_needed(base: Instance, demand_kg: float, seed: int) -> int:
    capacity_kg = np.cumsum(_resample(base, base.depots, MAX_SITES, (seed, DEPOT_STREAM))[0].capacity_kg)
    return max(len(base.depots.id), int(np.searchsorted(capacity_kg, CAPACITY_OVER_DEMAND * demand_kg)) + 1)
