"""From settings to a problem."""

import csv
import os
from pathlib import Path
from typing import Any

import numpy as np

from tdglrp.errors import InputError, suggestion
from tdglrp.inputs.clrp import read_clrp
from tdglrp.inputs.sizes import resize
from tdglrp.model.instance import Customers, Depots, Instance, Speeds
from tdglrp.model.problem import Problem
from tdglrp.settings.fields import build, clock_hours, setting_names
from tdglrp.settings.scenario import Scenario
from tdglrp.settings.source import Source
from tdglrp.settings.vehicle import Vehicle

_PACKAGE = Path(__file__).parents[1]
BUNDLED = _PACKAGE / "bundled" if (_PACKAGE / "bundled").is_dir() else _PACKAGE.parent / "instances"


def load(instance: str | os.PathLike[str] = Source.instance, **settings: Any) -> Problem:
    """Load a bundled instance by its name, or a folder, workbook or CLRP file by its path.

    `settings` are those of the command line. A group is a dict, as in `vehicle={"battery_kwh": 60}`.
    """
    source: dict[str, Any] = {"instance": instance}
    scenario: dict[str, Any] = {}
    for key, value in settings.items():
        head = key.partition(".")[0]
        if head not in Source.__dataclass_fields__ | Scenario.__dataclass_fields__:
            known = setting_names(Source) + setting_names(Scenario)
            raise InputError(f"There is no setting '{key}'.{suggestion(key, known)}")
        (source if head in Source.__dataclass_fields__ else scenario)[key] = value
    conditions = build(Scenario, scenario)
    return Problem(load_instance(build(Source, source), conditions.vehicle), conditions)


def load_instance(source: Source, vehicle: Vehicle) -> Instance:
    """Read and check an instance. The vehicle matters only with `source.roads`, for the roads that it may use."""
    folder = BUNDLED / source.instance if (BUNDLED / source.instance).is_dir() else Path(source.instance)
    if folder.suffix == ".dat":
        return resize(read_clrp(folder), source.size, source.depot_count, source.instance_seed)

    def rows(path: Path) -> list[dict[str, str]]:
        return list(csv.DictReader(path.read_text().splitlines()))

    def column(table: list[dict[str, str]], name: str, default: float = 0.0, read: Any = float) -> np.ndarray:
        return np.array([read(row[name]) if row.get(name) else default for row in table])

    d, c, s = rows(folder / "depots.csv"), rows(folder / "customers.csv"), rows(BUNDLED / "beijing/speeds.csv")
    depots = Depots(
        tuple(row["id"] for row in d),
        *(column(d, name) for name in Depots._fields[1:-1]),
        column(d, "handling_per_kg", np.nan),
    )
    customers = Customers(
        tuple(row["id"] for row in c),
        *(column(c, name) for name in Customers._fields[1:-2]),
        column(c, "earliest", -np.inf, clock_hours),
        column(c, "latest", np.inf, clock_hours),
    )
    speeds = Speeds(column(s, "start", read=clock_hours), np.stack([column(s, k) for k in "123456"], axis=1))
    base = Instance(folder.name, depots, customers, speeds, source.synthetic, "gcj02")
    return resize(base, source.size, source.depot_count, source.instance_seed)
