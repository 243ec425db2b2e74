"""The run's budget, counted in moves."""

import math
from collections.abc import Iterator
from contextlib import contextmanager

from tdglrp.solvers.progress import Progress

MOVES_PER_CUSTOMER, LEAST_MOVES = 10, 200  # in one iteration
TRUSTED_MOVES = 2000  # after so many, their pace tells how many more the clock allows


class Budget:
    records = True

    def __init__(self, progress: Progress, customers: int) -> None:
        self.progress, self.moves = progress, 0
        self._per_iteration, self._first_move_s = max(MOVES_PER_CUSTOMER * customers, LEAST_MOVES), 0.0

    @property
    def done(self) -> bool:
        return self.progress.done

    @property
    def spent(self) -> float:
        """From 0 to 1."""
        if self.progress.max_iterations is None:
            return self.progress.fraction
        return self.moves / (self.progress.max_iterations * self._per_iteration)

    @property
    def follows_clock(self) -> bool:
        return self.progress.max_iterations is None and self.moves >= TRUSTED_MOVES

    @property
    def moves_left(self) -> float:
        """Under a time limit alone, as judged by the pace so far."""
        if self.progress.max_iterations is not None:
            return self.progress.max_iterations * self._per_iteration - self.moves
        if not self.follows_clock:
            return math.inf
        elapsed_s = self.progress.elapsed_s
        return self.moves * max((self.progress.time_limit_s or 0) - elapsed_s, 0) / (elapsed_s - self._first_move_s)

    @property
    def moves_in_iteration(self) -> int:
        """That are left."""
        return self._per_iteration - self.moves % self._per_iteration

    def granted(self, moves: float) -> int:
        """A run that the budget cut short would end while it is still hot."""
        self._first_move_s = self._first_move_s or self.progress.elapsed_s
        return max(math.ceil(min(moves, self.moves_left)), 1)

    def spend(self, moves: int, best_cost: float) -> None:
        self.moves += moves
        while (
            self.progress.iterations < self.moves // self._per_iteration
            and self.progress.iterations != self.progress.max_iterations
        ):
            self.progress.record(best_cost if self.records else math.inf)

    @contextmanager
    def unrecorded(self) -> Iterator[None]:
        """Meanwhile, costs are not the problem's own."""
        self.records = False
        yield
        self.records = True


class Share(Budget):
    """One thread's equal part of what is left. It records nothing, so no thread's pace can steer another."""

    def __init__(self, whole: Budget, threads: int) -> None:
        self.progress, self.moves, self._spent_before = whole.progress.for_thread(), 0, whole.spent
        self._per_iteration = whole.moves_in_iteration + 10**18
        self._allowed = whole.moves_left / threads

    @property
    def done(self) -> bool:
        return self.progress.out_of_time or (self.progress.max_iterations is not None and self.moves >= self._allowed)

    @property
    def spent(self) -> float:
        if self.progress.max_iterations is None:
            return self.progress.fraction
        return 1 - (1 - self._spent_before) * self.moves_left / max(self._allowed, 1)

    @property
    def follows_clock(self) -> bool:
        return False

    @property
    def moves_left(self) -> float:
        return self._allowed - self.moves

    def granted(self, moves: float) -> int:
        return max(math.ceil(min(moves, self.moves_left)), 1)

    def spend(self, moves: int, best_cost: float) -> None:
        self.moves += moves
