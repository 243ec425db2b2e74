"""The command line, sweeps, the result store and reports. `multirun` and `runners.report` are its public API."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
