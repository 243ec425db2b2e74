"""From settings to a problem."""

import os
from collections.abc import Hashable, Mapping
from dataclasses import replace
from functools import cache
from typing import Any

from tdglrp.errors import InputError, suggestion
from tdglrp.inputs.about import OF_RUNS, Stated, part_of, under
from tdglrp.inputs.account import LAYOUTS, account_for_benchmark, check_column_names, give_account
from tdglrp.inputs.arcs import ARCS, with_arcs
from tdglrp.inputs.assembly import read_tables
from tdglrp.inputs.benchmarks.reading import is_benchmark, load_benchmark
from tdglrp.inputs.defaults import with_defaults
from tdglrp.inputs.locating import BUNDLED, Tables, instance_path
from tdglrp.inputs.overruled import note_overruled, note_unread
from tdglrp.inputs.places import check_together
from tdglrp.inputs.real_roads import on_real_roads
from tdglrp.inputs.sizes import resize
from tdglrp.inputs.speeds import SpeedTable, check_foreign_speeds, next_day_too, profile_of
from tdglrp.inputs.travel_times.finding import is_response, on_travel_times
from tdglrp.model.instance import Instance
from tdglrp.model.problem import Problem
from tdglrp.model.rules import own_rules
from tdglrp.model.vehicles import vehicle_rows
from tdglrp.roads.tables import Arcs
from tdglrp.settings.fields import build, clock_hours, settings_of
from tdglrp.settings.named import with_named_configs
from tdglrp.settings.scenario import Scenario
from tdglrp.settings.source import ANYWHERE, Source


def load(instance: str | os.PathLike[str] = Source.instance, **settings: Any) -> Problem:
    """Load a bundled instance by its name, or a folder, workbook or benchmark file by its path.

    `settings` are those of the command line. A group is a dict, as in `vehicle={"battery_kwh": 60}`.
    A table may be a pandas DataFrame, as in `customers=frame`.
    """
    values = with_named_configs({"instance": instance} | settings)
    known = settings_of(Source) | settings_of(Scenario)
    heads = {name.partition(".")[0] for name in known}
    for key in [key for key in values if key.partition(".")[0] not in heads]:
        raise InputError(f"There is no setting '{key}'.{suggestion(key, known)}")
    frames = {each.name: values[each.name] for each in LAYOUTS if hasattr(values.get(each.name), "itertuples")}
    values |= dict.fromkeys(frames, "<DataFrame>")
    values = under(values, stated_settings(build(Source, part_of(values, ["instance"])).instance))
    of_source = part_of(values, list(vars(Source())))
    scenario = build(Scenario, {key: value for key, value in values.items() if key not in of_source})
    return load_problem(build(Source, of_source), scenario, frames)


def load_problem(source: Source, scenario: Scenario, frames: Mapping[str, Any] | None = None) -> Problem:
    instance = load_instance(source, scenario, frames)
    problem = Problem(instance, with_defaults(instance, source, scenario))
    note_overruled(instance, [scenario])
    return problem


def read_with(source: Source, scenario: Scenario) -> Hashable:
    """All that reading takes from a scenario: the shift, the default speeds, the rules, and the trucks on roads."""
    bans = tuple((zone, charge == "banned") for zone, charge in scenario.zone_charge)
    trucks = source.roads and (scenario.vehicle, scenario.fleet, scenario.given, bans)
    hours = scenario.shift.start, _is_past_midnight(scenario.shift.end) and scenario.shift.end
    own_hours = scenario.fleet and tuple(cell for cell in scenario.fleet if cell[1] == "shift_end")
    return hours, own_hours, scenario.needs_own_numbers, scenario.rules, trucks


@cache  # a sweep asks for each of its scenarios
def _is_past_midnight(clock: str) -> bool:
    return clock_hours(clock) > 24


def load_instance(source: Source, scenario: Scenario, frames: Mapping[str, Any] | None = None) -> Instance:
    """Read and check an instance, and say what was read and what was not."""
    path = instance_path(source.instance)
    if is_benchmark(path):
        instance = load_benchmark(path, source)
        account_for_benchmark(path, instance)
        note_unread(source, instance)
        return instance
    instance = _from_tables(Tables(source, path, frames or {}, own_rules(scenario)), scenario)
    ends = [row.get("shift_end", scenario.shift.end) for row in vehicle_rows(instance, scenario).values()]
    return _with_next_day(instance) if any(map(_is_past_midnight, ends)) else instance


def has_own_tables(source: Source) -> bool:
    """Whether any table with money in it is the user's, and not a bundled one."""
    tables = (source.depots, source.customers, source.orders, source.vehicles, source.tariff)
    return any(tables) or source.chargers not in (None, ANYWHERE) or instance_path(source.instance).parent != BUNDLED


def stated_settings(instance: str) -> Stated:
    """The settings of a run that an instance states, which hold unless the user sets others."""
    try:
        path = instance_path(instance)
    except InputError:  # loading it will say so
        return {}
    return {} if is_benchmark(path) else part_of(Tables(Source(), path).stated, OF_RUNS)


def _from_tables(tables: Tables, scenario: Scenario) -> Instance:
    source = tables.source
    if source.roads and (source.arcs or source.travel_times):
        other = "arcs" if source.arcs else "travel_times"
        raise InputError(f"Set roads= or {other}=, not both: each of them gives all the arcs.")
    if source.roads and tables.planar:
        raise InputError(f"roads= needs sites with lon and lat, and those of {tables.name} are on a plane.")
    check_column_names(tables)
    base, speeds, sites = read_tables(tables, scenario)
    if not source.roads:
        base = _with_given_arcs(tables, base, speeds)
    check_together(sites, arcs_given=isinstance(base.roads, Arcs))
    give_account(tables, base)
    note_unread(source, base)
    check_foreign_speeds(base, source, scenario.needs_own_numbers)
    instance = resize(base, source.size, source.depot_count, source.instance_seed)  # on roads it may grow
    return on_real_roads(instance, source, scenario, speeds) if source.roads else instance


def _with_given_arcs(tables: Tables, base: Instance, speeds: SpeedTable) -> Instance:
    sheets = [] if is_response(tables.source.arcs) and not tables.source.travel_times else tables.find(ARCS)
    if given := on_travel_times(tables, sheets, base, speeds) or with_arcs(tables, sheets, base, speeds):
        return given
    speeds.require(tables.settings.synthetic.ladder_class, "the synthetic roads (synthetic.ladder_class)")
    return base


def _with_next_day(instance: Instance) -> Instance:
    """In the paper's model, which has Beijing's speeds, the last period never ends."""
    speeds = instance.speeds if profile_of(instance) == "beijing" else next_day_too(instance.speeds)
    return replace(instance, speeds=speeds, tariff=instance.tariff and next_day_too(instance.tariff))
