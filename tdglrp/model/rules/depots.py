"""A depot that has a route on any day, or is forced open, is paid on every day. Its capacity holds on each."""

import math
from collections.abc import Iterator
from typing import Any

from tdglrp.model.case import Case
from tdglrp.model.columns import DEPOT, Column, optional
from tdglrp.model.rules.rule import CostPart, Faults, Rule, Usage, over
from tdglrp.settings.limits import MAX_YEARS, TOLERANCE

CAPACITIES = "capacity, cap, depot capacity, max capacity, 容量, 仓库容量"
THROUGHPUTS = "daily capacity, throughput, max throughput, kapazitat, capacite, capacidad"
FIXED_COSTS = "fixed costs, opening cost, daily cost, 固定成本, 固定费用"
RENTS = "rent, rental, lease, rent cost, rental cost, lease cost, miete, loyer, 租金"
HANDLING = "handling, handling cost, handling rate, 装卸成本, 处理成本"
MUST_OPEN = "must be open, must stay open, forced open, keep open, mandatory, 必须开放"


def _open(usage: Usage) -> Iterator[str]:
    case, depots = usage.case, usage.case.instance.depots
    row_of, is_open, handling = {name: row for row, name in enumerate(depots.id)}, case.forced.copy(), []
    for day in usage.days:
        for row in sorted({row_of[route.depot] for route in day.routes}):
            name, capacity_kg, is_open[row] = depots.id[row], depots.capacity_kg[row], True
            load_kg = math.fsum(route.load_kg for route in day.routes if route.depot == name)
            handling.append(day.share * case.handling_per_kg[row] * load_kg)
            if not case.allowed[row]:
                yield f"{day.prefix}Depot {name} has routes but is closed"
            if over(load_kg, capacity_kg):
                yield f"{day.prefix}Depot {name} serves {load_kg:,.10g} kg, and its capacity is {capacity_kg:,.10g}"
    usage.figures.update(
        open_depots=tuple(depots.id[row] for row in is_open.nonzero()[0]),
        depot_fixed_cost=math.fsum(depots.fixed_cost[is_open]),
        depot_carbon_kg=math.fsum(depots.carbon_kg[is_open]),
        handling_cost=math.fsum(handling),
    )


def _large_orders(reach: Any) -> Faults:
    most_kg = reach.case.instance.depots.capacity_kg[reach.case.allowed].max()
    too_large = reach.orders["demand_kg"] > most_kg + TOLERANCE
    return {"The demand of {} exceeds the capacity of every depot that may open.": too_large}


def _too_small(case: Case) -> str | None:
    capacity_kg, total_kg = case.instance.depots.capacity_kg[case.allowed], math.fsum(case.instance.customers.demand_kg)
    if total_kg <= math.fsum(capacity_kg + TOLERANCE):
        return None
    return (
        f"The demand of {total_kg:,.10g} kg exceeds the capacity of all depots that may open, "
        f"{capacity_kg.sum():,.10g} kg."
    )


DEPOTS = Rule(
    "depot",
    reads=(
        Column("capacity_kg", "weight", CAPACITIES, of=DEPOT, guesses=THROUGHPUTS),
        Column("fixed_cost", "rent", f"{FIXED_COSTS}, cost", of=DEPOT, guesses=f"{RENTS}, fixkosten"),
        optional("handling_per_kg", "money per kg", HANDLING, of=DEPOT),  # blank: the scenario's rate
        optional("must_open", "flag", MUST_OPEN, of=DEPOT),
        # For a decision over several years.
        optional("open_cost", "money", "fit out, fit out cost, move in cost", of=DEPOT),
        optional("close_cost", "money", "exit cost, dilapidations, move out cost", of=DEPOT),
        optional("lease_ends", "number", "lease years left", of=DEPOT, most=MAX_YEARS),
    ),
    costs={
        "depot_fixed_cost": CostPart("Depots", daily=False, location=True),
        "handling_cost": CostPart("Handling", location=True),
    },
    shared=_open,
    rules_out=_large_orders,
    impossible=_too_small,
)
