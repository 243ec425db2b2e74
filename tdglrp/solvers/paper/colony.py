"""The routing stage: ants, and the neighbourhood search on the best of them (section 4.4)."""

import math

import numpy as np

from tdglrp.model.arcs import frozen
from tdglrp.model.problem import Problem
from tdglrp.settings.solvers import Colony
from tdglrp.solvers.moves.estimates import build_estimates
from tdglrp.solvers.moves.insertion import insert_removed
from tdglrp.solvers.moves.random import uniform
from tdglrp.solvers.moves.score import penalty_and_cost, prohibitive_cost, set_penalties, unit_penalties
from tdglrp.solvers.moves.timed import new_solution
from tdglrp.solvers.moves.tours import new_tour, read_tour, write_tour
from tdglrp.solvers.paper.ants import TransitionRule, build_ant
from tdglrp.solvers.paper.destroy import destroy
from tdglrp.solvers.paper.empirical import Empirical, new_driven, observe
from tdglrp.solvers.paper.local_search import exchange, two_opt
from tdglrp.solvers.paper.population import Ant
from tdglrp.solvers.paper.schedule import Schedule
from tdglrp.solvers.progress import Progress

HARD = 1e4  # the colony breaks a limit only where it sees no other way, even by a small part of one customer


class RoutingStage:
    def __init__(self, problem: Problem, parameters: Colony, progress: Progress, seed: int) -> None:
        self._tables, self._parameters, self._progress = problem.tables, parameters, progress
        self.empirical = Empirical(problem, parameters.electricity_in_cost)
        # The moves are screened by the dynamic cost. These are views, so they follow its updates.
        dynamic = frozen(self.empirical.cost)
        self._into = self.empirical.cost.T.copy() if problem.tables.driving.timed else self.empirical.cost
        self.estimates = build_estimates(problem.tables)._replace(cost_from=dynamic, cost_into=frozen(self._into))
        self.solution = new_solution(problem.tables, self.estimates, seed)
        self._spent = np.zeros(len(self.solution.depot), np.bool_)
        self._driven = new_driven(self.solution)
        set_penalties(
            self.solution, unit_penalties(problem.tables, HARD * prohibitive_cost(problem.tables, self.estimates))
        )

    def generation(self, rule: TransitionRule, ants: int, sigma: float) -> list[Ant]:
        """Let the ants build plans, then learn from the arcs that they drove."""
        learns = self._parameters.empirical_update and self._tables.driving.timed
        generation: list[Ant] = []
        driven = []
        while len(generation) < ants and not (generation and self._progress.out_of_time):
            build_ant(self.solution, rule, self._spent)
            insert_removed(self.solution, 0.0)
            if self._parameters.local_search:
                exchange(self.solution)
                two_opt(self.solution)
            generation.append(self._as_ant())
            if learns:
                driven.append(self._driven[: observe(self.solution, self._driven)].copy())
        if learns:
            self.empirical.update(np.concatenate(driven), sigma)
            self._into[:] = self.empirical.cost.T
        return generation

    def improved(self, ant: Ant, schedule: Schedule) -> Ant:
        """The best plan met on a Metropolis walk of destroy and repair from this ant."""
        self.load(ant)
        best, current, temperature = ant, ant, schedule.temperature
        for _ in range(self._parameters.repair_rounds):
            if self._progress.out_of_time:
                break
            destroy(self.solution, self.empirical.dee, (schedule.directed, schedule.random))
            insert_removed(self.solution, 0.0)
            trial = self._as_ant()
            best = min(best, trial, key=lambda ant: ant.rank)
            if trial.cost + trial.penalty <= current.cost + current.penalty - temperature * math.log(
                1.0 - uniform(self.solution.rng)
            ):
                current = trial
            else:
                self.load(current)
            temperature *= self._parameters.cooling
        return best

    def load(self, ant: Ant) -> None:
        read_tour(self.solution, ant.tour)

    def _as_ant(self) -> Ant:
        tour = new_tour(self.solution)
        write_tour(self.solution, tour)
        return Ant(*penalty_and_cost(self.solution), tour)
