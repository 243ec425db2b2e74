"""Experiment files. They are Hydra configs that may also say what Hydra cannot: sweeps, `grids` and `include`."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import lru_cache
from pathlib import Path
from typing import Any

import yaml
from hydra.core.override_parser.types import Glob

from runners.config import catalog
from runners.config.catalog import is_known
from runners.config.grids import HYDRA_KEYS, NOT_FOR_HYDRA, Axes, Cell, Overrides, plain_key
from runners.config.values import Interval, marked, parse_values
from tdglrp import InputError
from tdglrp.errors import suggestion
from tdglrp.settings import BUNDLED_CONF, flattened, option_names

SUFFIXES = (".yaml", ".yml")
HYDRA_PARAMS = "hydra.sweeper.params."  # where Hydra's own sweeper takes a grid from
MAX_GRIDS = 10_000
_YAML_BOOLEANS = {"yes": True, "on": True, "no": False, "off": False}


class _TextLoader(yaml.BaseLoader):
    """Leaves every value as text: plain YAML reads the id 007 as 7, and 16:00 as 960."""

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict:
        keys = [key.value for key, _ in node.value]
        if repeated := [key for key in keys if keys.count(key) > 1]:
            raise yaml.MarkedYAMLError(problem=f"'{repeated[0]}' is given twice", problem_mark=node.start_mark)
        mapping = super().construct_mapping(node, deep)
        merged = mapping.pop("<<", {})
        return {**merged, **mapping} if isinstance(merged, dict) else {"<<": merged}


@lru_cache(maxsize=64)
def as_text(content: bytes) -> Any:
    return yaml.load(content, _TextLoader)


class ExperimentFile:
    """Hydra composes `defaults` and `plain`. The rest becomes the axes of grids."""

    def __init__(self, path: Path, conf_folders: Sequence[Path]) -> None:
        self.path, self.params, self._folders = path, Overrides(), conf_folders
        with naming(path):
            content = path.read_bytes()
            self._for_hydra = b"@package" in content
            self._content: Any = as_text(content) or ({} if self._for_hydra else None)
            if not isinstance(self._content, dict):
                raise InputError("it must hold settings, one a line, such as `seed: range(5)`.")
            self.included = [str(name) for name in _items(self._content.get("include", []))]
            entries = _items(self._content.get("defaults", []))
            self.defaults = [entry for entry in entries if not _is_for_hydra_itself(entry)]
            own = flattened({key: value for key, value in self._content.items() if key not in ("include", "defaults")})
            hydra = {key: own.pop(key) for key in list(own) if key.startswith("hydra.")}
            for key in [key for key in hydra if key.startswith(HYDRA_PARAMS)]:
                name = key.removeprefix(HYDRA_PARAMS)
                self.params.add(name, self._values(plain_key(name), hydra.pop(key), may_be_own=False))
            self.values = self._axes(own)
        ignored = [key for key in hydra if key not in (*HYDRA_KEYS, "hydra.mode")]
        ignored += [next(iter(entry)) for entry in entries if _is_for_hydra_itself(entry)]
        self.notes = [f"{path}: '{key}' {NOT_FOR_HYDRA}." for key in ignored]
        self.plain: Cell = {key: hydra[key] for key in HYDRA_KEYS if key in hydra}
        for key, (value, *others) in self.values.items():
            is_swept = others or isinstance(value, Interval | Glob | dict)
            if not (is_swept or self._is_group(key) or catalog.is_list_item(key)):
                self.plain[key] = value

    @property
    def has_own_runs(self) -> bool:
        return "grids" in self._content or not self.included

    @property
    def choices(self) -> Axes:
        """What the defaults list chooses, as a command line would say it."""
        chosen = [item for entry in self.defaults if isinstance(entry, dict) for item in entry.items()]
        return {key.split()[-1].lstrip("/"): [None if name == "null" else name] for key, name in chosen}

    def grids(self) -> list[Axes]:
        swept = {key: values for key, values in self.values.items() if key not in self.plain}
        with naming(self.path):
            return self._unions(swept, self._content)

    def _unions(self, shared: Axes, block: Mapping[str, Any]) -> list[Axes]:
        """Each of a block's `grids` is a block too, and overrides what the outer block says."""
        if "grids" not in block:
            return [shared]
        if not isinstance(block["grids"], list) or not block["grids"]:
            raise InputError("`grids` must be a list of one or more items, each starting with a dash.")
        if not all(isinstance(inner, dict) for inner in block["grids"]):
            raise InputError("each item of `grids` must hold settings, such as `- solver: iaco`, or be `- {}`.")
        grids = [axes for inner in block["grids"] for axes in self._unions(shared | self._axes(inner), inner)]
        if len(grids) > MAX_GRIDS:
            raise InputError(f"it has more than {MAX_GRIDS:,} grids.")
        return grids

    def _is_group(self, key: str) -> bool:
        return key in catalog.BUILT_IN_OPTIONS or bool(option_names(self._folders, key))

    def _axes(self, block: Mapping[str, Any]) -> Axes:
        values = flattened({key: value for key, value in block.items() if key != "grids"})
        if "experiment" in values:
            raise InputError("write `include:` to run other experiments.")
        keys = {key: plain_key(key.removeprefix(HYDRA_PARAMS)) for key in values}
        return {name: self._values(name, values[key]) for key, name in keys.items()}

    def _values(self, key: str, value: Any, *, may_be_own: bool = True) -> Sequence[Any]:
        # To Hydra a list is a list, so in a file with its header only the settings that cannot be one are swept.
        undeclared = not is_known(key) or (catalog.is_solver_key(key) and key not in (*catalog.ALL_SETTINGS, "solver"))
        takes_list = catalog.is_list(key) or (self._for_hydra and undeclared)
        if not isinstance(value, list) or (takes_list and not any(isinstance(item, list) for item in value)):
            values = parse_values(key, _as_typed(value), self.path.parent)
            is_own = may_be_own and self._for_hydra and not is_known(key) and not self._is_group(key)
            if is_own and isinstance(value, str):
                return values if len(values) == 1 else [marked(value)]  # a user's own text, with a comma in it
            return [_YAML_BOOLEANS.get(str(v).lower(), v) for v in values] if catalog.is_switch(key) else values
        if not value:
            raise InputError(f"{key} has no values.")
        return [one for item in value for one in parse_values(key, _as_typed(item), self.path.parent)]


def find_experiment(name: str, conf_folders: Sequence[Path], within: tuple[Path, ...] = ()) -> Path:
    """A file, or a name in conf/experiment/. `within` are the files that led to it."""
    groups = [folder / "experiment" for folder in bundled_last(conf_folders)]
    if found := yaml_files(name, [*(file.parent for file in within[-1:]), Path(), *groups]):
        # A user's paper.yaml may include the bundled file of that name.
        if fresh := [file for file in found if not any(file.samefile(outer) for outer in within)]:
            return fresh[0]
        raise InputError(f"{within[-1]}: including '{name}' goes in a circle.")
    known = option_names(conf_folders, "experiment")
    hint = suggestion(name, known) or f" Give a YAML file{', or one of ' if known else ''}{', '.join(known)}."
    raise InputError(f"{f'{within[-1]}: ' if within else ''}There is no experiment '{name}'.{hint}")


def yaml_files(name: str, folders: Sequence[Path]) -> list[Path]:
    """Those of this name, with or without its ending."""
    files = [folder / (name + suffix) for folder in folders for suffix in ("", *SUFFIXES)]
    return [file for file in files if file.suffix.lower() in SUFFIXES and file.is_file()]


def bundled_last(folders: Sequence[Path]) -> list[Path]:
    """A user's experiment hides a bundled one."""
    return sorted(folders, key=lambda folder: folder == BUNDLED_CONF)


@contextmanager
def naming(path: Path) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except yaml.MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        raise InputError(f"{path}{line}: {error.problem}.") from None
    except (yaml.YAMLError, OSError, UnicodeError) as error:
        raise InputError(f"{path} cannot be read: {str(error).splitlines()[0]}.") from None


def _is_for_hydra_itself(entry: Any) -> bool:
    return isinstance(entry, dict) and any(key.split()[-1].lstrip("/").startswith("hydra/") for key in entry)


def _items(value: Any) -> list[Any]:
    if isinstance(value, str):
        return [name.strip() for name in value.split(",")]
    return value if isinstance(value, list) else [value]


def _as_typed(value: Any) -> str:
    """A YAML value as it would be typed on the command line."""
    if isinstance(value, list):
        items = (repr(item) if isinstance(item, str) and set(item) & set(",[]") else _as_typed(item) for item in value)
        return f"[{','.join(items)}]"
    if isinstance(value, dict):
        return f"{{{','.join(f'{key}:{_as_typed(item)}' for key, item in value.items())}}}"
    return "null" if value in ("", "~") else value
