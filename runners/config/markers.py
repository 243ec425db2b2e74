"""Values that stand for other values."""

from dataclasses import dataclass
from fnmatch import fnmatch
from typing import Any

from runners.config.options import MAX_RUNS
from tdglrp import InputError


class Interpolation(str):
    """Text such as ${seed}, which stands for another setting's value. Other text is literal, whatever it holds."""


@dataclass(frozen=True)
class Interval:
    """`interval(1,8)`, `int(interval(1,8))` or `tag(log,interval(1,8))`: for `samples` and for tuning."""

    low: float
    high: float
    log: bool = False
    whole: bool = False


@dataclass(frozen=True)
class Pattern:
    """`glob(*)`: the options of a config group that match."""

    include: tuple[str, ...]
    exclude: tuple[str, ...]

    def matches(self, name: str) -> bool:
        return any(fnmatch(name, one) for one in self.include) and not any(fnmatch(name, one) for one in self.exclude)


def marked(value: Any) -> Any:
    if isinstance(value, list):
        return [marked(item) for item in value]
    return Interpolation(value) if isinstance(value, str) and "${" in value else value


def interpolations(value: Any) -> str:
    """The text of the interpolations in a value, or "" if it has none."""
    if isinstance(value, list | dict):
        return " ".join(filter(None, map(interpolations, value.values() if isinstance(value, dict) else value)))
    return value[value.index("${") :] if isinstance(value, Interpolation) else ""


def for_omegaconf(value: Any) -> Any:
    if isinstance(value, list | tuple):
        return [for_omegaconf(item) for item in value]
    if isinstance(value, str):
        return str(value) if isinstance(value, Interpolation) else value.replace("${", r"\${")
    return value


def too_many_runs(count: int) -> InputError:
    return InputError(f"This sweep has {count:,} runs, and the limit is {MAX_RUNS:,}. Split it into several sweeps.")
