"""Where config files are looked for."""

from collections.abc import Sequence
from pathlib import Path

from tdglrp import InputError

_PACKAGE = Path(__file__).resolve().parents[1]
BUNDLED_CONF = _PACKAGE / "conf" if (_PACKAGE / "conf").is_dir() else _PACKAGE.parent / "conf"


def conf_folders(chosen: str | None = None) -> list[Path]:
    """The folder of `--config-dir`, a conf/ where the user stands, and the bundled one."""
    if chosen is not None and not Path(chosen).is_dir():
        raise InputError(f"--config-dir {chosen} is not a folder.")
    own = [Path(name) for name in (chosen, "conf") if name is not None and Path(name).is_dir()]
    return [*(folder for folder in own if folder.resolve() != BUNDLED_CONF), BUNDLED_CONF]


def option_names(folders: Sequence[Path], group: str) -> list[str]:
    """The files of a config group, such as `experiment`."""
    return sorted({file.stem for folder in folders for file in (folder / group).glob("*.yaml")})
