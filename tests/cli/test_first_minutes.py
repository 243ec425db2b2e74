import re
import shlex
import subprocess
import sys

import pytest

from runners.cli import COMMANDS
from runners.config.catalog import SETTINGS, SOLVER_SETTINGS
from tdglrp import __version__
from tests.sweep.harness import PAPER_PLAN, PROBE, TDGLRP, Desk, listed, refusal, stored_runs, tdglrp, with_probe


def imported_by(folder, *arguments):
    with Desk(folder) as desk:
        outcome = desk.launch([sys.executable, "-X", "importtime", "-m", "runners", *arguments]).outcome()
    assert outcome.status == 0
    return set(re.findall(r"\| +([\w.]+)$", outcome.err, re.MULTILINE))


def test_help_waits_for_no_large_library(tmp_path):
    imported = imported_by(tmp_path, "--help")
    assert "tdglrp" in imported and not imported & {"numpy", "numba", "hydra", "ray", "pyarrow", "pandas"}


def test_a_single_run_needs_no_ray_or_pandas(tmp_path):
    assert tdglrp(tmp_path, "solver=tsi_plus", "solver.iterations=1", "size=6", "output=first").status == 0  # compiles
    warm = imported_by(tmp_path, "solver=tsi_plus", "solver.iterations=2", "size=6")
    assert "numba" in warm and not warm & {"ray", "pandas.core.frame"}
    assert not warm & {"numba.np.arraymath", "scipy.linalg"}  # only compiling needs those


def test_help_shows_every_command_and_examples_that_are_right(tmp_path):
    outcome = tdglrp(tmp_path, "--help")
    assert outcome.status == 0 and all(f"tdglrp {command}" in outcome.out for command in COMMANDS)
    examples = outcome.out.partition("Examples:\n")[2].partition("\n\n")[0].splitlines()
    sweeps = [words for words in (shlex.split(line)[1:] for line in examples) if not COMMANDS.keys() & words]
    assert len(sweeps) >= 3 and all(listed(tmp_path, *words) for words in sweeps)
    assert tdglrp(tmp_path, "--version").out == f"tdglrp {__version__}\n"


@pytest.mark.parametrize("command", COMMANDS)
def test_each_command_has_help(tmp_path, command):
    outcome = tdglrp(tmp_path, command, "--help")
    assert (outcome.status, outcome.err) == (0, "") and len(outcome.out.splitlines()) > 3


def test_every_setting_is_listed_with_a_default_that_can_be_typed(tmp_path):
    lines = tdglrp(tmp_path, "settings").out.splitlines()
    shown = [line.split()[0] for line in lines if re.match(r"  \S+=", line)]
    assert {setting.partition("=")[0] for setting in shown} >= SETTINGS.keys() | SOLVER_SETTINGS.keys()
    general = [setting for setting in shown if not setting.startswith("solver.")]
    assert listed(tmp_path, *general) == listed(tmp_path)


def test_help_and_settings_answer_for_what_is_named(tmp_path):
    assert tdglrp(tmp_path, "help", "merge").out.startswith("usage: tdglrp merge")
    assert re.findall(r"(\S+)=", tdglrp(tmp_path, "settings", "_seed").out) == ["instance_seed", "sample_seed"]


MISTAKES = {
    "carbon_prise=5": "There is no setting 'carbon_prise'. Did you mean 'carbon_price'?",
    "battery_kwh=60": "Did you mean 'vehicle.battery_kwh'?",
    "vehicle.batery_kwh=60": "Did you mean 'vehicle.battery_kwh'?",
    "ray.worker=2": "Did you mean 'ray.workers'?",
    "solver.iteration=5": "Did you mean 'solver.iterations'?",
    "solver.time_limit=5": "Did you mean 'time_limit'?",
    "solver=tsi_pluss": "Did you mean 'tsi_plus'?",
    "solver=quik": "Did you mean 'quick'?",
    "vehicle=light_truk": "Did you mean 'light_truck'?",
    "experiment=gama": "Did you mean 'gamma'?",
    "instance=bejing": "beijing",
    "reprot out": "There is no command 'reprot'. Did you mean 'report'?",
    "--seed 3": "Settings are written NAME=VALUE",
    "seed=1 gamma": "'gamma' is not a setting",
    "gamma=1,0": "gamma=0 must be at least 0.001",
    "gamma=": "gamma= must be a number",
    "gamma=nan": "must be a number",
    "seed=1.5": "must be a whole number",
    "instance=wholesaler fleet.van.count=1.5": "fleet.van.count=1.5 must be a whole number.\n",
    "seed=range(3": "cannot be read",
    "seed=range(0)": "gives no values",
    "seed=range(0,5,0)": "step other than 0",
    "gamma=interval(1,2)": "is not a grid",
    "gamma=${nothing}": "cannot be resolved",
    "dry_run=maybe": "must be true or false",
    "shard=4/4": "K from 0 to N-1",
    "ray.workers=0": "must be at least 1",
    "ray.workers=1,2": "takes one value",
    "seed=0,1 output=out/${seed}": "output holds for a whole sweep",
    "ray=5": "is a group of settings",
    "costs=5": "is a group of settings",
    "shift.end=05:00": "must be after shift.start",
    "open=[D6],[D99]": "'D99', which is no depot",
    "solver=given": "needs a plan",
    "solver=given solver.plan=none.csv": "none.csv",
    f"solver=given solver.plan={shlex.quote(str(PAPER_PLAN))} size=5": "of the plan names",
    "solver=tsi_plus solver.ants=5": "solver.ants does not apply to tsi_plus",
    "hydra/launcher=joblib": "does not apply here",
    "output=probe.py": "output=probe.py cannot be written",
    "output=runtime_resources/job/out": "lasting",
    "max_vehicles=interval(1.2,1.8) samples=3": "max_vehicles takes whole numbers, and there is none",
    "check solver.antz=5": "Did you mean 'solver.ants'?",
    "solver.plan=today.csv": "given",
    "=5": "'=5' is not a setting",
    "--info all,plugins": "defaults-tree",
    "--package solver": "--package goes with --cfg",
    "settings batery": "There is no setting 'batery'",
    "--config-dir nowhere": "is not a folder",
    "replay nowhere": "nowhere is not a result folder",
}


@pytest.mark.parametrize("typed", MISTAKES, ids=lambda typed: typed[:30])
def test_a_mistake_is_told_in_a_line_before_any_run(tmp_path, typed):
    assert MISTAKES[typed] in refusal(with_probe(tmp_path), *shlex.split(typed))


def test_a_single_run_prints_its_plan_and_costs(tmp_path):
    output = "结果 [1], (new)"
    settings = ("solver=given", f"solver.plan={PAPER_PLAN}", f"output={output}")
    outcome = tdglrp(tmp_path, *settings)
    [run] = stored_runs(tmp_path / output).itertuples()
    assert outcome.status == 0
    assert re.search(rf"Total cost +{run.total_cost:,.2f}", outcome.out)
    assert "Route 1: D6 > C31 > C26" in outcome.out
    assert f"tdglrp plan '{output}' {run.run_id}" in outcome.out
    assert outcome.last_line == f"1 done, 0 skipped, 0 failed, 0 infeasible. Results are in {output}"

    again = tdglrp(tmp_path, *settings)
    assert "Route 1: D6 > C31 > C26" in again.out and again.last_line.startswith("0 done, 1 skipped")


def test_an_infeasible_run_ends_with_status_1_and_its_reason_each_time(tmp_path):
    for counts in ("0 skipped, 0 failed, 1 infeasible", "1 skipped, 0 failed, 1 infeasible (1 stored earlier)"):
        outcome = tdglrp(with_probe(tmp_path), *PROBE, "vehicle.payload_kg=10")
        assert outcome.status == 1 and "Infeasible: " in outcome.out and counts in outcome.last_line


def test_a_closed_pipe_is_no_error(tmp_path):
    command = f"{shlex.join(TDGLRP)} 'seed=range(3000)' dry_run=true | head -1"
    with Desk(tmp_path) as desk:
        done = subprocess.run(command, shell=True, cwd=tmp_path, env=desk.environment, capture_output=True)
    assert (len(done.stdout.splitlines()), done.stderr) == (1, b"")
