"""Resolve values such as ${seed} and ${now:%F} with OmegaConf."""

import re
from typing import Any

from runners.config.grids import Cell, is_within
from runners.config.markers import for_omegaconf, interpolations
from tdglrp import InputError

_NAME = re.compile(r"[\w-]+(?:\.[\w-]+)*")


def names_in(text: str) -> set[str]:
    return set(_NAME.findall(text.replace("${hydra:", "${hydra.")))


def is_named(key: str, names: set[str]) -> bool:
    """Whether an interpolation with these names may read the key: whole, in part, or by a relative name."""
    return any(is_within(key, name) or is_within(name, key) or f".{name}." in f"{key}." for name in names)


class Interpolator:
    """All runs of a sweep get the same ${now:...}."""

    def __init__(self) -> None:
        self._cache: Any = None

    def resolve(self, cell: Cell, context: Cell) -> Cell:
        """`context` holds the values that the cell leaves as they are."""
        from hydra.core.utils import setup_globals
        from omegaconf import OmegaConf
        from omegaconf.errors import OmegaConfBaseException

        config, values = OmegaConf.create(), context | cell
        if self._cache is None:
            setup_globals()
        else:
            OmegaConf.set_cache(config, self._cache)
        keys = [key for key, value in cell.items() if interpolations(value)]
        names = names_in(" ".join(interpolations(cell[key]) for key in keys))
        resolved = {}
        try:
            for key, value in values.items():
                if key in keys or is_named(key, names):  # a config of all the settings is slow to make
                    OmegaConf.update(config, key, _reading_hydra(for_omegaconf(value)), merge=False)
            for key in keys:
                found = OmegaConf.select(config, key, throw_on_missing=True)
                resolved[key] = OmegaConf.to_container(found, resolve=True) if OmegaConf.is_config(found) else found
        except (OmegaConfBaseException, RecursionError) as cause:
            raise InputError(f"{key}={values[key]} cannot be resolved: {str(cause).splitlines()[0]}.") from None
        self._cache = OmegaConf.get_cache(config)
        return cell | resolved


def _reading_hydra(value: Any) -> Any:
    """Hydra's own resolver would read the config of a running Hydra job."""
    if isinstance(value, list):
        return [_reading_hydra(item) for item in value]
    return value.replace("${hydra:", "${hydra.") if isinstance(value, str) else value
