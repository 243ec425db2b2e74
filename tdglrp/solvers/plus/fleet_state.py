"""What a solution of the fleet model holds beyond the others."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from tdglrp.jit import records
from tdglrp.pricing.day import FleetDriving
from tdglrp.pricing.steps import VISIT
from tdglrp.pricing.tables import Tables
from tdglrp.separate import new_addresses
from tdglrp.solvers.moves.labels import new_labels
from tdglrp.solvers.moves.solution import Solution

RESCHEDULE, MOVE_RELOAD, MOVE_TRIP, DROP_CHARGER, ADD_CHARGER, STAGGER = range(6)  # the moves of `fleet_moves`
SPARE_VISITS = 6  # beside a reload and a charge for each customer
MOST_CHARGES = 1000  # at one site whose plugs or power are shared
OUTLINE: dict[str, type] = {
    **dict.fromkeys(["late_h", "lacking_kwh", "duty_h", "waiting_h"], float),  # what its labels make of a route
    "trips": int,
    "is_estimate": bool,  # and not a schedule
    "is_tuned": bool,  # no better schedule was found
    "knows_error": bool,
    **dict.fromkeys(["error_cost", "error_late_h", "error_kg"], float),  # what its schedule adds to its estimate
}


@dataclass(frozen=True, eq=False)
class FleetState(Solution):
    places_priced = 2
    fleet = True
    visit = VISIT
    driving: FleetDriving
    labels: np.ndarray  # [timetable, position]
    outline: np.ndarray  # [timetable]: an OUTLINE
    scratch: np.ndarray  # sites
    charger: np.ndarray  # [site]: a record of its fixed cost and its visits
    depot_carbon_kg: np.ndarray  # [depot], unless it is forced open
    variations: np.ndarray  # the moves of `fleet_moves` that this problem has a use for
    shared_sites: np.ndarray  # whose plugs or power are limited. `shared_charging` works in the next three
    charges: np.ndarray
    spans: np.ndarray
    flows: np.ndarray
    addresses: np.ndarray  # one record, of the functions that are compiled separately

    @classmethod
    def _arrays(cls, tables: Tables) -> dict[str, Any]:
        arrays, driving = super()._arrays(tables), tables.driving
        shared_sites = np.flatnonzero(driving.stops["is_shared"].any(axis=0))
        charges = min(8 * len(arrays["slots"]), MOST_CHARGES) * bool(len(shared_sites))
        spans = 2 * charges + len(driving.tables.night_rates)
        return arrays | {
            "addresses": new_addresses(),
            "shared_sites": shared_sites,
            "charges": records(
                charges, start_h=float, length_h=float, kwh=float, most_kw=float, overnight=float, via=int
            ),
            "spans": records(spans, start_h=float, length_h=float, rate=int, via=int, queued=int),
            "flows": records(spans * charges, kwh=float, room_kwh=float),
            "labels": new_labels(*arrays["timetables"].shape),
            "outline": records(len(arrays["timetables"]), **OUTLINE),
            "scratch": arrays["trial"].copy(),
            "charger": records(len(driving.sites.demand_kg), fixed_cost=float, visits=int),
            "depot_carbon_kg": np.zeros(driving.sites.first_customer),
            "variations": _useful_variations(driving),
        }

    @classmethod
    def _longest_route(cls, driving: Any, trips: int = 1) -> int:
        customers = super()._longest_route(driving, trips := int(driving.kinds[0].max_trips))
        charges = customers * (len(driving.sites.demand_kg) > driving.sites.first_charger)
        return customers + min(trips, customers) + charges + SPARE_VISITS


def _useful_variations(driving: FleetDriving) -> np.ndarray:
    truck, has_chargers = driving.kinds[0], len(driving.sites.demand_kg) > driving.sites.first_charger
    prices = {
        *np.nan_to_num(driving.stops["price_per_kwh"][0, driving.sites.first_charger :], nan=-1.0).tolist(),
        *driving.tariff["price"].tolist(),
    }
    has_choice_of_amounts = driving.kinds["planned_range_kwh"].any() and (
        len(prices) > 1 or any(prices) or truck.duty_per_h > 0
    )
    useful = {
        RESCHEDULE: truck.flexible or has_choice_of_amounts or truck.break_after_h < math.inf,
        MOVE_RELOAD: truck.max_trips > 1,
        MOVE_TRIP: truck.max_trips > 1,
        DROP_CHARGER: has_chargers,
        ADD_CHARGER: has_chargers,
        STAGGER: driving.stops["is_shared"].any(),
    }
    return np.array([variation for variation, is_useful in useful.items() if is_useful], np.int64)
