"""Turn restrictions, barriers and speed limits, on whole maps."""

import heapq
import itertools
import math

import numpy as np
import pytest

import tdglrp
from tdglrp.inputs.export import export_instance
from tdglrp.model.paths import leg_shapes
from tests.roads.maps import SQUARE, drawn_km, near, segments

# A street from west to east, with a side street to the north at 2 and a block to the south-east of that junction.
CROSSING = {1: (0, 0), 2: (1, 0), 3: (2, 0), 4: (1, 1), 5: (2, -1), 6: (1, -1), 7: (3, 0)}
STREETS = [([1, 2], ""), ([2, 3], ""), ([2, 4], ""), ([3, 5, 6, 2], "")]
WEST_AND_NORTH = [(0.5, 0), (1, 0.5)]
BRIDGE = {5: (2, 0)} | SQUARE, [([1, 5, 2], ""), ([2, 3, 4, 1], "")]


@pytest.mark.parametrize("restriction", [(1, 2, 3, "no_left_turn"), (1, 2, 2, "only_straight_on")])
def test_a_banned_turn_sends_the_truck_round_the_block(city, restriction):
    instance = city(CROSSING, STREETS, WEST_AND_NORTH, restrictions=[restriction])
    assert instance.arcs.length_km == near([[0, 5], [1, 0]])
    assert drawn_km(leg_shapes(instance, [(0, 1)])[0]) == near(5)


def test_a_truck_turns_round_in_a_dead_end_and_at_a_junction_only_if_it_must(city):
    banned = [(1, 2, 3, "no_left_turn")]
    assert city(CROSSING, STREETS[:3], WEST_AND_NORTH, restrictions=banned).arcs.length_km[0, 1] == near(3)
    private = [*STREETS[:3], ([3, 7], "access=private"), ([3, 5], "access=private")]
    instance = city(CROSSING, private, WEST_AND_NORTH, restrictions=banned)
    assert instance.arcs.length_km[0, 1] == near(3) and drawn_km(leg_shapes(instance, [(0, 1)])[0]) == near(3)


def test_a_ban_by_way_of_a_street_binds_only_those_who_drive_all_of_it(city):
    ways, sites = [*STREETS, ([3, 7], "")], [(0.5, 0), (1, 0.5), (2.5, 0)]
    instance = city(CROSSING, ways, sites, restrictions=[(1, [2], 5, "no_straight_on")])
    assert instance.arcs.length_km[:, 2] == near([4, 2, 0]) and instance.arcs.length_km[2, 0] == near(2)


def test_a_street_that_no_turn_leads_into_is_cut_off(city):
    ways = [([1, 2], ""), ([2, 3], ""), ([2, 4, 1], "oneway=yes")]
    with pytest.raises(tdglrp.InputError, match="'S1' is on a cut-off piece of road"):
        city(CROSSING, ways, [(0, 0), (1, 0.9)], restrictions=[(1, 2, 3, "no_left_turn"), (2, 2, 3, "no_right_turn")])


def test_a_restriction_that_names_no_one_turn_is_noted(city, caplog):
    ways = [([1, 2, 3], ""), ([2, 4], "")]
    assert city(CROSSING, ways, WEST_AND_NORTH, restrictions=[(1, 2, 2, "no_left_turn")]).arcs.length_km[0, 1] == near(
        1
    )
    assert "not obeyed: relation 1." in caplog.text


def random_restrictions(seed, side=4):
    """A grid of two-way streets, each with a bend. A restriction is also given as its junctions."""
    rng = np.random.default_rng(seed)
    nodes = {1 + side * x + y: np.array([x, y]) + rng.uniform(-0.2, 0.2, 2) for x in range(side) for y in range(side)}
    pairs = [(a, b) for a, b in itertools.combinations(nodes, 2) if b - a == side or (b - a == 1 and a % side)]
    way_of = {frozenset(pair): number for number, pair in enumerate(pairs, 1)}
    ways = [([a, 100 + number, b], "") for number, (a, b) in enumerate(pairs)]
    nodes |= {100 + number: (nodes[a] + nodes[b]) / 2 for number, (a, b) in enumerate(pairs)}
    restrictions, turns = [], []
    while len(turns) < 12:
        turn = list(map(int, rng.permutation(pairs[rng.integers(len(pairs))])))
        for _ in range(rng.choice([1, 1, 2, 3])):
            turn.append(int(rng.choice([node for node in nodes if frozenset((turn[-1], node)) in way_of])))
        if len(set(turn)) == len(turn):
            first, *via, last = (way_of[frozenset(pair)] for pair in itertools.pairwise(turn))
            value = "only_straight_on" if len(turns) < 2 else "no_left_turn"
            restrictions.append((first, via or turn[1], last, value))
            turns.append((tuple(turn), value.startswith("only")))
    return nodes, ways, pairs, restrictions, turns


def legal_km(nodes, pairs, turns, start, ends):
    """Dijkstra's search over the last four junctions passed, without U-turns, to each of `ends`."""

    def breaks(path):
        for turn, only in turns:
            left = (path[-n - 1 : -1] == turn[:n] and path[-1] != turn[n] for n in range(2, len(turn)))
            if any(left) if only else path[-len(turn) :] == turn:
                return True
        return len(path) > 2 and path[-1] == path[-3]

    heap, seen, found = [(0.0, (start,))], set(), {}
    while heap and len(found) < len(nodes):
        km, path = heapq.heappop(heap)
        found.setdefault(path[-1], km)
        for node in [] if path in seen else [sum(pair) - path[-1] for pair in pairs if path[-1] in pair]:
            if not breaks((*path, node)):
                heapq.heappush(heap, (km + math.dist(nodes[path[-1]], nodes[node]), (*path, node)[-4:]))
        seen.add(path)
    return [found.get(end, math.nan) for end in ends]


@pytest.mark.parametrize("seed", range(4))
def test_restricted_paths_equal_an_independent_search(city, seed):
    nodes, ways, pairs, restrictions, turns = random_restrictions(seed)
    junctions = range(1, 17)
    sites = [nodes[node] for node in junctions] + [0.7 * nodes[a] + 0.3 * nodes[b] for a, b in pairs[::3]]
    instance = city(nodes, ways, sites, restrictions=restrictions)
    expected = np.array([legal_km(nodes, pairs, turns, a, junctions) for a in junctions])
    free = np.array([legal_km(nodes, pairs, [], a, junctions) for a in junctions])
    legal = ~np.isnan(expected)
    assert legal.mean() > 0.9 and (expected > free + 0.01).sum() > 5
    assert instance.arcs.length_km[:16, :16][legal] == near(expected[legal])
    few = city(nodes, ways, sites[::5], restrictions=restrictions)
    assert few.arcs.length_km == near(instance.arcs.length_km[::5, ::5])
    shapes = leg_shapes(few, itertools.product(range(len(sites[::5])), repeat=2))
    assert np.array([drawn_km(shape) for shape in shapes]) == near(few.arcs.length_km.ravel())


@pytest.mark.parametrize(
    ("tags", "km"), [("barrier=gate", 2), ("barrier=bollard", 8), ("barrier=gate access=private", 8)]
)
def test_a_barrier_is_reached_from_both_sides_but_not_passed(city, tags, km):
    assert city(*BRIDGE, [(1, 0), (3, 0)], node_tags={5: tags}).arcs.length_km == near([[0, km], [km, 0]])


def test_a_private_gate_leads_to_the_sites_behind_it(city):
    instance = city(BRIDGE[0], BRIDGE[1][:1], [(1, 0), (3, 0)], node_tags={5: "barrier=lift_gate access=private"})
    assert instance.arcs.length_km[0, 1] == near(2)


@pytest.mark.parametrize("tags", ["hgv:backward=no", "motor_vehicle:backward=private"])
def test_access_in_one_direction(city, tags):
    instance = city(SQUARE, [([1, 2], tags), ([2, 3, 4, 1], "")], [(0, 0), (4, 0)])
    assert instance.arcs.length_km == near([[0, 4], [6, 0]])


def test_a_speed_limit_caps_its_class_hour_by_hour_and_steers_the_path(city, tmp_path):
    ways, sites = [([1, 2], "highway=primary maxspeed:forward=45 maxspeed:backward=10"), BRIDGE[1][1]], [(0, 0), (4, 0)]
    instance = city(SQUARE, ways, sites)
    speed_kmh = instance.speeds.speed_kmh
    assert segments(instance, 0, 1) == near([[7, 4]]) and segments(instance, 1, 0) == near([[6, 6]])
    assert speed_kmh.shape[1] == 7 and speed_kmh[:4, 6].tolist() == [45, 43, 40, 43]
    export_instance(instance, tmp_path / "export")
    assert tdglrp.load(tmp_path / "export").instance.digest == instance.digest
    assert tdglrp.load(tmp_path / "export", speeds="city").instance.speeds.speed_kmh[:3, 6].tolist() == [45, 45, 35]


def test_a_limit_above_the_classs_speed_changes_nothing(city):
    plain, posted = (city(SQUARE, [([1, 2], tags)], [(0, 0), (4, 0)]) for tags in ("", "maxspeed=30"))
    assert plain.digest == posted.digest
