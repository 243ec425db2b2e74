"""Ctrl-C and SIGTERM."""

import logging
import os
import signal
import threading
from types import FrameType
from typing import Self

STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM)
GRACE_S = 8.0
RESUME = "What is stored is safe, and the same command does the rest."


class Stopped(KeyboardInterrupt):
    def __init__(self, number: int) -> None:
        self.exit_status = 128 + number


def raise_on_signals() -> None:
    def stop(number: int, frame: FrameType | None) -> None:
        raise Stopped(number)

    for number in STOP_SIGNALS:
        signal.signal(number, stop)


class StopRequest:
    """Notes a signal without raising, for an exception inside Ray can lose a result.

    The process ends on a second signal, or if the block is not left within `GRACE_S`: Ray waits for a minute on a
    server that was signalled too. The store is safe against that.
    """

    def __init__(self) -> None:
        self.stopped: Stopped | None = None
        self._left = threading.Event()

    def __enter__(self) -> Self:
        self.listen()
        # Python's handlers wait while the main thread is inside Ray, but this pipe is written at once.
        heard, self._told = os.pipe()
        os.set_blocking(self._told, False)
        signal.set_wakeup_fd(self._told, warn_on_full_buffer=False)
        threading.Thread(target=self._insist, args=(heard,), daemon=True).start()
        return self

    def __exit__(self, *exception: object) -> None:
        self._left.set()
        signal.set_wakeup_fd(-1)
        os.close(self._told)

    def listen(self) -> None:
        for number in STOP_SIGNALS:
            signal.signal(number, signal.SIG_DFL if self.stopped else self._note)

    def _note(self, number: int, frame: FrameType | None) -> None:
        self.stopped = Stopped(number)
        self.listen()

    def _insist(self, heard: int) -> None:
        with os.fdopen(heard, "rb", buffering=0) as numbers:
            while number := numbers.read(1):
                if number[0] in STOP_SIGNALS and not self._left.wait(GRACE_S):
                    logging.getLogger("tdglrp").warning("Stopped. Ray did not answer. %s", RESUME)
                    os._exit(Stopped(number[0]).exit_status)
