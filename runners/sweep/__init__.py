"""Plan a sweep, run what is not yet stored, and say how it went."""

from collections.abc import Sequence

from runners.config.request import Request
from tdglrp.errors import InputError
from tdglrp.settings.scenario import Scenario
from tdglrp.settings.source import Source


def parse_settings(overrides: Sequence[str]) -> tuple[Source, Scenario]:
    """Read the settings of one run, as `tdglrp` takes them."""
    request = Request(overrides)
    if sum(grid.size for grid in request.grids) > 1:
        raise InputError("This command takes one value for each setting, and one instance.")
    [settings] = request.settings()
    return settings.source, settings.scenario
