"""Weights, heights and speeds, as OpenStreetMap's mappers write them."""

import math
import re
from collections.abc import Mapping

FOOT_M = 0.3048
TONNES = dict.fromkeys(("", "t", "to", "ton", "tons", "tonne", "tonnes"), 1.0) | {"st": 0.90718474, "lt": 1.01604691}
TONNES |= dict.fromkeys(("kg", "kgs"), 0.001) | dict.fromkeys(("lb", "lbs", "pound", "pounds"), 0.00045359237)
METRES = dict.fromkeys(("", "m", "meter", "meters", "metre", "metres"), 1.0) | {"cm": 0.01, "mm": 0.001}
METRES |= dict.fromkeys(("'", "′", "’", "ft", "foot", "feet"), FOOT_M)
KMH = {"": 1.0, "km": 1.0, "kmh": 1.0, "kph": 1.0, "mph": 1.609344, "knots": 1.852}
ZONE_KMH = {"walk": 6.0, "living_street": 10, "bicycle_road": 30, "cyclestreet": 30, "urban": 50, "rural": 90}
ZONE_KMH |= {"by:urban": 60, "ru:urban": 60, "at:rural": 100, "de:rural": 100, "gb:nsl_restricted": 48.28032}
ZONE_KMH |= dict.fromkeys(("ch:rural", "dk:rural", "fi:rural", "fr:rural", "nl:rural", "no:rural"), 80)
MEASURE = re.compile(r"(?:[~≈<]|ca\.?|approx\.?)? *(\d*[.,]?\d+) *([a-z]+|['′’]|)[. -]*(\d+(?:\.\d+)?)?")
THOUSANDS = re.compile(r"(?<=\d)[., ](?=(?:\d{3}[., ]?)+ *(?:kg|lb|pound|mm))")


def limit(text: str, units: Mapping[str, float]) -> float:
    """Of a list, the lowest. A value such as "none", or one in an unknown unit, sets no limit."""
    return min(_measure(THOUSANDS.sub("", part.strip()), units) for part in text.split(";"))


def speed_kmh(text: str) -> float:
    """Of "30", "20 mph", "de:urban" or "de:zone30"; of a list, the lowest."""
    limits = [math.inf]
    for part in map(str.strip, text.split(";")):
        zone = part.rpartition(":")[2]
        limits.append(ZONE_KMH.get(part) or ZONE_KMH.get(zone) or limit(zone.removeprefix("zone"), KMH))
    return float(min(kmh for kmh in limits if kmh >= 1))


def _measure(text: str, units: Mapping[str, float]) -> float:
    """A number after the unit is the inches of 9'6", or the decimals of 3m20."""
    if not (match := MEASURE.match(text)) or match[2] not in units:
        return math.inf
    value, factor, rest = float(match[1].replace(",", ".")), units[match[2]], match[3] or "0"
    if factor == FOOT_M:
        value += float(rest) / 12
    elif match[2] and match[1].isdigit() and rest.isdigit():
        value += float(f"0.{rest}")
    return round(value * factor, 9)
