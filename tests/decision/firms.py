"""Tiny firms, and `tdglrp decide` on them with its runs solved in this process."""

import json

from tests.sweep import harness

# Sites lie on a line, trucks drive 60 km/h from 06:00, and a stop takes 15 minutes.
IN_POUNDS = {
    "instance.yaml": """currency: GBP
        service_min: 15
        synthetic: {detour_factor: 1}
        costs: {duty_per_h: 0, fuel_per_l: 1.5, night_charge_per_kwh: 0.1, carbon_kg_per_kwh: 0.2}""",
    "speeds.csv": "start,all\n00:00,60",
    "depots.csv": "id,x_km,y_km,capacity_kg,fixed_cost\nYard,0,0,9000,100",
    "vehicles.csv": "id,payload_kg,litres_per_km,fixed_cost\ndiesel,1000,0.1,40",
}


def write_firm(folder, **tables):
    """In pounds, with these tables."""
    (folder / "firm").mkdir(exist_ok=True)
    for name, text in (IN_POUNDS | {f"{name}.csv": text for name, text in tables.items()}).items():
        path = folder / ("" if name == "today.csv" else "firm") / name
        path.write_text("\n".join(map(str.strip, text.splitlines())))


def decide(folder, *settings, iterations=1, instance="firm"):
    """The outcome, and the numbers of decision.json."""
    budget = f"solver.iterations={iterations}"
    outcome = harness.without_ray(folder, "decide", f"instance={instance}", budget, "output=out", *settings)
    return outcome, json.loads((folder / "out" / "decision.json").read_text()) if outcome.status == 0 else None
