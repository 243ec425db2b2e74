"""Settings that are given as Python keywords, as the axes of a sweep."""

import os
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from runners.config.catalog import SOLVER_SETTINGS, is_known, is_list, is_path
from runners.config.grids import Axes, plain_key
from runners.config.values import parse_values
from tdglrp import InputError, Plan, Solver
from tdglrp.settings import flattened


class Keywords:
    """A DataFrame or a plan is given a label, which stands for it wherever a file's name would."""

    def __init__(self, settings: Mapping[str, Any]) -> None:
        self.frames: dict[str, Any] = {}
        self.plans: dict[str, Plan] = {}
        self.axes: Axes = {}
        for name, value in flattened(settings).items():
            # `iterations=10` will do, as it does in tdglrp.solve.
            key = f"solver.{name}" if not is_known(name) and f"solver.{name}" in SOLVER_SETTINGS else plain_key(name)
            self.axes[key] = self._values(key, value)

    def _values(self, key: str, value: Any) -> Sequence[Any]:
        if isinstance(value, range) and value and not is_list(key):
            return value
        if not _is_several(value):
            return self._one(key, value)
        items = sorted(value, key=str) if isinstance(value, set | frozenset) else list(value)
        if is_list(key) and not any(map(_is_several, items)):
            items = [items]
        if not items:
            raise InputError(f"{key} has no values.")
        return [one for item in items for one in self._one(key, item)]

    def _one(self, key: str, value: Any) -> Sequence[Any]:
        if isinstance(value, Solver):
            raise InputError('A sweep takes a solver by its name, as in solver="mine.solver": workers must import it.')
        if isinstance(value, Plan):
            self.plans[label := f"Plan {len(self.plans) + 1}"] = value
            return [label]
        if hasattr(value, "itertuples"):
            if not is_path(key) or key in ("instance", "output", "experiment", "roads", "solver.plan"):
                raise InputError(f"{key} takes no DataFrame. Tables such as customers and depots do.")
            self.frames[label := f"DataFrame {len(self.frames) + 1}"] = value
            return [label]
        if isinstance(value, str | os.PathLike) and not key.startswith("columns."):  # a header may hold a comma
            return parse_values(key, os.fspath(value))
        return [_plain(value)]


def _is_several(value: Any) -> bool:
    is_one = isinstance(value, str | bytes | Mapping) or hasattr(value, "itertuples") or getattr(value, "ndim", 1) == 0
    return isinstance(value, Iterable) and not is_one


def _plain(value: Any) -> Any:
    """Without NumPy's types."""
    if _is_several(value):
        return [_plain(item) for item in value]
    return value.item() if hasattr(value, "item") else value
