"""One cell's values: its composed config, with the cell laid over it and interpolations resolved."""

import re
from collections.abc import Callable, Mapping
from functools import cache
from pathlib import Path
from typing import Any

from omegaconf import OmegaConf
from omegaconf.errors import OmegaConfBaseException

import tdglrp.inputs
import tdglrp.model
from runners.config import catalog
from runners.config.catalog import group_of, is_known, unknown_key
from runners.config.composition import Composer, Composition
from runners.config.grids import Cell, Overrides, is_within
from runners.config.values import for_omegaconf, interpolations
from tdglrp import InputError
from tdglrp.settings import Scenario, Source, build, flattened
from tdglrp.solvers import DEFAULT_SOLVER, SOLVERS

Loader = Callable[[Source, Scenario], "tdglrp.model.Instance"]

CONFIGS = "configs"  # in a run's config: the named configs that were chosen, by group
# These do not carry over into another currency.
PRICES = ("currency", "defaults", "carbon_price", "costs", "fleet", "zone_charge")
SITE_COUNTS = ("size", "depot_count")


class Resolver:
    """`base` lies under everything else. `files` says in which file a key is written."""

    def __init__(
        self,
        composer: Composer,
        typed: Overrides,
        base: Mapping[str, Any],
        files: Mapping[str, Path],
        load: Loader | None,
    ) -> None:
        self.notes: dict[str, None] = {}
        self._composer, self._typed, self._files, self._load = composer, typed, files, load
        self._base = catalog.with_rows_named({"solver.name" if key == "solver" else key: base[key] for key in base})
        self._resolver_cache: Any = {}  # so that all runs of a sweep get the same ${now:...}
        self._stated = cache(tdglrp.inputs.stated_settings)
        self._site_counts: dict[Source, Cell] = {}

    def resolve(self, cell: Cell) -> Cell:
        """The values that differ from the defaults, or that the cell names. A named solver is `solver.name`."""
        choices, own = self._composer.choose(cell)
        composition = self._composer.compose(choices)
        values = self._under(composition, own) | composition.changed | own
        if "solver" not in composition.choices and "solver.name" not in own:
            values["solver.name"] = self._base.get("solver.name", values["solver.name"])
        for key in list(filter(catalog.is_list_item, values)):
            _set_item(values, key, composition.whole)
        values = self._over_stated(values, composition)
        names = names_in(" ".join(map(interpolations, values.values())))
        for key in [key for key in values if not is_known(key) and not is_within(key, CONFIGS)]:
            self._check_own_key(key, names, composition)
        if names:
            values = self._over_stated(self._interpolated(values, names, composition), composition)
        if "vehicle" in composition.choices:  # it is named, even where it changes no number of the paper's
            values = {"vehicle": "paper"} | values
        named = "solver" in composition.choices or "solver.name" in own.keys() | self._base.keys()
        if not named and values["solver.name"] == DEFAULT_SOLVER:
            del values["solver.name"]
        return values | {f"{CONFIGS}.{group}": name for group, name in self._named(composition).items()}

    def _under(self, composition: Composition, own: Cell) -> Cell:
        """A choice replaces its whole group, and ~key leaves the default. So does what a chosen instance states."""
        gone = [*(composition.choices.keys() & {"solver", "vehicle", "instance"}), *self._typed.deleted]
        gone += [f"{CONFIGS}.{group}" for group in composition.choices] + list(own)
        if "instance" in composition.choices and "instance" in self._base:
            stated = self._stated_by(given := composition.changed | own)
            currency = (stated | given).get("currency", Scenario.currency)
            gone += [*stated, *PRICES * (currency != self._base.get("currency", Scenario.currency))]
        return {key: value for key, value in self._base.items() if not any(is_within(key, name) for name in gone)}

    def _over_stated(self, values: Cell, composition: Composition) -> Cell:
        """What an instance states for itself lies under all else. A stored run's settings hold it already."""
        if "instance" in self._base and "instance" not in composition.choices:
            return values
        gone = [*values, *(composition.choices.keys() & {"vehicle"}), *self._typed.deleted]
        stated = self._stated_by(values).items()
        return {key: value for key, value in stated if not any(is_within(key, name) for name in gone)} | values

    def _stated_by(self, values: Cell) -> Cell:
        instance = values.get("instance")
        return self._stated(instance) if isinstance(instance, str) and not interpolations(instance) else {}

    def _named(self, composition: Composition) -> dict[str, str]:
        named = {group: name for group, name in composition.choices.items() if group != "experiment"}
        if named.get("solver") in (*SOLVERS, composition.whole["solver.name"]):
            del named["solver"]
        if named.get("instance") == Source.instance:
            del named["instance"]
        return named

    def _check_own_key(self, key: str, names: set[str], composition: Composition) -> None:
        """A key that is no setting must serve an interpolation, or be added and look like none: or it is refused."""
        head = key.partition(".")[0]
        if group_of(key) is None and (is_named(key, names) or is_named(head, names)):
            return
        packages = [group.rpartition("@")[2].replace("/", ".") for group in composition.choices]
        is_added = any(is_within(key, name) for name in (*self._typed.added, *packages))
        if group_of(key) is None and is_added and not catalog.nearest_key(key):
            self.notes[f"{key} is no setting, and no setting refers to it, so it changes no run."] = None
            return
        raise InputError(f"{self._files[key]}: {unknown_key(key)}") if key in self._files else unknown_key(key)

    def _interpolated(self, values: Cell, names: set[str], composition: Composition) -> Cell:
        context = flattened(catalog.solver_defaults(values["solver.name"]), "solver.") | composition.whole
        context |= {f"hydra.{key}": value for key, value in composition.hydra.items()}
        context["hydra.runtime.cwd"] = str(Path.cwd())
        resolved = self._resolved(values, context)
        if unset := [key for key in SITE_COUNTS if key in names and resolved.get(key) is None]:
            counts = self._count_sites(resolved)  # null means "as many as the instance has"
            resolved = self._resolved(values | {key: counts[key] for key in unset}, context)
            resolved |= dict.fromkeys(unset)
        return flattened(resolved)

    def _resolved(self, cell: Cell, context: Cell) -> Cell:
        """`context` holds the values that the cell leaves as they are."""
        config, values, resolved = OmegaConf.create(), context | cell, {}
        if self._resolver_cache:
            OmegaConf.set_cache(config, self._resolver_cache)
        keys = [key for key, value in cell.items() if interpolations(value)]
        names = names_in(" ".join(interpolations(cell[key]) for key in keys))
        try:
            for key, value in values.items():
                if key in keys or is_named(key, names):  # a config of all the settings is slow to make
                    OmegaConf.update(config, key, _reading_hydra(for_omegaconf(value)), merge=False)
            for key in keys:
                found = OmegaConf.select(config, key, throw_on_missing=True)
                resolved[key] = OmegaConf.to_container(found, resolve=True) if OmegaConf.is_config(found) else found
        except (OmegaConfBaseException, RecursionError) as cause:
            raise InputError(f"{key}={values[key]} cannot be resolved: {str(cause).splitlines()[0]}.") from None
        self._resolver_cache = OmegaConf.get_cache(config)
        return cell | resolved

    def _count_sites(self, values: Cell) -> Cell:
        source = build(Source, {key: values[key] for key in values if group_of(key) is Source and key != "roads"})
        if source not in self._site_counts:
            scenario = build(Scenario, {key: value for key, value in values.items() if key.startswith("shift.")})
            instance = (self._load or tdglrp.inputs.load_instance)(source, scenario)
            self._site_counts[source] = {"size": len(instance.customers.id), "depot_count": len(instance.depots.id)}
        return self._site_counts[source]


def names_in(text: str) -> set[str]:
    return set(re.findall(r"[\w-]+(?:\.[\w-]+)*", text.replace("${hydra:", "${hydra.")))


def is_named(key: str, names: set[str]) -> bool:
    """Whether an interpolation with these names may read the key: whole, in part, or by a relative name."""
    return any(is_within(key, name) or is_within(name, key) or f".{name}." in f"{key}." for name in names)


def _reading_hydra(value: Any) -> Any:
    """Hydra's own resolver would read the config of a running Hydra job."""
    if isinstance(value, list):
        return [_reading_hydra(item) for item in value]
    return value.replace("${hydra:", "${hydra.") if isinstance(value, str) else value


def _set_item(values: Cell, key: str, whole: Cell) -> None:
    name, _, index = key.rpartition(".")
    items = values.get(name, whole.get(name))
    if not isinstance(items, list) or int(index) >= len(items):
        raise InputError(f"{key} cannot be set: {name} has no item {index}, counted from 0.")
    values[name] = [*items[: int(index)], values.pop(key), *items[int(index) + 1 :]]
