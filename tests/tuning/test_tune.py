"""`tdglrp tune`. Its runs are solved in this process."""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest
import yaml

from runners.cluster.attempt import InstanceRunner
from runners.tuning.outcome import Case, verdict
from tests.config.test_grids import configs
from tests.sweep.harness import refusal, stored_runs, without_ray

CASES = ("size=9", "depot_count=3", "vehicle.payload_kg=9000", "vehicle.battery_kwh=900", "shift.end=40:00")
TUNE = ("tune", "solver=bowl.solver", "solver.x=interval(0,10)", "solver.careful=false,true", *CASES)


@pytest.fixture
def folder(tmp_path):
    shutil.copy(Path(__file__).with_name("bowl.py"), tmp_path)
    return tmp_path


@pytest.fixture
def solved(monkeypatch):
    """The ids of the runs that were solved."""
    ids, attempt = [], InstanceRunner.attempt
    monkeypatch.setattr(InstanceRunner, "attempt", lambda self, spec: ids.append(spec.run_id) or attempt(self, spec))
    return ids


def test_it_finds_the_best_values_judges_them_on_new_seeds_and_resumes(folder, solved):
    outcome, results = without_ray(folder, *TUNE, "trials=24"), folder / "outputs" / "tuning"
    assert outcome.status == 0, outcome.err
    [config] = configs(folder, "--config-dir", results / "conf", "solver=tuned")
    assert config["solver"]["name"] == "bowl.solver" and config["solver"]["careful"]
    assert abs(config["solver"]["x"] - 7) <= 1.5
    assert "better in 8, equal in 0, worse in 0" in outcome.out and "It is the better one" in outcome.out

    trials, runs = pd.read_csv(results / "trials.csv"), stored_runs(results)
    dropped, complete = (trials[trials.state == state] for state in ("dropped", "complete"))
    assert len(trials) == 24 and len(dropped) >= 6 and dropped.cases.max() < 4 == complete.cases.min()
    assert complete["solver.x"][complete.mean_cost.idxmin()] == config["solver"]["x"]
    assert runs.groupby("experiment").seed.agg(set).to_dict() == {"tuning": {*range(4)}, "held_out": {*range(4, 12)}}
    assert len(runs) == len(solved) <= trials.cases.sum() + 16

    assert without_ray(folder, *TUNE, "trials=24", "ray.workers=5").out == outcome.out
    assert len(solved) == len(runs)


def test_samples_held_out_instances_and_values_that_are_refused_together(folder):
    typed = ("solver.steps=interval(1,9)", "samples=10", "seed=0", "test.instance_seed=1,2", "name=mine", "output=out")
    assert without_ray(folder, *TUNE, *typed, "solver.x=interval(8,18)").status == 0
    trials, runs = pd.read_csv(folder / "out" / "trials.csv"), stored_runs(folder / "out")
    assert sorted(trials["solver.x"].astype(int)) == list(range(8, 18)) and trials["solver.steps"].dtype == int
    assert ((trials.state == "invalid") == ((trials["solver.steps"] > 5) & (trials["solver.x"] > 9))).all()
    assert {json.loads(config)["instance_seed"] for config in runs.config[runs.experiment == "held_out"]} == {1, 2}
    assert "steps" in yaml.safe_load((folder / "out" / "conf" / "solver" / "mine.yaml").read_text())


def test_a_setting_of_the_test_alone_is_not_written_into_the_config(folder):
    assert without_ray(folder, *TUNE, "trials=1", "seed=0", "test.seed=1", "test.solver.steps=3").status == 0
    runs, written = stored_runs(folder / "outputs/tuning"), folder / "outputs/tuning/conf/solver/tuned.yaml"
    assert {json.loads(config)["solver"]["steps"] for config in runs.config[runs.experiment == "held_out"]} == {3}
    assert yaml.safe_load(written.read_text())["steps"] == 1


def test_without_a_feasible_plan_no_config_is_written(folder):
    outcome = without_ray(folder, *TUNE, "vehicle.payload_kg=10", "trials=2", "seed=0")
    assert outcome.status == 1 and "No trial found a feasible plan" in outcome.out
    assert not list(folder.rglob("*.yaml"))


def on_seeds(tuned, untuned, time_ratio=1):
    return verdict(tuned, untuned, [Case("town", seed, False) for seed in range(len(tuned))], time_ratio)


def test_the_verdict_does_not_flatter_the_winner():
    assert "Keep the untuned" in on_seeds([101 + n for n in range(8)], [100] * 8)
    assert "Wilcoxon" not in on_seeds([99, 101, 98], [100] * 3)
    assert "1 of 2" in on_seeds([90, float("inf")], [100, 100])
    assert "the same as" in on_seeds([100, 90], [100, 90])
    assert "3.0 times" in on_seeds([90], [100], 3)


@pytest.mark.parametrize(
    ("is_new", "noise", "observations"),
    [(False, 1, "12 held-out runs"), (False, 0, "2 instances"), (True, 1, "2 inst")],
)
def test_only_independent_runs_count_as_observations(is_new, noise, observations):
    cases = [Case(town, seed, is_new) for town in "ab" for seed in range(6) for _gamma in range(2)]
    judged = verdict([90 - noise * case.seed for case in cases], [100] * len(cases), cases, 1)
    assert observations in judged and ("Wilcoxon" in judged) == observations.startswith("12")


@pytest.mark.parametrize(
    ("typed", "message"),
    [
        ("seed=0,1", "There is nothing to tune"),
        ("solver.beta=interval(1,99)", "solver.beta=99.0 must be at most 20"),
        ("solver.betta=interval(1,8)", "Did you mean 'solver.beta'?"),
        ("solver.beta=1,2 gamma=interval(1,2)", "only solver.* settings can"),
        ("solver.beta=1,2 solver=iaco,lr_aco", "one solver at a time"),
        ("solver.beta=1,2 seed=0,1 test.seed=1,2", "must leave out what is tuned on"),
        ("solver.beta=1,2 test.seed=9 test.solver.beta=3", "test.solver.beta cannot be set"),
        ("solver.beta=1,2 test.seed=9 test.solver=iaco", "test.solver cannot be set"),
        ("solver.ants=interval(1.2,1.8)", "takes whole numbers, and there is none from 1.2 to 1.8"),
        ("solver.beta=1,2 trials=3 samples=6", "leaves no room for samples=6"),
        ("solver.beta=1,2 trials=0", "trials=0 must be at least 1"),
        ("solver.beta=1,2 name=iaco", "not the name of a bundled solver"),
    ],
)
def test_a_mistake_is_told_before_any_run(tmp_path, typed, message):
    assert message in refusal(tmp_path, "tune", *typed.split())
