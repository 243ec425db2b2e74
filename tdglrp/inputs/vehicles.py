"""The table of the kinds of truck. Its columns are the settings of `Kind` and of `Vehicle`."""

import math
from typing import Any

from tdglrp.errors import InputError, suggestion
from tdglrp.inputs.columns import (
    KILOGRAMS,
    KILOWATTS,
    MONEY,
    MONEY_PER_DAY,
    RATES,
    Column,
    Layout,
    key,
    money_per,
    optional,
    units,
)
from tdglrp.inputs.files import note, quoted
from tdglrp.inputs.sites import ALL_KINDS, RENT, check_unique
from tdglrp.inputs.table import Table
from tdglrp.settings.fields import build, settings_of
from tdglrp.settings.vehicle import VEHICLES, Kind, Vehicle

MAX_KINDS = 1_000
MOST_PER_KM = {"kwh_per_km": 5, "litres_per_km": 2}  # no truck takes more


def _per_km(names: str) -> dict[str, tuple[float, float]]:
    spelt = " ".join(f"{name}{per}#" for name in names.split() for per in ("", "per"))
    return units(spelt.replace("#", "km")) | units(spelt.replace("#", "100km"), over=100)


SHARE = units("percent pct", over=100)
KWH_PER_KM, LITRES_PER_KM = _per_km("kwh") | units("wh/km", over=1000), _per_km("l litres liters")
WHEN_EMPTY = (
    "consumption, energy, energy use, energy consumption, fuel, fuel use, fuel consumption, "
    "diesel, empty, consumption empty, 电耗, 油耗, "
)
WHEN_FULL = "consumption full, consumption loaded, energy full, fuel full, full, loaded"
SPELLINGS: dict[str, dict[str, Any]] = {
    "count": {
        "synonyms": "number, quantity, qty, available, number of vehicles, num available, units, anzahl, 数量",
        "parse": lambda cell: math.inf if key(cell) in (*ALL_KINDS, "unlimited", "nolimit", "inf") else None,
        "most": math.inf,
    },
    "depot": {"synonyms": "depot id, home depot, base, 仓库"},
    "pallets": {"synonyms": "pallet capacity, capacity pallets, max pallets, pallet spaces, paletten, 托盘数"},
    "fixed_cost": {
        "synonyms": f"fixed costs, daily cost, {RENT}, 固定成本",
        "units": MONEY_PER_DAY,
        "with_unit": RATES,
    },
    "cost_per_km": {
        "synonyms": "km cost, distance cost, variable cost, running cost, cost km",
        "units": MONEY | dict.fromkeys(money_per("km"), (1, 1)) | dict.fromkeys(money_per("mile mi"), (1, 1.609344)),
        "with_unit": RATES,
    },
    "kwh_per_km": {"synonyms": "kwh_per_km_empty", "units": KWH_PER_KM, "with_unit": WHEN_EMPTY},
    "kwh_per_km_full": {"synonyms": "kwh/km full", "units": KWH_PER_KM, "with_unit": WHEN_FULL},
    "litres_per_km": {"synonyms": "litres_per_km_empty", "units": LITRES_PER_KM, "with_unit": WHEN_EMPTY},
    "litres_per_km_full": {"synonyms": "liters_per_km_full, l/km full", "units": LITRES_PER_KM, "with_unit": WHEN_FULL},
    "payload_kg": {
        "synonyms": "payload, capacity, max load, max payload, load capacity, weight capacity, nutzlast, 载重, 载重量",
        "units": KILOGRAMS,
    },
    "curb_weight_kg": {
        "synonyms": "curb weight, kerb weight, empty weight, tare, tare weight, 自重",
        "units": KILOGRAMS,
    },
    "height_m": {
        "synonyms": "height, 车高",
        "units": units("m metres meters") | units("cm", over=100) | units("mm", over=1000) | units("ft", 0.3048),
    },
    "battery_kwh": {
        "synonyms": "battery, battery capacity, battery size, usable battery, 电池容量",
        "units": units("kwh"),
    },
    "reserve_kwh": {"synonyms": "reserve, battery reserve", "units": units("kwh")},
    "charge_kw": {
        "synonyms": "charge, charging, charge power, charging power, max charge power, 充电功率",
        "units": KILOWATTS,
    },
    "max_load_share": {"units": SHARE},
    "charge_limit": {"units": SHARE},
    "efficiency": {"units": SHARE},
}
GROUP_OF: dict[str, Any] = {name: group for group in (Kind, Vehicle) for name in settings_of(group)}


def _column(name: str) -> Column:
    rules = dict(SPELLINGS.get(name, {}))
    rules["synonyms"] = f"vehicle.{name}, {rules.get('synonyms', '')}"
    return optional(name, "text" if name in ("depot", "preset") else "number", **rules)


VEHICLE_KINDS = Layout(
    "vehicles",
    (
        Column(
            "id",
            "text",
            "vehicle id, vehicle type, type id, type, kind, vehicle, truck type, truck, name, model, 车型, 编号",
        ),
        *map(_column, GROUP_OF),
    ),
    "vehicle, vehicle types, fleet, trucks, 车辆, 车型",
    MAX_KINDS,
)


def vehicles_of(table: Table, depots: tuple[str, ...]) -> dict[str, dict[str, Any]]:
    """By kind, the cells of its row that are filled."""
    check_unique(table, "id")
    kinds = {name: _row(table, index, depots) for index, name in enumerate(table["id"])}
    table.check()
    return kinds


def _not_applicable(table: Table, index: int, depots: tuple[str, ...]) -> set[str]:
    """Cells that stand for an empty one: a 0 for the energy that a truck does not use, and "any" for its depot."""
    unused: tuple[str, ...] = ()
    if table["litres_per_km"][index] > 0:
        unused = ("kwh_per_km", "kwh_per_km_full", "battery_kwh", "charge_kw")
    elif table["kwh_per_km"][index] > 0:
        unused = ("litres_per_km", "litres_per_km_full")
    blank, depot = {name for name in unused if table[name][index] == 0}, table["depot"][index]
    return blank | {"depot"} if depot.lower() in ALL_KINDS and depot not in depots else blank


def _row(table: Table, index: int, depots: tuple[str, ...]) -> dict[str, Any]:
    cells, blank = {}, _not_applicable(table, index, depots)
    for name, group in GROUP_OF.items():
        value = "" if name in blank else table[name][index]
        if name == "preset":
            value = next((preset for preset in VEHICLES if key(preset) == key(value)), value)
        if value != "" and not (isinstance(value, float) and not math.isfinite(value)):
            try:
                cells[name] = getattr(build(group, {name: value}), name)
            except InputError as error:
                table.complain(index, name, str(error).removesuffix("."))
    if ";" in table["id"][index]:
        table.complain(index, "id", "an id may not hold ';', which parts the kinds that may serve a customer")
    if "depot" in cells and cells["depot"] not in depots:
        hint = suggestion(cells["depot"], depots)
        table.complain(index, "depot", f"{quoted(cells['depot'])} is no depot{hint and f' ({hint.strip()})'}")
    if "kwh_per_km" in cells and "litres_per_km" in cells:
        table.complain(index, "litres_per_km", "a truck has kwh_per_km or litres_per_km: leave the other empty")
    for empty in ("kwh_per_km", "litres_per_km"):
        if f"{empty}_full" in cells and empty not in cells:
            table.complain(index, empty, f"the cell is empty, and {empty}_full needs it")
        if cells.get(empty, 0) > MOST_PER_KM[empty]:
            note(f"{table.where}: {empty} of {quoted(table['id'][index])} is {cells[empty]:g}. Is that for 100 km?")
    if "litres_per_km" in cells and (electric := [name for name in ("battery_kwh", "charge_kw") if name in cells]):
        note(f"{table.where}: {quoted(table['id'][index])} burns fuel, so its {' and '.join(electric)} is not used.")
    return cells
