"""Check a bundle: its files, then its runs, then its tables."""

import json
import platform
import shutil
import sys
from collections.abc import Iterator
from contextlib import chdir, contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path

import tdglrp
from runners.bundle import checks
from runners.bundle.archive import CODE, RESULTS, TABLES, checksum, unpack
from runners.bundle.making import Reporter, build_tables
from runners.cluster.signals import UnfinishedError
from runners.cluster.user_code import stored_code_names
from runners.config.options import Options
from runners.output.text import counted
from runners.store import ResultFolder, RunSpec
from runners.sweep.driver import run_sweep
from runners.sweep.instances import InstanceCache
from runners.sweep.stored_runs import stored_specs
from tdglrp.solvers import SOLVERS, find_solver


@dataclass
class Findings:
    done: list[str] = field(default_factory=list)
    left_out: list[str] = field(default_factory=list)
    differences: list[str] = field(default_factory=list)


def replay_bundle(file: Path, options: Options, report: Reporter, *, run_code: bool) -> Findings:
    """Its folder is named after its content, so that a check resumes, and never takes another bundle's runs."""
    folder = Path(options.output).resolve() / checksum(file)[:12]
    shutil.rmtree(unpacked := folder / "bundle", ignore_errors=True)
    (unpacked / CODE).mkdir(parents=True)
    index, changed = unpack(file, unpacked, with_code=run_code)
    findings = Findings(differences=[f"The file {name} is not as it was bundled." for name in changed])
    if changed:
        return findings
    with _importing_from(unpacked / CODE):
        stored = ResultFolder(unpacked / RESULTS)
        with_rules = set() if run_code else _runs_with_rules(stored)
        _check_runs(stored, with_rules, replace(options, output=str(folder / "runs")), run_code, findings)
        if with_rules or (not run_code and any("rules" in word for word in index["report"])):
            unchecked = f"The tables and {counted(len(with_rules), 'run')} are not checked"
            findings.left_out.append(f"{unchecked}, for they need the authors' rules. Add --run-code.")
        else:
            build_tables(report, unpacked, index["report"], folder / TABLES)
            findings.differences += checks.rebuilt_tables(unpacked / TABLES, folder / TABLES)
            findings.done.append(f"The tables were rebuilt in {folder / TABLES}.")
    made, here = (index.get("tdglrp"), index.get("python")), (tdglrp.__version__, platform.python_version())
    if made != here:
        findings.done.append("It was made with tdglrp {} and Python {}, and this is {} and {}.".format(*made, *here))
    return findings


def _runs_with_rules(stored: ResultFolder) -> set[str]:
    """Even to price a plan under a rule is to run its code."""
    runs = [*stored.read("runs", ("run_id", "config")).to_pylist(), *stored.planned().to_pylist()]
    return {run["run_id"] for run in runs if json.loads(run["config"]).get("rules")}


def _check_runs(stored: ResultFolder, skipped: set[str], options: Options, run_code: bool, findings: Findings) -> None:
    rows = stored.read("runs", ("run_id", "status", "total_cost", "config")).to_pylist()
    runs = {run["run_id"]: run for run in rows if run["status"] != "failed" and run["run_id"] not in skipped}
    if failed := sum(run["status"] == "failed" for run in rows):
        findings.done.append(f"{counted(failed, 'run')} had failed, with no numbers to check.")
    instances = InstanceCache(lambda source, _: stored.instance(source.instance))
    specs = stored_specs(stored, runs, instances, as_stored=True)
    for key in [key for key, spec in specs.items() if spec.run_id != key]:
        findings.differences.append(f"Run {key} is not the run that its settings and its instance make.")
        del specs[key]

    own = set() if run_code else {key for key in specs if stored_code_names(runs[key]["config"])}
    outdated = {key for key in specs.keys() - own if not _is_current(specs[key])}
    if solvable := [key for key in specs if key not in own and key not in outdated]:
        planned = list(stored_specs(stored, solvable, instances).values())
        status, counts = run_sweep(planned, options, instances, (), quiet=True)
        if counts.left or status > 1:
            raise UnfinishedError(status)
        findings.differences += checks.solved_again(stored, ResultFolder(options.output), solvable)
        findings.done.append(f"{counted(len(solvable), 'run')} solved again.")
    for run_ids, why in (
        (own, "their solver is the authors' own. Add --run-code"),
        (outdated, "their solver's version is gone"),
    ):
        with_plans = {key: specs[key] for key in sorted(run_ids) if runs[key]["total_cost"] is not None}
        findings.differences += checks.priced_again(stored, with_plans)
        findings.left_out += [f"{counted(len(run_ids), 'run')} priced, but not solved again: {why}."] * bool(run_ids)


def _is_current(spec: RunSpec) -> bool:
    return str((SOLVERS.get(spec.solver.name) or find_solver(spec.solver.name)).version) == spec.solver.version


@contextmanager
def _importing_from(code: Path) -> Iterator[None]:
    """Standing there, a sweep sends that code to its workers, and finds none of the reviewer's configs."""
    sys.path.insert(0, str(code))
    try:
        with chdir(code):
            yield
    finally:
        sys.path.remove(str(code))
