"""The changes to a problem that a decision tries: of a depot, of the fleet, and of demand."""

from collections.abc import Mapping
from copy import copy
from dataclasses import replace
from typing import Any

from runners.decision.comparison import DepotSet
from tdglrp import Problem
from tdglrp.model import Instance


def flips(problem: Problem, chosen: DepotSet) -> list[dict[str, Any]]:
    """For each depot that the user leaves free, the setting that forces it the other way."""
    settings = {name: "closed" if name in chosen else "open" for name in problem.free_depots}
    return [{key: tuple(sorted({*getattr(problem.scenario, key), name}))} for name, key in settings.items()]


def with_cells(fleet: tuple[tuple[str, str, Any], ...], cells: Mapping[tuple[str, str], Any]) -> tuple[Any, ...]:
    """The setting `fleet`, with these cells by kind and column."""
    merged = {(kind, column): value for kind, column, value in fleet} | dict(cells)
    return tuple((*cell, merged[cell]) for cell in sorted(merged))


def with_at_most(problem: Problem, fleet: tuple[Any, ...], counts: Mapping[str, int]) -> tuple[Any, ...]:
    """The setting `fleet`, with no more than so many trucks of these kinds."""
    owned = {truck.id: truck.kind.owned for truck in problem.vehicle_types}
    owned |= {kind: value or 0 for kind, column, value in fleet if column == "owned"}
    cells = {(kind, "owned"): min(owned[kind], count) for kind, count in counts.items()}
    return with_cells(fleet, cells | {(kind, "count"): count for kind, count in counts.items()})


def with_demand(instance: Instance, factor: float) -> Instance:
    def scaled(table: Any) -> Any:
        pallets, extra = None if table.pallets is None else factor * table.pallets, copy(table.extra)
        for name in {"pickup_kg", "pickup_pallets"}.intersection(() if extra is None else extra.dtype.names):
            extra[name] *= factor
        return table._replace(demand_kg=factor * table.demand_kg, pallets=pallets, extra=extra)

    name, orders = f"{instance.name} with {factor:g} times the demand", instance.orders and scaled(instance.orders)
    return replace(instance, name=name, customers=scaled(instance.customers), orders=orders)
