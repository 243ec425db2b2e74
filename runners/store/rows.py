"""A run's outcome as plain rows, which are cheap to send from an actor and to turn into Parquet."""

import json
import socket
import traceback
from collections import defaultdict
from collections.abc import Iterator, Sequence
from operator import attrgetter
from pathlib import Path
from typing import Any, NamedTuple

import pyarrow as pa
import pyarrow.compute as pc

import tdglrp
from runners.store.schemas import DETAIL_TABLES, EVALUATION_COLUMNS, SCHEMAS
from runners.store.spec import RunSpec, decisions_of
from tdglrp import Route, __version__
from tdglrp.model import COST_PARTS

# These fetch the attributes that are named like a table's columns.
_ROUTE = attrgetter(*SCHEMAS["routes"].names[2:-2])
_STOP = attrgetter(*SCHEMAS["stops"].names[4:])
_TRACE_POINT = attrgetter(*SCHEMAS["convergence"].names[1:])
_EVENT = attrgetter(*SCHEMAS["events"].names[3:])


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
    run = _common_columns(spec) | {
        "status": result.status,
        "error": result.error,
        "breaks": result.breaks,
        "lower_bound": result.lower_bound,
        "iterations": result.iterations,
        "solve_s": result.solve_s,
    }
    if priced:
        run |= {name: getattr(priced, name) for name in ("total_cost", *EVALUATION_COLUMNS)}
        run |= {name: priced.costs.get(name, 0.0) for name in COST_PARTS}
        run["rule_costs"] = [(name, cost) for name, cost in priced.costs.items() if name not in COST_PARTS]
        run["trucks_held"] = list(priced.trucks_held.items())
    days, decisions = list(enumerate(priced.routes if priced else (), 1)), _decisions(result)
    details = {
        "routes": [(run_id, route, *_ROUTE(day), day.name or None, next(decisions)) for route, day in days],
        "stops": [
            (run_id, route, position, day.depot, *_STOP(stop))
            for route, day in days
            for position, stop in enumerate(day.stops, 1)
        ],
        "convergence": [(run_id, *_TRACE_POINT(point)) for point in result.trace],
        "events": [
            (run_id, route, position, *_EVENT(event))
            for route, day in days
            for position, event in enumerate(day.events, 1)
        ],
        "clock": [(run_id, result.clock)] if result.clock else [],
    }
    return RunRows(run, details)


def failed_rows(spec: RunSpec, error: str, host: str | None = None) -> RunRows:
    text = error.encode(errors="replace").decode()  # Parquet takes only valid UTF-8
    run = _common_columns(spec) | {"status": "failed", "error": text, "breaks": ()}
    return RunRows(run | {"host": host} if host else run, {})


def described(error: BaseException) -> str:
    frame = traceback.extract_tb(error.__traceback__)[-1]
    message = str(error) or ("out of memory" if isinstance(error, MemoryError) else "no message")
    return f"{type(error).__name__}: {message} (in {Path(frame.filename).name}, line {frame.lineno})"


def _common_columns(spec: RunSpec) -> dict[str, Any]:
    return {
        "run_id": spec.run_id,
        "instance": spec.origin.name,
        "size": spec.origin.size,
        "solver": spec.solver_label,
        "seed": spec.run.seed,
        "carbon_price": spec.scenario.carbon_price,
        "gamma": spec.scenario.gamma,
        "experiment": spec.experiments[0] if spec.experiments else None,
        "instance_digest": spec.origin.digest,
        "config": spec.config_json,
        "given": sorted(spec.scenario.given),
        "currency": spec.scenario.currency,
        "version": __version__,
        "host": socket.gethostname(),
    }


def _decisions(result: "tdglrp.Result") -> Iterator[str | None]:
    """For each priced route, as JSON, what the plan decided. A timetable does not tell a decision from a default."""
    routes = defaultdict[tuple, list[Route]](list)
    for route in result.plan.routes if result.plan else ():
        routes[route.depot, route.customers].append(route)
    for day in result.evaluation.routes if result.evaluation else ():
        alike = routes[day.depot, day.customers]
        index = next((index for index, route in enumerate(alike) if route.day in (None, day.day)), None)
        yield None if index is None or (route := alike.pop(index)).plain else json.dumps(decisions_of(route))


def tables_of(finished: Sequence[RunRows]) -> dict[str, pa.Table]:
    """The runs' rows in every table."""
    columns = SCHEMAS["runs"].names
    rows = {table: [row for run in finished for row in run.details.get(table, ())] for table in DETAIL_TABLES}
    runs = [run.run | {"tables": [table for table in DETAIL_TABLES if run.details.get(table)]} for run in finished]
    rows["runs"] = [tuple(map(run.get, columns)) for run in runs]
    return {table: table_of(schema, rows[table]) for table, schema in SCHEMAS.items()}


def table_of(schema: pa.Schema, rows: Sequence[tuple]) -> pa.Table:
    """Numbers that are not finite become null."""
    columns = zip(*rows, strict=True) if rows else [()] * len(schema)
    arrays = [pa.array(column, field.type, from_pandas=False) for column, field in zip(columns, schema, strict=True)]
    arrays = [pc.if_else(pc.is_finite(array), array, None) if array.type == pa.float64() else array for array in arrays]
    return pa.Table.from_arrays(arrays, schema=schema)
