"""The first default of every released setting. At a release, run `python -m tests.store.first_defaults`."""

import json
from pathlib import Path

from runners.config.catalog import as_typed
from tdglrp import __version__
from tdglrp.settings import Run, Scenario, Source, settings_of
from tdglrp.solvers import SOLVERS

FILE = Path(__file__).parents[1] / "data" / "first_defaults.json"


def declared():
    groups = {"": (Source, Scenario, Run)} | {f"{name}.": (own.parameters,) for name, own in SOLVERS.items()}
    return {
        key: as_typed(spec.metadata.get("first_default", spec.default))
        for prefix, classes in groups.items()
        for group in classes
        for key, spec in settings_of(group, prefix).items()
    }


def recorded():
    return json.loads(FILE.read_text())


if __name__ == "__main__":
    FILE.write_text(
        json.dumps({"version": __version__, "defaults": declared() | recorded()["defaults"]}, indent=1) + "\n"
    )
