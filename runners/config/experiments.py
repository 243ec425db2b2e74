"""Sweeps in YAML files. docs/sweeps.md describes the format."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import yaml

from runners.config.catalog import flattened, is_list, option_names
from runners.config.grids import Axes, Grid, parse_axis
from tdglrp import InputError
from tdglrp.internal import suggestion

SUFFIXES = (".yaml", ".yml")
HYDRA_PARAMS = "hydra.sweeper.params."  # where Hydra's own sweeper takes a grid from
MAX_GRIDS = 10_000


class _TextLoader(yaml.BaseLoader):
    """Leaves every value as text: plain YAML reads the id 007 as 7, and 16:00 as 960."""

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict:
        keys = [key.value for key, _ in node.value]
        if repeated := [key for key in keys if keys.count(key) > 1]:
            raise yaml.MarkedYAMLError(problem=f"'{repeated[0]}' is given twice", problem_mark=node.start_mark)
        mapping = super().construct_mapping(node, deep)
        merged = mapping.pop("<<", {})
        return {**merged, **mapping} if isinstance(merged, dict) else {"<<": merged}


def read_experiment(name: str, conf_folders: Sequence[Path], within: tuple[Path, ...] = ()) -> list[Grid]:
    """The grids of a file, or of a name in conf/experiment/. `within` are the files that led to it."""
    path = _find(name, conf_folders, within)
    within = (*within, path)
    with _naming(path):
        if not isinstance(content := yaml.load(path.read_bytes(), _TextLoader), dict):
            raise InputError("it must hold settings, one a line, such as `seed: range(5)`.")
        included, bases = _items(content.pop("include", [])), _items(content.pop("defaults", []))
        chosen = [item for base in bases if isinstance(base, dict) for item in base.items()]
        choices = {key.split()[-1].lstrip("/"): value for key, value in chosen}
        shared = _axes(choices | content, path.parent)
        own = [Grid(axes, path.stem) for axes in _unions(choices | content, path.parent)]
    for base in reversed([base for base in bases if not isinstance(base, dict) and base != "_self_"]):
        inherited = read_experiment(str(base).removeprefix("/experiment/"), conf_folders, within)
        own = [Grid(grid.axes | mine.axes, path.stem) for grid in inherited for mine in own]
    others = [grid.overridden(shared) for name in included for grid in read_experiment(str(name), conf_folders, within)]
    return others + own if "grids" in content or not included else others


def _find(name: str, conf_folders: Sequence[Path], within: tuple[Path, ...]) -> Path:
    folders = [*(file.parent for file in within[-1:]), Path(), *(folder / "experiment" for folder in conf_folders)]
    files = [folder / (name + suffix) for folder in folders for suffix in ("", *SUFFIXES)]
    if found := [file for file in files if file.suffix in SUFFIXES and file.is_file()]:
        # A user's paper.yaml may include the bundled file of that name.
        if fresh := [file for file in found if not any(file.samefile(outer) for outer in within)]:
            return fresh[0]
        raise InputError(f"{within[-1]}: including '{name}' goes in a circle.")
    known = option_names(conf_folders, "experiment")
    hint = suggestion(name, known) or f" Give a YAML file{', or one of ' if known else ''}{', '.join(known)}."
    raise InputError(f"{f'{within[-1]}: ' if within else ''}There is no experiment '{name}'.{hint}")


@contextmanager
def _naming(path: Path) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except yaml.MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        raise InputError(f"{path}{line}: {error.problem}.") from None
    except (yaml.YAMLError, OSError) as error:
        raise InputError(f"{path} cannot be read: {str(error).splitlines()[0]}.") from None


def _items(value: Any) -> list[Any]:
    if isinstance(value, str):
        return [name.strip() for name in value.split(",")]
    return value if isinstance(value, list) else [value]


def _unions(block: Any, near: Path) -> list[Axes]:
    """A block's grids. Each of its `grids` is a block too, and overrides what the outer block says."""
    if not isinstance(block, dict):
        raise InputError("each item of `grids` must hold settings, such as `- solver: iaco`; write `- {}` for none.")
    shared = _axes(block, near)
    if "grids" not in block:
        return [shared]
    if not isinstance(block["grids"], list) or not block["grids"]:
        raise InputError("`grids` must be a list of one or more items, each starting with a dash.")
    grids = [shared | axes for inner in block["grids"] for axes in _unions(inner, near)]
    if len(grids) > MAX_GRIDS:
        raise InputError(f"it has more than {MAX_GRIDS:,} grids.")
    return grids


def _axes(block: Mapping[str, Any], near: Path) -> Axes:
    axes: Axes = {}
    for key, value in flattened({key: value for key, value in block.items() if key != "grids"}).items():
        key = key.removeprefix(HYDRA_PARAMS)
        if key == "experiment":
            raise InputError("write `include:` to run other experiments.")
        swept = isinstance(value, list) and (not is_list(key) or any(isinstance(item, list) for item in value))
        if swept and not value:
            raise InputError(f"{key} has no values.")
        parts: Axes = {}
        for item in value if swept else [value]:
            for name, values in parse_axis(key, _as_typed(item), near).items():
                parts[name] = [*parts[name], *values] if name in parts else values
        axes |= parts
    return axes


def _as_typed(value: Any) -> str:
    """A YAML value as it would be typed on the command line."""
    if isinstance(value, list):
        items = (repr(item) if isinstance(item, str) and set(item) & set(",[]") else _as_typed(item) for item in value)
        return f"[{','.join(items)}]"
    if isinstance(value, dict):
        return f"{{{','.join(f'{key}:{_as_typed(item)}' for key, item in value.items())}}}"
    return "null" if value in ("", "~") else value
