"""Algorithm 1: the location stage and the routing stage in turn, each fed by the other."""

import math
from itertools import compress
from operator import attrgetter

import numpy as np

from tdglrp.model.plan import Plan
from tdglrp.model.problem import Problem
from tdglrp.pricing.tables import full_tables
from tdglrp.settings.solvers import Colony
from tdglrp.solvers.moves.tours import read_tour, split_tour
from tdglrp.solvers.paper.ants import TransitionRule
from tdglrp.solvers.paper.colony import RoutingStage
from tdglrp.solvers.paper.feedback import LocationStage
from tdglrp.solvers.paper.pheromone import Pheromone
from tdglrp.solvers.paper.population import elite_size, survivors
from tdglrp.solvers.paper.schedule import adapted_beta, schedule_at
from tdglrp.solvers.progress import Progress

RANK = attrgetter("rank")


def search(problem: Problem, parameters: Colony, progress: Progress, seed: int) -> Plan:
    depots, customers = len(problem.depot_ids), len(problem.customer_ids)
    routing = RoutingStage(problem, parameters, progress, seed)
    arc_cost, trails = routing.empirical.cost, Pheromone(depots + customers, depots, parameters)
    location = LocationStage(full_tables(problem), arc_cost, parameters)
    depot_cost = _opening_cost_per_kg(problem, arc_cost)

    def rule(beta: float) -> TransitionRule:
        attraction = trails.attraction(arc_cost, routing.typical_cost, beta)
        opening_weight = trails.depot_attraction(depot_cost, beta)
        return TransitionRule(attraction, location.bias, location.selected, location.quota_kg, opening_weight)

    population = routing.generation(rule(parameters.beta), 1, sigma=1.0)
    best = worst = population[0]
    while not progress.done:
        schedule, beta = schedule_at(parameters, progress, customers, routing.typical_cost), parameters.beta
        challenger = None  # the best plan, on other depots or with a truck less
        if parameters.lagrangian and (parameters.rebuild_nodes or location.bounds is None):
            read_tour(routing.solution, best.tour)
            location.run(routing.solution, progress.fraction)
            if parameters.disaggregate and (routes := location.disaggregated(routing.solution)):
                challenger = routing.ant_of(routes)
        if parameters.adaptive_beta and location.bounds:
            beta = adapted_beta(beta, *location.bounds)

        generation = routing.generation(rule(beta), parameters.ants, schedule.sigma)
        worst = max(worst, *generation, key=RANK)
        population = survivors(population, generation, parameters, schedule.margin)
        if parameters.destroy_repair and parameters.truck_less:
            challenger = routing.with_a_truck_less(challenger or best) or challenger
        population = [challenger, *population] if challenger else population
        if parameters.destroy_repair:
            elite = max(elite_size(parameters), 1 + bool(challenger))
            population[:elite] = [new for ant in population[:elite] for new in routing.improved(ant, schedule)]
        best = min(best, *generation, *population, key=RANK)

        trails.update(best.tour, best.cost, worst.tour, worst.cost)
        chosen = compress(problem.depot_ids, location.selected) if location.bounds else None
        progress.record(math.inf if best.violation else best.cost, location.bounds, chosen)
    return problem.plan_of(split_tour(best.tour, depots))


def _opening_cost_per_kg(problem: Problem, arc_cost: np.ndarray) -> np.ndarray:
    """What an ant sees in a depot: its cost when full, with a trip to the average customer for each truckload."""
    driving, locations = full_tables(problem)
    depots, demand_kg = len(problem.depot_ids), driving.sites.demand_kg.sum() or 1.0
    served_kg = np.clip(locations.capacity_kg, demand_kg / 1e6, demand_kg)
    trip = 2 * arc_cost[:depots, depots:].mean(axis=1) / min(driving.truck.max_load_kg, demand_kg)
    return locations.opening_cost / served_kg + locations.handling_per_kg + trip
