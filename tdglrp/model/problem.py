"""A problem: an instance under a scenario."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

from tdglrp.errors import InputError, suggestion
from tdglrp.model.fleet import VehicleType, vehicle_types
from tdglrp.model.instance import Instance
from tdglrp.model.plan import Plan, Route
from tdglrp.settings.scenario import REST, Scenario
from tdglrp.viewable import Viewable

if TYPE_CHECKING:
    from tdglrp.model.tables import Tables

SiteRoutes = list[list[int]]  # a plan by site index: each route is its depot, then its customers


@dataclass(frozen=True, eq=False, repr=False)
class Problem(Viewable):
    """What `tdglrp.load` returns. Making one is cheap: its tables are built on first use."""

    instance: Instance
    scenario: Scenario

    def __post_init__(self) -> None:
        must, depots = self.scenario.open, self.instance.depots.id
        may_not = () if isinstance(self.scenario.closed, str) else self.scenario.closed
        for setting, listed in (("open", must), ("closed", may_not)):
            for depot in listed:
                if depot not in depots:
                    raise InputError(
                        f"{setting} names '{depot}', which is no depot of {self.instance.name}."
                        f"{suggestion(depot, depots)}"
                    )
        if both := sorted(set(must) & set(may_not)):
            raise InputError(f"Depot '{both[0]}' is in both open and closed.")
        if self.scenario.closed == REST and not must:
            raise InputError("closed=rest closes every depot: name the others, as in open=[D6,D10].")

    def __repr__(self) -> str:
        return f"<Problem {self.instance.name}: {len(self.depot_ids)} depots, {len(self.customer_ids)} customers>"

    @property
    def depot_ids(self) -> tuple[str, ...]:
        return self.instance.depots.id

    @property
    def customer_ids(self) -> tuple[str, ...]:
        return self.instance.customers.id

    @property
    def model(self) -> str:
        """The plainest model that holds it. Each has kernels of its own."""
        return "constant" if self.instance.classical else "timed"

    @cached_property
    def vehicle_types(self) -> tuple[VehicleType, ...]:
        return vehicle_types(self.instance, self.scenario)

    @cached_property
    def tables(self) -> "Tables":
        from tdglrp.model.tables import build_tables  # only now is Numba needed

        return build_tables(self.instance, self.scenario)

    def site_routes(self, plan: Plan) -> SiteRoutes:
        """Look up a plan's ids, or refuse it."""
        depots = {name: site for site, name in enumerate(self.depot_ids)}
        customers = {name: site for site, name in enumerate(self.customer_ids, len(depots))}

        def site(kind: str, known: dict[str, int], name: str, route: object) -> int:
            if name not in known:
                raise InputError(
                    f"Route {route} of the plan names '{name}', which is no {kind} of {self.instance.name}."
                    f"{suggestion(str(name), known)}"
                )
            return known[name]

        return [
            [site("depot", depots, route.depot, route.name or number)]
            + [site("customer", customers, name, route.name or number) for name in route.customers]
            for number, route in enumerate(plan.routes, 1)
        ]

    def plan_of(self, routes: SiteRoutes) -> Plan:
        """Name a solver's routes, in an order that does not depend on how it stored them."""
        ids = self.instance.site_ids
        return Plan(tuple(Route(ids[route[0]], tuple(ids[site] for site in route[1:])) for route in sorted(routes)))
