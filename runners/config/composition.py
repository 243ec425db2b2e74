"""Compose the config with Hydra, once for each choice of groups.

Composing for every run, as Hydra's own sweeper does, would take longer than a short run.
"""

import re
import warnings
from argparse import Namespace
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import yaml
from hydra.core.object_type import ObjectType
from hydra.errors import ConfigCompositionException, HydraException
from hydra.types import RunMode
from omegaconf import OmegaConf
from omegaconf.errors import OmegaConfBaseException

from runners.config import hydra_loader as sources
from runners.config.catalog import BUILT_IN_OPTIONS, SETTINGS, solver_defaults
from runners.config.experiments import ExperimentFile, find_experiment, yaml_files
from runners.config.grids import Cell, Overrides
from runners.config.hydra_loader import Loader
from runners.config.values import marked, quoted
from tdglrp import InputError
from tdglrp.errors import suggestion
from tdglrp.settings import BUNDLED_CONF, Source, conf_folders, flattened, option_names

Choices = tuple[tuple[str, Any], ...]  # each group with its option: a name, a tuple of names, or None

DEFAULTS = flattened(sources.BUILT_IN["settings"])
_GROUP_IN_ERROR = re.compile(
    r"(?:Multiple values for |use \+|Could not delete '|^)([^\s=']+?)(?:\. To|=|'\. No| appears)"
)


class Composition(NamedTuple):
    whole: Cell
    changed: Cell  # what differs from the defaults, or is written in a file
    choices: Mapping[str, str]  # the option of each group that has one
    files: Sequence[ExperimentFile]  # in the order in which they were merged
    hydra: Cell  # Hydra's own config
    config_name: str
    overrides: Sequence[str]  # with which Hydra composed it


_of_bundled_files: dict[Choices, Composition] = {}  # these stay the same for every request of a process


class Composer:
    """As in Hydra, the folder of --config-path comes before the bundled one, and that of --config-dir after it."""

    def __init__(self, flags: Namespace, typed: Overrides) -> None:
        first = conf_folders(flags.config_path)[1:2] if flags.config_path else []
        self.folders = list(dict.fromkeys([*first, *conf_folders(flags.config_dir)]))
        self._typed, self.primary = typed, _primary_config(flags, self.folders)
        self._options: dict[str, list[str]] = {}
        self.config_name = sources.name_by_path(self.primary, sources.OVER_DEFAULTS) if self.primary else "config"
        has_own_files = self.primary or typed.for_hydra or "experiment" in typed.axes or self.folders != [BUNDLED_CONF]
        self._composed = {} if has_own_files else _of_bundled_files

    def options(self, key: str) -> list[str]:
        """The options of the config group that a key names, if it names one."""
        if key not in self._options:
            group = key.partition("@")[0]
            names = [*BUILT_IN_OPTIONS.get(group, ()), *option_names(self.folders, group)] if "." not in group else []
            searchpath = [word for word in self._typed.for_hydra if word.startswith("hydra.searchpath=")]
            if (self.primary or searchpath) and "." not in group:  # either may name more folders
                name = sources.name_by_path(self.primary) if self.primary else "config"
                names += explained(Loader(self.folders).get_group_options, group, ObjectType.CONFIG, name, searchpath)
            self._options[key] = list(dict.fromkeys(names))
        return self._options[key]

    def choose(self, cell: Cell) -> tuple[Choices, Cell]:
        """Split a cell into its choices of groups and its values."""
        choices: dict[str, Any] = {}
        values: Cell = {}
        for key, value in cell.items():
            if isinstance(value, dict):
                values |= flattened(value, f"{key}.")
            elif not self.options(key) and key != "experiment":
                values[key] = value
            elif self._is_option(key, value):
                choices[key] = tuple(map(str, value)) if isinstance(value, list) else value and str(value)
            elif key in SETTINGS:
                values[key] = value
                choices |= {key: Source.instance} if key == "instance" else {}  # in place of an experiment's choice
            else:
                raise self._no_option(key, value)
        return tuple(sorted(choices.items(), key=lambda choice: choice[0] not in BUILT_IN_OPTIONS)), values

    def compose(self, choices: Choices, *, partial: bool = False) -> Composition:
        """With `partial`, a group that has no default may be left open."""
        if choices not in self._composed:
            try:
                self._composed[choices] = explained(self._with_hydra, choices, RunMode.RUN)
            except InputError as error:
                if partial and "You must specify" in str(error):
                    return explained(self._with_hydra, choices, RunMode.MULTIRUN)
                raise
        return self._composed[choices]

    def _is_option(self, key: str, value: Any) -> bool:
        if value is None:
            return key not in SETTINGS
        if isinstance(value, list):
            return key not in SETTINGS and bool(value) and all(self._is_option(key, name) for name in value)
        path = f"{key}/{value}"
        has_file = key not in SETTINGS and sources.config_file(path, self.folders)
        is_listed = has_file or sources.is_own_solver(path) or str(value) in self.options(key)
        return bool(is_listed) and not (key == "instance" and Path(str(value)).exists())

    def _no_option(self, key: str, value: Any) -> InputError:
        own = ", or name your own as module.attribute" * (key == "solver")
        hint = suggestion(str(value), self.options(key)) or f" Choose from {', '.join(self.options(key))}{own}."
        return InputError(f"There is no {key} '{value}'.{hint}")

    def _with_hydra(self, choices: Choices, mode: RunMode) -> Composition:
        """Hydra wants + for a group that the defaults list lacks, and refuses it for the rest. Here either will do."""
        name, chosen, tried = self.config_name, dict(choices), set[str]()
        added = (self._typed.added | {"experiment"}) - BUILT_IN_OPTIONS.keys()
        while True:
            overrides = [_override(key, option, key in added) for key, option in chosen.items()] + self._typed.for_hydra
            loader = Loader(self.folders)
            try:
                config: Any = OmegaConf.to_container(loader.load_configuration(name, overrides, mode))
                break
            except ConfigCompositionException as error:
                key = group[1] if (group := _GROUP_IN_ERROR.search(str(error))) else None
                twice = re.search("Multiple values|more than once", str(error))
                if key in chosen and chosen[key] is None:
                    del chosen[key]
                elif key in chosen and key not in tried and bool(twice) == (key in added):
                    added, tried = added ^ {key}, tried | {key}
                elif twice and name.startswith(sources.OVER_DEFAULTS):  # the user's primary config chooses its groups
                    name, tried = sources.ANYWHERE + name.removeprefix(sources.OVER_DEFAULTS), set()
                else:
                    raise
        hydra = flattened(config.pop("hydra"))
        whole = DEFAULTS | {key: marked(value) for key, value in flattened(config).items()}
        written = {key: whole[key] for key in loader.written if key in whole}
        prefix = "runtime.choices."
        options = {key.removeprefix(prefix): value for key, value in hydra.items() if key.startswith(prefix) and value}
        options = {key: value for key, value in options.items() if not key.startswith("hydra/")}
        hydra["job.config_name"] = self.primary.stem if self.primary else "config"
        return Composition(whole, _changed(whole) | written, options, loader.experiments, hydra, name, overrides)


def _primary_config(flags: Namespace, folders: Sequence[Path]) -> Path | None:
    """The user's own, by --config-name or --config-path."""
    if flags.config_name is None:
        return next(iter(yaml_files("config", [Path(flags.config_path)])), None) if flags.config_path else None
    places = [Path(name) for name in (flags.config_path, flags.config_dir, ".", "conf") if name is not None]
    if (files := yaml_files(flags.config_name, places)) or flags.config_name.removesuffix(".yaml") == "config":
        return next(iter(files), None)
    try:
        return find_experiment(flags.config_name, folders)
    except InputError:
        looked = " or ".join(map(str, places))
        raise InputError(f"--config-name {flags.config_name}: there is no such YAML file in {looked}.") from None


def _override(key: str, option: Any, add: bool) -> str:
    if option is None:
        return f"~{key}"
    value = f"[{','.join(map(quoted, option))}]" if isinstance(option, tuple) else quoted(option)
    return f"{'+' * add}{key}={value}"


def _changed(whole: Cell) -> Cell:
    usual = DEFAULTS | flattened(solver_defaults(whole["solver.name"]), "solver.")
    return {key: value for key, value in whole.items() if key == "solver.name" or (key, value) not in usual.items()}


def explained(function: Any, *arguments: Any) -> Any:
    """Call Hydra, and tell its errors in a line."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # Hydra's advice on defaults lists
            return function(*arguments)
    except (InputError, BrokenPipeError):
        raise
    except RecursionError:
        raise InputError("The config cannot be composed: a defaults list goes in a circle.") from None
    except (HydraException, OmegaConfBaseException, yaml.YAMLError, ValueError, OSError) as cause:
        text = " ".join(str(cause if str(cause) else cause.__cause__).partition("Config search path")[0].split())
        by_path = rf"(experiment/)?({sources.ANYWHERE}|{sources.OVER_DEFAULTS})[\w%-]+"
        text = re.sub(by_path, lambda name: str(sources.config_file(name[0], [])), text)
        raise InputError(f"The config cannot be composed: {text[:400]}") from None
