"""A vehicles table as a fleet manager keeps it."""

import pytest

import tdglrp
from tdglrp import InputError
from tdglrp.inputs.export import export_instance
from tests.firm.conftest import FILES

LIST = """Registration,Type,Site code,Payload (kg),Fuel,MPG (UK),mi/kWh,Battery (kWh),Lease per month,Available
AB12 CDE,Luton,North,1000,Diesel,25,,,500,yes
AB12 CDF,Luton,North,1000,Diesel,25,,,500,yes
AB12 CDG,Luton,North,1000,Diesel,25,,,500,no
EV70 AAA,e-Van,North,900,Electric,,2.5,60,750,yes
EV70 AAB,e-Van,North,900,Electric,,2.5,60,750,yes
"""
ELECTRIC, FUEL = ("kwh_per_km,battery_kwh", "0.25,50"), ("litres_per_km", "0.1")


def table(*columns):
    headers, cells = zip(("id,payload_kg", "van,1000"), *columns, strict=True)
    return f"{','.join(headers)}\n{','.join(cells)}\n"


@pytest.mark.parametrize(
    ("columns", "expected"),
    [
        ([("MPG (UK)", "25")], {"litres_per_km": 0.1129924}),
        ([("Fuel economy (US mpg)", "25")], {"litres_per_km": 0.0940858}),
        ([("km/l", "8")], {"litres_per_km": 0.125}),
        ([("Fuel,Consumption per 100 km", "Diesel,12")], {"litres_per_km": 0.12}),
        ([("Fuel,Fuel use (l/100 km),kWh/km", "Petrol,9,0")], {"litres_per_km": 0.09, "kwh_per_km": None}),
        ([("mi/kWh,Battery", "2.5,50")], {"kwh_per_km": 0.2485485}),
        ([("Efficiency (km/kWh),Battery", "4,50")], {"kwh_per_km": 0.25, "efficiency": 0.9}),
        ([("Wh/mi,Battery", "400,50")], {"kwh_per_km": 0.2485485}),
        ([("Range (km),Battery", "200,50")], {"kwh_per_km": 0.25, "battery_kwh": 50}),
        ([("Range (miles),kWh/100 km", "100,25")], {"battery_kwh": 40.2336}),
        ([ELECTRIC, ("Range", "120 km")], {"battery_kwh": 30}),
        ([ELECTRIC, ("Range (km)", "300")], {"battery_kwh": 50}),
        ([ELECTRIC, ("Reserve (%)", "20")], {"reserve_kwh": 10}),
        ([FUEL, ("GVW (t)", "3.5")], {"curb_weight_kg": 2500}),
        ([FUEL, ("Max weight,Kerb weight", "3500,2700")], {"payload_kg": 800}),
        ([FUEL, ("Available", "2")], {"count": 2}),
        ([FUEL, ("Count,Available", "3,2")], {"count": 2}),
        ([FUEL, ("Count,Available", "3,yes")], {"count": 3}),
        ([FUEL, ("Available", "No")], {"count": 0}),
        ([FUEL, ("Status", "Off road")], {"count": 0}),
        ([FUEL, ("Pence per mile", "16.09344")], {"cost_per_km": 0.1}),
        ([FUEL, ("Count,Owned", "3,yes")], {"owned": 3}),
        ([FUEL, ("Lease per month", "1250")], {"standing_cost": 60, "fixed_cost": 0}),
        ([FUEL, ("Weekly rental,Cost per day", "250,80")], {"standing_cost": 52, "fixed_cost": 80}),
        ([FUEL, ("fixed_cost_per_year", "5000")], {"standing_cost": 20, "fixed_cost": 0}),
        ([FUEL, ("Lease (£/day),Insurance per year", "30,2500")], {"standing_cost": 40}),
        ([FUEL, ("Shift start,Shift end", "7:00,13:30")], {"shift_start": "07:00", "shift_end": "13:30"}),
        ([FUEL, ("Working hours", "22:00-06:00")], {"shift_start": "22:00", "shift_end": "30:00"}),
        ([FUEL, ("Available until", "12:00")], {"shift_start": None, "shift_end": "12:00"}),
    ],
    ids=str,
)
def test_a_limit_a_consumption_or_a_cost_is_obeyed(kinds, said, columns, expected):
    van = kinds(table(*columns))["van"]
    cells = vars(van.kind) | vars(van.vehicle)
    assert {name: cells[name] for name in expected} == {
        name: pytest.approx(value, rel=1e-6) if isinstance(value, int | float) else value
        for name, value in expected.items()
    }
    assert "Not used" not in said()


def test_max_weight_alone_is_the_payload(kinds):
    assert kinds("id,max weight,l/100km\nvan,800,10\n")["van"].max_load_kg == 800
    with pytest.raises(InputError, match="payload or the gross weight"):
        kinds("id,max weight,kerb weight,l/100km\nvan,3500,2400,10\n")


@pytest.mark.parametrize(
    ("columns", "named"),
    [
        ([("MPG", "25")], r"MPG \(UK\).*MPG \(US\)"),
        ([("Fuel", "Diesel")], "litres_per_km"),
        ([("Fuel,battery_kwh,kwh_per_km", "Diesel,50,0.2")], "litres_per_km"),
        ([FUEL, ("Fuel", "Electric")], "electric"),
        ([FUEL, ("Fuel", "12")], "unit"),
        ([("litres_per_km", "12")], "100 km"),
        ([("Range (km)", "200")], "battery_kwh"),
        ([ELECTRIC, ("Range", "200")], "unit"),
        ([FUEL, ("Range (km)", "200")], "range"),
        ([FUEL, ("Max distance", "200")], "rules="),
        ([FUEL, ("Lease", "1250")], "Lease per month"),
        ([FUEL, ("count,owned", "2,3")], "count"),
        ([FUEL, ("Available", "Mondays")], "Mondays"),
    ],
    ids=str,
)
def test_what_cannot_be_obeyed_is_refused(kinds, columns, named):
    with pytest.raises(InputError, match=rf"vehicles\.csv, row 2.*{named}"):
        kinds(table(*columns))


def test_a_setting_says_which_gallons(kinds):
    assert kinds(table(("MPG", "25")), columns={"mpg_uk": "MPG"}) == kinds(table(("MPG (UK)", "25")))


def test_equal_rows_of_a_list_make_one_kind(kinds):
    found = {name: (kind.kind.count, kind.kind.owned, kind.registrations) for name, kind in kinds(LIST).items()}
    assert found == {
        "like AB12 CDE": (2, 2, ("AB12 CDE", "AB12 CDF")),
        "AB12 CDG": (0, 0, ("AB12 CDG",)),
        "e-Van": (2, 2, ("EV70 AAA", "EV70 AAB")),
    }
    with pytest.raises(InputError, match="row 3, column id: 'AB12 CDE' is also"):
        kinds(LIST.replace("CDF", "CDE"))


@pytest.mark.parametrize(
    ("header", "first", "second", "counts"),
    [
        ("vehicle_id", "big", "small", [2]),
        ("Truck", "Truck 1", "Truck 2", [2]),
        ("Vehicle", "AB12 CDE", "B-XY 123", [2]),
        ("No,Type", "1,van", "2,van", [2]),
        ("id,Reg", "van,AB12", "van,AB13", [2]),
        ("Vehicle", "7.5t", "18t", [None, None]),
        ("id", "V1", "V2", [None, None]),
        ("No,Type,Count", "1,van,2", "2,truck,3", [2, 3]),
    ],
)
def test_a_row_is_one_truck_or_a_kind(kinds, header, first, second, counts):
    found = kinds(f"{header},payload_kg,l/100km\n{first},1000,10\n{second},1000,10\n")
    assert [kind.kind.count for kind in found.values()] == counts


def with_vehicles(header, first, second):
    rows = zip(FILES["customers.csv"].splitlines(), (header, first, second), strict=True)
    return "".join(f"{row},{cell}\n" for row, cell in rows)


def test_a_customer_names_a_type_or_one_truck(firm):
    instance = tdglrp.load(firm(vehicles=LIST, customers=with_vehicles("vehicles", "luton", "EV70 AAB"))).instance
    assert instance.customers.vehicles == (("like AB12 CDE", "AB12 CDG"), ("EV70 AAB",))
    assert instance.vehicles["EV70 AAB"]["count"] == instance.vehicles["EV70 AAA"]["count"] == 1


def test_a_kind_may_stand_once_for_each_depot(firm):
    vehicles = "type,depot,count,payload_kg,l/100km\nvan,North,1,1000,10\nvan,South,2,1000,10\nlorry,,1,5000,20\n"
    instance = tdglrp.load(
        firm(vehicles=vehicles, customers=with_vehicles("Excluded vehicles", "van", "lorry"))
    ).instance
    assert instance.customers.vehicles == (("lorry",), ("van-North", "van-South"))


@pytest.mark.parametrize("output", ["copy", "copy.xlsx"])
def test_a_list_survives_an_export(firm, tmp_path, output):
    vehicles = (
        LIST.replace("Available", "Available,Shift").replace("yes\n", "yes,05:30-13:00\n").replace("no\n", "no,\n")
    )
    instance = tdglrp.load(firm(vehicles=vehicles, customers=with_vehicles("vehicles", "Luton", ""))).instance
    export_instance(instance, tmp_path / output)
    again = tdglrp.load(tmp_path / output).instance
    assert (again.vehicles, again.digest) == (instance.vehicles, instance.digest)
