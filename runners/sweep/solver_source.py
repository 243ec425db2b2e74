"""Notice that a user has edited their solver or rule, so that old runs would pass for new ones."""

import json
from collections.abc import Iterable

import pyarrow.compute as pc

from runners.cluster.user_code import code_names, source_digest
from runners.config.options import Options
from runners.output.text import counted
from runners.store import ResultFolder, RunSpec
from tdglrp import InputError


def refuse_edited_sources(specs: Iterable[RunSpec], folder: ResultFolder, options: Options) -> None:
    if options.redo or options.keep_stored:
        return
    kinds = {(names, spec.solver.name): spec for spec in specs if (names := code_names(spec))}
    for (names, _), spec in kinds.items():
        runs = folder.read("runs", ("run_id", "status", "solver_source"))
        others = runs.filter((pc.field("solver_source") != source_digest(names)) & (pc.field("status") != "failed"))
        configs = folder.read("runs", ["config"], others["run_id"].to_pylist())["config"].to_pylist()
        if count := list(map(_declared, configs)).count(_declared(spec.config_json)):
            raise InputError(
                f"The source of {' or '.join(names)} has changed since {counted(count, 'run')} in {folder.path}. "
                "To keep old and new apart, use another output or change its `version`. "
                "redo=true replaces the old runs, and keep_stored=true says that the edit changes no result."
            )


def _declared(config_json: str) -> tuple:
    config = json.loads(config_json)
    return config["solver"]["name"], config["solver"]["version"], config.get("rules"), config.get("rule_versions")
