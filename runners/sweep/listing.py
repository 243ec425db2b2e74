"""The settings in which the runs of a sweep differ, and the list that `dry_run=true` prints."""

from collections.abc import Iterator, Sequence
from dataclasses import is_dataclass
from functools import partial
from operator import attrgetter
from pathlib import Path
from typing import Any

from runners.config.catalog import OPEN_GROUPS, SETTINGS, as_typed
from runners.config.options import Options
from runners.store import ResultFolder, RunSpec
from runners.store.varying import all_equal, distinct, once_each, varying_fields
from runners.sweep.solver_source import refuse_edited_sources

ABSENT: Any = type("Absent", (), {})()  # a parameter that this run's solver lacks
LINES_AT_ONCE = 10_000


def varying_settings(specs: Sequence[RunSpec]) -> dict[str, list[Any]]:
    """Each run's value of every setting that varies, and of `instance`, `solver` and `seed` in any case."""
    always = {"instance": "origin.name", "solver": "solver_label", "seed": "run.seed"}
    columns = {key: list(map(attrgetter(path), specs)) for key, path in always.items()}
    for group, values in _varying("", [spec.configs for spec in specs]):
        columns.setdefault(f"configs.{group}" if group in SETTINGS else group, values)
    parts = {"origin.config": "", "scenario": "", "run": "", "solver.config": "solver."}
    for path, prefix in parts.items():
        for key, values in _varying(prefix, list(map(attrgetter(path), specs))):
            columns.setdefault(key, values)
    return {key: values for key, values in columns.items() if key not in ("solver.name", "solver.version")}


def _varying(prefix: str, groups: list[Any]) -> Iterator[tuple[str, list[Any]]]:
    if not groups or all_equal(groups):
        return
    columns = varying_fields(groups) if is_dataclass(groups[0]) else _varying_items(groups, prefix == "solver.")
    for name, values in columns.items():
        if prefix + name in OPEN_GROUPS:
            yield from _varying(f"{name}.", [{".".join(row[:-1]): row[-1] for row in rows} for rows in values])
        elif all(isinstance(value, dict) or is_dataclass(value) for value in values):
            yield from _varying(f"{prefix}{name}.", values)
        else:
            yield prefix + name, values


def _varying_items(groups: list[dict[str, Any]], of_solvers: bool) -> dict[str, list[Any]]:
    """A parameter does not vary just because some solvers lack it."""
    once, columns = distinct(groups), {}
    for name in {name: None for group in once for name in group}:
        if not all_equal([group.get(name, ABSENT) for group in once if name in group or not of_solvers]):
            columns[name] = [group.get(name, ABSENT) for group in groups]
    return columns


def stored_statuses(specs: Sequence[RunSpec], options: Options) -> dict[str, str]:
    """For a dry run, which makes no folder."""
    if not Path(options.output, "runs").is_dir():
        return {}
    folder = ResultFolder(options.output, skip_damaged=True)
    refuse_edited_sources(specs, folder, options)
    return folder.complete_statuses()


def list_runs(specs: Sequence[RunSpec], options: Options) -> None:
    columns, statuses, folder = varying_settings(specs), stored_statuses(specs, options), Path(options.output)
    for start in range(0, len(specs), LINES_AT_ONCE):
        some = slice(start, start + LINES_AT_ONCE)
        heads = [f"{spec.run_id}  {statuses.get(spec.run_id, 'new'):<10} " for spec in specs[some]]
        texts = [once_each(partial(_text, key), values[some]) for key, values in columns.items()]
        print("\n".join(map("".join, zip(heads, *texts, strict=True))))
    done = sum(statuses.get(spec.run_id, "failed") != "failed" for spec in specs)
    to_run = len(specs) if options.redo else len(specs) - done
    print(f"{len(specs)} run{'s' * (len(specs) != 1)}: {done} already done in {folder}, {to_run} to run.")


def _text(key: str, value: Any) -> str:
    return "" if value is ABSENT else f" {key}={as_typed(value)}"
