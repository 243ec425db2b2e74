"""Copy one result folder's runs into another."""

import shutil
from pathlib import Path
from typing import NamedTuple

from runners.store.files import atomic_write
from runners.store.folder import ResultFolder
from runners.store.planned import append_planned, planned_ids, read_planned
from runners.store.writer import ResultWriter


class Merged(NamedTuple):
    added: int
    repeats: int  # runs that were there already
    different: int  # of those, the ones that ended with another cost
    incomplete: int


def merge_into(writer: ResultWriter, source: ResultFolder) -> Merged:
    """A run that is done in both keeps the writer's result. Stopping at any point is safe, as is merging again."""
    complete = source.complete_statuses()
    for path in source.path.glob("instances/*.npz"):
        if not writer.has_instance(path.stem):
            _copy(path, writer.path / "instances")
    for path in [*source.path.glob("plans/*.json"), *source.path.glob("manifests/*.json")]:
        _copy(path, writer.path / path.parent.name)
    with writer.lock:
        known = planned_ids(writer.path)
        rows = (row for table in read_planned(source.path) for row in zip(*table.to_pydict().values(), strict=True))
        append_planned(writer.path, (row for row in rows if row[0] not in known.get(row[1], ())))

        writer.batches.refresh()
        stored = {run_id: writer.batches.status(run_id) for run_id in complete}
        new = {key for key, status in stored.items() if status is None or status == "failed" != complete[key]}
        repeats = {key for key in complete.keys() - new if "failed" not in (stored[key], complete[key])}
        added = len(new)

        def copy_batches() -> None:
            for batch, members in list(source.batches.members.items()):
                if run_ids := {key for key in members if key in new and source.batches.counts(key, batch)}:
                    damage = source.batches.damage(batch)
                    writer.commit(source.batches.tables([batch], run_ids, damage.unreadable if damage else ()))
                    new.difference_update(run_ids)

        source.batches.read_consistently(copy_batches)
    ours, theirs = _costs(writer, repeats), _costs(source, repeats)
    different = sum(ours[key] != theirs[key] for key in repeats)
    return Merged(added, len(complete) - added, different, len(source.batches.runs) - len(complete))


def _costs(folder: ResultFolder, run_ids: set[str]) -> dict[str, float | None]:
    rows = folder.read("runs", ("run_id", "total_cost"), run_ids)
    return {key: cost and round(cost, 6) for key, cost in zip(*rows.to_pydict().values(), strict=True)}


def _copy(path: Path, folder: Path) -> None:
    folder.mkdir(exist_ok=True)
    with path.open("rb") as original, atomic_write(folder / path.name) as copy:
        shutil.copyfileobj(original, copy)
