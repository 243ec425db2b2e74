"""From what is typed, on the command line or in a file, to runs."""

import shutil
from collections import Counter

import pytest
import yaml

from runners.config.request import Request
from runners.sweep.instances import InstanceCache
from runners.sweep.planning import plan_runs
from tdglrp.settings.named import BUNDLED_CONF, option_names
from tests.sweep.harness import ROOT, listed, refusal, tdglrp


def configs(folder, *settings):
    outcome = tdglrp(folder, *settings, "--cfg", "job")
    assert outcome.status == 0, outcome.err
    return list(yaml.load_all(outcome.out, yaml.CSafeLoader))


def saved(folder, text, name="study.yaml"):
    (folder / name).parent.mkdir(parents=True, exist_ok=True)
    (folder / name).write_text(text)
    return f"experiment={name}"


@pytest.mark.parametrize(
    ("key", "text", "values"),
    [
        ("seed", "range(3)", [0, 1, 2]),
        ("carbon_price", "0,2.5,10", [0, 2.5, 10]),
        ("lower_bound", "true,false", [True, False]),
        ("seed", "range(2,9,3)", [2, 5, 8]),
        ("carbon_price", "range(0,0.4,0.1)", [0, 0.1, 0.2, 0.3]),
        ("carbon_price", "range(0.6,0.8,0.1)", [0.6, 0.7]),
        ("carbon_price", "choice(1e3, 5)", [1000, 5]),
        ("time_limit", "null,2", [None, 2]),
        ("open", "[007,1e3,北京 仓]", [["007", "1e3", "北京 仓"]]),
        ("open", "[D1],[D2,D3],[]", [["D1"], ["D2", "D3"], []]),
        ("closed", "rest", ["rest"]),
    ],
)
def test_values(tmp_path, key, text, values):
    assert [config[key] for config in configs(tmp_path, f"{key}={text}")] == values
    in_file = saved(tmp_path, f'{key}: "{text}"')
    assert [config[key] for config in configs(tmp_path, in_file)] == values


def test_a_grid_is_a_product_and_holds_each_run_once(tmp_path):
    runs = listed(tmp_path, "carbon_price=50,50.0,1000", "-m", "seed=0,1")
    assert sorted(settings for _, settings in runs.values()) == [
        f"instance=beijing solver=tsi_lr_iaco seed={seed} carbon_price={price}"
        for seed in (0, 1)
        for price in (1000, 50)
    ]
    assert not list(tmp_path.iterdir())


def test_a_solver_s_setting_goes_to_the_solvers_that_have_it(tmp_path):
    outcome = tdglrp(tmp_path, "solver=iaco,tsi_plus", "solver.ants=5,9", "dry_run=true")
    assert outcome.last_line.startswith("3 runs")
    assert "solver.ants does not apply to tsi_plus" in outcome.err


def test_presets_and_interpolation(tmp_path):
    saved(tmp_path, "defaults: [paper]\nbattery_kwh: 77", "conf/vehicle/mine.yaml")
    found = configs(
        tmp_path,
        "instance=beijing_150",
        "solver=quick",
        "vehicle=mine,small_battery",
        "instance_seed=${seed}",
        "seed=4",
    )
    assert [config["vehicle"]["battery_kwh"] for config in found] == [77, 60]
    for config in found:
        assert (config["size"], config["solver"]["iterations"], config["instance_seed"]) == (150, 10, 4)


@pytest.mark.parametrize(
    "name", ["my town", "town (1)", "town [2]", "北京", "a,b", "it's", "x=1", "#1&2", "1e3", "null", "${x}"]
)
def test_paths_work_as_typed(tmp_path, name):
    shutil.copytree(ROOT / "instances" / "beijing", tmp_path / name)
    bundled = listed(tmp_path).keys()
    assert listed(tmp_path, f"instance={name}").keys() == bundled
    assert listed(tmp_path, f"customers={name}/customers.csv").keys() == bundled
    (tmp_path / name / "study.yaml").write_text("depots: depots.csv")  # beside the file
    assert listed(tmp_path, f"experiment={name}/study.yaml").keys() == bundled


def test_a_comma_sweeps_paths_unless_the_whole_is_one(tmp_path):
    for name in ("a (1)", "北京", "c,d"):
        (tmp_path / name).mkdir()
    found = configs(tmp_path, "instance=a (1),北京,'c,d'")
    assert [config["instance"] for config in found] == ["a (1)", "北京", "c,d"]


def test_a_folder_of_benchmark_files_is_swept(tmp_path):
    (tmp_path / "set").mkdir()
    for name in ("b.dat", "a.dat", "notes.txt"):
        (tmp_path / "set" / name).touch()
    for typed in ("set", "set/*.dat"):
        assert [config["instance"] for config in configs(tmp_path, f"instance={typed}")] == ["set/a.dat", "set/b.dat"]


def test_a_union_of_grids(tmp_path):
    example = f"experiment={ROOT / 'docs/examples/two_solvers.yaml'}"
    shared = ("size=20", "seed=range(3)", "carbon_price=50,1000", "solver.iterations=10")
    first = listed(tmp_path, *shared, "solver.ants=10,50")
    second = listed(tmp_path, *shared, "solver=iaco", "open=[D6,D10]", "closed=rest")
    assert listed(tmp_path, example).keys() == first.keys() | second.keys()
    assert len(first) + len(second) == 18
    assert len(listed(tmp_path, example, "seed=7")) == 6  # the command line wins


def test_a_file_s_ending_may_be_in_capitals(tmp_path):
    assert [config["seed"] for config in configs(tmp_path, saved(tmp_path, "seed: 1,2", "STUDY.YAML"))] == [1, 2]


def test_a_file_s_values_stay_as_written(tmp_path):
    study = saved(tmp_path, "open: [007, 1e3]\nshift:\n  end: 17:30\nseed: [1, 2]")
    found = [(config["open"], config["shift"]["end"], config["seed"]) for config in configs(tmp_path, study)]
    assert found == [(["007", "1e3"], "17:30", seed) for seed in (1, 2)]


def test_files_build_on_each_other(tmp_path):
    saved(tmp_path, "seed: 0,1\ngamma: 2", "conf/experiment/a.yaml")
    saved(tmp_path, "defaults: [a]\ngamma: 3", "conf/experiment/b.yaml")
    both = saved(tmp_path, "include: [a, b]\nsize: 9")
    expected = listed(tmp_path, "seed=0,1", "gamma=2,3", "size=9").keys()
    assert listed(tmp_path, both).keys() == listed(tmp_path, "experiment=a,b", "size=9").keys() == expected


def test_a_file_written_for_hydra_s_own_sweeper(tmp_path):
    text = "# @package _global_\ndefaults:\n  - override /solver: iaco\n"
    text += "hydra:\n  mode: MULTIRUN\n  sweeper:\n    params:\n      seed: range(2)"
    assert listed(tmp_path, saved(tmp_path, text)) == listed(tmp_path, "solver=iaco", "seed=0,1")


def test_every_bundled_experiment_can_be_planned():
    names = option_names([BUNDLED_CONF], "experiment")
    included = yaml.safe_load((BUNDLED_CONF / "experiment" / "paper.yaml").read_text())["include"]
    request = Request([f"experiment={','.join(name for name in names if name not in included)}", "dry_run=true"])
    runs = Counter(name for spec in plan_runs(request, InstanceCache()) for name in spec.experiments)
    assert runs.keys() == {*names} - {"paper"} and min(runs.values()) > 1


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("sed: 1", "study.yaml: There is no setting 'sed'. Did you mean 'seed'?"),
        ("gamma: 1\nseed: [1", "study.yaml, line 2"),
        ("seed: 1\nseed: 2", "'seed' is given twice"),
        ("", "study.yaml: it must hold settings"),
        ("- seed: 1", "study.yaml: it must hold settings"),
        ("grids: []", "`grids` must be a list"),
        ("grids: [iaco]", "each item of `grids`"),
        ("seed: []", "seed has no values"),
        ("include: study", "goes in a circle"),
        ("include: carbon_prize", "Did you mean 'carbon_price'?"),
        ("grids: [{output: a}, {output: b}]", "disagree on output"),
        ("? [a, b]\n: 1", "study.yaml"),
        ("grids: &self [{grids: *self}]", "study.yaml"),
    ],
)
def test_a_bad_file_is_refused(tmp_path, text, message):
    assert message in refusal(tmp_path, saved(tmp_path, text))


@pytest.mark.parametrize(
    "settings",
    [
        ["seed=range(1000001)"],
        ["seed=range(1001)", "carbon_price=range(1000)"],
        ["gamma=range(1,2,1e-15)"],
        ["seed=range(1e30)"],
    ],
)
def test_more_than_a_million_runs_are_refused_before_any_is_planned(tmp_path, settings):
    assert "the limit is 1,000,000" in refusal(tmp_path, *settings, "instance=never_read")


def test_the_limit_holds_for_a_union_too(tmp_path):
    study = saved(tmp_path, "seed: range(600000)\ngrids: [{gamma: 1}, {gamma: 2}]")
    assert "This sweep has 1,200,000 runs" in refusal(tmp_path, study)
