"""What OpenStreetMap's tags mean for a truck. The rules follow those of the routers OSRM and GraphHopper."""

import math
import operator
import re
from collections.abc import Iterable, Iterator, Mapping
from enum import IntEnum
from typing import NamedTuple

from tdglrp.roads.measures import METRES, TONNES, limit, speed_kmh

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
SIZE_LIMITS = {"maxweight": TONNES, "maxweightrating": TONNES, "maxheight": METRES}
UNOBEYED_LIMITS = ("maxwidth", "maxlength", "maxaxleload")  # a truck has no such measures here
# A key matters if it is one of these, or starts with one and a colon.
KEYS = {"hgv", "goods", "motorcar", *ANY_VEHICLE, "access", *SIZE_LIMITS, *UNOBEYED_LIMITS, "maxspeed", "oneway"}
KEYS |= {"highway", "area", "service", "junction", "impassable", "status", "smoothness"}
KEYS |= {"barrier", "bollard", "kerb", "locked", "type", "restriction", "except"}
MAX_VALUE_LENGTH = 255  # as in OpenStreetMap itself
CONDITIONAL = re.compile(r"([^;@]+)@((?:\([^)]*\)|[^;(])*)")  # no @ (weight>7.5); yes @ delivery
COMPARISON = re.compile(r"(?:max)?(weight|height)(?:rating)? *([<>]=?) *([^:<>]+)")
COMPARE = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
FORWARD, BACKWARD, BOTH_WAYS = ("yes", "true", "1"), ("-1", "reverse"), ("no", "false", "0", "alternating")
NO_THROUGH_SERVICE = ("parking_aisle", "parking", "driveway", "drive-through", "drive-thru")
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
    return {key: value[:MAX_VALUE_LENGTH].strip().lower() for key, value in tags if key.partition(":")[0] in KEYS}


def read_way(tags: Tags, truck: Truck) -> Way | None:
    """How the truck may use a way, or None if it may not."""
    through, to_site = (_resolved(tags, truck, purpose) for purpose in (False, True))
    sides, keys = (":forward", ":backward"), (f"maxspeed:{truck.key}", "maxspeed")
    access = tuple(_by_purpose(_way_access(through, truck, side), _way_access(to_site, truck, side)) for side in sides)
    limits = tuple(min(speed_kmh(_first(through, (key + side, key))) for key in keys) for side in sides)
    if tags.get("highway") not in ROAD_CLASSES or min(access) == Access.CLOSED:
        return None
    return Way(ROAD_CLASSES[tags["highway"]], access, limits)


def read_node(tags: Tags, truck: Truck) -> Access:
    """Whether the truck may pass a node."""
    return _by_purpose(*(_node_access(_resolved(tags, truck, purpose), truck) for purpose in (False, True)))


def read_restriction(tags: Tags, truck: Truck) -> str | None:
    """A relation's value, such as no_left_turn or only_straight_on, if it binds the truck."""
    tags, keys = _resolved(tags, truck), _keys_for("restriction", truck)
    value, exempt = _first(tags, keys), set(_values(tags.get("except", ""))) & {truck.key, *ANY_VEHICLE}
    binds = tags.get("type") in keys and value.startswith(("no_", "only_")) and not value.endswith("_on_red")
    return value if binds and not exempt else None


def unobeyed(tags: Tags) -> Iterator[str]:
    """The keys that may bind a truck, and that routing does not heed."""
    for key, value in tags.items():
        if key.endswith(":conditional"):
            conditions = [condition for _, condition in CONDITIONAL.findall(value)] or [""]
            if any(_holds(condition, Truck(0, 0), True) is None for condition in conditions):
                yield key
        elif units := SIZE_LIMITS.get(key):
            if re.search(r"\d", value) and math.isinf(limit(value, units)):
                yield key
        elif key in UNOBEYED_LIMITS:
            yield key


def measures_limited(tags: Tags) -> set[str]:
    """The fields of `Truck` on which these tags depend."""
    text = " ".join(f"{key}={value}" for key, value in tags.items())
    patterns = {"weight_t": r"weight|hgv|goods", "height_m": r"height"}
    return {measure for measure, pattern in patterns.items() if re.search(pattern, text)}


def _resolved(tags: Tags, truck: Truck, to_site: bool = False) -> Tags:
    """A conditional tag whose condition holds takes the place of the plain one. Of several, the last counts."""
    return dict(tags) | {
        key.removesuffix(":conditional"): value.strip()
        for key, text in tags.items()
        if key.endswith(":conditional")
        for value, condition in CONDITIONAL.findall(text)
        if _holds(condition, truck, to_site)
    }


def _holds(condition: str, truck: Truck, to_site: bool) -> bool | None:
    """None if it depends on more than the truck's weight, height and purpose, such as on the time."""
    terms = []
    for term in (term.strip("() ") for term in re.split(r"\band\b", condition)):
        if match := COMPARISON.fullmatch(term):
            size, units = (truck.weight_t, TONNES) if match[1] == "weight" else (truck.height_m, METRES)
            if math.isinf(bound := limit(match[3], units)):
                return None
            terms.append(COMPARE[match[2]](size, bound))
        elif {"destination", "delivery"} & set(_values(term)) and not re.search(r"\d", term):
            terms.append(to_site)
        else:
            return None
    return all(terms)


def _by_purpose(through: Access, to_site: Access) -> Access:
    return min(through, max(to_site, Access.ENDS_ONLY))


def _way_access(tags: Tags, truck: Truck, side: str) -> Access:
    one_way = _first(tags, _keys_for("oneway", truck))
    implied = tags.get("highway") == "motorway" or tags.get("junction") in ("roundabout", "circular")
    forward_only = one_way in FORWARD or (implied and one_way not in BACKWARD + BOTH_WAYS)
    wrong_way = one_way == "reversible" or (one_way in BACKWARD if side == ":forward" else forward_only)
    impassable = tags.get("impassable") == "yes" or "impassable" in (tags.get("status"), tags.get("smoothness"))
    no_street = tags.get("area") == "yes" or tags.get("service") == "emergency_access"
    if wrong_way or impassable or no_street or _too_large(tags, truck, side):
        return Access.CLOSED
    by_kind = Access.ENDS_ONLY if tags.get("service") in NO_THROUGH_SERVICE else Access.OPEN
    return max(by_kind, _access(tags, truck, side) or Access.OPEN)


def _node_access(tags: Tags, truck: Truck) -> Access:
    """Its access tags decide before its kind of barrier."""
    barrier, access = tags.get("barrier"), _access(tags, truck)
    if _too_large(tags, truck):
        return Access.CLOSED
    if tags.get("highway") == "crossing" and barrier in (None, "kerb"):  # those tags are about the footway
        return Access.OPEN
    if access is not None:
        return access
    if tags.get("bollard") == "rising":
        return Access.ENDS_ONLY
    passable = barrier is None or barrier in PASSABLE_BARRIERS or tags.get("kerb") in ("lowered", "flush")
    return Access.OPEN if passable and tags.get("locked") != "yes" else Access.CLOSED


def _access(tags: Tags, truck: Truck, side: str = "") -> Access | None:
    """The most specific key with a known value decides. `motorcar` can close a road to a truck, but not open it."""

    def under(*keys: str) -> Access | None:
        for text in (tags.get(key + ending, "") for key in keys for ending in (side, "")):
            if text and (known := [ACCESS_VALUES[value] for value in _values(text) if value in ACCESS_VALUES]):
                return min(known)  # of a list such as "agricultural;delivery", the most open value counts
        return None

    if (own := under(truck.key)) is not None:
        return own
    general, cars = under(*ANY_VEHICLE, "access"), under("motorcar")
    return general if cars is None else max(cars, general or Access.OPEN)


def _too_large(tags: Tags, truck: Truck, side: str = "") -> bool:
    return any(
        (truck.height_m if units is METRES else truck.weight_t) > limit(text, units)
        for name, units in SIZE_LIMITS.items()
        for key in (name, f"{name}:{truck.key}", f"{name}:physical")
        if (text := _first(tags, (key + side, key)))
    )


def _keys_for(key: str, truck: Truck) -> list[str]:
    """The most specific first."""
    return [*(f"{key}:{kind}" for kind in (truck.key, "motorcar", *ANY_VEHICLE)), key]


def _first(tags: Tags, keys: Iterable[str]) -> str:
    return next(filter(None, map(tags.get, keys)), "")


def _values(text: str) -> list[str]:
    return re.split(r"[;,/|\s]+", text)
