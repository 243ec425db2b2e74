"""What an OpenStreetMap file says about roads, whatever its format and for any truck."""

from array import array
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

from tdglrp.errors import InputError
from tdglrp.roads.tags import ROAD_CLASSES, Tags, relevant
from tdglrp.settings.limits import MAX_ROAD_POINTS

UNITS_PER_DEGREE = 10**7
NOWHERE = 2**31 - 1  # the x and y of a node whose place is not known, as in libosmium

Pairs = Iterable[tuple[str, str]]
Place = tuple[int, int, int]  # a node's id, x and y
Member = tuple[str, int, str]  # "n" or "w", its id, its role


class Road(NamedTuple):
    tags: tuple[tuple[str, str], ...]
    nodes: slice  # of the places


class Relation(NamedTuple):
    tags: Tags
    members: Sequence[Member]


class Extract:
    """Objects come in any order, and only the newest version of each counts. A deleted one has no tags and no place.

    Of two copies of one version, the one with tags counts: Overpass repeats objects without theirs.
    """

    def __init__(self, path: Path) -> None:
        self.path = path
        self.roads: dict[int, Road] = {}
        self.node_tags: dict[int, Tags] = {}
        self.relations: dict[int, Relation] = {}
        self.notes: list[str] = []
        self._places, self._nodes = array("q"), array("q")  # rows of a Place, and of a Place and its version
        self._way_versions: dict[int, int] = {}
        self._relation_versions: dict[int, int] = {}
        self._tagged_versions: dict[int, int] = {}
        self._tag_sets: dict[tuple, tuple] = {}

    def add_node(self, place: Place, version: int, tags: Pairs) -> None:
        self._nodes.extend((*place, version))
        kept = tags and relevant(tags)
        if kept and version >= self._tagged_versions.get(place[0], 0):
            self.node_tags[place[0]], self._tagged_versions[place[0]] = dict(kept), version
        if len(self._nodes) > 4 * MAX_ROAD_POINTS:
            raise self._too_large()

    def add_way(self, way: int, version: int, tags: Pairs, places: Iterable[Place]) -> None:
        kept = relevant(tags)
        if _replaces(way, version, self._way_versions, self.roads) and kept.get("highway") in ROAD_CLASSES:
            first, pairs = len(self._places) // 3, tuple(kept.items())
            for place in places:
                self._places.extend(place)
            self.roads[way] = Road(self._tag_sets.setdefault(pairs, pairs), slice(first, len(self._places) // 3))
            if len(self._places) > 3 * MAX_ROAD_POINTS:
                raise self._too_large()

    def add_relation(self, relation: int, version: int, tags: Pairs, members: Iterable[Member]) -> None:
        kept = relevant(tags)
        is_restriction = kept.get("type", "").startswith("restriction")
        if _replaces(relation, version, self._relation_versions, self.relations) and is_restriction:
            self.relations[relation] = Relation(kept, list(members))

    @property
    def places(self) -> np.ndarray:
        """The nodes of all roads, as rows of (id, x, y)."""
        return np.frombuffer(self._places, np.int64).reshape(-1, 3)

    def all_tags(self) -> Iterator[Tags]:
        yield from (dict(road.tags) for road in self.roads.values())
        yield from (relation.tags for relation in self.relations.values())
        yield from self.node_tags.values()

    def finish(self) -> None:
        """Give the roads the places of their nodes, and keep only the newest tags of those nodes."""
        nodes, places = np.frombuffer(self._nodes, np.int64).reshape(-1, 4), self.places
        if not len(nodes):
            return
        nodes = nodes[np.lexsort((located(nodes), nodes[:, 3], nodes[:, 0]))]
        newest = nodes[np.append(np.diff(nodes[:, 0]) != 0, True)]
        found = newest[np.minimum(np.searchsorted(newest[:, 0], places[:, 0]), len(newest) - 1)]
        missing = (found[:, 0] == places[:, 0]) & ~located(places)
        places[missing] = found[missing, :3]
        tagged = np.array(list(self._tagged_versions.items()), np.int64).reshape(-1, 2)
        outdated = newest[np.searchsorted(newest[:, 0], tagged[:, 0]), 3] > tagged[:, 1]
        for node in tagged[outdated | ~np.isin(tagged[:, 0], places[:, 0]), 0].tolist():
            del self.node_tags[node]

    def _too_large(self) -> InputError:
        return InputError(f"{self.path}: its roads are past the limit of {MAX_ROAD_POINTS:,} points. Cut it down.")


def located(places: np.ndarray) -> np.ndarray:
    return (abs(places[:, 1]) <= 180 * UNITS_PER_DEGREE) & (abs(places[:, 2]) <= 90 * UNITS_PER_DEGREE)


def _replaces(key: int, version: int, versions: dict[int, int], kept: dict) -> bool:
    """Whether no newer version has come. An older one is forgotten."""
    if version > versions.setdefault(key, version):
        versions[key] = version
        kept.pop(key, None)
    return version == versions[key]
