"""Where an instance comes from."""

from dataclasses import dataclass

from tdglrp.errors import InputError
from tdglrp.settings.fields import setting
from tdglrp.settings.limits import MAX_SITES

SYSTEMS = ("wgs84", "gcj02")


def _system(value: object) -> str:
    """Read "GCJ-02" as "gcj02"."""
    return "".join(filter(str.isalnum, str(value).lower()))


@dataclass(frozen=True)
class Synthetic:
    """Made-up roads. The numbers are fitted so that the paper's Table 10 plan drives the hours that it reports."""

    detour_factor: float = setting(1.365, "road length over great-circle distance", least=1, most=10)
    earth_radius_km: float = setting(6371.0088, "for the great circle", above=0, most=10**6)
    ladder_class: tuple[int, ...] = setting((6, 5, 4, 3, 2, 1), "the road classes climbed from each end", least=1)
    ladder_km: tuple[float, ...] = setting((0.4, 0.6, 0.8, 1.5, 5.0), "km on each class but the last", least=0)

    def __post_init__(self) -> None:
        if len(self.ladder_class) != len(self.ladder_km) + 1:
            raise InputError("synthetic.ladder_class needs one more entry than synthetic.ladder_km.")


@dataclass(frozen=True)
class Source:
    instance: str = setting("beijing", "a bundled name, a folder, a workbook or a CLRP .dat file", path=True)
    depots: str | None = setting(None, "a depots table, in place of the instance's", path=True)
    customers: str | None = setting(None, "a customers table, in place of the instance's", path=True)
    speeds: str | None = setting(None, "a speeds table, in place of the instance's", path=True)
    arcs: str | None = setting(None, "an arcs table, in place of the instance's", path=True)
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
