"""Find out within seconds that a host is gone. Ray takes about a minute when no packet comes back, and says nothing."""

import asyncio
import threading
import time
from collections.abc import Callable, Collection
from typing import Self

# Ray's servers speak gRPC, and answer this opening of HTTP/2 without a token. A frozen one still accepts connections.
GREETING = b"PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n\0\0\0\x04\0\0\0\0\0"
CHECK_EVERY_S, CHECKS_PER_S, ANSWER_WITHIN_S = 1.0, 100, 3.0


class HealthCheck:
    """Greets the servers at `addresses` in the background, and calls `after_round` when it has been to all.

    A server that has never answered, as behind a firewall, never counts as silent: Ray's own checks then decide.
    """

    def __init__(self, addresses: Collection[str], after_round: Callable[[], None]) -> None:
        self.addresses = addresses
        self._after_round = after_round
        self._answered: set[str] = set()
        self._failing_since: dict[str, float] = {}
        self._closed = threading.Event()

    def __enter__(self) -> Self:
        threading.Thread(target=self._work, daemon=True).start()
        return self

    def __exit__(self, *exception: object) -> None:
        self._closed.set()

    def silent_s(self, address: str) -> float:
        since = self._failing_since.get(address)
        return 0.0 if since is None else time.monotonic() - since

    def answers_now(self, address: str) -> bool:
        if not self.silent_s(address):
            self.check([address])
        return not self.silent_s(address)

    def check(self, addresses: Collection[str]) -> None:
        if addresses:  # in a thread, for a notebook's main thread has an event loop already
            (thread := threading.Thread(target=self._check, args=(addresses,))).start()
            thread.join()

    def _work(self) -> None:
        while not self._closed.is_set():
            self._check(self.addresses)
            self._after_round()
            self._closed.wait(max(CHECK_EVERY_S, len(self.addresses) / CHECKS_PER_S))

    def _check(self, addresses: Collection[str]) -> None:
        async def greet_all() -> None:
            await asyncio.gather(*map(self._greet, addresses))

        asyncio.run(greet_all())

    async def _greet(self, address: str) -> None:
        (host, _, port), started = address.rpartition(":"), time.monotonic()
        try:
            async with asyncio.timeout(ANSWER_WITHIN_S):
                reader, writer = await asyncio.open_connection(host.strip("[]"), int(port))
                try:
                    writer.write(GREETING)
                    await reader.readexactly(1)
                finally:
                    writer.close()
        except (OSError, EOFError):
            if address in self._answered:
                self._failing_since.setdefault(address, started)
        else:
            self._answered.add(address)
            self._failing_since.pop(address, None)
