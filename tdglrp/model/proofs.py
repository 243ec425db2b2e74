"""Reasons why a problem can have no feasible plan. Each is a proof, never a guess."""

import math

import numpy as np

from tdglrp.jit import kernel
from tdglrp.model.arc_bounds import least_hours, least_kwh
from tdglrp.model.evaluation import name_some
from tdglrp.model.problem import Problem
from tdglrp.model.route import TOLERANCE

SLACK = 1e-6  # a floor that is summed in another order than the evaluator's must not prove too much


def prove_infeasible(problem: Problem) -> str | None:
    """Return why no plan exists, or None if no quick proof is found."""
    if reason := _weight_proof(problem):
        return reason
    return (_battery_proof(problem) or _clock_proof(problem)) if problem.tables.driving.timed else None


def _named(problem: Problem, customers: np.ndarray) -> str:
    names = [problem.customer_ids[customer] for customer in np.flatnonzero(customers)]
    return f"customer{'s' if len(names) > 1 else ''} {name_some(names)}"


def _weight_proof(problem: Problem) -> str | None:
    driving, locations = problem.tables
    demand_kg, max_load_kg = problem.instance.customers.demand_kg, driving.truck.max_load_kg
    capacity_kg = locations.capacity_kg[locations.allowed]
    if not len(capacity_kg):
        return "Every depot is closed."
    if (heavy := demand_kg > max_load_kg + TOLERANCE).any():
        return f"The demand of {_named(problem, heavy)} is heavier than a truck's payload of {max_load_kg:,.10g} kg."
    total_kg = math.fsum(demand_kg)
    if total_kg > math.fsum(capacity_kg + TOLERANCE):
        return (
            f"The demand of {total_kg:,.10g} kg exceeds the capacity of all depots that may open, "
            f"{capacity_kg.sum():,.10g} kg."
        )
    if (heavy := demand_kg > capacity_kg.max() + TOLERANCE).any():
        return f"The demand of {_named(problem, heavy)} exceeds the capacity of every depot that may open."
    over_half = int((demand_kg > (max_load_kg + TOLERANCE) / 2).sum())
    trucks = max(math.ceil(total_kg / (max_load_kg + TOLERANCE) - SLACK), over_half)
    if trucks > locations.max_vehicles:
        return f"The demand needs a fleet of at least {trucks} trucks, and max_vehicles is {locations.max_vehicles}."
    return None


def _battery_proof(problem: Problem) -> str | None:
    driving, locations = problem.tables
    truck, depots = driving.truck, len(problem.depot_ids)
    # An arc is driven with at least the demand of its end on board, and at best on a full battery.
    kwh = least_kwh(driving)
    if kwh.max() + truck.kwh_per_kg_km * truck.max_load_kg * driving.arcs.length_km.max() <= truck.battery_kwh:
        return None
    kwh = kwh + truck.kwh_per_kg_km * driving.arcs.length_km * driving.sites.demand_kg
    barred = np.where(kwh > truck.battery_kwh + SLACK, np.inf, 0.0)
    for direction, arcs in (("into", barred), ("out of", barred.T)):
        reach = _earliest(arcs, locations.allowed, 0.0, np.zeros(len(barred)), np.zeros(len(barred)))
        if (cut_off := np.isinf(reach[depots:])).any():
            return (
                f"No chain of arcs {direction} {_named(problem, cut_off)} fits the battery of "
                f"{truck.battery_kwh:,.10g} kWh, even with a charge at every stop."
            )
    return None


def _clock_proof(problem: Problem) -> str | None:
    driving, locations = problem.tables
    truck, sites, depots = driving.truck, driving.sites, len(problem.depot_ids)
    hours = least_hours(driving)
    arrival_h = _earliest(hours, locations.allowed, truck.start_h, sites.earliest_h, sites.service_h)
    if (late := (arrival_h > sites.latest_h + SLACK)[depots:]).any():
        return f"No truck can reach {_named(problem, late)} before the window closes."
    home_h = _earliest(hours.T, locations.allowed, 0.0, np.zeros(len(hours)), sites.service_h)
    back_h = np.maximum(arrival_h, sites.earliest_h) + sites.service_h + home_h
    if (late := (back_h > truck.end_h + SLACK)[depots:]).any():
        return f"No truck can serve {_named(problem, late)} and be back by the end of the shift."
    if sites.service_h.sum() > locations.max_vehicles * (truck.end_h - truck.start_h) + SLACK:
        return f"Service alone takes longer than the shifts of a fleet of {locations.max_vehicles} trucks."
    return None


def _earliest(
    hours: np.ndarray, sources: np.ndarray, start_h: float, opens_h: np.ndarray, stay_h: np.ndarray
) -> np.ndarray:
    """The earliest arrival at every site from the depots in `sources`, by way of any customers."""
    arrival_h = np.full(len(hours), np.inf)
    arrival_h[: len(sources)][sources] = start_h
    settled = np.zeros(len(hours), np.bool_)
    _dijkstra(np.array(hours, order="C"), np.stack([opens_h, stay_h]), len(sources), arrival_h, settled)
    return arrival_h


@kernel
def _dijkstra(hours: np.ndarray, waits: np.ndarray, depots: int, arrival_h: np.ndarray, settled: np.ndarray) -> None:
    while True:
        site, soonest_h = -1, np.inf
        for other in range(len(hours)):
            if arrival_h[other] < soonest_h and not settled[other]:
                site, soonest_h = other, arrival_h[other]
        if site < 0:
            return
        settled[site] = True
        departure_h = max(soonest_h, waits[0, site]) + waits[1, site]
        for other in range(depots, len(hours)):
            arrival_h[other] = min(arrival_h[other], departure_h + hours[site, other])
