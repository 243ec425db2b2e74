"""Read all the tables of an instance but its arcs, which need the sites first."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import TypeVar

import numpy as np

from tdglrp.errors import InputError
from tdglrp.inputs.columns import Layout, match_header
from tdglrp.inputs.files import note
from tdglrp.inputs.fleet_list import spell_out_types, vehicles_of, with_equal_trucks_joined
from tdglrp.inputs.headers import choose_header, holds
from tdglrp.inputs.locating import SPEED_PROFILES, Tables
from tdglrp.inputs.orders import DAY, DAYS, ORDERS, ORDERS_WITH_PLACES, customers_on, days_of, is_by_day, orders_of
from tdglrp.inputs.sheets import Sheet
from tdglrp.inputs.sites import CHARGERS, CUSTOMERS, DEPOTS, chargers_of, check_sites, customers_of, depots_of
from tdglrp.inputs.speed_profiles import profile, with_stated_limits
from tdglrp.inputs.speeds import SPEEDS, SpeedTable, read_speeds
from tdglrp.inputs.table import Table, is_empty, read_sheets
from tdglrp.inputs.tariff import TARIFF, tariff_of
from tdglrp.inputs.vehicles import VEHICLE_KINDS, with_columns_of_rules
from tdglrp.inputs.years import YEARS, years_of
from tdglrp.inputs.zones import with_zones
from tdglrp.model.instance import Instance
from tdglrp.settings.fields import clock_hours
from tdglrp.settings.limits import MAX_SITES
from tdglrp.settings.scenario import Scenario, Shift
from tdglrp.settings.source import ANYWHERE

Part = TypeVar("Part")

WITHOUT_SERVICE = CUSTOMERS.changed(service_h={"required": False, "blank": math.nan})
WITHOUT_DEMAND = WITHOUT_SERVICE.changed(demand_kg={"required": False, "blank": 0.0})


class _Faults:
    """The faults of several tables, to tell at once."""

    def __init__(self) -> None:
        self.messages: list[str] = []

    def attempt(self, read: Callable[[], Part]) -> Part | None:
        try:
            return read()
        except InputError as error:
            self.messages.append(str(error))
            return None

    def check(self) -> None:
        if self.messages:
            raise InputError("\n".join(dict.fromkeys(self.messages)))


def read_tables(
    tables: Tables, scenario: Scenario, of_rules: Sequence[str]
) -> tuple[Instance, SpeedTable, list[tuple[str, Table]]]:
    """The instance on synthetic roads, its speeds, and its tables of sites by name.

    `of_rules` are the settings of the user's rules, which a kind of truck may have as columns.
    """
    faults, depot_sheets, shift = _Faults(), tables.require(DEPOTS), scenario.shift
    sheets = {layout: tables.find_named(layout) for layout in (VEHICLE_KINDS, TARIFF, ORDERS, YEARS)}
    anywhere = tables.source.chargers == ANYWHERE
    sheets[CHARGERS] = [] if anywhere else tables.find_named(CHARGERS)
    depots = faults.attempt(lambda: check_sites(tables.read(depot_sheets, DEPOTS), shift))
    customers, lines = faults.attempt(lambda: _customers_and_lines(tables, sheets[ORDERS], shift)) or (None, None)
    chargers = tariff = kinds = vehicles = None
    if sheets[CHARGERS]:
        chargers = faults.attempt(lambda: check_sites(tables.read(sheets[CHARGERS], CHARGERS), shift))
    if sheets[VEHICLE_KINDS] and depots:
        kinds = faults.attempt(
            lambda: tables.read(sheets[VEHICLE_KINDS], with_columns_of_rules(of_rules), "rows of vehicles")
        )
        vehicles = None if kinds is None else faults.attempt(lambda: vehicles_of(kinds, tuple(depots["id"]), of_rules))
    if sheets[TARIFF]:
        tariff = faults.attempt(lambda: tariff_of(tables.read(sheets[TARIFF], TARIFF, "periods of a tariff")))
    years = faults.attempt(lambda: years_of(tables.read(sheets[YEARS], YEARS))) if sheets[YEARS] else None
    faults.check()
    assert depots and customers

    sites = [("depots", depots), ("customers", customers), *([("chargers", chargers)] if chargers else [])]
    if sum(len(table) for _, table in sites) > MAX_SITES:
        counts = " and ".join(f"{len(table):,} {name}" for name, table in (sites[1], sites[0], *sites[2:]))
        raise InputError(f"{customers.where}: {counts} are past the limit of {MAX_SITES:,} sites.")
    _fill_service(tables, customers)
    spell_out_types(customers, vehicles or {})
    shops = customers_of(customers, vehicles or {})
    orders = None if lines is None else orders_of(lines, shops, shift)
    if not (orders or shops).demand_kg.any():
        note(f"{(lines or customers).where}: every demand is 0. If they are formulas, recalculate and save them again.")
    days = None
    if day_sheets := tables.find_named(DAYS):
        if orders:
            days = days_of(tables.read(day_sheets, DAYS), orders)
        elif tables.is_set(DAYS):
            raise InputError(f"{day_sheets[0].where} weighs the days of an orders table, and there is none.")
        else:
            tables.leave(day_sheets[0].where, "there is no orders table")
    speeds = _speeds(tables, scenario.needs_own_numbers)
    instance = Instance(
        tables.name,
        depots_of(depots)._replace(charge_kw=None) if anywhere else depots_of(depots),
        shops._replace(service_h=np.nan_to_num(shops.service_h)),  # where every order line has its own
        speeds.speeds,
        tables.settings.synthetic,
        tables.coordinates,
        vehicles=vehicles,
        chargers=chargers_of(chargers) if chargers else None,
        tariff=tariff,
        orders=orders,
        days=days,
        headers=dict(tables.settings.columns),
        encoding=tables.settings.encoding or "",
        years=years,
    )
    instance = with_zones(tables, instance, sites)
    return with_equal_trucks_joined(instance, kinds) if kinds else instance, speeds, sites


def _customers_and_lines(tables: Tables, orders: Sequence[Sheet], shift: Shift) -> tuple[Table, Table | None]:
    """Order lines with places serve as both tables, whichever of the two they are given as."""
    layout = WITHOUT_DEMAND if orders else CUSTOMERS if tables.settings.service_min is None else WITHOUT_SERVICE
    places = bool(orders) and _holds(tables, orders, ORDERS_WITH_PLACES)
    if places and tables.bundled and tables.is_set(ORDERS) and not tables.is_set(CUSTOMERS):
        return _from_export(tables, orders)
    sheets = tables.find(CUSTOMERS) or ([] if places else tables.find(layout))
    if places and (not sheets or sheets[0].where == orders[0].where):
        return _from_export(tables, orders)
    if not orders and not sheets and not tables.path.is_dir():
        sheets = tables.find(ORDERS_WITH_PLACES)
    sheets = sheets or tables.require(layout)
    if not orders and _is_export(tables, sheets):
        return _from_export(tables, sheets)
    night = clock_hours(shift.end) > 24
    customers = check_sites(tables.read(sheets, replace(layout, max_dates=2) if night else layout), shift)
    return customers, tables.read(orders, ORDERS, "order lines") if orders else None


def _holds(tables: Tables, sheets: Sequence[Sheet], layout: Layout) -> bool:
    return any(holds(sheet, tables.adapted(layout)) for sheet in sheets)


def _is_export(tables: Tables, sheets: Sequence[Sheet]) -> bool:
    layout = tables.adapted(ORDERS_WITH_PLACES)
    header = choose_header(sheets, tables.adapted(CUSTOMERS))
    if DAY not in match_header(header.cells, layout) or not _holds(tables, sheets, ORDERS_WITH_PLACES):
        return False
    return is_by_day(read_sheets(sheets, replace(layout, columns=layout.columns[:2])))


def _from_export(tables: Tables, sheets: Sequence[Sheet]) -> tuple[Table, Table]:
    lines = tables.read(sheets, ORDERS_WITH_PLACES, "order lines and their customers")
    customers = customers_on(lines)
    lines.check()
    return customers, lines


def _fill_service(tables: Tables, customers: Table) -> None:
    if (minutes := tables.settings.service_min) is not None:
        lacking = np.isnan(customers["service_h"])
        customers["service_h"][lacking] = minutes / 60
        if not lacking.any() and tables.source.service_min is not None:
            note("service_min is not used: every customer has a service time of its own.")


def _speeds(tables: Tables, own_numbers: bool) -> SpeedTable:
    """The user's own tables are read on top of the bundled Beijing, whose speeds are then a default like any other."""
    is_set = tables.is_set(SPEEDS)
    beijings = tables.path == SPEED_PROFILES["beijing"].parent and not is_set
    sheets = [] if beijings and own_numbers else tables.find(SPEEDS)
    if not sheets or (sheets[0].title and not is_set and is_empty(sheets, SPEEDS)):
        return with_stated_limits(profile("city" if own_numbers else "beijing"), tables.stated)
    return with_stated_limits(read_speeds(tables, sheets), tables.stated)
