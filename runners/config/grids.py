"""A sweep is a union of grids, and a grid is the product of its settings' values."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import Any

from runners.config.catalog import check_key, flattened
from runners.config.values import parse_values
from tdglrp import InputError

Axes = dict[str, Sequence[Any]]
Cell = dict[str, Any]


@dataclass(frozen=True)
class Grid:
    axes: Axes
    experiment: str | None = None

    @property
    def size(self) -> int:
        return math.prod(len(values) for values in self.axes.values())

    def cells(self) -> Iterator[Cell]:
        return (flattened(dict(zip(self.axes, values, strict=True))) for values in product(*self.axes.values()))

    def overridden(self, axes: Axes) -> "Grid":
        return Grid({**self.axes, **axes}, self.experiment)


def parse_axis(key: str, text: str, near: Path | None = None) -> Axes:
    key = key.strip().lstrip("+")  # Hydra's mark for a new key; every key is declared here
    key = "solver" if key == "solver.name" else key
    if key == "hydra.mode":  # any number of runs is taken, with or without it
        return {}
    check_key(key)
    return {key: parse_values(key, text, near)}


def parse_overrides(overrides: Sequence[str]) -> Axes:
    axes: Axes = {}
    for override in overrides:
        key, equals, text = override.partition("=")
        if not equals:
            raise InputError(f"'{override}' is not a setting. Write NAME=VALUE, in quotes if it holds a space.")
        axes |= parse_axis(key, text)
    return axes
