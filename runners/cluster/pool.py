"""One pool of long-lived actors for a whole sweep. Each has one call in flight, and takes a run when it is free."""

import math
import time
from collections import Counter, deque
from collections.abc import Callable, Sequence
from dataclasses import replace

import ray
from ray.exceptions import OutOfMemoryError, RayError

from runners.cluster.attempt import described
from runners.cluster.launcher import ActorLauncher, Worker
from runners.store import RunRows, RunSpec, failed_rows
from tdglrp import InputError
from tdglrp.internal import Instance

ATTEMPTS = 3  # a run whose actor dies this often is taken to be the cause
WAIT_S = 0.1  # how long a signal or a deadline may go unnoticed
RECOUNT_S = 1.0  # how often the cluster is asked for its size


class RunQueue:
    """The runs that wait. An instance's tables are in the object store only while its runs are being solved."""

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


class ActorPool:
    """`skip` is asked before a run starts whether it is still needed."""

    def __init__(
        self, queue: RunQueue, launcher: ActorLauncher, timeout_s: float | None, skip: Callable[[RunSpec], bool]
    ) -> None:
        self._queue, self._launcher, self._timeout_s, self._skip = queue, launcher, timeout_s, skip
        self._calls: dict[ray.ObjectRef, Worker] = {}
        self._free: list[Worker] = []
        self._deaths: Counter[str] = Counter()
        self._ended: list[tuple[RunSpec, RunRows]] = []
        self._wanted, self._counted = 0, -math.inf

    @property
    def finished(self) -> bool:
        return not self._queue.unfinished

    def step(self) -> list[tuple[RunSpec, RunRows]]:
        """Work for a moment, and return the runs that ended."""
        self._start_actors()
        for call in self._answered():
            self._take_answer(call, self._calls.pop(call))
        self._kill_overdue()
        self._assign_runs()
        ended, self._ended = self._ended, []
        return ended

    def close(self) -> None:
        """Drop the actors' handles, upon which Ray ends them. `ray.kill` would wait for a head that may be lost."""
        self._calls.clear()
        self._free.clear()

    def _start_actors(self) -> None:
        if time.monotonic() - self._counted > RECOUNT_S:
            self._wanted, self._counted = self._launcher.wanted(), time.monotonic()
        for _ in range(min(self._wanted, self._queue.unfinished) - len(self._calls) - len(self._free)):
            call, worker = self._launcher.start()
            self._calls[call] = worker

    def _answered(self) -> list[ray.ObjectRef]:
        calls = list(self._calls)
        if not calls:
            time.sleep(WAIT_S)
            return []
        answered, others = ray.wait(calls, timeout=WAIT_S)
        if answered and len(others) > 1:  # in a large pool, one more call fetches many
            answered += ray.wait(others, num_returns=len(others), timeout=0)[0]
        return answered

    def _take_answer(self, call: ray.ObjectRef, worker: Worker) -> None:
        try:
            answer = ray.get(call)
        except RayError as error:
            self._handle_death(worker, error)
            return
        if worker.spec is not None:
            self._end(worker.spec, answer)
            worker.spec = None
        elif next_call := self._launcher.advance(worker, answer):
            self._calls[next_call] = worker
            return
        if worker.ready:
            self._free.append(worker)
        else:
            ray.kill(worker.handle)
            self._counted = -math.inf

    def _handle_death(self, worker: Worker, error: RayError) -> None:
        ray.kill(worker.handle)  # it may only be out of reach
        self._counted = -math.inf
        if (spec := worker.spec) is None:
            others_work = any(other.ready for other in (*self._free, *self._calls.values()))
            self._launcher.failed(worker, error, others_work=others_work)
            return
        self._deaths[spec.run_id] += 1
        if self._deaths[spec.run_id] < ATTEMPTS:
            self._queue.waiting.appendleft(spec)
        else:
            self._end(spec, failed_rows(spec, _cause_of_death(error), worker.host))

    def _kill_overdue(self) -> None:
        if self._timeout_s is None:
            return
        for call, worker in list(self._calls.items()):
            overdue = worker.spec and time.monotonic() - worker.started > self._timeout_s
            if worker.spec and overdue and not ray.wait([call], timeout=0)[0]:  # the driver may have been the slow one
                ray.kill(self._calls.pop(call).handle)
                error = f"Timed out: killed after run_timeout={self._timeout_s:g} s."
                self._end(worker.spec, failed_rows(worker.spec, error, worker.host))

    def _assign_runs(self) -> None:
        while self._free and self._queue.waiting:
            spec = self._queue.waiting.popleft()
            if self._skip(spec):
                self._queue.finish(spec)
                continue
            try:
                instance = self._queue.instance_of(spec)
            except (MemoryError, RayError, InputError) as error:
                self._end(spec, failed_rows(spec, described(error)))
                continue
            worker = self._free.pop()
            call = worker.handle.solve.remote(spec, None if worker.digest == spec.origin.digest else instance)
            worker.spec, worker.digest, worker.started = spec, spec.origin.digest, time.monotonic()
            self._calls[call] = worker
        while len(self._free) > 1:  # nothing waits; one spare can take over a run whose actor dies
            ray.kill(self._free.pop().handle)

    def _end(self, spec: RunSpec, rows: RunRows) -> None:
        self._queue.finish(spec)
        self._ended.append((spec, rows))


def _cause_of_death(error: RayError) -> str:
    if isinstance(error, OutOfMemoryError):
        return f"Out of memory: Ray killed its worker. It was tried {ATTEMPTS} times."
    if isinstance(error, ray.exceptions.RayActorError):
        return f"Its worker died {ATTEMPTS} times: killed, crashed, out of memory or on a lost node."
    return f"{type(error).__name__}: {str(error).strip().splitlines()[-1]}"
