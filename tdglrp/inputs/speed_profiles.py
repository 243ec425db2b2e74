"""Speeds that are not a table of the user's: bundled profiles, and the classes of roads with a speed limit."""

from collections.abc import Mapping
from functools import cache
from typing import Any

import numpy as np

from tdglrp.errors import InputError
from tdglrp.inputs.about import SPEED_LIMITS, part_of
from tdglrp.inputs.files import note
from tdglrp.inputs.locating import BUNDLED, SPEED_PROFILES, Tables
from tdglrp.inputs.reading import is_empty
from tdglrp.inputs.speeds import OSM_CLASSES, SPEEDS, SpeedTable, read_speeds
from tdglrp.model.instance import Instance, Speeds
from tdglrp.settings.limits import MAX_ROAD_CLASSES
from tdglrp.settings.source import Source

BEIJING_LON, BEIJING_LAT = (115.4, 117.5), (39.4, 41.1)  # the municipality


@cache
def profile(name: str) -> SpeedTable:
    tables = Tables(Source(speeds=str(SPEED_PROFILES[name])), BUNDLED / "beijing")
    return read_speeds(tables, tables.require(SPEEDS))


def speeds_of(tables: Tables, own_numbers: bool) -> SpeedTable:
    """The user's own tables are read on top of the bundled Beijing, whose speeds are then a default like any other."""
    is_set = tables.is_set(SPEEDS)
    beijings = tables.path == SPEED_PROFILES["beijing"].parent and not is_set
    sheets = [] if beijings and own_numbers else tables.find(SPEEDS)
    if not sheets or (sheets[0].title and not is_set and is_empty(sheets, SPEEDS)):
        return _with_stated_limits(profile("city" if own_numbers else "beijing"), tables.stated)
    return _with_stated_limits(read_speeds(tables, sheets), tables.stated)


def profile_of(instance: Instance) -> str:
    """The bundled profile that has these speeds, if one does. Real roads add classes, and a night adds periods."""
    start_h, speed_kmh = instance.speeds
    day = start_h[start_h < 24], speed_kmh[start_h < 24, : len(OSM_CLASSES)]
    return next((name for name in SPEED_PROFILES if all(map(np.array_equal, day, profile(name).speeds))), "")


def has_travel_times(instance: Instance) -> bool:
    """With a class for each pair of sites, and so more than a table of speeds holds."""
    return instance.speeds.speed_kmh.shape[1] > MAX_ROAD_CLASSES and not instance.streets


def check_foreign_speeds(instance: Instance, source: Source, own_numbers: bool) -> None:
    """Beijing's speeds also come with its tables and with a template, so they are known by their values."""
    bounds = zip((instance.lon, instance.lat), (BEIJING_LON, BEIJING_LAT), strict=True)
    at_home = instance.coordinates != "plane" and all(low <= np.median(at) <= high for at, (low, high) in bounds)
    if at_home or source.speeds or profile_of(instance) != "beijing":
        return
    cause = f"The speeds are Beijing's, and the sites of {instance.name} are not in Beijing."
    advice = "Give your own with speeds=FILE or travel_times=FILE, or take a generic city's with speeds=city."
    if own_numbers:
        raise InputError(f"{cause} {advice} Without a table of speeds, that is the default.")
    note(f"{cause} {advice}")


def with_limits(speeds: Speeds, limited: np.ndarray) -> Speeds:
    """Add a class for each row of (class, km/h): that class's speeds, but none above the limit."""
    capped = np.minimum(speeds.speed_kmh[:, limited[:, 0].astype(int)], limited[:, 1])
    return Speeds(speeds.start_h, np.hstack([speeds.speed_kmh, capped]))


def limits_to_state(instance: Instance) -> dict[int, list[float]]:
    """For an export: by limited class, the class that it follows and its km/h. So they follow other speeds too."""
    limited = instance.streets.get("limited", np.zeros((0, 2))).tolist()
    first = instance.speeds.speed_kmh.shape[1] - len(limited) + 1
    return {number: [int(base) + 1, kmh] for number, (base, kmh) in enumerate(limited, first)}


def _with_stated_limits(table: SpeedTable, stated: Mapping[str, Any]) -> SpeedTable:
    if not (limits := part_of(stated, [SPEED_LIMITS])):
        return table
    try:
        rows = np.array(sorted((int(name.partition(".")[2]), *pair) for name, pair in limits.items()), float)
        number, base, kmh = rows.T
        in_order = (np.diff(number) == 1).all() and number[-1] <= MAX_ROAD_CLASSES
        if not (in_order and (base < number[0]).all() and (kmh >= 1).all()):
            raise ValueError
    except (ValueError, TypeError):
        raise InputError(f"{SPEED_LIMITS} should give the last road classes, each as in '7: [3, 50.0]'.") from None
    table.require(base.astype(int).tolist(), SPEED_LIMITS)
    columns = np.minimum(np.arange(int(number[0]) - 1), table.speeds.speed_kmh.shape[1] - 1)
    speeds = with_limits(Speeds(table.speeds.start_h, table.speeds.speed_kmh[:, columns]), rows[:, 1:] - [1, 0])
    return table._replace(speeds=speeds, classes=sorted({*table.classes, *map(int, number)}))
