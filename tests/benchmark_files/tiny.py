"""A made-up file of each set. The depot is at (0, 0), and the customers at (3, 4), (4, 5) and (0, 2)."""

import gzip
import json
import math

import pytest

import tdglrp

POINTS = [[0, 0], [3, 4], [4, 5], [0, 2]]
PERIODS = [[0, 10], [10, 100]]
SPEEDS = [[1, 0.5], [2, 4]]
COORDINATES = "NODE_COORD_SECTION\n1 0 0\n2 3 4\n3 4 5\n4 0 2\nDEMAND_SECTION\n1 0\n2 4\n3 5\n4 6\n"
WINDOWS = "TIME_WINDOW_SECTION\n1 0 100\n2 0 100\n3 0 50\n4 0 50\n"
DEPOT = "DEPOT_SECTION\n1\n-1\nEOF\n"

DABIA = {
    "instance_name": "tiny",
    "capacity": 10,
    "vehicle_count": 3,
    "start_depot": 0,
    "end_depot": 4,
    "horizon": [0, 100],
    "demands": [0, 4, 5, 6, 0],
    "service_times": [0, 1, 1, 1, 0],
    "time_windows": [[0, 100], [12, 20], [0, 30], [0, 4], [0, 100]],
    "digraph": {
        "vertex_count": 5,
        "arcs": [[int(a != b and a != 4 and b != 0) for b in range(5)] for a in range(5)],
        "coordinates": [*POINTS, POINTS[0]],
    },
    "distances": [[math.floor(math.dist(a, b)) for b in [*POINTS, POINTS[0]]] for a in [*POINTS, POINTS[0]]],
    "clusters": [[0, 0, 0, 0, 1]] * 5,
    "cluster_speeds": SPEEDS,
    "speed_zones": PERIODS,
}
LERA = {
    "num_customers": 3,
    "num_vehicles": 2,
    "vehicle_capacity": 10,
    "coordinates": POINTS,
    **{key: DABIA[key][:4] for key in ("demands", "service_times", "time_windows")},
    "depot": 0,
    "td": {"model": "igp-profile", "time_periods": PERIODS, "speeds": SPEEDS, "categories_path": "tiny.igp.json.gz"},
}
NODE = '<node id="{}" type="{}"><cx>{}</cx><cy>{}</cy>{}</node>'
POINT = "<breakpoint><battery_level>{}</battery_level><charging_time>{}</charging_time></breakpoint>"
CURVES = (
    "<instance><network><nodes>"
    + "".join(NODE.format(number, min(number, 1), *point, "") for number, point in enumerate(POINTS))
    + NODE.format(4, 2, 4, 5, "<custom><cs_type>fast</cs_type></custom>")
    + "</nodes></network><fleet><vehicle_profile><max_travel_time>20</max_travel_time><speed_factor>2</speed_factor>"
    "<custom><consumption_rate>1000</consumption_rate><battery_capacity>10000</battery_capacity><charging_functions>"
    f'<function cs_type="fast">{POINT.format(0, 0)}{POINT.format(5000, 1)}{POINT.format(10000, 6)}</function>'
    "</charging_functions></custom></vehicle_profile></fleet><requests>"
    + "".join(f'<request node="{number}"><service_time>0.5</service_time></request>' for number in (1, 2, 3))
    + "</requests></instance>"
)

FILES = {
    "x.vrp": "NAME : \tx\t\r\nCOMMENT : GEOFF's\r\nTYPE : CVRP\r\nDIMENSION : 4\r\nEDGE_WEIGHT_TYPE : EUC_2D\t\r\n"
    f"CAPACITY : 10\r\n{COORDINATES}{DEPOT}",
    "mixed.vrp": f"TYPE: HFVRP\nDIMENSION: 4\nVEHICLES: 3\nEDGE_WEIGHT_TYPE: EUC_2D\n{COORDINATES}"
    "CAPACITY_SECTION\n1 9\n2 6\n3 9\nVEHICLES_FIXED_COST_SECTION\n1 700\n2 300\n3 700\n"
    f"VEHICLES_UNIT_DISTANCE_COST_SECTION\n1 150\n2 50\n3 150\n{DEPOT}",
    "trips.vrp": "TYPE: MTVRPTWR\nEDGE_WEIGHT_TYPE: EUC_2D\nDIMENSION: 4\nVEHICLES: 1\nCAPACITY: 10\nSERVICE_TIME: 1\n"
    f"{COORDINATES}TIME_WINDOW_SECTION\n1 0 100\n2 0 50\n3 0 50\n4 0 5\nRELEASE_TIME_SECTION\n1 0\n2 20\n3 0\n4 0\n"
    f"VEHICLES_RELOAD_DEPOT_SECTION\n1 1\n{DEPOT}",
    "backhaul.vrp": f"TYPE: VRPB\nDIMENSION: 4\nEDGE_WEIGHT_TYPE: EUC_2D\nCAPACITY: 10\n{COORDINATES[:-4]}4 0\n"
    f"BACKHAUL_SECTION\n1 0\n2 0\n3 0\n4 6\n{DEPOT}",
    "prizes.vrp": f"TYPE: PCVRPTW\nDIMENSION: 4\nEDGE_WEIGHT_TYPE: EUC_2D\nCAPACITY: 10\n{COORDINATES}{WINDOWS}"
    f"PRIZE_SECTION\n1 0\n2 20\n3 20\n4 3\n{DEPOT}",
    "depots.vrp": "TYPE: MDVRPTW\nDIMENSION: 4\nEDGE_WEIGHT_TYPE: EUC_2D\nCAPACITY: 11\nVEHICLES: 2\n"
    f"VEHICLES_MAX_DURATION: 9\n{COORDINATES.replace('2 4', '2 0')}{WINDOWS}VEHICLES_DEPOT_SECTION\n1 1\n2 2\n"
    "DEPOT_SECTION\n1\n2\n",
    "sites.vrp": f"TYPE: SDVRPTW\nDIMENSION: 4\nEDGE_WEIGHT_TYPE: EUC_2D\nCAPACITY: 11\nVEHICLES: 2\n"
    f"{COORDINATES}{WINDOWS}VEHICLES_ALLOWED_CLIENTS_SECTION\n1 4 3\n2 2 3\n{DEPOT}",
    "windows.txt": "4 2 3 1\n0 10\n0 0 0 0 0 0 0 0 100\n1 3 4 1 4 1 1 2 0 4 20 30\n2 4 5 1 5 1 1 2 0 10 20 23\n"
    "3 0 2 1 6 1 1 1 0 50\n",
    "jd.vrpsdptw": "TYPE : VRPSDPTW\nDIMENSION : 3\nVEHICLES : 9\nDISPATCHINGCOST : 30\nUNITCOST : 0.01\n"
    "CAPACITY : 2.5\nEDGE_WEIGHT_TYPE : EXPLICIT\nNODE_SECTION\n0,0,0,0,99,0\n1,1.5,0.5,0,30,5\n2,0.5,2,0,15,5\n"
    "DISTANCETIME_SECTION\n0,1,1000,10\n0,2,900,7\n1,0,1100,12\n1,2,20,0\n2,0,800,9\n2,1,0,1\nDEPOT_SECTION\n0\n",
    "curves.xml": CURVES,
    "solomon.txt": "tiny\n\nVEHICLE\nNUMBER  CAPACITY\n 2  10\n\nCUSTOMER\n"
    "CUST NO.  XCOORD.  YCOORD.  DEMAND  READY TIME  DUE DATE  SERVICE  TIME\n \n"
    "0 0 0 0 0 100 0\n1 3 4 4 30 40 1\n2 4 5 5 0 50 1.5\n3 0 2 6 0 5 1\n",
    "electric.txt": "StringID Type x y demand ReadyTime DueDate ServiceTime\nD0 d 0 0 0 0 100 0\nS0 f 0 0 0 0 100 0\n"
    "S1 f 4 5 0 0 100 0\nC1 c 3 4 4 0 50 1\nC2 c 4 5 5 0 50 1\nC3 c 0 2 6 0 50 1\n\nQ Vehicle fuel tank capacity /10/\n"
    "C Vehicle load capacity /10.0/\nr fuel consumption rate /1.0/\ng inverse refueling rate /2.0/\n"
    "v average Velocity /1/",
    "dabia.json": json.dumps(DABIA),
    "lera.vrp.json": json.dumps(LERA),
    "prodhon.dat": "3\n2\n9 9\n0 0\n3 4\n4 5\n0 2\n10\n20\n20\n4\n5\n6\n70\n50\n7\n0\n",
    "akca.dat": "3 2 10 7 0.5\n0 0 1\n1 3 4 4\n2 4 5 5\n3 0 2 6\n4 9 9 70 20 3\n5 0 0 50 20 3\n",
}


def load(folder, name, old="", new="", **settings):
    """The file of that name, with one change."""
    assert old in FILES[name]
    (folder / name).write_text(FILES[name].replace(old, new, 1), newline="")
    categories = {"format": "mamut-td-igp-categories", "categories": ["0000", "1000", "1000", "1000"]}
    (folder / "tiny.igp.json.gz").write_bytes(gzip.compress(json.dumps(categories).encode()))
    return tdglrp.load(folder / name, **settings)


def refusal(*arguments, **settings):
    with pytest.raises(tdglrp.InputError) as error:
        load(*arguments, **settings)
    return str(error.value)
