"""Looking after a study: its status, its manifests, merging, forgetting, and a solver that was edited."""

import json
import platform
import shutil
import subprocess

import pytest

from runners.config.request import Request
from runners.report import tables
from runners.store import ResultFolder, ResultWriter
from runners.store.manifests import read_manifests
from runners.sweep.instances import InstanceCache
from runners.sweep.planning import plan_runs
from tests.report import folders
from tests.sweep.harness import PAPER_PLAN, PROBE, ROOT, refusal, steady_rows, stored_runs, tdglrp, with_probe


@pytest.fixture
def abandoned(tmp_path):
    runs = [folders.run(1.0), folders.run(None, 1, status="infeasible"), folders.run(None, 2, status="failed")]
    runs += [folders.run(None, seed, status="missing", size=150, studies=["big"]) for seed in range(3, 6)]
    runs += [folders.run(None, 6, status="missing", instance="town", gamma=1.2)]
    return folders.write(tmp_path / "study", runs)


def test_status_counts_the_runs_of_each_experiment_and_names_the_errors(abandoned):
    outcome = tdglrp(abandoned.parent, "status", "study")
    assert outcome.status == 0
    assert outcome.out.splitlines()[:5] == [
        "study: 2 done (1 infeasible), 1 failed, 4 missing, of 7 runs.",
        "  no experiment: 2 done (1 infeasible), 1 failed, 1 missing, of 4 runs.",
        "  big: 0 done, 0 failed, 3 missing, of 3 runs.",
        "1 run failed with: It broke.",
        "No sweep is running.",
    ]
    max((abandoned / "stops").iterdir()).unlink()
    assert "1 of the missing runs were stored" in tdglrp(abandoned.parent, "status", "study").out
    assert "not a result folder" in refusal(abandoned.parent, "status", "nowhere")


@pytest.mark.parametrize(
    ("arguments", "left"),
    [
        ((), [0, 1, 2]),
        (("--failed",), [0, 1]),
        (("--dry-run",), [0, 1, 2, 3, 4, 5, 6]),
        (("experiment=big.yaml",), [0, 1, 2, 6]),
        (("size=150", "shift.end=16", "open=[]"), [0, 1, 2, 6]),
        (("size=150", "seed=range(4,9)"), [0, 1, 2, 3, 6]),
        (("instance=gone/town", "gamma=1.2,1.4", "solver=iaco"), [0, 1, 2, 3, 4, 5]),
    ],
)
def test_forgotten_runs_are_no_longer_missing_and_results_stay(abandoned, arguments, left):
    assert tdglrp(abandoned.parent, "forget", "study", *arguments).status == 0
    assert sorted(tables(abandoned)["runs"].seed) == left


def test_a_run_that_is_missing_because_of_damage_can_be_forgotten(abandoned):
    max((abandoned / "stops").iterdir()).unlink()
    assert tdglrp(abandoned.parent, "forget", "study").out.startswith("Forgot 5 ")
    assert " 0 missing, of 2 runs." in tdglrp(abandoned.parent, "status", "study").out


def test_runs_are_forgotten_by_a_cell_of_the_fleet(tmp_path):
    request = Request(["instance=wholesaler", "fleet.diesel.count=0,1,2", "dry_run=true"])
    ResultWriter(tmp_path).add_planned(plan_runs(request, InstanceCache()))
    assert tdglrp(tmp_path, "forget", ".", "fleet.diesel.count=0,2").out.startswith("Forgot 2 ")


def test_forget_refuses_a_setting_that_no_run_has(abandoned):
    assert "Did you mean 'gamma'?" in refusal(abandoned.parent, "forget", "study", "gama=1")


def test_merged_folders_are_the_folder_of_one_sweep_and_need_their_parts_no_more(tmp_path):
    given = ("solver=given", f"solver.plan={PAPER_PLAN}")
    for output, commands in {"a": [PROBE, given], "b": [PROBE, (*PROBE, "size=7")]}.items():
        for command in commands:
            assert [tdglrp(with_probe(tmp_path), *command, f"output={name}").status for name in (output, "one")] == [
                0,
                0,
            ]
    for added in (1, 0):
        outcome = tdglrp(tmp_path, "merge", "a", "b", "output=all")
        assert outcome.status == 0 and f"b: {added} run{'s' * (not added)} added" in outcome.out
    shutil.rmtree(tmp_path / "a")
    assert steady_rows(tmp_path / "all") == steady_rows(tmp_path / "one")
    assert len(ResultFolder(tmp_path / "all").planned()) == 3 and len(read_manifests(tmp_path / "all")) == 4
    [run_id] = stored_runs(tmp_path / "all").query("solver == 'given'").run_id
    assert tdglrp(tmp_path, "replay", "all", run_id).status == 0
    assert "Name the folder" in refusal(tmp_path, "merge", "b", "all")


def test_a_merge_keeps_the_first_result_replaces_failures_and_leaves_out_damaged_runs(tmp_path):
    folders.write(tmp_path / "a", [folders.run(1.0), folders.run(None, 1, status="failed"), folders.run(3.0, 2)])
    folders.write(tmp_path / "b", [folders.run(9.0), folders.run(2.0, 1), folders.run(None, 2, status="failed")])
    ResultWriter(tmp_path / "b").add([folders.run(4.0, 3)[2]])
    max((tmp_path / "b" / "stops").iterdir()).unlink()
    old = shutil.copytree(ROOT / "tests" / "data" / "format-1" / "results", tmp_path / "old")
    outcome = tdglrp(tmp_path, "merge", "a", "b", "old", "--output", "a")
    assert outcome.status == 1 and "(1 with another cost" in outcome.out and "1 left out" in outcome.out
    runs = stored_runs(tmp_path / "a")
    assert len(runs) == 10 and sorted(runs.total_cost.dropna())[:3] == [1.0, 2.0, 3.0]
    assert not (old / "events").exists()


@pytest.mark.skipif(not shutil.which("git"), reason="It needs git.")
def test_a_sweep_that_solves_something_leaves_a_manifest(tmp_path):
    git = ["git", "-C", tmp_path, "-c", "user.name=a", "-c", "user.email=a@example.org"]
    for command in (["init", "-q"], ["commit", "-q", "--allow-empty", "-m", "a"]):
        subprocess.run([*git, *command], check=True)
    commit = subprocess.run([*git, "rev-parse", "HEAD"], capture_output=True, text=True).stdout.strip()
    for _ in range(2):
        assert tdglrp(with_probe(tmp_path), *PROBE).status == 0
    [file] = (tmp_path / "outputs" / "default" / "manifests").iterdir()
    manifest = json.loads(file.read_text())
    assert (manifest["overrides"], manifest["git"]["directory"]) == (list(PROBE), {"commit": commit, "modified": False})
    assert manifest["versions"]["python"] == platform.python_version() and manifest["processor"]
    assert manifest["started"] <= manifest["ended"] and (manifest["runs"]["ok"], manifest["runs"]["left"]) == (1, 0)


@pytest.mark.parametrize("name", ["probe.solver", "probe:solver"])
def test_a_solver_whose_source_changed_and_not_its_version_is_refused(tmp_path, name):
    probe, helper = with_probe(tmp_path) / "probe.py", tmp_path / "helper.py"
    probe.write_text(f"from helper import RATE\n{probe.read_text()}")

    def refused(helper_source, *settings):
        helper.write_text(helper_source)
        outcome = tdglrp(tmp_path, *PROBE, f"solver={name}", *settings)
        assert outcome.status == 0 or (name in outcome.err and "redo=true" in outcome.err)
        return outcome.status == 2

    assert [refused("RATE = 1"), refused("RATE = 1  # a remark")] == [False, False]
    assert all(refused("RATE = 22", more) for more in ("seed=0", "seed=1", "dry_run=true"))
    assert not any(refused("RATE = 22", more) for more in ("keep_stored=true", "redo=true", "seed=0"))
    probe.write_text(probe.read_text().replace("Solver(search, Parameters)", "Solver(search, Parameters, '2')"))
    assert not refused("RATE = 333")


def test_an_edit_to_a_constant_that_a_package_imports_relatively_is_noticed(tmp_path):
    (package := tmp_path / "mine").mkdir()
    probe = with_probe(package) / "probe.py"
    probe.write_text(f"from .rates import RATE\n{probe.read_text()}")
    for source, status in (("RATE = 1", 0), ("RATE = 22", 2)):
        (package / "rates.py").write_text(source)
        assert tdglrp(tmp_path, *PROBE, "solver=mine.probe.solver").status == status


def test_a_corrected_address_reaches_the_stored_instance(tmp_path):
    town = shutil.copytree(ROOT / "tests" / "data" / "inputs" / "one-customer", tmp_path / "town")
    header, row = (town / "customers.csv").read_text().splitlines()
    for address, done in (("1 Old Road", "1 done"), ("2 New Road", "0 done")):
        (town / "customers.csv").write_text(f"{header},address\n{row},{address}\n")
        assert tdglrp(with_probe(tmp_path), "solver=probe.solver", "instance=town", "output=a").last_line.startswith(
            done
        )
        [run_id] = stored_runs(tmp_path / "a").run_id
        assert ResultFolder(tmp_path / "a").problem(run_id).instance.customers.address == (address,)
