"""Tables as people save them give the clean file's instance, or a message that names the cause."""

import datetime
import math
import subprocess
import sys
import unicodedata
import zipfile

import numpy as np
import openpyxl
import pytest

import tdglrp
from tdglrp import InputError
from tdglrp.inputs import reading

DEPOTS = "id,lon,lat,capacity_kg,fixed_cost\nNorth,116.4,39.98,5000,900\n"
HEADER = "id,lon,lat,demand_kg,service_h,earliest,latest\n"
ROWS = "007,116.358,39.91,1253,0.25,09:00,13:30\nBakery,116.45,39.93,800.5,0.3,09:20,\nC,116.42,39.87,0,0.5,,26:00\n"
CLEAN = HEADER + ROWS
SEMICOLONS = CLEAN.replace(",", ";").replace(".", ",")


@pytest.fixture
def load(tmp_path):
    def load(customers=CLEAN, encoding="utf-8", **tables):
        for name, text in {"depots": DEPOTS, "customers": customers, **tables}.items():
            (tmp_path / f"{name}.csv").write_bytes(text.encode(encoding))
        return tdglrp.load(tmp_path).instance

    return load


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in [line.split(",") for line in rows.splitlines()] if isinstance(rows, str) else rows:
            sheet.append(row)
    book.save(path)
    return book


def test_the_clean_file_gives_these_values(load):
    instance = load()
    customers = instance.customers
    assert customers.id == ("007", "Bakery", "C")
    assert customers.lon.tolist() == [116.358, 116.45, 116.42]
    assert customers.demand_kg.tolist() == [1253, 800.5, 0]
    assert customers.earliest_h.tolist() == [9, 9 + 20 / 60, -math.inf]
    assert customers.latest_h.tolist() == [13.5, math.inf, 26]
    assert instance.depots.carbon_kg.tolist() == [0] and np.isnan(instance.depots.handling_per_kg).all()
    assert instance.coordinates == "wgs84" and instance.speeds.speed_kmh[0].tolist() == [92, 67, 50, 42, 33, 25]
    assert {array.dtype for array in (*customers[1:7], *instance.depots[1:7], *instance.speeds)} == {np.dtype(float)}


def with_cells(header=HEADER, **cells):
    """The clean file under another header, with the cells of some columns replaced."""
    rows = [row.split(",") for row in ROWS.splitlines()]
    for name, values in cells.items():
        for row, value in zip(rows, values, strict=True):
            row[HEADER.strip().split(",").index(name)] = value
    return header + "".join(",".join(row) + "\n" for row in rows)


MINUTES = ("15", "18", "30")
SAME = {
    "semicolons and decimal commas": SEMICOLONS,
    "thousands points": SEMICOLONS.replace("1253", "1.253"),
    "thousands spaces": SEMICOLONS.replace("1253", "1\xa0253"),
    "thousands commas": CLEAN.replace("1253", '"1,253"'),
    "tabs": CLEAN.replace(",", "\t"),
    "spaces after commas": CLEAN.replace(",", ", "),
    "windows": CLEAN.replace("\n", "\r\n") + "\x1a",
    "old mac": CLEAN.replace("\n", "\r"),
    "title": 'sep=,\nCustomers; "North", 2026\n\nid,of the export\n' + CLEAN,
    "blank rows": CLEAN.replace("\n", "\n,,,\n  \n"),
    "trailing separators": HEADER + ROWS.replace("\n", ",\n"),
    "short rows": CLEAN.replace("09:20,", "09:20"),
    "words": "Customer ID,Longitude,LAT ,Demand (kg),Service time [h],Earliest time,Due\n" + ROWS,
    "chinese": "编号,经度,纬度,需求量（千克）,服务时间（小时）,最早时间,最晚时间\n" + ROWS,
    "extra columns": "name,note," + HEADER + "".join(f'x,"a, b\nc",{row}\n' for row in ROWS.splitlines()),
    "reversed columns": "\n".join(",".join(row.split(",")[::-1]) for row in CLEAN.splitlines()),
    "minutes": with_cells(HEADER.replace("service_h", "service_min"), service_h=MINUTES),
    "a row of units": with_cells(HEADER.replace("service_h", "service") + ",°,°,kg,min,,\n", service_h=MINUTES),
    "tonnes": with_cells(HEADER.replace("demand_kg", "Demand (t)"), demand_kg=("1.253", "0.8005", "0")),
    "units in cells": with_cells(demand_kg=("1253 kg", "0.8005t", "-0.0"), service_h=("15 min", "0:18", ".5")),
    "full-width digits": CLEAN.replace("800.5", "８００．５").replace("09:20", "０９：２０"),
    "exponents": CLEAN.replace("1253", "1.253E+03"),
    "day fractions": with_cells(earliest=("0.375", "0.38889", ""), latest=("0.5625", "", "1.0833333333333333")),
    "typed times": with_cells(earliest=("9", "9h20", "-"), latest=("1:30 PM", "n/a", "26:00:00")),
    "times with a date": with_cells(earliest=("2026-03-02 09:00", "2026-03-02T09:20:00", "")),
    "totals": CLEAN + "Total,,,2053.5,,,\n",
}


@pytest.mark.parametrize("form", SAME)
def test_other_forms_give_the_same_instance(load, form):
    assert load(SAME[form]).digest == load().digest


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        *(("Café 北京", unicode) for unicode in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")),
        ("朝阳区仓库", "gbk"),
        ("Bäckerei Müller", "cp1252"),
        ("Århus – Süd", "cp1252"),
        ("Řeznictví Dvořák", "cp1250"),
        ("Piekarnia Łódź i Gdańsk", "cp1250"),
        ("Лому Банари", "cp1251"),
        ("東京スーパー", "shift_jis"),
        ("서울 강남점", "euc_kr"),
    ],
)
def test_encodings(load, said, name, encoding):
    assert load(CLEAN.replace("Bakery", name), encoding).customers.id[1] == name
    assert ("encoding=" in said()) == (not encoding.startswith("utf"))


def test_the_setting_settles_an_encoding_and_leaves_unicode_alone(load, tmp_path):
    load(CLEAN.replace("Bakery", "Αθήνα"), "cp1253")
    (tmp_path / "depots.csv").write_text(DEPOTS.replace("North", "Süd"), "utf-8")
    instance = tdglrp.load(tmp_path, encoding="cp1253").instance
    assert (instance.depots.id[0], instance.customers.id[1]) == ("Süd", "Αθήνα")
    with pytest.raises(InputError, match=r"customers\.csv.*utf-8"):
        tdglrp.load(tmp_path, encoding="utf-8")


def test_an_accent_is_one_id_however_it_is_stored(load):
    assert load(CLEAN.replace("Bakery", unicodedata.normalize("NFD", "Café"))).customers.id[1] == "Café"


@pytest.mark.parametrize("space", ["\xa0", "\u2007", "\u202f"])
def test_a_no_break_space_in_an_id_is_a_space(load, space):
    assert load(CLEAN.replace("Bakery", f"Old{space}Mill")).customers.id[1] == "Old Mill"


def test_a_customer_may_be_called_total_or_na(load):
    assert load(CLEAN.replace("Bakery", "NA").replace("C,", "Total,")).customers.id == ("007", "NA", "Total")


REFUSED = {  # what the message must name
    "row 2, column demand_kg: '1.253'.* 1253": SEMICOLONS.replace("1253", "1.253")
    .replace("800,5", "800")
    .replace("116,45", "116.45"),
    "row 2, column demand_kg: '1.250'.* 1250": CLEAN.replace("1253", "1.250").replace("800.5", "800"),
    "row 2, column demand_kg: '1,253'.* 1253": SEMICOLONS.replace("1253", "1,253").replace("800,5", "800"),
    "row 3: .*8 cells": CLEAN.replace("800.5", "800,5"),
    "row 2: .*8 cells": CLEAN.replace("1253", "1,253"),
    "row 3, column earliest: '9.20'.*HH:MM": CLEAN.replace("09:20", "9.20"),
    "row 3, column earliest: '9.25'.*HH:MM": CLEAN.replace("09:20", "9.25"),
    "row 2, column service_h: '15'.*unit": with_cells(HEADER.replace("service_h", "service"), service_h=MINUTES),
    **{
        f"row 3, column demand_kg: '{cell}'": CLEAN.replace("800.5", cell)
        for cell in ("NaN", "inf", "8_00", "1e999", "8 pallets")
    },
    "row 3, column id: .*control character": CLEAN.replace("Bakery", "B\x1b[0m"),
    "row 3, column lon: .*empty": CLEAN.replace("Bakery", '"Bakery'),
    "row 1: .*columns.demand_kg=": CLEAN.replace("demand_kg", "pallets"),
    "row 1: 'lastest'.* latest": CLEAN.replace("latest", "lastest"),
    "row 1: 'latset'.* latest": CLEAN.replace("latest", "latset"),
    "row 1: 'lat' and 'Lat'": CLEAN.replace("latest", "Lat"),
    "row 4, column lat: 'x'": CLEAN.replace("C,116.42,39.87", "Total,116.42,x"),
    "no header": ROWS,
    "no rows": HEADER,
    "empty": "",
}


@pytest.mark.parametrize("facts", REFUSED)
def test_what_is_wrong_or_ambiguous_is_named(load, facts):
    with pytest.raises(InputError, match=rf"(?s)customers\.csv.*{facts}"):
        load(REFUSED[facts])


@pytest.mark.parametrize(("first", "second"), [("1.253", "2"), ("1.253", "800.5"), ("1.2530", "800")])
def test_a_point_is_decimal_unless_the_column_is_of_far_larger_whole_numbers(load, first, second):
    assert load(CLEAN.replace("1253", first).replace("800.5", second)).customers.demand_kg[0] == 1.253


def test_all_errors_come_at_once(load):
    bad = "\nA,x,39.9,-1,0.2,,\nA,116.4,39.9,5,,25:61,\nB,116.4,39.9,5,0.2,11:00,10:00\n"
    with pytest.raises(InputError) as error:
        load(HEADER + bad, depots=DEPOTS.replace("900", "#REF!"))
    lines = str(error.value).splitlines()
    assert "depots.csv, row 2, column fixed_cost" in lines[0] and "customers.csv has 6 errors" in lines[1]
    places = [(3, "lon"), (3, "demand_kg"), (4, "service_h"), (4, "earliest"), (4, "id"), (5, "latest")]
    assert [line.split(":")[0].strip() for line in lines[2:]] == [f"row {row}, column {name}" for row, name in places]


def test_a_swap_is_seen_where_both_orders_are_places(load):
    paris = "id,lon,lat,demand_kg,service_h\nA,2.35,48.85,5,0.2\nB,48.86,2.36,5,0.2\n"
    with pytest.raises(InputError, match=r"row 3, column lon: lon and lat look swapped.*'B'"):
        load(paris, depots=DEPOTS.replace("116.4,39.98", "2.3,48.9"))


def test_a_workbook_as_excel_stores_it(load, tmp_path):
    rows = [
        ["Our customers"],
        [],
        [None, *HEADER.strip().split(",")],
        [None, 7, 116.358, 39.91, 1253, 0.25, datetime.time(9), 0.5625],
        [None, "Bakery", "116,45", 39.93, 800.5, datetime.time(0, 18), datetime.timedelta(hours=9, minutes=20)],
        [None, "C", 116.42, 39.87, 0, 0.5, None, 26 / 24, "a note"],
    ]
    path = tmp_path / "city.XLSX"
    book = workbook(path, Notes=[["Hello"]], Sheet2=rows, Depots=DEPOTS)
    book["Sheet2"]["B4"].number_format, book["Sheet2"]["H6"].number_format = "000", "h:mm"
    book.save(path)
    assert tdglrp.load(path).instance.digest == load().digest == tdglrp.load(tmp_path, customers=path).instance.digest


def test_formulas_count_by_their_saved_results(load, tmp_path):
    unsaved, saved = tmp_path / "unsaved.xlsx", tmp_path / "saved.xlsx"
    workbook(unsaved, depots=DEPOTS, customers=CLEAN.replace("13:30", "=27/48"))
    with pytest.raises(InputError, match="sheet 'customers', row 2, column latest: a formula has no saved result"):
        tdglrp.load(unsaved)
    with zipfile.ZipFile(unsaved) as source, zipfile.ZipFile(saved, "w") as target:
        for name in source.namelist():
            target.writestr(name, source.read(name).replace(b"</f><v />", b"</f><v>0.5625</v>"))
    assert tdglrp.load(saved).instance.digest == load().digest


def test_no_setting_of_a_workbook_is_lost_to_a_later_one(tmp_path):
    workbook(tmp_path / "a.xlsx", depots=DEPOTS, customers=CLEAN, instance="setting,value\nmax_trips,2\nmax_trips,3")
    with pytest.raises(InputError, match=r"'instance', row 3, .*'max_trips'.*row 2"):
        tdglrp.load(tmp_path / "a.xlsx")


def test_two_sheets_that_fit_are_not_chosen_between(tmp_path):
    workbook(tmp_path / "city.xlsx", depots=DEPOTS, Monday=CLEAN, Tuesday=CLEAN)
    with pytest.raises(InputError, match="'Monday' could hold the customers, and so could 'Tuesday'"):
        tdglrp.load(tmp_path / "city.xlsx")


@pytest.mark.parametrize("content", [b"PK\x03\x04 cut short", b"\xd0\xcf\x11\xe0 old", bytes(range(256)), b"a,b\n1,2"])
def test_a_file_that_is_no_table_is_refused(tmp_path, content):
    (tmp_path / "city.xlsx").write_bytes(content)
    for setting in ("instance", "customers"):
        with pytest.raises(InputError, match=r"city\.xlsx"):
            tdglrp.load(**{setting: tmp_path / "city.xlsx"})


def test_the_system_of_coordinates(load, tmp_path):
    load()
    own = {"depots": tmp_path / "depots.csv", "customers": tmp_path / "customers.csv"}
    assert tdglrp.load().instance.coordinates == "gcj02"
    assert tdglrp.load(**own).instance.coordinates == "wgs84"
    with pytest.raises(InputError, match="coordinates="):
        tdglrp.load(customers=own["customers"], roads="any.osm.pbf")
    (tmp_path / "instance.yaml").write_text("coordinates: GCJ-02")
    assert tdglrp.load(tmp_path).instance.coordinates == "gcj02"
    assert tdglrp.load(tmp_path, coordinates="wgs84").instance.coordinates == "wgs84"
    for text in ("coordinate: gcj02", "coordinates: bd09", "coordinates: [", "gcj02"):
        (tmp_path / "instance.yaml").write_text(text)
        with pytest.raises(InputError, match=r"instance\.yaml"):
            tdglrp.load(tmp_path)


def arcs_table(classes=",3"):
    ids = ["North", "007", "Bakery", "C"]
    rows = [f"{a},{b}{classes},{10 * i + j}.125\n" for i, a in enumerate(ids) for j, b in enumerate(ids) if a != b]
    return f"from,to{',road_class' * bool(classes)},length_km\n" + "".join(rows)


@pytest.mark.parametrize("block_rows", [2, reading.BLOCK_ROWS])
def test_segments_keep_their_order(load, monkeypatch, block_rows):
    monkeypatch.setattr(reading, "BLOCK_ROWS", block_rows)
    arcs = load(arcs=arcs_table().replace("North,C,3,3.125\n", "North,C,6,0.5\nNorth,C,1,7\nC,C,1,0\n")).arcs
    segments = slice(*arcs.first_segment[3:5])
    assert arcs.segment_km[segments].tolist() == [0.5, 7] and arcs.segment_class[segments].tolist() == [5, 0]
    assert arcs.length_km[0].tolist() == [0, 1.125, 2.125, 7.5] and arcs.length_km[3, 0] == 30.125


def test_a_workbooks_sheets_are_found_by_their_columns(load, tmp_path):
    speeds, path = "start,3\n06:00,40\n", tmp_path / "city.xlsx"
    workbook(path, A=arcs_table(), B=speeds, C=CLEAN, D=DEPOTS, Notes="Time\n")
    assert tdglrp.load(path).instance.digest == load(arcs=arcs_table(), speeds=speeds).digest
    workbook(path, C=CLEAN)
    with pytest.raises(InputError, match="no sheet 'depots', nor one with id, lon, lat, capacity_kg, fixed_cost"):
        tdglrp.load(path)


def test_a_matrix_without_classes_climbs_the_ladder(load):
    arcs = load(arcs=arcs_table("")).arcs
    assert not arcs.listed and arcs.length_km[2].tolist() == [20.125, 21.125, 0, 23.125]
    assert arcs.segment_class.tolist() == [5, 4, 3, 2, 1, 0]


def test_the_arcs_of_a_removed_customer_are_left_out(load):
    assert load(CLEAN.split("\nC,")[0], arcs=arcs_table()).arcs.length_km[2].tolist() == [20.125, 21.125, 0]


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"arcs": arcs_table() + "North,007,3,1.125\n"}, "row 14: the arc from 'North' to '007' is in row 2 already"),
        ({"arcs": arcs_table() + "Bakry,C,3,1\n"}, "row 14, column from: 'Bakry' is no depot or customer"),
        ({"arcs": arcs_table(",7")}, "row 2, column road_class: .* has no road class 7"),
        ({"arcs": arcs_table(), "speeds": "start,1,4\n06:00,50,30"}, "has no road class 3"),
        ({"arcs": arcs_table(), "depots": DEPOTS.replace("North", "C")}, "with the same id: 'C'"),
        ({"speeds": "start,1,2,3\n06:00,50,40,30"}, "no column for road class 4, 5, 6 of the synthetic roads"),
        ({"speeds": "start,1\n06:00,50\n6:00,0"}, "(?s)row 3, column 1: '0' is below.*row 2 starts at 06:00 too"),
        ({"speeds": "start,1\n22:00,50\n23:00,50\n01:00,60"}, "row 4, column start: 01:00 is before the row above"),
    ],
)
def test_bad_arcs_and_speeds_are_named(load, tables, message):
    with pytest.raises(InputError, match=message):
        load(**tables)


def test_speeds_go_by_their_headers(load):
    speeds = load(arcs=arcs_table(",2"), speeds="Class 2 (km/h);Start;1,0E+00\n30,5;8:00;60\n40;6:00;70\n").speeds
    assert speeds.start_h.tolist() == [6, 8] and speeds.speed_kmh.tolist() == [[70, 40], [60, 30.5]]


def test_csv_files_load_without_the_slow_libraries():
    slow = {"chardet", "numba", "openpyxl", "pandas", "scipy"}
    code = f"import sys, tdglrp; tdglrp.load(); print({slow} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
