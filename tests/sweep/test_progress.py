import io
import sys
from dataclasses import replace
from types import SimpleNamespace

from runners.output.bars import CommandBar, Standing
from runners.store import Origin, RunSpec
from runners.sweep import progress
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


def test_one_bar_moves_by_itself_through_compiling_and_rounds_and_gives_way_to_what_is_printed(monkeypatch):
    monkeypatch.delitem(sys.modules, "ipykernel", raising=False)
    monkeypatch.setattr(sys, "stdout", terminal := Terminal())
    monkeypatch.setattr(sys, "stderr", terminal)
    bar = CommandBar()
    with bar:
        bar.is_compiling = lambda: True
        bar.show()
        until(lambda: "compiling" in terminal.getvalue())
        with bar:
            bar.standing = lambda: Standing(2, 4)
            bar.show()
        until(lambda: " 50%|" in terminal.getvalue() and "2/4 runs" in terminal.getvalue())
        print("A plan")
    first, last = terminal.getvalue().split("\n")
    assert first.rpartition("\r")[2] == "A plan" and not last.rstrip("\r").rpartition("\r")[2].strip()
