"""Each problem's best known cost: the one that was beside its file, or that of a user's table."""

import math
import os
import re
from collections.abc import Iterator
from pathlib import Path, PureWindowsPath
from typing import Any

import pandas as pd

from runners.report.results import Results
from runners.report.settings import belongs_to, is_default
from tdglrp import InputError
from tdglrp.inputs import Column, Layout, best_known, key, read_table
from tdglrp.settings import Scenario

NAMES_SHOWN = 3
CONDITIONS = ("size", "carbon_price", "gamma")
_SUFFIX = re.compile(r"\.(dat|txt|vrp|json|vrp\.json)$")
BEST_KNOWN_TABLE = Layout(
    "best known",
    (
        Column("instance", "text", "name, instance name", required=False, blank=""),
        Column("file", "text", "path, file name", required=False, blank=""),
        Column("set", "text", required=False, blank=""),
        Column("bks", "number", "best known, best known cost, best, optimum, cost, total cost, value", blank=math.nan),
        Column("vehicles", "text", "trucks", required=False, blank=""),  # only some sets need it to be a number
        Column("size", "number", "customers", required=False, blank=math.nan),
        Column("carbon_price", "number", required=False, blank=math.nan),
        Column("gamma", "number", required=False, blank=math.nan),
    ),
)


def references(results: Results, path: str | os.PathLike[str] | None) -> pd.DataFrame:
    """By problem: `trucks_first`, and where they are known `bks`, `vehicles` and `set`."""
    problems = results.runs.drop_duplicates("problem").set_index("problem")
    found: dict[int, dict[str, Any]] = {number: {"trucks_first": False} for number in problems.index}
    for run, problem in results.problems(results.runs.dropna(subset="total_cost").drop_duplicates("family")):
        known, rules = best_known(problem), problem.instance.benchmark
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
    rows = sorted(_rows(path), key=lambda row: len(row["stated"]))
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


def _rows(path: Path) -> Iterator[dict[str, Any]]:
    table, spellings = read_table(path, BEST_KNOWN_TABLE), dict[str, str]()
    cells = pd.DataFrame({column.name: table[column.name] for column in BEST_KNOWN_TABLE.columns}, table.rows)
    if not {"instance", "file"} & table.given:
        raise InputError(f"{table.where}: there is no column instance, nor file.")
    table.check()
    for number, row in cells.iterrows():
        # An instance is named after its file. Either kind of slash parts the folders.
        names = {row.instance, _SUFFIX.sub("", row.instance), PureWindowsPath(row.file).stem.removesuffix(".vrp")}
        values = {"bks": row.bks, "vehicles": pd.to_numeric(row.vehicles, "coerce")}
        values["set"] = spellings.setdefault(key(row["set"]), row["set"]) or None
        yield values | {"row": number, "names": names, "stated": row[list(CONDITIONS)].dropna().to_dict()}
