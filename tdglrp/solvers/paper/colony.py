"""The routing stage: ants, and the neighbourhood search on the best of them (section 4.4)."""

import numpy as np

from tdglrp.model.problem import Problem, SiteRoutes
from tdglrp.pricing.tables import full_tables
from tdglrp.roads.tables import frozen
from tdglrp.settings.solvers import Colony
from tdglrp.solvers.moves.estimates import build_estimates
from tdglrp.solvers.moves.insertion import insert_removed
from tdglrp.solvers.moves.random import roulette, uniform
from tdglrp.solvers.moves.score import (
    penalty_and_cost,
    prohibitive_cost,
    set_penalties,
    typical_arc_cost,
    unit_penalties,
)
from tdglrp.solvers.moves.timed import new_solution
from tdglrp.solvers.moves.tours import join_tour, new_tour, read_tour, split_tour, write_tour
from tdglrp.solvers.paper.ants import TransitionRule, build_ant
from tdglrp.solvers.paper.depot_sets import fewest_trucks
from tdglrp.solvers.paper.empirical import Empirical
from tdglrp.solvers.paper.local_search import exchange, two_opt
from tdglrp.solvers.paper.neighbourhood import FEASIBLE, INFEASIBLE, Found, Round, search_neighbourhood
from tdglrp.solvers.paper.population import Ant
from tdglrp.solvers.paper.schedule import Schedule
from tdglrp.solvers.progress import Progress

HARD = 1e4  # times a prohibitive cost: a limit is broken only where no other way is seen, even by a little
SOFT = 2.0  # typical arcs: with a customer's share of a truck, the penalty that an ant starts with
SOFT_RANGE = 30.0  # by which factor that may fall, or be higher in an ant that has just been mended
FEASIBLE_SHARE, ADAPTION = 0.4, 1.3  # of an ant's rounds, which its penalty aims at by this factor
ESCALATION = 1.5  # of an infeasible ant's penalty with each search, until it is mended or falls behind
REGION = 2  # times the customers removed
TRUCK_LESS_CHANCE, TRUCK_LESS_UNTIL = 0.5, 0.85  # in an iteration, up to this share of the budget
REMOVALS_PER_CLOCK_CHECK = 4000


class RoutingStage:
    def __init__(self, problem: Problem, parameters: Colony, progress: Progress, seed: int) -> None:
        tables = full_tables(problem)
        self._tables, self._parameters, self._progress = tables, parameters, progress
        self.empirical = Empirical(problem, parameters.electricity_in_cost)
        # The moves are screened by the dynamic cost. These are views, so they follow its updates.
        dynamic = frozen(self.empirical.cost)
        self._into = self.empirical.cost.T.copy() if tables.driving.timed else self.empirical.cost
        self.estimates = build_estimates(tables)._replace(cost_from=dynamic, cost_into=frozen(self._into))
        self.solution = new_solution(tables, self.estimates, seed)
        self.typical_cost = typical_arc_cost(tables, self.estimates)
        self._routes_at = self.solution.depot["routes"]
        self._spent = np.zeros(len(self._routes_at), np.bool_)
        self._unit_penalties, self._hard = unit_penalties(tables, 1.0), HARD * prohibitive_cost(tables, self.estimates)
        truck_share = problem.instance.customers.demand_kg.mean() / tables.driving.truck.max_load_kg
        soft = SOFT * self.typical_cost + truck_share * tables.driving.prices.per_route
        self._soft = soft if parameters.soft_limits else self._hard
        self._set_penalty(self._hard)

    def generation(self, rule: TransitionRule, ants: int, sigma: float) -> list[Ant]:
        """Let the ants build plans, then learn from the arcs that they drove."""
        learns = self._parameters.empirical_update and self._tables.driving.timed
        generation: list[Ant] = []
        self._set_penalty(self._hard)
        while len(generation) < ants and not (generation and self._progress.out_of_time):
            build_ant(self.solution, rule, self._spent)
            insert_removed(self.solution, 0.0)
            if self._parameters.local_search:
                exchange(self.solution)
                two_opt(self.solution)
            generation.append(self.working_ant(self._soft))
            if learns:
                self.empirical.observe(self.solution)
        if learns:
            self.empirical.update(sigma)
            self._into[:] = self.empirical.cost.T
        return generation

    def ant_of(self, routes: SiteRoutes) -> Ant:
        self._set_penalty(self._soft)
        read_tour(self.solution, join_tour(self.solution, routes))
        return self.working_ant()

    def with_a_truck_less(self, ant: Ant) -> Ant | None:
        """At times, the plan with one of its lighter routes spread over the others, if the depots allow so few."""
        solution, state = self.solution, self.solution.state[0]
        routes, depots = split_tour(ant.tour, len(self._spent)), np.frombuffer(ant.depots, np.bool_)
        due = self._progress.fraction < TRUCK_LESS_UNTIL and uniform(solution.rng) < TRUCK_LESS_CHANCE
        if not due or len(routes) <= fewest_trucks(self._tables, depots[None])[0]:
            return None
        load_kg = np.array([self._tables.driving.sites.demand_kg[route].sum() for route in routes])
        inverse_load = 1 / (0.01 + load_kg / (load_kg.max() or 1.0))
        _, *customers = routes.pop(roulette(solution.rng, np.square(np.square(inverse_load)), len(routes)))
        self.ant_of(routes)
        solution.removed[: len(customers)], state.removed, state.most_used = customers, len(customers), len(routes)
        insert_removed(solution, 0.0)
        state.most_used = len(solution.slots)
        return self.working_ant()

    def improved(self, ant: Ant, schedule: Schedule) -> list[Ant]:
        """The best feasible plan on a Metropolis search. An infeasible ant also lives on while it looks better."""
        found, feasible_share = self._search_from(ant, schedule)
        results, (feasible, infeasible) = [], found.penalised_cost
        if feasible < np.inf:
            penalty = ant.penalty * (ADAPTION if feasible_share < FEASIBLE_SHARE else 1 / ADAPTION)
            penalty = min(
                max(penalty, self._soft / SOFT_RANGE), self._soft * SOFT_RANGE if ant.violation else self._hard
            )
            results.append((found.tours[FEASIBLE], penalty if self._parameters.soft_limits else self._hard))
        if ant.violation and infeasible < feasible:
            results.append((found.tours[INFEASIBLE], min(ant.penalty * ESCALATION, self._hard)))
        ants = []
        for tour, penalty in results:
            read_tour(self.solution, tour)
            ants.append(self.working_ant()._replace(penalty=penalty))
        return ants

    def working_ant(self, penalty_if_feasible: float | None = None) -> Ant:
        tour, (paid, cost) = new_tour(self.solution), penalty_and_cost(self.solution)
        write_tour(self.solution, tour)
        penalty = self._penalty if paid else penalty_if_feasible or self._penalty
        return Ant(paid / self._penalty, cost, tour, self._routes_at.astype(np.bool_).tobytes(), penalty)

    def _search_from(self, ant: Ant, schedule: Schedule) -> tuple[Found, float]:
        parameters, removed = self._parameters, schedule.directed + schedule.random
        region = REGION * removed if parameters.regional_destroy else len(self.solution.slot_of)
        each = Round(schedule.directed, schedule.random, region, schedule.temperature, parameters.repair_by_cost)
        found = Found(np.full(2, np.inf), np.stack([ant.tour, ant.tour]))
        found.penalised_cost[INFEASIBLE if ant.violation else FEASIBLE] = ant.penalised_cost
        self._set_penalty(ant.penalty)
        read_tour(self.solution, ant.tour)
        feasible_rounds, batch = 0, 1 + REMOVALS_PER_CLOCK_CHECK // region
        for first in range(0, schedule.rounds, batch):
            if self._progress.out_of_time:
                break
            feasible_rounds += search_neighbourhood(
                self.solution, self.empirical.dee, each, min(batch, schedule.rounds - first), found
            )
        return found, feasible_rounds / schedule.rounds

    def _set_penalty(self, penalty: float) -> None:
        self._penalty = penalty
        set_penalties(self.solution, penalty * self._unit_penalties)
