import gc

import pytest
from hypothesis import HealthCheck, settings

# The whole suite is dealt out file by file. First come folders that need few kernels, which meanwhile compile. Then
# come the slowest, so that none of them is left for the end, and then all others.
ORDER = ("config", "store", "report", "docs", "cluster", "bound", "sweep", "decision", "plus", "paper", "plan", "fleet")

# Seeded, and with no deadline: a first example may have to compile a kernel.
settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("seeded")

gc.set_threshold(50_000)  # as in the command: else Python looks for garbage among all that numba makes, again and again


def pytest_xdist_auto_num_workers(config):
    """Four processes keep two cores busy while some wait for Ray or for a compiler. A few chosen tests need none."""
    return 0 if config.args_source == pytest.Config.ArgsSource.ARGS or config.option.keyword else 4


def pytest_collection_modifyitems(items):
    items.sort(key=lambda item: ORDER.index(folder) if (folder := item.path.parent.name) in ORDER else len(ORDER))
