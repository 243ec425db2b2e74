"""The command line, sweeps, the result store and reports. `multirun` and `runners.report` are its public API."""

from typing import TYPE_CHECKING

from tdglrp.internal import lazy_imports

if TYPE_CHECKING:
    from runners.sweep.multirun import multirun
else:
    __getattr__ = lazy_imports(__name__, __file__)

__all__ = ["multirun"]
