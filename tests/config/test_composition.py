"""Where a command must give another config than Hydra would, or Hydra has no answer."""

import json
import logging
import re
import shutil
from collections import Counter

import pytest
import yaml

import runners
import tdglrp as library
from runners.config.composition import Composer
from runners.config.request import Request
from tests.config.test_grids import configs, saved
from tests.sweep.harness import PAPER_PLAN, ROOT, listed, refusal, stored_runs, tdglrp


@pytest.mark.parametrize(
    ("text", "seeds"),
    [("sort(range(1,6,2),reverse=true)", [5, 3, 1]), ("sort(sweep=range(6,1,-2))", [2, 4, 6]), ("7\r", [7])],
)
def test_seeds(tmp_path, text, seeds):
    assert [config["seed"] for config in configs(tmp_path, f"seed={text}")] == seeds


def test_a_deletion_may_come_first_and_takes_a_sweep_out_too(tmp_path):
    [config] = configs(tmp_path, "~gamma", "~vehicle", saved(tmp_path, "gamma: 2,3\nvehicle: small_battery\nseed: 4"))
    assert (config["gamma"], config["vehicle"]["battery_kwh"], config["seed"]) == (1, 105, 4)


def test_a_carriage_return_ends_no_path(tmp_path):
    assert tdglrp(tmp_path, "dry_run=true", "output=out\r").last_line == "1 run: 0 already done in out, 1 to run."
    assert tdglrp(tmp_path, "dry_run=true", "\r").status == 0


def test_ids_and_times_in_a_group_s_file_stay_as_written(tmp_path):
    text = "# @package _global_\nopen: [010, NO, 1e3]\nday: 007\nshift.end: 17:30\nfleet: {010: {depot: 08, count: 2}}"
    saved(tmp_path, text, "conf/site/a.yaml")
    [config] = configs(tmp_path, "site=a")
    assert (config["open"], config["day"], config["shift"]["end"]) == (["010", "1e3", "NO"], "007", "17:30")
    assert config["fleet"] == {"010": {"count": 2, "depot": "08"}}


def test_names_under_fleet_and_columns_are_free_and_headers_are_text(tmp_path):
    found = configs(
        tmp_path, "fleet.柴油.count=0,3", "columns.demand_kg=Gross weight (kg)", "columns.id=007", "day=周一"
    )
    assert [config["fleet"] for config in found] == [{"柴油": {"count": count}} for count in (0, 3)]
    assert (found[0]["columns"], found[0]["day"]) == ({"demand_kg": "Gross weight (kg)", "id": "007"}, "周一")


@pytest.mark.parametrize("choice", ["solver: tsi_plus", "defaults: [override /solver: tsi_plus]"])
@pytest.mark.parametrize("flag", ["+experiment=study.yaml", "--config-name=study"])
def test_a_file_without_hydra_s_header_chooses_a_solver_and_sets_it(tmp_path, choice, flag):
    saved(tmp_path, f"{choice}\nsolver.iterations: 3\nseed: 1,2")
    found = [(c["solver"]["name"], c["solver"]["iterations"], c["seed"]) for c in configs(tmp_path, flag)]
    assert found == [("tsi_plus", 3, 1), ("tsi_plus", 3, 2)]


def test_hydra_composes_once_for_each_choice_of_groups(monkeypatch):
    composed, compose = [], Composer._with_hydra
    monkeypatch.setattr(Composer, "_with_hydra", lambda *given: composed.append(given[1]) or compose(*given))
    request = Request(["solver=quick,iaco", "seed=range(50)", "gamma=1,2", "instance_seed=${seed}", "~carbon_price"])
    assert len(list(request.settings())) == 200 and len(composed) == len(set(composed)) <= 3


def test_now_is_one_time_for_the_whole_sweep(tmp_path):
    found = configs(
        tmp_path, "output=out/${now:%H-%M-%S-%f}", "seed=0,1", "instance_seed=${seed}", "solver=iaco,lr_aco"
    )
    [output] = {config["output"] for config in found}
    assert re.fullmatch(r"out/[\d-]{15}", output)


def test_size_is_the_instance_s_own_unless_it_is_set(tmp_path):
    clrp = next((ROOT / "tests").rglob("*.dat"))
    customers = len(library.load(clrp).customer_ids)
    found = configs(tmp_path, f"instance={clrp},beijing", "size=null,4", "time_limit=${size}")
    assert [(c["size"], c["time_limit"]) for c in found] == [(None, customers), (4, 4), (None, 70), (4, 4)]


def test_a_file_on_the_search_path_overrules_what_an_instance_states_even_with_a_default(tmp_path):
    saved(tmp_path, "gamma: 1.3", shutil.copytree(ROOT / "instances" / "beijing", tmp_path / "town") / "instance.yaml")
    saved(tmp_path, "# @package _global_\ngamma: 1.0", "more/traffic/usual.yaml")
    typed = ("instance=town", f"hydra.searchpath=[file://{tmp_path}/more]")
    assert [configs(tmp_path, *typed, *more)[0]["gamma"] for more in ((), ("+traffic=usual",))] == [1.3, 1]


def test_glob_takes_configs_too_and_leaves_out_what_cannot_run(tmp_path):
    outcome = tdglrp(tmp_path, "solver=glob(*)", "dry_run=true")
    assert set(re.findall(r"solver=(\w+)", outcome.out)) == {"iaco", "lr_aco", "quick", "tsi_lr_iaco", "tsi_plus"}
    assert "leaves out given" in outcome.err


def test_a_key_that_decides_nothing_is_never_taken_in_silence(tmp_path):
    assert "Did you mean 'carbon_price'?" in refusal(tmp_path, "+carbon_prise=5")
    assert "xyz" in tdglrp(tmp_path, "+xyz=5", "dry_run=true").err
    assert "There is no setting 'vehicle.colour'" in refusal(tmp_path, "+vehicle.colour=red")
    assert "samples=5 changes nothing" in tdglrp(tmp_path, "samples=5", "dry_run=true").err
    assert "sample_seed changes nothing" in tdglrp(tmp_path, "sample_seed=4", "dry_run=true").err
    study = saved(tmp_path, "# @package _global_\nhydra: {run: {dir: elsewhere}}")
    assert "'hydra.run.dir' does not apply here" in tdglrp(tmp_path, study, "dry_run=true").err


@pytest.mark.parametrize(
    ("typed", "message"),
    [
        ("solver.sigma_min=0.9", "solver.sigma_min=0.9 must be at most solver.sigma_max=0.8"),
        ("~gamma=7", "The value of 'gamma' is 1.0 and not 7"),
        ("gamma=glob(*)", "matches nothing"),
        ("gamma=interval(2,1)", "the lower one first"),
        ("open.3=D1", "has no item 3"),
        ("--config-name=nothing", "no such YAML file"),
        ("+experiment=a", "goes in a circle"),
        ("+traffic=rsh", "Did you mean 'rush'?"),
        ("traffic=rush", "rush.yaml, line 1"),
    ],
)
def test_a_mistake_is_told_in_a_line(tmp_path, typed, message):
    for name, text in {
        "experiment/a": "defaults: [b]",
        "experiment/b": "defaults: [a]",
        "traffic/rush": "a: [",
    }.items():
        saved(tmp_path, text, f"conf/{name}.yaml")
    assert message in refusal(tmp_path, typed)


def test_a_named_config_keeps_its_name_in_the_results_and_in_a_replay(tmp_path):
    saved(tmp_path, f"defaults: [given]\nplan: {PAPER_PLAN}", "conf/solver/today.yaml")
    assert tdglrp(tmp_path, "solver=today", "vehicle=light_truck", "output=out").status == 0
    assert "the same result" in tdglrp(tmp_path, "replay", "out").out
    for folder in ("out", "out/replayed"):
        [run] = stored_runs(tmp_path / folder).itertuples()
        config = json.loads(run.config)
        assert (run.solver, config["solver"]["name"]) == ("today", "given")
        assert config["configs"] == {"solver": "today", "vehicle": "light_truck"}
    assert listed(tmp_path, "solver=quick").keys() == listed(tmp_path, "solver.iterations=10").keys()


def test_named_configs_work_in_python_as_on_the_command_line():
    settings = Request(["instance=beijing_150", "vehicle=small_battery", "vehicle.charge_kw=9"]).single()
    problem = library.load("beijing_150", vehicle="small_battery", **{"vehicle.charge_kw": 9})
    assert (problem.scenario, len(problem.customer_ids)) == (settings.scenario, 150)
    small = library.load("beijing_150", size=6)
    assert (library.solve(small, "quick").iterations, library.solve(small, "quick", iterations=2).iterations) == (10, 2)


def test_hydra_s_own_flags_answer(tmp_path, monkeypatch):
    level = logging.getLogger().level
    assert re.search(
        r"solver: quick:\s+solver/tsi_lr_iaco", tdglrp(tmp_path, "--info", "defaults-tree", "solver=quick").out
    )
    assert "gamma: 2" in tdglrp(tmp_path, "gamma=2,3", "--info", "config").out
    assert "gamma: 2" in tdglrp(tmp_path, "--info", "gamma=2").out
    everything = yaml.safe_load(tdglrp(tmp_path, "seed=7", "output=${hydra:job.name}", "--cfg", "all").out)
    assert (everything["hydra"]["job"]["name"], everything["seed"], everything["output"]) == ("tdglrp", 7, "tdglrp")
    assert "--config-dir" in tdglrp(tmp_path, "--hydra-help").out
    assert "complete -o nospace" in tdglrp(tmp_path, "-sc", "install=bash").out
    for line, words in {"solver=qu": ["solver=quick"], "seed=1,2 instance=北京 solver.an": ["solver.ants="]}.items():
        monkeypatch.setenv("COMP_LINE", f"tdglrp {line}")
        assert tdglrp(tmp_path, "-sc", "query=bash").out.split() == words
    assert logging.getLogger().level == level


def test_samples_are_a_latin_hypercube_that_repeats(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    axes = ["gamma=interval(1,2)", "carbon_price=tag(log,interval(1,1e12))", "solver.ants=interval(1,4)", "seed=0,1"]
    runs = runners.multirun(*axes, "max_vehicles=8,9,10", samples=12, dry_run=True)
    first = runs[runs.seed == 0]
    assert len(runs) == 24 and sorted(((first.gamma - 1) * 12).astype(int)) == list(range(12))
    assert sorted(len(str(int(price))) for price in first.carbon_price) == list(range(1, 13))
    assert Counter(first["solver.ants"]) == dict.fromkeys((1, 2, 3, 4), 3)
    assert Counter(first.max_vehicles) == dict.fromkeys((8, 9, 10), 4)
    again = ("max_vehicles=8,9,10", *reversed(axes), "samples=12")
    assert listed(tmp_path, *again).keys() == set(runs.run_id) != listed(tmp_path, *again, "sample_seed=1").keys()
    assert len(listed(tmp_path, "gamma=range(1,9,0.001)", "carbon_price=range(9000)", "samples=3")) == 3
