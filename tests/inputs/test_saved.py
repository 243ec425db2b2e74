"""Files as people save them. Each case of tests/data/saved stands for a kind, and these are its other forms."""

import math
from pathlib import Path

import numpy as np
import openpyxl
import pytest

import tdglrp
from runners.commands import check, export
from tdglrp import InputError
from tdglrp.inputs.locating import BUNDLED
from tests.inputs.town import DEPOTS, customers, windows
from tests.sweep import harness

SAVED = Path(__file__).parents[1] / "data" / "saved"
INF = math.inf


@pytest.mark.parametrize(
    "headers",
    [
        "TimeWindowStart1,TimeWindowEnd1",
        "Window from,Window to",
        "Earliest delivery,Latest delivery",
        "Delivery window start,Delivery window end",
        "Open from,Open until",
        "Open from,Open to",
        "tw_early,tw_late",
        "tw_min,tw_max",
        "start,end",
        "from,till",
        "Not before,Not after",
        "Deliver after,Deliver by",
        "Opening hour,Closing hour",
        "ready_time,due_date",
        "Earliest service start,Latest service start",
        "Zeitfenster von,Zeitfenster bis",
        "t_start,t_end",
        "tw_lb,tw_ub",
        "completeAfter,completeBefore",
        "No earlier than,No later than",
        "First delivery time,Last delivery time",
        "Start time (local),End time (local)",
        "Heure de début,Heure de fin",
        "Time window,",
        "送达开始时间,送达结束时间",
    ],
)
def test_windows_go_by_many_names(load, headers):
    assert windows(load(customers(headers, "09:00,10:30", ",1400"))) == [(9, 10.5), (-INF, 14)]


@pytest.mark.parametrize(
    ("header", "cell", "window"),
    [
        ("Time window", "9:00 – 10:30", (9, 10.5)),
        ("Delivery slot", "0900-1030", (9, 10.5)),
        ("Opening hours", "9am to 5pm", (9, 17)),
        ("Opening time", "1-5pm", (13, 17)),
        ("window", '"[9, 17]"', (9, 17)),
        ("Delivery time", "before 10:00", (-INF, 10)),
        ("TW", "after 14:00", (14, INF)),
        ("时间窗", "09:00～12:00", (9, 12)),
        ("Hours", "18:00-00:00", (18, 24)),
        ("Window", "noon -> 5:00 p. m.", (12, 17)),
        ("Window", "0900-1030hrs", (9, 10.5)),
        ("Window", "下午1:00-5:00", (13, 17)),
        ("Window", "00:00-00:00", (0, 24)),
        ("Hours", "11:00-02:00", (11, 26)),
        ("Window", "4:30-14:00", (4.5, 14)),
        ("Window", "9.5-12.00", (9.5, 12)),
        ("Window (min)", "540-600", (9, 10)),
    ],
)
def test_both_ends_in_one_cell(load, header, cell, window):
    assert windows(load(customers(header, cell, "any"))) == [window, (-INF, INF)]


@pytest.mark.parametrize(
    ("headers", "first", "second"),
    [
        ("TimeWindowStart2,TimeWindowEnd2,TimeWindowStart1,TimeWindowEnd1", "14:00,15:00,9:00,10:00", ",,,"),
        ("earliest,latest,earliest_2,latest_2", "9,10,14,15", ",,,"),
        ("earliest (min),latest (min),earliest2 (min),latest2 (min)", "540,600,840,900", ",,,"),
        ("Window 1,Window 2", "14:00-15:00,09:00-10:00", ","),
        ("window", "09:00-10:00; 14:00-15:00", ""),
        ("Opening hours", "9-9:30 and 9:15-10 and 2-3pm", ""),
        ("earliest,latest,closed_hours", "9:00,15:00,10:00-14:00", ",,"),
    ],
)
def test_several_windows(load, said, headers, first, second):
    instance = load(customers(headers, first, second))
    assert windows(instance) == [(9, 15), (-INF, INF)] and instance.customers.closed_h == (((10, 14),), ())
    assert "Not used" not in said()


def test_several_windows_on_a_night_shift(load):
    instance = load(customers("window", "03:00-04:00; 23:30-00:30", ""), shift={"start": "22:00", "end": "30:00"})
    assert windows(instance)[0] == (23.5, 28) and instance.customers.closed_h[0] == ((24.5, 27),)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (customers("ready_time,due_time", "480,960", "0,1020"), "minutes after midnight"),
        (customers("Time window", "540-720", ""), "minutes after midnight"),
        (customers("start_time,end_time", "912,967", "727,782"), "minutes after midnight"),
        (customers("start_time,end_time", "2026-03-02T09:00:00Z,", ","), "in UTC"),
        (customers("tw_start,tw_end", "32400,36000", ","), "seconds after midnight"),
        (customers("Time window", "9:00-10:00", "9-12 and 2-5"), "row 3, column window: '2-5'.*15:00"),
        (customers("closed_hours", "17:00-09:00", ""), "row 2, column closed_hours"),
        (customers("Open from,Window from", "8:00,9:00", ","), "could both be earliest.*columns.earliest="),
        (customers("earliest,latest", "22:00,07:00", ","), "closes at 07:00.*shift.end"),
        (customers("earliest,latest", "931,1047", ","), "'1047'.*minutes"),
        (customers("Window", "9-5", "13-15"), "row 2, .*'9-5'.*15:00"),
        (customers("from,to", "9:00,11:00", "2:30,4:00"), "row 3, .*'2:30-4:00'"),
        (customers("Delivery slot", "morning", "evening"), "'morning'.*columns.customers.earliest=null"),
        (customers("Release", "v2", "beta"), "'v2'.*columns.customers.release=null"),
        (customers("pallets", "Euro", ""), "'Euro'.*columns.customers.pallets=null"),
        (customers("due_date", "2026-03-02", "2026-03-05"), "row 3, column latest: '2026-03-05'"),
        (customers().replace("116.45,39.93", ","), "'B' has no place"),
        (customers().replace("lon,lat", "x,y").replace("116.45", "4400"), "x_km and y_km"),
    ],
)
def test_what_cannot_be_known_is_refused(load, table, message):
    with pytest.raises(InputError, match=message):
        load(table)


def test_times_that_are_as_round_on_the_clock_or_have_a_unit(load):
    assert windows(load(customers("earliest,latest", "930,1200", "0540,0720"))) == [
        (9.5, 12),
        (5 + 40 / 60, 7 + 20 / 60),
    ]
    assert windows(load(customers("earliest,latest", "930,1200", ",")))[0] == (9.5, 12)
    assert windows(load(customers("earliest_min,Latest (seconds)", "540,36000", ",")))[0] == (9, 10)


def test_columns_settles_any_header(load, said):
    table = customers("Slot A,Slot B,When,latest", "8:00,9:00,10-11,12:00", ",,,").replace("demand_kg", "Freight (t)")
    table = table.replace("service_h", "Halt")
    columns = {"demand_kg": "freight (t)", "service_min": "Halt", "customers": {"earliest": "Slot B"}, "latest": None}
    instance = load(table, columns=columns)
    assert instance.customers.demand_kg[0] == 500_000 and instance.customers.service_h[0] == 0.2 / 60
    assert windows(instance)[0] == (9, INF)
    assert "demand_kg = 'Freight (t)' in t" in said() and "'Slot A'" in said()
    assert windows(load(customers("When", "10-11", ""), columns={"window": "When"}))[0] == (10, 11)
    for columns, message in (({"latest": "Nowhere"}, "no table"), ({"lastest": "id"}, "Did you mean 'latest'")):
        with pytest.raises(InputError, match=message):
            load(columns=columns)


KM = [[0, 1.5, 2], [3, 0, 4], [5, 6.25, 0]]


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("Distance Matrix.csv", "from \\ to;B;N;A\nA;4;3;-\nN;2;;1,5\nB;0;5;6,25\n"),
        ("matrix.csv", "Road distances (m)\n,N,A,B,Gone\nN,0,1500,2000,1\nA,3000,0,4000,1\nB,5000,6250,0,1\n"),
        ("km.txt", '"N","A","B"\n"N",0,1.5,2\n"A",3,0,4\n"B",5,6.25,0\n'),
        ("distances.csv", "Road distances,June,by M. Smith\nFrom,N,A,B\nN,0,1.5,2\nA,3,0,4\nB,5,6.25,0\n"),
        ("distances.csv", "A,N,B\n0,3,4\n1.5,0,2\n6.25,5,0\n"),
        ("legs_m.csv", "from_name,to_name,dist\nN,A,1500\nN,B,2000\nA,N,3000\nA,B,4000\nB,N,5000\nB,A,6250\n"),
        ("od.csv", "Origin,Dest,Metres\nN,A,1500\nN,B,2000\nA,N,3000\nA,B,4000\nB,N,5000\nB,A,6250\n"),
    ],
)
def test_a_matrix_is_found_by_its_content(load, name, text):
    assert load(files={name: text}).arcs.length_km.tolist() == KM


def test_a_matrix_of_something_else_is_no_distances_and_a_triangle_holds_both_ways(load, said, tmp_path):
    square = ",N,A,B\nN,0,,\nA,3,0,\nB,5,6,0\n"
    plain = load().digest
    assert load(files={"tolls.csv": square}).digest == plain and "tolls.csv" in said()
    assert load(files={"co2.csv": square}).digest == plain and "co2.csv" in said()
    for triangle in (square, ",N,A,B\nN,0,3,5\nA,0,0,6\nB,0,0,0\n"):
        assert load(files={"km.csv": triangle}).arcs.length_km.tolist() == [[0, 3, 5], [3, 0, 6], [5, 6, 0]]
    with pytest.raises(InputError, match=r"km\.csv, row 3, column 'N': 'far' is not a number"):
        load(files={"km.csv": square.replace("3", "far")})


def test_road_classes_with_names(load):
    arcs = "from,to,road_class,length_km\n" + "".join(
        f"{a},{b},X,1\n{a},{b},Y,2\n" for a in "NAB" for b in "NAB" if a != b
    )

    def read(header, first, second):
        speeds = f"start,{header}\n06:00,80,50,20\n08:00,60,30,15\n"
        return load(files={"speeds.csv": speeds, "arcs.csv": arcs.replace("X", first).replace("Y", second)}).digest

    assert read("ring,Main (km/h),lane", "Lane", "main") == read("1,2,3", "3", "2") == read("1,2,3", "primary", "trunk")
    with pytest.raises(InputError, match=r"row 2, column road_class: .* has no road class 'alley'"):
        read("ring,main,lane", "alley", "main")


def test_a_plane_in_metres(load):
    tables = {
        "depots.csv": DEPOTS.replace("lon,lat", "Easting (m),Northing (m)").replace("116.4,39.98", "500000,4400000")
    }
    table = "id,x_km,y_km,demand_kg,service_h\nA,503,4404,1,0.1\n"
    assert load(table, tables, synthetic={"detour_factor": 2}).arcs.length_km[0, 1] == 10
    grown = load(table, tables, size=30).customers
    assert np.hypot(grown.lon - 503, grown.lat - 4404).max() <= 1.5


def test_settings_without_effect_are_named(said, tmp_path):
    tdglrp.load(instance_seed=3)
    tdglrp.load("wholesaler", vehicle={"battery_kwh": 60}, gamma=1.1)
    (tmp_path / "tiny.dat").write_text("1 1\n0 0\n3 4\n70\n140\n10\n100\n1000\n0\n")
    tdglrp.load(tmp_path / "tiny.dat", carbon_price=9, carbon_cap_kg=5, coordinates="gcj02")
    ignored = [
        line.removeprefix("Note: ").split()[0]
        for line in said().splitlines()
        if "ignored" in line or "not change" in line
    ]
    assert ignored == ["instance_seed", "vehicle.battery_kwh", "coordinates", "carbon_price", "carbon_cap_kg"]


def test_check_tells_of_the_template_and_draws_it(tmp_path, capsys, said):
    book = tmp_path / "firm.xlsx"
    assert export.main(["instance=wholesaler", f"output={book}", "max_trips=3"]) == 0
    sheets = {"depots", "customers", "vehicles", "chargers", "tariff", "speeds", "orders", "days", "arcs", "plan"}
    assert sheets < set(openpyxl.load_workbook(book, read_only=True).sheetnames)
    ours, bundled = tdglrp.load(book), tdglrp.load("wholesaler", max_trips=3)
    assert (ours.instance.digest, ours.scenario) == (bundled.instance.digest, bundled.scenario)
    assert tdglrp.read_plan(book) == tdglrp.read_plan(BUNDLED / "wholesaler" / "today.csv")
    assert check.main([f"instance={book}", f"output={tmp_path}", "columns.customers.note=null"]) == 0
    told = capsys.readouterr().out
    assert "sheet 'customers': 120 customers" in told and "sheet 'customers': 'note'" in told
    assert (tmp_path / "sites.png").read_bytes().startswith(b"\x89PNG") and not (tmp_path / "runs").exists()


def test_a_command_says_what_it_read_unless_it_is_refused(tmp_path):
    given = f"instance={SAVED / 'window-headers' / 'given'}"
    told = harness.tdglrp(tmp_path, given, "dry_run=true").err
    assert "customers.csv: 4 customers" in told and "earliest = 'start_time'" in told
    assert "Read " not in harness.refusal(tmp_path, given, "open=[Nowhere]")


def test_whole_x_and_y_are_not_taken_for_degrees(load):
    depots = DEPOTS.replace("lon,lat", "x,y").replace("116.4,39.98", "8,17")
    with pytest.raises(InputError, match=r"depots\.csv.*x_km"):
        load("id,x,y,demand_kg,service_h\nA,9,16,1,0.1\n", {"depots.csv": depots})
