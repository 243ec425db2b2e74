import pytest
from hypothesis import HealthCheck, settings

# Seeded, and with no deadline: a first example may have to compile a kernel.
settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("seeded")


def pytest_xdist_auto_num_workers(config):
    """Two processes for the whole suite, whose tests start more of their own; none for a few chosen tests."""
    return 0 if config.args_source == pytest.Config.ArgsSource.ARGS or config.option.keyword else 2
