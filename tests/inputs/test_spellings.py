"""Units, days and periods as firms write them."""

import openpyxl
import pytest

import tdglrp
from runners.commands import check
from tdglrp import InputError
from tests.inputs.town import DEPOTS, HEADER, customers, windows


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("id,customer_lng,customer_lat,Demand (t/day),Service (hh:mm)", "A,116.35,39.95,0.5,01:30"),
        ("Stop,Lon (°E),Lat (°N),Weight,UoM,Service", "A,116°21'00\"E,39.95 N,0.5,t,1h 30m"),
        ("id,lon,lat,demand,service", "A,116.35,39.95,500,PT90M"),
    ],
)
def test_a_customer(load, header, row):
    shop = load(f"{header}\n{row}\n").customers
    assert [*shop.lon, *shop.lat, *shop.demand_kg, *shop.service_h] == [116.35, 39.95, 500, 1.5]


def test_south_and_west_are_negative(load):
    shop = load(f"{HEADER}\nA,58.4 W,S34.6,1,1\n").customers
    assert [*shop.lon, *shop.lat] == [-58.4, -34.6]


def test_a_unit_in_a_cells_format_and_a_window_merged_over_both_ends(load, tmp_path):
    sheet = (book := openpyxl.Workbook()).active
    for row in (["id", "lon", "lat", "demand", "service", "from", "to"], ["A", 116.35, 39.95, 1.234, 2, "9:00-10:00"]):
        sheet.append(row)
    sheet.append(["B", 116.45, 39.93, 400, 0.25, "11:00", "12:00"])
    sheet["D2"].number_format, sheet["E2"].number_format = '0.0" t"', '0 "min"'
    sheet.merge_cells("F2:G2")
    book.save(tmp_path / "shops.xlsx")
    instance = load(customers=tmp_path / "shops.xlsx")
    assert (instance.customers.demand_kg[0], instance.customers.service_h[0]) == (1234, 2 / 60)
    assert windows(instance) == [(9, 10), (11, 12)]


@pytest.mark.parametrize(("header", "cell"), [("Rent per month (EUR)", "2500"), ("Rent", "CHF 120")])
def test_a_rent_with_its_currency(load, said, header, cell):
    depots = f"id,lon,lat,capacity_kg,{header}\nN,116.4,39.98,5000,{cell}\n"
    assert load(files={"depots.csv": depots}).depots.fixed_cost[0] == 120 and "permonth" not in said()


def test_a_fleet_with_zeros_and_totals(load):
    table = (
        "Type,Qty,Depot,kWh/100 km,kWh/100 km full,l/100 km,€/km\nvan,2,any,25,30,0,0.1\ntruck,unlimited,N,0,0,18,\n"
    )
    assert load(files={"vehicles.csv": table + "Total,2,,,,,\n"}, vehicle="paper").vehicles == {
        "van": {"count": 2, "cost_per_km": 0.1, "kwh_per_km": 0.25, "kwh_per_km_full": 0.3},
        "truck": {"depot": "N", "litres_per_km": 0.18},
    }


def test_a_chargers_two_costs(load):
    chargers = load(
        files={"chargers.csv": "id,lon,lat,kW,Cost per day,Cost per kWh\nP,116.4,39.9,50,30,0.6\n"}
    ).chargers
    assert [*chargers.fixed_cost, *chargers.price_per_kwh] == [30, 0.6]


@pytest.mark.parametrize(
    "table",
    [
        "Period,€/kWh\n00:00-06:00,0.1\n06:00-22:00,0.3\n22:00-24:00,0.1\n",
        "Period,From,To,Price\nNight,22:00,05:59,0.1\nDay,06:00,21:59,0.3\n",
    ],
)
def test_a_tariffs_periods_with_both_ends(load, table):
    tariff = load(files={"tariff.csv": table}).tariff
    assert (tariff.start_h.tolist(), tariff.price_per_kwh.tolist()) == ([0, 6, 22], [0.1, 0.3, 0.1])


@pytest.mark.parametrize(
    "days",
    [
        ("Mon", "monday", "Tue"),
        ("1", "01", "10"),
        ("02/03/2026", "2/3/2026", "3/2/2026"),
        ("20260302", "2026-03-02T14:33:10Z", "20260303"),
    ],
)
def test_one_day_in_two_spellings(load, days):
    orders = "customer,day,kg\n" + "".join(f"A,{day},5\n" for day in days)
    assert load(files={"orders.csv": orders}).orders.day == (days[0], days[0], days[2])


def test_a_plan_that_lists_the_depot_as_a_stop(load, tmp_path):
    load(files={"today.csv": "Truck,Depot,Pos,Customer\n1,N,0,N\n1,N,2,A\n1,N,1,B\n1,N,3,N\n"})
    assert tdglrp.read_plan(tmp_path / "today.csv", tdglrp.load(tmp_path)).routes == (tdglrp.Route("N", ("B", "A")),)


def test_a_folder_of_tables_is_named_as_unused(load, said, tmp_path):
    (tmp_path / "hourly").mkdir()
    load(customers(), {"hourly/08.csv": "from,to,minutes\n"})
    assert f"Not used: {tmp_path / 'hourly'}." in said()


def test_a_first_stop_that_was_moved_to_another_truck_leaves_that_trucks_start(said, tmp_path):
    rows = "2,N,1.5,A,06:00\n1,N,2,B,\n2,N,1,C,07:00\n3,N,1,D,08:00\n"
    (tmp_path / "plan.csv").write_text(f"Truck,Depot,Stop,Customer,Start\n{rows}")
    routes = tdglrp.read_plan(tmp_path / "plan.csv").routes
    assert [(route.customers, route.start_h) for route in routes] == [(("C", "A"), 7), (("B",), None), (("D",), 8)]
    assert "two starts" in said()


def test_check_counts_the_windows_that_order_lines_inherit(load, tmp_path, capsys):
    orders = "customer,day,kg,latest\nA,Mon,5,\nB,Mon,5,\nB,Tue,5,15:00\n"
    load(customers("earliest,latest", "08:00,10:00", ","), {"orders.csv": orders})
    assert check.main([f"instance={tmp_path}", f"output={tmp_path / 'check'}"]) == 0
    assert "Windows: in 2 of 3 rows, from 08:00 to 15:00." in capsys.readouterr().out


@pytest.mark.parametrize(("header", "rent"), [("Monthly rental", 120), ("Annual rent (EUR)", 10)])
def test_a_period_before_the_rent(load, header, rent):
    depots = f"id,lon,lat,capacity_kg,{header},Annual rent review\nN,116.4,39.98,5000,2500,2027\n"
    assert load(files={"depots.csv": depots}).depots.fixed_cost[0] == rent


def test_a_comma_after_a_pound_sign_marks_thousands(load):
    depots = 'id,lon,lat,capacity_kg,fixed_cost\nN,116,40,5000,"£1,400"\n'
    assert load(files={"depots.csv": depots}).depots.fixed_cost[0] == 1400


@pytest.mark.parametrize(
    ("name", "table", "facts"),
    [
        ("tariff", "start,end,price\n06:00,10:00,0.1\n16:00,06:00,0.3\n", "row 2, .*10:00.*16:00"),
        ("tariff", "start,end,price\n07:00,16:00,0.3\n16:00,23:00,0.4\n", "row 3, .*23:00.*07:00"),
        ("speeds", "Period,All roads\n06:00-09:00,20\n16:00-19:00,25\n", "row 2, .*09:00.*16:00"),
        ("speeds", "From,To,All roads\n06:00,09:00,20\n16:00,19:00,25\n", "row 2, .*09:00.*16:00"),
    ],
)
def test_hours_that_no_period_covers_do_not_take_anothers_price_or_speed(load, name, table, facts):
    with pytest.raises(InputError, match=rf"{name}\.csv, {facts}"):
        load(files={f"{name}.csv": table})


def test_speeds_with_both_ends_of_their_periods(load, said):
    speeds = load(files={"speeds.csv": "From,Until,All roads\n06:00,08:59,20\n09:00,19:00,45\n"}).speeds
    assert (speeds.start_h.tolist(), speeds.speed_kmh[:, 0].tolist()) == ([6, 9], [20, 45]) and "Not used" not in said()


def test_a_price_in_cents(load):
    assert load(files={"tariff.csv": "start,Price (¢/kWh)\n00:00,25\n"}).tariff.price_per_kwh.tolist() == [0.25]


def test_names_and_dates_in_an_instances_settings_stay_text(load, tmp_path):
    files = {"instance.yaml": "open: [NO]\nday: 2026-03-02\ncolumns: {order_no: No}\n"}
    files |= {"depots.csv": DEPOTS.replace("N,", "NO,"), "orders.csv": "customer,day,kg,No\nA,2026-03-02,5,X1\n"}
    assert load(files=files).orders.order_no == ("X1",)
    scenario = tdglrp.load(tmp_path).scenario
    assert (scenario.open, scenario.day) == (("NO",), "2026-03-02")


def test_a_shift_from_6_30_is_not_read_as_06_18(load):
    assert [tdglrp.load(size=1, shift={"start": at}).scenario.shift.start for at in ("6.5", 6.25)] == ["06:30", "06:15"]
    with pytest.raises(InputError, match=r"shift\.start=6\.30 .*HH:MM"):
        load(files={"instance.yaml": "shift: {start: 6.30}\n"})


@pytest.mark.parametrize("name", ["Instance.YAML", "instance.yaml.txt"])
def test_an_instances_settings_as_windows_names_their_file(load, said, name):
    assert load(files={name: "coordinates: gcj02"}).coordinates == "gcj02" and "Not used" not in said()


def test_no_setting_of_an_instance_is_lost_to_a_later_one(load):
    with pytest.raises(InputError, match=r"instance\.yaml: 'shift' .*line 1 .*line 3"):
        load(files={"instance.yaml": "shift: {start: '05:00'}\nmax_trips: 2\nshift: {end: '18:00'}\n"})


@pytest.mark.parametrize(
    "text", ["costs: {duty_per_h: 2, duty_per_h: 3}", "costs.duty_per_h: 2\ncosts:\n  duty_per_h: 3"]
)
def test_a_setting_stands_once_however_it_is_written(load, text):
    with pytest.raises(InputError, match=r"instance\.yaml: '(costs\.)?duty_per_h' is set in line 1"):
        load(files={"instance.yaml": text})


@pytest.mark.parametrize("end", ["End of period", "end_period", "to (excl.)"])
def test_the_end_of_a_period_is_no_road_class(load, end):
    rows = f"start,{end},motorway,trunk,primary,secondary,tertiary,residential\n0,24,80,70,60,50,40,30\n"
    assert load(files={"speeds.csv": rows}).speeds.speed_kmh[0].tolist() == [80, 70, 60, 50, 40, 30]
