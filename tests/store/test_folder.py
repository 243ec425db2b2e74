import shutil
import subprocess
import sys

import duckdb
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from runners.store import SCHEMAS, ResultFolder, ResultWriter, background, batches, files
from runners.store import writer as writing
from tdglrp import InputError
from tests.store.writers import run, whole_runs
from tests.sweep.harness import ROOT, until


def filled(path, count=4):
    writer = ResultWriter(path)
    for number in range(count):
        writer.add([run(number)])
    return writer


def as_pyarrow_reads(path):
    return lambda table: pq.read_table(path / table)


def file_counts(path):
    return [len(list((path / table).iterdir())) for table in SCHEMAS]


def writing_process(*arguments):
    return subprocess.Popen([sys.executable, "-m", "tests.store.writers", *map(str, arguments)], cwd=ROOT)


def test_other_readers_find_the_columns_before_any_run_ends(tmp_path):
    ResultWriter(tmp_path)
    for table, schema in SCHEMAS.items():
        assert list(pd.read_parquet(tmp_path / table)) == schema.names
        assert duckdb.connect().sql(f"select * from '{tmp_path / table}/*.parquet'").columns == schema.names


def test_every_file_has_the_declared_schema(tmp_path):
    writer = ResultWriter(tmp_path)
    writer.add([run(0, "failed", None)])
    writer.add([run(1, cost=50)])
    writer.add([run(2, cost=0.5)])
    for table, schema in SCHEMAS.items():
        assert all(pq.read_schema(file).equals(schema, check_metadata=True) for file in (tmp_path / table).iterdir())
    assert duckdb.connect().sql(f"select sum(total_cost) from '{tmp_path}/runs/*.parquet'").fetchall() == [(50.5,)]


@pytest.mark.parametrize(("action", "outcomes"), [("compact", [[]]), ("add", [[], [100, 101]])])
def test_a_kill_at_any_step_loses_nothing_and_shows_no_half_run(tmp_path, action, outcomes):
    filled(tmp_path / "results", 1).add([run(0), run(1)])  # a repeat, as from redo
    assert writing_process("crash_at_every_step", tmp_path / "results", action).wait() == 0
    copies, seen = list(tmp_path.glob("results-*")), set()
    assert len(copies) > (3 if action == "compact" else 1) * len(SCHEMAS)
    for copy in copies:
        seeds = whole_runs(ResultFolder(copy).read)
        seen.add(tuple(seeds))
        assert set(pd.read_parquet(copy / "runs").seed) == set(seeds)
        assert all(pl.read_parquet(copy / table).columns == schema.names for table, schema in SCHEMAS.items())
        assert duckdb.sql(f"select count(distinct seed) from '{copy}/runs/*.parquet'").fetchall() == [(len(seeds),)]
        ResultWriter(copy).compact()  # as the next sweep does first
        assert whole_runs(as_pyarrow_reads(copy)) == seeds
        assert len(pq.read_table(copy / "stops")) == 3 * len(seeds)
        assert file_counts(copy) == [1] * len(SCHEMAS)
    assert seen == {(0, 1, *more) for more in outcomes}


def test_a_reader_is_right_beside_two_processes_that_write_and_compact(tmp_path):
    ResultWriter(tmp_path)
    writers, counts = [writing_process("write_and_compact", tmp_path, 12) for _ in range(2)], [0]
    while any(writer.poll() is None for writer in writers):
        seeds = whole_runs(ResultFolder(tmp_path).read)
        assert seeds == list(range(len(seeds))) and len(seeds) >= counts[-1]
        counts.append(len(seeds))
    assert [writer.returncode for writer in writers] == [0, 0]
    assert any(0 < count < 12 for count in counts)
    assert whole_runs(as_pyarrow_reads(tmp_path)) == list(range(12))


@pytest.mark.parametrize("files_read", range(9))
def test_a_compaction_between_any_two_files_of_a_read(tmp_path, monkeypatch, files_read):
    writer, read_parquet, reads = filled(tmp_path), batches.read_parquet, []

    def interrupted(*arguments):
        reads.append(arguments)
        if len(reads) == files_read + 1:
            writer.compact()
        return read_parquet(*arguments)

    monkeypatch.setattr(batches, "read_parquet", interrupted)
    assert len(ResultFolder(tmp_path).read("stops")) == 12
    assert file_counts(tmp_path) == [1] * len(SCHEMAS)


def test_the_latest_result_counts_and_a_failure_hides_none(tmp_path):
    writer = ResultWriter(tmp_path)
    writer.add([run(0, "failed", None), run(1, cost=1.0), run(2, cost=2.0)])
    writer.add([run(0, cost=10.0), run(1, "failed", None), run(2, cost=20.0)])
    before = ResultFolder(tmp_path).read("runs")
    writer.compact()
    for runs in (before, pq.read_table(tmp_path / "runs")):
        assert runs.sort_by("seed")["total_cost"].to_pylist() == [10.0, 1.0, 20.0]
    assert sorted(set(pd.read_parquet(tmp_path / "stops").load_kg)) == [1.0, 10.0, 20.0]


def test_a_later_batch_counts_though_its_machine_s_clock_is_behind(tmp_path, monkeypatch):
    filled(tmp_path, 1)
    monkeypatch.setattr(files.time, "time_ns", lambda: 5)
    ResultWriter(tmp_path).add([run(0, cost=2.0)])
    assert ResultFolder(tmp_path).read("runs")["total_cost"].to_pylist() == [2.0]


def test_large_files_are_not_merged_again(tmp_path, monkeypatch):
    monkeypatch.setattr(writing, "MERGED_BYTES", 60_000)
    writer = filled(tmp_path, 3)
    before = set((tmp_path / "runs").iterdir())
    writer.add([run(number, cost=number**0.5) for number in range(3, 2000)])
    [large] = set((tmp_path / "runs").iterdir()) - before
    writer.compact()
    assert large.exists() and file_counts(tmp_path) == [2] * len(SCHEMAS)
    assert whole_runs(as_pyarrow_reads(tmp_path)) == list(range(2000))


def test_a_merge_is_bounded_by_memory_however_well_the_runs_compress(tmp_path, monkeypatch):
    monkeypatch.setattr(writing, "MERGED_BYTES", 1_300_000)
    writer = ResultWriter(tmp_path)
    for first in range(0, 1200, 100):
        writer.add([run(number) for number in range(first, first + 100)])
    writer.compact()
    assert [len(pq.read_table(file)) for file in (tmp_path / "runs").iterdir()] == [400] * 3


@pytest.mark.parametrize("room", [True, False])
def test_a_long_sweep_compacts_as_it_goes_if_there_is_room(tmp_path, monkeypatch, room):
    def no_room(*arguments):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(background, "COMPACT_AFTER_BATCHES", 2)
    monkeypatch.setattr(background, "BATCH_EVERY_S", 0.01)
    if not room:
        monkeypatch.setattr(ResultWriter, "_merge", no_room)
    stored = []
    writer = background.BackgroundWriter(ResultWriter(tmp_path), stored.append, keep_stored=True)
    with writer.running:
        for number in range(3):
            writer.queue.put(run(number))
            until(lambda number=number: len(stored) > number or writer.error)
    assert writer.error is None
    assert file_counts(tmp_path) == [2 if room else 4] * len(SCHEMAS)


def test_an_idle_sweep_learns_what_another_has_stored(tmp_path):
    writer = ResultWriter(tmp_path)
    with background.BackgroundWriter(writer, print, keep_stored=True).running:
        ResultWriter(tmp_path).add([run(7)])
        until(lambda: writer.done_status(run(7).run_id))


def test_a_damaged_or_foreign_file_is_named_and_kept(tmp_path):
    writer = filled(tmp_path)
    pq.write_table(pa.table({"run_id": ["mine"]}), foreign := tmp_path / "routes" / "mine.parquet")
    with pytest.raises(InputError, match=r"mine\.parquet was not written by tdglrp"):
        writer.compact()
    assert foreign.exists()

    shutil.rmtree(tmp_path / "stops")
    with pytest.raises(InputError, match="is missing from the result folder"):
        ResultFolder(tmp_path).read("stops")

    cut = max((tmp_path / "runs").iterdir())
    cut.write_bytes(cut.read_bytes()[:500])
    with pytest.raises(InputError, match=f"{cut.name} cannot be read"):
        ResultFolder(tmp_path)
