"""A run's outcome as plain rows, which are cheap to send from an actor and to turn into Parquet."""

import math
import socket
from typing import Any, NamedTuple

import tdglrp
from runners.store.schemas import EVALUATION_COLUMNS, SCHEMAS
from runners.store.spec import RunSpec
from tdglrp import __version__


class RunRows(NamedTuple):
    """A run's row in `runs`, and its rows in the other tables as tuples in the order of their columns."""

    run: dict[str, Any]
    details: dict[str, list[tuple]]

    @property
    def run_id(self) -> str:
        return self.run["run_id"]

    @property
    def status(self) -> str:
        return self.run["status"]


def result_rows(spec: RunSpec, result: "tdglrp.Result") -> RunRows:
    priced, run_id = result.evaluation, spec.run_id
    run = _described(spec) | {
        "status": result.status,
        "error": result.error,
        "breaks": result.breaks,
        "lower_bound": _finite(result.lower_bound),
        "iterations": result.iterations,
        "solve_s": result.solve_s,
    }
    if priced:
        run |= {name: getattr(priced, name) for name in EVALUATION_COLUMNS}
    days = list(enumerate(priced.routes if priced else (), 1))
    details = {
        "routes": [(run_id, route, *_cells(day, "routes", "depot")) for route, day in days],
        "stops": [
            (run_id, route, position, day.depot, *_cells(stop, "stops", "customer"))
            for route, day in days
            for position, stop in enumerate(day.stops, 1)
        ],
        "convergence": [(run_id, *_cells(point, "convergence", "iteration")) for point in result.trace],
    }
    return RunRows(run, details)


def failed_rows(spec: RunSpec, error: str, host: str | None = None) -> RunRows:
    text = error.encode(errors="replace").decode()  # Parquet takes only valid UTF-8
    run = _described(spec) | {"status": "failed", "error": text, "breaks": ()}
    return RunRows(run | {"host": host} if host else run, {})


def _described(spec: RunSpec) -> dict[str, Any]:
    return {
        "run_id": spec.run_id,
        "instance": spec.origin.name,
        "size": spec.origin.size,
        "solver": spec.solver.name,
        "seed": spec.run.seed,
        "carbon_price": spec.scenario.carbon_price,
        "gamma": spec.scenario.gamma,
        "experiment": spec.experiments[0] if spec.experiments else None,
        "instance_digest": spec.origin.digest,
        "config": spec.config_json,
        "version": __version__,
        "host": socket.gethostname(),
    }


_COLUMNS = {table: schema.names for table, schema in SCHEMAS.items()}


def _cells(source: object, table: str, first_column: str) -> list[Any]:
    """The attributes of `source` that are named like the table's columns, from `first_column` on."""
    columns = _COLUMNS[table]
    return [_finite(getattr(source, name)) for name in columns[columns.index(first_column) :]]


def _finite(value: Any) -> Any:
    return None if isinstance(value, float) and not math.isfinite(value) else value
