"""The runs of one or more result folders, finished or only planned, as one frame."""

import json
import os
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

import pandas as pd
import pyarrow as pa

import tdglrp
from runners.report.settings import DIGEST, belongs_to, completed, flattened, is_solver_parameter
from runners.report.study import STUDY_COLUMNS, numbered
from runners.store import ResultFolder
from runners.store.spec import DIGEST_MARK
from tdglrp.model import COST_PARTS
from tdglrp.settings import Scenario, Source

NO_STUDY = ""
DIGEST_SHOWN = 8
CARBON_POLICY = ("carbon_price", "carbon_cap_kg")
LOCATION_PARTS = [name for name, part in COST_PARTS.items() if part.location]
OPERATIONS = ["trips", "duty_h", "driving_h", "distance_km", "energy_kwh", "fast_kwh", "charges", "fuel_l"]
OPERATIONS += ["transport_carbon_kg", "depot_carbon_kg"]
_OF_SEARCH = ["gap_pct", "above_best_pct", "lower_bound", "vehicles", "iterations", "solve_s"]
_OF_SITES = ["instance", "customers", "orders", "size", "instance_seed"]


class Results(NamedTuple):
    """Besides its stored columns and its settings, a run has its `folder`, `problem`, `family` and `sites`.

    A problem is an instance's content under a scenario. A family's problems differ only in the carbon price and
    the carbon cap. Instances with the same `sites` have the same customers, on whatever roads and with whatever trucks.
    """

    folders: list[ResultFolder]
    runs: pd.DataFrame
    settings: tuple[str, ...]  # but for the seed
    labels: tuple[str, ...]  # the columns with the names of chosen configs, such as `vehicle`; they decide nothing
    parts: list[str]  # the columns that sum to total_cost
    studies: dict[str, set[str]]  # the run ids of each experiment, in the order in which they were planned
    repeats: int  # finished runs that more than one folder holds

    @property
    def costs(self) -> list[str]:
        """The parts, each followed by its subtotal, and the total."""
        routing = [name for name in self.parts if name not in LOCATION_PARTS]
        return [*LOCATION_PARTS, "location_cost", *routing, "routing_cost", "total_cost"]

    @property
    def metrics(self) -> list[str]:
        return [*self.costs, *OPERATIONS, "carbon_kg", "cost_without_carbon", *_OF_SEARCH]

    def rows(self, table: str, runs: pd.DataFrame, columns: Sequence[str]) -> pd.DataFrame:
        """The rows of another table for these runs, with `run_id` and a value in the last of `columns`."""
        rows = pa.concat_tables(folder.read(table, ["run_id", *columns], ids) for folder, ids in self._by_folder(runs))
        return rows.filter(rows[columns[-1]].is_valid()).to_pandas()

    def plans(self, runs: pd.DataFrame) -> "dict[str, tdglrp.Plan]":
        return {name: plan for folder, ids in self._by_folder(runs) for name, plan in folder.plans(ids).items()}

    def problems(self, runs: pd.DataFrame) -> "Iterator[tuple[pd.Series, tdglrp.Problem]]":
        """Each run with the problem that it solved. One instance is in memory at a time."""
        for (number, digest), own in runs.groupby(["folder", "digest"]):
            folder = self.folders[number]
            instance = folder.instance(digest)
            yield from ((run, tdglrp.Problem(instance, folder.scenario(run))) for _, run in own.iterrows())

    def _by_folder(self, runs: pd.DataFrame) -> Iterator[tuple[ResultFolder, pd.Series]]:
        return ((folder, runs.run_id[runs.folder == number]) for number, folder in enumerate(self.folders))


def read_results(paths: Sequence[str | os.PathLike[str]]) -> Results:
    folders = [ResultFolder(path) for path in paths]
    # Read in this order, a run that ends meanwhile is missing or finished, and is planned either way.
    finished = _stacked(folder.read("runs") for folder in folders)
    planned = _stacked(folder.planned() for folder in folders)
    finished = finished.sort_values("status", key=lambda status: status == "failed", kind="stable")
    missing = planned.drop(columns="experiments").assign(status="missing")
    runs = pd.concat([finished, missing]).drop_duplicates("run_id", ignore_index=True)
    if runs.empty:
        raise tdglrp.InputError(f"There are no runs in {', '.join(map(str, paths))} yet.")
    runs = runs.astype(dict.fromkeys(("vehicles", "charges", "trips", "iterations"), "Int64"))
    for name in ("open_depots", "open_chargers"):
        runs[name] = [tuple(ids) if hasattr(ids, "__len__") else None for ids in runs[name]]

    configs = [json.loads(config) for config in runs.config]
    labels = pd.DataFrame([config.pop("configs", {}) for config in configs], runs.index)
    settings = _settings(configs, runs)
    names = tuple(name for name in settings if name != "seed")
    of_rules = runs.rule_costs.explode().dropna()
    of_rules = pd.DataFrame(list(of_rules), of_rules.index, ["name", "cost"]).pivot(columns="name", values="cost")
    parts = [*COST_PARTS, *of_rules]
    runs = runs.rename(columns={DIGEST: "digest"}).drop(columns=settings.columns, errors="ignore")
    runs = _with_sums(pd.concat([runs, settings, of_rules], axis=1), names, parts)
    runs = runs.assign(base_solver=runs.solver, solver=_solver_names(runs, labels, names))
    runs["solver_number"] = numbered(runs, ["solver"])
    labels = labels.drop(columns="solver", errors="ignore")
    labels = labels.rename(columns=lambda group: f"{group}_config" if group in {*runs, *STUDY_COLUMNS} else group)
    repeats = int(finished.run_id[finished.status != "failed"].duplicated().sum())
    return Results(folders, runs.join(labels), names, tuple(labels), parts, _studies(planned, finished), repeats)


def _solver_names(runs: pd.DataFrame, labels: pd.DataFrame, settings: Sequence[str]) -> pd.Series:
    """A named config such as `quick` is a solver of its own. It also names the runs that spelled out its values."""
    if "solver" not in labels:
        return runs.solver
    same = numbered(runs, ["solver", *filter(is_solver_parameter, settings)])
    return labels.solver.groupby(same).transform("first").fillna(runs.solver)


def _stacked(tables: Iterable[pa.Table]) -> pd.DataFrame:
    marked = (table.append_column("folder", pa.repeat(number, len(table))) for number, table in enumerate(tables))
    return pa.concat_tables(marked).to_pandas()


def _studies(planned: pd.DataFrame, finished: pd.DataFrame) -> dict[str, set[str]]:
    asked = pd.concat([planned.explode("experiments").rename(columns={"experiments": "experiment"}), finished])
    studies = {str(name): set(run_ids) for name, run_ids in asked.groupby("experiment", sort=False).run_id}
    others = set(asked.run_id).difference(*studies.values())
    return studies | ({NO_STUDY: others} if others else {})


def _settings(configs: list[dict[str, Any]], runs: pd.DataFrame) -> pd.DataFrame:
    """Files count by their content, so all runs on one content are described as the first of them is."""
    rows = [completed(flattened(config)) for config in configs]
    described: dict[str, dict[str, object]] = {}
    plan_names: dict[str, str] = {}
    for row, digest in zip(rows, runs[DIGEST], strict=True):
        if digest not in described:
            source = {name: value for name, value in row.items() if belongs_to(Source, name)}
            described[digest] = source | {DIGEST: digest[:DIGEST_SHOWN]}
        for name in [name for name in row if name.startswith("columns.")]:
            del row[name]
        row |= described[digest]
        if isinstance(plan := row.get("solver.plan"), str):
            row["solver.plan"] = plan_names.setdefault(plan.rpartition(DIGEST_MARK)[2], plan)
    settings = pd.DataFrame(rows).drop(columns="defaults")  # it only says where other values came from
    stated = pd.Series([config.get("currency") for config in configs])
    of_folder = runs.currency.groupby(runs.folder).transform("first")  # of runs planned before it was a setting
    return settings.assign(currency=runs.currency.fillna(stated).fillna(of_folder).fillna(""))


def _with_sums(runs: pd.DataFrame, settings: Sequence[str], parts: list[str]) -> pd.DataFrame:
    scenario = [name for name in settings if belongs_to(Scenario, name) and name not in CARBON_POLICY]
    # A run has none of a cost that was unknown when it was stored, and before there were trips it had one a truck.
    amounts = runs[[*parts, "fuel_l"]].astype(float).fillna(0).where(runs.total_cost.notna(), axis=0)
    runs = runs.assign(**amounts).copy()
    runs = runs.assign(
        trips=runs.trips.fillna(runs.vehicles),
        location_cost=runs[LOCATION_PARTS].sum(axis=1, skipna=False),
        routing_cost=runs[parts].drop(columns=LOCATION_PARTS).sum(axis=1, skipna=False),
        carbon_kg=runs.transport_carbon_kg + runs.depot_carbon_kg,
        cost_without_carbon=runs.total_cost - runs.depot_carbon_cost - runs.transport_carbon_cost,
        family=numbered(runs, ["digest", *scenario]),
        sites=numbered(runs, _OF_SITES),
    )
    return runs.assign(problem=numbered(runs, ["family", *CARBON_POLICY]))
