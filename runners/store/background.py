"""Write results in the background, so that no actor waits for the disk."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from queue import Queue

from runners.store.rows import RunRows
from runners.store.writer import ResultWriter

BATCH_EVERY_S = 0.5
MAX_UNWRITTEN_RUNS = 2_000  # past this, the sweep waits for the disk
COMPACT_AFTER_BATCHES = 2_000  # rarely, for a reader other than ours may fail during a compaction


@contextmanager
def repeating(task: Callable[[], None], every_s: float) -> Iterator[None]:
    """Call `task` in another thread while the block runs, and once more at its end."""
    ended = threading.Event()

    def work() -> None:
        started, is_last = time.monotonic(), False
        while not is_last:
            is_last = ended.wait(started + every_s - time.monotonic())
            started = time.monotonic()
            task()

    (thread := threading.Thread(target=work, daemon=True)).start()
    try:
        yield
    finally:
        ended.set()
        thread.join()


class BackgroundWriter:
    """It calls `on_stored` with each run that is safe. `error` is what stopped it from writing, such as a full disk."""

    def __init__(self, writer: ResultWriter, on_stored: Callable[[RunRows], None], *, keep_stored: bool) -> None:
        self.error: Exception | None = None
        self.queue: Queue[RunRows] = Queue(MAX_UNWRITTEN_RUNS)
        self.running = repeating(self._write, BATCH_EVERY_S)
        self._writer, self._on_stored, self._keep_stored, self._batches = writer, on_stored, keep_stored, 0

    def _write(self) -> None:
        batch = [self.queue.get() for _ in range(self.queue.qsize())]
        try:
            if batch and not self.error:
                self._writer.add(batch, keep_stored=self._keep_stored)
                for rows in batch:
                    self._on_stored(rows)
                self._batches += 1
                if self._batches % COMPACT_AFTER_BATCHES == 0:
                    self._writer.compact_if_room()
            elif self._keep_stored:
                self._writer.batches.refresh()  # so that a run which another sweep has stored is not started
        except Exception as error:
            self.error = self.error or error
