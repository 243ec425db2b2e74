"""`samples=N`: N points of a Latin hypercube in place of a full grid."""

import math
import random
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, get_args

from runners.config.catalog import ALL_SETTINGS
from runners.config.grids import Grid
from runners.config.options import Options, check_run_count
from runners.config.solvers import load_parameters
from runners.config.values import Interval
from tdglrp import InputError
from tdglrp.settings import settings_of

REPLICATIONS = ("seed", "instance", "instance_seed")  # every point is run on all of these


def sampled(grids: list[Grid], options: Options, notes: list[str]) -> list[Grid]:
    """A grid for each point, or without `samples` the grids as they are."""
    if not options.samples:
        if options.sample_seed:
            notes.append("sample_seed changes nothing without samples=N.")
        return grids
    if not any(map(varying, grids)):
        notes.append(f"samples={options.samples} changes nothing, for no setting varies.")
    check_run_count(sum(options.samples * latin_hypercube(grid, 1, 0)[0].size for grid in grids))
    return [point for grid in grids for point in latin_hypercube(grid, options.samples, options.sample_seed)]


def varying(grid: Grid) -> list[str]:
    return [key for key, values in grid.axes.items() if len(values) > 1 or isinstance(values[0], Interval)]


def latin_hypercube(grid: Grid, count: int, seed: int) -> list[Grid]:
    """Each setting's range is cut into `count` equal parts, and each part has one point."""
    keys, columns = varying(grid), {}
    for key in [key for key in keys if key not in REPLICATIONS or isinstance(grid.axes[key][0], Interval)] or keys:
        draws = random.Random(f"{seed} {key}")  # so the order in which the settings are typed does not matter
        parts, values = sorted(range(count), key=lambda _: draws.random()), grid.axes[key]
        if isinstance(values[0], Interval):
            values = [with_type(key, values[0], grid)]
        columns[key] = [[_value(values, part, draws.uniform(0.01, 0.99), count)] for part in parts]
    points = [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
    return [replace(grid, axes=grid.axes | point) for point in points] or [grid]


def with_type(key: str, interval: Interval, grid: Grid) -> Interval:
    """An interval holds whole numbers if its setting takes no others."""
    own = [name for name in grid.axes.get("solver", ()) if "." in str(name) or ":" in str(name)]
    declared = ALL_SETTINGS.copy()
    for name in own:
        declared |= settings_of(load_parameters(name), "solver.")
    kinds = {declared[key].type, *get_args(declared[key].type)} if key in declared else set()
    if not (interval.whole or key.endswith(".count") or (kinds & {int, "int", "int | None"} and float not in kinds)):
        return interval
    if (low := math.ceil(interval.low)) > (high := math.floor(interval.high)):
        raise InputError(f"{key} takes whole numbers, and there is none from {interval.low:g} to {interval.high:g}.")
    return replace(interval, low=low, high=high, whole=True)


def _value(values: Sequence[Any], part: int, place: float, count: int) -> Any:
    """The value at `place`, from 0 to 1, within one of `count` parts of the range."""
    if not isinstance(interval := values[0], Interval):
        return values[int((part + (place if len(values) > count else 0.5)) / count * len(values))]
    low, high = interval.low, interval.high + interval.whole

    def at(share: float) -> float:
        return low * (high / low) ** share if interval.log else low + (high - low) * share

    value, width = at((part + place) / count), at((part + 1) / count) - at(part / count)
    return math.floor(value) if interval.whole else round(value, 3 - math.floor(math.log10(width or 1e-300)))
