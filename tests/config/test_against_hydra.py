"""A command gives the same configs here as under `@hydra.main`."""

import json
import os
import shlex
import subprocess
import sys
from pathlib import Path

import pytest
import yaml

from runners.config.catalog import solver_defaults
from tdglrp.settings import flattened
from tests.sweep.harness import ROOT, tdglrp

GLOBAL = "# @package _global_\n"
FILES = {
    "experiment/plus": GLOBAL + "defaults:\n- override /solver: tsi_plus\nsolver: {iterations: 3}\ntime_limit: 5",
    "experiment/truck": GLOBAL + "defaults:\n- override /vehicle: light_truck\nvehicle: {battery_kwh: 70}\nsize: 9",
    "experiment/child": GLOBAL + "defaults: [truck, /traffic: rush, _self_]\nsize: 11\ncarbon_price: 50",
    "experiment/late": GLOBAL + "defaults: [_self_, /traffic: rush]\ngamma: 3\nlower_bound: yes\nremark: a, b\n"
    "output: ${remark}",
    "experiment/swept": GLOBAL + "seed: 9\nhydra:\n  mode: MULTIRUN\n  sweeper:\n    params:\n"
    "      seed: range(2)\n      +traffic: rush",
    "experiment/linked": GLOBAL + "n: 12\nsize: ${n}\nvehicle:\n  charge_kw: ${.battery_kwh}\n"
    "seed: ${oc.decode:${oc.env:CORPUS_SEED,1}}\noutput: out/${hydra:runtime.choices.experiment}",
    "traffic/rush": GLOBAL + "gamma: 1.6\nshift: {end: '18:00'}",
    "traffic/calm": GLOBAL + "gamma: 0.8",
    "traffic/weather/snow": GLOBAL + "vehicle: {rolling_friction: 0.2}",
    "costs/dear": "driving_per_h: 1e2",
    "prices/high": "vehicle_per_day: 999",
    "solver/wide": "defaults: [iaco]\nants: 7",
    "study": "defaults: [config, traffic: calm, override solver: tsi_plus, _self_]\nsolver: {patience: 2}",
    "own": "defaults: [settings, solver: wide, traffic: '???', optional nothing: here, _self_]\nseed: 6",
}
CORPUS = [
    "+experiment=plus",
    "+experiment=plus solver=iaco ~time_limit ++seed=2",
    "+experiment=truck vehicle=small_battery ~vehicle.payload_kg",
    "+experiment=child",
    "+experiment=late",
    "+experiment=[plus,truck] +traffic=rush",
    "+experiment=swept",
    "+experiment=linked vehicle.battery_kwh=88 +m=3 'max_vehicles=${m}'",
    "-m +traffic=glob(*,exclude=r*) +traffic/weather=snow +costs=dear seed=sort(3,1)",
    "+prices@costs=high vehicle={battery_kwh:61} synthetic.ladder_km.0=0.25 open=[D1,D2] gamma=float(2)",
    "-m solver=wide,quick ++solver.beta=2 instance=beijing_150",
    "-cn study",
    "-cn study ~traffic solver=lr_aco",
    "-cn own -m traffic=rush,calm",
]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("corpus")
    for name, text in FILES.items():
        (folder / "mine" / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / "mine" / f"{name}.yaml").write_text(text)
    return folder


def words(command):
    return ["--config-dir", "mine", *shlex.split(command)]


@pytest.fixture(scope="module")
def by_hydra(folder):
    flags_first = [sorted(words(command), key=lambda word: "=" in word or word[0] == "~") for command in CORPUS]
    command = [sys.executable, Path(__file__).with_name("hydra_app.py"), json.dumps(flags_first)]
    done = subprocess.run(command, cwd=folder, env=os.environ | {"PYTHONPATH": str(ROOT)}, capture_output=True)
    assert done.returncode == 0, done.stderr.decode()
    return dict(zip(CORPUS, json.loads(done.stdout), strict=True))


def test_the_corpus(folder, by_hydra):
    """One test, so that one process runs Hydra. A key that Hydra's config lacks has its default here."""
    defaults = yaml.safe_load(tdglrp(folder, "--cfg", "job").out) | {"solver": {}}
    for command in CORPUS:
        outcome = tdglrp(folder, *words(command), "--cfg", "job")
        assert outcome.status == 0, (command, outcome.err)
        theirs = [
            flattened(defaults | {"solver": solver_defaults(job["solver"]["name"])}) | flattened(job)
            for job in by_hydra[command]
        ]
        assert [flattened(config) for config in yaml.load_all(outcome.out, yaml.CSafeLoader)] == theirs != [], command
