import io
from types import SimpleNamespace

from runners.store import Origin, RunSpec
from runners.sweep import progress
from tdglrp.settings.run import Run
from tdglrp.settings.source import Source
from tests.sweep.harness import PROBE, Desk


class Terminal(io.StringIO):
    def isatty(self):
        return True


def test_the_bar_shows_runs_done_the_time_left_by_work_and_the_best_cost(monkeypatch):
    clock, terminal = SimpleNamespace(monotonic=lambda: 0.0), Terminal()
    monkeypatch.setattr(progress, "time", clock)
    monkeypatch.setattr("sys.stderr", terminal)
    specs = [RunSpec(Origin("town", "", 5, Source()), run=Run(time_limit=limit)) for limit in (60, 30, 20, 10)]
    bar = progress.ProgressBar(specs, progress.RunCounts(4))
    bar.advance(specs[0], 1234.5)
    bar.advance(specs[1], 2000.0)
    clock.monotonic = lambda: 45.0
    bar.refresh()
    shown = terminal.getvalue().rpartition("\r")[2]
    bar.close()
    assert shown.startswith(" 50%|") and shown.endswith("2/4 runs in 00:45, 00:15 to go, best cost 1,234.50")


def test_a_first_compile_is_told_once_and_does_not_count_as_a_run_s_time(tmp_path):
    with Desk(tmp_path) as desk:
        cold = {"TDGLRP_CACHE_DIR": str(tmp_path / "cache"), "NUMBA_DISABLE_JIT": "0"}
        outcome = desk.run("-m", *PROBE, "seed=0,1", "ray.workers=2", "run_timeout=3", **cold)
    assert outcome.status == 0 and outcome.err.count("Compiling the solver's kernels") == 1
