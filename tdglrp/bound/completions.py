"""The least that the rest of a route can cost, by labelling over ng-routes (Baldacci, Mingozzi and Roberti, 2011).

Such a route may visit a customer again once it has been far enough away to forget it, so every real route is one.
Labels grow backwards from the depot, which tells the load on each arc. They are taken by rising load, so one table of
the least cost so far decides dominance.
"""

from typing import NamedTuple

import numpy as np

from tdglrp.jit import as_int, kernel, records

MEMORY = 7  # the nearest other customers that one remembers
LEVELS, LEVEL_STEPS = 48, 64  # the table's rows of load, and the steps in each. Demands are rounded down to steps
TRUCKLOAD_STEPS = LEVELS * LEVEL_STEPS - 1
MAX_LABELS = 2_000_000
NONE = -1


class Graph(NamedTuple):
    """The routes of one depot. Its nodes are the customers, and then the depot."""

    sites: np.ndarray  # [node]
    floor: np.ndarray  # [to, from]: the least cost of an arc for an empty truck
    cost: np.ndarray  # the same as a reduced cost, with that of serving its end
    km: np.ndarray  # [to, from]
    cost_per_kg_km: float
    step_kg: float
    steps: np.ndarray  # [customer]: its demand
    sources: np.ndarray  # [to]: the customers from which a route may come
    near: np.ndarray  # [customer]: those that it remembers
    bit: np.ndarray  # [customer, other]: the flag of the other in its memory, or 0


class Completions(NamedTuple):
    least: np.ndarray  # [level, customer, remembered]: onward from there, with up to that load, and no others near
    labels: np.ndarray
    first_at: np.ndarray  # [steps of load]: a label, whose `next` is another


def new_completions(customers: int) -> Completions:
    labels = records(MAX_LABELS, cost=float, next=np.int32, customer=np.int16, remembered=np.int16)
    return Completions(np.empty((LEVELS, customers, 2**MEMORY)), labels, np.empty(TRUCKLOAD_STEPS + 1, np.int32))


@kernel
def fill_completions(graph: Graph, table: Completions, ignored: int) -> int:
    """Return the arcs tried, or NONE if the labels did not fit. It is exact unless dominance ignores some flags."""
    labels, first_at, least = table.labels, table.first_at, table.least[LEVELS - 1]
    depot, made, tried = len(least), 0, 0
    for load in range(len(first_at)):
        first_at[load] = NONE
    for customer in range(depot):
        for flags in range(2**MEMORY):
            least[customer, flags] = np.inf
        load, label = min(graph.steps[customer], TRUCKLOAD_STEPS), labels[made]
        label.cost = graph.cost[depot, customer]
        label.next = first_at[load]
        label.customer = customer
        label.remembered = 0
        first_at[load], made = made, made + 1

    for load in range(len(first_at)):
        per_km = load * graph.step_kg * graph.cost_per_kg_km
        while first_at[load] != NONE:
            label = labels[first_at[load]]
            here, remembered, cost, first_at[load] = label.customer, as_int(label.remembered), label.cost, label.next
            if cost >= least[here, remembered | ignored]:
                continue
            flags = remembered
            while flags < 2**MEMORY:  # every superset
                least[here, flags] = min(least[here, flags], cost)
                flags = (flags + 1) | remembered

            tried += graph.sources.shape[1]
            for source in graph.sources[here]:
                new_load = load + graph.steps[source]
                new_cost = cost + graph.cost[here, source] + per_km * graph.km[here, source]
                if (
                    new_load > TRUCKLOAD_STEPS
                    or remembered & graph.bit[here, source]
                    or new_cost >= least[source, ignored]
                ):
                    continue
                flags = graph.bit[source, here]
                for place in range(graph.near.shape[1]):
                    flags |= graph.bit[source, graph.near[here, place]] * (remembered >> place & 1)
                if new_cost < least[source, flags | ignored]:
                    if made == len(labels):
                        return NONE
                    label = labels[made]
                    label.cost = new_cost
                    label.next = first_at[new_load]
                    label.customer = source
                    label.remembered = flags
                    first_at[new_load], made = made, made + 1
        if load % LEVEL_STEPS == LEVEL_STEPS - 1:
            for customer in range(depot):
                for flags in range(2**MEMORY):
                    table.least[load // LEVEL_STEPS, customer, flags] = least[customer, flags]
    return tried
