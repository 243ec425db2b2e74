"""What is run again and what is not, in which order, and on which shard."""

import pytest

from runners.config.request import Request
from runners.sweep import order
from runners.sweep.instances import InstanceCache
from runners.sweep.planning import plan_runs
from tdglrp.inputs.loading import load_instance
from tests.sweep.harness import PROBE, Desk, listed, steady_rows, stored_runs, tdglrp, with_probe


def test_the_same_command_skips_a_wider_grid_adds_and_redo_repeats(tmp_path):
    with Desk(tmp_path) as desk:

        def counts(*settings):
            outcome = desk.run_without_ray("-m", *PROBE, *settings)
            assert outcome.status == 0, outcome
            return outcome.last_line.partition(", 0 failed")[0]

        for seed in (0, 2):
            assert tdglrp(tmp_path, *PROBE, f"seed={seed}").status == 0
        assert counts("seed=2,0", "carbon_price=50.0") == "0 done, 2 skipped"
        assert counts("seed=range(4)") == "2 done, 2 skipped"
        assert [start.seed for start in desk.starts()] == [1, 3]
        rows = steady_rows(desk.results)
        assert counts("seed=0,1", "redo=true") == "2 done, 0 skipped"
        assert [start.seed for start in desk.starts()] == [1, 3, 0, 1]
        assert steady_rows(desk.results) == rows and len(rows["runs"]) == 4


def test_a_dry_run_says_what_is_done_and_changes_nothing(tmp_path, monkeypatch):
    with Desk(tmp_path) as desk:
        monkeypatch.setenv("PROBE_FOLDER", str(tmp_path))
        desk.order("raise", 1)
        assert [tdglrp(tmp_path, *PROBE, f"seed={seed}").status for seed in (0, 1)] == [0, 1]
        files = {file: file.stat().st_mtime_ns for file in desk.results.rglob("*")}
        runs = listed(tmp_path, *PROBE, "seed=range(3)")
        assert [status for status, _ in runs.values()] == ["ok", "failed", "new"]
        assert list(runs)[:2] == list(stored_runs(desk.results).sort_values("seed").run_id)
        for redo, left in (("false", 2), ("true", 3)):
            outcome = tdglrp(tmp_path, *PROBE, "seed=range(3)", "dry_run=true", f"redo={redo}")
            assert outcome.last_line == f"3 runs: 1 already done in outputs/default, {left} to run."
        assert files == {file: file.stat().st_mtime_ns for file in desk.results.rglob("*")}
        assert len(desk.starts()) == 2


@pytest.mark.parametrize("count", [1, 3, 5])
def test_shards_part_a_sweep_evenly_however_it_is_typed(tmp_path, count):
    grid = ("size=10,30", "seed=range(8)", "gamma=1,2")
    shards = [listed(tmp_path, *grid, f"shard={index}/{count}") for index in range(count)]
    assert sorted(run_id for shard in shards for run_id in shard) == sorted(listed(tmp_path, *grid))
    large = [sum("size=30" in settings for _, settings in shard.values()) for shard in shards]
    assert max(large) - min(large) <= 1 and len(shards[0]) - len(shards[-1]) <= 1
    assert listed(tmp_path, "gamma=2,1", "seed=range(8)", "size=30,10", f"shard=0/{count}").keys() == shards[0].keys()


def test_a_shard_without_runs_is_done(tmp_path):
    outcome = tdglrp(with_probe(tmp_path), *PROBE, "shard=1/2")
    assert outcome.status == 0 and outcome.last_line.startswith("0 done, 0 skipped")


def started_in_order(*settings):
    instances = InstanceCache(load_instance)
    return order.longest_first(plan_runs(Request(settings), instances), instances.table_bytes)


def test_the_longest_runs_start_first(monkeypatch):
    def sizes_and_iterations():
        specs = started_in_order("size=20,40", "solver.iterations=5,500")
        return [(spec.origin.size, spec.solver.parameters["iterations"]) for spec in specs]

    assert [spec.run.time_limit for spec in started_in_order("time_limit=5,60,1")] == [60, 5, 1]
    assert sizes_and_iterations() == [(40, 500), (20, 500), (40, 5), (20, 5)]
    monkeypatch.setattr(order, "SHARED_TABLE_BYTES", 1000)  # so that not all tables fit at once
    assert sizes_and_iterations() == [(40, 500), (40, 5), (20, 500), (20, 5)]
