"""In which order the runs start, and which of them a shard takes."""

from collections import defaultdict
from collections.abc import Mapping, Sequence

from runners.store import RunSpec
from tdglrp.solvers import SOLVERS

SHARED_TABLE_BYTES = 2**30  # of tables that may be in use at once
USUAL_RUN_S, USUAL_SIZE = 2.0, 70  # about what a built-in solver takes at its usual budget; only the order rests on it
LEAST_RUN_S = 0.002


def expected_s(spec: RunSpec) -> float:
    """A guess at a run's length, good enough to rank runs and to weigh them in the progress bar."""
    name, parameters, limit_s = spec.solver.name, spec.solver.parameters, spec.run.time_limit
    scale = spec.origin.size / USUAL_SIZE
    if name == "given":
        return LEAST_RUN_S * (1 + scale)
    iterations = parameters["iterations"] if isinstance(parameters.get("iterations"), int | float) else 0
    if limit_s and not iterations:
        return limit_s
    solver = SOLVERS.get(name)
    budget = iterations / (solver.iterations if solver else 100) or 1.0
    if usual_ants := getattr(solver and solver.parameters, "ants", None):
        budget *= parameters["ants"] / usual_ants * scale  # an ant weighs every customer at every step
    search_s = LEAST_RUN_S + USUAL_RUN_S * budget * scale
    return min(search_s, limit_s or search_s)


def longest_first(specs: Sequence[RunSpec], table_bytes: Mapping[str, int]) -> list[RunSpec]:
    """So that no long run is left for the end. Where all tables would not fit at once, it goes instance by instance."""
    alike: defaultdict[tuple, list[RunSpec]] = defaultdict(list)
    places: dict[tuple, list[RunSpec]] = {}  # runs share their parts, so few lengths have to be worked out
    for spec in specs:
        if (place := places.get(key := (id(spec.origin), id(spec.solver), spec.run.time_limit))) is None:
            place = places[key] = alike[-expected_s(spec), spec.origin.digest]
        place.append(spec)
    keys = sorted(alike)
    rank = {digest: place for place, digest in enumerate(dict.fromkeys(digest for _, digest in keys))}
    if sum(table_bytes[digest] for digest in rank) > SHARED_TABLE_BYTES:
        keys.sort(key=lambda key: rank[key[1]])
    return [spec for key in keys for spec in alike[key]]


def shard_of(specs: Sequence[RunSpec], shard: str | None) -> Sequence[RunSpec]:
    """Deal the runs out by length. A slice depends neither on what is done nor on the order of the settings."""
    if shard is None:
        return specs
    index, count = map(int, shard.split("/"))
    return sorted(specs, key=lambda spec: (-round(expected_s(spec), 6), spec.run_id))[index::count]
