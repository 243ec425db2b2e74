"""A sweep is a union of grids, and a grid is the product of its settings' values."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from runners.config.values import Interval, parse_values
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

    @property
    def first_cell(self) -> Cell:
        return {key: own[0].low if isinstance(own[0], Interval) else own[0] for key, own in self.axes.items()}


class Overrides:
    """What a command line says."""

    def __init__(self, words: Sequence[str] = ()) -> None:
        self.axes: Axes = {}
        self.added: set[str] = set()  # the keys that were typed with + or ++
        self.deleted: list[str] = []  # and those with ~
        self.for_hydra: list[str] = []  # ~key and hydra.*, which are passed on as they are
        for word in words:
            key, equals, text = word.rstrip("\r\n").partition("=")
            if key.startswith("~"):
                self.axes = {name: values for name, values in self.axes.items() if not is_within(name, key[1:])}
                self.deleted.append(key[1:])
                self.for_hydra.append(key + equals + text)
            elif not (key and equals):
                raise InputError(f"'{word}' is not a setting. Write NAME=VALUE, in quotes if it holds a space.")
            elif plain_key(key) in HYDRA_KEYS:
                self.for_hydra.append(f"{plain_key(key)}={text}")
            elif not plain_key(key).startswith(("hydra.", "hydra/")):
                self.add(key, parse_values(plain_key(key), text))
            elif plain_key(key) != "hydra.mode":  # any number of runs is taken, with or without it
                raise InputError(f"'{key}' {NOT_FOR_HYDRA}.")

    def add(self, key: str, values: Sequence[Any]) -> None:
        self.axes[plain_key(key)] = values
        if key.strip().startswith("+"):
            self.added.add(plain_key(key))


def plain_key(key: str) -> str:
    key = key.strip().lstrip("+")
    return "solver" if key == "solver.name" else key


def is_within(key: str, outer: str) -> bool:
    return key == outer or key.startswith(f"{outer}.")
