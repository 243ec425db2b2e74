"""From settings to a problem."""

import os
from collections.abc import Hashable, Mapping
from dataclasses import replace
from functools import cache
from pathlib import Path
from typing import Any

from tdglrp.errors import InputError, suggestion
from tdglrp.inputs.about import OF_SCENARIO, Stated, part_of, under
from tdglrp.inputs.account import LAYOUTS, account_for_benchmark, check_column_names, give_account
from tdglrp.inputs.arcs import ARCS, find_arcs, read_vehicle_arcs
from tdglrp.inputs.assembly import read_tables
from tdglrp.inputs.benchmarks.reading import is_benchmark, load_benchmark
from tdglrp.inputs.locating import Tables, instance_path
from tdglrp.inputs.overruled import note_overruled, note_unread
from tdglrp.inputs.places import check_together
from tdglrp.inputs.real_roads import on_real_roads
from tdglrp.inputs.sizes import resize
from tdglrp.inputs.speed_profiles import note_foreign_speeds
from tdglrp.inputs.speeds import SpeedTable
from tdglrp.inputs.travel_times.finding import is_response, on_travel_times
from tdglrp.model.arcs import Arcs
from tdglrp.model.instance import Instance
from tdglrp.model.problem import Problem
from tdglrp.settings.fields import build, clock_hours, settings_of
from tdglrp.settings.named import with_named_configs
from tdglrp.settings.scenario import Scenario
from tdglrp.settings.source import Source


def load(instance: str | os.PathLike[str] = Source.instance, **settings: Any) -> Problem:
    """Load a bundled instance by its name, or a folder, workbook or benchmark file by its path.

    `settings` are those of the command line. A group is a dict, as in `vehicle={"battery_kwh": 60}`.
    A table may be a pandas DataFrame, as in `customers=frame`.
    """
    source: dict[str, Any] = {}
    scenario: dict[str, Any] = {}
    for key, value in with_named_configs({"instance": instance} | settings).items():
        head = key.partition(".")[0]
        if head not in Source.__dataclass_fields__ | Scenario.__dataclass_fields__:
            known = settings_of(Source) | settings_of(Scenario)
            raise InputError(f"There is no setting '{key}'.{suggestion(key, known)}")
        (source if head in Source.__dataclass_fields__ else scenario)[key] = value
    frames = {each.name: source[each.name] for each in LAYOUTS if hasattr(source.get(each.name), "itertuples")}
    origin = build(Source, source | dict.fromkeys(frames, "<DataFrame>"))
    conditions = build(Scenario, under(scenario, stated_settings(origin.instance)))
    problem = Problem(load_instance(origin, conditions, frames), conditions)
    note_overruled(problem.instance, [conditions])
    return problem


def read_with(source: Source, scenario: Scenario) -> Hashable:
    """All that reading takes from a scenario: whether a window may pass midnight, and the trucks on real roads."""
    return _is_past_midnight(scenario.shift.end), source.roads and (scenario.vehicle, scenario.fleet)


@cache  # a sweep asks for each of its scenarios
def _is_past_midnight(clock: str) -> bool:
    return clock_hours(clock) > 24


def load_instance(source: Source, scenario: Scenario, frames: Mapping[str, Any] | None = None) -> Instance:
    """Read and check an instance, and say what was read and what was not."""
    path = instance_path(source.instance)
    if is_benchmark(path):
        instance = load_benchmark(path, source)
        account_for_benchmark(path, instance)
        note_unread(source)
        return instance
    return _from_tables(Tables(source, path, frames or {}), scenario)


def stated_settings(instance: str) -> Stated:
    """The scenario's settings that an instance states, which hold unless the user sets others."""
    try:
        path = instance_path(instance)
    except InputError:  # loading it will say so
        return {}
    return {} if is_benchmark(path) else part_of(Tables(Source(), path).stated, OF_SCENARIO)


def _from_tables(tables: Tables, scenario: Scenario) -> Instance:
    source = tables.source
    if source.roads and (source.arcs or source.travel_times):
        other = "arcs" if source.arcs else "travel_times"
        raise InputError(f"Set roads= or {other}=, not both: each of them gives all the arcs.")
    if source.roads and tables.planar:
        raise InputError(f"roads= needs sites with lon and lat, and those of {tables.name} are on a plane.")
    check_column_names(source)
    base, speeds, sites = read_tables(tables, night=clock_hours(scenario.shift.end) > 24)
    if not source.roads:
        base = _with_given_arcs(tables, base, speeds)
    check_together(sites, arcs_given=isinstance(base.roads, Arcs))
    give_account(tables, base)
    note_foreign_speeds(base, source)
    if source.roads:  # after resizing: the arcs follow from the places, so the instance may grow
        extract = Path(source.roads).expanduser()
        return on_real_roads(_resized(base, source), extract, source, scenario, speeds)
    return _resized(base, source)


def _with_given_arcs(tables: Tables, base: Instance, speeds: SpeedTable) -> Instance:
    sheets = [] if is_response(tables.source.arcs) and not tables.source.travel_times else tables.find(ARCS)
    if timed := on_travel_times(tables, sheets, base, speeds):
        return timed
    own_roads = {} if tables.source.arcs else read_vehicle_arcs(tables, base, speeds)
    if arcs := find_arcs(tables, sheets, base, speeds):
        return replace(base, roads=arcs, vehicle_roads=own_roads or None)
    speeds.require(tables.settings.synthetic.ladder_class, "the synthetic roads (synthetic.ladder_class)")
    return base


def _resized(base: Instance, source: Source) -> Instance:
    return resize(base, source.size, source.depot_count, source.instance_seed)
