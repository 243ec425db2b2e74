"""The runs of sweep_launchers.py as an ordinary Hydra application, given every advantage that we could think of.

Its config has three values, each worker loads the problem once, and a run writes only its cost.
"""

import sys
from contextlib import nullcontext
from functools import cache
from pathlib import Path
from typing import Any

import hydra
from hydra.core.config_store import ConfigStore

import tdglrp
from runners.cluster.session import private_ray


@cache
def problem_of(size: int) -> tdglrp.Problem:
    return tdglrp.load(size=size)


def solve(config: Any) -> None:
    result = tdglrp.solve(problem_of(config.size), seed=config.seed, iterations=config.iterations)
    Path(f"cost-{config.seed}").write_text(repr(result.total_cost))


def task(config: Any) -> None:
    from hydra_peer import solve  # as a module, whose cache lasts in a worker from one run to the next

    solve(config)


def main(workers: int) -> None:
    ConfigStore.instance().store("peer", {"size": 0, "iterations": 0, "seed": 0})
    # The Ray launcher uses a Ray that is running already. This one is the same as a sweep's.
    with private_ray(workers) if "hydra/launcher=ray" in sys.argv else nullcontext():
        hydra.main(config_path=None, config_name="peer", version_base="1.3")(task)()


if __name__ == "__main__":
    main(int(sys.argv.pop(1)))
