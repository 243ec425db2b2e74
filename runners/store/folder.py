"""Read a result folder, during a sweep, during a compaction or after a crash."""

import json
import os
import zlib
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any
from zipfile import BadZipFile

import pyarrow as pa

import tdglrp
import tdglrp.inputs
import tdglrp.model
from runners.store.batches import Batches
from runners.store.files import SOLVE_AGAIN
from runners.store.planned import read_planned
from runners.store.schemas import PLANNED
from runners.store.spec import DIGEST_MARK, plan_from_json, route_from, settings_in
from tdglrp import InputError, Plan, Route
from tdglrp.settings import Scenario, build, flattened

RESTORE = "Repeating its sweep restores it."


class ResultFolder:
    """It takes no lock and writes nothing, so a read-only copy will do."""

    def __init__(self, path: str | os.PathLike[str], *, skip_damaged: bool = False) -> None:
        self.path = Path(path)
        if not (self.path / "runs").is_dir():
            cause = "it has no runs/ in it" if self.path.exists() else "it does not exist"
            raise InputError(f"{self.path} is not a result folder: {cause}.")
        self.batches = Batches(self.path, skip_damaged=skip_damaged)
        self.batches.refresh()

    def read(self, table: str, columns: Sequence[str] | None = None, run_ids: Iterable[str] | None = None) -> pa.Table:
        """The rows of the runs that have ended (ok, infeasible or failed), each run once."""
        batches, wanted = self.batches, None if run_ids is None else set(run_ids)
        try:
            return batches.read_consistently(lambda: batches.counting_rows(batches.members, table, columns, wanted))
        except FileNotFoundError as cause:
            raise InputError(f"{cause.filename} is missing from the result folder. {SOLVE_AGAIN}") from None

    def statuses(self) -> dict[str, str]:
        """The status of every stored run, by its id."""
        self.batches.refresh()
        return {run_id: self.batches.members[batch][run_id] for run_id, batch in self.batches.runs.items()}

    def complete_statuses(self) -> dict[str, str]:
        """The same, without the runs that have lost rows, which a sweep would solve again."""

        def check() -> dict[str, str]:
            members = self.batches.members
            lost = {name: damage.incomplete for name in members if (damage := self.batches.damage(name))}
            counting = self.batches.runs.items()
            return {run_id: members[name][run_id] for run_id, name in counting if run_id not in lost.get(name, ())}

        return self.batches.read_consistently(check)

    def planned(self) -> pa.Table:
        """Every run that a sweep intended, once: `run_id`, `instance_digest`, `config` and the list `experiments`."""
        rows = pa.concat_tables([PLANNED.empty_table(), *read_planned(self.path)])
        once = rows.group_by(["run_id"], use_threads=False).aggregate(
            [("instance_digest", "first"), ("config", "first"), ("experiment", "distinct")]
        )
        return once.rename_columns(["run_id", "instance_digest", "config", "experiments"])

    def row(self, run_id: str) -> dict[str, Any]:
        """A run's row in `runs`. The start of its id will do, if no other run's starts so."""
        matches = [known for known in self.statuses() if known.startswith(run_id)]
        if not matches:
            raise InputError(f"There is no run '{run_id}' in {self.path}.")
        if len(matches) > 1:
            raise InputError(f"The ids of {len(matches)} runs in {self.path} start with '{run_id}'. Give more of it.")
        return self.read("runs", run_ids=matches).to_pylist()[0]

    def instance(self, digest: str) -> "tdglrp.model.Instance":
        path = self.instance_path(digest)
        try:
            return tdglrp.inputs.read_archive(path)
        except (OSError, BadZipFile, EOFError, ValueError, NotImplementedError, zlib.error) as cause:
            raise InputError(f"The stored instance {path} cannot be read: {cause}. {RESTORE}") from None

    def problem(self, run_id: str) -> "tdglrp.Problem":
        """The problem that a run solved, from the folder alone."""
        row = self.row(run_id)
        instance = replace(self.instance(row["instance_digest"]), name=row["instance"])
        return tdglrp.Problem(instance, self.scenario(row))

    @staticmethod
    def scenario(row: Mapping[str, Any]) -> Scenario:
        """That of a row of `runs`, which needs `config`, `currency` and `given`."""
        scenario = build(Scenario, settings_in(json.loads(row["config"]), Scenario) | {"currency": row["currency"]})
        if row["given"] is not None:
            return replace(scenario, given=tuple(row["given"]))
        # Before format 3, the paper's numbers filled all gaps, and what was given shows only where it differs.
        scenario = replace(scenario, defaults="paper") if scenario.needs_own_numbers else scenario
        usual = flattened(asdict(Scenario()))
        given = [name for name, value in flattened(asdict(scenario)).items() if value != usual[name]]
        return replace(scenario, given=(*given, "vehicle"))

    def settings(self, row: Mapping[str, Any]) -> dict[str, Any]:
        """By their dotted names, the settings that make a run again. Defaults that follow from others are left out."""
        config = json.loads(row["config"])
        others = {name: config[name] for name in config if name not in (*vars(Scenario()), "rule_versions")}
        return flattened(others) | tdglrp.inputs.settings_to_repeat(self.problem(row["run_id"]))

    def plan(self, run_id: str) -> Plan:
        """The plan that a run ended with."""
        row = self.row(run_id)
        if row["total_cost"] is None:
            raise InputError(f"Run {row['run_id']} has no plan: it is {row['status']}. {row['error']}")
        return self.plans([row["run_id"]])[row["run_id"]]

    def plans(self, run_ids: Iterable[str]) -> dict[str, Plan]:
        """The whole plans of many runs, by their full ids. A run without a plan gets one with no routes."""
        routes: dict[str, list[Route]] = {run_id: [] for run_id in run_ids}
        columns = ("run_id", "route", "name", "depot", "customers", "decisions")
        for row in self.read("routes", columns, routes).to_pylist():
            name = "" if row["name"] in (None, str(row["route"])) else row["name"]  # its own number is no name
            decisions = row["decisions"] and json.loads(row["decisions"])
            routes[row["run_id"]].append(route_from(name, row["depot"], row["customers"], decisions))
        return {run_id: Plan(tuple(found)) for run_id, found in routes.items()}

    def input_plan(self, label: str) -> Plan:
        """The plan that a run was given, by the value of `solver.plan` in its config."""
        path = self.plan_path(label.rpartition(DIGEST_MARK)[2])
        try:
            return plan_from_json(path.read_text())
        except (OSError, ValueError) as cause:
            raise InputError(f"The stored plan {path} cannot be read: {cause}. {RESTORE}") from None

    def instance_path(self, digest: str) -> Path:
        return self.path / "instances" / f"{digest}.npz"

    def plan_path(self, digest: str) -> Path:
        return self.path / "plans" / f"{digest}.json"
