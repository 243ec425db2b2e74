"""Write random cities under Beijing's traffic, whose depots are cheap, tight or roomy.

python benchmarks/cities.py DIR [--seed 0]
"""

import argparse
from itertools import product
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

CENTRE, HALF_SPAN = np.array([116.38, 39.88]), np.array([0.16, 0.11])  # degrees: about 27 by 24 km


class Kind(NamedTuple):
    depots_needed: float  # the demand over the mean capacity of a depot
    fixed_cost: float  # on average


KINDS = {"cheap": Kind(1.5, 150), "tight": Kind(2.9, 1200), "roomy": Kind(0.7, 700)}
SHAPES = ((50, 10, 0), (70, 15, 3), (100, 12, 0), (120, 20, 4))  # customers, depots and clusters


def write_city(folder: Path, kind: Kind, shape: tuple[int, int, int], rng: np.random.Generator) -> None:
    customers, depots, clusters = shape
    places = rng.uniform(-1, 1, (customers, 2))
    if clusters:
        places = rng.normal(rng.uniform(-1, 1, (clusters, 2))[rng.integers(clusters, size=customers)], 0.2)
    demand_kg = rng.integers(120, 330, customers)
    tables = {
        "customers": _sites("C", places).assign(demand_kg=demand_kg, service_h=(demand_kg / 1000).round(2)),
        "depots": _sites("D", rng.uniform(-1.1, 1.1, (depots, 2))).assign(
            capacity_kg=(demand_kg.sum() / kind.depots_needed * rng.uniform(0.8, 1.2, depots)).round(-2),
            fixed_cost=(kind.fixed_cost * rng.uniform(0.75, 1.25, depots)).round(),
            carbon_kg=rng.integers(110, 240, depots),
        ),
    }
    folder.mkdir(parents=True, exist_ok=True)
    for name, table in tables.items():
        table.to_csv(folder / f"{name}.csv", index=False)


def _sites(letter: str, places: np.ndarray) -> pd.DataFrame:
    lon, lat = (CENTRE + HALF_SPAN * places).round(6).T
    return pd.DataFrame({"id": [f"{letter}{number + 1}" for number in range(len(places))], "lon": lon, "lat": lat})


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    rng = np.random.default_rng(arguments.seed)
    for (name, kind), shape in product(KINDS.items(), SHAPES):
        write_city(arguments.folder / f"{name}-{shape[0]}", kind, shape, rng)


if __name__ == "__main__":
    main()
