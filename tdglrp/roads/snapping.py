"""Put sites on the nearest point of a network."""

from typing import NamedTuple

import numpy as np

from tdglrp.roads.network import EARTH_RADIUS_M, ROAD_COLUMNS, THROUGH, Network, distance_m
from tdglrp.roads.tables import on_unit_sphere

SAMPLE_SPACING_M = 100
MAX_SAMPLES_PER_LINK = 1_000
SAME_PLACE_MM = 1_000  # a site at a junction must not be rounded into one of its one-way streets


class Snaps(NamedTuple):
    link: np.ndarray  # (site,)
    offset_mm: np.ndarray  # from the link's tail
    distance_m: np.ndarray  # from the site to the link


def snap(network: Network, lon: np.ndarray, lat: np.ndarray) -> Snaps:
    """The nearest point of any link, which on a long link may be far from both its ends."""
    from scipy.spatial import KDTree

    # The tree holds points along the links, so the nearest link has one within half a spacing of the nearest point.
    link, share = samples(network, np.arange(len(network.tail)), SAMPLE_SPACING_M)
    tree = KDTree(in_space(*along(network, link, share)), balanced_tree=False, compact_nodes=False)
    sites = in_space(lon, lat)
    reach_m = tree.query(sites)[0] + (network.length_mm / 1000 / np.bincount(link)).max()
    nearest = [
        _nearest(network, np.unique(link[tree.query_ball_point(sites[site], reach_m[site])]), lon[site], lat[site])
        for site in range(len(sites))
    ]
    return Snaps(*map(np.array, zip(*nearest, strict=True)))


def samples(network: Network, links: np.ndarray, spacing_m: float) -> tuple[np.ndarray, np.ndarray]:
    """Evenly spaced points on these links: the link of each, and the share of it that lies before."""
    pieces = np.clip(np.ceil(network.length_mm[links] / 1000 / spacing_m), 1, MAX_SAMPLES_PER_LINK).astype(np.int64)
    own = np.repeat(np.arange(len(links)), pieces)
    return links[own], (np.arange(len(own)) - (np.cumsum(pieces) - pieces)[own] + 0.5) / pieces[own]


def with_sites(network: Network, snaps: Snaps) -> tuple[Network, np.ndarray, np.ndarray]:
    """Cut the links at the sites. Return that network, the point of each site, and the link that each piece is of.

    Its bans still name the whole links.
    """
    at_tail = snaps.offset_mm == 0
    inside = ~at_tail & (snaps.offset_mm < network.length_mm[snaps.link])
    cuts, cut_of_site = np.unique(np.stack([snaps.link, snaps.offset_mm])[:, inside], axis=1, return_inverse=True)
    cut_link, cut_mm = cuts
    cut_point = len(network.lon) + np.arange(len(cut_link))
    site_point = np.where(at_tail, network.tail[snaps.link], network.head[snaps.link])
    site_point[inside] = cut_point[cut_of_site.ravel()]

    # A cut ends one piece and starts the next, so it goes before its link's own head, and after its tail.
    link = np.insert(np.arange(len(network.tail)), cut_link, cut_link)
    start_mm = np.insert(np.zeros_like(network.length_mm), cut_link + 1, cut_mm)
    lon, lat = along(network, cut_link, cut_mm / network.length_mm[cut_link])
    cut = network._replace(
        lon=np.append(network.lon, lon),
        lat=np.append(network.lat, lat),
        point_kind=np.pad(network.point_kind, (0, len(cut_link)), constant_values=THROUGH),
        gated=np.pad(network.gated, (0, len(cut_link))),
        tail=np.insert(network.tail, cut_link + 1, cut_point),
        head=np.insert(network.head, cut_link, cut_point),
        length_mm=np.insert(network.length_mm, cut_link, cut_mm) - start_mm,
        **{name: getattr(network, name)[link] for name in ROAD_COLUMNS},
    )
    return cut, site_point, link


def _nearest(network: Network, links: np.ndarray, lon: float, lat: float) -> tuple[int, int, float]:
    def from_site(points: np.ndarray) -> np.ndarray:
        return np.stack([(network.lon[points] - lon) * np.cos(np.radians(lat)), network.lat[points] - lat])

    tail = from_site(network.tail[links])
    step = from_site(network.head[links]) - tail
    share = np.clip(-(tail * step).sum(0) / np.maximum((step * step).sum(0), np.finfo(float).tiny), 0, 1)
    away_m = distance_m(np.array(lon), np.array(lat), *along(network, links, share))
    best = away_m.round(6).argmin()  # of equally near links the first, whatever the last bits say
    length_mm = network.length_mm[links[best]]
    offset_mm, end_mm = round(share[best] * length_mm), round(share[best]) * length_mm
    return links[best], end_mm if abs(offset_mm - end_mm) < SAME_PLACE_MM else offset_mm, away_m[best]


def along(network: Network, links: np.ndarray, share: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    tail, head = network.tail[links], network.head[links]
    lon, lat = (degrees[tail] + share * (degrees[head] - degrees[tail]) for degrees in (network.lon, network.lat))
    return lon, lat


def in_space(lon: np.ndarray, lat: np.ndarray) -> np.ndarray:
    return EARTH_RADIUS_M * on_unit_sphere(lon, lat)
