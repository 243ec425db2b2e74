"""A whole command's settings: its options, and each run's settings in checked form."""

from argparse import Namespace
from collections.abc import Callable, Iterator, Mapping, Sequence
from copy import copy
from itertools import product
from operator import itemgetter
from typing import Any, NamedTuple, Self

import tdglrp.inputs
from runners.config.catalog import group_of, is_known, is_list_item, is_solver_key
from runners.config.composition import Composer
from runners.config.expansion import GridBuilder
from runners.config.grids import Axes, Cell, Grid, Overrides, is_within
from runners.config.options import Options, check_run_count, config_parser
from runners.config.resolution import CONFIGS, Loader, Resolver, is_named, names_in
from runners.config.sampling import sampled
from runners.config.solvers import SolverBuilder
from runners.config.values import Interval, interpolations
from runners.store.spec import SolverChoice
from tdglrp import InputError, Plan
from tdglrp.settings import Run, Scenario, Source, build

SOLVER, OWN = "solver", "own"
PARTS: tuple[Any, ...] = (Source, Scenario, SOLVER, Run, CONFIGS, OWN, Options)


class Settings(NamedTuple):
    """One cell of a grid. Its instance has not been read yet."""

    source: Source
    scenario: Scenario
    solver: SolverChoice
    run: Run
    configs: Mapping[str, str]  # the named configs that were chosen, by group
    own: Mapping[str, Any]  # the user's keys that are no settings
    experiment: str | None


class Request:
    """`command` are a command's words, or its parsed flags. `base` lies under what is typed, and `axes` over it.

    `plans` are not to be read from their files, and `load` reads an instance whose tables are not all files.
    With `own_numbers`, a user's own tables get `defaults=own` unless `defaults` is set.
    """

    def __init__(
        self,
        command: Sequence[str] | Namespace,
        *,
        base: Mapping[str, Any] | None = None,
        plans: Mapping[str, Plan] | None = None,
        axes: Axes | None = None,
        load: Loader | None = None,
        own_numbers: bool = False,
    ) -> None:
        flags = command if isinstance(command, Namespace) else config_parser().parse_intermixed_args(command)
        self._solvers, typed = SolverBuilder(plans or {}), Overrides(flags.overrides)
        typed.axes |= axes or {}
        self.composer = Composer(flags, typed)
        builder = GridBuilder(self.composer, typed)
        self.typed, self.grids, self.notes = typed.axes, builder.grids(), builder.notes
        self.overrides, self._deleted, self._own_numbers = flags.overrides, typed.deleted, own_numbers
        self._resolver = Resolver(self.composer, typed, base or {}, builder.files, load)
        self._built: dict[tuple[Any, str], Any] = {}
        self._option_values = self._read_options()
        self.options = build(Options, self._option_values)
        self.unsampled, self.grids = self.grids, sampled(self.grids, self.options, self.notes)

    def with_grids(self, grids: Sequence[Grid]) -> Self:
        """The same command with other runs. What was composed is kept."""
        other = copy(self)
        other.grids, other.notes = list(grids), []
        return other

    def named_keys(self) -> set[str]:
        """The keys that the user sets, on the command line or through a config."""
        keys = {*self._deleted, *(key for grid in self.grids for key in grid.axes)}
        for composition in (one for grid in self.grids for one in self._compositions(grid)):
            keys |= composition.changed.keys() - {"solver.name"} | composition.choices.keys()
        return {key for key in keys if is_known(key)} - {"experiment"}

    def single(self) -> Settings:
        if sum(grid.size for grid in self.grids) > 1:
            raise InputError("This command takes one value for each setting, and one instance.")
        [settings] = self.settings()
        return settings

    def settings(self) -> Iterator[Settings]:
        check_run_count(sum(grid.size for grid in self.grids))
        for grid in self.grids:
            for key in (key for key, values in grid.axes.items() if isinstance(values[0], Interval)):
                raise InputError(f"{key}=interval(...) is not a grid. Add samples=N, or use `tdglrp tune`.")
            yield from self._of_grid(grid)
        self.notes += [*self._resolver.notes, *self._solvers.notes(self.typed)]

    def _of_grid(self, grid: Grid) -> Iterator[Settings]:
        """A part, such as the scenario, is built once for each combination of the axes that it depends on."""
        keys, columns = list(grid.axes), list(grid.axes.values())
        shared = self._shared_axes(grid)
        free = {part: [i for i, key in enumerate(keys) if i not in shared and _part_of(key) == part] for part in PARTS}
        shared_key, resolved = _getter(shared), dict[Any, dict[Any, Cell]]()

        def make(part: Any, indices: tuple[int, ...]) -> Any:
            if (parts := resolved.get(shared_key(indices))) is None:
                cell = {key: column[index] for key, column, index in zip(keys, columns, indices, strict=True)}
                parts = resolved[shared_key(indices)] = self._split(cell)
                for key, value in parts[Options].items():  # such as output=outputs/${seed}
                    if self._option_values.setdefault(key, value) != value:
                        raise _not_swept(key)
            values = parts[part].copy()
            for axis in free[part]:
                values[keys[axis]] = columns[axis][indices[axis]]
            # Equal settings become one object, except those that may be as many as the runs.
            return build(part, values) if part is Run or part is Scenario else self._built_once(part, values)

        parts = [*(make(part, (0,) * len(keys)) for part in PARTS[:-1]), grid.experiment]
        changing = [
            (place, part, _getter(axes), dict[Any, Any]())
            for place, part in enumerate(PARTS[:-1])
            if (axes := [i for i in (*shared, *free[part]) if len(columns[i]) > 1])
        ]
        for indices in product(*(range(len(column)) for column in columns)):
            for place, part, key_of, cache in changing:
                if (built := cache.get(key := key_of(indices))) is None:
                    built = cache[key] = make(part, indices)
                parts[place] = built
            yield Settings._make(parts)

    def _shared_axes(self, grid: Grid) -> list[int]:
        """The axes that may change any part: config groups, and those that interpolations hold or read."""
        listed = {key: [] if isinstance(values, range) else list(values) for key, values in grid.axes.items()}
        texts = {key: interpolations(values) for key, values in listed.items()}
        composed = [interpolations(composition.changed) for composition in self._compositions(grid)]
        names = names_in(" ".join([*texts.values(), *composed]))
        counted = not names.isdisjoint(("size", "depot_count"))

        def is_shared(key: str) -> bool:
            is_group = key == "experiment" or bool(self.composer.options(key))
            is_read = is_named(key, names) or (counted and group_of(key) is Source)
            # The order in which these are laid over each other matters: open and open.0, or shift={...} and shift.end.
            overlaps = any(is_within(key, other) or is_within(other, key) for other in grid.axes.keys() - {key, SOLVER})
            has_parts = any(isinstance(value, dict) for value in listed[key])
            return bool(is_group or texts[key] or is_read or overlaps or has_parts or is_list_item(key))

        return [index for index, key in enumerate(grid.axes) if is_shared(key)]

    def _compositions(self, grid: Grid) -> Iterator[Any]:
        groups = {key: values for key, values in grid.axes.items() if key == "experiment" or self.composer.options(key)}
        for values in product(*groups.values()):
            yield self.composer.compose(self.composer.choose(dict(zip(groups, values, strict=True)))[0])

    def _split(self, cell: Cell) -> dict[Any, Cell]:
        parts: dict[Any, Cell] = {part: {} for part in PARTS}
        for key, value in self._resolver.resolve(cell).items():
            parts[_part_of(key)][key] = value
        if self._own_numbers and tdglrp.inputs.has_own_tables(build(Source, parts[Source])):
            parts[Scenario] = {"defaults": "own"} | parts[Scenario]
        return parts

    def _built_once(self, part: Any, values: Cell) -> Any:
        if (key := (part, repr(values))) not in self._built:
            if part in (CONFIGS, OWN):
                self._built[key] = {name.removeprefix(f"{CONFIGS}."): value for name, value in values.items()}
            else:
                self._built[key] = self._solvers.build(values) if part == SOLVER else build(part, values)
        return self._built[key]

    def _read_options(self) -> Cell:
        """Options are taken from all grids together, since one experiment may set one that another leaves out."""
        options: Cell = {}
        for grid in self.grids:
            for key in (key for key, values in grid.axes.items() if group_of(key) is Options and len(values) > 1):
                raise _not_swept(key)
            for key, value in self._split(grid.first_cell)[Options].items():
                if options.setdefault(key, value) != value:
                    raise InputError(f"The experiments disagree on {key}. Give {key}=VALUE on the command line.")
        return options


def _part_of(key: str) -> Any:
    return group_of(key) or (SOLVER if is_solver_key(key) else CONFIGS if is_within(key, CONFIGS) else OWN)


def _getter(positions: Sequence[int]) -> Callable[[tuple], Any]:
    return itemgetter(*positions) if positions else len


def _not_swept(key: str) -> InputError:
    return InputError(f"{key} holds for a whole sweep, so it takes one value.")
