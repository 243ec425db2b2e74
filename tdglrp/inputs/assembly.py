"""Read all the tables of an instance but its arcs, which need the sites first."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from tdglrp.errors import InputError
from tdglrp.inputs.files import note
from tdglrp.inputs.fleet_list import vehicles_of, with_equal_trucks_joined
from tdglrp.inputs.headers import choose_header
from tdglrp.inputs.layouts import Layout, match_header
from tdglrp.inputs.locating import Tables
from tdglrp.inputs.orders import (
    DAY,
    DAYS,
    NOT_GIVEN,
    ORDERS,
    ORDERS_WITH_PLACES,
    customers_on,
    days_of,
    is_by_day,
    orders_of,
    settle_returns,
)
from tdglrp.inputs.reading import read_sheets
from tdglrp.inputs.sheets import Sheet
from tdglrp.inputs.sites import CHARGERS, CUSTOMERS, DEPOTS, check_sites, settle_access
from tdglrp.inputs.speeds import SpeedTable, speeds_of
from tdglrp.inputs.storing import stored
from tdglrp.inputs.table import Table
from tdglrp.inputs.tariff import TARIFF, tariff_of
from tdglrp.inputs.vehicles import VEHICLE_KINDS
from tdglrp.inputs.years import YEARS, years_of
from tdglrp.inputs.zones import zones_of
from tdglrp.model.instance import Chargers, Customers, Days, Depots, Instance, Orders
from tdglrp.settings.fields import clock_hours
from tdglrp.settings.limits import MAX_SITES
from tdglrp.settings.scenario import Scenario, Shift
from tdglrp.settings.source import ANYWHERE

WITHOUT_SERVICE = CUSTOMERS.changed(service_h=NOT_GIVEN)
WITHOUT_DEMAND = WITHOUT_SERVICE.changed(demand_kg={"required": False, "blank": 0.0})


def read_tables(tables: Tables, scenario: Scenario) -> tuple[Instance, SpeedTable, list[Table]]:
    """The instance on synthetic roads, its speeds, and its tables of sites."""
    faults, depot_sheets, shift = list[str](), tables.require(DEPOTS), scenario.shift
    sheets = {layout: tables.find_named(layout) for layout in (VEHICLE_KINDS, TARIFF, ORDERS, YEARS)}
    anywhere = tables.source.chargers == ANYWHERE
    sheets[CHARGERS] = [] if anywhere else tables.find_named(CHARGERS)
    depots = chargers = kinds = vehicles = tariff = years = None
    with _adding_to(faults):
        depots = check_sites(tables.read(depot_sheets, DEPOTS), shift)
    with _adding_to(faults):
        customers, lines = _customers_and_lines(tables, sheets[ORDERS], shift)
    with _adding_to(faults):
        chargers = check_sites(tables.read(sheets[CHARGERS], CHARGERS), shift) if sheets[CHARGERS] else None
    with _adding_to(faults):
        if sheets[VEHICLE_KINDS] and depots:
            kinds = tables.read(sheets[VEHICLE_KINDS], VEHICLE_KINDS, "rows of vehicles")
            vehicles = vehicles_of(kinds, tuple(depots["id"]))
    with _adding_to(faults):
        tariff = tariff_of(tables.read(sheets[TARIFF], TARIFF, "periods of a tariff")) if sheets[TARIFF] else None
    with _adding_to(faults):
        years = years_of(tables.read(sheets[YEARS], YEARS)) if sheets[YEARS] else None
    if faults or not depots:
        raise InputError("\n".join(dict.fromkeys(faults)))

    sites = [depots, customers, *([chargers] if chargers else [])]
    if sum(map(len, sites)) > MAX_SITES:
        counts = " and ".join(f"{len(table):,} {table.layout.name}" for table in (customers, depots, *sites[2:]))
        raise InputError(f"{customers.where}: {counts} are past the limit of {MAX_SITES:,} sites.")
    _fill_service(tables, customers)
    settle_access(customers, vehicles or {})
    zones = zones_of(tables, sites, vehicles or {})
    shops = stored(Customers, customers)
    orders = None if lines is None else orders_of(lines, shops, shift)
    if not (orders or shops).demand_kg.any():
        note(f"{(lines or customers).where}: every demand is 0. If they are formulas, recalculate and save them again.")
    days, speeds = _days(tables, orders), speeds_of(tables, scenario.needs_own_numbers)
    if anywhere:
        depots.leave_out("charge_kw", "chargers=anywhere replaces it")
    instance = Instance(
        tables.name,
        stored(Depots, depots),
        shops._replace(service_h=np.nan_to_num(shops.service_h)),  # where every order line has its own
        speeds.speeds,
        tables.settings.synthetic,
        tables.coordinates,
        vehicles=vehicles,
        chargers=stored(Chargers, chargers) if chargers else None,
        tariff=tariff,
        orders=orders,
        days=days,
        zones=zones,
        years=years,
        headers=dict(tables.settings.columns),
        encoding=tables.settings.encoding or "",
    )
    return with_equal_trucks_joined(instance, kinds) if kinds else instance, speeds, sites


@contextmanager
def _adding_to(faults: list[str]) -> Iterator[None]:
    """So that the faults of several tables are told at once."""
    try:
        yield
    except InputError as error:
        faults.append(str(error))


def _customers_and_lines(tables: Tables, orders: Sequence[Sheet], shift: Shift) -> tuple[Table, Table | None]:
    """Order lines with places serve as both tables, whichever of the two they are given as."""

    def read(sheets: Sequence[Sheet], layout: Layout, rows: str) -> Table:
        settle_returns(table := tables.read(sheets, layout, rows), tables.settings)
        return table

    layout = WITHOUT_DEMAND if orders else CUSTOMERS if tables.settings.service_min is None else WITHOUT_SERVICE
    sheets, are_lines = _find_customers(tables, orders, layout)
    if are_lines:
        lines = read(sheets, ORDERS_WITH_PLACES, "order lines and their customers")
        return customers_on(lines, tables.adapted(WITHOUT_DEMAND)), lines
    layout = replace(layout, max_dates=2) if clock_hours(shift.end) > 24 else layout
    customers = check_sites(read(sheets, layout, "customers"), shift)
    return customers, read(orders, ORDERS, "order lines") if orders else None


def _find_customers(tables: Tables, orders: Sequence[Sheet], layout: Layout) -> tuple[Sequence[Sheet], bool]:
    """The table that names their places, and whether it holds order lines."""
    if tables.holds(orders, ORDERS_WITH_PLACES):
        replaces_bundled = tables.bundled and tables.is_set(ORDERS) and not tables.is_set(CUSTOMERS)
        sheets = [] if replaces_bundled else tables.find(CUSTOMERS)
        return (sheets, False) if sheets and sheets[0].where != orders[0].where else (orders, True)
    sheets = tables.find(CUSTOMERS) or tables.find(layout)
    if orders:
        return sheets or tables.require(layout), False
    sheets = sheets or (not tables.path.is_dir() and tables.find(ORDERS_WITH_PLACES)) or tables.require(layout)
    lines, header = tables.adapted(ORDERS_WITH_PLACES), choose_header(sheets, tables.adapted(CUSTOMERS))
    has_days = DAY in match_header(tuple(header.cells), lines) and tables.holds(sheets, ORDERS_WITH_PLACES)
    return sheets, has_days and is_by_day(read_sheets(sheets, replace(lines, columns=lines.columns[:2])))


def _fill_service(tables: Tables, customers: Table) -> None:
    if (minutes := tables.settings.service_min) is not None:
        lacking = np.isnan(customers["service_h"])
        customers["service_h"][lacking] = minutes / 60
        if not lacking.any() and tables.source.service_min is not None:
            note("service_min is not used: every customer has a service time of its own.")


def _days(tables: Tables, orders: Orders | None) -> Days | None:
    if (sheets := tables.find_named(DAYS)) and orders:
        return days_of(tables.read(sheets, DAYS), orders)
    if sheets and tables.is_set(DAYS):
        raise InputError(f"{sheets[0].where} weighs the days of an orders table, and there is none.")
    if sheets:
        tables.leave(sheets[0].where, "there is no orders table")
    return None
