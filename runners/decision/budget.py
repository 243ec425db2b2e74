"""How long and how often `decide` searches, where the user does not say."""

from tdglrp import Problem
from tdglrp.model import days_of

WORK = 2_400_000  # iterations times stops, over all searches: about two CPU minutes
FLEET_SLOWDOWN = 12  # an iteration with kinds, trips, chargers and departures takes about so many of the paper's
LEAST_ITERATIONS, TINY_ITERATIONS, ITERATIONS_PER_STOP, MOST_ITERATIONS = 4, 20, 2, 500
FIRST_EFFORT, LAST_EFFORT = 2, 8  # times the iterations: to propose the best set, and for the recommended plan


def searches_of_each_set(problem: Problem) -> int:
    """Many days show the noise by themselves."""
    days = len(days_of(problem))
    return 5 if days <= 1 else 3 if days < 8 else 2


def own_iterations(problem: Problem) -> int:
    """For each day of each search. It depends on the problem alone, so that the same command resumes."""
    days, depots = days_of(problem), len(problem.depot_ids)
    stops = [len(day.order_of) for day in days] or [len(problem.customer_ids)]
    searches = (depots + 3) * (1 + searches_of_each_set(problem)) + 12
    affordable = WORK / (searches * sum(stops) * (FLEET_SLOWDOWN if problem.model == "fleet" else 1))
    enough = min(max(ITERATIONS_PER_STOP * max(stops), TINY_ITERATIONS), MOST_ITERATIONS)
    return int(max(min(affordable, enough), LEAST_ITERATIONS))
