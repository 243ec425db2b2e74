"""A user's own rule."""

from tdglrp import Rule


def step(day, visit, site, truck):
    return max(day.distance_km / truck.max_km - 1, 0.0)


def explain(day, visit, site, truck):
    return f"drives {day.distance_km:.0f} km"


rule = Rule("distance", step=step, explain=explain, settings={"max_km": 150.0}, version="1")
