"""From settings to a problem."""

import os
from collections.abc import Hashable
from dataclasses import replace
from pathlib import Path
from typing import Any

from tdglrp.errors import InputError, suggestion
from tdglrp.inputs.arcs import ARCS, read_arcs
from tdglrp.inputs.benchmarks.reading import is_benchmark, load_benchmark
from tdglrp.inputs.locating import Tables, instance_path
from tdglrp.inputs.real_roads import on_real_roads
from tdglrp.inputs.sites import CUSTOMERS, DEPOTS, read_sites
from tdglrp.inputs.sizes import resize
from tdglrp.inputs.speeds import SPEEDS, read_speeds
from tdglrp.model.instance import Instance
from tdglrp.model.problem import Problem
from tdglrp.settings.fields import build, clock_hours, settings_of
from tdglrp.settings.scenario import Scenario
from tdglrp.settings.source import Source


def load(instance: str | os.PathLike[str] = Source.instance, **settings: Any) -> Problem:
    """Load a bundled instance by its name, or a folder, workbook or benchmark file by its path.

    `settings` are those of the command line. A group is a dict, as in `vehicle={"battery_kwh": 60}`.
    """
    source: dict[str, Any] = {"instance": instance}
    scenario: dict[str, Any] = {}
    for key, value in settings.items():
        head = key.partition(".")[0]
        if head not in Source.__dataclass_fields__ | Scenario.__dataclass_fields__:
            known = settings_of(Source) | settings_of(Scenario)
            raise InputError(f"There is no setting '{key}'.{suggestion(key, known)}")
        (source if head in Source.__dataclass_fields__ else scenario)[key] = value
    conditions = build(Scenario, scenario)
    return Problem(load_instance(build(Source, source), conditions), conditions)


def read_with(source: Source, scenario: Scenario) -> Hashable:
    """All that reading takes from a scenario: whether a window may pass midnight, and the trucks on real roads."""
    return clock_hours(scenario.shift.end) > 24, source.roads and (scenario.vehicle, scenario.fleet)


def load_instance(source: Source, scenario: Scenario) -> Instance:
    """Read and check an instance."""
    path = instance_path(source.instance)
    if is_benchmark(path):
        return load_benchmark(path, source)
    return _from_tables(Tables(source, path), scenario)


def _from_tables(tables: Tables, scenario: Scenario) -> Instance:
    source = tables.source
    if source.roads and source.arcs:
        raise InputError("Set roads= or arcs=, not both: each of them gives all the arcs.")
    depots, customers = read_sites(tables.require(DEPOTS), tables.require(CUSTOMERS))
    speeds = read_speeds(tables.find(SPEEDS) or Tables(Source(), instance_path(Source.instance)).require(SPEEDS))
    base = Instance(tables.name, depots, customers, speeds.speeds, tables.synthetic, tables.coordinates)
    if source.roads:  # after resizing: the arcs follow from the places, so the instance may grow
        extract = Path(source.roads).expanduser()
        return on_real_roads(_resized(base, source), extract, source, scenario, speeds)
    if arc_sheets := tables.find(ARCS):
        base = replace(base, roads=read_arcs(arc_sheets, depots, customers, speeds, tables.synthetic))
    else:
        speeds.require(tables.synthetic.ladder_class, "the synthetic roads (synthetic.ladder_class)")
    return _resized(base, source)


def _resized(base: Instance, source: Source) -> Instance:
    return resize(base, source.size, source.depot_count, source.instance_seed)
