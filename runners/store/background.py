"""Write results in the background, so that no actor waits for the disk."""

import errno
import logging
import threading
import time
from collections.abc import Collection
from queue import Queue
from typing import Self

from runners.store.rows import RunRows
from runners.store.writer import ResultWriter

logger = logging.getLogger("tdglrp")

BATCH_EVERY_S = 0.5
MAX_UNWRITTEN_RUNS = 2_000  # past this, the sweep waits for the disk
COMPACT_AFTER_BATCHES = 2_000  # rarely, for a reader other than ours can stumble over a compaction


def compact_if_room(writer: ResultWriter, dropping: Collection[str] = ()) -> None:
    try:
        writer.compact(dropping)
    except OSError as error:  # on a nearly full disk there may be room for new results, but not for a merged copy
        if error.errno not in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
            raise
        logger.warning("Note: there is no room to compact %s. Until there is, a run may stand twice.", writer.path)


class BackgroundWriter:
    """`error` is what stopped it from writing, such as a full disk. `written` counts the runs that are safe."""

    def __init__(self, writer: ResultWriter, *, keep_stored: bool) -> None:
        self.error: Exception | None = None
        self.written = 0
        self._writer, self._keep_stored = writer, keep_stored
        self._queue: Queue[RunRows] = Queue(MAX_UNWRITTEN_RUNS)
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._work, daemon=True)

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *exception: object) -> None:
        self._closing.set()
        self._thread.join()

    def add(self, rows: RunRows) -> None:
        self._queue.put(rows)

    def _work(self) -> None:
        batches, wait_s, closing = 0, BATCH_EVERY_S, False
        while not closing:
            closing = self._closing.wait(wait_s)
            started = time.monotonic()
            batch = [self._queue.get() for _ in range(self._queue.qsize())]
            batches += bool(batch)
            if not self.error:
                self._write(batch, compact=batches % COMPACT_AFTER_BATCHES == 0)
            wait_s = max(BATCH_EVERY_S - (time.monotonic() - started), 0)

    def _write(self, batch: list[RunRows], *, compact: bool) -> None:
        try:
            if not batch:
                if self._keep_stored:
                    self._writer.batches.refresh()  # so that a run which another sweep has stored is not started
                return
            self._writer.add(batch, keep_stored=self._keep_stored)
            self.written += len(batch)
            if compact:
                compact_if_room(self._writer)
        except Exception as error:
            self.error = error
