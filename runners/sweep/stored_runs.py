"""Start a sweep from a stored run. Its input files need no longer exist."""

import argparse
import tempfile
from dataclasses import replace
from pathlib import Path
from typing import Any

from runners.config.catalog import group_of
from runners.config.request import Request
from runners.store import ResultFolder
from runners.sweep.instances import Loader
from tdglrp import InputError, Plan, internal
from tdglrp.internal import Instance, Scenario, Source, load_instance

Row = dict[str, Any]


def parse_stored_run(command: str, about: str, argv: list[str]) -> tuple[ResultFolder, Row, list[str]]:
    parser = argparse.ArgumentParser(f"tdglrp {command}", description=about)
    parser.add_argument("folder", metavar="DIR", help="a result folder")
    parser.add_argument("run_id", metavar="RUN_ID", nargs="?", help="a run's id, or its start; default: the cheapest")
    parser.add_argument("overrides", metavar="SETTING=VALUE", nargs="*", help="as for tdglrp itself")
    arguments = parser.parse_args([word for word in argv if word not in ("-m", "--multirun")])
    folder, run_id, overrides = ResultFolder(arguments.folder), arguments.run_id, arguments.overrides
    if run_id is not None and "=" in run_id:
        run_id, overrides = None, [run_id, *overrides]
    return folder, folder.row(run_id or _cheapest(folder)), overrides


def _cheapest(folder: ResultFolder) -> str:
    runs = folder.read("runs", ("run_id", "status", "total_cost")).to_pylist()
    if not runs:
        raise InputError(f"{folder.path} holds no runs.")
    return min(runs, key=lambda run: (run["status"] != "ok", run["total_cost"] is None, run["total_cost"] or 0))[
        "run_id"
    ]


def changed_keys(overrides: list[str]) -> set[str]:
    return Request(overrides).named_keys()


def request_from_row(
    folder: ResultFolder, row: Row, overrides: list[str], base: Row, plans: dict[str, Plan]
) -> tuple[Request, Loader]:
    changed = {key for key in changed_keys(overrides) if group_of(key) is Source}
    if changed:  # what the stored settings did is in the stored instance already
        base = {key: value for key, value in base.items() if group_of(key) is not Source or key == "instance"}
    request = Request(overrides, base=base, plans=plans)
    if "instance" in changed:
        return request, load_instance
    stored = replace(folder.instance(row["instance_digest"]), name=row["instance"])

    def load(source: Source, scenario: Scenario) -> Instance:
        if not changed:
            return stored
        with tempfile.TemporaryDirectory() as tables:
            internal.export_instance(stored, Path(tables))
            instance = load_instance(replace(source, instance=tables), scenario)
        return replace(
            instance, name=stored.name, streets=stored.streets if changed == {"speeds"} else instance.streets
        )

    return request, load
