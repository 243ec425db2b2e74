"""`dry_run=true`: the runs of a sweep, and how many of them are done."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from runners.config.catalog import as_typed, flattened
from runners.store import RunSpec

ALWAYS_SHOWN = ("instance", "solver.name", "seed")


def list_runs(specs: Sequence[RunSpec], statuses: Mapping[str, str], folder: Path, *, redo: bool) -> None:
    first: dict[str, object] = {}
    shown = dict.fromkeys(ALWAYS_SHOWN)
    for spec in specs:
        shown |= {key: None for key, value in flattened(spec.config).items() if first.setdefault(key, value) != value}
    shown.pop("solver.version", None)
    for spec in specs:
        config, status = flattened(spec.config), statuses.get(spec.run_id, "new")
        settings = (f"{key.removesuffix('.name')}={as_typed(config[key])}" for key in shown if key in config)
        print(f"{spec.run_id}  {status:<10}  {' '.join(settings)}")
    done = sum(statuses.get(spec.run_id, "failed") != "failed" for spec in specs)
    to_run = len(specs) if redo else len(specs) - done
    print(f"{len(specs)} run{'s' * (len(specs) != 1)}: {done} already done in {folder}, {to_run} to run.")
