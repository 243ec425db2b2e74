"""The settings and flags of a sweep as a whole. None of them changes a run's result."""

import argparse
import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NoReturn

from tdglrp import InputError
from tdglrp.settings import build, setting, settings_of

MAX_RUNS = 1_000_000


def _shard(value: Any) -> str:
    match = re.fullmatch(r"(\d+)/(\d+)", str(value))
    if not match or int(match[1]) >= int(match[2]):
        raise ValueError("must be K/N with K from 0 to N-1, such as 0/4")
    return match[0]


@dataclass(frozen=True)
class RayOptions:
    address: str | None = setting(
        None, "a cluster to join, as HOST:PORT or auto; local starts a private Ray, as does null without RAY_ADDRESS"
    )
    workers: int | None = setting(None, "how many actors; null is one for each usable core", least=1, most=10_000)


@dataclass(frozen=True)
class Options:
    output: str = setting("outputs/default", "the result folder", path=True)
    dry_run: bool = setting(False, "list the runs, and start none")
    redo: bool = setting(False, "run again what is done")
    keep_stored: bool = setting(False, "count stored runs as done, though your solver or rule was edited since")
    run_timeout: float | None = setting(None, "seconds before a run is killed", above=0)
    shard: str | None = setting(None, "K/N runs slice K, from 0, of N", convert=_shard)
    samples: int | None = setting(None, "draw this many points of a Latin hypercube, not the whole grid", least=1)
    sample_seed: int = setting(0, "the seed of those draws, and of tuning", least=0, most=2**32 - 1)
    ray: RayOptions = setting(RayOptions(), "where the runs are solved")


def check_run_count(count: int) -> None:
    if count > MAX_RUNS:
        raise InputError(f"This sweep has {count:,} runs, and the limit is {MAX_RUNS:,}. Split it into several sweeps.")


def own_settings(group: Any, words: Sequence[str]) -> tuple[Any, list[str]]:
    """The settings of one command, such as tune's `trials`, and the words that are left."""
    own = [word for word in words if "=" in word and word.partition("=")[0] in settings_of(group)]
    return build(group, dict(word.partition("=")[::2] for word in own)), [word for word in words if word not in own]


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message[0].upper()}{message[1:]}. Settings are written NAME=VALUE; see `tdglrp --help`.")


def config_parser() -> argparse.ArgumentParser:
    """The settings, and the flags that say where configs lie."""
    parser = _Parser(add_help=False, allow_abbrev=False)
    parser.add_argument("overrides", nargs="*")
    parser.add_argument("-m", "--multirun", action="store_true")
    parser.add_argument("-cd", "--config-dir")
    parser.add_argument("-cp", "--config-path")
    parser.add_argument("-cn", "--config-name")
    return parser
