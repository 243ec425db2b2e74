import lzma
import math
import tracemalloc

import numpy as np
import pytest

import tdglrp
from runners.config.request import Request
from tests.benchmark_files.tiny import FILES, load, refusal

ROOT_2 = math.sqrt(2)


@pytest.mark.parametrize(
    ("name", "ids", "length"),
    [
        ("x.vrp", "1 2 3 4", 1),
        ("mixed.vrp", "1 2 3 4", ROOT_2),
        ("trips.vrp", "1 2 3 4", 1.4),
        ("solomon.txt", "0 1 2 3", 1.4),
        ("electric.txt", "D0 C1 C2 C3 S0 S1", ROOT_2),
        ("dabia.json", "0 1 2 3", 1),
        ("lera.vrp.json", "0 1 2 3", ROOT_2),
    ],
)
def test_each_set_names_its_sites_and_rounds_in_its_own_way(tmp_path, name, ids, length):
    instance = load(tmp_path, name).instance
    assert (instance.name, instance.site_ids) == (name.partition(".")[0], tuple(ids.split()))
    assert instance.arcs.length_km[1, 2] == length and instance.customers.demand_kg.tolist() == [4, 5, 6]


def test_listed_trucks_become_kinds_in_order_of_first_appearance(tmp_path):
    assert load(tmp_path, "mixed.vrp").instance.vehicles == {
        "1": {"payload_kg": 9, "fixed_cost": 7, "cost_per_km": 1.5, "count": 2},
        "2": {"payload_kg": 6, "fixed_cost": 3, "cost_per_km": 0.5, "count": 1},
    }


def test_dabias_arcs_into_the_depot_are_those_of_the_last_node(tmp_path):
    assert load(tmp_path, "dabia.json").instance.arcs.segment_class.reshape(4, 4)[1].tolist() == [1, 0, 0, 0]


@pytest.mark.parametrize(
    "matrix",
    [
        "LOWER_ROW\nEDGE_WEIGHT_SECTION\n7 8\n9 1 2\n3",
        "FULL_MATRIX\nEDGE_WEIGHT_SECTION\n0 7 8 1 7 0\n9 2 8 9 0 3 1 2 3 0",
    ],
)
def test_explicit_lengths(tmp_path, matrix):
    instance = load(tmp_path, "x.vrp", "EUC_2D", f"EXPLICIT\nEDGE_WEIGHT_FORMAT: {matrix}").instance
    assert instance.arcs.length_km.tolist() == [[0, 7, 8, 1], [7, 0, 9, 2], [8, 9, 0, 3], [1, 2, 3, 0]]


def test_akcas_layout_is_prodhons_instance(tmp_path, caplog):
    akca = load(tmp_path, "akca.dat", "0.5\n0 0 1", "0\n0 0 0").instance
    assert akca.digest == load(tmp_path, "prodhon.dat", "7\n0\n", "7\n1\n").instance.digest
    assert "number of trucks are not used" in caplog.text
    assert [load(tmp_path, "akca.dat", "0 0 1", f"0 0 {flag}").instance.arcs.length_km[2, 3] for flag in (1, 2)] == [
        2,
        1,
    ]


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("x.vrp", "EUC_2D", "GEO", "row 5: the EDGE_WEIGHT_TYPE 'GEO' is not read"),
        ("x.vrp", "CVRP", "PDPTW", "row 3: the TYPE 'PDPTW' is not read"),
        ("x.vrp", "CAPACITY", "DISTANCE : 50\nCAPACITY", "row 6: 'DISTANCE' is not read"),
        ("x.vrp", "DEPOT_SECTION", "PRIZE_SECTION\n1 5\nDEPOT_SECTION", "row 17: 'PRIZE_SECTION' is not read"),
        ("x.vrp", "CAPACITY : 10", "", "it has no CAPACITY"),
        ("x.vrp", "CAPACITY : 10", "CAPACITY : 10\nCAPACITY : 9", "row 7: row 6 gives 'CAPACITY' too"),
        ("x.vrp", "DIMENSION : 4", "DIMENSION : 5", "has 4 rows, and should have 5"),
        ("x.vrp", "DIMENSION : 4", "DIMENSION : 30001", "past the limit of 10,000"),
        ("x.vrp", "3 4 5", "3 4 five", "row 10: 'five' cannot be the y"),
        ("x.vrp", "3 4 5", "2 4 5", "row 10: it has the number 2, where 3 is next"),
        ("x.vrp", "\n3 5\n", "\n3 -5\n", "row 15: the demand of node 3 is negative"),
        ("x.vrp", "1\n-1", "1\n2\n-1", "should list node 1 alone"),
        ("x.vrp", "EOF\n", "EOF\n5 1 1", "comes after EOF"),
        ("mixed.vrp", "VEHICLES: 3", "VEHICLES: 4", "CAPACITY_SECTION has 3 rows"),
        ("trips.vrp", "4 0 5", "4 6 5", "the window of node 4 closes before it opens"),
        ("trips.vrp", "DEPOT_SECTION\n1 1", "DEPOT_SECTION\n1 2", "nodes 1 to 1"),
        ("depots.vrp", "DEPOT_SECTION\n1\n2", "DEPOT_SECTION\n1\n3", "the first nodes"),
        ("depots.vrp", "1 1\n2 2", "1 1\n2 3", "row 24: "),
        ("curves.xml", "<fleet>", "<fleet><tolls/>", "'tolls' is not read"),
        ("curves.xml", "<cx>3<", "<cx>east<", "'east' cannot be the cx of the node '1'"),
        ("curves.xml", "<cs_type>fast", "<cs_type>slow", "node 4 has no function"),
        ("curves.xml", ">6<", ">1<", "'fast' should rise"),
        ("curves.xml", "</instance>", "", "not XML"),
        ("sites.vrp", "1 4 3", "1 3", "no truck lists 4"),
        ("prizes.vrp", "4 3\n", "4 -3\n", "-3 cannot be the prize"),
        ("windows.txt", "0 4 20 30", "0 4 20", "row 4: "),
        ("windows.txt", "0 4 20 30", "20 30 0 4", "row 4: its windows should follow"),
        ("jd.vrpsdptw", "2,1,0,1", "2,0,0,1", "row 18: "),
        ("jd.vrpsdptw", "2,1,0,1\n", "", "has 5 rows, and should have 6"),
        ("solomon.txt", "0 5 1\n", "0 5\n", "row 13: it has 6 values, and should have 7"),
        ("solomon.txt", "DEMAND  READY TIME", "READY TIME  DEMAND", "row 8: "),
        ("solomon.txt", "0 100 0", "0 100 9", "row 10: the depot has a service of 9"),
        ("electric.txt", "S1 f", "S1 x", "row 4: the type 'x' is not"),
        ("electric.txt", "S1 f", "S0 f", "row 3 has the id 'S0' too"),
        ("electric.txt", "4 5 0 0 100", "4 5 0 0 50", "row 4: a station"),
        ("electric.txt", "g inverse refueling rate /2.0/", "", "no line for g"),
        ("dabia.json", '"capacity": 10', '"capacity": 10, "tolls": 1', "'tolls' is not read"),
        ("dabia.json", "[2, 4]", "[2, 0]", "'cluster_speeds[1][1]' cannot be 0"),
        ("dabia.json", "[0, 0, 0, 0, 1]", "[0, 0, 2, 0, 1]", "'clusters[0]' holds a category that has no speeds"),
        ("dabia.json", "[10, 100]", "[20, 100]", "should follow one another"),
        ("dabia.json", '"demands":', '"demands"', "row 1: this is not JSON"),
        ("lera.vrp.json", "tiny.igp", "other.igp", "'other.igp.json.gz', which is not beside it"),
        ("lera.vrp.json", "igp-profile", "atf-ndcpwlf", "should be igp-profile"),
        ("lera.vrp.json", "[0, 4, 5, 6]", "[0, 4, 5]", "'demands' should hold 4 numbers"),
        ("akca.dat", "3 2 10", "4 2 10", "row 1: it counts 6 sites, and the file lists 5"),
        ("akca.dat", "0 0 1", "0 0 3", "row 2: the rounding is"),
    ],
)
def test_a_bad_file_is_refused_with_its_place(tmp_path, name, old, new, message):
    told = refusal(tmp_path, name, old, new)
    assert told.startswith(str(tmp_path / name)) and message in told


def test_a_packed_file_with_its_own_times(tmp_path):
    problem, packed = load(tmp_path, "jd.vrpsdptw"), tmp_path / "200_1.vrpsdptw.xz"
    assert problem.travel_h() == pytest.approx(np.array([[0, 10, 7], [12, 0, 0], [9, 1, 0]]), abs=1e-9)
    packed.write_bytes(lzma.compress(FILES["jd.vrpsdptw"].encode()))
    instance = tdglrp.load(packed).instance
    assert (instance.name, instance.digest) == ("200_1", problem.instance.digest)
    packed.write_bytes(packed.read_bytes()[:-30])
    with pytest.raises(tdglrp.InputError, match="cannot be unpacked"):
        tdglrp.load(packed)


def test_the_gaps_between_windows_are_closed(tmp_path):
    customers = load(tmp_path, "windows.txt").instance.customers
    assert customers.closed_h == (((4, 20),), ((10, 20),), ()) and customers.latest_h.tolist() == [30, 23, 50]


def test_a_file_fixes_the_whole_instance(tmp_path):
    assert "speeds= cannot be used" in refusal(tmp_path, "x.vrp", speeds="speeds.csv")
    assert "cannot grow" in refusal(tmp_path, "x.vrp", size=4)
    assert load(tmp_path, "electric.txt", size=2).instance.arcs.length_km.shape == (5, 5)


def test_reading_builds_no_table_of_all_pairs(tmp_path):
    rows = "".join(f"{node} {x} {y}\n" for node, (x, y) in enumerate(np.ndindex(50, 60), 1))
    demands = "".join(f"{node} {int(node > 1)}\n" for node in range(1, 3001))
    head = "TYPE: CVRP\nDIMENSION: 3000\nEDGE_WEIGHT_TYPE: EUC_2D\nCAPACITY: 9\n"
    (tmp_path / "large.vrp").write_text(f"{head}NODE_COORD_SECTION\n{rows}DEMAND_SECTION\n{demands}")
    load(tmp_path, "x.vrp")  # for the imports
    tracemalloc.start()
    problem = tdglrp.load(tmp_path / "large.vrp")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert len(problem.customer_ids) == 2999 and peak < 3000**2


def test_a_folder_stands_for_its_benchmark_files(tmp_path):
    names = sorted(name for name in FILES if not name.endswith(".dat"))
    for name in names:
        load(tmp_path, name)
    for other in ("notes.txt", "notes.json", "x.sol"):
        (tmp_path / other).write_text("{}")
    found = [settings.source.instance for settings in Request([f"instance={tmp_path}"]).settings()]
    assert found == [str(tmp_path / name) for name in names]
