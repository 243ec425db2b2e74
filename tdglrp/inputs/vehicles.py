"""The table of trucks. Its columns are the settings of `Kind` and of `Vehicle`, and others from which those follow."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from tdglrp.errors import InputError
from tdglrp.inputs.cells import NO, YES
from tdglrp.inputs.files import note, perhaps, quoted
from tdglrp.inputs.layouts import Layout
from tdglrp.inputs.sites import ALL_KINDS
from tdglrp.inputs.table import Table
from tdglrp.inputs.units import MONEY, key
from tdglrp.model.columns import Column, optional
from tdglrp.model.rules.curves import CURVE
from tdglrp.settings.fields import build, settings_of
from tdglrp.settings.vehicle import VEHICLES, Kind, Vehicle

Cells = dict[str, Any]  # by column, those of a row that are filled

MAX_ROWS = 1_000
MOST_PER_KM = {"kwh_per_km": 5, "litres_per_km": 2}  # no truck takes more
IN_SERVICE = ("available", "active", "in service", "in use", "on road", "ok")
OUT_OF_SERVICE = ("unavailable", "inactive", "out of service", "off road", "vor", "sorn", "sold", "retired")
FUELS = {
    "litres_per_km": "diesel derv petrol gasoline gas hvo biodiesel hybrid ice lpg benzin gazole essence 柴油 汽油",
    "kwh_per_km": "electric electricity ev bev battery batteryelectric elektro elektrisch electrique 电 电动 纯电动",
}


def _trucks(cell: str) -> float | None:
    """Of a word: yes is as many as there are."""
    if cell.lower() in (*NO, *OUT_OF_SERVICE):
        return 0
    is_word = cell.lower() in (*ALL_KINDS, *YES, *IN_SERVICE, "unlimited", "no limit", "inf") and not cell[0].isdigit()
    return math.inf if is_word else None


def _fuel(cell: str) -> str:
    for rate, names in FUELS.items():
        if key(cell) in names.split():
            return rate
    advice = "A consumption needs its unit in the header"
    raise ValueError(f"{quoted(cell)} is neither diesel, petrol nor electric. {advice}")


WHEN_EMPTY = (
    "consumption, energy, energy use, energy consumption, fuel, fuel use, fuel consumption, efficiency, economy, "
    "fuel economy, fuel efficiency, diesel, average, empty, consumption empty, verbrauch, 电耗, 油耗, "
)
WHEN_FULL = "consumption full, consumption loaded, energy full, fuel full, full, loaded"
TRUCK_IDS = (
    "registration, reg, reg no, registration number, registration no, plate, number plate, licence plate, "
    "license plate, vrm, vin, kennzeichen, 车牌, 车牌号, vehicle id, truck id, van id, vehicle no, vehicle number, "
    "truck no, truck number, fleet no, fleet number, unit no, unit number"
)
TYPES = "vehicle type, type id, type, kind, truck type, model, 车型"
COUNT: dict[str, Any] = {"parse": _trucks, "most": math.inf}
HIRE = "hire, hire cost, rent, rental, rental cost, miete"
LEASE = "standing costs, lease, leasing, lease cost, leasing cost, lease rate, leasingrate"
KM_COST = "km cost, distance cost, variable cost, running cost, cost km"
PAYLOAD = "payload, capacity, max load, max payload, load capacity, weight capacity, nutzlast, 载重, 载重量"
CURB_WEIGHT = "curb weight, kerb weight, empty weight, unladen weight, tare, tare weight, leergewicht, 自重"
BATTERY = "battery, battery capacity, battery size, usable battery, 电池容量"
RANGE = "range, max range, electric range, real range, real world range, wltp range, reichweite, 续航, 续航里程"
# The settings that go by other names too. Their limits are those of the settings.
USUAL_COLUMNS = (
    optional(
        "count", "number", "number, quantity, qty, number of vehicles, num available, units, anzahl, 数量", **COUNT
    ),
    optional("depot", "text", "depot id, home depot, base, site code, 仓库"),
    optional("preset", "text"),
    optional("pallets", "pallets", "pallet capacity, capacity pallets, max pallets, pallet spaces, paletten, 托盘数"),
    optional("fixed_cost", "money per day", f"fixed costs, daily cost, day rate, {HIRE}, 固定成本", with_unit="cost"),
    optional("standing_cost", "rent", LEASE, with_unit=f"fixed cost, fixed costs, {HIRE}, 租金, cost"),
    optional("owned", "number", "number owned, held, in fleet", **COUNT),
    optional("price", "money", "purchase price, purchase cost, list price, kaufpreis, 购置价"),
    optional("grant", "money", "subsidy, purchase grant, 补贴"),
    optional("residual", "money", "residual value, salvage value, resale value, restwert, 残值"),
    optional("life_years", "years", "life, service life, useful life, lifetime"),
    optional("age_years", "years", "age, vehicle age, 车龄"),
    optional("cost_per_km", "money per km", KM_COST, with_unit="cost,"),
    optional("kwh_per_km", "kwh per km", "kwh_per_km_empty", with_unit=WHEN_EMPTY),
    optional("kwh_per_km_full", "kwh per km", "kwh/km full", with_unit=WHEN_FULL),
    optional("litres_per_km", "litres per km", "litres_per_km_empty", with_unit=WHEN_EMPTY),
    optional("litres_per_km_full", "litres per km", "liters_per_km_full, l/km full", with_unit=WHEN_FULL),
    optional("payload_kg", "weight", PAYLOAD, guesses="max weight, maximum weight, weight limit, load limit"),
    optional("curb_weight_kg", "weight", CURB_WEIGHT),
    optional("height_m", "height", "height, 车高"),
    optional("battery_kwh", "energy", BATTERY, most_without_unit=2000),
    optional("reserve_kwh", "energy", "reserve, battery reserve"),
    optional("reserve_share", "share", with_unit="reserve, battery reserve", rare=True),
    optional("charge_kw", "power", "charge, charging, charge power, charging power, max charge power, 充电功率"),
    CURVE,
)
GROUP_OF: dict[str, Any] = {name: group for group in (Kind, Vehicle) for name in settings_of(group)}
SURCHARGES = ("insurance", "road_tax", "maintenance")  # by the week, month or year, they add to `standing_cost`
# Headers that cannot be obeyed, and may not be passed over.
REFUSED = {
    "mpg": "say which gallons: call the column 'MPG (UK)' or 'MPG (US)', or set columns.mpg_uk= or columns.mpg_us=",
    "max_km": "a day's distance has no built-in limit. Name a rule of your own in rules=, or set columns.max_km=null",
    "max_hours": "a limit on hours holds for all trucks: set shift.max_duty_h= and columns.max_hours=null",
}
OTHER_COLUMNS = (
    optional("type", "text", TYPES),
    optional("registration", "text", f"{TRUCK_IDS}, no, nr"),
    optional("registrations", "text"),  # of a whole kind, with semicolons between, as an export writes them
    optional("available", "number", "availability, number available, in service, active, status", **COUNT),
    optional("fuel", "text", "fuel type, powertrain, propulsion, energy type, kraftstoff, antrieb, 燃料", parse=_fuel),
    optional("per_100_km", "number", "consumption per 100 km, consumption 100 km"),
    optional("km_per_kwh", "km per kwh", with_unit=WHEN_EMPTY),
    optional("km_per_litre", "km per litre", "kmpl", with_unit=WHEN_EMPTY),
    optional("range_km", "range", RANGE, most_without_unit=0),
    optional("gross_weight_kg", "weight", "gross weight, gvw, gvwr, mam, gross vehicle weight, max weight"),
    *(optional(name, "money per period", with_unit=f"{name} cost") for name in SURCHARGES),
    optional("mpg", "number", "miles per gallon, fuel economy mpg, consumption mpg, fuel mpg, average mpg"),
    optional("max_km", "number", "max distance, max daily km, max km per day, max miles, max distance km"),
    optional("max_hours", "number", "max duration, max duty, max working hours, max travel time, max duty h"),
)


def _column(name: str) -> Column:
    plain = optional(name, "share" if name.endswith(("_share", "_limit", "efficiency")) else "number", rare=True)
    column = next((column for column in USUAL_COLUMNS if column.name == name), plain)
    return replace(column, synonyms=f"vehicle.{name}, {column.synonyms}")


VEHICLE_KINDS = Layout(
    "vehicles",
    (
        Column("id", "text", f"{TRUCK_IDS}, {TYPES}, vehicle, truck, van, name, no, nr, 编号"),
        *(_column(name) for name in GROUP_OF if not name.startswith("shift_")),
        *(replace(column, rare=True) for column in OTHER_COLUMNS),
        optional("shift_start", "opening"),
        optional("shift_end", "closing"),
    ),
    "vehicle, vehicle types, vehicle list, fleet, fleet list, trucks, 车辆, 车型",
    MAX_ROWS,
)


def cells_of(table: Table, index: int, depots: Sequence[str]) -> Cells:
    """A row as settings of `Kind`, of `Vehicle` and of the user's rules. Its faults go to the table."""
    row, of_rules = {name: table[name][index] for name in table.given}, table.layout.of_own_rules
    row = {name: cell for name, cell in row.items() if cell != "" and cell == cell}  # NaN is a blank too
    fuel = row.get("fuel") or next((rate for rate in reversed(MOST_PER_KM) if row.get(rate)), None)
    for unused in [name for name in row if row[name] == 0 and _is_of_energy(name, fuel)]:
        del row[unused]  # a 0 for the energy that a truck does not use
    for step in (_count, _standing_cost, _consumption_and_range, _weights, _shift):
        if fault := step(row, table):
            table.complain(index, *fault)
    for name in row.keys() & REFUSED.keys() - {*of_rules, *(column for _, column in table.faults)}:
        table.complain(index, name, REFUSED[name])
    if (depot := row.get("depot")) and depot not in depots and row.pop("depot").lower() not in ALL_KINDS:
        table.complain(index, "depot", f"{quoted(depot)} is no depot{perhaps(depot, depots)}")
    if "preset" in row:
        row["preset"] = next((preset for preset in VEHICLES if key(preset) == key(row["preset"])), row["preset"])
    cells = {}
    for name in [name for name in GROUP_OF if row.get(name, math.inf) not in (math.inf, -math.inf)]:
        try:
            cells[name] = getattr(build(GROUP_OF[name], {name: row[name]}), name)
        except InputError as error:
            table.complain(index, name, str(error).removesuffix("."))
    if "litres_per_km" in cells and (electric := [name for name in ("battery_kwh", "charge_kw") if name in cells]):
        note(f"{table.where}: {quoted(table['id'][index])} burns fuel, so its {' and '.join(electric)} is not used.")
    return cells | {name: float(row[name]) for name in of_rules if name in row}


def _is_of_energy(name: str, fuel: str | None) -> bool:
    """Whether a 0 in this column stands for a blank."""
    others = {"litres_per_km": ("kwh_per_km", "battery_kwh", "charge_kw"), "kwh_per_km": ("litres_per_km",)}
    return name in ("km_per_kwh", "km_per_litre", "mpg", "range_km") or name.startswith(others.get(fuel or "", ()))


# Each step changes a row in place, and returns the column and the cause of a fault, if there is one.
Fault = tuple[str, str] | None


def _count(row: Cells, table: Table) -> Fault:
    held = row.get("count", math.inf)
    row["count"] = min(held, row.get("available", math.inf))
    if row.get("owned") == math.inf:
        row["owned"] = held if held < math.inf else 1
    return ("owned", f"it is more than the count of {held:g}") if row.get("owned", 0) > held else None


def _standing_cost(row: Cells, table: Table) -> Fault:
    header, unit = table.headers.get("standing_cost", ("", ""))
    has_period = unit not in MONEY or "standing_cost" in table.rents or key(header).startswith("standingcost")
    if row.get("standing_cost") and not has_period:
        return "standing_cost", f"say for how long it is paid, as in {quoted(f'{header} per month')}"
    if parts := [row[name] for name in ("standing_cost", *SURCHARGES) if name in row]:
        row["standing_cost"] = sum(parts)
    return None


def _consumption_and_range(row: Cells, table: Table) -> Fault:
    if "per_100_km" in row and "fuel" in row:
        row.setdefault(row["fuel"], row["per_100_km"] / 100)
    for rate, inverse in (("kwh_per_km", "km_per_kwh"), ("litres_per_km", "km_per_litre")):
        if inverse in row:
            row.setdefault(rate, 1 / row[inverse])
        if f"{rate}_full" in row and rate not in row:
            return rate, f"the cell is empty, and {rate}_full needs it"
        if row.get(rate, 0) > MOST_PER_KM[rate]:
            return rate, f"{row[rate]:g} is more than a truck takes for a km. If it is for 100 km, say so in the header"
    if "litres_per_km" in row and ("kwh_per_km" in row or row.get("fuel") == "kwh_per_km"):
        return "litres_per_km", "the row is also electric: leave one of the two empty"
    if row.get("fuel") == "litres_per_km" and not row.keys() & {"litres_per_km", "mpg"}:
        return "litres_per_km", "it burns fuel, and so needs litres_per_km, 'l/100 km', 'km/l' or 'MPG (UK)'"
    if (range_km := row.get("range_km")) is None:
        return None
    if "litres_per_km" in row:
        return "range_km", "a truck that burns fuel has no limit of range here: leave the cell empty"
    if row.get("kwh_per_km"):  # the range is a limit, so a larger battery counts only as far as it
        row["battery_kwh"] = min(row.get("battery_kwh", math.inf), range_km * row["kwh_per_km"])
    elif "battery_kwh" in row:
        row["kwh_per_km"] = row["battery_kwh"] / range_km
    else:
        return "range_km", "a range needs battery_kwh or kwh_per_km beside it"
    return None


def _weights(row: Cells, table: Table) -> Fault:
    header = table.header("payload_kg")
    if "curb_weight_kg" in row and key(header).startswith(("maxweight", "maximumweight", "weightlimit")):
        return "payload_kg", f"{quoted(header)} could be the payload or the gross weight: call it one of these"
    if (gross_kg := row.get("gross_weight_kg")) is None:
        return None
    if "curb_weight_kg" in row:
        row["payload_kg"] = min(row.get("payload_kg", math.inf), gross_kg - row["curb_weight_kg"])
    elif "payload_kg" in row:
        row["curb_weight_kg"] = gross_kg - row["payload_kg"]
    else:
        return "gross_weight_kg", "a gross weight needs payload_kg or curb_weight_kg beside it"
    return None


def _shift(row: Cells, table: Table) -> Fault:
    if row.get("shift_end", math.inf) <= row.get("shift_start", -math.inf):  # from 22:00 to 06:00
        row["shift_end"] += 24
    return None
