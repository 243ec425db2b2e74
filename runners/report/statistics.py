"""Intervals, paired tests and Friedman's, from SciPy. Every test is two-sided, and takes independent observations."""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import stats

ALPHA = 0.05
SAME = 1e-9  # relative: one plan, summed in another order, differs by less


class Paired(NamedTuple):
    """Two samples compared pair by pair. Differences are first minus second, and the lower value wins."""

    pairs: int
    wins: int
    ties: int
    losses: int
    difference: float = math.nan
    ci_low: float = math.nan
    ci_high: float = math.nan
    cohen_dz: float = math.nan
    rank_biserial: float = math.nan
    t: float = math.nan
    p_t: float = math.nan
    p_wilcoxon: float = math.nan


def half_interval(sd: ArrayLike, count: ArrayLike) -> np.ndarray:
    """Half the width of Student's 95% interval of a mean. NaN for fewer than two values."""
    return stats.t.ppf(1 - ALPHA / 2, np.asarray(count) - 1) * np.asarray(sd) / np.sqrt(count)


def compare(first: np.ndarray, second: np.ndarray) -> Paired:
    noise = SAME * np.maximum(np.abs(first), np.abs(second))
    differences = np.where(np.abs(first - second) <= noise, 0.0, first - second)
    count, wins, losses = len(differences), int((differences < 0).sum()), int((differences > 0).sum())
    found = Paired(count, wins, count - wins - losses, losses, differences.mean() if count else math.nan)
    if count < 2:
        return found
    if (sd := differences.std(ddof=1)) > noise.min():  # else all differences are one value, and t divides by zero
        test = stats.ttest_1samp(differences, 0)
        found = found._replace(t=test.statistic, p_t=test.pvalue, cohen_dz=found.difference / sd)
    if wins + losses:
        # Differences that are equal but for rounding are to share a rank.
        differences = differences.round(3 - math.floor(math.log10(noise.max())))
        unequal = differences[differences != 0]
        effect = np.average(np.sign(unequal), weights=stats.rankdata(np.abs(unequal)))
        # Given the ties too, SciPy would count them as a reason to approximate, and four wins could pass at 5%.
        found = found._replace(p_wilcoxon=stats.wilcoxon(unequal).pvalue, rank_biserial=effect)
    half = float(half_interval(sd, count))
    return found._replace(ci_low=found.difference - half, ci_high=found.difference + half)


def holm(p_values: ArrayLike) -> np.ndarray:
    """Holm's step-down correction, which SciPy lacks. A test that could not be made (NaN) counts as one of them."""
    p = np.asarray(p_values, float)
    order = np.argsort(p)
    return np.minimum(np.maximum.accumulate(p[order] * np.arange(len(p), 0, -1)), 1.0)[np.argsort(order)]


def pairs_needed(tests: int, level: float = ALPHA) -> int:
    """The fewest unequal pairs with which Wilcoxon's test, one of `tests`, passes Holm's first step."""
    return math.floor(math.log2(2 * tests / level)) + 1


def shared_level(tables: Iterable[tuple[int, int]]) -> float:
    """Given each table's rows and most pairs. Those that could reach a verdict share 5%, so it holds for them all."""
    return ALPHA / max(sum(pairs >= pairs_needed(rows) for rows, pairs in tables), 1)


def friedman(values: np.ndarray) -> tuple[np.ndarray, float, float, float]:
    """The columns' mean ranks over the rows, Friedman's statistic, its p, and Nemenyi's critical difference."""
    rows, columns = values.shape
    above = (values[:, :, None] > values[:, None, :] * (1 + SAME)) & (values[:, :, None] > values[:, None, :])
    ranks = stats.rankdata(above.sum(axis=2), axis=1)
    if not above.any():
        chi_squared, p = 0.0, 1.0
    elif columns == 2:  # it is the sign test then, whose exact p is known
        counts = above.sum(axis=(0, 2))
        chi_squared, p = stats.chisquare(counts).statistic, stats.binomtest(counts[0], counts.sum()).pvalue
    else:
        chi_squared, p = stats.friedmanchisquare(*ranks.T)
    spread = math.sqrt(columns * (columns + 1) / (12 * rows))
    return ranks.mean(axis=0), chi_squared, p, stats.studentized_range.ppf(1 - ALPHA, columns, np.inf) * spread
