import math

import pytest

from tdglrp.roads.coordinates import to_wgs84
from tdglrp.roads.tags import Access, Truck, read_node, read_restriction, read_way, relevant, unobeyed

OPEN, ENDS, CLOSED = Access
TRUCK, VAN = Truck(7.5, 3.0), Truck(3.5, 2.0)
USES = {
    (OPEN, OPEN): [
        "hgv=unknown",
        "access=no hgv=agricultural;yes",
        "motor_vehicle:forward=no hgv=yes",
        "vehicle=official",
        "",
        "highway=motorway oneway=no",
        "highway=motorway_link",
        "oneway=yes oneway:motor_vehicle=no",
        "access=no hgv=yes",
        "motorcar=no hgv=designated",
        "maxweight=7.5",
        "maxweight=none maxheight=default",
        "maxweight=20,000+lbs",
        "maxheight=9'11\"",
        "maxheight=10+feet",
        "maxheight=9′11″",
        "maxheight=3m20",
        "maxweight=7.500+kg",
        "maxweight=17000+pounds",
        "hgv=no hgv:conditional=yes+@+(weight<12)",
        "oneway:conditional=yes+@+(weight>7.5)",
        "hgv:conditional=no+@+(weight>3.5+AND+22:00-06:00)",
        "service=alley",
    ],
    (OPEN, CLOSED): [
        "hgv:backward=no",
        "oneway:conditional=yes+@+(weight>=7.5)",
        "oneway=no oneway:hgv:conditional=yes+@+weight>3.5t",
        "motor_vehicle:backward:conditional=no+@+(weight>5000+kg)",
        "vehicle:backward=agricultural",
        "hgv=no hgv:forward=yes",
        "maxweight:backward=5",
        "oneway=yes",
        "oneway=1",
        "highway=motorway",
        "junction=roundabout",
        "oneway=no oneway:vehicle=yes",
    ],
    (CLOSED, OPEN): ["access:forward=no", "motorcar:forward=no", "oneway=-1", "highway=motorway oneway=-1"],
    (ENDS, OPEN): ["hgv:forward=destination", "maxweight:forward=5 maxweight:forward:conditional=none+@+delivery"],
    (ENDS, ENDS): [
        "motorcar=private",
        "service=parking_aisle",
        "service=driveway",
        "hgv=no hgv:conditional=yes+@+delivery",
        "hgv:conditional=no+@+(weight>3.5);+destination+@+(weight>3.5+AND+weight<12)",
        "hgv=discouraged",
        "access=residents",
        "access=members",
        "maxweight=3.5 maxweight:conditional=none+@+destination",
        "access=private",
        "access=no hgv=delivery",
        "vehicle=agricultural;destination",
    ],
    (CLOSED, CLOSED): [
        "motor_vehicle=agricultural/forestry",
        "access=No",
        "access=no motor_vehicle=unknown",
        "access=no motorcar=yes",
        "vehicle=use_sidepath",
        "oneway=yes hgv:forward=no",
        "impassable=yes",
        "highway=footway",
        "area=yes",
        "oneway=reversible",
        "access=yes hgv=no",
        "motor_vehicle=bus",
        "access=hov",
        "motorcar=no",
        "service=emergency_access",
        "maxweight=3,5",
        "maxweightrating=7+t",
        "maxweight=7,000+kg",
        "maxweight=10000+lbs",
        "maxweight=8+st",
        "maxheight=2.9+m",
        "maxheight=8+feet",
        "maxheight=9′6″",
        "maxheight=9+ft+6+in",
        "maxheight=~2.5",
        "maxweight=~3",
        "maxweight=7500+pounds",
        "maxweight=12;7",
        "access:conditional=no+@+(height>2.5)",
        "service=parking_aisle maxheight=2",
        "maxheight=9'6\"",
    ],
}
NODES = {
    OPEN: [
        "barrier=gate",
        "barrier=toll_booth",
        "barrier=bollard hgv=yes",
        "barrier=kerb kerb=lowered",
        "barrier=height_restrictor maxheight=3",
        "highway=crossing vehicle=no",
    ],
    ENDS: ["barrier=gate access=private", "barrier=bollard motor_vehicle=delivery", "barrier=bollard bollard=rising"],
    CLOSED: [
        "barrier=bollard",
        "barrier=bollard bicycle=yes",
        "barrier=yes",
        "barrier=gate access=no",
        "barrier=gate locked=yes",
        "barrier=height_restrictor maxheight=2.2",
        "motor_vehicle=no",
        "maxheight=2.5",
        "hgv:conditional=no+@+(weight>3.5)",
    ],
}


def tags_of(text):
    """In a value, + stands for a space."""
    return relevant((key, value.replace("+", " ")) for key, value in (word.split("=", 1) for word in text.split()))


def street(text, truck=TRUCK):
    return read_way({"highway": "residential"} | tags_of(text), truck)


@pytest.mark.parametrize(("access", "text"), [(access, text) for access, texts in USES.items() for text in texts])
def test_what_a_tag_allows(access, text):
    way = street(text)
    assert (way.access if way else (CLOSED, CLOSED)) == access


@pytest.mark.parametrize(
    ("text", "van", "truck"),
    [
        ("goods=no", False, True),
        ("hgv=no", True, False),
        ("access=no goods=yes", True, False),
        ("maxweight:hgv=3", True, False),
        ("motorcar=no hgv=yes", False, True),
    ],
)
def test_goods_takes_the_place_of_hgv_up_to_three_and_a_half_tonnes(text, van, truck):
    assert (bool(street(text, VAN)), bool(street(text, Truck(3.501, 2)))) == (van, truck)


@pytest.mark.parametrize(
    ("text", "limits"),
    {
        "maxspeed=30": (30, 30),
        "maxspeed=30+km/h": (30, 30),
        "maxspeed=20+mph": (32.18688, 32.18688),
        "maxspeed=DE:urban": (50, 50),
        "maxspeed=RU:urban": (60, 60),
        "maxspeed=DE:zone30": (30, 30),
        "maxspeed=FR:zone:20": (20, 20),
        "maxspeed=walk": (6, 6),
        "maxspeed=50;30": (30, 30),
        "maxspeed=50 maxspeed:backward=70": (50, 70),
        "maxspeed=80 maxspeed:hgv=60 maxspeed:hgv:forward=40 maxspeed:goods=10": (40, 60),
        "maxspeed=80 maxspeed:conditional=60+@+(weight>3.5);+40+@+(weight>12)": (60, 60),
        "maxspeed=80 maxspeed:hgv:forward:conditional=50+@+(weight>3.5)": (50, 80),
        "maxspeed=none": (math.inf, math.inf),
        "maxspeed=0": (math.inf, math.inf),
    }.items(),
)
def test_posted_speed_limits(text, limits):
    assert street(text).limit_kmh == limits


@pytest.mark.parametrize(("access", "text"), [(access, text) for access, texts in NODES.items() for text in texts])
def test_what_a_node_allows(access, text):
    assert read_node(tags_of(text), TRUCK) == access


@pytest.mark.parametrize(
    ("text", "van", "truck"),
    [
        ("restriction=no_u_turn", True, True),
        ("restriction=no_u_turn except=psv;+hgv", True, False),
        ("restriction=no_u_turn except=goods;bicycle", False, True),
        ("restriction:hgv=no_u_turn", False, True),
        ("type=restriction:hgv restriction=no_u_turn", False, True),
        ("type=restriction:bus restriction=no_u_turn", False, False),
        ("restriction:bicycle=no_u_turn", False, False),
        ("restriction:conditional=no_u_turn+@+(weight>3.5)", False, True),
        ("restriction=no_u_turn restriction:conditional=none+@+(weight<=3.5)", False, True),
        ("restriction=no_right_turn_on_red", False, False),
        ("restriction:conditional=no_u_turn+@+(07:00-09:00)", False, False),
    ],
)
def test_whom_a_turn_restriction_binds(text, van, truck):
    tags = {"type": "restriction"} | tags_of(text)
    assert (bool(read_restriction(tags, VAN)), bool(read_restriction(tags, TRUCK))) == (van, truck)


def test_what_cannot_be_obeyed_is_named():
    obeyed = "hgv:conditional=no+@+(weight>7.5);yes+@+delivery maxweight=none maxheight=9′6″"
    assert not list(unobeyed(tags_of(obeyed)))
    tags = tags_of("hgv:conditional=no+@+(weight>7.5+AND+Su) maxweight=3+stone maxwidth=2 oneway:conditional=yes")
    assert list(unobeyed(tags)) == list(tags)


def test_gcj02_is_shifted_back_only_in_china():
    lon, lat = to_wgs84([116.358333, 2.35], [39.908391, 48.85], "gcj02")
    assert (lon[0], lat[0]) == pytest.approx((116.35215, 39.90704), abs=1e-5)
    assert (lon[1], lat[1]) == (2.35, 48.85)
    assert to_wgs84(116.4, 39.9, "wgs84") == (116.4, 39.9)
