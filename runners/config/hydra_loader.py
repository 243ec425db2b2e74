"""Hydra, set up with our config files and defaults. It needs no GlobalHydra, which the caller may be using."""

import io
import os
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any, cast
from urllib.parse import quote, unquote

from hydra import version
from hydra._internal.config_loader_impl import ConfigLoaderImpl
from hydra._internal.utils import create_config_search_path
from hydra.core.object_type import ObjectType
from hydra.core.plugins import Plugins
from hydra.core.utils import JobRuntime, setup_globals
from hydra.plugins.config_source import ConfigResult, ConfigSource
from omegaconf import OmegaConf

from runners.config.catalog import BUILT_IN_OPTIONS, built_in_configs
from runners.config.experiments import ExperimentFile, as_text, bundled_last, find_experiment, naming
from runners.config.values import for_omegaconf
from tdglrp.settings import BUNDLED_CONF, flattened, package_of, with_text_kept

ANYWHERE = "file:"  # starts the name of a file by its path
OVER_DEFAULTS = "over:"  # the same, for a primary config that is laid over the bundled one
BUILT_IN = built_in_configs()


class Loader(ConfigLoaderImpl):
    """Hydra's own, which also notes what it merges: the experiment files, and the keys that any file sets."""

    def __init__(self, folders: Sequence[Path]) -> None:
        if not version.base_at_least("1.2"):
            version.setbase("1.3")
        setup_globals()
        if JobRuntime().conf.get("name") in (None, "UNKNOWN_NAME"):
            JobRuntime().set("name", "tdglrp")
        Plugins.instance().register(ConfFolders)
        paths = os.pathsep.join(quote(os.fsencode(folder)) for folder in folders)
        super().__init__(create_config_search_path(f"{ConfFolders.scheme()}://{paths}"))
        self._folders = folders
        self.experiments: list[ExperimentFile] = []
        self.written: list[str] = []

    def _load_single_config(self, default: Any, repo: Any) -> ConfigResult:
        loaded, file = super()._load_single_config(default, repo), config_file(default.config_path, self._folders)
        if file and may_sweep(default.config_path, file) and not default.package:
            self.experiments.append(ExperimentFile(file, self._folders))
        if file or loaded.provider.startswith("hydra.searchpath"):
            self.written += flattened(cast(dict, OmegaConf.to_container(loaded.config)))
        return loaded


class ConfFolders(ConfigSource):
    """Like Hydra's source for a folder, but it keeps ids as text, and leaves the sweeps out of experiment files."""

    def __init__(self, provider: str, path: str) -> None:
        super().__init__(provider, path)
        self.folders = [Path(unquote(name, errors="surrogateescape")) for name in self.path.split(os.pathsep)]

    @staticmethod
    def scheme() -> str:
        return "conf"

    def available(self) -> bool:
        return True

    def is_group(self, config_path: str) -> bool:
        return config_path in BUILT_IN_OPTIONS or any((folder / config_path).is_dir() for folder in self.folders)

    def is_config(self, config_path: str) -> bool:
        return bool(config_file(config_path, self.folders) or _without_a_file(config_path))

    def load_config(self, config_path: str) -> ConfigResult:
        if (file := config_file(config_path, self.folders)) is None:
            config = OmegaConf.create(_without_a_file(config_path))
            return ConfigResult(self.provider, self.full_path(), config, {"package": "_global_"})
        with naming(file):
            content = file.read_bytes()
        header: dict[str, str | None] = {"package": package_of(content.decode("utf-8-sig", errors="replace"))}
        if may_sweep(config_path, file) and header["package"] in (None, "_global_"):
            experiment = ExperimentFile(file, self.folders)
            config = _nested({key: for_omegaconf(value) for key, value in experiment.plain.items()})
            config.defaults = self._defaults(experiment, config_path)
            header = {"package": "_global_"} if "/" in config_path else header
        else:
            with naming(file):
                typed = OmegaConf.to_container(OmegaConf.load(io.StringIO(content.decode("utf-8-sig"))))
                values = with_text_kept(typed, as_text(content), config_path.rpartition("/")[0])
            config = _nested(values) if isinstance(values, dict) else OmegaConf.create(values)
        return ConfigResult(self.provider, self.full_path(), config, header)

    def _defaults(self, experiment: ExperimentFile, config_path: str) -> Any:
        entries = [self._entry(entry, experiment.path, primary="/" not in config_path) for entry in experiment.defaults]
        entries.sort(key=lambda entry: isinstance(entry, dict) and any(key.startswith("override ") for key in entry))
        return [name_by_path(BUNDLED_CONF / "config.yaml")] * config_path.startswith(OVER_DEFAULTS) + entries

    def _entry(self, entry: Any, file: Path, *, primary: bool) -> Any:
        if isinstance(entry, dict):  # an experiment may leave out `override /` for the bundled groups
            groups = {key: key.split()[-1].lstrip("/") for key in entry if not primary}
            keys = {key: f"override /{group}" for key, group in groups.items() if group in BUILT_IN_OPTIONS}
            return {keys.get(key, key): None if name in ("null", "", "~") else name for key, name in entry.items()}
        name = str(entry).removeprefix("/experiment/")
        if primary and (sibling := file.with_name(f"{Path(name).name}.yaml")).is_file() and sibling != file:
            return name if "/" in name else name_by_path(sibling)
        in_groups = name.startswith("/") or (primary and (name == "settings" or self.is_config(name)))
        if name == "_self_" or "@" in name or (in_groups and not Path(name).is_file()):
            return entry
        return f"/experiment/{experiment_name(find_experiment(name, self.folders, (file,)), self.folders)}"

    def list(self, config_path: str, results_filter: ObjectType | None) -> Any:
        names: Any = [] if results_filter == ObjectType.GROUP else [*BUILT_IN_OPTIONS.get(config_path, ())]
        for file in (file for folder in self.folders for file in (folder / config_path).glob("*")):
            if file.is_dir() or file.suffix == ".yaml":
                self._list_add_result(names, f"{config_path}/{file.name}".lstrip("/"), file.name, results_filter)
        return sorted(set(names))


def name_by_path(path: Path, mark: str = ANYWHERE) -> str:
    """A name that Hydra's grammar takes, whatever letters the path has."""
    return mark + quote(os.fsencode(path), safe="").replace(".", "%2E").replace("~", "%7E")


def experiment_name(path: Path, folders: Sequence[Path]) -> str:
    """The file as an option of the group `experiment`."""
    usual = config_file(f"experiment/{path.stem}", folders)
    plain = usual and usual.samefile(path) and path.stem.isascii() and path.stem.replace("-", "_").isidentifier()
    return path.stem if plain else name_by_path(path)


def config_file(config_path: str, folders: Sequence[Path]) -> Path | None:
    name = config_path.removesuffix(".yaml")
    if (last := name.rpartition("/")[2]).startswith((ANYWHERE, OVER_DEFAULTS)):
        return Path(unquote(last.partition(":")[2], errors="surrogateescape"))
    folders = bundled_last(folders) if name.startswith("experiment/") else folders
    return next((file for folder in folders if os.path.isfile(file := folder / f"{name}.yaml")), None)  # noqa: PTH113


def may_sweep(config_path: str, file: Path) -> bool:
    """Experiments and a user's primary configs may. The files of other groups are plain Hydra configs."""
    return config_path.startswith("experiment/") or ("/" not in config_path and file != BUNDLED_CONF / "config.yaml")


def is_own_solver(config_path: str) -> bool:
    """A user's solver is named module.attribute, and needs no file."""
    return bool(re.fullmatch(r"solver/\w+([.:]\w+)+", config_path))


def _without_a_file(config_path: str) -> dict[str, Any]:
    """The configs that need no file: those made from the dataclasses, any instance, and a user's solver."""
    group, _, name = (path := config_path.removesuffix(".yaml")).partition("/")
    if path in BUILT_IN:
        return {group: BUILT_IN[path]} if name else BUILT_IN[path]
    if is_own_solver(path):
        return {"solver": {"name": name}}
    return {"instance": name} if group == "instance" and name else {}


def _nested(values: dict[str, Any]) -> Any:
    """A config in which a dotted key is a nested one."""
    config = OmegaConf.create()
    for key, value in values.items():
        if isinstance(key, str) and "." in key:
            OmegaConf.update(config, key, value)
        else:
            config.merge_with({key: value})
    return config
