"""One pool of long-lived actors for a whole sweep. Each has one call in flight, and takes a run when it is free."""

import time
from collections import Counter, deque
from collections.abc import Callable, Sequence
from dataclasses import replace

import ray
from ray.exceptions import GetTimeoutError, OutOfMemoryError, RayError

from runners.cluster.launcher import ActorLauncher, Worker
from runners.cluster.nodes import ANNOUNCED_S, HEAD, NODE_LOST_S, Nodes
from runners.store import RunRows, RunSpec, failed_rows
from runners.store.rows import described
from tdglrp import InputError
from tdglrp.model import Instance
from tdglrp.solvers import COMPLETE_SOLVERS

ATTEMPTS = 3  # a run whose actor dies this often is taken to be the cause
WAIT_S = 0.1  # how long a signal or a deadline may go unnoticed
FETCH_S = 1.0
CALL_S = 0.1  # after this, an actor that was given several runs starts no more of them, and answers
SINGLE_RUNS = 256  # a sweep's last runs go out one by one, however short they are


class RunQueue:
    """The runs that wait. An instance's tables are in the object store only while its runs are being solved."""

    def __init__(
        self, specs: Sequence[RunSpec], load: Callable[[str], Instance], skip: Callable[[RunSpec], bool]
    ) -> None:
        self.skip = skip  # is asked before a run starts whether it is no longer needed
        self._needs_tables = any(spec.solver.name not in COMPLETE_SOLVERS for spec in specs)
        self.waiting = deque(specs)
        self.unfinished = len(specs)
        self.tables: dict[str, ray.ObjectRef] = {}
        self._load = load
        self._runs_left = Counter(spec.origin.digest for spec in specs)

    def instance_of(self, spec: RunSpec) -> ray.ObjectRef:
        digest = spec.origin.digest
        if digest not in self.tables:
            instance = replace(self._load(digest), streets={})  # a copy, so that the driver keeps no tables
            if instance.needs_table or self._needs_tables:
                _ = instance.arcs
            self.tables[digest] = ray.put(instance)  # by the driver, so that they outlive any node
        return self.tables[digest]

    def finish(self, spec: RunSpec) -> None:
        self.unfinished -= 1
        self._runs_left[spec.origin.digest] -= 1
        if not self._runs_left[spec.origin.digest]:
            self.tables.pop(spec.origin.digest, None)


class ActorPool:
    def __init__(self, nodes: Nodes, launcher: ActorLauncher, timeout_s: float | None) -> None:
        self._nodes, self._launcher, self._timeout_s = nodes, launcher, timeout_s
        self._queue: RunQueue
        self._calls: dict[ray.ObjectRef, Worker] = {}
        self._free: list[Worker] = []
        self._to_kill: list[Worker] = []
        self._deaths: dict[str, int] = {}  # by run. A run that is here goes to an actor by itself
        self._ended: list[tuple[RunSpec, RunRows]] = []
        self._wanted, self._checked = 0, 0.0

    def step(self, queue: RunQueue, *, last: bool) -> list[tuple[RunSpec, RunRows]]:
        """Work on `queue` for a moment, and return the runs that ended. After the `last` queue no actor is needed."""
        self._queue = queue
        self._start_actors()
        self._assign_runs()
        for call in self._answered():
            self._take_answer(call, self._calls.pop(call))
        if time.monotonic() - self._checked > WAIT_S:
            self._checked = time.monotonic()
            self._leave_lost_nodes()
            self._kill_overdue()
        self._assign_runs()
        while last and not queue.waiting and len(self._free) > 1:  # one spare can take over a run whose actor dies
            self._to_kill.append(self._free.pop())
        self._kill()
        ended, self._ended = self._ended, []
        return ended

    def close(self) -> None:
        self._to_kill += [*self._calls.values(), *self._free]
        self._calls, self._free = {}, []
        self._kill()

    def _start_actors(self) -> None:
        if self._nodes.recount(now=not self._wanted):
            self._wanted = self._launcher.wanted()
        missing = min(self._wanted, self._queue.unfinished) - len(self._calls) - len(self._free)
        if missing > 0 and self._nodes.answers_now(HEAD):
            self._calls.update(self._launcher.start() for _ in range(missing))

    def _answered(self) -> list[ray.ObjectRef]:
        if not self._calls:
            time.sleep(WAIT_S)
            return []
        answered, others = ray.wait(list(self._calls), timeout=WAIT_S)
        if answered and len(others) > 1:  # in a large pool, one more call fetches many
            answered += ray.wait(others, num_returns=len(others), timeout=0)[0]
        return answered

    def _take_answer(self, call: ray.ObjectRef, worker: Worker) -> None:
        try:
            answer = ray.get(call, timeout=FETCH_S)  # a large one still lies on the actor's node
        except GetTimeoutError:
            self._calls[call] = worker
            return
        except RayError as error:
            self._handle_death(worker, error)
            return
        if worker.specs:
            for spec, rows in zip(worker.specs, answer, strict=False):
                self._end(spec, rows)
            self._queue.waiting.extendleft(reversed(worker.specs[len(answer) :]))
            worker.specs, worker.run_s = [], (time.monotonic() - worker.started) / len(answer)
        elif next_call := self._launcher.advance(worker, answer):
            self._calls[next_call] = worker
            return
        (self._free if worker.ready else self._to_kill).append(worker)

    def _handle_death(self, worker: Worker, error: RayError) -> None:
        if not self._nodes.answers_now(worker.node):
            self._nodes.announce(worker.node, worker.host, lost=True)
        if not worker.specs:
            others_work = any(other.ready for other in (*self._free, *self._calls.values()))
            self._launcher.failed(worker, error, others_work=others_work)
        elif len(worker.specs) == 1 and self._nodes.answers_now(HEAD):  # it may have used up its node's memory
            [spec] = worker.specs
            self._deaths[spec.run_id] = self._deaths.get(spec.run_id, 0) + 1
            if self._deaths[spec.run_id] >= ATTEMPTS:
                self._end(worker.specs.pop(), failed_rows(spec, _cause_of_death(error), worker.host))
        self._dismiss(worker)  # it may only be out of reach

    def _leave_lost_nodes(self) -> None:
        for worker in [*self._calls.values(), *self._free]:
            if (silent_s := self._nodes.silent_s(worker.node)) > ANNOUNCED_S:
                self._nodes.announce(worker.node, worker.host, lost=silent_s > NODE_LOST_S)
            if silent_s > NODE_LOST_S:
                self._dismiss(worker)

    def _kill_overdue(self) -> None:
        for call, worker in list(self._calls.items()) if self._timeout_s else ():
            if worker.preparing:  # it may compile, or Ray may ask a lost host for the tables
                worker.started = time.monotonic()
                worker.preparing = None if ray.wait([worker.preparing], timeout=0)[0] else worker.preparing
            deadline = worker.started + (self._timeout_s or 0) + CALL_S * (len(worker.specs) > 1)
            if not worker.specs or time.monotonic() < deadline:
                continue
            # The run is the cause only if its host answers, and the driver was not the slow one.
            if self._nodes.answers_now(worker.node) and not ray.wait([call], timeout=0)[0]:
                if len(worker.specs) == 1:
                    spec, error = worker.specs.pop(), f"Timed out: killed after run_timeout={self._timeout_s:g} s."
                    self._end(spec, failed_rows(spec, error, worker.host))
                self._dismiss(worker)

    def _dismiss(self, worker: Worker) -> None:
        """Give up an actor, and put its runs back."""
        self._calls = {call: other for call, other in self._calls.items() if other is not worker}
        self._free = [other for other in self._free if other is not worker]
        self._to_kill.append(worker)
        self._queue.waiting.extendleft(reversed(worker.specs))
        for spec in worker.specs:
            self._deaths.setdefault(spec.run_id, 0)

    def _kill(self) -> None:
        if self._to_kill and self._nodes.answers_now(HEAD):
            while self._to_kill:
                ray.kill(self._to_kill.pop().handle)

    def _assign_runs(self) -> None:
        waiting = self._queue.waiting
        for worker in [worker for worker in self._free if not self._nodes.silent_s(worker.node)] if waiting else ():
            while waiting and not worker.specs:
                self._assign(worker, self._next_runs(worker))

    def _next_runs(self, worker: Worker) -> list[RunSpec]:
        """One run, or several if they are so short and so many that the calls would cost more than the solving."""
        waiting = self._queue.waiting
        share = (len(waiting) - SINGLE_RUNS) // (2 * self._wanted)
        count, specs = min(CALL_S / 2 / worker.run_s, share) if worker.run_s else 1, [waiting.popleft()]
        while len(specs) + 1 <= count and waiting[0].origin.digest == worker.digest == specs[0].origin.digest:
            if specs[0].run_id in self._deaths or waiting[0].run_id in self._deaths:
                break
            specs.append(waiting.popleft())
        return specs

    def _assign(self, worker: Worker, candidates: list[RunSpec]) -> None:
        specs = []
        for spec in candidates:
            if self._queue.skip(spec):
                self._queue.finish(spec)
            else:
                specs.append(spec)
        if not specs:
            return
        digest = specs[0].origin.digest
        try:
            instance = None if worker.digest == digest else self._queue.instance_of(specs[0])
        except (MemoryError, RayError, InputError) as error:
            for spec in specs:
                self._end(spec, failed_rows(spec, described(error)))
            return
        self._free.remove(worker)
        if self._timeout_s:  # the runs then get None, or its error
            instance = worker.preparing = worker.handle.prepare.remote(specs[0], instance)
        self._calls[worker.handle.solve.remote(specs, instance, CALL_S)] = worker
        worker.specs, worker.digest, worker.started = specs, digest, time.monotonic()

    def _end(self, spec: RunSpec, rows: RunRows) -> None:
        self._queue.finish(spec)
        self._ended.append((spec, rows))


def _cause_of_death(error: RayError) -> str:
    if isinstance(error, OutOfMemoryError):
        return f"Out of memory: Ray killed its worker. It was tried {ATTEMPTS} times."
    if isinstance(error, ray.exceptions.RayActorError):
        return f"Its worker died {ATTEMPTS} times: killed, crashed, out of memory or on a lost node."
    return f"{type(error).__name__}: {str(error).strip().splitlines()[-1]}"
