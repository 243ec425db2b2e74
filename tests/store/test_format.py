"""The promise of docs/results.md. If a change fails a test here, mend the change and leave the folder as it is."""

import re
import shutil
from dataclasses import replace

import duckdb
import pandas as pd
import pyarrow.parquet as pq
import pytest

import tdglrp as library
from runners.report import tables
from runners.store import FORMAT_VERSION, SCHEMAS, ResultFolder, ResultWriter
from runners.store.schemas import EVALUATION_COLUMNS, VERSION_KEY
from tdglrp.model import COST_PARTS
from tdglrp.solvers import SOLVERS
from tests.store.test_folder import writing_process
from tests.sweep.harness import ROOT, listed, refusal, stored_runs, tdglrp

STORED = {
    "bfa779662be48b7c": ("ok", 1603.550986),
    "880d24bbbd32e11e": ("ok", 1395.596431),
    "85c11178e18f85a2": ("failed", None),
    "5860b373f8d56584": ("ok", 1810.965609),
    "a6b639847e6d7785": ("ok", 1989.247770),
    "a658e350b4dd296b": ("infeasible", 1810.965609),
    "f6a633910fbd3085": ("ok", 1395.596431),
}
OLD_TABLES = ("runs", "routes", "stops", "convergence")
FAILED, GIVEN, BUILT_IN = "85c11178e18f85a2", "a6b639847e6d7785", "f6a633910fbd3085"


@pytest.fixture
def old(tmp_path):
    shutil.copytree(ROOT / "tests" / "data" / "format-1", tmp_path, dirs_exist_ok=True)
    shutil.copy(ROOT / "tests" / "data" / "nearest_first.py", tmp_path)
    return tmp_path


def test_it_opens(old):
    folder = ResultFolder(old / "results")
    assert folder.statuses() == {run_id: status for run_id, (status, _) in STORED.items()}
    for run_id in STORED.keys() - {FAILED}:
        priced = library.evaluate(folder.problem(run_id), folder.plan(run_id))
        assert folder.row(run_id)["total_cost"] == pytest.approx(STORED[run_id][1]) == priced.total_cost
    assert folder.plan(GIVEN) == library.read_plan(old / "today.csv")
    for table in OLD_TABLES:
        assert set(pq.read_table(old / "results" / table).schema) <= set(SCHEMAS[table])


def as_others_read(path):
    by_duckdb = duckdb.sql(f"select * from '{path}/*.parquet'")
    rows = [dict(zip(by_duckdb.columns, row, strict=True)) for row in by_duckdb.fetchall()]
    assert pq.read_table(path).to_pylist() == rows and len(pd.read_parquet(path)) == len(rows)
    return rows


def test_its_new_columns_are_what_the_evaluator_gives_now_and_reading_changes_no_file(old):
    before = {path: path.is_file() and path.read_bytes() for path in old.rglob("*")}
    folder = ResultFolder(old / "results")
    assert folder.complete_statuses() == folder.statuses() and not len(folder.read("events"))
    assert {folder.row(FAILED)[name] for name in (*COST_PARTS, *EVALUATION_COLUMNS)} == {None}
    for run_id in STORED.keys() - {FAILED}:
        priced, row = library.evaluate(folder.problem(run_id), folder.plan(run_id)), folder.row(run_id)
        assert row["duty_h"] == pytest.approx(priced.duty_h)
        assert (row["trips"], row["open_chargers"], row["duty_cost"], row["fuel_l"]) == (priced.trips, [], 0, 0)
    assert set(folder.read("routes")["trips"].to_pylist()) == {1}
    assert before == {path: path.is_file() and path.read_bytes() for path in old.rglob("*")}


def test_a_kill_at_any_step_of_its_upgrade_loses_nothing_for_any_reader(old):
    stored = {table: as_others_read(old / "results" / table) for table in OLD_TABLES}
    whole = {table: ResultFolder(old / "results").read(table).to_pylist() for table in SCHEMAS}
    assert writing_process("crash_at_every_step", old / "results", "open").wait() == 0
    copies = list(old.glob("results-*"))
    assert len(copies) > 2 * len(SCHEMAS)
    for copy in copies:
        for table in OLD_TABLES:
            assert as_others_read(copy / table) in (stored[table], whole[table])
        assert {table: ResultFolder(copy).read(table).to_pylist() for table in SCHEMAS} == whole
        ResultWriter(copy)
        assert {table: as_others_read(copy / table) for table in SCHEMAS} == whole
    for table in OLD_TABLES:
        assert [{name: row[name] for name in stored[table][0]} for row in whole[table]] == stored[table]


def test_it_resumes(old, monkeypatch):
    monkeypatch.setitem(SOLVERS, "given", replace(SOLVERS["given"], version="1"))  # a later one solves its runs again
    statuses = {run_id: status for run_id, (status, _) in listed(old, "experiment=study.yaml").items()}
    assert statuses == {run_id: status for run_id, (status, _) in STORED.items() if run_id != BUILT_IN}

    retried = tdglrp(old, "instance=town", "solver=nearest_first.solver", "seed=1", "output=results")
    assert retried.status == 0 and FAILED in retried.out
    whole = tdglrp(old, "-m", "experiment=study.yaml")
    assert whole.last_line.startswith("0 done, 6 skipped, 0 failed, 1 infeasible")
    runs = stored_runs(old / "results")
    assert sorted(runs.run_id) == sorted(STORED) and "failed" not in set(runs.status)
    assert runs.trips.equals(runs.vehicles) and len(as_others_read(old / "results" / "routes")) == runs.vehicles.sum()


def test_it_is_reported_mapped_and_replayed(old):
    shutil.rmtree(old / "town")
    (old / "today.csv").unlink()
    found = tables(old / "results")
    assert found["runs"].status.value_counts().to_dict() == {"ok": 5, "failed": 1, "infeasible": 1, "missing": 1}
    assert sorted(found["summary"].best.dropna().round(6)) == sorted(c for s, c in STORED.values() if s == "ok")
    assert tdglrp(old, "report", "results", "--formats", "csv").status == 0

    assert tdglrp(old, "plan", "results", BUILT_IN, "--compare", "5860b373", "--output", "map").status == 0
    assert sorted(pd.read_csv(old / "map" / "plan.csv", dtype=str).customer) == ["1e3", "bakery", "school", "北市场"]
    assert "gives the same result" in tdglrp(old, "replay", "results", GIVEN).last_line


@pytest.mark.parametrize(
    "command", ["output=results", "output=results dry_run=true", "report results", "plan results", "replay results"]
)
def test_a_newer_format_is_refused_and_left_alone(old, command):
    newest = max((old / "results" / "runs").iterdir())
    pq.write_table(pq.read_table(newest).replace_schema_metadata({VERSION_KEY: str(FORMAT_VERSION + 1)}), newest)
    before = {path: path.is_file() and path.read_bytes() for path in old.rglob("*")}
    message = refusal(old, *command.split())
    assert f"results has format version {FORMAT_VERSION + 1}" in message and "Upgrade tdglrp" in message
    assert before == {path: path.is_file() and path.read_bytes() for path in old.rglob("*")}


def test_every_column_is_documented():
    sections = re.split(r"^### `(\w+)`", (ROOT / "docs" / "results.md").read_text("utf-8"), flags=re.MULTILINE)
    for table, schema in SCHEMAS.items():
        assert set(schema.names) <= set(re.findall(r"`(\w+)`", sections[sections.index(table) + 1]))
