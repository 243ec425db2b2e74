"""Stored plans, priced under other settings."""

import json
from collections.abc import Sequence
from itertools import product
from typing import Any

import pandas as pd

import tdglrp
from runners.report.analysis.cells import best_runs, percent_above
from runners.report.content import Table
from runners.report.filters import list_items, split_values
from runners.report.results import Results
from runners.report.settings import belongs_to, flattened
from runners.report.study import Study
from runners.store.spec import settings_in
from tdglrp import InputError
from tdglrp.settings import Scenario, Source, build

Changes = dict[str, str]  # as typed


def parse_changes(arguments: Sequence[str]) -> list[Changes]:
    """Every combination of the values in arguments such as gamma=1.2,1.5."""
    values = {}
    for argument in arguments:
        name, equals, text = argument.partition("=")
        if not equals:
            raise InputError(f"--reprice {argument} needs a value, as in gamma=1.5.")
        if belongs_to(Source, name):
            raise InputError(
                f"--reprice cannot change the instance ({name}). Write the plan out with 'tdglrp plan', and run it "
                "with solver=given solver.plan=FILE."
            )
        values[name] = split_values(text)
    return [dict(zip(values, combination, strict=True)) for combination in product(*values.values())]


def repriced(study: Study, results: Results, all_changes: list[Changes]) -> Table:
    runs = best_runs(study, "cell")
    plans, rows = results.plans(runs), []
    for _, on_instance in runs.groupby("digest"):
        instance = results.instance(on_instance.iloc[0])
        for (cell, run), changes in product(on_instance.iterrows(), all_changes):
            settings = settings_in(json.loads(run.config), Scenario)
            settings |= flattened({"fleet": settings.pop("fleet", {})})
            settings |= {name: _value(text) for name, text in changes.items()}
            priced = tdglrp.evaluate(tdglrp.Problem(instance, build(Scenario, settings)), plans[run.run_id])
            rows.append(
                {"cell": cell, **{f"new.{name}": text for name, text in changes.items()}}
                | {"total_cost": run.total_cost, "new_cost": priced.total_cost, "change_pct": None}
                | {"carbon_kg": run.carbon_kg, "new_carbon_kg": priced.transport_carbon_kg + priced.depot_carbon_kg}
                | {"limits_broken": ", ".join(priced.breaks) or None, "run_id": run.run_id}
            )
    frame = pd.DataFrame(rows).set_index("cell").sort_index(kind="stable")
    frame["change_pct"] = percent_above(frame.new_cost, frame.total_cost)
    note = "The cheapest plan of each row, with the same depots and routes, priced under the new settings."
    keys = (*study.cells, *(f"new.{name}" for name in all_changes[0]))
    return Table("repriced", "Plans under other settings", note, study.keyed(frame), keys)


def _value(text: str) -> Any:
    items = list_items(text)
    return items if items is not None else None if text == "null" else text
