"""Compose conf/ with Hydra, once for each choice of instance, solver and vehicle, and lay a cell's values over it.

Composing for every run, as Hydra's own sweeper does, would take longer than a short run.
"""

import json
import warnings
from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

import yaml
from hydra import compose, initialize_config_dir
from hydra.core.config_store import ConfigStore
from hydra.core.override_parser.types import Quote, QuotedString
from hydra.errors import HydraException
from omegaconf import OmegaConf
from omegaconf.errors import OmegaConfBaseException

from runners.config.catalog import BUNDLED_CONF, GROUPS, check_key, flattened, option_names
from runners.config.grids import Cell
from runners.config.values import Interpolation, marked
from tdglrp import InputError
from tdglrp.internal import DEFAULT_SOLVER, SOLVERS, VEHICLES, settings_of, suggestion

BUILT_IN: dict[str, Any] = {"instance": (), "solver": SOLVERS, "vehicle": VEHICLES}
DEFAULTS = json.loads(json.dumps({name: value for group in GROUPS for name, value in asdict(group()).items()}))


class Composer:
    def __init__(self, conf_folders: Sequence[Path]) -> None:
        self._user_folders = [folder for folder in conf_folders if folder != BUNDLED_CONF]
        self._options = {group: {*known, *option_names(conf_folders, group)} for group, known in BUILT_IN.items()}
        self._composed: dict[tuple[str, ...], tuple[Cell, Cell]] = {}
        _store_defaults()

    def resolve(self, cell: Cell) -> Cell:
        """A cell's settings that differ from the defaults, or that it names. The solver's name is `solver.name`."""
        cell = dict(cell)
        chosen = [group for group in BUILT_IN if str(cell.get(group)) in self._options[group]]
        choices = tuple(f"{key}={cell.pop(key)}" for key in chosen if key != "instance" or not Path(cell[key]).exists())
        if "solver" in cell:
            name = cell["solver.name"] = cell.pop("solver")
            if str(name).isidentifier() and (hint := suggestion(str(name), self._options["solver"])):  # conf/ has more
                raise InputError(f"There is no solver '{name}'.{hint}")
        if "vehicle" in cell:
            hint = suggestion(str(cell["vehicle"]), self._options["vehicle"])
            names = ", ".join(sorted(self._options["vehicle"]))
            raise InputError(f"There is no vehicle '{cell['vehicle']}'.{hint or f' Choose from {names}.'}")
        if choices not in self._composed:
            self._composed[choices] = self._compose(choices)
        whole, changed = self._composed[choices]
        cell = changed | cell
        return _interpolated(cell, whole) if Interpolation in map(type, cell.values()) else cell

    def _compose(self, choices: tuple[str, ...]) -> tuple[Cell, Cell]:
        folders = (QuotedString(f"file://{folder.resolve()}", Quote.single) for folder in self._user_folders)
        search_path = f"hydra.searchpath=[{','.join(folder.with_quotes() for folder in folders)}]"
        try:
            with warnings.catch_warnings(), initialize_config_dir(str(BUNDLED_CONF), version_base="1.3"):
                warnings.simplefilter("ignore")  # Hydra's advice on defaults lists
                config: Any = OmegaConf.to_container(compose("config", [*choices, search_path]))
        except (HydraException, OmegaConfBaseException, yaml.YAMLError, ValueError, OSError) as cause:
            raise InputError(f"{' '.join(choices)} cannot be composed: {' '.join(str(cause).split())[:300]}") from None
        whole = {key: marked(value) for key, value in flattened(config).items()}
        for key in whole:
            check_key(key)
        usual = flattened(DEFAULTS | {"solver": _solver_defaults(whole["solver.name"])})
        changed = {key: value for key, value in whole.items() if key not in usual or usual[key] != value}
        return whole, changed | {"solver.name": whole["solver.name"]}


def _solver_defaults(name: Any) -> dict[str, Any]:
    parameters = settings_of(SOLVERS[name].parameters) if name in SOLVERS else {}
    return {"name": name} | {key: spec.default for key, spec in parameters.items()}


def _store_defaults() -> None:
    store = ConfigStore.instance()
    store.store("settings", DEFAULTS | {"solver": {"name": DEFAULT_SOLVER}})
    for name in SOLVERS:
        store.store(name, _solver_defaults(name), group="solver")
    for name, vehicle in VEHICLES.items():
        store.store(name, asdict(vehicle), group="vehicle")


def _interpolated(cell: Cell, whole: Cell) -> Cell:
    keys = [key for key, value in cell.items() if isinstance(value, Interpolation)]
    text = " ".join(cell[key] for key in keys)
    config = OmegaConf.create()
    try:
        for key, value in (whole | cell).items():
            if key in keys or key.rpartition(".")[2] in text:  # a config of all the settings is slow to make
                OmegaConf.update(config, key, str(value) if isinstance(value, str) else value)
        resolved = flattened(OmegaConf.to_container(config, resolve=True))  # type: ignore[arg-type]
    except OmegaConfBaseException as cause:
        raise InputError(f"{keys[0]}={cell[keys[0]]} cannot be resolved: {str(cause).splitlines()[0]}.") from None
    return cell | {key: resolved.get(key) for key in keys}
