"""What OpenStreetMap's tags mean for a truck. The rules follow those of the routers OSRM and GraphHopper."""

import math
import re
from collections.abc import Iterable, Mapping
from enum import IntEnum
from typing import NamedTuple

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
GOODS_UP_TO_T = 3.5
ANY_VEHICLE = ("motor_vehicle", "vehicle")
ACCESS_KEYS = ("hgv", "goods", "motorcar", *ANY_VEHICLE, "access")
# A key matters if it is one of these, or starts with one and a colon.
KEYS = {*ACCESS_KEYS, "highway", "area", "service", "junction", "oneway", "impassable", "status", "smoothness"}
KEYS |= {"maxspeed", "maxweight", "maxweightrating", "maxheight", "barrier", "bollard", "kerb", "locked"}
KEYS |= {"type", "restriction", "except"}
UNOBEYED_LIMITS = ("maxwidth", "maxlength", "maxaxleload")  # a truck has no such measures here
KEYS |= set(UNOBEYED_LIMITS)
BY_WEIGHT = re.compile(r"(\w+) *@[ (]*(?:max)?weight(?:rating)? *> *([\d.]+) *t?[ )]*(?:;|$)")  # no @ (weight>7.5)
LIFTED = re.compile(r"\bno(ne)? *@[ (]*(destination|delivery)")
FORWARD, BACKWARD, BOTH_WAYS = ("yes", "true", "1"), ("-1", "reverse"), ("no", "false", "0", "alternating")
TONNES = {"": 1.0, "t": 1.0, "kg": 0.001, "lbs": 0.00045359237, "lb": 0.00045359237, "st": 0.90718474, "lt": 1.01604691}
METRES = {"": 1.0, "m": 1.0, "cm": 0.01, "ft": 0.3048, "'": 0.3048}
METRES_PER_INCH = 0.0254
MEASURE = re.compile(r"(\d{1,3}(?:,\d{3})+|\d+(?:[.,]\d+)?) ?([a-z']*)(?: ?(\d+) ?(?:\"|''|in))?")
KMH = {"": 1.0, "km": 1.0, "kmh": 1.0, "kph": 1.0, "mph": 1.609344, "knots": 1.852}
ZONE_KMH = {"walk": 6.0, "living_street": 10, "bicycle_road": 30, "cyclestreet": 30, "urban": 50, "rural": 90}
ZONE_KMH |= {"by:urban": 60, "ru:urban": 60, "at:rural": 100, "de:rural": 100, "gb:nsl_restricted": 48.28032}
ZONE_KMH |= dict.fromkeys(("ch:rural", "dk:rural", "fi:rural", "fr:rural", "nl:rural", "no:rural"), 80)
PASSABLE_BARRIERS = {"no", "entrance", "arch", "sally_port", "height_restrictor", "cattle_grid", "toll_booth"}
PASSABLE_BARRIERS |= {"border_control", "checkpoint", "gate", "lift_gate", "swing_gate", "sliding_gate", "bump_gate"}

Tags = Mapping[str, str]


class Access(IntEnum):
    OPEN = 0
    ENDS_ONLY = 1  # for reaching a site, not for driving through
    CLOSED = 2


ACCESS_VALUES = {
    value: access
    for access, values in {
        Access.OPEN: "yes designated permissive official public",
        Access.ENDS_ONLY: "destination delivery customers customer private permit residents employees staff visitors "
        "local license licence resident members students service discouraged unsuitable",
        Access.CLOSED: "no agricultural forestry emergency military restricted psv bus taxi disabled "
        "use_sidepath dismount hov minibus share_taxi police construction closed",
    }.items()
    for value in values.split()
}


class Truck(NamedTuple):
    weight_t: float
    height_m: float

    @property
    def key(self) -> str:
        """What the tags call it."""
        return "goods" if self.weight_t <= GOODS_UP_TO_T else "hgv"


class Way(NamedTuple):
    """The pairs are for the way's own direction, and for the opposite one."""

    road_class: int  # from 1
    access: tuple[Access, ...]
    limit_kmh: tuple[float, ...]


def relevant(tags: Iterable[tuple[str, str]]) -> dict[str, str]:
    return {key: value.strip().lower() for key, value in tags if key.partition(":")[0] in KEYS}


def read_way(tags: Tags, truck: Truck) -> Way | None:
    """How the truck may use a way, or None if it may not."""
    road_class = ROAD_CLASSES.get(tags.get("highway", ""))
    one_way = _first(tags, [f"oneway:{key}" for key in (truck.key, "motorcar", *ANY_VEHICLE)] + ["oneway"])
    impassable = tags.get("impassable") == "yes" or "impassable" in (tags.get("status"), tags.get("smoothness"))
    no_street = tags.get("area") == "yes" or tags.get("service") == "emergency_access"
    if road_class is None or no_street or impassable or one_way == "reversible":
        return None
    implied = tags.get("highway") == "motorway" or tags.get("junction") in ("roundabout", "circular")
    forward_only = one_way in FORWARD or (implied and one_way not in BACKWARD + BOTH_WAYS)
    against = {":forward": one_way in BACKWARD, ":backward": forward_only}
    access = tuple(
        Access.CLOSED if wrong_way else max(_access(tags, truck, side) or Access.OPEN, _size_access(tags, truck, side))
        for side, wrong_way in against.items()
    )
    limits = tuple(
        min(_speed_kmh(tags, key, side) for key in (f"maxspeed:{truck.key}", "maxspeed")) for side in against
    )
    return None if min(access) == Access.CLOSED else Way(road_class, access, limits)


def read_node(tags: Tags, truck: Truck) -> Access:
    """Whether the truck may pass a node. Its access tags decide before its kind of barrier."""
    barrier, access = tags.get("barrier"), _access(tags, truck)
    if tags.get("highway") == "crossing" and barrier in (None, "kerb"):  # those tags are about the footway
        return Access.OPEN
    if access is None:
        passable = barrier is None or barrier in PASSABLE_BARRIERS or tags.get("kerb") in ("lowered", "flush")
        access = Access.OPEN if passable and tags.get("locked") != "yes" else Access.CLOSED
        access = Access.ENDS_ONLY if tags.get("bollard") == "rising" else access
    return max(access, _size_access(tags, truck))


def read_restriction(tags: Tags, truck: Truck) -> str | None:
    """A relation's value, such as no_left_turn or only_straight_on, if it binds the truck."""
    keys = [f"restriction:{key}" for key in (truck.key, "motorcar", *ANY_VEHICLE)] + ["restriction"]
    value, exempt = _first(tags, keys), set(_values(tags.get("except", ""))) & {truck.key, *ANY_VEHICLE}
    binds = tags.get("type") in keys and value.startswith(("no_", "only_")) and not value.endswith("_on_red")
    return value if binds and not exempt else None


def unobeyed(tags: Tags) -> list[str]:
    """The keys that may bind a truck, and that routing does not heed."""
    conditional = [key for key, value in tags.items() if key.endswith(":conditional") and not _is_heeded(value)]
    return conditional + [key for key in UNOBEYED_LIMITS if key in tags]


def _is_heeded(condition: str) -> bool:
    return bool(BY_WEIGHT.fullmatch(condition) or LIFTED.search(condition))


def _first(tags: Tags, keys: Iterable[str]) -> str:
    return next(filter(None, map(tags.get, keys)), "")


def _values(text: str) -> list[str]:
    return re.split(r"[;,/|\s]+", text)


def _access(tags: Tags, truck: Truck, side: str = "") -> Access | None:
    """The most specific key with a known value decides. `motorcar` can close a road to a truck, but not open it."""

    def under(key: str) -> Access | None:
        for text in (tags.get(key + side), tags.get(key)):
            if text and (known := [ACCESS_VALUES[value] for value in _values(text) if value in ACCESS_VALUES]):
                return min(known)  # of a list such as "agricultural;delivery", the most open value counts
        return None

    if (own := under(truck.key)) is not None:
        return own
    general = next((access for key in (*ANY_VEHICLE, "access") if (access := under(key)) is not None), None)
    cars = under("motorcar")
    return general if cars is None else max(cars, general or Access.OPEN)


def _size_access(tags: Tags, truck: Truck, side: str = "") -> Access:
    """A limit that is lifted "@ destination" or "@ delivery" still lets the truck reach a site."""
    weights = [key + own for key in ("maxweight", "maxweightrating") for own in ("", f":{truck.key}")]
    sizes = [(key, truck.weight_t, TONNES) for key in weights]
    sizes += [(key, truck.height_m, METRES) for key in ("maxheight", "maxheight:physical")]
    access = Access.OPEN
    for key, size, units in sizes:
        if size > _limit(_first(tags, (key + side, key)), units):
            lifted = LIFTED.search(tags.get(f"{key}:conditional", ""))
            access = max(access, Access.ENDS_ONLY if lifted else Access.CLOSED)
    for key in (truck.key, *ANY_VEHICLE, "access"):
        for value, tonnes in BY_WEIGHT.findall(tags.get(f"{key}:conditional", "")):
            if truck.weight_t > _limit(tonnes, TONNES):
                access = max(access, ACCESS_VALUES.get(value, Access.OPEN))
    return access


def _speed_kmh(tags: Tags, key: str, side: str) -> float:
    """Of "30", "20 mph", "de:urban" or "de:zone30"; of a list, the lowest."""
    limits = [math.inf]
    for text in _first(tags, (key + side, key)).split(";"):
        zone = text.strip().rpartition(":")[2]
        limits.append(ZONE_KMH.get(text.strip()) or ZONE_KMH.get(zone) or _limit(zone.removeprefix("zone"), KMH))
    return float(min(limit for limit in limits if limit >= 1))


def _limit(text: str | None, units: dict[str, float]) -> float:
    """A value such as "none" or "default" sets no limit."""
    match = text and MEASURE.match(text.strip().lower())
    if not match:
        return math.inf
    number, unit, inches = match.groups()
    has_thousands = unit in ("kg", "lb", "lbs") and re.search(r",\d{3}$", number)
    value = float(number.replace(",", "" if has_thousands or number.count(",") > 1 else "."))
    return round(value * units.get(unit, 1.0) + int(inches or 0) * METRES_PER_INCH, 9)
