"""A whole command's settings: its options, and each run's settings in checked form."""

import os
import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import MISSING, fields, replace
from pathlib import Path
from typing import Any, NamedTuple

import tdglrp
from runners.config.catalog import SOLVER_SETTINGS, conf_folders, group_of, unknown_key
from runners.config.composition import Composer
from runners.config.experiments import read_experiment
from runners.config.grids import Axes, Cell, Grid, parse_overrides
from runners.config.options import MAX_RUNS, Options
from runners.config.values import too_many_runs
from runners.store.spec import SolverChoice
from tdglrp import InputError, Plan
from tdglrp.internal import Run, Scenario, Source, build, find_solver, settings_of

RESERVED_PARAMETERS = ("name", "version", *settings_of(Run))


class Settings(NamedTuple):
    """One cell of a grid. Its instance has not been read yet."""

    source: Source
    scenario: Scenario
    solver: SolverChoice
    run: Run
    experiment: str | None


class Request:
    """`base` lies under what the user typed, and `plans` are plans that are not to be read from their files."""

    def __init__(
        self,
        overrides: Sequence[str],
        config_dir: str | None = None,
        base: Mapping[str, Any] | None = None,
        plans: Mapping[str, Plan] | None = None,
    ) -> None:
        folders = conf_folders(config_dir)
        self.typed = parse_overrides(overrides)
        self.notes: list[str] = []
        self._base = dict(base or {})
        self._plans: dict[str, Plan | None] = dict(plans or {})
        self._built: dict[tuple[type | None, str], Any] = {}
        self._taken: set[str] = set()  # the solver.* keys that some solver of the sweep has
        self._passed_over: dict[str, set[str]] = {}  # and the solvers that lack one

        names = [str(name) for name in self.typed.pop("experiment", ()) if name is not None]
        grids = [grid for name in names for grid in read_experiment(name, folders)] or [Grid({})]
        self.grids = [grid.overridden(self.typed) for grid in grids]
        if (count := sum(grid.size for grid in self.grids)) > MAX_RUNS:
            raise too_many_runs(count)
        self._composer = Composer(folders)
        self._option_values = self._read_options()
        self.options = build(Options, self._option_values)
        if (here := os.getcwd()) not in sys.path:  # noqa: PTH109
            sys.path.append(here)  # for a user's own solver; last, so that no file there hides a library

    def single(self) -> Settings:
        if sum(grid.size for grid in self.grids) > 1:
            raise InputError("This command takes one value for each setting, and one instance.")
        return next(self.settings())

    def settings(self) -> Iterator[Settings]:
        for grid in self.grids:
            for cell in grid.cells():
                parts = self._parts(cell)
                if "instance" in parts[Source] and not self._base:
                    parts[Scenario] = self._stated(str(parts[Source]["instance"]), "vehicle" in cell) | parts[Scenario]
                for key, value in parts[Options].items():  # such as output=outputs/${seed}
                    if self._option_values.setdefault(key, value) != value:
                        raise _not_swept(key)
                source, scenario, run, solver = (self._part(key, parts[key]) for key in (Source, Scenario, Run, None))
                yield Settings(source, scenario, solver, run, grid.experiment)
        self._check_solver_keys()

    def _parts(self, cell: Cell) -> dict[type | None, Cell]:
        chosen = {key for key in ("solver", "vehicle") if key in cell}  # a choice replaces its whole group
        base = {key: value for key, value in self._base.items() if key.partition(".")[0] not in chosen}
        parts: dict[type | None, Cell] = {Source: {}, Scenario: {}, Run: {}, Options: {}, None: {}}
        for key, value in self._composer.resolve(base | cell).items():
            parts[group_of(key)][key] = value
        return parts

    def _stated(self, instance: str, vehicle_chosen: bool) -> Cell:
        """What the instance states for itself, which lies under all else."""
        if (key := (Source, instance)) not in self._built:
            self._built[key] = tdglrp.internal.stated_settings(instance)
        return {
            name: value
            for name, value in self._built[key].items()
            if not (vehicle_chosen and name.startswith("vehicle"))
        }

    def _part(self, group: type | None, values: Cell) -> Any:
        """Equal settings become one object."""
        if (key := (group, repr(values))) not in self._built:
            self._built[key] = build(group, values) if group else self._solver(values)
        return self._built[key]

    def _read_options(self) -> Cell:
        """Options are taken from all grids together, since one experiment may set one that another leaves out."""
        axes: Axes = {}
        for grid in self.grids:
            for key, values in [item for item in grid.axes.items() if group_of(item[0]) is Options]:
                if len(values) > 1:
                    raise _not_swept(key)
                if list(axes.setdefault(key, values)) != list(values):
                    raise InputError(f"The experiments disagree on {key}. Give {key}=VALUE on the command line.")
        return self._parts(next(self.grids[0].overridden(axes).cells()))[Options]

    def _solver(self, values: Cell) -> SolverChoice:
        """A `solver.*` setting goes to those solvers of a sweep that have it."""
        name = str(values["solver.name"])
        own = {spec.name for spec in fields(_load_solver(name))}
        given = {key.partition(".")[2]: value for key, value in values.items() if key != "solver.name"}
        taken = {key: value for key, value in given.items() if key.partition(".")[0] in own}
        self._taken.update(taken)
        for key in given.keys() - taken.keys():
            self._passed_over.setdefault(key, set()).add(name)
        with _blaming(f"solver={name} refuses its parameters"):
            choice = SolverChoice.of(name, taken)
        if (file := choice.parameters.get("plan")) is not None and file not in self._plans:
            from tdglrp.internal import is_solution  # that kind is read with its instance, when the runs are planned

            headers = {key[8:]: values[0] or "" for key, values in self.typed.items() if key.startswith("columns.")}
            self._plans[file] = None if is_solution(Path(file)) else tdglrp.read_plan(Path(file), columns=headers)
        return choice if file is None else replace(choice, plan=self._plans[file])

    def _check_solver_keys(self) -> None:
        for name, solvers in self._passed_over.items():
            key, lacking = f"solver.{name}", " or ".join(sorted(solvers))
            replaced_solver = key in SOLVER_SETTINGS and key not in self.typed and "solver" in self.typed
            if name in self._taken or replaced_solver:
                self.notes.append(f"{key} does not apply to {lacking}.")
                continue
            own = {other: None for solver in solvers for other in settings_of(_load_solver(solver), "solver.")}
            if key in SOLVER_SETTINGS:
                raise InputError(f"{key} does not apply to {lacking}, which takes {', '.join(own)}.")
            raise unknown_key(key, own)


def _not_swept(key: str) -> InputError:
    return InputError(f"{key} holds for a whole sweep, so it takes one value.")


def _load_solver(name: str) -> type:
    with _blaming(f"solver={name} cannot be loaded"):
        parameters = find_solver(name).parameters
    for spec in fields(parameters):
        if spec.name in RESERVED_PARAMETERS:
            raise InputError(f"solver={name} may not have a parameter '{spec.name}': every run has one. Rename it.")
        if spec.default is MISSING and spec.default_factory is MISSING:
            raise InputError(f"solver={name} needs a default for its parameter '{spec.name}'.")
    return parameters


@contextmanager
def _blaming(what: str) -> Iterator[None]:
    """For a user's own code, which may raise anything."""
    try:
        yield
    except InputError:
        raise
    except (Exception, SystemExit) as cause:
        raise InputError(f"{what}: {type(cause).__name__}: {str(cause).removesuffix('.')}.") from None
