"""The runs that wait for an actor, and their instances' tables in the object store."""

from collections import Counter, deque
from collections.abc import Callable, Sequence
from dataclasses import replace

import ray

from runners.store import RunSpec
from tdglrp.internal import Instance


class Backlog:
    """An instance's tables are built and put when its first run starts, and released when its last one ends."""

    def __init__(self, specs: Sequence[RunSpec], load: Callable[[str], Instance]) -> None:
        self.waiting = deque(specs)
        self.unfinished = len(specs)
        self.tables: dict[str, ray.ObjectRef] = {}
        self._load = load
        self._runs_left = Counter(spec.origin.digest for spec in specs)

    def instance_of(self, spec: RunSpec) -> ray.ObjectRef:
        digest = spec.origin.digest
        if digest not in self.tables:
            instance = replace(self._load(digest), streets={})  # a copy, so that the driver keeps no tables
            _ = instance.arcs
            self.tables[digest] = ray.put(instance)  # by the driver, so that they outlive any node
        return self.tables[digest]

    def finish(self, spec: RunSpec) -> None:
        self.unfinished -= 1
        self._runs_left[spec.origin.digest] -= 1
        if not self._runs_left[spec.origin.digest]:
            self.tables.pop(spec.origin.digest, None)
