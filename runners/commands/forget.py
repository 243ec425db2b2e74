"""`tdglrp forget`: drop the runs of an abandoned grid, which reports would count as missing for ever."""

import argparse
import json
from collections.abc import Sequence
from pathlib import PurePath
from typing import Any

from runners.config.catalog import SETTINGS, is_path, with_rows_named
from runners.config.values import parse_values
from runners.output.text import counted
from runners.store import ResultFolder, ResultWriter
from runners.store.files import must_write
from runners.store.manifests import is_running, read_manifests
from runners.store.planned import read_planned, remove_planned
from runners.store.spec import DIGEST_MARK
from tdglrp import InputError
from tdglrp.errors import suggestion

ABOUT = (
    "Forget the runs that a sweep planned and never finished, so that they no longer count as missing. "
    "No result is removed, and the same sweep would plan them again."
)


def main(argv: list[str]) -> int:
    parser = argparse.ArgumentParser("tdglrp forget", description=ABOUT)
    parser.add_argument("folder", metavar="DIR", help="a result folder")
    parser.add_argument("only", metavar="SETTING=VALUES", nargs="*", help="only such runs: size=150, experiment=NAME")
    parser.add_argument("--failed", action="store_true", help="forget failed runs too, with their error messages")
    parser.add_argument("-n", "--dry-run", action="store_true", help="count them, and change nothing")
    arguments = parser.parse_intermixed_args(["--dry-run" if word == "dry_run=true" else word for word in argv])
    folder = ResultFolder(arguments.folder, skip_damaged=True)
    if running := [manifest for manifest in read_manifests(folder.path) if is_running(manifest)]:
        raise InputError(f"A sweep into {folder.path} is running on {running[0]['host']}. Stop it first.")
    statuses = folder.complete_statuses()
    kept = {run_id for run_id, status in statuses.items() if status != "failed" or not arguments.failed}
    run_ids = _matching(folder, kept, arguments.only)
    if run_ids and not arguments.dry_run:
        writer = ResultWriter(folder.path)
        with must_write(folder.path), writer.lock:
            writer.compact(dropping=run_ids)
            remove_planned(folder.path, {run_id for run_id in run_ids if not writer.done_status(run_id)})
    forgot = "Would forget" if arguments.dry_run else "Forgot"
    print(f"{forgot} {counted(len(run_ids), 'unfinished run')} in {folder.path}.")
    return 0


def _matching(folder: ResultFolder, kept: set[str], conditions: list[str]) -> set[str]:
    wanted = {}
    for key, equals, text in (condition.partition("=") for condition in conditions):
        if not equals:
            raise InputError(f"'{key}' must be SETTING=VALUE.")
        wanted[key] = text.split(",") if key == "experiment" else _as_stored(key, parse_values(key, text))
    run_ids, known = set(), {"experiment"}
    for row in (row for rows in read_planned(folder.path) for row in rows.to_pylist() if row["run_id"] not in kept):
        settings = with_rows_named(json.loads(row["config"])) if wanted else {}
        settings |= {"solver": settings.get("solver.name"), "experiment": row["experiment"]}
        settings |= {key.removeprefix("configs."): name for key, name in settings.items() if key.startswith("configs.")}
        known.update(settings)
        if all(key in settings and _is_among(key, settings[key], values) for key, values in wanted.items()):
            run_ids.add(row["run_id"])
    if len(known) > 1 and (unknown := sorted(wanted.keys() - known)):
        raise InputError(f"No unfinished run has a setting '{unknown[0]}'.{suggestion(unknown[0], known)}")
    return run_ids


def _as_stored(key: str, values: Sequence[Any]) -> Sequence[Any]:
    """The time 16 is stored as 16:00, and a list of depots is sorted."""
    if key not in SETTINGS or not (convert := SETTINGS[key].metadata.get("convert")):
        return values
    try:
        return json.loads(json.dumps(list(map(convert, values))))
    except ValueError as cause:
        raise InputError(f"{key} {cause}.") from None


def _is_among(key: str, stored: Any, values: Sequence[Any]) -> bool:
    """An instance, a plan and an experiment are stored by name, and may be typed as paths."""
    if isinstance(stored, str) and (is_path(key) or key == "experiment"):
        name = stored.rpartition(DIGEST_MARK)[0] if key == "solver.plan" else stored
        return any(name in (value, PurePath(value).name, PurePath(value).stem) for value in map(str, values))
    if isinstance(values, range) and isinstance(stored, int | float):  # it would compare a float with every item
        return stored == int(stored) and int(stored) in values
    return stored in values
