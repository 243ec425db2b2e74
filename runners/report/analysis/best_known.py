"""A user's table of best known costs, matched to the problems that were solved."""

import math
import os
import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path, PureWindowsPath

import pandas as pd

from runners.output.text import counted
from runners.report.settings import belongs_to, is_default
from tdglrp import InputError
from tdglrp.inputs import Column, Layout, key, read_table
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


@dataclass(frozen=True)
class Record:
    row: int
    names: frozenset[str]
    cost: float | None
    vehicles: float  # NaN if it is not stated
    group: str | None  # the benchmark set
    conditions: dict[str, float]  # the settings that it holds for, as far as the table states them


def match_best_known(
    path: str | os.PathLike[str] | None, runs: pd.DataFrame, settings: Sequence[str]
) -> tuple[pd.DataFrame, list[str]]:
    """`bks`, `vehicles` and `set` by problem, and notes on the problems that get no value."""
    matched: dict[int, Record] = {}
    notes = []
    if path is not None:
        problems = runs.drop_duplicates("problem").set_index("problem")
        scenario = [name for name in settings if belongs_to(Scenario, name)]
        for record in sorted(read_records(Path(path)), key=lambda record: len(record.conditions)):
            for problem in _problems_of(record, problems, scenario):
                _refuse_conflict(path, matched.get(problem), record)
                if record.cost is not None or problem not in matched:
                    matched[problem] = record
        if not problems.instance.isin(set().union(*(record.names for record in matched.values()))).any():
            raise InputError(
                f"No row of {path} fits exactly one problem here. The instances are {_some(problems.instance)}. Where "
                "one was solved under several settings, add the column size, carbon_price or gamma."
            )
        valued = [problem for problem, record in matched.items() if record.cost is not None]
        if len(left := problems.drop(index=valued)):
            notes.append(
                f"{path} has no value for {counted(len(left), 'problem')} (of {_some(left.instance)}), so the gap "
                "there is to the best run."
            )
    rows = [(record.cost, record.vehicles, record.group) for record in matched.values()]
    return pd.DataFrame(rows, list(matched), ["bks", "vehicles", "set"]), notes


def read_records(path: Path) -> list[Record]:
    table = read_table(path, BEST_KNOWN_TABLE)
    records = []
    spellings: dict[str, str] = {}
    for index, row in enumerate(table.rows.tolist()):
        instance, file, cost = (table[name][index] for name in ("instance", "file", "bks"))
        # An instance is named after its file. Either kind of slash parts the folders.
        names = {instance, _SUFFIX.sub("", instance), PureWindowsPath(file).stem.removesuffix(".vrp")} - {""}
        vehicles = float(pd.to_numeric(table["vehicles"][index], "coerce"))
        conditions = {name: table[name][index] for name in CONDITIONS if not math.isnan(table[name][index])}
        value = None if math.isnan(cost) else float(cost)
        group = spellings.setdefault(key(table["set"][index]), table["set"][index])
        if names:  # a row without one is a total or a remark
            records.append(Record(row, frozenset(names), value, vehicles, group or None, conditions))
    if not {"instance", "file"} & table.given:
        raise InputError(f"{table.where}: there is no column instance, nor file.")
    table.check()
    return records


def _problems_of(record: Record, problems: pd.DataFrame, scenario: list[str]) -> list[int]:
    """A value holds for one problem. Of several that fit, it is the one where the settings that differ are defaults."""
    fitting = problems[problems.instance.isin(record.names)]
    for name, value in record.conditions.items():
        fitting = fitting[fitting[name] == value]
    if len(fitting) > 1:
        for name in [name for name in scenario if fitting[name].nunique(dropna=False) > 1]:
            fitting = fitting.loc[[is_default(name, value) for value in fitting[name]]]
    return list(fitting.index) if len(fitting) == 1 else []


def _refuse_conflict(path: object, earlier: Record | None, record: Record) -> None:
    """A row that states more settings overrides one that states fewer."""
    if earlier and len(earlier.conditions) == len(record.conditions) and len({earlier.cost, record.cost} - {None}) > 1:
        raise InputError(f"{path}, rows {earlier.row} and {record.row}: two different values for one instance.")


def _some(names: pd.Series) -> str:
    distinct = list(names.unique())
    return ", ".join(distinct[:NAMES_SHOWN]) + " and others" * (len(distinct) > NAMES_SHOWN)
