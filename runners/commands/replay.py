"""`tdglrp replay`: solve stored runs again."""

import json
import os
from collections.abc import Collection
from pathlib import Path

from runners.cluster.user_code import code_names, source_digest
from runners.config.catalog import group_of
from runners.config.options import Options
from runners.config.request import Request
from runners.output.text import counted, printable
from runners.store import ResultFolder, RunSpec
from runners.sweep.driver import run_sweep, sweep
from runners.sweep.instances import InstanceCache
from runners.sweep.order import shard_of
from runners.sweep.stored_runs import Row, changed_keys, given_plans, parse_stored_run, request_from_row, stored_specs
from tdglrp import InputError

ABOUT = (
    "Solve a stored run again, into DIR/replayed, and say whether the result is the same. "
    "Settings, if any, replace the stored ones. In place of DIR, a file from `tdglrp bundle` is checked as a whole; "
    "--run-code lets the solvers and rules in it run."
)
DIFFERENCES_SHOWN = 10


def main(argv: list[str]) -> int:
    if file := next((Path(word) for word in argv if os.path.isfile(word)), None):  # noqa: PTH113 (it never raises)
        return _check_bundle(file, [word for word in argv if Path(word) != file])
    folder, row, overrides = parse_stored_run("replay", ABOUT, argv, may_take_all=True)
    output = {"output": str(folder.path / "replayed")}
    if changed := sorted(key for key in changed_keys(overrides) if group_of(key) is not Options):
        if row is None:
            raise InputError(f"--all repeats the runs as they are stored, so it takes no {changed[0]}.")
        base, plans = folder.settings(row) | output, given_plans(folder, json.loads(row["config"])["solver"])
        del base["solver.version"]
        return sweep(*request_from_row(folder, row, overrides, base, plans))

    options = Request(overrides, base=output | {"redo": True}).options
    if Path(options.output).resolve() == folder.path.resolve():
        raise InputError(f"output={options.output} would replace the runs that are to be checked. Name another folder.")
    run_ids = [row["run_id"]] if row else [key for key, status in folder.statuses().items() if status != "failed"]
    if not run_ids:
        raise InputError(f"{folder.path} holds no run that is done.")
    instances = InstanceCache(lambda source, _: folder.instance(source.instance))
    specs, before = stored_specs(folder, run_ids, instances), _outcomes(folder, run_ids)
    planned = list({spec.run_id: spec for spec in specs.values()}.values())
    status, counts = run_sweep(planned, options, instances, overrides)
    replayed = {spec.run_id for spec in shard_of(planned, options.shard)}
    if options.dry_run or counts.left or not replayed:
        return status
    specs = {key: spec for key, spec in specs.items() if spec.run_id in replayed}

    # A failure leaves an earlier replay's result in place, so the folder alone would not show it.
    again = _outcomes(ResultFolder(options.output), replayed - counts.failed)
    different = [key for key, spec in specs.items() if again.get(spec.run_id, ("failed", None)) != before[key]]
    for run_id in different[:DIFFERENCES_SHOWN]:
        _explain(folder.row(run_id), specs[run_id])
    if row is None:
        same = f"{len(specs) - len(different):,} with the same result"
        print(f"{counted(len(specs), 'run')} replayed: {same}, {len(different):,} with another.")
    elif row["status"] == "failed" and not different:
        print(f"The replay fails, as the stored run {row['run_id']} did.")
    elif not different:
        print(f"The replay gives the same result as the stored run {row['run_id']}.")
    return int(bool(different or counts.failed))


def _check_bundle(file: Path, words: list[str]) -> int:
    from runners.bundle.replaying import replay_bundle
    from runners.commands.bundle import quiet_report

    request = Request([word for word in words if word != "--run-code"], base={"output": "outputs/replayed"})
    if others := [key for key in request.named_keys() if key in ("shard", "dry_run") or group_of(key) is not Options]:
        raise InputError(f"A bundle is checked whole and as it is, so it takes no {min(others)}.")
    try:
        findings = replay_bundle(file, request.options, quiet_report, run_code="--run-code" in words)
    except OSError as cause:
        raise InputError(f"{file} cannot be checked: {cause}.") from None
    for line in [*findings.done, *findings.left_out, *findings.differences[:DIFFERENCES_SHOWN]]:
        print(printable(line))
    if findings.differences:
        print(f"The bundle fails, with {counted(len(findings.differences), 'difference')}.")
    else:
        print("The bundle passes as far as it was checked." if findings.left_out else "The bundle passes.")
    return int(bool(findings.differences))


def _outcomes(folder: ResultFolder, run_ids: Collection[str]) -> dict[str, tuple]:
    """Each run's status, with its cost and a hash of its plan."""
    plans, rows = folder.plans(run_ids), folder.read("runs", ("run_id", "status", "total_cost"), run_ids)
    return {
        run_id: (status, None if cost is None else (round(cost, 6), hash(plans[run_id])))
        for run_id, status, cost in zip(*rows.to_pydict().values(), strict=True)
    }


def _explain(row: Row, spec: RunSpec) -> None:
    stored = row["status"] if row["total_cost"] is None else f"{row['status']}, at a cost of {row['total_cost']:,.2f}"
    print(f"The replay differs from the stored run {row['run_id']}, which is {stored}.")
    if spec.solver.version != (version := json.loads(row["config"])["solver"]["version"]):
        print(f"That was version {version} of the solver, and this is version {spec.solver.version}.")
    elif row["solver_source"] not in (None, source_digest(code_names(spec))):
        print("The source of its solver or of a rule has changed since.")
    elif spec.solver.parameters.get("threads") == "all":
        print("It has solver.threads=all, so its result depends on the number of cores.")
    elif spec.run.time_limit and not spec.clock:
        print("It has a time_limit, and is from a release that did not store what its search read of the clock.")
