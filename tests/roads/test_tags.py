import pytest

from tdglrp.roads.coordinates import to_wgs84
from tdglrp.roads.tags import Truck, read_way

USES = {
    "both": [
        "",
        "highway=motorway oneway=no",
        "highway=motorway_link",
        "oneway=yes oneway:motor_vehicle=no",
        "access=no hgv=yes",
        "motorcar=no hgv=designated",
        "maxweight=7.5",
        "maxweight=none maxheight=default",
        "maxweight=20,000_lbs",
        "maxheight=9'11\"",
    ],
    "forward": ["oneway=yes", "oneway=1", "highway=motorway", "junction=roundabout", "oneway=no oneway:vehicle=yes"],
    "backward": ["oneway=-1", "highway=motorway oneway=-1"],
    "ends": ["access=private", "access=no hgv=delivery", "vehicle=agricultural;destination"],
    "closed": [
        "highway=footway",
        "area=yes",
        "oneway=reversible",
        "access=yes hgv=no",
        "motor_vehicle=bus",
        "motorcar=no",
        "service=emergency_access",
        "maxweight=3,5",
        "maxweightrating=7_t",
        "maxweight=7,000_kg",
        "maxweight=10000_lbs",
        "maxweight=8_st",
        "maxheight=2.9_m",
        "maxheight=9'6\"",
    ],
}


@pytest.mark.parametrize(("use", "text"), [(use, text) for use, texts in USES.items() for text in texts])
def test_what_a_tag_allows(use, text):
    tags = {name: value.replace("_", " ") if name.startswith("max") else value for name, value in pairs(text)}
    way = read_way({"highway": "residential"} | tags, Truck(7.5, 3.0))
    expected = {"both": (1, 1, 0), "forward": (1, 0, 0), "backward": (0, 1, 0), "ends": (1, 1, 1), "closed": None}
    assert (way and way[1:]) == expected[use]


def pairs(text):
    return [word.split("=") for word in text.split()]


def test_gcj02_is_shifted_back_only_in_china():
    lon, lat = to_wgs84([116.358333, 2.35], [39.908391, 48.85], "gcj02")
    assert (lon[0], lat[0]) == pytest.approx((116.35215, 39.90704), abs=1e-5)
    assert (lon[1], lat[1]) == (2.35, 48.85)
    assert to_wgs84(116.4, 39.9, "wgs84") == (116.4, 39.9)
