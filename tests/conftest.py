import gc

import pytest
from hypothesis import HealthCheck, settings

# The whole suite is dealt out folder by folder, so that no two processes compile the same kernels. First come folders
# that need few, while CI compiles the others. Then come the slowest, so that none is left for the end.
FIRST = ("config", "store", "report", "inputs")
SLOWEST = ("cluster", "docs", "sweep", "decision", "plus", "bound", "paper", "plan", "fleet", "roads")
BY_FILE = ("cluster", "docs")  # too slow for one process

# Seeded, and with no deadline: a first example may have to compile a kernel.
settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("seeded")

gc.set_threshold(50_000)  # as in the command: else Python looks for garbage among all that numba makes, again and again


def pytest_xdist_auto_num_workers(config):
    """Four processes keep two cores busy while some wait for Ray or for a compiler. A few chosen tests need none."""
    return 0 if config.args_source == pytest.Config.ArgsSource.ARGS or config.option.keyword else 4


def pytest_collection_finish():
    gc.freeze()  # all that was imported stays


@pytest.hookimpl(tryfirst=True)  # before xdist reads the marks
def pytest_collection_modifyitems(items):
    places = {folder: place for place, folder in enumerate(FIRST + SLOWEST)}
    items.sort(key=lambda item: places.get(item.path.parent.name, len(places)))
    for item in items:
        folder = item.path.parent.name
        item.add_marker(pytest.mark.xdist_group(item.path.stem if folder in BY_FILE else folder))
