"""Give an instance the arcs of real roads, and name the sites that do not lie on them."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from tdglrp.errors import InputError
from tdglrp.inputs.files import check_file, listing, note, quoted
from tdglrp.inputs.speeds import SpeedTable
from tdglrp.model.instance import Instance
from tdglrp.roads.arcs import SitesOnRoads
from tdglrp.roads.coordinates import to_wgs84
from tdglrp.roads.tags import Truck
from tdglrp.settings.limits import MAX_EXTRACT_BYTES, MAX_ROAD_SITES
from tdglrp.settings.source import Source
from tdglrp.settings.vehicle import Vehicle

NOTED_MOVE_M = 100
CUT_OFF_MARGIN_M = 25  # a cut-off road that is hardly nearer than the main piece is a driveway or a car park
NAMED_SITES = 50


def on_real_roads(instance: Instance, extract: Path, source: Source, vehicle: Vehicle, speeds: SpeedTable) -> Instance:
    if len(instance.site_ids) > MAX_ROAD_SITES:
        raise InputError(f"{len(instance.site_ids):,} sites are past the limit of {MAX_ROAD_SITES:,} on real roads.")
    check_file(extract, MAX_EXTRACT_BYTES)
    truck = Truck((vehicle.curb_weight_kg + vehicle.payload_kg) / 1000, vehicle.height_m)
    sites = SitesOnRoads(extract, truck, *to_wgs84(instance.lon, instance.lat, instance.coordinates))
    speeds.require((sites.road_classes + 1).tolist(), str(extract))
    _check_moves(instance, sites, extract, source.max_snap_m)

    free_flow_kmh = instance.speeds.speed_kmh.max(axis=0)
    arcs, streets = sites.arcs(1 / free_flow_kmh if source.road_path == "fastest" else np.ones_like(free_flow_kmh))
    return replace(instance, roads=arcs, streets=streets)


def _check_moves(instance: Instance, sites: SitesOnRoads, extract: Path, max_snap_m: float) -> None:
    kinds = ["depot"] * len(instance.depots.id) + ["customer"] * len(instance.customers.id)
    names = [f"{kind} {quoted(name)}" for kind, name in zip(kinds, instance.site_ids, strict=True)]
    moved_m, cut_off = sites.moved_m, sites.moved_m - sites.nearest_road_m > CUT_OFF_MARGIN_M
    farthest_first = np.argsort(-moved_m, kind="stable")

    def describe(site: int) -> str:
        if cut_off[site] and sites.nearest_road_m[site] <= max_snap_m:
            return f"{names[site]} is on a cut-off piece of road, {moved_m[site]:,.0f} m from the main network"
        return f"{names[site]} is {moved_m[site]:,.0f} m from a road"

    if far := [site for site in farthest_first if moved_m[site] > max_snap_m]:
        more = [f"and {len(far) - NAMED_SITES:,} more"] if len(far) > NAMED_SITES else []
        head = f"{extract}: not every site is within max_snap_m={max_snap_m:g} of the roads that the truck may use:"
        advice = f"Check their coordinates (read as {instance.coordinates}), and that the extract covers them."
        raise InputError("\n  ".join([head, *map(describe, far[:NAMED_SITES]), *more]) + f"\n{advice}")
    for chosen in (cut_off, ~cut_off & (moved_m > NOTED_MOVE_M)):
        if noted := [describe(site) for site in farthest_first if chosen[site]]:
            note(f"{extract}: moved to the nearest connected road: {listing(noted)}.")
