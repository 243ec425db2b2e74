"""Damaged files, and file systems that answer as NFS and Lustre do."""

import errno
import fcntl
import json
import os
import shutil
import socket
import subprocess
import sys
from pathlib import Path

import pyarrow.compute as pc
import pyarrow.parquet as pq
import pytest

from runners.store import SCHEMAS, ResultFolder, ResultWriter, files
from runners.store import writer as writing
from runners.store.manifests import read_manifests
from tdglrp import InputError, evaluate
from tests.store.test_folder import as_pyarrow_reads, filled
from tests.store.writers import run, whole_runs
from tests.sweep.harness import PAPER_PLAN, PROBE, ROOT, listed, steady_rows, tdglrp, with_probe, without_ray


def flip_a_bit(path):
    content = bytearray(path.read_bytes())
    column = pq.read_metadata(path).row_group(0).column(1)
    content[column.dictionary_page_offset + column.total_compressed_size - 1] ^= 1
    path.write_bytes(content)


HARMS = {
    "cut": lambda path: os.truncate(path, path.stat().st_size // 2),
    "emptied": lambda path: os.truncate(path, 0),
    "removed": Path.unlink,
}


@pytest.mark.parametrize("harm", [*HARMS.values(), flip_a_bit], ids=[*HARMS, "a bit flipped"])
@pytest.mark.parametrize("table", SCHEMAS)
def test_the_runs_of_a_harmed_file_are_not_done_and_all_others_are(tmp_path, table, harm):
    writer = filled(tmp_path, 2)
    writer.add([run(2), run(3, "infeasible", None)])
    harm(file := max((tmp_path / table).iterdir()))
    kept = [0, 1] if table == "runs" else [0, 1, 3]  # that one has no rows in the other tables
    if harm is not flip_a_bit:
        assert sorted(int(key, 16) for key in ResultFolder(tmp_path, skip_damaged=True).complete_statuses()) == kept
    was_there, writer = file.exists(), ResultWriter(tmp_path)
    assert [number for number in range(4) if writer.done_status(run(number).run_id)] == kept
    assert (tmp_path / "damaged" / table / file.name).exists() == was_there
    writer.add([run(0), run(2)])  # the first as from redo
    writer.compact()
    assert whole_runs(as_pyarrow_reads(tmp_path)) == sorted([*kept, 2])


def test_a_run_whose_rows_were_taken_out_of_a_file_is_not_done(tmp_path):
    filled(tmp_path).compact()
    [file] = (tmp_path / "stops").iterdir()
    pq.write_table(pq.read_table(file).filter(pc.field("run_id") != run(1).run_id), file)
    ResultWriter(tmp_path)
    assert whole_runs(as_pyarrow_reads(tmp_path)) == [0, 2, 3]


GIVEN = ("solver=given", f"solver.plan={PAPER_PLAN}", "output=results")


@pytest.fixture(scope="module")
def priced(tmp_path_factory):
    folder = tmp_path_factory.mktemp("priced")
    assert tdglrp(folder, *GIVEN).status == 0
    return folder / "results"


@pytest.mark.parametrize("harm", HARMS)
@pytest.mark.parametrize("part", ["stops", "instances", "plans", "planned"])
def test_the_same_command_restores_what_was_harmed(tmp_path, priced, part, harm):
    results = shutil.copytree(priced, tmp_path / "results")
    before = steady_rows(results)
    HARMS[harm](max((results / part).iterdir()))
    assert [status for status, _ in listed(tmp_path, *GIVEN).values()] == ["new" if part == "stops" else "ok"]
    outcome = tdglrp(tmp_path, *GIVEN)
    assert outcome.status == 0 and outcome.last_line.startswith("1 done" if part == "stops" else "0 done")
    assert steady_rows(results) == before and len(ResultFolder(results).planned()) == 1
    folder = ResultFolder(results)
    (row,) = folder.read("runs").to_pylist()
    given = folder.input_plan(json.loads(row["config"])["solver"]["plan"])
    assert evaluate(folder.problem(row["run_id"]), given).total_cost == pytest.approx(row["total_cost"])


def test_a_folder_of_format_1_that_lacks_a_file_loses_only_that_batch(tmp_path):
    shutil.copytree(ROOT / "tests" / "data" / "format-1" / "results", tmp_path, dirs_exist_ok=True)
    max((tmp_path / "stops").iterdir()).unlink()
    expected = ResultFolder(tmp_path).complete_statuses()
    assert 0 < len(expected) < 7
    ResultWriter(tmp_path).compact()
    runs, stops = (pq.read_table(tmp_path / table).to_pylist() for table in ("runs", "stops"))
    assert {row["run_id"] for row in runs} == set(expected)
    assert {row["run_id"] for row in stops} == {row["run_id"] for row in runs if row["vehicles"]}


def test_damage_during_a_sweep_is_found_at_its_end_and_other_errors_are_not_hidden(tmp_path, monkeypatch):
    writer = filled(tmp_path)
    max((tmp_path / "stops").iterdir()).unlink()
    writer.compact_if_room()
    assert (writer.lost_runs, whole_runs(as_pyarrow_reads(tmp_path))) == (1, [0, 1, 2])
    writer.add([run(3)])
    monkeypatch.setattr(os, "fsync", failing(errno.EIO))
    with pytest.raises(OSError, match="Input/output"):
        writer.compact_if_room()


def test_a_run_that_could_not_be_written_is_left_in_the_manifest_too(tmp_path, monkeypatch):
    monkeypatch.setattr(ResultWriter, "add", lambda *arguments, **options: failing(errno.EIO)())
    outcome = without_ray(with_probe(tmp_path), *PROBE, "seed=0,1")
    [manifest] = read_manifests(tmp_path / "outputs" / "default")
    assert (outcome.status, manifest["runs"]["ok"], manifest["runs"]["left"]) == (1, 0, 2)


def failing(number):
    def fail(*arguments):
        raise OSError(number, os.strerror(number))

    return fail


@pytest.mark.parametrize("number", [errno.ESTALE, errno.EIO])
def test_a_file_that_is_out_of_reach_is_not_taken_for_damaged(tmp_path, monkeypatch, number):
    filled(tmp_path)
    monkeypatch.setattr(files, "STALE_HANDLE_WAITS_S", (0, 0))
    monkeypatch.setattr(pq.ParquetFile, "read", lambda *arguments, **options: failing(number)())
    with pytest.raises(InputError, match="cannot be read just now"):
        ResultWriter(tmp_path)
    assert not (tmp_path / "damaged").exists()


def test_a_stale_handle_after_another_machine_s_compaction_is_read_again(tmp_path, monkeypatch):
    writer, folder, read = filled(tmp_path), ResultFolder(tmp_path), pq.ParquetFile.read

    def stale_once(*arguments, **options):
        monkeypatch.setattr(pq.ParquetFile, "read", read)
        writer.compact()
        failing(errno.ESTALE)()

    monkeypatch.setattr(pq.ParquetFile, "read", stale_once)
    assert len(folder.read("stops")) == 12


@pytest.mark.parametrize("number", [errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP])
def test_a_run_is_stored_without_flock(tmp_path, monkeypatch, number):
    monkeypatch.setattr(fcntl, "flock", failing(number))
    assert tdglrp(with_probe(tmp_path), *PROBE).status == 0


def test_the_lock_of_a_writer_that_died_on_another_machine_runs_out(tmp_path, monkeypatch):
    monkeypatch.setattr(writing, "LEASE_S", 0.3)
    take = f"(lock := filelock.SoftFileLease({str(tmp_path / '.lease')!r}, lease_duration=0.3)).acquire()"
    subprocess.run([sys.executable, "-c", f"import filelock, os; {take}; os._exit(0)"], check=True)
    marker = (tmp_path / ".lease").read_text()
    assert socket.gethostname() in marker
    (tmp_path / ".lease").write_text(marker.replace(socket.gethostname(), "another-node"))
    filled(tmp_path)
    assert whole_runs(as_pyarrow_reads(tmp_path)) == [0, 1, 2, 3]
