"""Where an instance comes from."""

from dataclasses import dataclass
from typing import Any

from tdglrp.errors import InputError
from tdglrp.settings.fields import Given, named_values, setting
from tdglrp.settings.limits import MAX_SITES

SYSTEMS = ("wgs84", "gcj02", "plane")
ROUNDINGS = ("exact", "nearest", "down", "dimacs")
ANYWHERE = "anywhere"  # in place of a chargers table: the paper's charger near every customer


def _system(value: object) -> str:
    """Read "GCJ-02" as "gcj02"."""
    return "".join(filter(str.isalnum, str(value).lower()))


def _headers(value: Any) -> tuple[tuple[str, str], ...]:
    """(column, header) pairs. Null takes no header for a column."""
    pairs = named_values(value, "must name a column and its header, as in columns.demand_kg=Weight")
    return tuple(sorted((name, "" if header is None else str(header)) for name, header in pairs))


@dataclass(frozen=True)
class Synthetic:
    """Made-up roads. The numbers are fitted so that the paper's Table 10 plan drives the hours that it reports."""

    detour_factor: float = setting(1.365, "road length over great-circle distance", least=1, most=10)
    earth_radius_km: float = setting(6371.0088, "for the great circle", above=0, most=10**6)
    ladder_class: tuple[int, ...] = setting((6, 5, 4, 3, 2, 1), "the road classes taken from each end", least=1)
    ladder_km: tuple[float, ...] = setting((0.4, 0.6, 0.8, 1.5, 5.0), "km on each class but the last", least=0)

    def __post_init__(self) -> None:
        if len(self.ladder_class) != len(self.ladder_km) + 1:
            raise InputError("synthetic.ladder_class needs one more entry than synthetic.ladder_km.")


@dataclass(frozen=True)
class Source:
    instance: str = setting("beijing", "a bundled name, a folder, a workbook or a benchmark file", path=True)
    depots: str | None = setting(None, "a depots table, in place of the instance's", path=True)
    customers: str | None = setting(None, "a customers table, in place of the instance's", path=True)
    speeds: str | None = setting(None, "a speeds table in place of the instance's; or city, or beijing", path=True)
    arcs: str | None = setting(None, "an arcs table, in place of the instance's", path=True)
    travel_times: str | None = setting(None, "a matrix of travel times, or a folder with one for each hour", path=True)
    vehicles: str | None = setting(None, "a table of the kinds of truck, in place of the instance's", path=True)
    chargers: str | None = setting(None, "a chargers table in place of the instance's; or anywhere", path=True)
    tariff: str | None = setting(None, "a table of energy prices by time, in place of the instance's", path=True)
    orders: str | None = setting(None, "a table of order lines by day, in place of the instance's", path=True)
    days: str | None = setting(None, "a table of the days' weights and traffic, in place of the instance's", path=True)
    zones: str | None = setting(None, "a table or a GeoJSON file of zones, in place of the instance's", path=True)
    returns: str | None = setting(None, "what a negative order line is", choices=("collect", "ignore"))
    columns: tuple[tuple[str, str], ...] = setting((), "columns.NAME=HEADER settles a header", convert=_headers)
    encoding: str | None = setting(None, "of the text files, such as cp1250; null detects it")
    rounding: str | None = setting(None, "of a benchmark's distances; null is as published", choices=ROUNDINGS)
    service_min: float | None = setting(None, "the service time of customers that have none", least=0, most=2880)
    working_days: float = setting(250.0, "in a year, for rents by the month or year", above=0, most=366)
    roads: str | None = setting(None, "an OpenStreetMap extract to take the arcs from", path=True)
    road_path: str = setting("fastest", "the path between two sites on those roads", choices=("fastest", "shortest"))
    max_snap_m: float = setting(500.0, "how far from those roads a site may lie", above=0, most=10**6)
    coordinates: str | None = setting(
        None, "the sites' system; null asks the instance", choices=SYSTEMS, convert=_system
    )
    size: int | None = setting(None, "derive an instance with this many customers", least=1, most=MAX_SITES)
    depot_count: int | None = setting(None, "and this many depots", least=1, most=MAX_SITES)
    instance_seed: int = setting(0, "the seed of that derivation", least=0, most=2**63 - 1)
    synthetic: Synthetic = setting(Synthetic(), "the road model used when no arcs or roads are given")
    given: Given = ()

    def __post_init__(self, given: Given) -> None:  # type: ignore[override]
        object.__setattr__(self, "given", given)
