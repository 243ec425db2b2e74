"""Small problems with order lines."""

import itertools
import math
import random
from dataclasses import replace

import numpy as np

from tdglrp import Problem
from tdglrp.model.instance import Chargers, Customers, Days, Depots, Instance, Orders, Speeds
from tdglrp.settings.fields import build
from tdglrp.settings.scenario import Scenario
from tdglrp.settings.source import Synthetic
from tests.fleet.brute_force import cost_with_each

BLANKS = {"pallets": math.nan, "service_h": math.nan, "earliest_h": -math.inf, "latest_h": math.inf}
FLEET = {
    "depots": "id,x,y,capacity_kg,fixed_cost\nHome,0,0,9000,50",
    "customers": "id,x,y,service_h\nnear,5,0,0.2\nfar,0,40,0.2",
    "orders": "customer,day,demand_kg\nnear,mon,900\nnear,tue,900\nfar,tue,900",
    "vehicles": """id,payload_kg,fixed_cost,kwh_per_km,litres_per_km,battery_kwh
        electric,1000,300,0.5,,40
        diesel,1000,100,,0.15,""",
    "chargers": "id,x,y,power_kw,fixed_cost\nWayside,0,20,100,12\nNowhere,-20,-20,100,5",
}


def write(folder, tables):
    for name, text in tables.items():
        path = folder / ("" if name == "today" else "firm") / f"{name}.csv"
        path.parent.mkdir(exist_ok=True)
        path.write_text("\n".join(map(str.strip, text.splitlines())))
    (folder / "firm" / "instance.yaml").write_text("coordinates: plane")


def month(depots, customers, lines, days=None, tables=None, **settings):
    """Places are in km. depots {id: (x, y, capacity, rent)}, customers {id: (x, y)}, days {id: (weight, gamma)}.

    A line is (customer, day, kg), and may end in a dict of its other cells.
    """
    x, y, capacity_kg, rent = np.array(list(depots.values()), float).T
    count = np.ones(len(customers))
    cells = [BLANKS | (line[3] if len(line) > 3 else {}) for line in lines]
    instance = Instance(
        "month",
        Depots(tuple(depots), x, y, capacity_kg, rent, 0 * rent + 20, rent * np.nan),
        Customers(
            tuple(customers),
            *np.array(list(customers.values()), float).T,
            0 * count,
            count / 4,
            -np.inf * count,
            np.inf * count,
        ),
        Speeds(np.array([6.0, 8.0]), np.array([[50.0] * 6, [35.0] * 6])),
        Synthetic(),
        "plane",
        orders=Orders(
            *(tuple(line[column] for line in lines) for column in (0, 1)),
            np.array([line[2] for line in lines], float),
            *(np.array([row[name] for row in cells], float) for name in BLANKS),
        ),
        days=days and Days(tuple(days), *np.array(list(days.values()), float).T),
    )
    return Problem(replace(instance, **tables or {}), build(Scenario, settings))


def random_month(seed, days=4, depots=4, **settings):
    rng = random.Random(seed)

    def place():
        return round(rng.uniform(0, 30), 2), round(rng.uniform(0, 30), 2)

    sites = {f"D{n}": (*place(), rng.choice([1800, 2600, 5000]), rng.randint(20, 150)) for n in range(depots)}
    customers = {f"C{n}": place() for n in range(8)}
    lines = [
        (name, f"day{day}", rng.randint(200, 1100))
        for day in range(days)
        for name in rng.sample(list(customers), rng.randint(2, 4))
    ]
    weights = {f"day{day}": (rng.randint(1, 4), rng.choice([1, 1.3])) for day in range(days)}
    return month(sites, customers, lines, weights, **settings)


def east_and_west(**settings):
    """Each day's own choice is the depot beside its customers. The month's is the one in the middle."""
    depots = {"West": (-12, 0, 9000, 300), "Middle": (0, 0, 9000, 290), "East": (12, 0, 9000, 300)}
    customers = {"W1": (-12, 1), "W2": (-13, -1), "E1": (12, 1), "E2": (13, -1)}
    lines = [(name, "mon" if name[0] == "W" else "tue", 900) for name in customers]
    return month(depots, customers, lines, **settings)


def with_a_charger(fixed_cost, **settings):
    """On three days of four, the electric truck can replace the dearer diesel only if the charger is built."""
    one = np.ones(1)
    tables = {
        "vehicles": {
            "electric": {"kwh_per_km": 0.5, "battery_kwh": 40.0, "fixed_cost": 100.0},
            "diesel": {"litres_per_km": 0.15, "fixed_cost": 200.0},
        },
        "chargers": Chargers(("E",), 0 * one, 20 * one, 100 * one, np.nan * one, 0 * one, fixed_cost * one),
    }
    lines = [("near", "mon", 500), *(("far", day, 500) for day in ("tue", "wed", "thu"))]
    return month({"A": (0, 0, 9000, 50)}, {"near": (3, 0), "far": (0, 40)}, lines, tables=tables, **settings)


def one_day(problem, name, **settings):
    """A day of a problem whose customers have one line each, built without the product's help."""
    instance, orders, days = problem.instance, problem.instance.orders, problem.instance.days
    lines = [line for line, day in enumerate(orders.day) if day == name]
    rows = [instance.customers.id.index(orders.customer[line]) for line in lines]
    columns = [np.array(column)[rows] for column in instance.customers[1:7]]
    customers = Customers(tuple(orders.customer[line] for line in lines), *columns)
    customers = customers._replace(demand_kg=orders.demand_kg[lines])
    gamma = problem.scenario.gamma * (days.gamma[days.day.index(name)] if days else 1)
    scenario = replace(problem.scenario, gamma=gamma, **settings)
    return Problem(replace(instance, customers=customers, orders=None, days=None), scenario)


def cost_of_every_set(problem):
    """{depots: the mean day's cost}, by brute force on every day."""
    days, ids = problem.instance.days, problem.depot_ids
    weights = dict(zip(days.day, days.weight, strict=True)) if days else dict.fromkeys(problem.instance.orders.day, 1)
    sets = [depots for size in range(1, len(ids) + 1) for depots in itertools.combinations(ids, size)]
    total = sum(weight * np.array([*cost_with_each(one_day(problem, day), sets)]) for day, weight in weights.items())
    return dict(zip(sets, total / sum(weights.values()), strict=True))
