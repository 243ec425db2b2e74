"""The runs of one or more result folders, finished or only planned, as one frame."""

import json
import os
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd
import pyarrow as pa

import tdglrp.model
from runners.report.analysis.cells import FLEET_AMOUNTS, LOCATION_PARTS, ROUTING_PARTS
from runners.report.settings import DIGEST, belongs_to, completed, flattened, is_solver_parameter
from runners.report.study import STUDY_COLUMNS, numbered
from runners.store import ResultFolder
from runners.store.spec import DIGEST_MARK
from tdglrp import Plan
from tdglrp.settings import Scenario, Source

NO_STUDY = ""
DIGEST_SHOWN = 8
CARBON_POLICY = ("carbon_price", "carbon_cap_kg")


@dataclass(frozen=True, eq=False)
class Results:
    """Besides its stored columns and its settings, a run has its `folder`, its `problem` and that problem's `family`.

    A problem is an instance's content under a scenario. A family's problems differ only in the carbon price and
    the carbon cap.
    """

    folders: list[ResultFolder]
    runs: pd.DataFrame
    settings: tuple[str, ...]  # but for the seed
    labels: tuple[str, ...]  # the columns with the names of chosen configs, such as `vehicle`; they decide nothing
    studies: dict[str, set[str]]  # the run ids of each experiment, in the order in which they were planned
    repeats: int  # finished runs that more than one folder holds

    def rows(self, table: str, runs: pd.DataFrame, columns: Sequence[str] | None = None) -> pd.DataFrame:
        """The rows of another table for these runs."""
        return self.arrow_rows(table, runs, columns).to_pandas()

    def arrow_rows(self, table: str, runs: pd.DataFrame, columns: Sequence[str] | None = None) -> pa.Table:
        return pa.concat_tables(folder.read(table, columns, run_ids) for folder, run_ids in self._by_folder(runs))

    def plans(self, runs: pd.DataFrame) -> dict[str, Plan]:
        return {name: plan for folder, ids in self._by_folder(runs) for name, plan in folder.plans(ids).items()}

    def instance(self, run: pd.Series) -> "tdglrp.model.Instance":
        return self.folders[run.folder].instance(run.digest)

    def _by_folder(self, runs: pd.DataFrame) -> Iterator[tuple[ResultFolder, pd.Series]]:
        for number, folder in enumerate(self.folders):
            yield folder, runs.run_id[runs.folder == number]


def read_results(paths: Iterable[str | os.PathLike[str]]) -> Results:
    folders = [ResultFolder(path) for path in paths]
    # Read in this order, a run that ends meanwhile is missing or finished, and is planned either way.
    finished = _stacked([folder.read("runs") for folder in folders])
    planned = _stacked([folder.planned() for folder in folders])
    finished = finished.sort_values("status", key=lambda status: status == "failed", kind="stable")
    missing = planned.drop(columns="experiments").assign(status="missing")
    runs = pd.concat([finished, missing]).drop_duplicates("run_id", ignore_index=True)
    runs = runs.astype(dict.fromkeys(("vehicles", "charges", "trips", "iterations"), "Int64"))
    for name in ("open_depots", "open_chargers"):
        runs[name] = [tuple(ids) if hasattr(ids, "__len__") else None for ids in runs[name]]

    studies = _studies(planned, finished)
    configs = [json.loads(config) for config in runs.config]
    labels = pd.DataFrame([config.pop("configs", {}) for config in configs], runs.index)
    settings = _settings(configs, runs[DIGEST])
    runs = runs.rename(columns={DIGEST: "digest"})
    runs = pd.concat([runs.drop(columns=settings.columns, errors="ignore"), settings], axis=1)
    names = tuple(name for name in settings if name != "seed")
    repeats = int(finished.run_id[finished.status != "failed"].duplicated().sum())
    if len(runs):
        currency = runs.folder.map({number: folder.currency for number, folder in enumerate(folders)})
        runs = _with_sums(runs, names).assign(trucks_first=_trucks_first(runs, folders), currency=currency)
        runs = runs.assign(base_solver=runs.solver, solver=_solver_names(runs, labels, names))
    labels = labels.drop(columns="solver", errors="ignore")
    labels = labels.rename(columns=lambda group: f"{group}_config" if group in {*runs, *STUDY_COLUMNS} else group)
    return Results(folders, runs.join(labels), names, tuple(labels), studies, repeats)


def _solver_names(runs: pd.DataFrame, labels: pd.DataFrame, settings: Sequence[str]) -> pd.Series:
    """A named config such as `quick` is a solver of its own. It also names the runs that spelled out its values."""
    if "solver" not in labels:
        return runs.solver
    same = numbered(runs, ["solver", *filter(is_solver_parameter, settings)])
    return labels.solver.groupby(same).transform("first").fillna(runs.solver)


def _trucks_first(runs: pd.DataFrame, folders: list[ResultFolder]) -> pd.Series:
    """Only the instance says so. Those whose plans pay for more than trucks and distance need not be read."""
    runs = runs[["digest", "folder", "vehicle_cost", "distance_cost", "driving_cost"]]
    paid = runs[(runs.vehicle_cost > 0) & (runs.distance_cost > 0) & (runs.driving_cost == 0)].drop_duplicates("digest")
    rules = {run.digest: folders[run.folder].instance(run.digest).benchmark for run in paid.itertuples()}
    return runs.digest.isin([digest for digest, rule in rules.items() if rule and rule.trucks_first])


def _stacked(tables: Sequence[pa.Table]) -> pd.DataFrame:
    folder = [number for number, table in enumerate(tables) for _ in range(len(table))]
    return pa.concat_tables(tables).append_column("folder", pa.array(folder, pa.int64())).to_pandas()


def _studies(planned: pd.DataFrame, finished: pd.DataFrame) -> dict[str, set[str]]:
    studies: dict[str, set[str]] = {}
    for run_id, names in zip(planned.run_id, planned.experiments, strict=True):
        for name in names:
            studies.setdefault(name, set()).add(run_id)
    for name, run_ids in finished.groupby("experiment").run_id:
        studies.setdefault(str(name), set()).update(run_ids)
    if others := set(planned.run_id).union(finished.run_id).difference(*studies.values()):
        studies[NO_STUDY] = others
    return studies


def _settings(configs: list[dict[str, Any]], digests: pd.Series) -> pd.DataFrame:
    """Files count by their content, so all runs on one content are described as the first of them is."""
    rows = [completed(flattened(config)) for config in configs]
    described: dict[str, dict[str, object]] = {}
    plan_names: dict[str, str] = {}
    for row, digest in zip(rows, digests, strict=True):
        if digest not in described:
            source = {name: value for name, value in row.items() if belongs_to(Source, name)}
            described[digest] = source | {DIGEST: digest[:DIGEST_SHOWN]}
        for name in [name for name in row if name.startswith("columns.")]:
            del row[name]
        row |= described[digest]
        if isinstance(plan := row.get("solver.plan"), str):
            row["solver.plan"] = plan_names.setdefault(plan.rpartition(DIGEST_MARK)[2], plan)
    return pd.DataFrame(rows, index=digests.index)


def _with_sums(runs: pd.DataFrame, settings: Sequence[str]) -> pd.DataFrame:
    scenario = [name for name in settings if belongs_to(Scenario, name) and name not in CARBON_POLICY]
    # Runs stored before the fleet model have none of its costs, and one trip a truck.
    before = {name: runs[name].mask(runs[name].isna() & runs.total_cost.notna(), 0) for name in FLEET_AMOUNTS}
    runs = runs.assign(**before, trips=runs.trips.fillna(runs.vehicles))
    runs = runs.copy().assign(
        location_cost=runs[list(LOCATION_PARTS)].sum(axis=1, skipna=False),
        routing_cost=runs[list(ROUTING_PARTS)].sum(axis=1, skipna=False),
        carbon_kg=runs.transport_carbon_kg + runs.depot_carbon_kg,
        cost_without_carbon=runs.total_cost - runs.depot_carbon_cost - runs.transport_carbon_cost,
        family=numbered(runs, ["digest", *scenario]),
    )
    return runs.assign(problem=numbered(runs, ["family", *CARBON_POLICY]))
