"""The runs of one or more result folders, finished or only planned, as one frame."""

import json
import os
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import pandas as pd
import pyarrow as pa

from runners.report.analysis.cells import LOCATION_PARTS, ROUTING_PARTS
from runners.report.settings import DIGEST, belongs_to, flattened
from runners.report.study import numbered
from runners.store import ResultFolder
from runners.store.spec import DIGEST_MARK
from tdglrp import Plan, Route, internal
from tdglrp.internal import Scenario, Source

NO_STUDY = ""
DIGEST_SHOWN = 8


@dataclass(frozen=True, eq=False)
class Results:
    """Besides its stored columns and its settings, a run has its `folder`, its `problem` and that problem's `family`.

    A problem is an instance's content under a scenario. A family's problems differ only in the carbon price.
    """

    folders: list[ResultFolder]
    runs: pd.DataFrame
    settings: tuple[str, ...]  # but for the seed
    studies: dict[str, set[str]]  # the run ids of each experiment, in the order in which they were planned
    repeats: int  # finished runs that more than one folder holds

    def rows(self, table: str, runs: pd.DataFrame) -> pd.DataFrame:
        """The rows of another table for these runs."""
        return pa.concat_tables(self._tables(table, runs)).to_pandas()

    def plans(self, runs: pd.DataFrame) -> dict[str, Plan]:
        routes: dict[str, list[Route]] = {run_id: [] for run_id in runs.run_id}
        for table in self._tables("routes", runs):
            for row in table.select(["run_id", "depot", "customers"]).to_pylist():
                routes[row["run_id"]].append(Route(row["depot"], row["customers"]))
        return {run_id: Plan(tuple(found)) for run_id, found in routes.items()}

    def instance(self, run: pd.Series) -> "internal.Instance":
        return self.folders[run.folder].instance(run.digest)

    def _tables(self, table: str, runs: pd.DataFrame) -> Iterator[pa.Table]:
        for number, folder in enumerate(self.folders):
            yield folder.read(table, run_ids=runs.run_id[runs.folder == number])


def read_results(paths: Iterable[str | os.PathLike[str]]) -> Results:
    folders = [ResultFolder(path) for path in paths]
    # Read in this order, a run that ends meanwhile is missing or finished, and is planned either way.
    finished = _stacked([folder.read("runs") for folder in folders])
    planned = _stacked([folder.planned() for folder in folders])
    finished = finished.sort_values("status", key=lambda status: status == "failed", kind="stable")
    missing = planned.drop(columns="experiments").assign(status="missing")
    runs = pd.concat([finished, missing]).drop_duplicates("run_id", ignore_index=True)
    runs = runs.astype(dict.fromkeys(("vehicles", "charges", "iterations"), "Int64"))
    runs["open_depots"] = [tuple(ids) if hasattr(ids, "__len__") else None for ids in runs.open_depots]

    studies = _studies(planned, finished)
    settings = _settings(runs.config, runs[DIGEST])
    runs = runs.rename(columns={DIGEST: "digest"})
    runs = pd.concat([runs.drop(columns=settings.columns, errors="ignore"), settings], axis=1)
    names = tuple(name for name in settings if name != "seed")
    repeats = int(finished.run_id[finished.status != "failed"].duplicated().sum())
    return Results(folders, _with_sums(runs, names) if len(runs) else runs, names, studies, repeats)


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


def _settings(configs: pd.Series, digests: pd.Series) -> pd.DataFrame:
    """Files count by their content, so all runs on one content are described as the first of them is."""
    rows = [flattened(json.loads(config)) for config in configs]
    described: dict[str, dict[str, object]] = {}
    plan_names: dict[str, str] = {}
    for row, digest in zip(rows, digests, strict=True):
        if digest not in described:
            source = {name: value for name, value in row.items() if belongs_to(Source, name)}
            described[digest] = source | {DIGEST: digest[:DIGEST_SHOWN]}
        row |= described[digest]
        if isinstance(plan := row.get("solver.plan"), str):
            row["solver.plan"] = plan_names.setdefault(plan.rpartition(DIGEST_MARK)[2], plan)
    return pd.DataFrame(rows, index=configs.index)


def _with_sums(runs: pd.DataFrame, settings: Sequence[str]) -> pd.DataFrame:
    scenario = [name for name in settings if belongs_to(Scenario, name) and name != "carbon_price"]
    runs = runs.copy().assign(
        location_cost=runs[list(LOCATION_PARTS)].sum(axis=1, skipna=False),
        routing_cost=runs[list(ROUTING_PARTS)].sum(axis=1, skipna=False),
        carbon_kg=runs.transport_carbon_kg + runs.depot_carbon_kg,
        cost_without_carbon=runs.total_cost - runs.depot_carbon_cost - runs.transport_carbon_cost,
        family=numbered(runs, ["digest", *scenario]),
    )
    return runs.assign(problem=numbered(runs, ["family", "carbon_price"]))
