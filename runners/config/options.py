"""The settings of a sweep as a whole. None of them changes a run's result."""

import re
from dataclasses import dataclass
from typing import Any

from tdglrp.settings import setting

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
