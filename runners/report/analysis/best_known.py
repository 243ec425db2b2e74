"""Each problem's best known cost: the one that was beside its file, or that of a user's table."""

import math
import os
from pathlib import Path
from typing import Any

import pandas as pd

from runners.report.results import Results
from runners.report.settings import belongs_to, is_default
from tdglrp import InputError
from tdglrp.inputs import read_best_known
from tdglrp.settings import Scenario

NAMES_SHOWN = 3


def references(results: Results, path: str | os.PathLike[str] | None) -> pd.DataFrame:
    """By problem: `trucks_first`, and where they are known `bks`, `vehicles` and `set`."""
    problems = results.runs.drop_duplicates("problem").set_index("problem")
    found: dict[int, dict[str, Any]] = {number: {"trucks_first": False} for number in problems.index}
    for run, problem in results.problems(results.runs.dropna(subset="total_cost").drop_duplicates("family")):
        known, rules = problem.best_known, problem.instance.benchmark
        for number in problems.index[problems.family == run.family]:
            found[number] = {"trucks_first": bool(rules and rules.trucks_first)}
            found[number] |= {"bks": known.cost, "vehicles": known.vehicles} if known else {}
    if path is not None:
        for number, row in _matched(Path(path), problems, results.settings).items():
            found[number] |= row if not math.isnan(row["bks"]) else {"set": row["set"]}
    return pd.DataFrame(found.values(), list(found), ["trucks_first", "bks", "vehicles", "set"])


def _matched(path: Path, problems: pd.DataFrame, settings: tuple[str, ...]) -> dict[int, dict[str, Any]]:
    """A value holds for one problem. A row that states more settings overrides one that states fewer."""
    matched: dict[int, dict[str, Any]] = {}
    rows = sorted(read_best_known(path), key=lambda row: len(row["stated"]))
    for row in rows:
        fitting = problems[problems.instance.isin(row["names"])]
        for name, value in row["stated"].items():
            fitting = fitting[fitting[name] == value]
        if len(fitting) > 1:  # then it is the one where the settings that differ are at their defaults
            for name in [name for name in settings if belongs_to(Scenario, name) and len(fitting[name].unique()) > 1]:
                fitting = fitting.loc[[is_default(name, value) for value in fitting[name]]]
        if len(fitting) == 1:
            earlier = matched.setdefault(fitting.index[0], row)
            if len(earlier["stated"]) == len(row["stated"]) and abs(earlier["bks"] - row["bks"]) > 0:
                raise InputError(f"{path}, rows {earlier['row']} and {row['row']}: two values for one instance.")
            matched[fitting.index[0]] = earlier if math.isnan(row["bks"]) else row
    if not matched:
        names = list(problems.instance.unique())
        some = ", ".join(names[:NAMES_SHOWN]) + " and others" * (len(names) > NAMES_SHOWN)
        raise InputError(
            f"No row of {path} fits exactly one problem here. The instances are {some}. Where one was solved under "
            "several settings, add the column size, carbon_price or gamma."
        )
    return matched
