"""The quantities that change from one iteration to the next."""

import math
from typing import NamedTuple

from tdglrp.settings.solvers import PAPER_ITERATIONS, Colony
from tdglrp.solvers.progress import Progress

FULL_GAP = 0.1  # between the LR bounds: at this gap and above, β is at its highest
BETA_RANGE = 0.25  # β stays within this share of its setting
REMOVALS = 8  # of each customer, on average, in one elite ant's rounds
DEGREES_PER_ARC = 20_000  # a relative temperature of so much is the cost of a typical arc
MARGIN, MARGIN_UNTIL = 0.3, 0.9  # typical arcs for each customer, falling to none at this share of the budget


class Schedule(NamedTuple):
    directed: int  # customers removed by carbon intensity
    random: int  # and at random
    rounds: int  # of destroy and repair
    temperature: float
    sigma: float
    margin: float  # by which the best ant of a depot set may be behind, and still be in the elite


def schedule_at(parameters: Colony, progress: Progress, customers: int, typical_cost: float) -> Schedule:
    """Under a time limit alone, the run passes through the paper's hundred iterations as the clock goes."""
    fraction = progress.fraction
    iteration = fraction * PAPER_ITERATIONS if progress.max_iterations is None else progress.iterations
    kappa = parameters.kappa * math.exp(-parameters.kappa_decay * iteration)  # eq 67
    removed = min(max(round(kappa * customers), parameters.least_removed), customers)
    directed = int(removed * (parameters.chi_min + (parameters.chi_max - parameters.chi_min) * fraction))
    rounds = parameters.repair_rounds or math.ceil(REMOVALS * customers / removed)
    degree = typical_cost / DEGREES_PER_ARC if parameters.relative_temperature else 1.0
    temperature = degree * parameters.temperature * parameters.cooling**iteration
    sigma = parameters.sigma_min + (parameters.sigma_max - parameters.sigma_min) * fraction  # eq 73
    margin = parameters.diverse_elite * MARGIN * typical_cost * customers * max(1 - fraction / MARGIN_UNTIL, 0.0)
    return Schedule(directed, removed - directed, rounds, temperature, sigma, margin)


def adapted_beta(beta: float, lower: float, upper: float) -> float:
    """While the bounds are apart the depots are in doubt, so the ants trust costs more and the trails less."""
    gap = (upper - lower) / lower if lower > 0 else math.inf
    return beta * (1 + BETA_RANGE * (2 * min(max(gap, 0.0) / FULL_GAP, 1.0) - 1))
