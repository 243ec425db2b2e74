"""Ray and its pool of actors, from the first run that needs them until they are closed."""

import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack
from functools import cached_property
from typing import TYPE_CHECKING

from runners.cluster.resources import usable_cpus, worker_cpus
from runners.cluster.signals import StopRequest
from runners.cluster.user_code import code_names
from runners.output.text import counted
from runners.store import RunRows, RunSpec

if TYPE_CHECKING:
    from runners.cluster.nodes import Nodes
    from runners.cluster.pool import ActorPool
    from runners.cluster.session import Target
    from tdglrp.model import Instance

Threads = int | str  # a number of cores, or "all" of a node's


class Workers:
    """`count` is how many actors are wanted, or None to use every core. `save` is as for `StopRequest`."""

    def __init__(
        self, address: str | None, count: int | None, timeout_s: float | None, save: Callable[[], None]
    ) -> None:
        self._address, self._count, self._timeout_s = address, count, timeout_s
        self._stack, self._stop, self._last = ExitStack(), StopRequest(save), False
        self._nodes: Nodes | None = None
        self._pool: ActorPool | None = None
        self._pool_is_for: tuple[Threads, set[str]] = (0, set())

    def place(self, specs: Sequence[RunSpec]) -> str:
        if self._target.address:
            return "the running Ray" if self._target.connected else f"the cluster at {self._target.address}"
        groups = self._by_threads(specs)
        return counted(max(min(self._local_count(int(n)), len(groups[n])) for n in groups), "local worker")

    def start(self, specs: Sequence[RunSpec], *, last: bool) -> None:
        """If these are the `last` runs, no more cores are taken than they can use, and actors go as they fall idle."""
        self._last = last
        if self._nodes is None:
            cpus = 0 if self._target.address else self._local_cpus(specs)
            self._stack.enter_context(self._stop)
            self._stack.enter_context(self._target.session(cpus))
            self._stop.listen()  # Ray has put a handler of its own in front
            from runners.cluster.nodes import Nodes  # it imports Ray, which the session must set up first

            self._nodes = Nodes(self._stop.abort)
            self._stack.callback(self._nodes.close)
            self._stack.callback(self._close_pool)
        self._stop.listen()

    def solve(
        self, specs: Sequence[RunSpec], load: Callable[[str], "Instance"], skip: Callable[[RunSpec], bool]
    ) -> Iterator[list[tuple[RunSpec, RunRows]]]:
        """Yield the runs that have ended, several times a second. `skip` says whether a run is no longer needed."""
        from runners.cluster.pool import RunQueue

        for threads, group in self._by_threads(specs).items():
            queue, own_code = RunQueue(group, load, skip), {name for spec in group for name in code_names(spec)}
            while queue.unfinished:
                if reason := self._stop.stopped or self._stop.error:
                    raise reason
                yield self._pool_for(threads, own_code).step(queue, last=self._last)
        if not self._last:
            self._stop.pause()

    def close(self) -> None:
        self._stack.close()

    @cached_property
    def _target(self) -> "Target":
        from runners.cluster.session import find_target  # a single run does without

        return find_target(self._address)

    def _pool_for(self, threads: Threads, own_code: set[str]) -> "ActorPool":
        """An actor keeps the cores that it reserved and the modules that it loaded, so other runs get a new pool."""
        if self._pool is None or threads != self._pool_is_for[0] or not own_code <= self._pool_is_for[1]:
            from runners.cluster.launcher import ActorLauncher
            from runners.cluster.pool import ActorPool

            assert self._nodes is not None
            self._close_pool()
            self._pool_is_for = threads, own_code | self._pool_is_for[1]
            launcher = ActorLauncher(self._nodes, self._target, self._pool_is_for[1], self._count, threads)
            self._pool = ActorPool(self._nodes, launcher, self._timeout_s)
        return self._pool

    def _close_pool(self) -> None:
        if self._pool:
            self._pool.close()

    def _by_threads(self, specs: Sequence[RunSpec]) -> dict[Threads, list[RunSpec]]:
        groups: dict[Threads, list[RunSpec]] = {}
        every = "all" if self._target.address else usable_cpus()
        for spec in specs:
            threads = spec.solver.parameters.get("threads")
            reserved = every if threads == "all" else max(threads, 1) if isinstance(threads, int) else 1
            groups.setdefault(reserved, []).append(spec)
        return groups

    def _local_count(self, threads: int) -> int:
        return self._count or max(worker_cpus(threads) // threads, 1)

    def _local_cpus(self, specs: Sequence[RunSpec]) -> int:
        sizes = {int(threads): len(group) for threads, group in self._by_threads(specs).items()}
        return max(n * min(self._local_count(n), runs if self._last else sys.maxsize) for n, runs in sizes.items())
