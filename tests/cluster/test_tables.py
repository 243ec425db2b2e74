"""An instance's tables are built once, shared, and released."""

import sys

import pytest

import tdglrp
from benchmarks.sweep_memory import actor_mb
from runners.cluster import pool
from runners.store import Origin, ResultWriter, RunSpec, SolverChoice
from runners.sweep import instances
from tdglrp.inputs.loading import load_instance
from tdglrp.settings.run import Run
from tdglrp.settings.scenario import Scenario
from tdglrp.settings.source import Source
from tests.sweep.harness import ROOT


@pytest.mark.skipif(sys.platform != "linux", reason="It reads /proc.")
def test_an_actor_s_private_memory_does_not_grow_with_the_tables(monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    small, large = actor_mb([20, 2000])
    assert large["tables"] > 32
    assert large["private"] - small["private"] < large["tables"] / 4
    assert large["shared"] - small["shared"] > large["tables"] * 3 / 4


def test_tables_are_put_once_when_first_needed_and_released_after_the_last_run(monkeypatch):
    put, loaded = [], {case.digest: case for case in (tdglrp.load(size=size).instance for size in (5, 6))}
    monkeypatch.setattr(pool.ray, "put", lambda instance: put.append(instance) or len(put))
    specs = [RunSpec(Origin.of(case), run=Run(seed)) for case in loaded.values() for seed in range(3)]
    waiting, held = pool.RunQueue(specs, loaded.get, lambda spec: False), []
    for spec in specs:
        waiting.instance_of(spec)
        waiting.finish(spec)
        held.append(list(waiting.tables.values()))
    assert held == [[1], [1], [], [2], [2], []]
    assert ["arcs" in vars(instance) for instance in (*put, *loaded.values())] == [True, True, False, False]


@pytest.mark.parametrize(("solver", "tabled"), [("tsi_plus", False), ("iaco", True)])
def test_a_large_table_is_built_only_for_solvers_that_read_it(monkeypatch, solver, tabled):
    monkeypatch.setattr(pool.ray, "put", lambda instance: instance)
    instance = tdglrp.load(size=800).instance
    spec = RunSpec(Origin.of(instance), solver=SolverChoice.of(solver))
    assert ("arcs" in vars(pool.RunQueue([spec], lambda digest: instance, bool).instance_of(spec))) == tabled


def test_instances_that_the_driver_has_no_room_for_come_back_from_the_result_folder(tmp_path, monkeypatch):
    monkeypatch.setattr(instances, "KEPT_BYTES", 0)
    reads = []
    cache = instances.InstanceCache(lambda source, given: reads.append(source.size) or load_instance(source, given))
    sources = [Source(size=size) for size in (5, 6, 7)]
    specs = [RunSpec(Origin.of(cache.read(source, Scenario()), source)) for source in sources]
    cache.archive(specs, ResultWriter(tmp_path))
    assert [cache.get(spec.origin.digest).digest for spec in specs] == [spec.origin.digest for spec in specs]
    assert reads == [5, 6, 7, 6, 7]
