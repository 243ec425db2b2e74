"""Real sweeps on a private Ray. Whatever befalls one, it ends with the rows of an undisturbed sweep."""

import os
import shlex
import shutil
import signal
import subprocess
import time
from contextlib import suppress

import duckdb
import pandas as pd
import psutil
import pyarrow.parquet as pq
import pytest

from runners.cluster.nodes import RECOUNT_S
from runners.store import SCHEMAS, ResultFolder
from runners.store.background import BATCH_EVERY_S
from runners.store.manifests import read_manifests
from tests.cluster.study import RUNS, STUDY, UNHURRIED, assert_finishes, assert_on_loopback, held_up, noise, repeats
from tests.sweep.harness import NO_RAY, PROBE, Desk, asked, steady_rows, stored_runs, tdglrp, until

JOB_STOP_WAIT_S = 3
SOONER_THAN_RAY_S = 45  # left to themselves, Ray's agents linger for a minute


def assert_nothing_is_left(desk, sweep):
    until(lambda: not sweep.family() and not list(desk.temp.iterdir()), SOONER_THAN_RAY_S)


@pytest.fixture
def desk(tmp_path):
    (folder := tmp_path / "研究 [1], (new)").mkdir()
    with Desk(folder) as desk:
        yield desk


def test_a_sweep_is_private_quiet_readable_while_it_runs_outlives_its_actors_and_stops_at_ctrl_c(desk, undisturbed):
    home = desk.folder / "home"
    home.mkdir()
    cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111
    desk.order("hang", RUNS)  # one run more than the study has
    settings = f"seed=range({RUNS + 1})", "ray.workers=1", "ray.address=local"
    sweep = held_up(desk, *settings, command=UNHURRIED, HOME=str(home), XDG_CACHE_HOME=cache, RAY_ADDRESS="127.0.0.1:1")
    assert_on_loopback(sweep.family())
    # The first is the process of Ray's that would ask the clouds' metadata addresses and report usage.
    commands = " ".join(word for command in asked(sweep.family(), "cmdline").values() for word in command)
    assert "dashboard.py" not in commands and "ray.util.client" not in commands
    assert [folder.stat().st_mode & 0o777 for folder in desk.temp.iterdir()] == [0o700]
    assert not list(desk.temp.rglob("dashboard.log"))

    copy = shutil.copytree(desk.results, desk.folder.with_name("copy"))  # DuckDB takes [1] for a pattern
    for table, rows in undisturbed.items():
        path, expected = copy / table, len(rows) // RUNS * (RUNS - 1)
        [(counted,)] = duckdb.execute("select count(*) from read_parquet(?)", [f"{path}/*.parquet"]).fetchall()
        assert len(pd.read_parquet(path)) == len(pq.read_table(path)) == counted == expected

    status = sweep.reaches(lambda: "Rate: " in (out := tdglrp(desk.folder, "status", desk.results).out) and out)
    assert "11 done, 0 failed, 2 missing, of 13 runs." in status and "Running on " in status and "Time left" in status
    assert "is running" in tdglrp(desk.folder, "forget", desk.results).err

    assert len({start.pid for start in desk.starts()}) == 1
    for tries, number in enumerate((signal.SIGKILL, signal.SIGTERM), 1):
        os.kill(desk.starts(RUNS - 1)[-1].pid, number)
        sweep.reaches(lambda tries=tries: len(desk.starts(RUNS - 1)) > tries)
    (desk.folder / f"order-{RUNS - 1}").unlink()
    sweep.reaches(lambda: desk.starts(RUNS))
    os.killpg(sweep.process.pid, signal.SIGINT)
    outcome = sweep.outcome()
    assert (outcome.status, noise(outcome), repeats(desk)) == (130, [], {RUNS - 1: 3})
    assert outcome.last_line == "12 done, 0 skipped, 0 failed, 0 infeasible, 1 left. Results are in outputs/default"
    assert f"best cost {stored_runs(desk.results).total_cost.min():,.2f}" in outcome.err
    assert steady_rows(desk.results) == undisturbed
    assert_nothing_is_left(desk, sweep)
    assert not list(home.iterdir())


def test_bad_runs_fail_alone_and_are_tried_again(desk, undisturbed):
    faults = {
        0: ("hang", "Timed out: killed after run_timeout=4 s."),
        2: ("raise", "ZeroDivisionError: 北京 went wrong (in probe.py, line"),
        4: ("take all memory", "MemoryError: Unable to allocate"),
        8: ("exit", "SystemExit: 3"),
    }
    for seed, (order, _) in faults.items():
        desk.order(order, seed)
    sweep = desk.start(*STUDY, "ray.workers=1", "run_timeout=4")
    outcome = sweep.outcome()
    assert_nothing_is_left(desk, sweep)
    assert [len(list((desk.results / table).iterdir())) for table in SCHEMAS] == [1] * len(SCHEMAS)
    assert (outcome.status, noise(outcome), repeats(desk)) == (1, [], {})
    assert outcome.last_line.startswith("8 done, 0 skipped, 4 failed, 0 infeasible.")
    runs = stored_runs(desk.results).set_index("seed")
    for seed, (_, error) in faults.items():
        assert runs.status[seed] == "failed" and pd.isna(runs.total_cost[seed])
        assert error in runs.error[seed] and error in outcome.err
    assert_finishes(desk, undisturbed, stored=8)


STOPS = {
    "Ctrl-C": (lambda sweep: os.killpg(sweep.process.pid, signal.SIGINT), 130),
    "SIGTERM to every process, as from Slurm": (lambda sweep: sweep.send(signal.SIGTERM), 143),
    "kill -9": (lambda sweep: sweep.process.kill(), -9),
}


@pytest.mark.parametrize("how", ["SIGTERM to every process, as from Slurm", "kill -9"])
def test_a_stopped_sweep_keeps_what_is_done_and_leaves_no_process(desk, undisturbed, how):
    stop, status = STOPS[how]
    desk.order("hang", 7)
    sweep = desk.launch([*UNHURRIED, *STUDY, "ray.workers=1"])
    # Only a kill may cost the last second's results.
    sweep.reaches(lambda: desk.starts(7) and (status > 0 or desk.stored() == 7))
    assert len(sweep.family()) >= 4
    stop(sweep)
    assert_nothing_is_left(desk, sweep)
    outcome = sweep.outcome()
    assert (outcome.status, noise(outcome)) == (status, [])
    assert status < 0 or outcome.last_line.startswith("7 done, 0 skipped, 0 failed, 0 infeasible, 5 left.")
    assert sorted(stored_runs(desk.results).seed) == list(range(7))
    assert f"The last one {'was killed' if status < 0 else 'ended'}" in tdglrp(desk.folder, "status", desk.results).out
    assert_finishes(desk, undisturbed, stored=7)


@pytest.mark.parametrize("how", ["Ctrl-C", "kill -9"])
def test_a_sweep_can_be_stopped_while_ray_starts(desk, how):
    stop, status = STOPS[how]
    desk.order("hang", 0)
    sweep = desk.start(*STUDY, "ray.workers=1")
    sweep.reaches(lambda: sweep.named("raylet"))
    stop(sweep)
    assert_nothing_is_left(desk, sweep)
    outcome = sweep.outcome()
    assert (outcome.status, noise(outcome), desk.stored()) == (status, [], 0)


def test_nothing_is_lost_if_a_sweep_is_killed_three_seconds_after_sigterm_though_ray_does_not_answer(desk):
    """That is how `ray job stop` ends a job."""
    sweep = held_up(desk, "ray.workers=1")
    [server] = sweep.named("gcs_server")
    server.suspend()
    time.sleep(2 * RECOUNT_S)  # by when the driver is waiting for it
    sweep.process.terminate()
    with suppress(psutil.TimeoutExpired):
        sweep.process.wait(JOB_STOP_WAIT_S)
    with suppress(psutil.NoSuchProcess):
        sweep.process.kill()
    assert_nothing_is_left(desk, sweep)
    assert "Traceback" not in sweep.outcome().err
    assert sorted(stored_runs(desk.results).seed) == list(range(RUNS - 1))
    [manifest] = read_manifests(desk.results)
    assert manifest["ended"] and manifest["runs"]["ok"] == RUNS - 1


def test_a_full_disk_stops_the_sweep_and_leaves_no_half_run(desk, undisturbed):
    own_mounts = ["unshare", "--map-root-user", "--mount", "sh", "-c"]
    mount = "mkdir -p disk && mount -t tmpfs -o size=1m tmpfs disk"
    if subprocess.run(["env", *own_mounts, mount], cwd=desk.folder, capture_output=True).returncode:
        pytest.skip("This account may not mount a small disk of its own.")
    desk.order("wait", 7)
    command = shlex.join([*NO_RAY, *STUDY, "ray.workers=1", "output=disk/results"])
    # The room that is left takes some of a batch's files, but not all.
    fill = (
        "until [ -e fill ]; do sleep 0.05; done; cat /dev/zero >disk/rest 2>&-; truncate -s -8K disk/rest; rm order-7"
    )
    move = "mkdir outputs; cp -r disk/results outputs/default"
    sweep = desk.launch([*own_mounts, f"{mount}; ({fill}) & {command}; status=$?; {move}; exit $status"])
    inside = f"/proc/{sweep.process.pid}/cwd/disk/results"
    sweep.reaches(lambda: desk.starts(7) and len(ResultFolder(inside).statuses()) == 7)
    (desk.folder / "fill").touch()

    outcome = sweep.outcome()
    assert outcome.status == 1
    assert "Results cannot be written to disk/results: No space left on device." in outcome.err
    assert outcome.last_line.startswith("7 done, 0 skipped, 0 failed, 0 infeasible, 5 left.")
    kept = {run["run_id"] for run in undisturbed["runs"] if run["seed"] < 7}
    whole_runs = {table: [row for row in rows if row["run_id"] in kept] for table, rows in undisturbed.items()}
    assert steady_rows(desk.results) == whole_runs

    # The same command does the rest, and a log that cannot be written does not stop it.
    before, command = len(desk.starts()), shlex.join([*NO_RAY, *STUDY, "ray.workers=1"])
    outcome = desk.launch(["sh", "-c", f"{command} 2>/dev/full"], PYTHONUNBUFFERED="").outcome()
    assert outcome.status == 0 and outcome.last_line.startswith("5 done, 7 skipped, 0 failed, 0 infeasible.")
    assert (len(desk.starts()) - before, steady_rows(desk.results)) == (5, undisturbed)


def test_two_sweeps_into_one_folder_store_each_run_once(desk, undisturbed):
    desk.order("wait", 0, 9)
    sweeps = [desk.launch([*NO_RAY, *STUDY]) for _ in range(2)]
    sweeps[0].reaches(lambda: len(desk.starts(0)) == 2)
    assert tdglrp(desk.folder, *PROBE, "seed=10").status == 0  # a third, whose run the two need not start
    (desk.folder / "order-0").unlink()
    sweeps[0].reaches(lambda: len(desk.starts(9)) == 2 and desk.stored() == 10)
    time.sleep(2 * BATCH_EVERY_S)
    desk.withdraw_orders()
    assert [sweep.outcome().status for sweep in sweeps] == [0, 0]
    assert not desk.starts(10)
    assert steady_rows(desk.results) == undisturbed
