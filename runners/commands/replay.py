"""`tdglrp replay`: solve a stored run again."""

import json

from runners.config.catalog import group_of
from runners.config.options import Options
from runners.store import Origin, ResultFolder, RunSpec
from runners.sweep.driver import sweep
from runners.sweep.stored_runs import changed_keys, parse_stored_run, request_from_row
from tdglrp.internal import flattened


def main(argv: list[str]) -> int:
    about = (
        "Solve a stored run again, into DIR/replayed, and say whether the result is the same. "
        "Settings, if any, replace the stored ones."
    )
    folder, row, overrides = parse_stored_run("replay", about, argv)
    base = flattened(json.loads(row["config"])) | {"output": str(folder.path / "replayed")}
    base["solver"], stored_version = base.pop("solver.name"), base.pop("solver.version")
    label = base.get("solver.plan")
    changed = changed_keys(overrides)
    as_stored = all(group_of(key) is Options for key in changed)
    request, load = request_from_row(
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


def _outcome(folder: ResultFolder, run_id: str) -> tuple:
    row = folder.row(run_id)
    return row["status"], row["total_cost"] is not None and (round(row["total_cost"], 6), folder.plan(run_id))
