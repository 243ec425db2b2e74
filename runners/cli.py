"""The `tdglrp` command. Each subcommand is imported only when it is called, so that --help answers at once."""

import atexit
import gc
import io
import logging
import os
import sys
from contextlib import suppress
from importlib import import_module

from runners.cluster.signals import Stopped, UnfinishedError, raise_on_signals
from runners.commands import COMMANDS
from runners.output.bars import command_bar, tqdm
from tdglrp import InputError, __version__
from tdglrp.errors import suggestion

BAD_INPUT, BROKEN_PIPE = 2, 141


def main(argv: list[str] | None = None) -> int:
    if argv is None:  # the process is ours
        # Looking for garbage among all that numba and pyarrow import, and again at exit, would take half a second.
        gc.set_threshold(50_000)
        atexit.register(gc.freeze)
    _set_up_output()
    raise_on_signals()
    try:
        with command_bar:
            status = _dispatch(_without_line_ends(sys.argv[1:] if argv is None else argv))
        sys.stdout.flush()
        return status
    except InputError as error:
        print(error, file=sys.stderr)
        return BAD_INPUT
    except Stopped as stop:
        print("Stopped.", file=sys.stderr)
        return stop.exit_status
    except UnfinishedError as unfinished:
        return unfinished.exit_status
    except BrokenPipeError:  # as after `| head`
        return BROKEN_PIPE
    finally:
        _drop_unwritable_output()


def _without_line_ends(argv: list[str]) -> list[str]:
    """A script that was saved on Windows ends each command with a carriage return."""
    return [word.rstrip("\r") for word in argv if word != "\r"]


def _drop_unwritable_output() -> None:
    """Python would try again at exit, complain, and change the exit status."""
    for stream in (sys.stdout, sys.stderr):
        try:
            stream.flush()
        except OSError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())


def _dispatch(argv: list[str]) -> int:
    if (first := argv[0] if argv else "-") in COMMANDS:
        command = import_module(f"runners.commands.{first}")
        if hasattr(command, "HELP") and {"-h", "--help"} & set(argv):  # the others have argparse's
            print(command.HELP)
            return 0
        return command.main(argv[1:])
    if first == "help" and argv[1:] and argv[1] in COMMANDS:
        return _dispatch([argv[1], "--help"])
    if first == "help" or {"-h", "--help"} & set(argv):
        return import_module("runners.commands.help").main(argv)
    if "--version" in argv:
        print(f"tdglrp {__version__}")
        return 0
    if "=" not in first and not first.startswith(("-", "~")):
        hint = suggestion(first, COMMANDS) or " Settings are written NAME=VALUE; see `tdglrp --help`."
        raise InputError(f"There is no command '{first}'.{hint}")
    return import_module("runners.commands.sweep").main(argv)


class _Messages(logging.Handler):
    """Says each thing once, though a sweep may read one file many times, and keeps clear of the progress bar."""

    def __init__(self) -> None:
        super().__init__()
        self._said: set[str] = set()

    def emit(self, record: logging.LogRecord) -> None:
        if (message := record.getMessage()) not in self._said:
            self._said.add(message)
            with suppress(OSError):  # the terminal is gone, or the log's disk is full
                tqdm.write(message, sys.stderr)
        if getattr(record, "compiling", False):
            command_bar.show()


def _set_up_output() -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # for a Chinese id on a terminal that has no such letters
    logger = logging.getLogger("tdglrp")
    logger.handlers, logger.propagate = [_Messages()], False
    logger.setLevel(logging.INFO)
