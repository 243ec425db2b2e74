"""The relaxation over whole routes, by column generation.

A route is a sum of the relaxation's columns of travel and service, so its rows and cuts hold as they are. A route also
meets the traffic of its own hours, carries its load along its own arcs, and keeps its truck's limits.
"""

import numpy as np
from scipy.sparse import csc_array, csr_array, hstack

from tdglrp.bound.completions import MEMORY, NONE, TRUCKLOAD_STEPS, Graph, fill_completions, new_completions
from tdglrp.bound.pricing import find_routes, new_search
from tdglrp.bound.program import ROUNDING, Budget, Program, Rows
from tdglrp.bound.relaxation import Relaxation
from tdglrp.model.rules.rule import SLACK

QUICK_SOURCES = 16  # the arcs into a customer that a quick search tries
QUICKLY_IGNORED = 2**MEMORY - 4  # it tells labels apart by their two nearest customers only
QUICK_STEPS, MAX_STEPS = 200, 5_000_000  # of a search: for each first customer if it is quick, and in all
NEW_ROUTES = 25  # for each depot, in one round
MAX_ROUTES = 1500  # beyond it, the worse half is dropped
LEAST_GAIN = 1e-3  # of a new route, in the program's unit of cost
FIRST_SURCHARGE = 1.0  # in that unit
WORK_PER_ARC = 8


class RouteProgram(Program):
    """The columns of travel and service stay at a surcharge. They keep it feasible, and its multipliers steady."""

    def __init__(self, model: Relaxation) -> None:
        self._model, count, first = model, len(model.customers), model.first_customer
        self._completions, self._search = new_completions(count), new_search(count)
        self._parts = csc_array((len(model.columns.cost), 0))  # [column, route]
        self._route_costs = np.empty(0)
        super().__init__(model.columns, model.rows)
        self.highs.setOptionValue("simplex_strategy", 0)  # primal after new routes, and dual after new cuts
        self._replaced = np.concatenate([model.travel, model.served.ravel()])
        self._surcharge = FIRST_SURCHARGE * self.cost_unit / 2
        self.raise_surcharge()

        self._edge_of = np.zeros((count, count), int)
        self._edge_of[*model.ends] = self._edge_of[*model.ends[::-1]] = model.edge
        self._rank_of = np.argsort(model.near_depots, axis=1)
        self._steps = (model.demand * TRUCKLOAD_STEPS * (1 - SLACK)).astype(np.int64)
        others = model.floors.cost[first:, first:].copy()
        np.fill_diagonal(others, -np.inf)
        self._near = np.argsort(others, axis=1, kind="stable")[:, 1 : MEMORY + 1].copy()
        self._bit = np.zeros((count, count), np.int64)
        self._bit[model.customers[:, None], self._near] = 1 << np.arange(self._near.shape[1])

    def raise_surcharge(self) -> None:
        self._surcharge *= 2
        self.cost = self._model.columns.cost.copy()
        self.cost[self._replaced] += self._surcharge
        self._scale_costs(self.cost_unit)

    def in_columns(self, values: np.ndarray) -> tuple[np.ndarray, bool]:
        """A solution in the relaxation's own columns, and whether routes alone make it up."""
        own, routes = np.split(values, [len(self.cost)])
        return own + self._parts @ routes, own[self._replaced].max() < 1e-6

    def add_routes(self, upper: np.ndarray, exact: bool, budget: Budget) -> tuple[float, bool]:
        """Price at the last multipliers. Return the least reduced cost, or -inf, and whether routes were added."""
        paid, depots = self.duals @ self.rows.matrix, np.flatnonzero(upper[self._model.opened] > 0).tolist()
        searches = [self.search(paid, depot, exact, budget) for depot in depots]
        if found := [route for _, routes in searches for route in routes]:
            self._add(*zip(*found, strict=True))
        return min(least for least, _ in searches), bool(found)

    def search(self, paid: np.ndarray, depot: int, exact: bool, budget: Budget) -> tuple[float, list[tuple]]:
        """A depot's least reduced cost, where each column is `paid` so much, and its best routes' columns and costs."""
        model, search, graph = self._model, self._search, self._graph(paid, depot, None if exact else QUICK_SOURCES)
        arcs = NONE if budget.spent else fill_completions(graph, self._completions, 0 if exact else QUICKLY_IGNORED)
        if arcs == NONE:
            return -np.inf, []
        below, most_steps = -LEAST_GAIN * self.cost_unit, (MAX_STEPS if exact else QUICK_STEPS, MAX_STEPS)
        least, steps = find_routes(model.driving, graph, self._completions.least, search, below, most_steps)
        budget.work -= WORK_PER_ARC * (arcs + steps * len(model.customers))
        found = []
        for first in np.argsort(search.costs, kind="stable")[: min(np.isfinite(search.costs).sum(), NEW_ROUTES)]:
            nodes = search.routes[first].tolist()
            columns = self._columns_of(nodes[: nodes.index(len(model.customers))], depot)
            found.append((columns, search.costs[first] + paid[columns].sum()))
        return least if exact else -np.inf, found

    def bound(self, least_reduced_cost: float, lower: np.ndarray, upper: np.ndarray) -> float:
        """A plan is a route for each truck, and the columns that are no part of any route."""
        cost, upper = self._model.columns.cost.copy(), upper.copy()
        sizes = len(self._model.customers) * (np.abs(self.duals) @ abs(self.rows.matrix))[self._replaced].max()
        cost[self._model.trucks] += least_reduced_cost - ROUNDING * sizes
        upper[self._replaced] = 0.0
        return self.proved(cost, self.duals, lower, upper)

    def _graph(self, paid: np.ndarray, depot: int, most_sources: int | None) -> Graph:
        model = self._model
        sites = np.append(model.first_customer + model.customers, model.depots[depot])
        arcs = sites[None, :], sites[:, None]
        handling = model.locations.handling_per_kg[sites[-1]] * model.driving.sites.demand_kg[sites]
        floor, km = (np.ascontiguousarray(each[arcs]) for each in (model.floors.arc_cost, model.driving.arcs.length_km))
        cost = floor + handling[:, None] - self._by_arc(paid, depot)
        sources = np.argsort(cost[:-1, :-1], axis=1, kind="stable")[:, :most_sources].copy()
        step_kg = model.truckload_kg / TRUCKLOAD_STEPS
        return Graph(sites, floor, cost, km, model.cost_per_kg_km, step_kg, self._steps, sources, self._near, self._bit)

    def _by_arc(self, by_column: np.ndarray, depot: int) -> np.ndarray:
        """A [to, from] table from one by column, with each customer's service on the arcs into it."""
        model = self._model
        own = model.customers, self._rank_of[:, depot]
        table = np.pad(by_column[self._edge_of], (0, 1))
        table[-1, :-1] = table[:-1, -1] = by_column[model.depot_edge[own]]
        table[:-1] += by_column[model.served[own]][:, None]
        return table

    def _columns_of(self, route: list[int], depot: int) -> np.ndarray:
        model, ends = self._model, [route[0], route[-1]]
        depot_edges = model.depot_edge[ends, self._rank_of[ends, depot]]
        served = model.served[route, self._rank_of[route, depot]]
        return np.concatenate([depot_edges, self._edge_of[route[:-1], route[1:]], served])

    def _add(self, columns: tuple[np.ndarray, ...], costs: tuple[float, ...]) -> None:
        if len(self._route_costs) > MAX_ROUTES:
            reduced = np.array(self.highs.getSolution().col_dual[len(self.cost) :])
            kept = reduced <= max(np.median(reduced), LEAST_GAIN)
            self.highs.deleteCols(int((~kept).sum()), len(self.cost) + np.flatnonzero(~kept).astype(np.int32))
            self._parts, self._route_costs = self._parts[:, kept], self._route_costs[kept]
        count, route = len(costs), np.repeat(np.arange(len(costs)), [len(each) for each in columns])
        parts = csc_array((np.ones(len(route)), (np.concatenate(columns), route)), shape=(len(self.cost), count))
        self._parts, self._route_costs = hstack([self._parts, parts], format="csc"), np.append(self._route_costs, costs)
        new = csc_array(self.rows.matrix @ parts)
        limits = np.zeros(count), np.full(count, np.inf)
        entries = new.nnz, new.indptr[:-1].astype(np.int32), new.indices.astype(np.int32), new.data
        self.highs.addCols(count, self._scaled(np.array(costs)), *limits, *entries)

    def _scale_costs(self, unit: float) -> None:
        super()._scale_costs(unit)
        routes = len(self.cost) + np.arange(len(self._route_costs), dtype=np.int32)
        self.highs.changeColsCost(len(routes), routes, self._scaled(self._route_costs))

    def _pass_rows(self, rows: Rows) -> None:
        super()._pass_rows(rows._replace(matrix=csr_array(hstack([rows.matrix, rows.matrix @ self._parts]))))
