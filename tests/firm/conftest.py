import pytest

import tdglrp
from tests.inputs.conftest import said  # noqa: F401

PRICES = "costs: {duty_per_h: 0, fuel_per_l: 1.5, night_charge_per_kwh: 0.1, carbon_kg_per_kwh: 0.2}\n"
FILES = {
    "instance.yaml": f"currency: GBP\nservice_min: 15\nsynthetic: {{detour_factor: 1}}\n{PRICES}",
    "depots.csv": "id,x_km,y_km,capacity_kg,fixed_cost\nNorth,0,0,9000,100\nSouth,0,-50,9000,100\n",
    "customers.csv": "id,x_km,y_km,demand_kg\nA,10,0,1000\nB,-10,0,1000\n",
    "vehicles.csv": "id,payload_kg,kwh_per_km,battery_kwh\nvan,1000,0.25,50\n",
}


@pytest.fixture
def firm(tmp_path):
    """Writes a small firm in pounds. A table, or `about` for instance.yaml, replaces its file; None leaves it out."""

    def firm(about=FILES["instance.yaml"], **tables):
        (folder := tmp_path / "firm").mkdir(exist_ok=True)
        for file in folder.iterdir():
            file.unlink()
        for name, text in (
            FILES | {f"{name}.csv": text for name, text in tables.items()} | {"instance.yaml": about}
        ).items():
            if text is not None:
                (folder / name).write_text(text, "utf-8")
        return folder

    return firm


@pytest.fixture
def kinds(firm):
    """The kinds of truck of a vehicles table, by id."""
    return lambda table, **settings: {
        kind.id: kind for kind in tdglrp.load(firm(vehicles=table), **settings).vehicle_types
    }
