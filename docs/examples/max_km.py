"""A rule of one's own: no truck drives more than `rule.max_km` in a day."""

import tdglrp


def step(day, visit, site, truck):
    """Called at every visit of a route. Return by what share the limit is broken, or 0."""
    if visit.is_end and day.distance_km > truck.max_km:
        return day.distance_km / truck.max_km - 1
    return 0.0


def explain(day, visit, site, truck):
    return f"drives {day.distance_km:.1f} km, and may drive {truck.max_km:g}"


rule = tdglrp.Rule("km", step=step, explain=explain, settings={"max_km": 150})
