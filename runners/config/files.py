"""Which file Hydra is given for the name of a config."""

import os
import re
from collections.abc import Sequence
from pathlib import Path
from urllib.parse import quote, unquote

from tdglrp.settings import BUNDLED_CONF

ANYWHERE = "file:"  # starts the name of a file by its path
OVER_DEFAULTS = "over:"  # the same, for a primary config that is laid over the bundled one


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
    if name.startswith("experiment/"):  # a user's experiment hides a bundled one
        folders = sorted(folders, key=lambda folder: folder == BUNDLED_CONF)
    return next((file for folder in folders if os.path.isfile(file := folder / f"{name}.yaml")), None)  # noqa: PTH113


def may_sweep(config_path: str, file: Path) -> bool:
    """Experiments and a user's primary configs may. The files of other groups are plain Hydra configs."""
    return config_path.startswith("experiment/") or ("/" not in config_path and file != BUNDLED_CONF / "config.yaml")


def is_own_solver(config_path: str) -> bool:
    """A user's solver is named module.attribute, and needs no file."""
    return bool(re.fullmatch(r"solver/\w+([.:]\w+)+", config_path))
