"""Write random CLRP instances of the kinds that the public sets hold, to tune on without their data.

python benchmarks/generate.py DIR
"""

import argparse
from pathlib import Path
from typing import NamedTuple

import numpy as np


class Kind(NamedTuple):
    customers: int
    depots: int
    clusters: int
    truckload: int
    depots_needed: float  # the demand over the mean capacity of a depot
    opening_cost: float  # on average, where crossing the map costs 10,000
    route_cost: float


KINDS = {
    "roomy-100": Kind(100, 20, 0, 150, 0.5, 10_000, 1000),
    "roomy-150": Kind(150, 20, 5, 150, 0.5, 10_000, 1000),
    "roomy-200": Kind(200, 20, 0, 150, 0.5, 10_000, 1000),
    "roomy-200c": Kind(200, 20, 3, 150, 0.5, 3000, 1000),
    "cheap-200": Kind(200, 15, 4, 70, 3.5, 1500, 1000),
    "small-300": Kind(300, 25, 3, 70, 9.5, 4000, 1000),
    "tight-400": Kind(400, 20, 3, 150, 4.9, 100_000, 1000),
    "cheap-500": Kind(500, 30, 0, 70, 2, 8000, 1000),
    "small-600": Kind(600, 30, 5, 150, 11.5, 5000, 1000),
    "tight-600": Kind(600, 30, 0, 70, 6.9, 80_000, 1000),
}


def clrp_text(kind: Kind, seed: int) -> str:
    rng = np.random.default_rng(seed)
    places = rng.uniform(0, 100, (kind.customers, 2))
    if kind.clusters:
        clustered = rng.random(kind.customers) < 0.8
        centres = rng.uniform(10, 90, (kind.clusters, 2))[rng.integers(kind.clusters, size=kind.customers)]
        places[clustered] = rng.normal(centres, 8)[clustered]
    demand = rng.integers(10, 21, kind.customers)
    roomy = kind.depots_needed < 1
    capacity = demand.sum() / kind.depots_needed * rng.uniform(0.8, 1.2, kind.depots)
    opening = kind.opening_cost * (np.ones(kind.depots) if roomy else rng.uniform(0.7, 1.3, kind.depots))
    points = [f"{x:.1f} {y:.1f}" for x, y in (*rng.uniform(0, 100, (kind.depots, 2)), *places)]
    amounts = [kind.truckload, *capacity.round(-1), *demand, *opening.round(), kind.route_cost, 0]
    return "\n".join([str(kind.customers), str(kind.depots), *points, *(f"{amount:.0f}" for amount in amounts), ""])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    arguments.folder.mkdir(parents=True, exist_ok=True)
    for number, (name, kind) in enumerate(KINDS.items()):
        (arguments.folder / f"{name}.dat").write_text(clrp_text(kind, len(KINDS) * arguments.seed + number))


if __name__ == "__main__":
    main()
