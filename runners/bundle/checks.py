"""What differs between a bundle's numbers and those that are worked out anew."""

import math
import re
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from functools import lru_cache
from itertools import islice, zip_longest
from pathlib import Path
from typing import Any

import pyarrow as pa

import tdglrp
from runners.store import SCHEMAS, ResultFolder, RunSpec
from runners.store.rows import result_rows, tables_of

Tables = Mapping[str, pa.Table]

SAME = 1e-9  # another processor or library may round the last digits otherwise
RUNS_AT_ONCE = 500
# These describe the machine or the sweep. A run's `config` is checked by its id.
UNCHECKED = {"elapsed_s", "solve_s", "readings", "host", "version", "experiment", "config", "solver_source"}
OF_THE_SEARCH = {"iterations", "lower_bound", "error", "breaks", "tables"}  # a plan alone does not give these


def solved_again(stored: ResultFolder, again: ResultFolder, run_ids: Collection[str]) -> Iterator[str]:
    for some in _in_batches(run_ids):
        yield from _differences(stored, {table: again.read(table, run_ids=some) for table in SCHEMAS}, some, UNCHECKED)


def priced_again(stored: ResultFolder, specs: Mapping[str, RunSpec]) -> Iterator[str]:
    """For runs that have a plan. It needs no solver."""
    instance = lru_cache(8)(stored.instance)
    for some in _in_batches(specs):
        finished = []
        for run_id, plan in stored.plans(some).items():
            spec = specs[run_id]
            priced = tdglrp.evaluate(tdglrp.Problem(instance(spec.origin.digest), spec.scenario), plan)
            finished.append(
                result_rows(spec, tdglrp.Result("ok" if priced.feasible else "infeasible", None, plan, priced))
            )
        tables = {name: rows for name, rows in tables_of(finished).items() if name not in ("convergence", "clock")}
        yield from _differences(stored, tables, some, UNCHECKED | OF_THE_SEARCH)


def rebuilt_tables(bundled: Path, rebuilt: Path) -> Iterator[str]:
    files = [file.relative_to(root) for root in (bundled, rebuilt) for file in root.rglob("*")]
    for name in sorted({file for file in files if file.suffix in (".csv", ".tex")}):
        for line, pair in enumerate(zip_longest(_lines(bundled / name), _lines(rebuilt / name)), 1):
            if not _same(*pair):
                yield f"The table {name.as_posix()} differs from the rebuilt one, in line {line}."
                break


def _differences(stored: ResultFolder, anew: Tables, run_ids: list[str], unchecked: set[str]) -> Iterator[str]:
    """The first of each run."""
    found: dict[str, str] = {}
    for table, rows in anew.items():
        before, now = _by_run(stored.read(table, run_ids=run_ids)), _by_run(rows)
        for run_id in (run_id for run_id in run_ids if run_id not in found):
            if len(before[run_id]) != len(now[run_id]):
                found[run_id] = f"{len(before[run_id])} rows in {table}, and now {len(now[run_id])}"
                continue
            for old, new in zip(before[run_id], now[run_id], strict=True):
                if name := next((n for n in old if n not in unchecked and not _same(old[n], new[n])), None):
                    found.setdefault(run_id, f"{table}.{name} = {old[name]!r}, and now {new[name]!r}")
    return (f"Run {run_id} is stored with {difference}." for run_id, difference in found.items())


def _by_run(rows: pa.Table) -> dict[str, list[dict[str, Any]]]:
    by_run = defaultdict(list)
    for row in rows.to_pylist():
        by_run[row["run_id"]].append(row)
    return by_run


def _same(one: Any, other: Any) -> bool:
    if isinstance(one, float) and isinstance(other, float):
        return math.isclose(one, other, rel_tol=SAME, abs_tol=SAME)
    if isinstance(one, dict) and isinstance(other, dict):
        return _same(list(one.values()), list(other.values()))
    if isinstance(one, list) and isinstance(other, list):
        return len(one) == len(other) and all(map(_same, one, other))
    return one == other


def _lines(file: Path) -> list[list[str | float]]:
    """Each as its texts and its decimal numbers in turn."""
    lines = file.read_text("utf-8", "replace").splitlines() if file.is_file() else []
    parts = (re.split(r"(\d+\.\d+(?:e[-+]\d+)?)", line) for line in lines)
    return [[float(part) if place % 2 else part for place, part in enumerate(line)] for line in parts]


def _in_batches(run_ids: Collection[str]) -> Iterator[list[str]]:
    waiting = iter(run_ids)
    return iter(lambda: list(islice(waiting, RUNS_AT_ONCE)), [])
