"""One seeded random stream a run, and sorting, neither of which allocates."""

import numpy as np

from tdglrp.jit import inline


def random_stream(seed: int | tuple[int, int]) -> np.ndarray:
    """The state of a xorshift generator (Marsaglia, 2003), so that no library's release changes a result."""
    return np.random.SeedSequence(seed).generate_state(1, np.uint64) | np.uint64(1)


@inline
def uniform(rng: np.ndarray) -> float:
    """From 0 up to, but not including, 1."""
    state = rng[0]
    state ^= state << np.uint64(13)
    state ^= state >> np.uint64(7)
    state ^= state << np.uint64(17)
    rng[0] = state
    return float(np.int64(state >> np.uint64(11))) / 2.0**53


@inline
def below(rng: np.ndarray, count: int) -> int:
    return int(uniform(rng) * count)


@inline
def roulette(rng: np.ndarray, weights: np.ndarray, count: int) -> int:
    """An index below `count`, drawn in proportion to its weight, or -1 if no weight is positive."""
    total = 0.0
    for index in range(count):
        total += weights[index]
    left, chosen = uniform(rng) * total, -1
    for index in range(count):
        if weights[index] > 0.0:
            chosen = index
            left -= weights[index]
            if left < 0.0:
                break
    return chosen


@inline
def sort_by(items: np.ndarray, keys: np.ndarray, count: int) -> None:
    """Shell-sort the first `count` items, and their keys, by rising key."""
    gap = 1
    while gap < count // 9:
        gap = 3 * gap + 1
    while gap:
        for index in range(gap, count):
            item, key, place = items[index], keys[index], index
            while place >= gap and keys[place - gap] > key:
                items[place], keys[place] = items[place - gap], keys[place - gap]
                place -= gap
            items[place], keys[place] = item, key
        gap //= 3
