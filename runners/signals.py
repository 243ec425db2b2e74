"""Ctrl-C and SIGTERM."""

import signal
from types import FrameType

STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM)


class Stopped(KeyboardInterrupt):
    def __init__(self, number: int) -> None:
        self.exit_status = 128 + number


def raise_on_signals() -> None:
    def stop(number: int, frame: FrameType | None) -> None:
        raise Stopped(number)

    for number in STOP_SIGNALS:
        signal.signal(number, stop)


class StopRequest:
    """Notes a signal without raising, for an exception inside Ray can lose a result. A second one ends the process."""

    def __init__(self) -> None:
        self.stopped: Stopped | None = None
        self.listen()

    def listen(self) -> None:
        for number in STOP_SIGNALS:
            signal.signal(number, signal.SIG_DFL if self.stopped else self._note)

    def _note(self, number: int, frame: FrameType | None) -> None:
        self.stopped = Stopped(number)
        self.listen()
