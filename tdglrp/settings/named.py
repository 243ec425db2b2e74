"""Named configs, such as `solver=quick`: where their YAML files lie, and the settings that they stand for."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from tdglrp.errors import InputError
from tdglrp.settings.fields import flattened

_PACKAGE = Path(__file__).resolve().parents[1]
BUNDLED_CONF = _PACKAGE / "conf" if (_PACKAGE / "conf").is_dir() else _PACKAGE.parent / "conf"
# Ids, clock times and headers. YAML would read 010 as 8, 16:00 as 960 and NO as false.
TEXT_KEYS = re.compile(r"(^|\.)(open|closed|(shift_)?(start|end)|day|depot|instance|columns\..*)$")


def conf_folders(chosen: str | None = None) -> list[Path]:
    """The bundled folder, that of `--config-dir`, and a conf/ where the user stands."""
    if chosen is not None and not Path(chosen).is_dir():
        raise InputError(f"--config-dir {chosen} is not a folder.")
    own = [Path(name) for name in (chosen, "conf") if name is not None and Path(name).is_dir()]
    return [BUNDLED_CONF, *(folder for folder in own if folder.resolve() != BUNDLED_CONF)]


def option_names(folders: Sequence[Path], group: str) -> list[str]:
    """The files of a config group, such as `experiment`."""
    return sorted({file.stem for folder in folders for file in (folder / group).glob("*.yaml")})


def package_of(text: str) -> str | None:
    """Where a file's `# @package` line puts its values."""
    header = re.match(r"(?:[ \t]*(?:#.*|\r)?\n)*?[ \t]*#[ \t]*@package[ \t]+(\S+)", text)
    return header and header[1]


def with_text_kept(typed: Any, text: Any, key: str = "") -> Any:
    """`typed` is a file as YAML reads it, and `text` the same file with every value as it was written."""
    if isinstance(typed, dict) and isinstance(text, dict):
        names = dict(zip(typed, text, strict=True)) if len(typed) == len(text) and "<<" not in text else {}
        return {
            names.get(name, name): with_text_kept(value, text.get(names.get(name, name)), f"{key}.{name}")
            for name, value in typed.items()
        }
    return text if typed is not None and text is not None and TEXT_KEYS.search(key) else typed


def with_named_configs(settings: Mapping[str, Any]) -> dict[str, Any]:
    """Replace each name of a config by its settings. The other settings override these."""
    named: dict[str, Any] = {}
    others: dict[str, Any] = {}
    for key, value in settings.items():
        if file := _config_file(key, value):
            named |= _read(key, file, ())
        elif isinstance(value, dict) and any(name.startswith(f"{key}.") for name in named):
            others |= flattened(value, f"{key}.")
        else:
            others[key] = value
    return named | others


def _config_file(group: str, name: Any) -> Path | None:
    if not isinstance(name, str) or not re.fullmatch(r"[\w.-]{1,200}", name):
        return None
    if group == "instance" and Path(name).exists():
        return None
    return next((file for folder in conf_folders() if (file := folder / group / f"{name}.yaml").is_file()), None)


def _read(group: str, file: Path, within: tuple[Path, ...]) -> dict[str, Any]:
    import yaml  # --help does not need it

    try:
        text = file.read_text("utf-8-sig")
        content = dict(with_text_kept(yaml.safe_load(text), yaml.load(text, yaml.BaseLoader)) or {})
    except (yaml.YAMLError, OSError, ValueError, TypeError) as cause:
        raise InputError(f"{file} cannot be read: {' '.join(str(cause).split())}.") from None
    bases = content.pop("defaults", [])
    if "${" in str(content) or file in within or not all(isinstance(base, str) and "/" not in base for base in bases):
        raise InputError(f"{file} needs Hydra to compose it. Use it in a sweep or on the command line.")
    own = flattened(content, "" if package_of(text) == "_global_" else f"{group}.")
    values: dict[str, Any] = {}
    for base in bases if "_self_" in bases else [*bases, "_self_"]:
        inherited = _config_file(group, base)
        values |= own if base == "_self_" else _read(group, inherited, (*within, file)) if inherited else {group: base}
    return {"solver" if key == "solver.name" else key: value for key, value in values.items()}
