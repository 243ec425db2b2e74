"""The one progress bar of a command. In a log it is a line now and then."""

import sys
import threading
import time
from collections.abc import Callable
from contextlib import ExitStack, redirect_stdout, suppress
from typing import Any, NamedTuple

from tqdm import tqdm

# Its own lock spans processes. On Python 3.14 that starts a helper process, whose end beside Ray's prints a warning.
tqdm.set_lock(threading.RLock())

REDRAW_S = 0.2
FIRST_LINE_S, SLOWEST_LINE_S = 5.0, 600.0


class Standing(NamedTuple):
    done: int = 0
    total: int = 0
    remark: str = ""


class CommandBar:
    """It appears at `show`, and goes when a `with` ends. A thread draws it, so it moves during any wait."""

    def __init__(self) -> None:
        self.standing: Callable[[], Standing] = Standing
        self.is_compiling: Callable[[], bool] = bool
        self._depth, self._started = 0, 0.0
        self._shown: ExitStack | None = None

    def __enter__(self) -> None:
        if not self._depth:
            self.standing, self._started = Standing, time.monotonic()
        self._depth += 1

    def __exit__(self, *exception: object) -> None:
        self._depth -= 1
        if self._shown:
            self._shown.close()
            self._shown = None

    def show(self) -> None:
        if self._shown or not self._depth:
            return
        in_notebook, self._shown, ended = "ipykernel" in sys.modules, ExitStack(), threading.Event()
        layout: dict[str, Any] = {"bar_format": "{percentage:3.0f}%|{bar}| {desc}", "dynamic_ncols": True}
        bar = self._shown.enter_context(tqdm(disable=False if in_notebook else None, leave=in_notebook, **layout))
        if not bar.disable and not in_notebook:
            from tqdm.contrib import DummyTqdmFile

            self._shown.enter_context(redirect_stdout(DummyTqdmFile(sys.stdout)))  # what is printed goes above it
        (thread := threading.Thread(target=self._keep_drawing, args=(bar, ended), daemon=True)).start()
        self._shown.callback(thread.join)
        self._shown.callback(ended.set)

    def text(self) -> str:
        done, total, remark = self.standing()
        elapsed = tqdm.format_interval(time.monotonic() - self._started)
        state = f"{done}/{total} runs in {elapsed}" if total else f"{elapsed} so far"
        return ", ".join(filter(None, [state, "compiling" * self.is_compiling(), remark]))

    def _keep_drawing(self, bar: tqdm, ended: threading.Event) -> None:
        wait_s = FIRST_LINE_S if bar.disable else REDRAW_S
        while not ended.wait(wait_s):
            self._draw(bar)
            wait_s = min(1.5 * wait_s, SLOWEST_LINE_S) if bar.disable else REDRAW_S
        if self.standing().done > 1:
            self._draw(bar)

    def _draw(self, bar: tqdm) -> None:
        with suppress(OSError):  # a log that cannot be written is no reason to stop
            if bar.disable:
                print(self.text(), file=sys.stderr, flush=True)
            else:
                bar.n, bar.total, _ = self.standing()
                bar.set_description_str(self.text())


command_bar = CommandBar()
