"""A check of what the search counts as it moves."""

import numpy as np
import pytest

from tdglrp.solvers.moves.score import penalty_and_cost, set_penalties


def assert_books_are_kept(routing, moves):
    """At no temperature and fixed penalties, a move whose change is miscounted shows as a rise."""
    solution, penalties = routing.solution, routing.first_penalties
    solution.depot["paid"] = False
    set_penalties(solution, penalties)
    routing.annealing.least_penalties[:] = routing.annealing.most_penalties[:] = penalties
    values = [sum(penalty_and_cost(solution))]
    for _ in range(moves):
        routing.anneal(routing.customers, 1, 1e-12, 1e-12)
        values.append(sum(penalty_and_cost(solution)))
    assert np.diff(values).max() < 1e-6
    routing.load(routing.set_aside(frozenset()))
    assert sum(penalty_and_cost(solution)) == pytest.approx(values[-1])
