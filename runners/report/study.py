"""Find what varies among runs, and sort them into cells.

A case is what was solved: an instance under a scenario. A method is how: a solver with its parameters. A cell is one
method on one case, so its runs differ in nothing but the seed, and the settings that the user averages over.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from runners.report.content import Table
from runners.report.settings import BUDGET, DIGEST, OF_INSTANCE, is_default, is_solver_parameter, ranks, settings_text
from runners.report.statistics import SAME

STUDY_COLUMNS = ("case", "method", "cell", "replicate", "seed_matters")
MOST_PARAMETER_COLUMNS = 3  # more are folded into the solver's name, as in a study that switches off one part a time


@dataclass(frozen=True, eq=False)
class Study:
    runs: pd.DataFrame  # with the numbers of each run's `case`, `method`, `cell` and `replicate`, and `seed_matters`
    metric: str  # the column that is summarised and compared
    cases: pd.DataFrame  # by number, the settings that tell them apart
    methods: pd.Series  # by number, their names
    cells: pd.DataFrame  # by number, the settings that tell them apart
    settings: tuple[str, ...]  # all columns of `runs` that are settings
    method_settings: tuple[str, ...]  # those that tell methods apart
    over: tuple[str, ...]  # those that are averaged over, like seeds
    labels: dict[str, list[str]]  # by a column of configs' names, the settings that vary with it

    @cached_property
    def ok(self) -> pd.DataFrame:
        return self.runs[self.runs.status == "ok"]

    @cached_property
    def trucks_first(self) -> bool:
        return bool(self.runs.trucks_first.any())

    @cached_property
    def first_runs(self) -> pd.DataFrame:
        """By cell, one of its runs, for what they all share."""
        return self.runs.drop_duplicates("cell").set_index("cell")

    @cached_property
    def series(self) -> pd.Series:
        """By method, the number of its colour. A solver's first variant has the same one in all reports on a folder."""
        numbers = self.runs.groupby("method").solver_number.first()
        return numbers.mask(later := numbers.duplicated(), numbers.max() + later.cumsum())

    @property
    def currency(self) -> str:
        return self.runs.currency.iloc[0]

    @property
    def replicates(self) -> str:
        """What a cell's runs differ in, in words."""
        return " and ".join(["the seeds", *self.over])

    @cached_property
    def featured_cases(self) -> list[int]:
        """The cases that have a plan: those nearest to the default settings first, and of these the largest."""
        sizes = self.ok.groupby("case")["size"].first()
        settings = self.cases.loc[sizes.index].drop(columns=list(OF_INSTANCE), errors="ignore")
        changes = {case: sum(not is_default(*item) for item in row.items()) for case, row in settings.iterrows()}
        return sorted(sizes.index, key=lambda case: (changes[case], -sizes[case]))

    @cached_property
    def labelled_cases(self) -> pd.DataFrame:
        """`cases`, after the names of the configs that chose them."""
        labels = [label for label, settings in self.labels.items() if set(settings) <= set(self.cases)]
        return self.runs.drop_duplicates("case").set_index("case")[[*labels, *self.cases]]

    def by_label(self, settings: Sequence[str]) -> list[str]:
        """These settings, with a config's name in place of all that it sets."""
        labels = [label for label, own in self.labels.items() if set(own) <= set(settings)]
        return [*labels, *(name for name in settings if not any(name in self.labels[label] for label in labels))]

    def case_name(self, case: int, without: Sequence[str] = ()) -> str:
        """Empty if there is only one."""
        names = [name for name in self.cases if name not in without]
        if {"instance", "size"} <= set(names) and determines(self.cases, ["instance"], "size"):
            names.remove("size")
        named = self.labelled_cases.loc[[case], self.by_label(names)].astype(object).iloc[0].to_dict()
        return settings_text(named | {"open": "any"} if named.get("open") == "[]" else named)

    def cell_name(self, cell: int) -> str:
        run = self.first_runs.loc[cell]
        parts = [self.case_name(run.case), self.methods[run.method] if len(self.methods) > 1 else ""]
        return ", ".join(filter(None, parts)) or run.instance

    def relabelled(self, names: Mapping[str, str]) -> "Study":
        """With the user's names for solvers and instances. The solvers that have one come first, in their order."""
        solvers, order = self.runs.groupby("method").solver.first(), {name: rank for rank, name in enumerate(names)}
        parameters = self.methods.combine(solvers, str.removeprefix)
        methods = self.methods.map(names).fillna(solvers.replace(names) + parameters)
        places = self.methods.map(order).fillna(solvers.map(order)).sort_values(kind="stable")
        runs, cases, cells = (
            frame.replace({"solver": names, "instance": names}) for frame in (self.runs, self.cases, self.cells)
        )
        return replace(self, runs=runs, cases=cases, cells=cells, methods=methods[places.index])

    def table(self, name: str, title: str, note: str, by_cell: pd.DataFrame, *keys: str, **more: Any) -> Table:
        """With each cell's settings in place of its number, which is the index of `by_cell`."""
        return Table(
            name, title, note, side_by_side(self.cells.loc[by_cell.index], by_cell), (*self.cells, *keys), **more
        )


def make_study(
    runs: pd.DataFrame, settings: Sequence[str], labels: Sequence[str], metric: str, over: Sequence[str] = ()
) -> Study:
    over = [*over, *(name for label in labels if label in over for name in _set_by(runs, label, settings))]
    over = [name for name in settings if name in over and _varies(runs[name])]
    if "instance" in over:  # its size goes with it
        over += [name for name in OF_INSTANCE if name not in over and determines(runs, ["instance"], name)]
    kept = [name for name in settings if name not in over]
    method_settings = [name for name in _method_settings(runs, settings) if name in kept]
    of_case = [name for name in kept if not is_solver_parameter(name) and name not in ("solver", *method_settings)]
    case_settings = [name for name in of_case if name != DIGEST and _varies(runs[name])]
    if not determines(runs, [*case_settings, *over], DIGEST):  # a file was changed between two sweeps
        case_settings.insert(int("instance" in case_settings), DIGEST)

    runs = runs.assign(replicate=numbered(runs, [*over, "seed"]))
    over = [name for name in over if name != DIGEST and _varies(runs[name])]
    runs = runs.assign(case=numbered(runs, case_settings), method=numbered(runs, method_settings))
    runs = runs.assign(cell=numbered(runs, ["case", "method"])).sort_values(["cell", "replicate"], ignore_index=True)
    seeds = runs[list({metric, "total_cost"})].astype(float).groupby([runs.cell, numbered(runs, [*over, DIGEST])])
    runs["seed_matters"] = (seeds.transform("std") > SAME * seeds.transform("mean").abs()).any(axis=1)
    methods = _method_names(runs.drop_duplicates("method").set_index("method").sort_index(), method_settings)
    runs = runs.assign(**{label: runs[label].groupby(runs.cell).transform("first") for label in labels})
    cells = runs.drop_duplicates("cell").set_index("cell")
    columns = [*case_settings, *method_settings]
    named = {label: own for label in labels if (own := _set_by(cells, label, columns))}
    if sum(map(is_solver_parameter, method_settings)) > MOST_PARAMETER_COLUMNS:
        cells, columns = cells.assign(solver=cells.method.map(methods)), [*case_settings, "solver"]
    cases = runs.drop_duplicates("case").set_index("case")[case_settings]
    cells = cells[[*named, *columns]]
    return Study(runs, metric, cases, methods, cells, tuple(settings), tuple(method_settings), tuple(over), named)


def observations(runs: pd.DataFrame, by: str, columns: list[str]) -> pd.DataFrame:
    """For each value of `by`, the means that are independent of each other, as every test and interval needs them.

    Among several instances, each is one observation, with all its seeds and scenarios. On one instance each seed is,
    unless no seed changes anything: then there is a single one.
    """
    groups = runs.groupby(by)
    seed = runs.seed.where(groups.seed_matters.transform("any"), 0)
    unit = runs.sites.where(groups.sites.transform("nunique") > 1, seed).rename("unit")
    return runs[columns].astype(float).groupby([runs[by], unit]).mean()


def _set_by(runs: pd.DataFrame, label: str, settings: Sequence[str]) -> list[str]:
    """The settings that vary, but only from one config of this group to another."""
    return [name for name in settings if _varies(runs[name]) and determines(runs, [label], name)]


def numbered(frame: pd.DataFrame, names: Sequence[str]) -> pd.Series:
    """Number the distinct combinations of these columns from 0, in reading order."""
    numbers = np.zeros(len(frame), np.int64)
    for name in names:
        numbers = np.unique(numbers * len(frame) + ranks(frame[name]), return_inverse=True)[1]
    return pd.Series(numbers, frame.index)


def determines(frame: pd.DataFrame, names: Sequence[str], other: str) -> bool:
    """Whether rows that agree in `names` always agree in `other`."""
    return numbered(frame, names).max() == numbered(frame, [*names, other]).max()


def side_by_side(*frames: pd.DataFrame) -> pd.DataFrame:
    return pd.concat([frame.reset_index(drop=True) for frame in frames], axis=1)


def _varies(values: pd.Series) -> bool:
    return len(values.unique()) > 1


def _method_settings(runs: pd.DataFrame, settings: Sequence[str]) -> list[str]:
    """A parameter that one solver has and another lacks does not vary. Only one with two values for one solver does."""
    by_solver = [group for _, group in runs.groupby("solver")]
    names = [name for name in ("solver", "planning_speeds") if _varies(runs[name])]
    for name in filter(is_solver_parameter, settings):
        if any(_varies(group[name]) for group in by_solver):
            names.append(name)
    for name in BUDGET:
        # A budget that all solvers were given alike is a case to compare them on. Any other belongs to the method.
        budgets = {frozenset(group[name].fillna(0)) for group in by_solver}
        if _varies(runs[name]) and (len(by_solver) == 1 or len(budgets) > 1):
            names.append(name)
    return names


def _method_names(methods: pd.DataFrame, settings: list[str]) -> pd.Series:
    names = {}
    for solver, group in methods.groupby("solver"):
        own = [name for name in settings if name in (*BUDGET, "planning_speeds") or _varies(group[name])]
        for number, method in group.iterrows():
            changed = [name for name in own if len(own) == 1 or not is_default(name, method[name], method.base_solver)]
            details = settings_text({name.removeprefix("solver."): method[name] for name in changed})
            names[number] = f"{solver} ({details})" if details else str(solver)
    return pd.Series(names).sort_index()
