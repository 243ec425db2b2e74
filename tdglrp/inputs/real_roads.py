"""Give an instance the arcs of real roads for each kind of truck, and name the sites that do not lie on them."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from tdglrp.errors import InputError
from tdglrp.inputs.defaults import require_cells
from tdglrp.inputs.files import check_file, listing, note, quoted
from tdglrp.inputs.speeds import SpeedTable, with_limits
from tdglrp.model.case import Case
from tdglrp.model.instance import Instance, Tolls
from tdglrp.model.paths import streets_prefix
from tdglrp.model.rules.zones import zone_terms
from tdglrp.model.vehicles import vehicle_types
from tdglrp.roads.arcs import RoadFile, Routed, SitesOnRoads
from tdglrp.roads.tables import Arcs, make_arcs
from tdglrp.roads.tags import Truck
from tdglrp.settings.limits import MAX_EXTRACT_BYTES, MAX_ROAD_SITES, MAX_SEGMENT_KM
from tdglrp.settings.scenario import Scenario
from tdglrp.settings.source import Source

NOTED_MOVE_M = 100
ON_FOOT_M = 100  # a kind of truck reaches a site if it gets within this of where the nearest kind gets
CUT_OFF_MARGIN_M = 25  # a cut-off road that is hardly nearer than the main piece is a driveway or a car park
NAMED_SITES = 50
COLUMNS = {"weight_t": "curb_weight_kg", "height_m": "height_m"}  # that give the fields of `Truck`


def on_real_roads(instance: Instance, source: Source, scenario: Scenario, speeds: SpeedTable) -> Instance:
    extract = Path(source.roads or "").expanduser()
    if len(instance.site_ids) > MAX_ROAD_SITES:
        raise InputError(f"{len(instance.site_ids):,} sites are past the limit of {MAX_ROAD_SITES:,} on real roads.")
    check_file(extract, MAX_EXTRACT_BYTES)
    types = vehicle_types(instance, scenario)
    trucks = {
        kind.id: Truck((kind.vehicle.curb_weight_kg + kind.vehicle.payload_kg) / 1000, kind.vehicle.height_m)
        for kind in types
    }
    file, (lon, lat) = RoadFile(extract), instance.places.T.copy()
    columns = [COLUMNS[measure] for measure in file.summary["limited"]]
    require_cells(instance, scenario, columns, f"{extract} limits it")
    for remark in file.summary["notes"]:
        note(f"{extract}: {remark}")
    placed = {truck: SitesOnRoads(file, truck, lon, lat) for truck in sorted(set(trucks.values()))}
    in_use = [placed[trucks[kind.id]] for kind in types if kind.kind.count != 0] or list(placed.values())
    reach_m = np.minimum(_checked_moves(instance, in_use, extract, source.max_snap_m) + ON_FOOT_M, source.max_snap_m)

    routed, in_reach, free_flow_kmh = dict[str, Routed](), {}, instance.speeds.speed_kmh.max(axis=0)
    case, outlines = Case(instance, scenario, types, {}), (instance.zones and instance.zones.outline) or ()
    for truck, sites in placed.items():
        # Limits can cut a town in two for a heavy truck, which can still serve its depot's side.
        if unreached_depots := np.flatnonzero((sites.moved_m > reach_m)[: len(instance.depots.id)]).tolist():
            sites = SitesOnRoads(file, truck, lon, lat, unreached_depots)
        speeds.require((sites.road_classes + 1).tolist(), str(extract))
        in_reach[truck] = sites.moved_m <= reach_m
        usable = sites if in_reach[truck].any() else min(in_use, key=lambda other: other.moved_m.min())
        own = {kind: _banned_all_day(case, kind) for kind in trucks if trucks[kind] == truck}
        by_ban = {
            banned: usable.routed(free_flow_kmh, source.road_path == "fastest", in_reach[truck], outlines, banned)
            for banned in set(own.values())
        }
        routed |= {kind: by_ban[banned] for kind, banned in own.items()}
    for kind, truck in trucks.items():
        _note_unreached(instance, extract, kind, truck, routed[kind].arcs)
    widest = max(routed, key=lambda kind: in_reach[trucks[kind]].sum())
    return _with_roads(instance, routed[widest], {kind: routed[kind] for kind in trucks})


def _banned_all_day(case: Case, kind: str) -> int:
    """A bit for each such zone. An arc has one path, so it does not go round a zone that is open at some hours."""
    if not (case.zones and case.zones.outline):
        return 0
    terms = zip(zone_terms(case).tolist(), case.zones.vehicles, strict=True)
    return sum(
        1 << zone
        for zone, ((charge, _, hours), kinds) in enumerate(terms)
        if charge == np.inf and hours == 24 and (not kinds or kind in kinds)
    )


def _with_roads(instance: Instance, common: Routed, by_kind: Mapping[str, Routed]) -> Instance:
    """Number the limited classes in one way for all kinds, which share the table of speeds."""
    classes, distinct = instance.speeds.speed_kmh.shape[1], {id(one): one for one in by_kind.values()}
    limited = np.unique(np.concatenate([one.limited for one in distinct.values()]), axis=0)
    number = {tuple(row): index for index, row in enumerate(limited.tolist(), classes)}

    def renumbered(one: Routed) -> Arcs:
        new = np.array([*range(classes), *(number[tuple(row)] for row in one.limited.tolist())], np.uint16)
        return make_arcs(*one.arcs[:3], new[one.arcs.segment_class])

    arcs = {key: renumbered(one) for key, one in distinct.items()}
    streets, own = common.streets | {"limited": limited}, {}
    for kind, one in by_kind.items():
        if one is not common and not all(
            map(np.array_equal, (*arcs[id(one)], one.zones), (*arcs[id(common)], common.zones))
        ):
            own[kind] = arcs[id(one)]
            streets |= {streets_prefix(instance, kind) + name: array for name, array in one.streets.items()}
    bits = np.stack([one.zones for one in by_kind.values()] if own else [common.zones])
    instance = replace(
        instance, speeds=with_limits(instance.speeds, limited), tolls=Tolls(zones=bits) if bits.any() else None
    )
    return replace(instance, roads=arcs[id(common)], vehicle_roads=own or None, streets=streets)


def _site_names(instance: Instance) -> list[str]:
    return [f"{kind.removesuffix('s')} {quoted(name)}" for kind, table in instance.sites.items() for name in table.id]


def _checked_moves(instance: Instance, placed: Sequence[SitesOnRoads], extract: Path, max_snap_m: float) -> np.ndarray:
    """By site, how far it is from the roads of the kind of truck that gets nearest."""
    moved_m = np.min([sites.moved_m for sites in placed], axis=0)
    nearest_road_m = np.min([sites.nearest_road_m for sites in placed], axis=0)
    if np.isinf(nearest_road_m).all():
        weight_t, height_m = min(sites.truck for sites in placed)
        raise InputError(f"{extract} has no road that a truck of {weight_t:g} t and {height_m:g} m may use.")
    if np.isinf(moved_m).all():
        raise InputError(f"{extract} has only one-way roads from which a truck cannot come back.")
    names, cut_off = _site_names(instance), moved_m - nearest_road_m > CUT_OFF_MARGIN_M
    farthest_first = np.argsort(-moved_m, kind="stable")

    def describe(site: int) -> str:
        if cut_off[site] and nearest_road_m[site] <= max_snap_m:
            return f"{names[site]} is on a cut-off piece of road, {moved_m[site]:,.0f} m from the main network"
        return f"{names[site]} is {moved_m[site]:,.0f} m from a road"

    if far := [site for site in farthest_first if moved_m[site] > max_snap_m]:
        more = [f"and {len(far) - NAMED_SITES:,} more"] if len(far) > NAMED_SITES else []
        truck = "the truck" if len(placed) == 1 else "any of the trucks"
        head = f"{extract}: not every site is within max_snap_m={max_snap_m:g} of the roads that {truck} may use:"
        advice = f"Check their coordinates (read as {instance.coordinates}), and that the extract covers them."
        raise InputError("\n  ".join([head, *map(describe, far[:NAMED_SITES]), *more]) + f"\n{advice}")
    for chosen in (cut_off, ~cut_off & (moved_m > NOTED_MOVE_M)):
        if noted := [describe(site) for site in farthest_first if chosen[site]]:
            note(f"{extract}: moved to the nearest connected road: {listing(noted)}.")
    if unclear := sorted({relation for sites in placed for relation in sites.unclear_restrictions}):
        relations = listing(map(str, unclear))
        note(f"{extract}: turn restrictions that do not name one turn are not obeyed: relation {relations}.")
    return moved_m


def _note_unreached(instance: Instance, extract: Path, kind: str, truck: Truck, arcs: Arcs) -> None:
    depots = len(instance.depots.id)
    joined = arcs.length_km[:depots] < MAX_SEGMENT_KM
    reached = np.append(joined[:, depots:].any(axis=1), joined[:, depots:].any(axis=0))
    if instance.vehicles and not reached.all():
        names = listing(name for name, on in zip(_site_names(instance), reached, strict=True) if not on)
        note(f"{extract}: at {truck.weight_t:g} t and {truck.height_m:g} m, {quoted(kind)} has no road to {names}.")
