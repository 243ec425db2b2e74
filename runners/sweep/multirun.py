"""`runners.multirun`: a sweep from Python."""

import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from runners.config.catalog import SOLVER_SETTINGS, as_typed, is_known, is_list, is_path
from runners.config.grids import Axes, plain_key
from runners.config.request import Request
from runners.config.values import parse_values
from runners.store import ResultFolder, RunSpec
from runners.sweep.driver import run_sweep
from runners.sweep.instances import InstanceCache
from runners.sweep.listing import ABSENT, stored_statuses, varying_settings
from runners.sweep.order import shard_of
from runners.sweep.planning import plan_runs
from tdglrp import InputError, Plan, Solver
from tdglrp.inputs import load_instance
from tdglrp.model import Instance
from tdglrp.settings import Scenario, Source, flattened

RENAMED = {"vehicles": "vehicles_file", "lower_bound": "with_lower_bound"}  # these columns hold results


def multirun(*overrides: str, **settings: Any) -> pd.DataFrame:
    """Run or resume a sweep, and return its rows of `runs`, with a column for each setting that varies.

    `overrides` are written as on the command line. `settings` are Python values: a list sweeps, a dict is a group, and
    a table may be a DataFrame. `config_dir` and `config_name` are Hydra's flags. A run that fails or is infeasible is a
    row with that `status`. Bad settings raise `tdglrp.InputError` before any run starts.
    """
    words = [str(word) for given in overrides for word in (given if isinstance(given, list | tuple) else [given])]
    for name in ("config_dir", "config_name"):
        if value := settings.pop(name, None):
            words.append(f"--{name.replace('_', '-')}={value}")
    keywords = Keywords(settings)
    request = Request(words, plans=keywords.plans, axes=keywords.axes, load=keywords.load)
    options, instances = request.options, InstanceCache(keywords.load)
    planned = plan_runs(request, instances)
    specs = list(shard_of(planned, options.shard))
    runs = pd.DataFrame({"run_id": [spec.run_id for spec in specs]}, dtype=str)
    if options.dry_run:
        statuses = stored_statuses(specs, options)
        return _with_settings(runs.assign(status=[statuses.get(spec.run_id, "new") for spec in specs]), specs)

    typed = request.overrides + [f"{key}={_shown(values)}" for key, values in keywords.axes.items()]
    status, counts = run_sweep(planned, options, instances, typed, quiet=True)
    print(counts.last_line(Path(options.output)))
    if status > 128:
        raise KeyboardInterrupt
    if counts.left:
        raise RuntimeError("The sweep could not go on. What is stored is safe, and the same call does the rest.")
    stored = ResultFolder(options.output).read("runs", run_ids=runs.run_id).to_pandas()
    return _with_settings(runs.merge(stored, how="left"), specs)


class Keywords:
    """Python values as axes. A DataFrame or a plan gets a label, which stands wherever a file's name would."""

    def __init__(self, settings: Mapping[str, Any]) -> None:
        self.frames: dict[str, Any] = {}
        self.plans: dict[str, Plan] = {}
        self.axes: Axes = {}
        for name, value in flattened(settings).items():
            # `iterations=10` will do, as it does in tdglrp.solve.
            key = f"solver.{name}" if not is_known(name) and f"solver.{name}" in SOLVER_SETTINGS else plain_key(name)
            self.axes[key] = self._values(key, value)

    def load(self, source: Source, scenario: Scenario) -> Instance:
        frames = {key: self.frames[label] for key, label in vars(source).items() if label in self.frames}
        return load_instance(source, scenario, frames)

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
        if isinstance(value, pd.DataFrame):
            if not is_path(key) or key in ("instance", "output", "experiment", "roads", "solver.plan"):
                raise InputError(f"{key} takes no DataFrame. Tables such as customers and depots do.")
            self.frames[label := f"DataFrame {len(self.frames) + 1}"] = value
            return [label]
        if isinstance(value, str | os.PathLike) and not key.startswith("columns."):  # a header may hold a comma
            return parse_values(key, os.fspath(value))
        return [_plain(value)]


def _is_several(value: Any) -> bool:
    is_one = isinstance(value, str | bytes | Mapping | pd.DataFrame) or getattr(value, "ndim", 1) == 0
    return isinstance(value, Iterable) and not is_one


def _plain(value: Any) -> Any:
    """Without NumPy's types."""
    if _is_several(value):
        return [_plain(item) for item in value]
    return value.item() if hasattr(value, "item") else value


def _with_settings(runs: pd.DataFrame, specs: list[RunSpec]) -> pd.DataFrame:
    """The settings come first, and name a run as this sweep does, even if another stored it."""
    settings = {
        RENAMED.get(key, key): [None if value is ABSENT else value for value in values]
        for key, values in varying_settings(specs).items()
    }
    return runs.assign(**settings)[["run_id", *settings, *runs.columns.drop(["run_id", *settings], errors="ignore")]]


def _shown(values: Any) -> str:
    return f"range({values.start},{values.stop},{values.step})" if isinstance(values, range) else as_typed(values)[1:-1]
