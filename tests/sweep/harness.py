"""Use the command line as a user does: in this process where no Ray is needed, and else in one of its own."""

import io
import logging
import os
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from contextlib import chdir, redirect_stderr, redirect_stdout, suppress
from pathlib import Path
from typing import NamedTuple
from unittest import mock

import pandas as pd
import psutil
import pyarrow.parquet as pq

from runners import cli
from runners.cluster.signals import STOP_SIGNALS
from runners.store import SCHEMAS, ResultFolder
from tests.sweep.no_ray import solving_here

ROOT = Path(__file__).parents[2]
TDGLRP = (sys.executable, "-m", "runners")
NO_RAY = (sys.executable, "-m", "tests.sweep.no_ray")
PAPER_PLAN = ROOT / "tests" / "data" / "paper" / "plan_table10.csv"
PROBE = ("solver=probe.solver", "size=6", "depot_count=3")
PATIENCE_S = 180  # only a test that fails waits this long
UNSTEADY = ("solve_s", "elapsed_s", "host", "solver_source")


class Outcome(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def last_line(self):
        return self.out.splitlines()[-1]


def tdglrp(folder, *arguments):
    """Run a command that starts no Ray, and undo what it does to its process."""
    out, err, logger = io.StringIO(), io.StringIO(), logging.getLogger("tdglrp")
    handlers, level, modules = (
        {number: signal.getsignal(number) for number in STOP_SIGNALS},
        logger.level,
        {*sys.modules},
    )
    try:
        with (
            chdir(folder),
            redirect_stdout(out),
            redirect_stderr(err),
            mock.patch.object(sys, "path", [*sys.path]),
            mock.patch.multiple(logger, handlers=[], propagate=True),
        ):
            status = cli.main(list(map(str, arguments)))
    except SystemExit as stop:
        status = stop.code
    finally:
        logger.setLevel(level)
        for number, handler in handlers.items():
            signal.signal(number, handler)
        for name in sys.modules.keys() - modules:  # the next test may have a module of the same name
            if Path(vars(sys.modules[name]).get("__file__") or "/").is_relative_to(folder):
                del sys.modules[name]
    return Outcome(status, out.getvalue(), err.getvalue())


def without_ray(folder, *arguments):
    """Run a sweep in this process, with all of it but the actors."""
    with solving_here():
        return tdglrp(folder, *arguments)


def listed(folder, *arguments):
    """The runs of a dry run, as {run_id: (status, settings)}."""
    outcome = tdglrp(folder, *arguments, "dry_run=true")
    assert outcome.status == 0, outcome.err
    rows = [line.split(maxsplit=2) for line in outcome.out.splitlines()[:-1]]
    return {run_id: (status, settings) for run_id, status, settings in rows}


def refusal(folder, *arguments):
    """The message with which a command is refused before it has made anything."""
    before = set(folder.rglob("*.parquet"))
    outcome = tdglrp(folder, *arguments)
    assert (outcome.status, outcome.out) == (2, "")
    assert 1 <= len(outcome.err.splitlines()) <= 2
    assert set(folder.rglob("*.parquet")) == before
    return outcome.err


def with_probe(folder):
    shutil.copy(Path(__file__).with_name("probe.py"), folder)
    return folder


def steady_rows(results):
    """Every table but for timings and hosts. Our reader and pyarrow must agree on it."""
    tables = {}
    for name, schema in SCHEMAS.items():
        if name == "clock":
            continue
        columns = [column for column in schema.names if column not in UNSTEADY]
        ours, theirs = ResultFolder(results).read(name, columns), pq.read_table(results / name, columns=columns)
        tables[name] = sorted(ours.to_pylist(), key=repr)
        assert sorted(theirs.to_pylist(), key=repr) == tables[name]
    return tables


def stored_runs(results):
    return pd.read_parquet(results / "runs")


def until(condition, patience_s=PATIENCE_S):
    deadline = time.monotonic() + patience_s
    while not (answer := condition()):
        assert time.monotonic() < deadline, "It did not happen in time."
        time.sleep(0.1)
    return answer


def is_alive(process):
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def asked(processes, name):
    """Each process's answer to one of psutil's questions. Ray's helpers may end at any moment, and then have none."""
    answers = {}
    for process in processes:
        with suppress(psutil.NoSuchProcess):
            answers[process] = getattr(process, name)()
    return answers


class Job:
    """A command in the background, with a process group of its own, as a shell would start it."""

    def __init__(self, command, folder, environment):
        self._logs = [tempfile.TemporaryFile(), tempfile.TemporaryFile()]  # noqa: SIM115
        streams = {"stdin": subprocess.DEVNULL, "stdout": self._logs[0], "stderr": self._logs[1]}
        self.process = psutil.Popen(command, cwd=folder, env=environment, start_new_session=True, **streams)
        self._family = {self.process}

    def family(self):
        """The command's process, and all that it has been seen to start."""
        descendants = set()
        for member in sorted(self._family, key=lambda member: member != self.process):
            if member not in descendants and is_alive(member):  # each search reads all of the machine's processes
                with suppress(psutil.NoSuchProcess):
                    descendants.update(member.children(recursive=True))
        self._family |= descendants
        return [member for member in self._family if is_alive(member)]

    def named(self, name):
        return [member for member, its_name in asked(self.family(), "name").items() if its_name == name]

    def said(self):
        return [os.pread(log.fileno(), 10**7, 0).decode() for log in self._logs]

    def reaches(self, condition):
        def holds():
            self.family()
            running, answer = is_alive(self.process), condition()
            assert answer or running, f"The command ended early: {self.said()}"
            return answer

        return until(holds)

    def outcome(self):
        self.reaches(lambda: not is_alive(self.process))
        return Outcome(int(self.process.wait()), *self.said())

    def send(self, number):
        for member in self.family():
            with suppress(psutil.NoSuchProcess):
                member.send_signal(number)

    def close(self):
        self.send(signal.SIGKILL)
        self.process.wait()
        for log in self._logs:
            log.close()


class Start(NamedTuple):
    seed: int
    pid: int
    node: str


class Desk:
    """A user's folder with the probe in it. Nothing that is started here outlives it."""

    def __init__(self, folder):
        self.folder, self.results, self._jobs = with_probe(folder), folder / "outputs" / "default", []
        self._reader = None
        self.temp = Path(tempfile.mkdtemp(dir="/tmp"))  # short, for Ray's sockets
        inherited = {name: value for name, value in os.environ.items() if not name.startswith(("RAY_", "SLURM_"))}
        self.environment = inherited | {
            "PYTHONPATH": str(ROOT),
            "PROBE_FOLDER": str(folder),
            "RAY_TMPDIR": str(self.temp),
        }
        (folder / "starts").touch()

    def __enter__(self):
        return self

    def __exit__(self, *exception):
        for job in self._jobs:
            job.close()
        shutil.rmtree(self.temp, ignore_errors=True)

    def launch(self, command, folder=None, **environment):
        self._jobs.append(Job(list(map(str, command)), folder or self.folder, self.environment | environment))
        return self._jobs[-1]

    def start(self, *arguments, **environment):
        return self.launch([*TDGLRP, *arguments], **environment)

    def run(self, *arguments, **environment):
        return self.start(*arguments, **environment).outcome()

    def run_without_ray(self, *arguments):
        with mock.patch.dict(os.environ, PROBE_FOLDER=str(self.folder)):
            return without_ray(self.folder, *arguments)

    def order(self, text, *seeds):
        for seed in seeds:
            (self.folder / f"order-{seed}").write_text(text)

    def withdraw_orders(self):
        for order in self.folder.glob("order-*"):
            order.unlink()

    def starts(self, *seeds):
        lines = [line.split() for line in (self.folder / "starts").read_text().split("\n")[:-1]]
        return [Start(int(seed), int(pid), node) for seed, pid, node in lines if not seeds or int(seed) in seeds]

    def stored(self):
        if self._reader is None and (self.results / "runs").is_dir():
            self._reader = ResultFolder(self.results)  # which reads each file once
        return len(self._reader.statuses()) if self._reader else 0
