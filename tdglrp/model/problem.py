"""A problem: an instance under a scenario."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial
from itertools import compress
from typing import Any, NamedTuple

import numpy as np

from tdglrp.errors import InputError, suggestion
from tdglrp.model import matrices, paths, terms
from tdglrp.model.case import Case, Fleet
from tdglrp.model.frames import chosen_frame, site_rows
from tdglrp.model.instance import BestKnown, Instance
from tdglrp.model.plan import Plan, Route, Visit
from tdglrp.model.plots import plot
from tdglrp.model.rules import features_of, own_rules
from tdglrp.model.vehicles import VehicleType, rules_of, vehicle_types
from tdglrp.settings.scenario import REST, Scenario

SiteRoutes = list[list[int]]  # a plan by site index: each route is its depot, then its customers
WITHOUT_A_CLOCK = {"several kinds of vehicles", "cost_per_km"}  # the features that constant arc costs allow
AT_STEADY_SPEEDS = WITHOUT_A_CLOCK | {"vehicles tied to a depot", "vehicles without a battery", "customers' vehicles"}
AT_STEADY_SPEEDS |= {"depot hours", "shift.flexible", "pickups", "orders that a carrier may take"}
ONE_OF = "several windows", "shift.max_duty_h"  # may come with those


class NumberedRoute(NamedTuple):
    """A route as `pricing/route.py` lays it out. The lists start at the depot, and leave out the return."""

    kind: int
    sites: list[int]
    charged_kwh: list[float]  # NaN: blank
    breaks: list[int]  # after each
    start_h: float  # NaN: blank
    breaks_before: list[int]  # on arrival

    @classmethod
    def blank(cls, kind: int, sites: list[int]) -> "NumberedRoute":
        return cls(kind, sites, [math.nan] * len(sites), [0] * len(sites), math.nan, [0] * len(sites))

    def with_visit(self, position: int, site: int) -> "NumberedRoute":
        cells = {"sites": site, "charged_kwh": math.nan, "breaks": 0, "breaks_before": 0}
        longer: dict[str, Any] = {name: [*getattr(self, name)] for name in cells}
        for name, cell in cells.items():
            longer[name].insert(position, cell)
        return self._replace(**longer)


@dataclass(frozen=True, eq=False, repr=False)
class Problem:
    """What `tdglrp.load` returns. Making one is cheap: its tables are built on first use."""

    instance: Instance
    scenario: Scenario  # the one that holds: a benchmark's file overrules most of what was asked
    held: Fleet = field(default_factory=dict)  # where it is one day of many: the trucks that the others need
    asked: Scenario = field(init=False)

    def __post_init__(self) -> None:
        _check_depots(self.instance, self.scenario)
        if (day := self.scenario.day) is not None and day not in self.day_names:
            hint = suggestion(day, self.day_names) if self.instance.orders else " It has no table of orders."
            raise InputError(f"day={day} is no day of {self.instance.name}.{hint}")
        object.__setattr__(self, "asked", self.scenario)
        object.__setattr__(self, "scenario", rules_of(self.instance, self.scenario))
        if self.instance.vehicles or self.scenario.fleet or self.scenario.vehicle.reserve_kwh:
            _ = self.vehicle_types  # so that a truck which makes no sense is refused before any run
        if self.scenario.zone_charge:
            _ = self.case.zones
        own_rules(self.scenario)

    def __repr__(self) -> str:
        return f"<Problem {self.instance.name}: {len(self.depot_ids)} depots, {len(self.customer_ids)} customers>"

    def to_frame(self, table: str | None = None) -> Any:
        """A pandas DataFrame of its `sites`, `depots` or `customers`."""
        kinds = {"sites": None, "depots": "depot", "customers": "customer"}
        return chosen_frame("problem", table, {n: partial(site_rows, self.instance, k) for n, k in kinds.items()})

    def plot(self, *, ax: Any = None) -> Any:
        """Draw the sites with matplotlib, and return the axes."""
        return plot(self.instance, None, ax, None)

    def route_lines(self, routes: Sequence[Route]) -> list[np.ndarray]:
        """Each route from its depot and back, as rows like those of `Instance.places`."""
        return paths.route_lines(self.instance, routes)

    @property
    def depot_ids(self) -> tuple[str, ...]:
        return self.instance.depots.id

    @property
    def customer_ids(self) -> tuple[str, ...]:
        return self.instance.customers.id

    @property
    def site_ids(self) -> tuple[str, ...]:
        """The rows and columns of the matrices: depots, customers, chargers."""
        return self.instance.site_ids

    @property
    def forced_depots(self) -> frozenset[str]:
        return frozenset(compress(self.depot_ids, self.case.forced))

    @property
    def free_depots(self) -> tuple[str, ...]:
        """Those that are neither forced open nor closed."""
        return tuple(compress(self.depot_ids, self.case.allowed > self.case.forced))

    @cached_property
    def depots(self) -> tuple[terms.Depot, ...]:
        return terms.depots_of(self.case)

    @cached_property
    def orders(self) -> tuple[terms.Order, ...]:
        return terms.orders_of(self.case)

    @cached_property
    def trucks(self) -> tuple[terms.Truck, ...]:
        return tuple(terms.truck_of(self.case, kind) for kind in self.vehicle_types)

    @property
    def max_vehicles(self) -> float:
        return self.scenario.max_vehicles or math.inf

    @property
    def best_known(self) -> BestKnown | None:
        """The best published solution of a benchmark file, unless settings have made another problem of it."""
        scenario, fixed = self.scenario, self.instance.benchmark
        fewer_trucks = scenario.max_vehicles != (fixed and fixed.max_vehicles)
        return None if scenario.open or scenario.closed or scenario.rules or fewer_trucks else self.instance.best_known

    @property
    def speed_changes_h(self) -> tuple[float, ...]:
        start_h, speed_kmh = self.instance.speeds
        return tuple(start_h[1:][(speed_kmh[1:] != speed_kmh[:-1]).any(axis=1)].tolist())

    def distance_km(self, vehicle: str | None = None) -> np.ndarray:
        """By (site, site), for the first kind of truck unless one is named. Where there is no road it is inf."""
        return matrices.distance_km(self.case, vehicle)

    def travel_h(self, depart_h: float | None = None, vehicle: str | None = None) -> np.ndarray:
        """For a truck that sets out at `depart_h`, or else at its shift's start."""
        return matrices.travel_h(self.case, depart_h, vehicle)

    def energy_kwh(self, depart_h: float | None = None, vehicle: str | None = None, load_kg: float = 0.0) -> np.ndarray:
        """In litres, if the truck burns fuel."""
        return matrices.energy_kwh(self.case, depart_h, vehicle, load_kg)

    @cached_property
    def day_names(self) -> frozenset[str]:
        tables = (self.instance.orders, self.instance.days) if self.instance.orders else ()
        return frozenset(day for table in tables if table for day in table.day)

    @cached_property
    def case(self) -> Case:
        return Case(self.instance, self.scenario, vehicle_types(self.instance, self.scenario), self.held)

    @property
    def vehicle_types(self) -> tuple[VehicleType, ...]:
        return self.case.kinds

    @cached_property
    def features(self) -> tuple[str, ...]:
        return features_of(self.case)

    @property
    def model(self) -> str:
        """The plainest model that holds it: constant, timed or fleet. Each has kernels of its own."""
        if self.instance.timed:
            return "fleet" if self.features else "timed"
        return "constant" if WITHOUT_A_CLOCK.issuperset(self.features) else "fleet"

    @cached_property
    def is_steady(self) -> bool:
        """Whether it is a routing benchmark of the fleet model that a search can price without scheduling."""
        instance, features = self.instance, set(self.features)
        if not instance.benchmark or len(instance.speeds.start_h) > 1 or any(k.has_battery for k in self.case.kinds):
            return False
        return self.model == "fleet" and any(features <= AT_STEADY_SPEEDS | {one} for one in ONE_OF)

    @cached_property
    def derived(self) -> dict[Any, Any]:
        """What other modules have built from it, so that it lives as long as the problem does."""
        return {}

    def numbered(self, plan: Plan) -> list[NumberedRoute]:
        """Look up a plan's ids, or refuse it."""
        return [self._numbered(route, route.name or str(number)) for number, route in enumerate(plan.routes, 1)]

    def site_routes(self, plan: Plan) -> SiteRoutes:
        """Only its depots and customers."""
        customers = range(len(self.depot_ids), len(self.depot_ids) + len(self.customer_ids))
        return [[route.sites[0], *(site for site in route.sites if site in customers)] for route in self.numbered(plan)]

    def plan_of(self, routes: SiteRoutes) -> Plan:
        """Name a solver's routes, in an order that does not depend on how it stored them."""
        ids = self.instance.site_ids
        return Plan(tuple(Route(ids[route[0]], tuple(ids[site] for site in route[1:])) for route in sorted(routes)))

    def route_of(self, kind: int, timetable: Any) -> Route:
        """The route of a timetable of the fleet model, from its depot to its last visit."""
        ids, visits, first_charger = self.instance.site_ids, [], len(self.depot_ids) + len(self.customer_ids)
        rows = timetable[["site", "charged_kwh", "breaks_before", "breaks"]].tolist()
        for position, (site, kwh, on_arrival, breaks) in enumerate(rows):
            visits += [Visit(ids[site], "break")] * on_arrival
            if site >= first_charger:
                visits.append(Visit(ids[site], "charge", kwh))
            elif position:
                visits.append(Visit(ids[site]) if site >= len(self.depot_ids) else Visit("", "reload", kwh))
            visits += [Visit("", "break")] * breaks
        start_h = float(timetable[0]["departure_h"]) if self.instance.timed else None
        return Route(ids[timetable[0]["site"]], vehicle=self.vehicle_id(kind), start_h=start_h, visits=tuple(visits))

    def vehicle_id(self, kind: int) -> str | None:
        return self.vehicle_types[kind].id if self.instance.vehicles else None

    def kinds_for(self, depot: str, customers: Iterable[int]) -> list[int]:
        """The kinds of truck that this depot has, and that may serve these sites."""
        only, first = self.instance.customers.vehicles or (), len(self.depot_ids)
        lists = {only[site - first] for site in customers if 0 <= site - first < len(only)} - {()}
        return [
            number
            for number, kind in enumerate(self.vehicle_types)
            if kind.kind.depot in (None, depot) and all(kind.id in allowed for allowed in lists)
        ]

    @cached_property
    def _numbers(self) -> dict[str, Mapping[str, int]]:
        numbers = {"vehicle": {kind.id: number for number, kind in enumerate(self.vehicle_types)}, "charger": {}}
        first = 0
        for name, table in self.instance.sites.items():
            numbers[name.removesuffix("s")] = {site: number for number, site in enumerate(table.id, first)}
            first += len(table.id)
        return dict(numbers)

    def _numbered(self, route: Route, title: str) -> NumberedRoute:
        def number(what: str, name: str) -> int:
            if name not in (known := self._numbers[what]):
                cause = f"Route {title} of the plan names '{name}', which is no {what} of {self.instance.name}."
                raise InputError(cause + suggestion(str(name), known))
            return known[name]

        sites, charged_kwh, breaks, on_arrival = [number("depot", route.depot)], [0.0], [0], [0, 0]
        for visit in route.visits:
            if visit.kind == "break":
                (on_arrival if visit.site else breaks)[-1] += 1
                continue
            what = "customer" if visit.kind == "customer" else "charger"
            sites.append(sites[0] if visit.kind == "reload" else number(what, visit.site))
            charged_kwh.append(math.nan if visit.charged_kwh is None or visit.kind == "customer" else visit.charged_kwh)
            breaks.append(0)
            on_arrival.append(0)
        given = [kwh for kwh in charged_kwh if not math.isnan(kwh)] + [route.start_h or 0.0]
        if not all(0 <= value < math.inf for value in given):
            raise InputError(f"Route {title} of the plan has a start or a charge that is negative, or no number.")
        if self.instance.vehicles and route.vehicle is not None:
            kind = number("vehicle", route.vehicle)
        else:
            kind = next(iter(self.kinds_for(route.depot, sites)), 0)
        start_h = math.nan if route.start_h is None else self.case.moment(route.start_h)
        return NumberedRoute(kind, sites, charged_kwh, breaks, start_h, on_arrival[:-1])


def _check_depots(instance: Instance, scenario: Scenario) -> None:
    ids, must_open = instance.depots.id, instance.depots.must_open
    closed = () if scenario.closed == REST else scenario.closed
    for setting, listed in (("open", scenario.open), ("closed", closed)):
        for depot in [depot for depot in listed if depot not in ids]:
            raise InputError(
                f"{setting} names '{depot}', which is no depot of {instance.name}.{suggestion(depot, ids)}"
            )
    required = [] if must_open is None else list(compress(ids, must_open))
    for depot in closed:
        if depot in scenario.open:
            raise InputError(f"Depot '{depot}' is in both open and closed.")
        if depot in required:
            raise InputError(f"closed names '{depot}', which has must_open in the table of depots.")
    if scenario.closed == REST and not scenario.open and not required:
        raise InputError("closed=rest closes every depot: name the others, as in open=[D6,D10].")
