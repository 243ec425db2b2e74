"""The location stage: which depot sets are worth routing."""

import math
from copy import copy

import numpy as np

from tdglrp.jit import as_int, kernel
from tdglrp.pricing.tables import Locations
from tdglrp.roads.tables import frozen
from tdglrp.settings.limits import TOLERANCE
from tdglrp.solvers.location.lagrangian import locate
from tdglrp.solvers.location.nodes import Nodes
from tdglrp.solvers.moves.estimates import costs
from tdglrp.solvers.moves.random import below, uniform
from tdglrp.solvers.moves.solution import Solution
from tdglrp.solvers.moves.tours import join_tour
from tdglrp.solvers.plus.depot_search import best_sets, explore, new_depot_search
from tdglrp.solvers.plus.large import LARGE, clustered, fill_trucks, ranked_depots, savings_routes
from tdglrp.solvers.plus.route_moves import best_cut
from tdglrp.solvers.plus.routing import Candidate, DepotSet, Routing

TEMPERATURES = np.geomspace(0.05, 0.005, 8)
SUBGRADIENT_STEPS, STEP_FACTOR = 30, 1.5
TRUCK_FILL = 0.985  # that a first plan counts on
SHADOW_SHARE, SHADOW_PRICES = 0.8, (0.1, 0.3, 1.0, 3.0, 30.0)  # under a cap on carbon; in the plan's cost for each kg
LEAST_BLEND = 0.2
WHOLE_SHARE = 0.5  # of the searches count a full depot's trucks as whole
CARRIER_SHARE = 0.5  # and leave it to carriers to take the optional orders that are dear or find no room
PAIRS_PER_MOVE = 4000  # of a depot and a customer, that a search prices for the budget of one routing move
PASS_OVERHEAD_DEPOTS, PASS_OVERHEAD_PAIRS = 6, 2000
PASSES_PER_DEPOT_PAIR = 40  # more would only visit the same sets again


class Locating:
    def __init__(self, routing: Routing) -> None:
        self._routing, (driving, self._locations), estimates = routing, routing.tables, routing.estimates
        depots, customers, at = np.arange(routing.first_customer)[:, None], routing.customers, driving.sites
        self._demand_kg, self._truck = at.demand_kg[customers], driving.kinds[driving.kinds["max_load_kg"].argmax()]
        self._optional = routing.solution.is_optional[customers]
        if optional_kg := self._demand_kg @ self._optional:  # a carrier takes what the depots have no room for
            room_kg = self._locations.capacity_kg[self._locations.allowed].sum() - self._demand_kg @ ~self._optional
            self._demand_kg = self._demand_kg * np.where(self._optional, np.clip(room_kg / optional_kg, 0, 1), 1)
        self._round_trip = (
            costs(estimates, depots, customers) + costs(estimates, customers, depots)
        ) * estimates.scale.mean()
        self._handling = np.outer(self._locations.handling_per_kg, self._demand_kg)
        # The share of a truck that a customer takes, by weight or by time. It is never 0.
        by_time = at.service_h[customers] / (driving.truck.end_h - driving.truck.start_h)
        by_weight = self._demand_kg / min(self._truck.max_load_kg, self._demand_kg.sum() or 1.0)
        self._share = np.maximum(np.maximum(by_weight, by_time), 1 / len(by_time))
        self._out_of_reach = np.zeros(self._round_trip.shape)
        mark_out_of_reach(routing.solution, self._out_of_reach)
        self._out_of_reach *= routing.prohibitive_cost * (1 - self._out_of_reach.min(axis=0))

    def on(self, routing: Routing) -> "Locating":
        """The same for another thread."""
        other = copy(self)
        other._routing = routing
        return other

    def holds(self, depots: DepotSet) -> bool:
        """Whether these depots have the capacity for all customers."""
        return bool(depots) and (self._locations.capacity_kg[list(depots)] + TOLERANCE).sum() >= self._demand_kg.sum()

    def round_trips(self, share: float = 1.0) -> Nodes:
        """What each customer costs from each depot, with this share of its part of a truck's way there and back."""
        return Nodes(share * self._round_trip * self._share + self._handling + self._out_of_reach, self._demand_kg)

    def cheap_sets(self, start: DepotSet, nodes: Nodes, count: int, moves: float) -> list[DepotSet]:
        """For other customers than its own, who weigh as much together."""
        load_kg = nodes.load_kg * (self._demand_kg.sum() / (nodes.load_kg.sum() or 1.0))
        return self._search(self._locations, start, Nodes(nodes.cost, load_kg), count, moves)

    def first_plan(self, moves: float) -> Candidate:
        """On the best set of depots before any route is known, found for the budget of this many moves."""
        routing, nodes = self._routing, self.round_trips()
        choices, customers = routing.incumbent.choices, routing.customers
        if len(customers) < LARGE:
            if not routing.solution.fleet:
                fill_trucks(routing.solution, customers[:0], np.empty(0))  # so that `warm_up` compiles it
            return routing.completed([], choices, self._search(self._locations, frozenset(), nodes, 1, moves)[0])
        whole = self._in_whole_trucks()
        ranked, opened = ranked_depots(whole, clustered(routing, nodes))
        needed = np.searchsorted(whole.capacity_kg[ranked].cumsum(), self._demand_kg.sum() / TRUCK_FILL) + 1
        depots = self.with_enough_capacity(frozenset(ranked[: max(opened, needed)].tolist()))
        plans = [routing.completed([], choices, depots)]
        if not routing.problem.features:
            plans.append(routing.completed(savings_routes(routing, depots), choices, depots))
            routing.read(join_tour(routing.solution, []), choices, depots)
            farthest_first = customers[np.argsort(-self._round_trip[sorted(depots)].min(axis=0), kind="stable")]
            fill_trucks(routing.solution, farthest_first, whole.capacity_kg * routing.mask(depots))
            plans.append(routing.complete(depots))
        return min(plans, key=lambda plan: plan.rank)

    def sets_near(self, leader: Candidate, count: int, moves: float) -> list[DepotSet]:
        """The Lagrangian relaxation's choice for the leader's routes, and then the best sets of a search.

        Round trips to single customers overrate a depot's place, and the leader's routes favour their own depots.
        So each search prices a set by another blend of the two.
        """
        routing, locations = self._routing, self._locations
        routing.load(leader)
        solution, used = routing.solution, routing.solution.state[0].used
        routes = Nodes(np.empty((len(solution.depot), used)), solution.route["load_kg"][solution.slots[:used]])
        price_routes(solution, routes.cost)
        relaxed = locate(locations, routes, SUBGRADIENT_STEPS, STEP_FACTOR)
        chosen = [frozenset(np.flatnonzero(relaxed.assignment.selected).tolist())] * math.isfinite(relaxed.upper)

        by_trip = self._round_trip * self._share * len(routes.load_kg) / self._share.sum() + self._handling
        routed, by_route = solution.slot_of[routing.customers] >= 0, by_trip.copy()
        route_of, share = solution.route["place"][solution.slot_of[routing.customers[routed]]], self._share[routed]
        by_route[:, routed] = routes.cost[:, route_of] * share / np.bincount(route_of, share)[route_of]
        blend = LEAST_BLEND + (1 - 2 * LEAST_BLEND) * uniform(routing.solution.rng)
        # A customer whom no truck can serve alone may still be reached by way of others.
        cost = blend * by_route + (1 - blend) * by_trip + self._out_of_reach * (uniform(routing.solution.rng) < 0.5)
        if uniform(routing.solution.rng) < WHOLE_SHARE:
            locations = self._in_whole_trucks()
        if (cap_kg := routing.problem.case.scenario.carbon_cap_kg) is not None and uniform(solution.rng) < SHADOW_SHARE:
            # The cap's shadow price is unknown, so each search draws one. Driving emits in step with its cost.
            price = leader.cost / (cap_kg or 1.0) * SHADOW_PRICES[below(solution.rng, len(SHADOW_PRICES))]
            driving = solution.route["carbon_kg"][solution.slots[:used]].sum() / (
                abs((by_route - self._handling).min(axis=0).sum()) or 1.0
            )
            cost = cost + price * driving * (cost - self._handling)
            locations = locations._replace(
                opening_cost=frozen(locations.opening_cost + price * routing.problem.instance.depots.carbon_kg)
            )
        nodes = Nodes(cost, self._demand_kg)
        if routing.may_skip and uniform(solution.rng) < CARRIER_SHARE:
            prices = np.where(self._optional, solution.skip_cost[routing.customers], np.inf)
            nodes = Nodes(np.minimum(cost, prices), self._demand_kg * ~self._optional)
        return chosen + self._search(locations, leader.depots, nodes, count, moves)

    def _in_whole_trucks(self) -> Locations:
        """A full depot's last truck leaves half empty, or else the room for it goes unused: whichever costs less."""
        truck, locations = self._truck, self._locations
        may_fill = locations.capacity_kg < self._demand_kg.sum()
        rest_kg = np.where(may_fill, locations.capacity_kg % truck.max_load_kg, 0.0)
        unused = locations.opening_cost * rest_kg / (locations.capacity_kg + TOLERANCE)
        half_empty = truck.per_route * (1 - rest_kg / truck.max_load_kg)
        return locations._replace(
            capacity_kg=frozen(locations.capacity_kg - np.where(unused < half_empty, rest_kg, 0.0)),
            opening_cost=frozen(locations.opening_cost + np.where(unused < half_empty, 0.0, half_empty)),
        )

    def _search(self, locations: Locations, start: DepotSet, nodes: Nodes, count: int, moves: float) -> list[DepotSet]:
        routing, allowed, start = self._routing, self._locations.allowed, self.with_enough_capacity(start)
        nodes = Nodes(np.ascontiguousarray(nodes.cost), nodes.load_kg)
        near_depots, pairs = routing.estimates.near_depots, len(nodes.load_kg) * (len(start) + PASS_OVERHEAD_DEPOTS)
        search = new_depot_search(routing.mask(start), nodes, count, near_depots, routing.solution.rng)
        passes = moves * PAIRS_PER_MOVE / (pairs + PASS_OVERHEAD_PAIRS)
        passes = min(passes, PASSES_PER_DEPOT_PAIR * allowed.sum() ** 2)
        for temperature in TEMPERATURES:
            explore(locations, nodes, search, temperature, math.ceil(passes / len(TEMPERATURES)))
            if routing.budget.progress.out_of_time:
                break
        return best_sets(search)

    def with_enough_capacity(self, depots: DepotSet) -> DepotSet:
        """With the forced depots, and the cheapest capacity for the rest of the demand."""
        locations = self._locations
        depots |= frozenset(np.flatnonzero(locations.forced).tolist())
        served_kg = np.minimum(locations.capacity_kg, self._demand_kg.sum()) + TOLERANCE
        for depot in np.argsort(locations.opening_cost / served_kg, kind="stable").tolist():
            if locations.allowed[depot] and not self.holds(depots):
                depots |= {depot}
        return depots


@kernel
def mark_out_of_reach(solution: Solution, marks: np.ndarray) -> None:
    """[depot, customer]: 1 where a truck for that customer alone would break its window, shift or battery."""
    trial, depots = solution.trial, len(marks)
    for depot in range(depots):
        for customer in range(marks.shape[1]):
            trial[0], trial[1], trial[2] = depot, depots + customer, depot
            marks[depot, customer] = solution.trial_is_late(as_int(1))


@kernel
def price_routes(solution: Solution, cost: np.ndarray) -> None:
    """[depot, route]: its arcs and its handling, if it were that depot's."""
    for node in range(cost.shape[1]):
        slot = as_int(solution.slots[node])
        route, ring = solution.route[slot], -best_cut(solution, slot, solution.route[slot].depot)[1]
        for position in range(route.count + 1):
            ring += solution.legs[slot, position]
        for depot in range(len(cost)):
            arcs = solution.estimates.scale[route.kind] * (ring + best_cut(solution, slot, depot)[1])
            cost[depot, node] = arcs + solution.locations.handling_per_kg[depot] * route.load_kg
