"""Small random firms, on a plane and with diesel trucks."""

import numpy as np
import pandas as pd

import tdglrp

STEADY = {"start": ["00:00"], **{str(road): [60 - 5 * road] for road in range(1, 7)}}


def firm(count=5, depots=None, customers=None, vehicles=None, speeds=STEADY, **settings):
    """The tables take more columns, or other cells."""
    rng = np.random.default_rng(0)
    yards = {"id": ["North", "South"], "x_km": [0, 3], "y_km": [9, -7], "capacity_kg": 9000, "fixed_cost": 0}
    shops = {"id": [f"C{number}" for number in range(count)], "demand_kg": rng.integers(200, 700, count) + 0.25}
    shops |= dict(zip(("x_km", "y_km"), rng.uniform(-20, 20, (2, count)).round(1), strict=True)) | {"service_h": 0.25}
    kinds = {"id": ["van", "lorry"], "payload_kg": [900, 1600], "litres_per_km": [0.1, 0.2], "fixed_cost": [40, 70]}
    tables = {"depots": yards | (depots or {}), "customers": shops | (customers or {}), "speeds": speeds}
    tables["vehicles"] = kinds | (vehicles or {})
    return tdglrp.load(**{name: pd.DataFrame(table) for name, table in tables.items()}, **settings)
