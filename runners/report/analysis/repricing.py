"""Stored plans, priced under other settings."""

from collections.abc import Sequence
from dataclasses import asdict
from itertools import product
from typing import Any

import pandas as pd

import tdglrp
from runners.config.catalog import OPEN_GROUPS, with_rows_named
from runners.report.analysis.cells import best_runs, percent_above
from runners.report.content import Table
from runners.report.filters import list_items, split_values
from runners.report.results import Results
from runners.report.settings import belongs_to
from runners.report.study import Study
from tdglrp import InputError
from tdglrp.settings import Scenario, Source, build


def repriced(study: Study, results: Results, arguments: Sequence[str]) -> Table:
    """Under every combination of the values in `arguments`, which are such as gamma=1.2,1.5."""
    values, runs, rows = dict(map(_parsed, arguments)), best_runs(study, "cell"), []
    plans = results.plans(runs)
    for run, problem in results.problems(runs):
        for texts in product(*values.values()):
            settings = asdict(problem.scenario)
            settings |= with_rows_named({name: settings.pop(name) for name in OPEN_GROUPS if name in settings})
            settings |= dict(zip(values, map(_value, texts), strict=True))
            priced = tdglrp.evaluate(tdglrp.Problem(problem.instance, build(Scenario, settings)), plans[run.run_id])
            rows.append(
                {"cell": run.name, **{f"new.{name}": text for name, text in zip(values, texts, strict=True)}}
                | {"total_cost": run.total_cost, "new_cost": priced.total_cost, "change_pct": None}
                | {"carbon_kg": run.carbon_kg, "new_carbon_kg": priced.transport_carbon_kg + priced.depot_carbon_kg}
                | {"limits_broken": ", ".join(priced.breaks) or None, "run_id": run.run_id}
            )
    frame = pd.DataFrame(rows).set_index("cell").sort_index(kind="stable")
    frame["change_pct"] = percent_above(frame.new_cost, frame.total_cost)
    note = "The cheapest plan of each row, with the same depots and routes, priced under the new settings."
    return study.table("repriced", "Plans under other settings", note, frame, *(f"new.{name}" for name in values))


def _parsed(argument: str) -> tuple[str, list[str]]:
    name, equals, text = argument.partition("=")
    if not equals:
        raise InputError(f"--reprice {argument} needs a value, as in gamma=1.5.")
    if name == "currency":
        raise InputError("--reprice cannot change the currency: the prices would stay as they are.")
    if belongs_to(Source, name):
        raise InputError(
            f"--reprice cannot change the instance ({name}). Write the plan out with 'tdglrp plan', and run it "
            "with solver=given solver.plan=FILE."
        )
    return name, split_values(text)


def _value(text: str) -> Any:
    items = list_items(text)
    return items if items is not None else None if text == "null" else text
