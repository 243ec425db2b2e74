"""Stop a sweep: on Ctrl-C, on SIGTERM, or when its cluster is lost."""

import logging
import os
import signal
import threading
from collections.abc import Callable
from contextlib import ExitStack
from types import FrameType
from typing import Self

from tdglrp import InputError

STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM)
GRACE_S = 2.0  # `ray job stop` kills 3 s after its SIGTERM
RESUME = "What is stored is safe, and the same command does the rest."


class Stopped(KeyboardInterrupt):
    def __init__(self, number: int) -> None:
        self.exit_status = 128 + number


class UnfinishedError(Exception):
    """A study's sweep was stopped or could not go on, and has said why."""

    def __init__(self, exit_status: int) -> None:
        self.exit_status = exit_status


class ClusterLostError(InputError):
    """Ray's head or the driver's own node is gone, so the sweep cannot go on."""


def raise_on_signals() -> None:
    for number in STOP_SIGNALS:
        signal.signal(number, _raise_stopped)


def _raise_stopped(number: int, frame: FrameType | None) -> None:
    raise Stopped(number)


class StopRequest:
    """Notes a signal without raising, for an exception inside Ray can lose a result.

    Ray waits for a minute on a server that was signalled too. So if the block is not left within `GRACE_S`, another
    thread calls `save` and ends our own command. A second signal ends it at once, which the store is safe against.
    A notebook or another caller is never ended, and gets its handlers back.
    """

    def __init__(self, save: Callable[[], None]) -> None:
        self._save = save
        self.stopped: Stopped | None = None
        self.error: Exception | None = None
        self._undo = ExitStack()
        self._left = threading.Event()
        in_main_thread = threading.current_thread() is threading.main_thread()  # no other may handle signals
        self._handlers = {number: signal.getsignal(number) for number in STOP_SIGNALS if in_main_thread}
        self._may_exit = _raise_stopped in self._handlers.values()

    def __enter__(self) -> Self:
        self._undo.callback(self.pause)
        self.listen()
        if self._may_exit:  # Python's handlers wait while the main thread is inside Ray, but this pipe does not
            heard, told = os.pipe()
            os.set_blocking(told, False)
            self._undo.callback(os.close, told)
            self._undo.callback(signal.set_wakeup_fd, signal.set_wakeup_fd(told, warn_on_full_buffer=False))
            threading.Thread(target=self._watch, args=(heard,), daemon=True).start()
        return self

    def __exit__(self, *exception: object) -> None:
        self._left.set()
        self._undo.close()

    def listen(self) -> None:
        for number, handler in self._handlers.items():
            second = signal.SIG_DFL if self._may_exit else handler or signal.SIG_DFL
            signal.signal(number, second if self.stopped else self._note)

    def pause(self) -> None:
        """Let the caller handle signals until the next `listen`."""
        for number, handler in self._handlers.items():
            signal.signal(number, handler or signal.SIG_DFL)

    def abort(self, error: Exception) -> None:
        """Ask for a stop from another thread, which this holds up until the block is left."""
        if self.error is None:
            logging.getLogger("tdglrp").error("%s %s", error, RESUME)  # now, for Ray may keep the block from ending
        self.error = error
        self._exit_if_stuck(1)

    def _note(self, number: int, frame: FrameType | None) -> None:
        self.stopped = Stopped(number)
        self.listen()

    def _watch(self, heard: int) -> None:
        with os.fdopen(heard, "rb", buffering=0) as numbers:
            while number := numbers.read(1):
                if number[0] in STOP_SIGNALS:
                    self._exit_if_stuck(Stopped(number[0]).exit_status, f"Stopped. {RESUME}")

    def _exit_if_stuck(self, status: int, message: str = "") -> None:
        if not self._left.wait(GRACE_S) and self._may_exit:
            try:
                self._save()
                if message:
                    logging.getLogger("tdglrp").warning(message)
            finally:
                os._exit(status)
