"""`tdglrp replay` and `tdglrp reprice`: start from a stored run. Its input files need no longer exist."""

import argparse
import json
import tempfile
from dataclasses import replace
from pathlib import Path
from typing import Any

from runners.config.catalog import flattened, group_of, is_solver_key
from runners.config.options import Options
from runners.config.request import Request
from runners.store import Origin, ResultFolder, RunSpec
from runners.sweep.command import sweep
from runners.sweep.instances import Loader
from tdglrp.errors import InputError
from tdglrp.inputs.loading import load_instance
from tdglrp.model.instance import Instance
from tdglrp.model.plan import Plan
from tdglrp.settings.run import Run
from tdglrp.settings.source import Source
from tdglrp.settings.vehicle import Vehicle

Row = dict[str, Any]


def replay(argv: list[str]) -> int:
    about = (
        "Solve a stored run again, into DIR/replayed, and say whether the result is the same. "
        "Settings, if any, replace the stored ones."
    )
    folder, row, overrides = _parse("replay", about, argv)
    base = flattened(json.loads(row["config"])) | {"output": str(folder.path / "replayed")}
    base["solver"], stored_version = base.pop("solver.name"), base.pop("solver.version")
    label = base.get("solver.plan")
    changed = _changed_keys(overrides)
    as_stored = all(group_of(key) is Options for key in changed)
    request, load = _from_row(
        folder, row, overrides, base | {"redo": as_stored}, {label: folder.input_plan(label)} if label else {}
    )
    stored_outcome = _outcome(folder, row["run_id"])
    status = sweep(request, load)
    if not as_stored or request.options.dry_run or request.options.shard or status > 1:
        return status

    again = ResultFolder(request.options.output)
    [settings] = request.settings()
    origin = Origin(row["instance"], row["instance_digest"], row["size"], settings.source)
    run_id = RunSpec(origin, settings.scenario, settings.solver, settings.run).run_id
    if _outcome(again, run_id) == stored_outcome:
        print(f"The replay gives the same result as the stored run {row['run_id']}.")
        return status
    stored = row["status"] if row["total_cost"] is None else f"{row['status']}, at a cost of {row['total_cost']:,.2f}"
    print(f"The replay differs from the stored run {row['run_id']}, which is {stored}.")
    if settings.solver.version != stored_version:
        print(f"That was version {stored_version} of the solver, and this is version {settings.solver.version}.")
    elif settings.run.time_limit:
        print("It has a time_limit, so its result depends on the machine's speed. solver.iterations repeats exactly.")
    return 1


def reprice(argv: list[str]) -> int:
    about = (
        "Price a stored run's plan under other settings, which may be swept, into DIR/repriced. "
        "Settings that are not given stay as they were in that run."
    )
    folder, row, overrides = _parse("reprice", about, argv)
    if any(map(is_solver_key, _changed_keys(overrides))):
        raise InputError("reprice keeps the plan as it is. To search again under other settings, use `tdglrp replay`.")
    stored = flattened(json.loads(row["config"]))
    label = f"run-{row['run_id']}"
    base = {key: value for key, value in stored.items() if group_of(key) not in (Run, None)}
    base |= {"seed": row["seed"], "solver": "given", "solver.plan": label, "output": str(folder.path / "repriced")}
    return sweep(*_from_row(folder, row, overrides, base, {label: folder.plan(row["run_id"])}))


def _parse(command: str, about: str, argv: list[str]) -> tuple[ResultFolder, Row, list[str]]:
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


def _changed_keys(overrides: list[str]) -> set[str]:
    return {key for grid in Request(overrides).grids for key in grid.axes}


def _from_row(
    folder: ResultFolder, row: Row, overrides: list[str], base: Row, plans: dict[str, Plan]
) -> tuple[Request, Loader]:
    changed = {key for key in _changed_keys(overrides) if group_of(key) is Source}
    if changed:  # what the stored settings did is in the stored instance already
        base = {key: value for key, value in base.items() if group_of(key) is not Source or key == "instance"}
    request = Request(overrides, base=base, plans=plans)
    if "instance" in changed:
        return request, load_instance
    stored = replace(folder.instance(row["instance_digest"]), name=row["instance"])

    def load(source: Source, vehicle: Vehicle) -> Instance:
        if not changed:
            return stored
        from tdglrp.inputs.export import export_instance

        with tempfile.TemporaryDirectory() as tables:
            export_instance(stored, Path(tables))
            instance = load_instance(replace(source, instance=tables), vehicle)
        return replace(
            instance, name=stored.name, streets=stored.streets if changed == {"speeds"} else instance.streets
        )

    return request, load


def _outcome(folder: ResultFolder, run_id: str) -> tuple:
    row = folder.row(run_id)
    return row["status"], row["total_cost"] is not None and (round(row["total_cost"], 6), folder.plan(run_id))
