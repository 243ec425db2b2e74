"""The quantities that change from one iteration to the next."""

import math
from typing import NamedTuple

from tdglrp.settings.solvers import PAPER_ITERATIONS, Colony
from tdglrp.solvers.progress import Progress

FULL_GAP = 0.1  # between the LR bounds: at this gap and above, β is at its highest
BETA_RANGE = 0.25  # β stays within this share of its setting


class Schedule(NamedTuple):
    directed: int  # customers removed by carbon intensity
    random: int  # and at random
    temperature: float  # at the first round of destroy and repair
    sigma: float


def schedule_at(parameters: Colony, progress: Progress, customers: int) -> Schedule:
    """Under a time limit alone, the run passes through the paper's hundred iterations as the clock goes."""
    fraction = progress.fraction
    iteration = fraction * PAPER_ITERATIONS if progress.max_iterations is None else progress.iterations
    kappa = parameters.kappa * math.exp(-parameters.kappa_decay * iteration)  # eq 67
    removed = min(max(round(kappa * customers), parameters.least_removed), customers)
    directed = int(removed * (parameters.chi_min + (parameters.chi_max - parameters.chi_min) * fraction))
    temperature = parameters.temperature * parameters.cooling ** (iteration * parameters.repair_rounds)
    sigma = parameters.sigma_min + (parameters.sigma_max - parameters.sigma_min) * fraction  # eq 73
    return Schedule(directed, removed - directed, temperature, sigma)


def adapted_beta(beta: float, lower: float, upper: float) -> float:
    """While the bounds are apart the depots are in doubt, so the ants trust costs more and the trails less."""
    gap = (upper - lower) / lower if lower > 0 else math.inf
    return beta * (1 + BETA_RANGE * (2 * min(max(gap, 0.0) / FULL_GAP, 1.0) - 1))
