"""Tell the user what was read, and all that was left unused."""

from pathlib import Path

from tdglrp.errors import InputError, suggestion
from tdglrp.inputs.about import SPEED_LIMITS
from tdglrp.inputs.arcs import ARCS
from tdglrp.inputs.files import counted, listing, note, quoted, tell, tell_if_asked
from tdglrp.inputs.headers import holds
from tdglrp.inputs.locating import Tables, with_own_columns
from tdglrp.inputs.orders import DAYS, ORDERS, ORDERS_WITH_PLACES
from tdglrp.inputs.places import on_plane
from tdglrp.inputs.plans import PLAN
from tdglrp.inputs.sites import CHARGERS, CUSTOMERS, DEPOTS
from tdglrp.inputs.speeds import SPEED_ROWS, SPEEDS, profile_of
from tdglrp.inputs.tariff import TARIFF
from tdglrp.inputs.travel_times.tables import TRAVEL_TIMES
from tdglrp.inputs.units import key
from tdglrp.inputs.vehicles import VEHICLE_KINDS
from tdglrp.inputs.years import YEARS
from tdglrp.inputs.zones import ZONES
from tdglrp.model.instance import Instance
from tdglrp.settings.source import Synthetic

NAMED_FILES = 20
LAYOUTS = (DEPOTS, CUSTOMERS, VEHICLE_KINDS, CHARGERS, TARIFF, SPEEDS, ORDERS, DAYS, ZONES, YEARS, ARCS, TRAVEL_TIMES)


def check_column_names(tables: Tables) -> None:
    layouts = [with_own_columns(layout, tables.rules) for layout in (*LAYOUTS, PLAN, ORDERS_WITH_PLACES)]
    for name, _ in tables.source.columns:
        if not any(layout.meant_by(name) for layout in (*layouts, *map(on_plane, layouts))):
            known = [f"{layout.name}.{column.name}" for layout in layouts for column in layout.columns]
            known += [each.partition(".")[2] for each in known]
            raise InputError(f"columns.{name} names no column of any table.{suggestion(name, known)}")


def give_account(tables: Tables, instance: Instance) -> None:
    _check_headers_found(tables)
    bundled = [counted(len(table), rows) for rows, table in tables.read_so_far if _of_bundled(tables, table.where)]
    say = tell_if_asked if len(bundled) == len(tables.read_so_far) and not _stated(tables) else tell  # the paper's case
    if bundled:
        say(f"Read the bundled {tables.path.name}: {', '.join(bundled)}.")
    for rows, table in tables.read_so_far:
        if not _of_bundled(tables, table.where):
            table.account(rows)
        for name in sorted(table.rents):
            days = f"working_days={tables.settings.working_days:g} a year"
            note(f"{table.where}: {quoted(table.header(name))} was turned into a day's cost, at {days}.")
    for line in _stated(tables) + _assumed(tables, instance):
        say(line)
    _note_unused_tables(tables)


def account_for_benchmark(path: Path, instance: Instance) -> None:
    counts = {"depots": instance.depots.id, "customers": instance.customers.id, "kinds of vehicle": instance.vehicles}
    counts["chargers"] = instance.chargers.id if instance.chargers else None
    told = ", ".join(counted(len(rows), name) for name, rows in counts.items() if rows)
    tell(f"Read the benchmark {path}: {told}.")


def _of_bundled(tables: Tables, where: str) -> bool:
    return tables.bundled and where.startswith(str(tables.path))


def _check_headers_found(tables: Tables) -> None:
    taken = {key(cell) for _, table in tables.read_so_far for cell, _ in table.headers.values()}
    for name, header in tables.source.columns:
        if header and key(header) not in taken and not PLAN.meant_by(name):
            unused = [each for _, table in tables.read_so_far for each in table.unused]
            others = f" Not used are {listing(unused)}." if unused else ""
            raise InputError(f"columns.{name}={header}: no table with such a column has this header.{others}")


def _stated(tables: Tables) -> list[str]:
    stated = [
        f"{name}={str(value).lower() if isinstance(value, bool) else value}"
        for name, value in tables.stated.items()
        if name.partition(".")[0] not in ("coordinates", SPEED_LIMITS)
    ]
    return [f"Unless you set them, {tables.name} states {', '.join(stated)}."] if stated else []


def _assumed(tables: Tables, instance: Instance) -> list[str]:
    assumed = []
    if isinstance(instance.roads, Synthetic) and not tables.source.roads:
        assumed.append(f"synthetic roads, {instance.roads.detour_factor:g} times the straight line")
    if (name := profile_of(instance)) and not any(rows == SPEED_ROWS for rows, _ in tables.read_so_far):
        assumed.append("Beijing's speeds" if name == "beijing" else "a generic city's speeds")
    return [f"Assumed: {'; '.join(assumed)}."] if assumed else []


def _note_unused_tables(tables: Tables) -> None:
    plans = {ways[0].where for _, ways in tables.left_over() if any(holds(sheet, PLAN) for sheet in ways)}
    told = []
    for where, why in tables.unused().items():
        if where in plans:
            tell(f"{where} holds a plan, which counts only where solver.plan= names it.")
        else:
            why = why or ("roads= takes such a file" if ".osm" in Path(where).suffixes else "")
            told.append(f"{where} ({why})" if why else where)
    if told:
        note(f"Not used: {listing(told, most=NAMED_FILES, separator='; ')}.")
