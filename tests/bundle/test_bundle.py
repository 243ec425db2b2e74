"""A study is bundled by its author, and checked by a reviewer who has nothing else of it."""

import hashlib
import io
import json
import shutil
import zipfile

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from tests.sweep.harness import PROBE, Desk, refusal, tdglrp, with_probe, without_ray

TELLTALE = "import os, pathlib\npathlib.Path(os.environ.get('TELLTALE', os.devnull)).write_text('ran')\nRATE = 1\n"


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    """Two runs of the author's solver, and two of tsi_plus that the clock ended."""
    folder = with_probe(tmp_path_factory.mktemp("author"))
    (folder / "helper.py").write_text(TELLTALE)
    (folder / "probe.py").write_text(f"from helper import RATE\n{(folder / 'probe.py').read_text()}")
    (folder / "known costs.csv").write_text("instance,bks\nbeijing,1000\n")
    study = (*PROBE, "solver=probe.solver,tsi_plus", "size=9", "seed=0,1", "time_limit=0.1", "output=study")
    assert without_ray(folder, *study).status == 0
    assert tdglrp(folder, "report", "study", "--best-known", "known costs.csv", "--formats", "csv").status == 0
    outcome = tdglrp(folder, "bundle", "study")
    assert outcome.status == 0 and outcome.last_line.endswith("tdglrp replay study.zip --run-code"), outcome
    with zipfile.ZipFile(folder / "study.zip") as archive:
        files = {name: archive.read(name) for name in archive.namelist()}
    shutil.rmtree(folder)
    return files


def saved(folder, files, *, new_checksums=False):
    if new_checksums:
        sums = {name: hashlib.sha256(files[name]).hexdigest() for name in files if name != "bundle.json"}
        files = files | {"bundle.json": json.dumps(json.loads(files["bundle.json"]) | {"sha256": sums})}
    with zipfile.ZipFile(folder / "study.zip", "w") as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return "study.zip"


def with_number_changed(files, table, column, solver):
    def part(table):
        return [name for name in files if name.startswith(f"results/{table}/")][-1]

    runs, rows = (pq.read_table(io.BytesIO(files[part(name)])) for name in ("runs", table))
    run_id = next(run["run_id"] for run in runs.to_pylist() if run["solver"] == solver)
    edited = rows.to_pylist()
    row = next(row for row in edited if row["run_id"] == run_id)
    row[column] = row[column].replace('"gamma": 1.0', '"gamma": 1.1') if column == "config" else row[column] - 1
    pq.write_table(pa.Table.from_pylist(edited, rows.schema), content := io.BytesIO())
    return files | {part(table): content.getvalue()}, run_id


def test_it_holds_the_code_the_versions_and_the_report_s_command(made):
    assert {"code/probe.py", "code/helper.py"} == {name for name in made if name.startswith("code/")}
    assert b"numba==" in made["requirements.txt"] and "--best-known" in json.loads(made["bundle.json"])["report"]
    assert b"instance,bks\nbeijing,1000\n" in made.values()


def test_it_passes_in_another_process_and_folder_on_ray(made, tmp_path):
    with Desk(tmp_path) as desk:
        (tmp_path / "probe.py").write_text("raise SystemExit('a file of the reviewer that has the same name')")
        outcome = desk.run("replay", saved(tmp_path, made), "--run-code", "ray.workers=1")
        assert (outcome.status, outcome.last_line) == (0, "The bundle passes."), outcome
        assert "4 runs solved again" in outcome.out and len(desk.starts()) == 2
    assert list(tmp_path.glob("outputs/replayed/*/tables/**/*.tex"))


def test_its_code_runs_only_when_told_to(made, tmp_path, monkeypatch):
    monkeypatch.setenv("TELLTALE", str(tmp_path / "telltale"))
    outcome = without_ray(tmp_path, "replay", saved(tmp_path, made))
    assert outcome.status == 0 and "2 runs priced" in outcome.out and outcome.last_line != "The bundle passes."
    assert not (tmp_path / "telltale").exists() and not list(tmp_path.rglob("*.py"))
    assert without_ray(tmp_path, "replay", "study.zip", "--run-code").last_line == "The bundle passes."
    assert (tmp_path / "telltale").exists()


def test_a_changed_file_fails_by_its_checksum(made, tmp_path):
    edited, _ = with_number_changed(made, "runs", "solve_s", "tsi_plus")
    outcome = without_ray(tmp_path, "replay", saved(tmp_path, edited))
    assert outcome.status == 1 and "results/runs/" in outcome.out


@pytest.mark.parametrize(
    ("table", "column", "solver"),
    [
        ("runs", "total_cost", "probe.solver"),
        ("stops", "arrival_h", "probe.solver"),
        ("runs", "config", "probe.solver"),
        ("runs", "iterations", "tsi_plus"),
        ("convergence", "best_cost", "tsi_plus"),
    ],
)
def test_a_changed_result_fails_though_the_checksums_were_renewed(made, tmp_path, table, column, solver):
    edited, run_id = with_number_changed(made, table, column, solver)
    outcome = without_ray(tmp_path, "replay", saved(tmp_path, edited, new_checksums=True))
    assert outcome.status == 1 and f"Run {run_id}" in outcome.out, outcome


def test_a_changed_table_or_solver_fails_though_the_checksums_were_renewed(made, tmp_path):
    table = next(name for name in made if name.endswith(".tex") and b"7" in made[name])
    code = made["code/probe.py"].replace(b"Random(seed)", b"Random(seed + 1)")
    edited = made | {table: made[table].replace(b"7", b"6"), "code/probe.py": code}
    outcome = without_ray(tmp_path, "replay", saved(tmp_path, edited, new_checksums=True), "--run-code")
    assert outcome.status == 1 and table.removeprefix("tables/") in outcome.out and "3 differences" in outcome.last_line


@pytest.mark.parametrize("name", ["../out.py", "code/../../out.py", "results/runs/x.py", "sitecustomize.py"])
def test_a_file_that_no_bundle_holds_is_not_unpacked(made, tmp_path, name):
    outcome = tdglrp(tmp_path, "replay", saved(tmp_path, made | {name: b""}, new_checksums=True))
    assert outcome.status == 2 and name in outcome.err and not list(tmp_path.rglob("*.py"))


def test_what_is_no_bundle_or_cannot_be_bundled(tmp_path):
    (tmp_path / "notes.zip").write_text("notes")
    assert "notes.zip" in refusal(tmp_path, "replay", "notes.zip")
    assert "study.zip" in refusal(tmp_path, "replay", saved(tmp_path, {"notes.txt": b""}))
    assert "seed" in refusal(tmp_path, "replay", "study.zip", "seed=1")
    assert tdglrp(with_probe(tmp_path), *PROBE, "output=a").status == 0
    assert "probe.py exists" in refusal(tmp_path, "bundle", "a", "output=probe.py")
    (tmp_path / "probe.py").unlink()
    assert "probe.solver" in refusal(tmp_path, "bundle", "a") and not (tmp_path / "a.zip").exists()
