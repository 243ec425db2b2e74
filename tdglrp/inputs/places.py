"""Where sites are: by longitude and latitude, or on a plane."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache, partial

import numpy as np

from tdglrp.errors import InputError
from tdglrp.inputs.cells import read_degrees
from tdglrp.inputs.files import listing, note, quoted
from tdglrp.inputs.layouts import Layout
from tdglrp.inputs.table import Table
from tdglrp.model.columns import Column
from tdglrp.roads.tables import great_circle_rad

FAR_RAD = 0.08  # some 500 km
MAX_PLANE_KM = 10**6

ON_A_PLANE = "On a plane, call the columns x_km and y_km, or x_m and y_m"
OWNERS = "gps geo location address site stop delivery dropoff shipto customer client store shop depot warehouse station"


def _degrees(name: str, axis: str, synonyms: str, guesses: str, sides: str) -> Column:
    """Latitudes up to 180 are read too, so that swapped columns can be told from other mistakes."""
    guesses += ", # coord, # coordinate, point #".replace("#", axis)
    guesses += "".join(f",{owner} {each}" for owner in OWNERS.split() for each in (name, *synonyms.split(",")))
    parse = partial(read_degrees, sides=sides)
    return Column(name, "degrees", f"{synonyms}, {axis}", least=-180, most=180, guesses=guesses, parse=parse)


@cache
def _planar(column: Column, needs_unit: bool) -> Column:
    axis, side = ("x", "east") if column.name == "lon" else ("y", "north")
    names = "#, # coord, # coordinate, coord #, pos #, # pos, # position, #坐标, @ing, @, utm #, utm @ing"
    names, rules = names.replace("#", axis).replace("@", side), {"blank": column.blank, "stored_as": column.name}
    planar = Column(f"{axis}_km", "distance", least=-MAX_PLANE_KM, most=MAX_PLANE_KM, **rules)
    return replace(planar, with_unit=names) if needs_unit else replace(planar, synonyms=names, most_without_unit=5000)


PLACE = (
    _degrees("lon", "x", "longitude, lng, long, 经度", "lon e, langengrad, longitud", "EW"),
    _degrees("lat", "y", "latitude, 纬度", "lat n, breitengrad, latitud", "NS"),
)


def on_plane(layout: Layout, *, needs_unit: bool = False) -> Layout:
    """The layout with x_km and y_km for lon and lat. Without a unit, x and y could be either."""
    columns = (_planar(each, needs_unit) if each.kind == "degrees" else each for each in layout.columns)
    return replace(layout, columns=tuple(columns))


def place_columns(table: Table) -> tuple[str, str]:
    return ("x_km", "y_km") if "x_km" in table.given else ("lon", "lat")


def check_places(table: Table, site: str) -> None:
    """The faults that a table of sites shows alone."""
    for (row, column), told in table.faults.items():
        if column in place_columns(table) and (name := table[site][np.searchsorted(table.rows, row)]):
            if told.endswith("is empty"):
                table.faults[row, column] = f"{told}, so {quoted(name)} has no place"
            elif "the limit of" in told and table.header(column).lower()[0] in "xy" and column in ("lon", "lat"):
                table.faults[row, column] = f"{told}. {ON_A_PLANE}"
    if "lat" in table.given:
        wrong = np.flatnonzero(abs(table["lat"]) > 90)
        whole_table = len(wrong) == len(table) > 1
        for index in wrong[:1] if whole_table else wrong:
            cause = f"{table['lat'][index]:g} is no latitude" + (", nor is any below it" if whole_table else "")
            swapped = ": lon and lat look swapped" if abs(table["lon"][index]) <= 90 else ""
            table.complain(index, "lat", cause + swapped)


def check_together(tables: Sequence[Table], *, arcs_given: bool) -> None:
    """The faults that show beside the other sites. The depots come first."""
    if "lon" not in tables[0].given:
        return
    lon, lat = (np.concatenate([table[name] for table in tables]) for name in ("lon", "lat"))
    placed = (lon != 0) & (lat != 0)
    if not placed.any():
        return
    if tables[0].header("lon").lower().startswith("x") and not (lon % 1).any() and not arcs_given:
        raise InputError(f"{tables[0].where}: if x and y are degrees, call them lon and lat. {ON_A_PLANE}.")
    for table in tables:
        _check_unplaced(table, lon[placed], lat[placed], arcs_given)
    for number in (*range(1, len(tables)), 0):
        _check_swapped(tables[number], tables[0 if number else 1])
    centre = np.median(lon[placed]), np.median(lat[placed])
    usual_rad = np.median(great_circle_rad(lon[placed], lat[placed], *centre))
    for table in tables:
        far = great_circle_rad(table["lon"], table["lat"], *centre) > max(FAR_RAD, 10 * usual_rad)
        if names := listing(map(quoted, table["id"][far])):
            note(f"{table.where}: check the place of {names}, far from the other sites.")


def _check_unplaced(table: Table, lon: np.ndarray, lat: np.ndarray, arcs_given: bool) -> None:
    """A geocoder that fails gives 0. With given arcs only the map is wrong then."""
    for index in () if arcs_given else np.flatnonzero((table["lon"] == 0) | (table["lat"] == 0)):
        place = table["lon"][index], table["lat"][index]
        if great_circle_rad(*place, lon, lat).min() > FAR_RAD:
            cause = f"{quoted(table['id'][index])} lies at {place[0]:g}, {place[1]:g}, far from all other sites"
            table.complain(index, "lon", f"{cause}: its address seems not to have been geocoded")
    table.check()


def _check_swapped(table: Table, others: Table) -> None:
    """West of 90° E a swapped pair is a valid place, but one far from all the other sites."""
    lon, lat = table["lon"], table["lat"]
    centre = np.median(others["lon"]), np.median(others["lat"])
    for index in np.flatnonzero(great_circle_rad(lat, lon, *centre) < great_circle_rad(lon, lat, *centre) / 10):
        if great_circle_rad(lon[index], lat[index], others["lon"], others["lat"]).min() > FAR_RAD:
            cause = (
                f"lon and lat look swapped, here or in the {others.layout.name}: they put {quoted(table['id'][index])}"
            )
            table.complain(index, "lon", f"{cause} far from all of those")
    table.check()
