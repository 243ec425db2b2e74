import io
import sys
from dataclasses import replace
from types import SimpleNamespace

import tdglrp.solvers
from runners.output.bars import CommandBar, Standing, command_bar
from runners.store import Origin, RunSpec
from runners.sweep import compiling, progress
from tdglrp.settings import Run, Scenario, Source
from tests.sweep.harness import until


class Terminal(io.StringIO):
    def isatty(self):
        return True


def test_the_time_left_goes_by_work_and_the_best_cost_is_of_one_problem(monkeypatch):
    monkeypatch.setattr(progress, "time", clock := SimpleNamespace(monotonic=lambda: 0.0))
    specs = [RunSpec(Origin("town", "", 5, Source()), run=Run(time_limit=limit)) for limit in (60, 30, 20, 10)]
    pace = progress.Pace()
    for spec, cost, round_ in zip(specs, (1234.5, 2000.0), (specs[:1], specs[1:]), strict=False):
        pace.expect(round_)
        pace.advance(spec, cost)
    clock.monotonic = lambda: 45.0
    assert pace.standing() == (2, 4, "00:15 to go, best cost 1,234.50")
    pace.expect([replace(specs[0], scenario=Scenario(gamma=2))])
    assert "1,234" not in pace.standing().remark


def test_missing_kernels_are_compiled_once_on_two_cores(tmp_path, monkeypatch):
    note = "import os, tdglrp\nprint(os.getpid(), file=open(__file__ + '.log', 'a'), flush=True)"
    (tmp_path / "noted.py").write_text(f"{note}\nsolver = tdglrp.Solver(print)")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(compiling, "_compilers", compilers := {})
    monkeypatch.setattr(compiling, "usable_cpus", lambda: 8)
    monkeypatch.setattr(command_bar, "is_compiling", bool)
    for missing in ("", "ab", "ab", "b"):
        monkeypatch.setattr(tdglrp.solvers, "missing_kernels", lambda *_, missing=missing, **__: frozenset(missing))
        compiling.compile_ahead("noted.solver", tdglrp.load(size=5))
        assert command_bar.is_compiling() == bool(missing)
    assert [compiler.wait() for compiler in compilers.values()] == [0, 0] and not command_bar.is_compiling()
    assert set((tmp_path / "noted.py.log").read_text().split()[1:]) == {str(each.pid) for each in compilers.values()}


def test_one_bar_moves_by_itself_through_compiling_and_rounds_and_gives_way_to_what_is_printed(monkeypatch):
    monkeypatch.delitem(sys.modules, "ipykernel", raising=False)
    monkeypatch.setattr(sys, "stdout", terminal := Terminal())
    monkeypatch.setattr(sys, "stderr", terminal)
    bar = CommandBar()
    with bar:
        bar.is_compiling = lambda: True
        bar.show()
        until(lambda: "compiling" in terminal.getvalue())
        bar.standing = lambda: Standing(2, 4)
        bar.show()
        until(lambda: " 50%|" in terminal.getvalue() and "2/4 runs" in terminal.getvalue())
        print("A plan")
    first, last = terminal.getvalue().split("\n")
    assert first.rpartition("\r")[2] == "A plan" and not last.rstrip("\r").rpartition("\r")[2].strip()
