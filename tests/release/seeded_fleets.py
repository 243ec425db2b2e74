"""Seeded plans of fleets and of many days, kept in tests/data/seeded_fleets.json.

A change that is meant to alter them raises the version of `tsi_plus`, and runs `python -m tests.release.seeded_fleets`.
"""

import json
from pathlib import Path

import tdglrp
from tests.days.months import random_month, with_a_charger
from tests.fleet.cases import random_problem

FILE = Path(__file__).parents[1] / "data" / "seeded_fleets.json"
CASES = {
    **{f"fleet {seed}": lambda seed=seed: random_problem(seed, customers=16) for seed in (2, 3, 6, 9, 12)},
    "month": lambda: random_month(3, days=6),
    "month with a charger": lambda: with_a_charger(30),
}


def solved(case):
    result = tdglrp.solve(CASES[case](), "tsi_plus", seed=1, iterations=6)
    routes = [
        " ".join([f"{route.day} {route.vehicle} {route.depot}:", *(visit.site or visit.kind for visit in route.visits)])
        for route in (result.plan.routes if result.plan else ())
    ]
    return {"total_cost": result.total_cost, "plan": routes}


if __name__ == "__main__":
    FILE.write_text(json.dumps({case: solved(case) for case in CASES}, indent=1) + "\n")
