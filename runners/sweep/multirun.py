"""`runners.multirun`: a sweep from Python."""

from pathlib import Path
from typing import Any

import pandas as pd

from runners.config.catalog import as_typed
from runners.config.keywords import Keywords
from runners.config.options import config_parser
from runners.config.request import Request
from runners.store import ResultFolder, RunSpec
from runners.sweep.driver import run_sweep, stored_statuses
from runners.sweep.instances import InstanceCache
from runners.sweep.listing import ABSENT, varying_settings
from runners.sweep.order import shard_of
from runners.sweep.planning import plan_runs
from tdglrp.inputs import load_instance
from tdglrp.model import Instance
from tdglrp.settings import Scenario, Source

RENAMED = {"vehicles": "vehicles_file", "lower_bound": "with_lower_bound"}  # these columns hold results


def multirun(*overrides: str, **settings: Any) -> pd.DataFrame:
    """Run or resume a sweep, and return its rows of `runs`, with a column for each setting that varies.

    `overrides` are written as on the command line. `settings` are Python values: a list sweeps, a dict is a group, and
    a table may be a DataFrame. `config_dir` and `config_name` are Hydra's flags. A run that fails or is infeasible is a
    row with that `status`. Bad settings raise `tdglrp.InputError` before any run starts.
    """
    words = [str(word) for given in overrides for word in (given if isinstance(given, list | tuple) else [given])]
    flags = config_parser().parse_intermixed_args(words)
    config_dir, config_name = (settings.pop(name, getattr(flags, name)) for name in ("config_dir", "config_name"))
    keywords = Keywords(settings)

    def load(source: Source, scenario: Scenario) -> Instance:
        frames = {key: keywords.frames[label] for key, label in vars(source).items() if label in keywords.frames}
        return load_instance(source, scenario, frames)

    request = Request(
        flags.overrides,
        config_dir and str(config_dir),
        plans=keywords.plans,
        config_name=config_name and str(config_name),
        config_path=flags.config_path,
        axes=keywords.axes,
        load=load,
    )
    options, instances = request.options, InstanceCache(load)
    planned, folder = plan_runs(request, instances), Path(options.output)
    specs = list(shard_of(planned, options.shard))
    if options.dry_run:
        statuses = stored_statuses(specs, options)
        ids = [spec.run_id for spec in specs]
        return _with_settings(pd.DataFrame({"run_id": ids, "status": [statuses.get(id, "new") for id in ids]}), specs)

    words = flags.overrides + [f"{key}={_shown(values)}" for key, values in keywords.axes.items()]
    status, counts = run_sweep(planned, options, instances, words, quiet=True)
    print(counts.last_line(folder))
    if status > 128:
        raise KeyboardInterrupt
    if counts.left:
        raise RuntimeError("The sweep could not go on. What is stored is safe, and the same call does the rest.")
    stored = ResultFolder(folder).read("runs", run_ids=[spec.run_id for spec in specs]).to_pandas()
    in_order = pd.DataFrame({"run_id": [spec.run_id for spec in specs]}, dtype=stored.run_id.dtype)
    return _with_settings(in_order.merge(stored, how="left"), specs)


def _with_settings(runs: pd.DataFrame, specs: list[RunSpec]) -> pd.DataFrame:
    """The settings come first, and name a run as this sweep does, even if another stored it."""
    settings = {
        RENAMED.get(key, key): [None if value is ABSENT else value for value in values]
        for key, values in varying_settings(specs).items()
    }
    return runs.assign(**settings)[["run_id", *settings, *runs.columns.drop(["run_id", *settings], errors="ignore")]]


def _shown(values: Any) -> str:
    return f"range({values.start},{values.stop},{values.step})" if isinstance(values, range) else as_typed(values)[1:-1]
