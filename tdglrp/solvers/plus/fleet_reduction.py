"""Do with fewer trucks, after Christiaens and Vanden Berghe (2020).

A route's customers are left out, and ruin and recreate keeps every limit. A move is kept if fewer are then left out, or
only those who have seldom been: so the hard ones find places first, and the easy ones last.
"""

import numpy as np

from tdglrp.jit import as_int, inline, kernel
from tdglrp.solvers.moves.insertion import insert_one
from tdglrp.solvers.moves.random import below, uniform
from tdglrp.solvers.moves.solution import UNROUTED, Solution, begin_move, undo_move
from tdglrp.solvers.plus.move_mix import BLINK
from tdglrp.solvers.plus.strings import order_removed, remove_strings

NEAR_ABSENT_SHARE = 0.5  # of the moves are made around a customer who is left out


@kernel
def place_absent(
    solution: Solution, absent: np.ndarray, count: int, absences: np.ndarray, most: float, moves: int
) -> tuple[int, int]:
    """Return how many of the first `count` are still absent, and the moves made. A place must cost less than `most`."""
    state, rng, removed = solution.state[0], solution.rng, solution.removed
    for move in range(moves):
        if not count:
            return count, move
        begin_move(solution)
        anyone = len(solution.depot) + below(rng, len(solution.slots) - 1)
        remove_strings(solution, as_int(absent[below(rng, count)]) if uniform(rng) < NEAR_ABSENT_SHARE else anyone)
        for slot in solution.touched[: state.touched]:
            solution.add_chargers(as_int(slot))
        old_sum = new_sum = left = 0
        for customer in absent[:count]:
            removed[state.removed], state.removed, old_sum = customer, state.removed + 1, old_sum + absences[customer]
        order_removed(solution)
        for customer in removed[: state.removed]:
            if insert_one(solution, customer, BLINK, most, most) == np.inf:
                removed[left], left, new_sum = customer, left + 1, new_sum + absences[customer]
                if left >= count and new_sum >= old_sum:
                    break
        if (left < count or new_sum < old_sum) and _keeps_limits(solution):
            count, state.removed = left, 0
            for index in range(count):
                absent[index] = removed[index]
        else:
            undo_move(solution)
        for customer in absent[:count]:
            solution.slot_of[customer] = UNROUTED
            absences[customer] += 1
    return count, moves


@inline
def _keeps_limits(solution: Solution) -> bool:
    for slot in solution.touched[: solution.state[0].touched]:
        route = solution.route[slot]
        if route.count and (route.overload_kg or route.late_h or route.lacking_kwh):
            return False
    return True
