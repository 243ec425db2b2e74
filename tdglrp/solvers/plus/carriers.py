"""Orders that may be left to a carrier. They stay unrouted at their price, and a move offers some to trucks again."""

from tdglrp.jit import as_int, inline
from tdglrp.solvers.moves.random import below, uniform
from tdglrp.solvers.moves.score import close_gaps
from tdglrp.solvers.moves.solution import UNROUTED, Solution, take_out

MOST_RECALLED, RECALLED_AMONG = 8, 20  # of the nearest customers, unless the move starts a route
DROP_SHARE = 0.01  # of the moves empty a whole route, whose way out and home no single order would save
AT_A_LOSS_SHARE = 0.4  # take orders at a loss, since the next ones may share the detour
MOST_SKIP_FACTOR = 3.0


@inline
def recall_skipped(solution: Solution, seed: int, starts_route: bool) -> float:
    """Begin a ruin: add some of the skipped customers near `seed` to the removed ones. Return the change."""
    state, rng, near = solution.state[0], solution.rng, solution.estimates.neighbours[seed]
    most = 1 + below(rng, len(near) if starts_route else MOST_RECALLED)
    for customer in near[: len(near) if starts_route else RECALLED_AMONG]:
        if solution.slot_of[customer] == UNROUTED and state.recalled < most:
            solution.recalled[state.recalled], state.recalled = customer, state.recalled + 1
            take_out(solution, as_int(customer))
    at_a_loss = starts_route or uniform(rng) < AT_A_LOSS_SHARE
    state.skip_factor, slot = 1 + at_a_loss * (MOST_SKIP_FACTOR - 1) * uniform(rng) ** 2, as_int(solution.slot_of[seed])
    if slot == UNROUTED or state.used == 1 or uniform(rng) >= DROP_SHARE:
        return 0.0
    for site in solution.sites[slot, 1 : solution.route[slot].count + 1]:
        if solution.driving.sites.first_customer <= site < solution.driving.sites.first_charger:
            take_out(solution, as_int(site))
    state.skip_factor = 1.0
    return close_gaps(solution, slot)
