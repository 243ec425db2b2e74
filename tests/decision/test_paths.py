"""The program that chooses a path, against trying every path, on random routed years."""

import itertools
import math
import random
from collections import Counter
from functools import cache
from types import SimpleNamespace

import pytest

import tdglrp
from runners.decision.years.operations import Nights, Operation
from runners.decision.years.outlook import Outlook
from runners.decision.years.paths import PathProgram
from tests.decision.firms import write_firm

YEARS, DAYS, RATE, PLUG, KW = (1, 2, 3), 250, 0.08, 900, 150
SETS = [("A",), ("B",), ("A", "B")]


def random_case(rng):
    def draw(**ranges):
        return SimpleNamespace(**{name: rng.randint(*bounds) for name, bounds in ranges.items()})

    depots = {name: draw(rent=(20, 60), opening=(0, 9000), closing=(0, 9000), lease=(0, 2), kw=(0, 9)) for name in "AB"}
    kinds = {
        name: draw(
            price=(9000, 30000),
            grant=(0, 3000),
            residual=(0, 5000),
            life=(1, 4),
            age=(0, 3),
            owned=(0, 2),
            standing=(0, 9),
        )
        for name in ("one", "other")
    }
    years = [
        [draw(depots=(0, 2), one=(0, 2), other=(0, 2), cost=(50, 90), plugs=(0, 2), kw=(0, 20)) for _ in range(3)]
        for _ in YEARS
    ]
    return depots, kinds, years


def cheapest_fleet(kind, needs):
    """Every choice of which trucks to keep and how many to buy, at each year's start."""

    def value(age):
        return kind.residual + (kind.price - kind.grant - kind.residual) * max(1 - age / kind.life, 0)

    @cache
    def from_year(index, ages):
        if index == len(needs):
            return -sum(map(value, ages))
        fit = [age for age in ages if age < kind.life]
        return min(
            bought * (kind.price - kind.grant)
            - sum(map(value, ages))
            + sum(map(value, kept))
            + (len(held) * kind.standing * DAYS + from_year(index + 1, tuple(age + 1 for age in held))) / (1 + RATE)
            for count in range(len(fit) + 1)
            for kept in itertools.combinations(fit, count)
            for bought in range(max(needs[index] - count, 0), 3)
            for held in [(*kept, *[0] * bought)]
        )

    return from_year(0, (kind.age,) * kind.owned)


def cheapest_depot(name, depot, used):
    def cost(states):
        for year, (before, now) in enumerate(itertools.pairwise(states), 1):
            once = depot.opening * (now > before) + depot.closing * (now < before)
            pays_rent = now or (year <= depot.lease and any(states[:year]))
            yield once / (1 + RATE) ** (year - 1) + pays_rent * depot.rent * DAYS / (1 + RATE) ** year

    return min(sum(cost((name == "A", *states))) for states in itertools.product(*({True, its} for its in used)))


def cost_of_path(depots, kinds, path):
    total = sum(way.cost * DAYS / (1 + RATE) ** year for year, way in enumerate(path, 1))
    total += sum(cheapest_fleet(kind, [getattr(way, name) for way in path]) for name, kind in kinds.items())
    for name, depot in depots.items():
        total += cheapest_depot(name, depot, [name in SETS[way.depots] for way in path])
        for need, has, price in (("plugs", 0, PLUG), ("kw", depot.kw, KW)):
            needs = (getattr(way, need) * (SETS[way.depots][0] == name) for way in path)
            steps = itertools.pairwise(itertools.accumulate(needs, max, initial=has))
            total += sum(price * (now - before) / (1 + RATE) ** time for time, (before, now) in enumerate(steps))
    return total


def operation(problem, way):
    priced = SimpleNamespace(costs={"duty_cost": way.cost}, fuel_l=0, charging_cost=0, transport_carbon_kg=0)
    nights = {SETS[way.depots][0]: Nights(way.plugs, way.kw)}
    trucks = Counter(one=way.one, other=way.other)
    return Operation(SimpleNamespace(priced=priced, problem=problem), SETS[way.depots], trucks, nights)


@pytest.mark.parametrize("seed", range(15))
def test_the_path_is_the_one_that_trying_all_paths_finds(tmp_path, seed):
    depots, kinds, years = random_case(random.Random(seed))

    def rows(table, fixed):
        return "".join(f"\n{name},{fixed},{','.join(map(str, vars(row).values()))}" for name, row in table.items())

    write_firm(
        tmp_path,
        customers="id,x_km,y_km,demand_kg\nShop,10,0,100",
        depots="id,x_km,y_km,capacity_kg,fixed_cost,open_cost,close_cost,lease_ends,grid_kw" + rows(depots, "0,0,900"),
        vehicles="id,payload_kg,litres_per_km,price,grant,residual,life_years,age_years,owned,standing_cost"
        + rows(kinds, "900,0.1"),
    )
    problem = tdglrp.load(tmp_path / "firm", plug_cost=PLUG, grid_cost_per_kw=KW)
    operations = {year: [operation(problem, way) for way in ways] for year, ways in zip(YEARS, years, strict=True)}
    path = PathProgram(Outlook(problem, ("A",), range(1, 4), DAYS, RATE), operations).solve()
    least = min((cost_of_path(depots, kinds, ways) for ways in itertools.product(*years)), default=math.inf)
    assert path.present_value == pytest.approx(least, abs=0.05)


def test_a_night_that_fills_the_connection_but_for_rounding_buys_none(tmp_path):
    write_firm(
        tmp_path,
        customers="id,x_km,y_km,demand_kg\nShop,10,0,100",
        depots="id,x_km,y_km,capacity_kg,fixed_cost,grid_kw\nA,0,0,900,0,55",
        vehicles="id,payload_kg,litres_per_km\none,900,0.1\nother,900,0.1",
    )
    problem = tdglrp.load(tmp_path / "firm", grid_cost_per_kw=KW)
    way = operation(problem, SimpleNamespace(depots=0, one=1, other=0, cost=50, plugs=0, kw=100 * 0.55))
    path = PathProgram(Outlook(problem, ("A",), range(1, 2), DAYS, RATE), {1: [way]}).solve()
    assert not any(path.changes.values())
