"""Intervals, paired tests and Friedman's. Every test is two-sided."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import chdtrc, ndtr, stdtr, stdtrit

ALPHA = 0.05
SAME = 1e-9  # relative: one plan, summed in another order, differs by less
MOST_PAIRS_EXACT = 100


class Paired(NamedTuple):
    """Two samples compared pair by pair. Differences are first minus second, and the lower value wins."""

    pairs: int
    wins: int
    ties: int
    losses: int
    difference: float = math.nan
    ci_low: float = math.nan
    ci_high: float = math.nan
    t: float = math.nan
    p_t: float = math.nan
    p_wilcoxon: float = math.nan
    cohen_dz: float = math.nan
    rank_biserial: float = math.nan


class Friedman(NamedTuple):
    instances: int
    mean_ranks: np.ndarray
    chi_squared: float
    p: float
    critical_difference: float


def half_interval(sd: ArrayLike, count: ArrayLike) -> np.ndarray:
    """Half the width of Student's 95% interval of a mean. NaN for fewer than two values."""
    enough = np.where(np.asarray(count) > 1, count, np.nan)
    return stdtrit(enough - 1, 1 - ALPHA / 2) * np.asarray(sd) / np.sqrt(enough)


def compare(first: np.ndarray, second: np.ndarray) -> Paired:
    noise = SAME * np.maximum(np.abs(first), np.abs(second))
    differences = np.where(np.abs(first - second) <= noise, 0.0, first - second)
    count, wins, losses = len(differences), int((differences < 0).sum()), int((differences > 0).sum())
    result = Paired(count, wins, count - wins - losses, losses)
    if count == 0:
        return result
    mean = float(differences.mean())
    result = result._replace(difference=mean)
    if count == 1:
        return result
    sd = float(differences.std(ddof=1))
    if sd > noise.min():
        t = mean / sd * math.sqrt(count)
        result = result._replace(t=t, p_t=float(2 * stdtr(count - 1, -abs(t))), cohen_dz=mean / sd)
    else:  # all differences are one value, and t divides by zero
        sd = 0.0
    if wins + losses:
        p_wilcoxon, rank_biserial = _signed_rank_test(differences[differences != 0], noise[differences != 0])
        result = result._replace(p_wilcoxon=p_wilcoxon, rank_biserial=rank_biserial)
    half = float(half_interval(sd, count))
    return result._replace(ci_low=mean - half, ci_high=mean + half)


def holm(p_values: ArrayLike) -> np.ndarray:
    """Holm's step-down correction. A NaN stands for a test that could not be made, and is not counted."""
    p = np.asarray(p_values, float)
    made = np.argsort(p)[: np.count_nonzero(~np.isnan(p))]
    corrected = np.full(len(p), np.nan)
    corrected[made] = np.minimum(np.maximum.accumulate(p[made] * np.arange(len(made), 0, -1)), 1.0)
    return corrected


def pairs_needed(tests: int) -> int:
    """The fewest unequal pairs with which Wilcoxon's test, one of `tests`, passes Holm's first step."""
    return math.floor(math.log2(2 * max(tests, 1) / ALPHA)) + 1


def friedman(values: np.ndarray) -> Friedman:
    """Friedman's test of the columns over the rows, corrected for ties, with Nemenyi's critical difference."""
    from scipy.stats import studentized_range  # slow to import

    rows, columns = values.shape
    lower = (values[:, :, None] < values[:, None, :]) & ~np.isclose(values[:, :, None], values[:, None, :], SAME, 0)
    ranks = (columns + 1 + lower.sum(axis=1) - lower.sum(axis=2)) / 2
    centred = ranks - (columns + 1) / 2
    spread = (centred**2).sum()
    chi_squared = float((columns - 1) * (centred.sum(axis=0) ** 2).sum() / spread) if spread else 0.0
    critical = studentized_range.ppf(1 - ALPHA, columns, np.inf) * math.sqrt(columns * (columns + 1) / (12 * rows))
    return Friedman(rows, ranks.mean(axis=0), chi_squared, float(chdtrc(columns - 1, chi_squared)), float(critical))


def _signed_rank_test(differences: np.ndarray, noise: np.ndarray) -> tuple[float, float]:
    """Wilcoxon's p and the rank-biserial correlation.

    scipy's test is exact under tied ranks only up to 13 pairs, and then too slow for a table of thousands.
    """
    order = np.argsort(np.abs(differences))
    starts_rank = np.diff(np.abs(differences[order]), prepend=-np.inf) > noise[order]
    first = np.flatnonzero(starts_rank)
    tied = np.diff(first, append=len(order))
    double_ranks = np.repeat(2 * first + tied + 1, tied)  # mid-ranks, doubled to make them whole
    total, positive = int(double_ranks.sum()), int(double_ranks[differences[order] > 0].sum())
    smaller = min(positive, total - positive)
    if len(order) <= MOST_PAIRS_EXACT:
        tail = _rank_sum_distribution(tuple(double_ranks.tolist()))[smaller]
    else:
        tail = ndtr((2 * smaller - total) / np.linalg.norm(double_ranks))
    return min(2 * float(tail), 1.0), (2 * positive - total) / total


@lru_cache(maxsize=256)
def _rank_sum_distribution(ranks: tuple[int, ...]) -> np.ndarray:
    """The chance of each sum or less, when every rank counts with a chance of one half."""
    chance = np.zeros(sum(ranks) + 1)
    chance[0] = 1.0
    for rank in ranks:
        chance = (chance + np.roll(chance, rank)) / 2
    return np.cumsum(chance)
