"""A sweep's instances, between their check and their runs."""

from collections.abc import Callable, Sequence
from contextlib import suppress

from runners.store import ResultFolder, ResultWriter, RunSpec
from tdglrp import InputError
from tdglrp.inputs import load_instance
from tdglrp.model import Instance
from tdglrp.settings import Scenario, Source

Loader = Callable[[Source, Scenario], Instance]

KEPT_BYTES = 256 * 2**20
BYTES_PER_SITE = 200


class InstanceCache:
    """Keeps in memory what fits in `KEPT_BYTES`. The rest come back from the result folder, safe from later edits."""

    def __init__(self, load: Loader = load_instance) -> None:
        self.table_bytes: dict[str, int] = {}  # what each instance will take in the object store
        self._load = load
        self._kept: dict[str, Instance] = {}
        self._kept_bytes = 0
        self._labels: dict[str, int] = {}  # the digest leaves out names and notes, and pages are to show the latest
        self._folder: ResultFolder | None = None

    def read(self, source: Source, scenario: Scenario) -> Instance:
        instance = self._load(source, scenario)
        if instance.digest not in self.table_bytes:
            self._labels[instance.digest] = hash(instance.labels)
            sites, given_bytes = len(instance.site_ids), instance.given_arc_bytes
            self.table_bytes[instance.digest] = given_bytes or 8 * sites**2
            size = given_bytes + sum(array.nbytes for array in instance.streets.values()) + BYTES_PER_SITE * sites
            if not self._kept or self._kept_bytes + size <= KEPT_BYTES:
                self._kept[instance.digest], self._kept_bytes = instance, self._kept_bytes + size
        return instance

    def archive(self, specs: Sequence[RunSpec], writer: ResultWriter) -> None:
        """Put the runs' instances and plans in the result folder, where they are missing, damaged or outdated."""
        self._folder = writer
        for digest, spec in {spec.origin.digest: spec for spec in specs}.items():
            with suppress(InputError):
                if hash(writer.instance(digest).labels) == self._labels[digest]:
                    continue
            instance = self._kept.get(digest) or self._load(spec.origin.source, spec.scenario)
            if instance.digest != digest:
                raise InputError(f"The files of {spec.origin.name} changed while the sweep was planned. Try again.")
            writer.add_instance(instance)
        for solver in {id(spec.solver): spec.solver for spec in specs}.values():
            if solver.plan is not None:
                writer.add_plan(solver.plan)

    def get(self, digest: str) -> Instance:
        if digest in self._kept or self._folder is None:
            return self._kept[digest]
        return self._folder.instance(digest)
