"""One ant builds one plan (section 4.4.1, Algorithm 1 lines 34-38)."""

from typing import NamedTuple

import numpy as np

from tdglrp.jit import as_int, inline, kernel
from tdglrp.settings.limits import TOLERANCE
from tdglrp.solvers.moves.random import roulette
from tdglrp.solvers.moves.solution import Solution, adopt_trial, clear, free_slot

REJECTIONS = 8  # draws in a row that the evaluator may refuse before the truck goes home
SPARE_SHARE = 0.01  # the weight of a depot's room beyond the load that the location stage gave it


class TransitionRule(NamedTuple):
    """What the location stage and the trails tell the ants."""

    attraction: np.ndarray  # [site, site]
    bias: np.ndarray  # [depot, site]: from the multipliers; it scales the attraction of that site
    selected: np.ndarray  # [depot]
    quota_kg: np.ndarray  # [depot]: its load in the location stage's solution
    opening_weight: np.ndarray  # [depot]: for when the selected depots can serve no more


@kernel
def build_ant(solution: Solution, rule: TransitionRule, spent: np.ndarray) -> None:
    """Make a new working plan. Customers that no truck could take are left in `solution.removed`.

    `spent` is scratch space, for the depots that can serve none of the waiting customers.
    """
    clear(solution)
    state, depots = solution.state[0], len(solution.depot)
    for depot in range(depots):
        solution.depot[depot].paid = rule.selected[depot]
        spent[depot] = not solution.locations.allowed[depot]
    state.removed = len(solution.slot_of) - depots
    for index in range(state.removed):
        solution.removed[index] = depots + index

    while state.removed and state.used < solution.locations.max_vehicles:
        depot = _start_depot(solution, rule, spent)
        if depot < 0:
            break
        spare_kg = solution.locations.capacity_kg[depot] - solution.depot[depot].load_kg
        solution.trial[0] = depot
        count = _fill_truck(solution, rule, min(solution.driving.truck.max_load_kg, spare_kg))
        if count:
            adopt_trial(solution, free_slot(solution), count)
        else:
            spent[depot] = True


@inline
def _start_depot(solution: Solution, rule: TransitionRule, spent: np.ndarray) -> int:
    """A selected or open depot, by the load that it still expects; else a new one; else -1."""
    depots, weights = len(solution.depot), solution.keys
    waiting_kg = 0.0
    for depot in range(depots):
        waiting_kg += rule.quota_kg[depot]
    for depot in range(depots):
        state = solution.depot[depot]
        spare_kg = min(solution.locations.capacity_kg[depot] - state.load_kg, waiting_kg)
        weight = max(rule.quota_kg[depot] - state.load_kg, 0.0) + SPARE_SHARE * max(spare_kg, 0.0) + TOLERANCE
        weights[depot] = weight if (state.paid or state.routes > 0) and not spent[depot] else 0.0
    chosen = roulette(solution.rng, weights, depots)
    if chosen >= 0:
        return chosen
    for depot in range(depots):
        weights[depot] = 0.0 if spent[depot] else rule.opening_weight[depot]
    return roulette(solution.rng, weights, depots)


@inline
def _fill_truck(solution: Solution, rule: TransitionRule, room_kg: float) -> int:
    """Grow `solution.trial` from its depot while load, time and energy allow, and return its customers' number."""
    state, trial, waiting = solution.state[0], solution.trial, solution.removed
    weights, at = solution.keys, solution.driving.sites
    depot, count = trial[0], as_int(0)
    while count + 2 < len(trial):
        here = trial[count]
        for index in range(state.removed):
            customer = waiting[index]
            fits = at.demand_kg[customer] <= room_kg + TOLERANCE
            fits = fits and solution.may_follow(count, customer)
            weights[index] = rule.attraction[here, customer] * rule.bias[depot, customer] if fits else 0.0

        chosen = -1
        for _ in range(REJECTIONS):
            index = roulette(solution.rng, weights, state.removed)
            if index < 0:
                break
            trial[count + 1], trial[count + 2] = waiting[index], depot
            # The whole route is driven again, because the truck carries the new load from the start.
            if not solution.trial_is_late(count + 1):
                chosen = index
                break
            weights[index] = 0.0
        if chosen < 0:
            break
        count += 1
        room_kg -= at.demand_kg[trial[count]]
        state.removed -= 1
        waiting[chosen] = waiting[state.removed]
    return count
