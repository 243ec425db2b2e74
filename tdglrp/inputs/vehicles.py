"""The table of trucks. Its columns are the settings of `Kind` and of `Vehicle`, and others from which those follow."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from tdglrp.errors import InputError, suggestion
from tdglrp.inputs.cells import NO, YES
from tdglrp.inputs.columns import (
    KILOGRAMS,
    KILOWATTS,
    MONEY,
    MONEY_PER_DAY,
    PAYMENTS_A_YEAR,
    RATES,
    Column,
    Layout,
    key,
    money_per,
    optional,
    units,
)
from tdglrp.inputs.files import note, quoted
from tdglrp.inputs.sites import ALL_KINDS, CURVE
from tdglrp.inputs.table import Table
from tdglrp.inputs.windows import window_columns
from tdglrp.settings.fields import build, settings_of
from tdglrp.settings.vehicle import VEHICLES, Kind, Vehicle

Cells = dict[str, Any]  # by column, those of a row that are filled

MAX_ROWS = 1_000
MOST_PER_KM = {"kwh_per_km": 5, "litres_per_km": 2}  # no truck takes more
MILE_KM, UK_GALLON_L, US_GALLON_L = 1.609344, 4.54609, 3.785411784
IN_SERVICE = ("available", "active", "in service", "in use", "on road", "ok")
OUT_OF_SERVICE = ("unavailable", "inactive", "out of service", "off road", "vor", "sorn", "sold", "retired")
FUELS = {
    "litres_per_km": "diesel derv petrol gasoline gas hvo biodiesel hybrid ice lpg benzin gazole essence 柴油 汽油",
    "kwh_per_km": "electric electricity ev bev battery batteryelectric elektro elektrisch electrique 电 电动 纯电动",
}


def _per(amounts: str, lengths: str, times: float = 1, over: float = 1) -> dict[str, tuple[float, float]]:
    spelt = [
        f"{amount}{per}{length}" for amount in amounts.split() for per in ("", "per") for length in lengths.split()
    ]
    return units(" ".join(spelt), times, over)


def _consumption(amounts: str, over: float = 1) -> dict[str, tuple[float, float]]:
    lengths = {"km": 1, "100km": 100, "mi mile": MILE_KM, "100mi 100miles": 100 * MILE_KM}
    return {unit: by for names, km in lengths.items() for unit, by in _per(amounts, names, over=over * km).items()}


def _money_per(lengths: str, km: float) -> dict[str, tuple[float, float]]:
    return dict.fromkeys(money_per(lengths), (1, km)) | _per("p pence ct cent cents", lengths, over=100 * km)


def _gallons(whose: str, litres: float) -> dict[str, tuple[float, float]]:
    forms = ("mpg#", "#mpg", "milesper#gallon", "milespergallon#", "mi#gal", "migal#")
    return units(" ".join(form.replace("#", name) for form in forms for name in whose.split()), over=litres / MILE_KM)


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
    raise ValueError(
        f"{quoted(cell)} is neither diesel, petrol nor electric. A consumption needs its unit in the header"
    )


SHARE, LITRES = {"units": units("percent pct", over=100)}, "l litre litres liter liters"
KWH_PER_KM, LITRES_PER_KM = _consumption("kwh") | _consumption("wh", 1000), _consumption(LITRES)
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
SPELLINGS: dict[str, dict[str, Any]] = {
    "count": {"synonyms": "number, quantity, qty, number of vehicles, num available, units, anzahl, 数量", **COUNT},
    "depot": {"synonyms": "depot id, home depot, base, site code, 仓库"},
    "pallets": {"synonyms": "pallet capacity, capacity pallets, max pallets, pallet spaces, paletten, 托盘数"},
    "fixed_cost": {
        "synonyms": "fixed costs, daily cost, day rate, hire, hire cost, rent, rental, rental cost, miete, 固定成本",
        "units": {unit: by for unit, by in MONEY_PER_DAY.items() if unit not in PAYMENTS_A_YEAR},
        "with_unit": RATES,
    },
    "standing_cost": {
        "synonyms": "standing costs, lease, leasing, lease cost, leasing cost, lease rate, leasingrate",
        "units": MONEY_PER_DAY,
        "with_unit": f"fixed cost, fixed costs, hire, hire cost, rent, rental, rental cost, miete, 租金, {RATES}",
    },
    "owned": {"synonyms": "number owned, held, in fleet", **COUNT},
    "price": {"synonyms": "purchase price, purchase cost, list price, kaufpreis, 购置价", "units": MONEY},
    "grant": {"synonyms": "subsidy, purchase grant, 补贴", "units": MONEY},
    "residual": {"synonyms": "residual value, salvage value, resale value, restwert, 残值", "units": MONEY},
    "life_years": {"synonyms": "life, service life, useful life, lifetime", "units": units("years yrs")},
    "age_years": {"synonyms": "age, vehicle age, 车龄", "units": units("years yrs")},
    "cost_per_km": {
        "synonyms": "km cost, distance cost, variable cost, running cost, cost km",
        "units": MONEY | _money_per("km", 1) | _money_per("mile mi", MILE_KM),
        "with_unit": f"{RATES},",
    },
    "kwh_per_km": {"synonyms": "kwh_per_km_empty", "units": KWH_PER_KM, "with_unit": WHEN_EMPTY},
    "kwh_per_km_full": {"synonyms": "kwh/km full", "units": KWH_PER_KM, "with_unit": WHEN_FULL},
    "litres_per_km": {"synonyms": "litres_per_km_empty", "units": LITRES_PER_KM, "with_unit": WHEN_EMPTY},
    "litres_per_km_full": {"synonyms": "liters_per_km_full, l/km full", "units": LITRES_PER_KM, "with_unit": WHEN_FULL},
    "payload_kg": {
        "synonyms": "payload, capacity, max load, max payload, load capacity, weight capacity, nutzlast, 载重, 载重量",
        "guesses": "max weight, maximum weight, weight limit, load limit",
        "units": KILOGRAMS,
    },
    "curb_weight_kg": {
        "synonyms": "curb weight, kerb weight, empty weight, unladen weight, tare, tare weight, leergewicht, 自重",
        "units": KILOGRAMS,
    },
    "height_m": {
        "synonyms": "height, 车高",
        "units": units("m metres meters") | units("cm", over=100) | units("mm", over=1000) | units("ft", 0.3048),
    },
    "battery_kwh": {
        "synonyms": "battery, battery capacity, battery size, usable battery, 电池容量",
        "units": units("kwh") | units("wh", over=1000),
        "most_without_unit": 2000,
    },
    "reserve_kwh": {"synonyms": "reserve, battery reserve", "units": units("kwh")},
    "reserve_share": {"with_unit": "reserve, battery reserve", "rare": True, **SHARE},
    "charge_curve": {"synonyms": CURVE, "rare": True},
    "charge_kw": {
        "synonyms": "charge, charging, charge power, charging power, max charge power, 充电功率",
        "units": KILOWATTS,
    },
}
GROUP_OF: dict[str, Any] = {name: group for group in (Kind, Vehicle) for name in settings_of(group)}
SHIFT = window_columns("shift_start", "shift_end")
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
    optional("km_per_kwh", "number", "", _per("km", "kwh") | _per("mi miles", "kwh", MILE_KM), with_unit=WHEN_EMPTY),
    optional(
        "km_per_litre",
        "number",
        "kmpl",
        _per("km", LITRES) | _gallons("uk imp imperial gb", UK_GALLON_L) | _gallons("us usa", US_GALLON_L),
        with_unit=WHEN_EMPTY,
    ),
    optional(
        "range_km",
        "number",
        "range, max range, electric range, real range, real world range, wltp range, reichweite, 续航, 续航里程",
        units("km 公里") | units("mi miles", MILE_KM),
        most_without_unit=0,
    ),
    optional("gross_weight_kg", "number", "gross weight, gvw, gvwr, mam, gross vehicle weight, max weight", KILOGRAMS),
    *(
        optional(name, "number", "", dict.fromkeys(PAYMENTS_A_YEAR, (1, 1)), with_unit=f"{name} cost")
        for name in SURCHARGES
    ),
    optional("mpg", "number", "miles per gallon, fuel economy mpg, consumption mpg, fuel mpg, average mpg"),
    optional("max_km", "number", "max distance, max daily km, max km per day, max miles, max distance km"),
    optional("max_hours", "number", "max duration, max duty, max working hours, max travel time, max duty h"),
)


def _column(name: str) -> Column:
    is_share = name.endswith(("_share", "_limit", "efficiency"))
    rules: dict[str, Any] = {"rare": name not in (*SPELLINGS, "preset")} | SPELLINGS.get(
        name, SHARE if is_share else {}
    )
    rules["synonyms"] = f"vehicle.{name}, {rules.get('synonyms', '')}"
    return optional(name, "text" if name in ("depot", "preset", "charge_curve") else "number", **rules)


VEHICLE_KINDS = Layout(
    "vehicles",
    (
        Column("id", "text", f"{TRUCK_IDS}, {TYPES}, vehicle, truck, van, name, no, nr, 编号"),
        *(_column(name) for name in GROUP_OF if not name.startswith("shift_")),
        *(replace(column, rare=True) for column in OTHER_COLUMNS),
        *SHIFT,
    ),
    "vehicle, vehicle types, vehicle list, fleet, fleet list, trucks, 车辆, 车型",
    MAX_ROWS,
)


def with_columns_of_rules(names: Sequence[str]) -> Layout:
    """A setting of a user's rule comes before any column of ours with such a header."""
    own = tuple(optional(name, "number", least=-math.inf) for name in names)
    others = tuple(column for column in VEHICLE_KINDS.columns if column.name not in names)
    return replace(VEHICLE_KINDS, columns=(*own, *others)) if names else VEHICLE_KINDS


def cells_of(table: Table, index: int, depots: Sequence[str], of_rules: Sequence[str]) -> Cells:
    """A row as settings of `Kind`, of `Vehicle` and of the user's rules. Its faults go to the table."""
    row = {name: table[name][index] for name in table.given}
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
        hint = suggestion(depot, depots)
        table.complain(index, "depot", f"{quoted(depot)} is no depot{hint and f' ({hint.strip()})'}")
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
    header = table.headers.get("payload_kg", ("",))[0]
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
