"""Algorithm 1: the location stage and the routing stage in turn, each fed by the other."""

import math

import numpy as np

from tdglrp.model.plan import Plan
from tdglrp.model.problem import Problem
from tdglrp.settings.solvers import Colony
from tdglrp.solvers.moves.score import typical_arc_cost
from tdglrp.solvers.moves.tours import split_tour
from tdglrp.solvers.paper.ants import TransitionRule
from tdglrp.solvers.paper.colony import RoutingStage
from tdglrp.solvers.paper.feedback import LocationStage
from tdglrp.solvers.paper.pheromone import Pheromone
from tdglrp.solvers.paper.population import elite_size, survivors
from tdglrp.solvers.paper.schedule import adapted_beta, schedule_at
from tdglrp.solvers.progress import Progress


def search(problem: Problem, parameters: Colony, progress: Progress, seed: int) -> Plan:
    depots, customers = len(problem.depot_ids), len(problem.customer_ids)
    routing = RoutingStage(problem, parameters, progress, seed)
    location = LocationStage(problem.tables.locations, depots + customers, parameters)
    arc_cost, typical_cost = routing.empirical.cost, typical_arc_cost(problem.tables, routing.estimates)
    depot_cost = _opening_cost_per_kg(problem, arc_cost)

    def rule(trails: Pheromone, beta: float) -> TransitionRule:
        attraction = trails.attraction(arc_cost, typical_cost, beta)
        opening_weight = trails.depot_attraction(depot_cost, beta)
        return TransitionRule(attraction, location.bias, location.selected, location.quota_kg, opening_weight)

    trails = Pheromone(depots + customers, depots, parameters)
    population = routing.generation(rule(trails, parameters.beta), 1, sigma=1.0)
    best = worst = latest = population[0]
    while not progress.done:
        schedule, beta = schedule_at(parameters, progress, customers), parameters.beta
        if parameters.lagrangian and (parameters.rebuild_nodes or location.bounds is None):
            routing.load(latest)
            location.run(routing.solution, arc_cost)
        if parameters.adaptive_beta and location.bounds:
            beta = adapted_beta(beta, *location.bounds)

        generation = routing.generation(rule(trails, beta), parameters.ants, schedule.sigma)
        latest = min(generation, key=lambda ant: ant.rank)
        worst = max(worst, *generation, key=lambda ant: ant.rank)
        population = survivors(population, generation, parameters)
        if parameters.destroy_repair:
            elite = elite_size(parameters)
            population[:elite] = [routing.improved(ant, schedule) for ant in population[:elite]]
        best = min(best, *population, key=lambda ant: ant.rank)
        trails.update(best.tour, best.cost, worst.tour, worst.cost)
        progress.record(math.inf if best.penalty else best.cost, location.bounds)
    return problem.plan_of(split_tour(best.tour, depots))


def _opening_cost_per_kg(problem: Problem, arc_cost: np.ndarray) -> np.ndarray:
    """What an ant sees in a depot: its cost when full, with a trip to the average customer for each truckload."""
    driving, locations = problem.tables
    depots, demand_kg = len(problem.depot_ids), driving.sites.demand_kg.sum() or 1.0
    served_kg = np.clip(locations.capacity_kg, demand_kg / 1e6, demand_kg)
    trip = 2 * arc_cost[:depots, depots:].mean(axis=1) / min(driving.truck.max_load_kg, demand_kg)
    return locations.opening_cost / served_kg + locations.handling_per_kg + trip
