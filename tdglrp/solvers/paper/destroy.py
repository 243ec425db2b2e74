"""The destruction stage of the neighbourhood search (section 4.4.2, eqs 66-67)."""

import numpy as np

from tdglrp.jit import kernel
from tdglrp.model.tables import Driving
from tdglrp.solvers.moves.chance import below, sort_by, uniform
from tdglrp.solvers.moves.guide import Guide
from tdglrp.solvers.moves.routes import Routes, Scratch, begin_move, close_gaps, take_out


@kernel
def destroy(
    driving: Driving, guide: Guide, routes: Routes, scratch: Scratch, dee: np.ndarray, counts: tuple[int, int]
) -> None:
    """Begin a move that removes `counts` = (directed, random) customers, and shuffle them.

    The directed ones end the arcs of the highest carbon intensity, DEE per km. Where a model has no carbon, they end
    the dearest arcs.
    """
    begin_move(routes)
    ranked, keys, customers = scratch.removed, scratch.keys, 0
    for slot in routes.slots[: routes.tally[0].used]:
        for position in range(routes.route[slot].count):
            start, end = routes.sites[slot, position], routes.sites[slot, position + 1]
            length_km = driving.arcs.length_km[start, end] if driving.timed else 1.0
            ranked[customers], keys[customers] = end, -dee[start, end] / length_km if length_km > 0.0 else 0.0
            customers += 1
    sort_by(ranked, keys, customers)

    directed, removed = counts[0], counts[0] + counts[1]
    for index in range(removed):
        if index >= directed:
            other = index + below(scratch.rng, customers - index)
            ranked[index], ranked[other] = ranked[other], ranked[index]
        take_out(routes, scratch, ranked[index])
        keys[index] = uniform(scratch.rng)
    sort_by(ranked, keys, removed)
    close_gaps(driving, guide, routes)
