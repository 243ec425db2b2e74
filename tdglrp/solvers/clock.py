"""A search's clock. Its readings are kept, so that a search which the clock steered can be repeated exactly."""

import json
import time
import zlib
from collections import deque
from itertools import pairwise
from typing import Self

import numpy as np

TICKS_PER_S = 1_000_000

Changes = list[tuple[int, int]]  # the number of a reading, and the ticks that the clock shows from it on


class Clock:
    """Shows the real time since its start, or what `recording` holds, for as long as that lasts.

    One thread reads it. Any other takes a `branch`, whose readings go into the same recording.
    """

    _ticks: int

    def __init__(self, recording: bytes | None = None) -> None:
        self._played = _unpacked(recording) if recording else {}
        self._clocks: dict[str, Clock] = {}
        self._start("", time.perf_counter())

    @property
    def real_s(self) -> float:
        """For the record only: no search may steer by it."""
        return time.perf_counter() - self._started

    @property
    def recording(self) -> bytes:
        """Of this clock and all its branches. The last change of each says how often it was read."""
        clocks = {name: [(0, 0), *own._changes, (own._readings, own._ticks)] for name, own in self._clocks.items()}
        steps = {name: [(b[0] - a[0], b[1] - a[1]) for a, b in pairwise(own)] for name, own in clocks.items()}
        return zlib.compress(json.dumps(steps, separators=(",", ":")).encode())

    def branch(self, *, from_zero: bool) -> Self:
        self._branches += 1
        other = object.__new__(type(self))
        other._played, other._clocks = self._played, self._clocks
        other._start(f"{self._name}/{self._branches}", time.perf_counter() if from_zero else self._started)
        return other

    def read_s(self, step_s: float, limit_s: float) -> float:
        """It moves on only by `step_s` or more, or to pass `limit_s`, which keeps the recording short."""
        self._readings += 1
        ticks = self._ticks
        if self._to_play:
            while self._to_play and self._to_play[0][0] <= self._readings:
                ticks = self._to_play.popleft()[1]
        else:
            now = max(int(self.real_s * TICKS_PER_S), ticks + 1)
            if now - ticks >= step_s * TICKS_PER_S or ticks / TICKS_PER_S < limit_s <= now / TICKS_PER_S:
                ticks = now
        if ticks != self._ticks:
            self._changes.append((self._readings, ticks))
            self._ticks = ticks
        return ticks / TICKS_PER_S

    def _start(self, name: str, started: float) -> None:
        self._name, self._started, self._clocks[name] = name, started, self
        self._readings = self._ticks = self._branches = 0
        self._changes: Changes = []
        self._to_play: deque[tuple[int, int]] = deque(self._played.get(name, ()))


def _unpacked(recording: bytes) -> dict[str, Changes]:
    return {name: np.cumsum(steps, axis=0).tolist() for name, steps in json.loads(zlib.decompress(recording)).items()}
