"""From a command line and the experiments that it names to grids."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from hydra.core.override_parser.types import Glob

from runners.config.composition import Composer, Composition
from runners.config.experiments import SUFFIXES, find_experiment
from runners.config.grids import Axes, Grid, Overrides, is_within
from runners.config.hydra_loader import experiment_name
from tdglrp import InputError
from tdglrp.settings import Source

UNFIT = {"pyvrp": "takes only some problems", "given": "needs solver.plan"}
PARAMS = "sweeper.params."  # within Hydra's own config


class GridBuilder:
    def __init__(self, composer: Composer, typed: Overrides) -> None:
        self.notes: list[str] = []
        self.files: dict[str, Path] = {}  # the file in which each key is written
        self._composer, self._typed = composer, typed

    def grids(self) -> list[Grid]:
        typed = self._without_patterns(self._typed.axes)
        grids = []
        for name in typed.get("experiment", [None]):
            for grid in self._of_experiment(name, typed, ()):
                kept = {key: values for key, values in grid.axes.items() if not self._is_deleted(key)}
                experiment = {"experiment": kept.pop("experiment")} if "experiment" in kept else {}
                axes = self._without_patterns(kept | typed | experiment)
                if not experiment:
                    axes.pop("experiment", None)
                grids.append(Grid(axes, grid.experiment))
        return grids

    def _is_deleted(self, key: str) -> bool:
        return any(is_within(key, deleted) for deleted in self._typed.deleted)

    def _of_experiment(self, name: Any, typed: Axes, within: tuple[Path, ...]) -> list[Grid]:
        own: Axes = {} if name is None else {"experiment": [self._option(name, within)]}
        fixed = {key: values[0] for key, values in typed.items() if len(values) == 1 and key != "experiment"}
        fixed |= {key: values[0] for key, values in own.items()}
        composition = self._composer.compose(self._composer.choose(fixed)[0], partial=True)
        params = self._params(composition)
        if name is None and "experiment" in params and "experiment" not in typed:
            names = self._without_patterns(params)["experiment"]
            return [grid for other in names if other for grid in self._of_experiment(other, typed, within)]
        params.pop("experiment", None)
        if name is None:
            label = composition.files[-1].path.stem if composition.files else None
        else:
            last = str(name[-1] if isinstance(name, list) else name)
            label = Path(last).stem if Path(last).suffix.lower() in SUFFIXES else Path(last).name
        grids = self._of_files(composition, label, typed, within)
        return [Grid(own | grid.axes | params, grid.experiment) for grid in grids]

    def _of_files(self, composed: Composition, label: str | None, typed: Axes, within: tuple[Path, ...]) -> list[Grid]:
        """A later file overrides an earlier one, as in Hydra. The grid of an included file names its own experiment."""
        grids = [Grid({}, label)]
        for file in (file for file in composed.files if file.path not in within):
            self.notes += file.notes
            own = file.grids()
            keys = [*file.plain, *file.params.axes, *(key for axes in own for key in axes)]
            self.files |= dict.fromkeys(keys, file.path)
            extended = [Grid(_overridden(grid, file.values) | axes, label) for grid in grids for axes in own]
            included = [
                Grid(grid.axes | file.choices | file.values | file.params.axes, grid.experiment)
                for name in file.included
                for grid in self._of_experiment(name, typed, (*within, file.path))
            ]
            grids = included + extended * file.has_own_runs
        return grids

    def _params(self, composition: Composition) -> Axes:
        """What `hydra.sweeper.params` says, in any config."""
        texts = {key.removeprefix(PARAMS): text for key, text in composition.hydra.items() if key.startswith(PARAMS)}
        params = Overrides([f"{key}={text}" for key, text in texts.items()])
        for file in composition.files:
            params.axes |= file.params.axes
            params.added |= file.params.added
        self._typed.added |= params.added
        return params.axes

    def _option(self, name: Any, within: tuple[Path, ...]) -> Any:
        folders = self._composer.folders
        if isinstance(name, list):
            return [self._option(one, within) for one in name]
        try:
            return experiment_name(find_experiment(str(name), folders, within), folders)
        except InputError:
            if not within and name in self._composer.options("experiment"):  # on hydra.searchpath
                return name
            raise

    def _without_patterns(self, axes: Axes) -> Axes:
        return {
            key: self._matches(key, values, axes) if isinstance(values[0], Glob) else values
            for key, values in axes.items()
        }

    def _matches(self, key: str, values: Sequence[Any], axes: Axes) -> list[str]:
        if not (options := self._composer.options(key)):
            raise InputError(f"{key}=glob(...) matches nothing: glob chooses among the files of a config group.")
        names = sorted(name for name in values[0].filter(options) if (key, name) != ("instance", Source.instance))
        unfit = [name for name in names if name == "pyvrp" or (name == "given" and "solver.plan" not in axes)]
        if key == "solver" and unfit != names:
            self.notes += [f"solver=glob(...) leaves out {name}, which {UNFIT[name]}." for name in unfit]
            names = [name for name in names if name not in unfit]
        if not names:
            raise InputError(f"{key}=glob(...) matches none of {', '.join(options)}.")
        return names


def _overridden(grid: Grid, values: Axes) -> Axes:
    """With the values that Hydra's merge would not bring to this grid."""
    return grid.axes | {key: values[key] for key in values if key in grid.axes or "experiment" in grid.axes}
