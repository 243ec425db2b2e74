"""The settings in which the runs of a sweep differ, and the list that `dry_run=true` prints."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import is_dataclass
from operator import attrgetter
from pathlib import Path
from typing import Any

from runners.config.catalog import OPEN_GROUPS, SETTINGS, as_typed
from runners.store import RunSpec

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
    """Column by column, which for a million runs is many times quicker than run by run."""
    if not groups or groups.count(groups[0]) == len(groups):
        return
    if is_dataclass(groups[0]):
        groups = list(map(vars, groups))
    distinct = {id(group): group for group in groups}.values()
    for name in {name: None for group in distinct for name in group}:
        own = [group.get(name, ABSENT) for group in distinct]
        given = [value for value in own if value is not ABSENT] if prefix == "solver." else own
        if given.count(given[0]) == len(given):
            continue
        values = [group.get(name, ABSENT) for group in groups]
        if prefix + name in OPEN_GROUPS:
            yield from _varying(f"{name}.", [{".".join(row[:-1]): row[-1] for row in rows} for rows in values])
        elif all(isinstance(value, dict) or is_dataclass(value) for value in own):
            yield from _varying(f"{prefix}{name}.", values)
        else:
            yield prefix + name, values


def list_runs(specs: Sequence[RunSpec], statuses: Mapping[str, str], folder: Path, *, redo: bool) -> None:
    columns = varying_settings(specs)
    for start in range(0, len(specs), LINES_AT_ONCE):
        some = slice(start, start + LINES_AT_ONCE)
        heads = [f"{spec.run_id}  {statuses.get(spec.run_id, 'new'):<10} " for spec in specs[some]]
        texts = [_texts(key, values[some]) for key, values in columns.items()]
        print("\n".join(map("".join, zip(heads, *texts, strict=True))))
    done = sum(statuses.get(spec.run_id, "failed") != "failed" for spec in specs)
    to_run = len(specs) if redo else len(specs) - done
    print(f"{len(specs)} run{'s' * (len(specs) != 1)}: {done} already done in {folder}, {to_run} to run.")


def _texts(key: str, values: list[Any]) -> list[str]:
    distinct = {id(value): value for value in values}
    texts = {at: "" if value is ABSENT else f" {key}={as_typed(value)}" for at, value in distinct.items()}
    return [texts[id(value)] for value in values]
