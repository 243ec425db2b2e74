"""No more trucks charge at a site at once than it has plugs, and no depot draws more than its `grid_kw`.

A depot that states any of `plugs`, `grid_kw` and `night_kw` has its nights planned, and pays for them by the hour.
"""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np

from tdglrp.model.case import Case
from tdglrp.model.columns import CHARGER, DEPOT, optional
from tdglrp.model.rules.battery import SITE_KW
from tdglrp.model.rules.curves import limit_of
from tdglrp.model.rules.nights import Charge, DepotLoad, loads_of, most_at_once, night_rates, plans_nights
from tdglrp.model.rules.rule import SLACK, Rule, Usage
from tdglrp.model.vehicles import VehicleType
from tdglrp.roads.tables import frozen

PLUG_COUNT = optional("plugs", "count", "number of plugs, charge points, connectors, sockets", of=DEPOT + CHARGER)
NIGHT_KW = optional("night_kw", "power", "plug power, overnight power", of=DEPOT, least=0.001, **SITE_KW)
GRID_KW = optional("grid_kw", "power", "grid connection, grid limit, grid capacity", of=DEPOT)


def _limits(case: Case, kind: VehicleType) -> dict[str, np.ndarray]:
    plugs = case.cells(PLUG_COUNT, np.inf)
    is_shared = case.by_site(False, depots=plans_nights(case.instance.depots)) | np.isfinite(plugs)
    return {"plugs": plugs, "grid_kw": case.cells(GRID_KW, np.inf), "is_shared": is_shared & kind.has_battery}


def _features(case: Case) -> dict[str, Any]:
    depots, chargers = case.instance.depots, case.instance.chargers
    columns = {f"depots' {name}": getattr(depots, name) for name in ("plugs", "grid_kw", "night_kw")}
    columns["chargers' plugs"] = chargers.plugs if chargers else None
    electric = any(kind.has_battery for kind in case.kinds)
    return {name: electric and column is not None for name, column in columns.items()}


def _loads(usage: Usage) -> Iterator[tuple[Any, DepotLoad]]:
    rows = np.flatnonzero(plans_nights(usage.case.instance.depots)).tolist()
    for day in usage.days if rows else ():
        yield from ((day, load) for load in loads_of(usage.case, day.routes, rows))


def _fill(usage: Usage) -> Iterator[str]:
    figures, per_carbon_kg = usage.figures, usage.case.scenario.carbon_price / 1000
    for day, load in _loads(usage):
        figures["charging_cost"] += day.share * load.extra_cost
        figures["transport_carbon_kg"] += day.share * load.extra_carbon_kg
        figures["transport_carbon_cost"] += day.share * load.extra_carbon_kg * per_carbon_kg
        if load.unfilled_kwh <= SLACK:
            continue
        slow = [charge for charge in load.charges if charge.kwh > charge.most_kw * charge.length_h + SLACK]
        for route, _, length_h, kwh, most_kw, _ in slow:
            truck = day.routes[route].name or f"to {day.routes[route].customers[0]}"
            yield (
                f"{day.prefix}Route {truck} needs {kwh:,.1f} kWh at {load.depot}, and has {length_h:.1f} hours "
                f"at {most_kw:,.1f} kW until it leaves again"
            )
        if not slow:
            yield (
                f"{day.prefix}Depot {load.depot} needs {load.least_kw:,.1f} kW to charge its trucks, "
                f"and its grid_kw is {load.grid_kw:,.10g}"
            )


def _count_plugs(usage: Usage) -> Iterator[str]:
    depots, chargers = usage.case.instance.depots, usage.case.instance.chargers
    needs = [(day, load.depot, load.plugs, limit_of(depots.plugs, load.row)) for day, load in _loads(usage)]
    for day in usage.days if chargers and chargers.plugs is not None else ():
        stays = defaultdict(list)
        for event in (event for route in day.routes for event in route.events):
            if event.kind == "charge" and event.charged_kwh:
                stays[event.site].append(Charge(0, event.arrival_h, event.charging_h, 0.0, 0.0, overnight=False))
        plugs = {name: limit_of(chargers.plugs, row) for row, name in enumerate(chargers.id)} if chargers else {}
        needs += [(day, site, most_at_once(charges), plugs[site]) for site, charges in stays.items()]
    for day, site, needed, has in needs:
        if needed > has:
            yield f"{day.prefix}The trucks at {site} need {needed} plug{'s' * (needed > 1)} at once, and it has {has:g}"


PLUGS = Rule("plugs", reads=(PLUG_COUNT,), shared=_count_plugs)
GRID = Rule(
    "grid",
    reads=(NIGHT_KW, GRID_KW),
    sites=_limits,
    tables={"night_rates": lambda case: frozen(night_rates(case))},
    features=_features,
    shared=_fill,
)
