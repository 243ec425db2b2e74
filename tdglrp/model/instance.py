"""An instance: the sites, the speeds, the roads and the fleet, before any price or limit is applied.

An optional column or table is None where the user gave none, and is then not in the digest.

The rules declare the columns of sites and of order lines, and so what their cells and blanks mean. Those that have a
field here keep it, for their order is in the digest. Any other numbers are in the record `extra`, where NaN is blank.
"""

import hashlib
import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, field, fields, replace
from functools import cached_property
from typing import Any, NamedTuple, TypeVar

import numpy as np

from tdglrp.roads.coordinates import to_wgs84
from tdglrp.roads.tables import (
    Arcs,
    Network,
    Plane,
    arcs_between,
    computed_network,
    plane_arcs,
    synthetic_arcs,
    tabled_network,
)
from tdglrp.settings.identity import identifying
from tdglrp.settings.source import Synthetic

Texts = tuple[str, ...]
Spans = tuple[tuple[float, float], ...]  # of clock hours
MOST_TABLED_SITES = 700  # with more, `tsi_plus` and the evaluator work out the lengths of computed roads as they go
LABELS = ("name", "address", "note")  # columns of sites that decide nothing


class Depots(NamedTuple):
    id: Texts
    lon: np.ndarray
    lat: np.ndarray
    capacity_kg: np.ndarray
    fixed_cost: np.ndarray
    carbon_kg: np.ndarray
    handling_per_kg: np.ndarray
    opens_h: np.ndarray | None = None
    closes_h: np.ndarray | None = None
    reload_h: np.ndarray | None = None
    charge_kw: np.ndarray | None = None
    must_open: np.ndarray | None = None
    name: Texts | None = None
    address: Texts | None = None
    note: Texts | None = None
    extra: np.ndarray | None = None
    zone: tuple[Texts, ...] | None = None
    open_cost: np.ndarray | None = None
    close_cost: np.ndarray | None = None
    lease_ends: np.ndarray | None = None
    plugs: np.ndarray | None = None
    night_kw: np.ndarray | None = None
    grid_kw: np.ndarray | None = None


class Customers(NamedTuple):
    id: Texts
    lon: np.ndarray
    lat: np.ndarray
    demand_kg: np.ndarray
    service_h: np.ndarray
    earliest_h: np.ndarray
    latest_h: np.ndarray
    pallets: np.ndarray | None = None
    vehicles: tuple[Texts, ...] | None = None
    release_h: np.ndarray | None = None
    name: Texts | None = None
    address: Texts | None = None
    note: Texts | None = None
    extra: np.ndarray | None = None
    zone: tuple[Texts, ...] | None = None
    closed_h: tuple[Spans, ...] | None = None


class Chargers(NamedTuple):
    id: Texts
    lon: np.ndarray
    lat: np.ndarray
    power_kw: np.ndarray
    price_per_kwh: np.ndarray
    setup_h: np.ndarray
    fixed_cost: np.ndarray
    name: Texts | None = None
    address: Texts | None = None
    note: Texts | None = None
    zone: tuple[Texts, ...] | None = None
    build_cost: np.ndarray | None = None
    plugs: np.ndarray | None = None
    charge_curve: Texts | None = None
    extra: np.ndarray | None = None


class Speeds(NamedTuple):
    start_h: np.ndarray  # (period,), rising
    speed_kmh: np.ndarray  # (period, road class)


class Tariff(NamedTuple):
    start_h: np.ndarray  # (period,), rising
    price_per_kwh: np.ndarray
    carbon_kg_per_kwh: np.ndarray  # NaN: the setting's


class Orders(NamedTuple):
    """By order line."""

    customer: Texts
    day: Texts
    demand_kg: np.ndarray
    pallets: np.ndarray  # NaN: none given
    service_h: np.ndarray  # NaN: the customer's
    earliest_h: np.ndarray
    latest_h: np.ndarray
    closed_h: tuple[Spans, ...] | None = None
    extra: np.ndarray | None = None
    order_no: Texts | None = None  # it decides nothing


class Zones(NamedTuple):
    id: Texts
    charge: np.ndarray  # once a day; inf: banned
    start_h: np.ndarray  # -inf: none
    end_h: np.ndarray  # inf: none
    vehicles: tuple[Texts, ...]  # the kinds that it binds; empty for all
    outline: tuple[Any, ...] | None = None  # of each: its rings of (lon, lat) in WGS 84. It is not in the digest


class Tolls(NamedTuple):
    """What the arcs cost beyond their driving."""

    toll: np.ndarray | None = None  # (site, site)
    zones: np.ndarray | None = None  # (kind, site, site), or one for all kinds: a bit for each zone that a path touches

    def between(self, sites: np.ndarray) -> "Tolls":
        return Tolls(*(None if table is None else table[..., sites[:, None], sites] for table in self))


class Days(NamedTuple):
    day: Texts
    weight: np.ndarray
    gamma: np.ndarray


class Years(NamedTuple):
    """Factors on today's values, a price and a cap. NaN: as in the year before."""

    year: np.ndarray  # from 1, rising
    demand: np.ndarray
    fuel: np.ndarray
    electricity: np.ndarray
    wages: np.ndarray
    grid_carbon: np.ndarray
    carbon_price: np.ndarray
    carbon_cap_kg: np.ndarray


Stored = TypeVar("Stored", Depots, Customers, Chargers, Orders, Days, Tariff, Speeds, Years, Zones)


class Classical(NamedTuple):
    """What a CLRP file fixes. Such an instance has constant arc costs, no clock, no battery and no carbon."""

    vehicle_capacity: float
    route_cost: float


class Benchmark(NamedTuple):
    """What a routing benchmark's file fixes beyond its tables, in place of the scenario.

    Only `duty_per_h` and the vehicles' `fixed_cost` and `cost_per_km` are paid. The depot's hours are the shift, and a
    vehicle without `kwh_per_km` has no battery.
    """

    timed: bool = False  # whether there is a clock
    flexible: bool = False
    duty_per_h: float = 0.0
    max_trips: int = 1
    max_vehicles: int | None = None
    trucks_first: bool = False  # a truck's fixed cost exceeds any distance
    truck_kinds: Texts = ()  # of each truck, where the file lists them: its solutions name a truck by its number
    # These are None where they do not apply, so as to stay out of the digest.
    backhauls: bool | None = None  # a route delivers something, and all of it before it collects
    max_duty_h: float | None = None


class BestKnown(NamedTuple):
    """The best published solution of a benchmark file."""

    cost: float  # its `total_cost`, or its distance where trucks count first
    vehicles: int | None = None  # only where they count first
    optimal: bool = False  # whether that is proved


@dataclass(frozen=True, eq=False)
class Instance:
    """Its sites are numbered in this order: depots, customers, chargers."""

    name: str
    depots: Depots
    customers: Customers
    speeds: Speeds
    roads: Synthetic | Plane | Arcs
    coordinates: str = "wgs84"  # or "gcj02", or "plane": then `lon` and `lat` hold x and y, in km
    classical: Classical | None = None
    streets: Mapping[str, np.ndarray] = field(default_factory=dict)  # the network behind real arcs, for maps
    headers: Mapping[str, str] = field(default_factory=dict)  # from columns.NAME=HEADER; they hold for its plans too
    encoding: str = ""  # and so does this
    vehicles: Mapping[str, Mapping[str, Any]] | None = None  # by kind, in order: the cells of its row that are filled
    vehicle_roads: Mapping[str, Arcs] | None = None  # for the kinds that may not drive all of `roads`
    chargers: Chargers | None = None
    tariff: Tariff | None = None
    orders: Orders | None = None
    days: Days | None = None
    zones: Zones | None = None
    tolls: Tolls | None = None
    benchmark: Benchmark | None = None
    years: Years | None = None
    best_known: BestKnown | None = None  # it decides nothing, and is not in the digest

    @cached_property
    def arcs(self) -> Arcs:
        """Built on first use, and from then on pickled with the instance."""
        if isinstance(self.roads, Plane):
            return plane_arcs(self.lon, self.lat, self.roads)
        if isinstance(self.roads, Arcs):
            return self.roads
        return synthetic_arcs(self.lon, self.lat, self.roads, planar=self.coordinates == "plane")

    def arcs_of(self, kind: str | None) -> Arcs:
        return (self.vehicle_roads or {}).get(kind or "") or self.arcs

    def network(self, kinds: Sequence[str], *, tabled: bool) -> tuple[Network, list[int]]:
        """The roads of these kinds of truck, and the first row of each."""
        if not tabled and not isinstance(self.roads, Arcs):
            planar = self.coordinates == "plane" or isinstance(self.roads, Plane)
            return computed_network(self.lon, self.lat, self.roads, planar=planar), [0] * len(kinds)
        own = list(map(self.arcs_of, kinds))
        blocks = {id(arcs): arcs for arcs in sorted(own, key=lambda arcs: arcs is not self.arcs)}
        return tabled_network([*blocks.values()]), [[*blocks].index(id(arcs)) * len(arcs.length_km) for arcs in own]

    def with_sites(self, depots: Depots, customers: Customers, rows: np.ndarray) -> "Instance":
        """With other depots and customers, which have the arcs of the sites in `rows`. The chargers stay."""
        sites = np.append(rows, np.arange(len(self.depots.id) + len(self.customers.id), len(self.site_ids)))
        return replace(
            self,
            depots=depots,
            customers=customers,
            roads=arcs_between(self.roads, sites) if isinstance(self.roads, Arcs) else self.roads,
            vehicle_roads=self.vehicle_roads and {k: arcs_between(own, sites) for k, own in self.vehicle_roads.items()},
            tolls=self.tolls and self.tolls.between(sites),
        )

    @property
    def needs_table(self) -> bool:
        """Whether every solver reads `arcs`."""
        return isinstance(self.roads, Arcs) or len(self.site_ids) <= MOST_TABLED_SITES

    @property
    def fixes_model(self) -> bool:
        return bool(self.classical or self.benchmark)

    @property
    def timed(self) -> bool:
        return self.benchmark.timed if self.benchmark else not self.classical

    @cached_property
    def sites(self) -> dict[str, Depots | Customers | Chargers]:
        """Its tables of sites, by name."""
        return {name: table for name in ("depots", "customers", "chargers") if (table := getattr(self, name))}

    @property
    def site_tables(self) -> tuple[Depots | Customers | Chargers, ...]:
        return tuple(self.sites.values())

    @cached_property
    def site_ids(self) -> Texts:
        return sum((table.id for table in self.site_tables), ())

    @property
    def lon(self) -> np.ndarray:
        return np.concatenate([table.lon for table in self.site_tables])

    @property
    def lat(self) -> np.ndarray:
        return np.concatenate([table.lat for table in self.site_tables])

    @cached_property
    def places(self) -> np.ndarray:
        """[site, x | y]: in WGS 84, or on its plane."""
        return np.column_stack(to_wgs84(self.lon, self.lat, self.coordinates))

    @property
    def labels(self) -> tuple:
        """What pages show of it, though it decides nothing and so is not in the digest."""
        of_sites = (getattr(table, label) for table in self.site_tables for label in LABELS)
        return *of_sites, self.orders and self.orders.order_no, self.zones and self.zones.outline, self.best_known

    @property
    def given_arc_bytes(self) -> int:
        return sum(array.nbytes for array in self.roads) if isinstance(self.roads, Arcs) else 0

    @cached_property
    def digest(self) -> str:
        """A hash of the content. The name, the sites' labels and the way that files were saved are not in it."""
        given = self.roads if isinstance(self.roads, Arcs) else ()
        computed = identifying(self.roads) if isinstance(self.roads, Synthetic) else None
        computed = asdict(self.roads) if isinstance(self.roads, Plane) else computed
        header = [self.depots.id, self.customers.id, self.coordinates, self.classical, computed]
        required = (*_required(self.depots)[1:], *_required(self.customers)[1:], *self.speeds, *given)
        optional = {f"depots.{name}": getattr(self.depots, name) for name in self.depots._field_defaults}
        optional |= {f"customers.{name}": getattr(self.customers, name) for name in self.customers._field_defaults}
        optional |= {spec.name: getattr(self, spec.name) for spec in fields(self) if spec.default is None}
        optional["chargers"] = self.chargers and self.chargers._replace(name=None, address=None, note=None)
        optional["orders"] = self.orders and self.orders._replace(order_no=None)
        optional["zones"] = self.zones and self.zones._replace(outline=None)
        labels = [f"{table}.{label}" for table in ("depots", "customers") for label in LABELS]
        for name in ("classical", "best_known", *labels):
            del optional[name]
        digest = hashlib.sha256(json.dumps(header).encode())
        for part in (*required, optional):
            for chunk in _content(part):
                digest.update(chunk)
        return digest.hexdigest()[:32]


def extra_of(columns: Mapping[str, Any]) -> np.ndarray | None:
    """The `extra` of a table, from those of these columns that have a filled cell."""
    filled = {name: columns[name] for name in sorted(columns) if not np.isnan(columns[name]).all()}
    records = list(zip(*filled.values(), strict=True))
    return np.array(records, [(name, float) for name in filled]) if filled else None


def extra_columns(table: Any) -> dict[str, np.ndarray]:
    extra = getattr(table, "extra", None)
    return {} if extra is None else {name: extra[name] for name in extra.dtype.names}


def fields_of(table: Any) -> dict[str, Any]:
    """The columns that a table has, with those of its `extra`."""
    columns: dict[str, Any] = {}
    for name, cells in table._asdict().items():
        if cells is not None:
            columns |= extra_columns(table) if name == "extra" else {name: cells}
    return columns


def rows_of(table: Stored, rows: Sequence[int] | np.ndarray) -> Stored:
    """A copy with these rows. One may come twice."""

    def chosen(column: Any) -> Any:
        if isinstance(column, tuple):
            return tuple(column[row] for row in rows)
        return None if column is None else column[rows]

    return type(table)(*map(chosen, table))


def _required(table: Any) -> tuple:
    return table[: len(table) - len(table._field_defaults)]


def _content(value: Any) -> Iterator[Any]:
    """The bytes that stand for a column or a table. A named part that is None has none."""
    if isinstance(value, np.ndarray):
        yield str((*value.shape, *(value.dtype.names or ()))).encode()
        yield np.ascontiguousarray(value).data
    elif isinstance(value, Mapping) or hasattr(value, "_asdict"):
        for name, part in (value if isinstance(value, Mapping) else value._asdict()).items():
            if part is not None:
                yield json.dumps(name).encode()
                yield from _content(part)
    else:
        yield json.dumps(value).encode()
