"""The destruction stage of the neighbourhood search (section 4.4.2, eqs 66-67)."""

import numpy as np

from tdglrp.jit import as_int, kernel
from tdglrp.solvers.moves.random import below, sort_by, uniform
from tdglrp.solvers.moves.solution import Solution, begin_move, drop_unrouted, refresh, take_out


@kernel
def destroy(solution: Solution, dee: np.ndarray, counts: tuple[int, int]) -> None:
    """Begin a move that removes `counts` = (directed, random) customers, and shuffle them.

    The directed ones end the arcs of the highest carbon intensity, DEE per km. Where a model has no carbon, they end
    the dearest arcs.
    """
    begin_move(solution)
    ranked, keys, customers = solution.removed, solution.keys, 0
    for slot in solution.slots[: solution.state[0].used]:
        for position in range(solution.route[slot].count):
            start, end = solution.sites[slot, position], solution.sites[slot, position + 1]
            length_km = solution.driving.arcs.length_km[start, end] if solution.driving.timed else 1.0
            ranked[customers], keys[customers] = end, -dee[start, end] / length_km if length_km > 0.0 else 0.0
            customers += 1
    sort_by(ranked, keys, customers)

    directed, removed = counts[0], counts[0] + counts[1]
    for index in range(removed):
        if index >= directed:
            other = index + below(solution.rng, customers - index)
            ranked[index], ranked[other] = ranked[other], ranked[index]
        take_out(solution, ranked[index])
        keys[index] = uniform(solution.rng)
    sort_by(ranked, keys, removed)
    for slot in solution.touched[: solution.state[0].touched]:
        refresh(solution, as_int(slot), drop_unrouted(solution, as_int(slot)))
