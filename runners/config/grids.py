"""A sweep is a union of grids, and a grid is the product of its settings' values."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from runners.config.values import parse_values
from tdglrp import InputError

Axes = dict[str, Sequence[Any]]
Cell = dict[str, Any]

HYDRA_KEYS = ("hydra.searchpath", "hydra.job.name")  # the rest of Hydra's own config is for its launchers and logs
NOT_FOR_HYDRA = "does not apply here: output=DIR takes the results, and ray.* the runs"


@dataclass(frozen=True)
class Grid:
    axes: Axes
    experiment: str | None = None

    @property
    def size(self) -> int:
        return math.prod(len(values) for values in self.axes.values())

    def overridden(self, axes: Axes) -> "Grid":
        return Grid({**self.axes, **axes}, self.experiment)


@dataclass
class Overrides:
    """What a command line says."""

    axes: Axes = field(default_factory=dict)
    added: set[str] = field(default_factory=set)  # the keys that were typed with + or ++
    for_hydra: list[str] = field(default_factory=list)  # ~key and hydra.*, which are passed on as they are

    def add(self, key: str, text: str, near: Path | None = None) -> None:
        name = plain_key(key)
        if key.strip().startswith("+"):
            self.added.add(name)
        self.axes[name] = parse_values(name, text, near)

    @property
    def deleted(self) -> list[str]:
        return [override[1:].partition("=")[0] for override in self.for_hydra if override.startswith("~")]


def plain_key(key: str) -> str:
    key = key.strip().lstrip("+")
    return "solver" if key == "solver.name" else key


def is_within(key: str, outer: str) -> bool:
    return key == outer or key.startswith(f"{outer}.")


def parse_overrides(overrides: Sequence[str]) -> Overrides:
    typed = Overrides()
    for override in overrides:
        key, equals, text = override.rstrip("\r\n").partition("=")
        if key.startswith("~"):
            typed.axes = {name: values for name, values in typed.axes.items() if not is_within(name, key[1:])}
            typed.for_hydra.append(key + equals + text)
        elif not equals:
            raise InputError(f"'{override}' is not a setting. Write NAME=VALUE, in quotes if it holds a space.")
        elif plain_key(key) in HYDRA_KEYS:
            typed.for_hydra.append(f"{plain_key(key)}={text}")
        elif not plain_key(key).startswith(("hydra.", "hydra/")):
            typed.add(key, text)
        elif plain_key(key) != "hydra.mode":  # any number of runs is taken, with or without it
            raise InputError(f"'{key}' {NOT_FOR_HYDRA}.")
    return typed
