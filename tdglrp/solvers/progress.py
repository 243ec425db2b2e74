"""The one way to stop a search, and its convergence trace."""

import math
from collections.abc import Iterable
from copy import copy
from typing import NamedTuple, Self

from tdglrp.solvers.clock import Clock

FRACTION_STEPS = 2000  # in which `fraction` follows the clock


class TracePoint(NamedTuple):
    iteration: int
    elapsed_s: float
    best_cost: float  # inf until a feasible plan is found
    # The bounds of the aggregated location problem. They bound nothing in the whole problem.
    lr_lower: float = math.nan
    lr_upper: float = math.nan
    lr_depots: tuple[str, ...] | None = None  # the ids of the depots that the location stage chose


class Progress:
    """A search calls `record` after each iteration, and returns as soon as `done` is true.

    Under a time limit, what the search reads of the time is kept as `clock`. Given that, it takes the same path again.
    """

    def __init__(
        self,
        iterations: int | None,
        time_limit_s: float | None = None,
        patience: int | None = None,
        clock: bytes | None = None,
    ) -> None:
        self.max_iterations = iterations
        self.time_limit_s = time_limit_s
        self.patience = patience
        self.iterations = 0
        self.best_cost = math.inf
        self._last_gain = 0
        self._points: list[TracePoint] = []
        self._latest_is_kept = True
        self._clock = Clock(clock)

    @property
    def clock(self) -> bytes | None:
        return None if self.time_limit_s is None else self._clock.recording

    @property
    def elapsed_s(self) -> float:
        return self._clock.real_s if self.time_limit_s is None else self._clock.read_s(0.0, self.time_limit_s)

    @property
    def out_of_time(self) -> bool:
        """Cheap enough to ask inside a long iteration."""
        limit_s = self.time_limit_s
        return limit_s is not None and self._clock.read_s(math.inf, limit_s) >= limit_s

    @property
    def done(self) -> bool:
        return (
            (self.max_iterations is not None and self.iterations >= self.max_iterations)
            or (self.patience is not None and self.iterations - self._last_gain >= self.patience)
            or self.out_of_time
        )

    @property
    def fraction(self) -> float:
        """How much of the budget is spent, from 0 to 1. It follows the clock only when no iteration count is set."""
        if self.max_iterations is not None:
            return min(self.iterations / self.max_iterations, 1.0)
        limit_s = self.time_limit_s
        return min(self._clock.read_s(limit_s / FRACTION_STEPS, limit_s) / limit_s, 1.0) if limit_s else 0.0

    @property
    def trace(self) -> tuple[TracePoint, ...]:
        """Every gain, every iteration with a location stage, and the last iteration."""
        return tuple(self._points)

    def part(self, iterations: int | None, time_limit_s: float | None = None, patience: int | None = None) -> Self:
        """The progress of a search within this one, which starts now."""
        part = type(self)(iterations, time_limit_s, patience)
        part._clock = self._clock.branch(from_zero=True)
        return part

    def for_thread(self) -> Self:
        """A copy from which another thread reads the time, and makes its parts. Make these in a fixed order."""
        view = copy(self)
        view._clock, view._points = self._clock.branch(from_zero=False), list(self._points)
        return view

    def gains(self, cost: float) -> bool:
        """Whether this cost beats the best one recorded, by more than rounding."""
        return cost < self.best_cost * (1 - 1e-12)

    def amend(self, cost: float) -> None:
        """The search has ended with a plan of this cost, which it found after its last whole iteration."""
        if self.gains(cost):
            self.iterations -= self.iterations == self.max_iterations
            self._latest_is_kept &= not self._points or self._points[-1].iteration <= self.iterations
            self.record(cost)

    def record(
        self, cost: float, lr_bounds: tuple[float, float] | None = None, lr_depots: Iterable[str] | None = None
    ) -> None:
        """Count an iteration, given the cost of its best feasible plan, or inf if it has none."""
        self.iterations += 1
        gained = self.gains(cost)
        if gained:
            self.best_cost, self._last_gain = float(cost), self.iterations
        if not self._latest_is_kept:
            self._points.pop()
        lower, upper = lr_bounds or (math.nan, math.nan)
        depots = None if lr_depots is None else tuple(lr_depots)
        self._points.append(TracePoint(self.iterations, self._clock.real_s, self.best_cost, lower, upper, depots))
        self._latest_is_kept = gained or lr_bounds is not None or depots is not None
