"""One matrix, in every form. The depot and its two customers lie on a line, 2 km apart."""

import json
from dataclasses import replace
from itertools import permutations, product

import numpy as np
import openpyxl
import pandas as pd
import pytest

import tdglrp
from tdglrp.inputs.export import export_instance
from tdglrp.inputs.matrices import needed_arcs
from tdglrp.inputs.travel_times.hours import hour_in
from tdglrp.model.instance import Tolls
from tests.roads.maps import KM_PER_DEGREE

IDS = ["D", "A", "B"]
SECONDS = np.array([[0, 300, 720], [360, 0, 420], [900, 240, 0]])
METRES = np.array([[0, 2500, 5000], [2600, 0, 3000], [6000, 2400, 0]])
PAIRS = list(permutations(range(3), 2))
PLACES = [{"location": [2 * site / KM_PER_DEGREE, 0]} for site in range(3)]
LAT_LON = [dict(zip(("lon", "lat"), place["location"], strict=True)) for place in PLACES]


def rows(header, *matrices, after=""):
    lines = [",".join([IDS[a], IDS[b], *(str(matrix[a, b]) for matrix in matrices)]) + after for a, b in PAIRS]
    return "\n".join([header, *lines, ""])


def square(matrix, corner=""):
    return "\n".join(",".join(map(str, [name, *row])) for name, row in zip([corner, *IDS], [IDS, *matrix], strict=True))


def cells(make):
    return [[make(int(SECONDS[a, b]), int(METRES[a, b])) for b in range(3)] for a in range(3)]


@pytest.fixture
def load(tmp_path):
    (tmp_path / "depots.csv").write_text("id,lon,lat,capacity_kg,fixed_cost\nD,0,0,9999,1")
    sites = "".join(f"{IDS[site]},{PLACES[site]['location'][0]},0,1,0\n" for site in (1, 2))
    (tmp_path / "customers.csv").write_text(f"id,lon,lat,demand_kg,service_h\n{sites}")

    def load(files=(), **settings):
        for name, content in dict(files).items():
            (tmp_path / name).parent.mkdir(exist_ok=True)
            (tmp_path / name).write_text(content if isinstance(content, str) else json.dumps(content))
        paths = {
            key: tmp_path / value
            for key, value in settings.items()
            if key in ("travel_times", "arcs") and isinstance(value, str)
        }
        return tdglrp.load(tmp_path, **settings | paths)

    return load


def seconds_of(instance):
    """By (period, site, site)."""
    arcs, speed_kmh = instance.arcs, instance.speeds.speed_kmh
    seconds = np.zeros((len(speed_kmh), arcs.length_km.size))
    seconds[:, np.diff(arcs.first_segment) > 0] = 3600 * arcs.segment_km / speed_kmh[:, arcs.segment_class]
    return seconds.reshape(-1, *arcs.length_km.shape)


OSRM = {"code": "Ok", "durations": SECONDS.tolist(), "distances": METRES.tolist()}
BACKWARDS = {key: np.flip(OSRM[key]).tolist() for key in ("durations", "distances")}
FORMS = {
    "rows": {"travel_times.csv": rows("from,to,duration_min,length_km", SECONDS / 60, METRES / 1000)},
    "a column of the arcs": {"arcs.csv": rows("origin,destination,Travel time (s),Distance (m)", SECONDS, METRES)},
    "no units": {"matrix.csv": rows("from,to,duration,distance", SECONDS, METRES)},
    "two squares": {"durations.csv": square(SECONDS / 60, "minutes"), "distances.csv": square(METRES / 1000)},
    "OSRM": {"table.json": OSRM | {"sources": PLACES, "destinations": PLACES}},
    "in another order": {"table.json": BACKWARDS | {"sources": PLACES[::-1], "destinations": PLACES[::-1]}},
    "openrouteservice": {
        "matrix.json": OSRM | {"distances": (METRES / 1000).tolist(), "metadata": {"query": {"units": "km"}}}
    },
    "a place that is null": {
        "matrix.json": {key: np.pad(BACKWARDS[key], (1, 0)).tolist() for key in BACKWARDS}
        | dict.fromkeys(("sources", "destinations"), (None, *PLACES[::-1]))
    },
    "Valhalla, in another order": {
        "matrix.json": {
            "sources_to_targets": BACKWARDS | {"distances": np.flip(METRES / 1000).tolist()},
            "sources": LAT_LON[::-1],
            "targets": [LAT_LON[::-1]],
        }
    },
    "GraphHopper": {"matrix.json": {"times": OSRM["durations"], "distances": OSRM["distances"]}},
    "Valhalla": {
        "matrix.json": {
            "sources_to_targets": cells(lambda s, m: {"time": s, "distance": m / 1000}),
            "units": "kilometers",
        }
    },
    "Google's Distance Matrix": {
        "matrix.json": {
            "rows": [
                {"elements": row}
                for row in cells(
                    lambda s, m: {
                        "duration": {"value": 1},
                        "duration_in_traffic": {"value": s},
                        "distance": {"value": m},
                    }
                )
            ]
        }
    },
    "Google's Routes": {
        "matrix.json": [
            {
                "originIndex": a,
                "destinationIndex": b,
                "duration": f"{SECONDS[a, b]}s",
                "distanceMeters": int(METRES[a, b]),
            }
            for b, a in np.ndindex(3, 3)
        ]
    },
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_times_and_lengths(load, caplog, form):
    beside = load(FORMS[form]).instance
    assert seconds_of(beside)[0] == pytest.approx(SECONDS) and beside.arcs.length_km == pytest.approx(METRES / 1000)
    assert "Not used" not in caplog.text and "Beijing" not in caplog.text
    assert load(travel_times=next(iter(FORMS[form]))).instance.digest == beside.digest


def test_a_response_as_the_arcs_and_a_dataframe(load, tmp_path):
    instance = load({"own/answer.json": OSRM}, arcs="own/answer.json").instance
    (tmp_path / "own/rows.csv").write_text(*FORMS["rows"].values())
    assert load(travel_times=pd.read_csv(tmp_path / "own/rows.csv")).instance.digest == instance.digest


HOURLY = {
    "a column": {
        "own/all.csv": rows("from,to,seconds,hour", SECONDS, after=",6") + rows("", 4 * SECONDS, after=",7:30")
    },
    "a column each": {"own/all.csv": rows("from,to,06:00,07:30", SECONDS / 60, SECONDS / 15)},
    "a file each": {"own/at_6am.json": {"durations": SECONDS.tolist()}, "own/0730.csv": square(4 * SECONDS, "s")},
}


@pytest.mark.parametrize("form", HOURLY)
def test_a_matrix_for_each_hour(load, caplog, form):
    instance = load(HOURLY[form], travel_times="own").instance
    assert instance.speeds.start_h.tolist() == [6, 7.5] and "the lengths are synthetic" in caplog.text
    assert seconds_of(instance) == pytest.approx(np.array([SECONDS, 4 * SECONDS]))


def test_a_sheet_for_each_hour(load, tmp_path):
    book = openpyxl.Workbook()
    for title, matrix in {"8h": SECONDS / 60, "17h": SECONDS / 30}.items():
        sheet = book.create_sheet(title)
        for name, row in zip(["min", *IDS], [IDS, *matrix.tolist()], strict=True):
            sheet.append([name, *row])
    book.save(tmp_path / "export 2026.xlsx")
    instance = load(travel_times="export 2026.xlsx").instance
    assert instance.speeds.start_h.tolist() == [8, 17] and seconds_of(instance)[1] == pytest.approx(2 * SECONDS)


def test_leaving_later_never_means_arriving_earlier(load):
    files = {"times_06.csv": square(6 * SECONDS, "s"), "times_07.csv": square(SECONDS, "s")}
    plan, arrivals = tdglrp.Plan([tdglrp.Route("D", ("A", "B"))]), []
    for start in ("06:00", "06:45", "06:59", "07:00"):
        arrivals.append(tdglrp.evaluate(load(files, shift={"start": start}), plan).routes[0].stops[0].arrival_h)
    assert arrivals == pytest.approx([6.5, 7 + 2.5 / 60, 7 + 5 * 29 / 30 / 60, 7 + 5 / 60])


def test_a_pair_without_a_road_and_a_time_of_nothing(load, caplog):
    durations = [[0, None, 720], [0, 0, 420], [900, 240, 0]]
    instance = load({"table.json": OSRM | {"durations": durations}}).instance
    assert instance.arcs.length_km[0, 1] == 1e12 and seconds_of(instance)[0, 1, 0] == pytest.approx(2.6 / 200 * 3600)
    assert "no road from 'D' to 'A'" in caplog.text


def test_osrms_straight_lines_are_no_roads(load, caplog):
    instance = load({"table.json": OSRM | {"fallback_speed_cells": [[2, 1]]}}).instance
    assert instance.arcs.length_km[1:, 1:].tolist() == [[0, 3], [1e12, 0]] and "from 'B' to 'A'" in caplog.text


def test_a_distance_just_below_zero_is_replaced(load, caplog):
    instance = load({"table.json": OSRM | {"distances": [[-0.1, -86.8, 5000], *METRES[1:].tolist()]}}).instance
    assert instance.arcs.length_km[0] == pytest.approx([0, 2 * 1.365, 5]) and "from 'D' to 'A'" in caplog.text


@pytest.mark.parametrize(
    ("name", "hour"),
    {
        "8": 8,
        "run2_0830": 8.5,
        "08-30-00": 8.5,
        "5PM": 17,
        "times_08h_2026-03-02": 8,
        "times_17_20260302": 17,
        "0700 2.3.2026": 7,
        "0700_02.03.26": 7,
        "9am March 2, 2026": 9,
        "7h_2mar": 7,
        "2026-03-02T08-31-15Z": 8 + 31 / 60,
        "2026-03-02T08-30+01-00": 8.5,
        "202603020830": 8.5,
        "times_08_2026-03-02": 8,
        "times_08_02-03-2026": 8,
        "market_8": 8,
        "times_08_part3": 8,
        "times_2026-03-02": None,
        "times_03-02": None,
        "export 2026": None,
        "table (1)": None,
    }.items(),
)
def test_the_hour_in_a_name(name, hour):
    assert hour_in(name) == hour


def piece(origins, destinations, factor=1):
    cells, places = np.ix_(origins, destinations), np.array(PLACES)
    values = {"durations": factor * SECONDS[cells], "distances": METRES[cells]}
    values |= {"sources": places[origins], "destinations": places[destinations]}
    return {key: array.tolist() for key, array in values.items()}


def routes_piece(origins, destinations):
    return [
        {"originIndex": a, "destinationIndex": b, "duration": f"{SECONDS[i, j]}s", "distanceMeters": int(METRES[i, j])}
        for (a, i), (b, j) in product(enumerate(origins), enumerate(destinations))
    ]


TILES = list(product([[0, 1], [2]], repeat=2))
PIECES = {
    "numbered": {f"own/{number}.json": piece(*tile) for number, tile in enumerate(TILES[::-1])},
    "uneven": {
        "own/a.json": piece([2], [2, 1, 0]),
        "own/b.json": piece([1, 0], [0]),
        "own/c.json": piece([0, 1], [2, 1]),
    },
    "in one file": {"own/all.json": [piece(*tile) for tile in TILES]},
    "Google's": {f"own/times_from{tile[0][0]}_to{tile[1][0]}.json": routes_piece(*tile) for tile in TILES},
}


@pytest.mark.parametrize("form", PIECES)
def test_pieces_are_joined(load, form):
    instance = load(PIECES[form], travel_times="own").instance
    assert seconds_of(instance) == pytest.approx(SECONDS[None])
    assert instance.arcs.length_km == pytest.approx(METRES / 1000)


def test_pieces_for_each_hour_beside_the_tables(load):
    files = {f"table_0{hour}_part{n}.json": piece(*tile, hour - 6) for hour in (7, 8) for n, tile in enumerate(TILES)}
    instance = load(files).instance
    assert instance.speeds.start_h.tolist() == [7, 8]
    assert seconds_of(instance) == pytest.approx(np.array([SECONDS, 2 * SECONDS]))


@pytest.mark.parametrize(
    ("error", "said"),
    [
        ({"code": "TooBig", "message": "Too many table coordinates"}, "TooBig: Too many table"),
        ({"message": "Not Authorized"}, "Not Authorized"),
        ({"error": {"code": 6004, "message": "Limit exceeded"}}, "6004: Limit exceeded"),
        ({"error_code": 171, "error": "No suitable edges", "status": "Bad Request"}, "No suitable edges"),
        ({"rows": [], "status": "REQUEST_DENIED", "error_message": "Bad key"}, "REQUEST_DENIED: Bad key"),
        ({"rows": [{"elements": [{"status": "NOT_FOUND"}]}], "status": "OK"}, "NOT_FOUND"),
        ([{"error": {"code": 400, "message": "At most 625\x1b", "status": "INVALID_ARGUMENT"}}], r"At most 625\)"),
        ([{"originIndex": 0, "status": {"code": 5, "message": "Address not found"}}], "Address not found"),
    ],
)
def test_a_services_error_is_shown_as_that(load, error, said):
    with pytest.raises(tdglrp.InputError, match=f"table.json holds an error of the service.*{said}"):
        load({"table.json": error})


@pytest.mark.parametrize("name", ["congestion_charge", "cost_per_km", "distance_charges"])
def test_only_its_name_makes_a_square_the_distances(load, caplog, name):
    assert load({f"{name}.csv": square(METRES / 1000)}).instance.arcs.length_km[0, 1] == pytest.approx(2 * 1.365)
    assert name in caplog.text
    assert load({"km.csv": square(METRES / 1000)}).instance.arcs.length_km[0, 1] == 2.5


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"times.csv": rows("from,to,seconds", SECONDS).replace("B,A,240\n", "")}, "no travel time from 'B' to 'A'"),
        ({"times.csv": rows("from,to,seconds", SECONDS) + "D,A,1"}, "row 8: .* from 'D' to 'A' is in row 2"),
        ({"times.csv": rows("from,to,minutes", SECONDS)}, "its usual speed is 0.4"),
        ({"times.csv": rows("from,to,seconds", -SECONDS)}, "row 2, column duration_h"),
        ({"times.csv": square(SECONDS), "table.json": OSRM}, "holds travel times, and so does"),
        ({"times_8.csv": square(SECONDS), "table_08.json": OSRM}, "both hold the travel times of 08:00"),
        ({"table.json": {"durations": [[0, 1], [1, 0]]}}, "2 by 2 times, and there are 3 sites"),
        ({"table.json": '{"durations":\n[[0,]]}'}, "row 2: this is not JSON"),
        ({"table.json": {"routes": []}}, "not a whole matrix"),
        ({"table.json": [piece(*tile) for tile in TILES[:2] + TILES[3:]]}, "no travel time from 'B' to 'D'"),
        ({"table.json": [*(piece(*tile) for tile in TILES), piece([0], [1], 2)]}, "two times from 'D' to 'A'"),
        ({"table_from2_to0.json": routes_piece([1, 2], [0])}, "2 by 1 times, and there are 3 sites"),
        ({"times_2026-03-02.csv": square(SECONDS), "times_2026-03-03.csv": square(SECONDS)}, "hour of departure"),
        ({"table.json": OSRM | {"distances": (-METRES).tolist()}}, "negative from 'D' to 'A'"),
        ({"table.json": OSRM | {"durations": (SECONDS % 720).tolist()}}, "200 km/h from 'D' to 'B'"),
        ({"table.json": OSRM | {"distances": (METRES % 5000).tolist()}}, "is 0 from 'D' to 'B', which lie 4.0 km"),
        ({"export.csv": square(METRES / 1000)}, "export.csv is a matrix .* arcs="),
        ({"distances.csv": square(METRES % 5000, "m")}, "is 0 from 'D' to 'B'"),
        ({"arcs.csv": rows("from,to,length_km", METRES % 5000 / 1000)}, "is 0 from 'D' to 'B'"),
        ({"table.json": OSRM | {"sources": PLACES[:1] * 3, "destinations": PLACES}}, r"of 'A' \(2,000 m\), 'B'"),
    ],
)
def test_a_bad_matrix_is_refused(load, files, message):
    with pytest.raises(tdglrp.InputError, match=message):
        load(files)


def test_a_log_of_trips_is_no_matrix_and_unused_speeds_are_named(load, caplog):
    assert load({"last_week.csv": "from,to,duration\nD,A,5"}).instance.speeds.speed_kmh.shape[1] == 6
    load({"table.json": OSRM, "speeds.csv": "start,1\n06:00,50"})
    assert "last_week.csv" in caplog.text and "speeds.csv is not used" in caplog.text


@pytest.mark.parametrize("output", ["export", "export.xlsx"])
def test_more_classes_than_a_byte_holds_and_their_export(tmp_path, output):
    count, hours = 22, (8, 9)
    seconds = tdglrp.load(size=20, depot_count=2).instance.arcs.length_km * np.random.default_rng(0).uniform(
        60, 200, (2, count, count)
    )
    export_instance(tdglrp.load(size=20, depot_count=2).instance, tmp_path / "sites")
    for hour, matrix in zip(hours, seconds, strict=True):
        (tmp_path / "sites" / f"durations_{hour}.json").write_text(json.dumps({"durations": matrix.tolist()}))
    instance = tdglrp.load(tmp_path / "sites").instance
    instance = replace(instance, tolls=Tolls(needed_arcs(count, 2) * np.arange(count) / 4))
    assert instance.arcs.segment_class.max() > 255 and seconds_of(instance)[:, 2:] == pytest.approx(seconds[:, 2:])
    export_instance(instance, tmp_path / output)
    assert tdglrp.load(tmp_path / output).instance.digest == instance.digest


def test_outside_beijing_its_speeds_are_pointed_out(load, caplog):
    tdglrp.load()
    city, chosen = load(speeds="city").instance.speeds, load(speeds="beijing").instance.speeds
    assert not caplog.text and city.speed_kmh[0].min() > city.speed_kmh[city.start_h == 8].min()
    assert np.array_equal(load().instance.speeds.speed_kmh, chosen.speed_kmh)
    assert "The speeds are Beijing's" in caplog.text and "speeds=city" in caplog.text
