"""What OpenStreetMap's tags mean for a truck. The rules follow those of the routers OSRM and GraphHopper."""

import math
import re
from typing import NamedTuple, Protocol

ROAD_CLASSES = {
    "motorway": 1,
    "trunk": 2,
    "primary": 3,
    "secondary": 4,
    "tertiary": 5,
    **dict.fromkeys(("unclassified", "residential", "living_street", "service", "road"), 6),
    # A ramp is two classes below its road.
    "motorway_link": 3,
    "trunk_link": 4,
    "primary_link": 5,
    "secondary_link": 6,
    "tertiary_link": 6,
}
ACCESS_KEYS = ("hgv", "motor_vehicle", "vehicle", "access")  # the first that is present decides
CLOSED = {"no", "agricultural", "forestry", "emergency", "military", "restricted", "psv", "bus"}
ENDS_ONLY = {"destination", "delivery", "customers", "private", "permit"}
ONE_WAY_KEYS = ("oneway:hgv", "oneway:motor_vehicle", "oneway:vehicle", "oneway")
FORWARD, BACKWARD, BOTH_WAYS = ("yes", "true", "1"), ("-1", "reverse"), ("no", "false", "0", "alternating")
TONNES = {"": 1.0, "t": 1.0, "kg": 0.001, "lbs": 0.00045359237, "lb": 0.00045359237, "st": 0.90718474, "lt": 1.01604691}
METRES = {"": 1.0, "m": 1.0, "cm": 0.01, "ft": 0.3048, "'": 0.3048}
METRES_PER_INCH = 0.0254
MEASURE = re.compile(r"(\d{1,3}(?:,\d{3})+|\d+(?:[.,]\d+)?) ?([a-z']*)(?: ?(\d+) ?(?:\"|''|in))?")


class Tags(Protocol):
    def get(self, key: str, /) -> str | None: ...


class Truck(NamedTuple):
    weight_t: float
    height_m: float


class Way(NamedTuple):
    road_class: int  # from 1
    forward: bool
    backward: bool
    ends_only: bool  # for reaching a site, not for driving through


def read_way(tags: Tags, truck: Truck) -> Way | None:
    """How the truck may use a way, or None if it may not."""
    road_class, access = ROAD_CLASSES.get(tags.get("highway") or ""), _access(tags)
    if road_class is None or tags.get("area") == "yes" or tags.get("service") == "emergency_access":
        return None
    one_way = _first(tags, ONE_WAY_KEYS)
    if (access and access <= CLOSED) or one_way == "reversible" or not _fits(tags, truck):
        return None
    implied = tags.get("highway") == "motorway" or tags.get("junction") in ("roundabout", "circular")
    forward_only = one_way in FORWARD or (implied and one_way not in BACKWARD + BOTH_WAYS)
    return Way(road_class, one_way not in BACKWARD, not forward_only, bool(access) and access <= CLOSED | ENDS_ONLY)


def _first(tags: Tags, keys: tuple[str, ...]) -> str:
    return next(filter(None, map(tags.get, keys)), "")


def _access(tags: Tags) -> set[str]:
    """Of a list such as "agricultural;delivery", the most open value counts."""
    if tags.get("motorcar") == "no" and not tags.get("hgv"):
        return {"no"}
    return {value.strip() for value in _first(tags, ACCESS_KEYS).split(";")} - {""}


def _fits(tags: Tags, truck: Truck) -> bool:
    weights = ("maxweight", "maxweightrating", "maxweight:hgv", "maxweightrating:hgv")
    return all(truck.weight_t <= _limit(tags.get(name), TONNES) for name in weights) and all(
        truck.height_m <= _limit(tags.get(name), METRES) for name in ("maxheight", "maxheight:physical")
    )


def _limit(text: str | None, units: dict[str, float]) -> float:
    """A value such as "none" or "default" sets no limit."""
    match = text and MEASURE.match(text.strip().lower())
    if not match:
        return math.inf
    number, unit, inches = match.groups()
    has_thousands = unit in ("kg", "lb", "lbs") and re.search(r",\d{3}$", number)
    value = float(number.replace(",", "" if has_thousands or number.count(",") > 1 else "."))
    return round(value * units.get(unit, 1.0) + int(inches or 0) * METRES_PER_INCH, 9)
