"""What happens to ants once they are built: local search, the population, destroy and repair, DEE and DET."""

import itertools
import math
from collections import defaultdict

import numpy as np
import pytest

import tdglrp
from tdglrp.settings.solvers import Colony
from tdglrp.solvers.moves.random import random_stream
from tdglrp.solvers.moves.tours import split_tour
from tdglrp.solvers.paper.empirical import Empirical
from tdglrp.solvers.paper.local_search import exchange, two_opt
from tdglrp.solvers.paper.neighbourhood import (
    Found,
    Round,
    destroy,
    repair_by_emission,
    search_neighbourhood,
    tolerated_rise,
)
from tdglrp.solvers.paper.population import Ant, elite_size, survivors
from tdglrp.solvers.paper.schedule import Schedule, adapted_beta, schedule_at
from tests.paper.stages import Bench, changed
from tests.reference import Reference, random_problem, reference_cost

MOVES = {
    "2-opt": lambda bench: two_opt(bench.solution),
    "exchange": lambda bench: exchange(bench.solution),
}


def at_places(lon, lat):
    problem = tdglrp.load(size=len(lon), depot_count=1)
    return Bench(changed(problem, {"lon": 116.4, "lat": 39.9}, {"lon": lon, "lat": lat, "demand_kg": 0}))


@pytest.mark.parametrize("move", MOVES)
def test_a_local_search_gains_what_it_says(move):
    gains = 0
    for seed in range(60):
        bench = Bench(random_problem(seed, customers=12, depots=3))
        bench.load_random(seed)
        before, change, after = bench.ant, MOVES[move](bench), bench.ant
        cost, breaks = reference_cost(bench.problem, bench.problem.plan_of(bench.site_routes))
        assert before.penalised_cost + change == pytest.approx(after.penalised_cost, rel=1e-12, abs=1e-6)
        assert after.cost == pytest.approx(cost)
        assert change <= 0
        assert "coverage" not in breaks
        gains += change < 0
    assert gains > 40


def test_two_opt_uncrosses_a_route():
    bench = at_places([116.4, 116.45, 116.45], [39.95, 39.95, 39.9])
    bench.load([[0, 1, 3, 2]])
    MOVES["2-opt"](bench)
    assert bench.site_routes in ([[0, 1, 2, 3]], [[0, 3, 2, 1]])


def test_exchange_gives_each_truck_one_side_of_the_city():
    bench = at_places([116.3, 116.31, 116.5, 116.51], [39.9] * 4)
    bench.load([[0, 1, 3], [0, 2, 4]])
    MOVES["exchange"](bench)
    assert sorted(map(sorted, bench.site_routes)) == [[0, 1, 2], [0, 3, 4]]


def test_the_best_half_of_two_generations_survives_and_a_tenth_is_the_elite():
    last, generation = ([Ant(0.0, cost, None, b"", 1.0) for cost in costs] for costs in ([5, 1, 7], [6, 2, 1]))
    generation.append(Ant(0.1, 0, None, b"", 100.0))  # the cheapest, but for its penalty

    def costs(**parameters):
        return [ant.cost for ant in survivors(last, generation, Colony(ants=4, **parameters), 0.0)]

    assert costs() == [1, 2, 5, 6]
    assert costs(merge_population=False) == [1, 2, 6, 0]
    assert (elite_size(Colony()), elite_size(Colony(ants=1))) == (5, 1)


def test_the_best_ant_of_each_close_depot_set_comes_first():
    population = [Ant(0.0, cost, None, depots, 1.0) for cost, depots in enumerate([b"a", b"a", b"b", b"b", b"c"])]
    orders = [[ant.cost for ant in survivors([], population, Colony(), margin)] for margin in (0, 3, 4)]
    assert orders == [[0, 1, 2, 3, 4], [0, 2, 1, 3, 4], [0, 2, 4, 1, 3]]


@pytest.mark.parametrize("kind", ["synthetic", "listed", "classical"])
def test_destroy_takes_the_ends_of_the_most_carbon_intense_arcs_and_some_at_random(kind):
    bench, chance = Bench(random_problem(1, customers=12, kind=kind)), set()
    dee = np.random.default_rng(0).uniform(1, 9, (bench.sites, bench.sites))
    intensity = dee if kind == "classical" else dee / (bench.tables.driving.arcs.length_km + np.eye(bench.sites))
    for _ in range(40):
        site_routes = bench.load_random(0)
        arcs = [arc for route in site_routes for arc in itertools.pairwise(route)]
        ranked = [end for _, end in sorted(arcs, key=lambda arc: -intensity[arc])]
        destroy(bench.solution, dee, Round(3, 2, 99, 0.0, True))
        removed = set(bench.solution.removed[: bench.solution.state[0].removed].tolist())
        assert len(removed) == 5
        assert removed > set(ranked[:3])
        kept = [[site for site in route if site not in removed] for route in site_routes]
        assert sorted(bench.site_routes) == sorted(route for route in kept if route[1:])
        chance |= removed
    assert chance == set(ranked)


def test_a_regional_destroy_takes_neighbours_of_one_customer():
    bench = Bench(tdglrp.load(size=30))
    regions = [set(near[:6].tolist()) for near in bench.estimates.neighbours[bench.depots :]]
    for seed in range(20):
        bench.load_random(seed)
        destroy(bench.solution, bench.stage.empirical.dee, Round(1, 2, 6, 0.0, True))
        assert any(set(bench.solution.removed[:3].tolist()) < region for region in regions)


def test_the_papers_repair_takes_the_feasible_place_of_least_emission_or_else_starts_a_route():
    outcomes = set()
    for seed in range(80):
        bench = Bench(random_problem(seed, customers=3 + seed % 5, depots=2), seed)
        if bench.stage.generation(bench.rule(), 1, 1.0)[0].violation:
            continue
        dee = np.random.default_rng(seed).uniform(1, 9, (bench.sites, bench.sites))
        depots = {route[0] for route in bench.site_routes}
        bench.load(bench.site_routes)  # so that these depots count as open even when idle
        destroy(bench.solution, dee, Round(0, 1, 99, 0.0, False))
        routes, customer = bench.site_routes, int(bench.solution.removed[0])
        places, solos = [], [(dee[depot, customer], [*routes, [depot, customer]]) for depot in depots]
        for route in routes:
            others = [other for other in routes if other is not route]
            for after, (one, two) in enumerate(itertools.pairwise([*route, route[0]]), 1):
                added = dee[one, customer] + dee[customer, two] - dee[one, two]
                places.append((added, [*others, [*route[:after], customer, *route[after:]]]))
        plans = [plan for _, plan in sorted(places) + sorted(solos)]
        expected = next((p for p in plans if not reference_cost(bench.problem, bench.problem.plan_of(p))[1]), routes)
        repair_by_emission(bench.solution, dee)
        assert sorted(bench.site_routes) == sorted(expected), seed
        assert bench.solution.state[0].removed == (expected is routes)
        outcomes.add(len(expected) - len(routes))
    assert outcomes == {0, 1}


@pytest.mark.parametrize(
    ("iteration", "directed", "random", "rounds", "sigma"),
    [(0, 32, 128, 10, 0.2), (10, 18, 54, 23, 0.26), (50, 4, 4, 200, 0.5), (100, 6, 2, 200, 0.8)],
)
def test_kappa_decays_to_a_few_customers_while_chi_and_sigma_grow(iteration, directed, random, rounds, sigma):
    progress = tdglrp.Progress(100)
    progress.iterations = iteration
    papers = Colony(relative_temperature=False, diverse_elite=False)
    expected = (directed, random, rounds, 8000 * 0.99**iteration, sigma, 0)
    assert schedule_at(papers, progress, 200, typical_cost=5.0) == pytest.approx(expected)
    assert schedule_at(Colony(), progress, 200, typical_cost=5.0).temperature == pytest.approx(2 * 0.99**iteration)
    assert sum(schedule_at(Colony(), progress, 3, typical_cost=5.0)[:2]) == 3


def test_under_a_time_limit_the_schedules_follow_the_clock(monkeypatch):
    monkeypatch.setattr("time.perf_counter", lambda: 0.0)
    progress = tdglrp.Progress(None, 60.0)
    monkeypatch.setattr("time.perf_counter", lambda: 30.0)
    assert schedule_at(Colony(), progress, 200, 5.0)[:5] == pytest.approx((4, 4, 200, 2 * 0.99**50, 0.5))


@pytest.mark.parametrize(("temperature", "share"), [(0.0, 0.0), (100.0, math.exp(-1)), (1e9, 1.0)])
def test_metropolis_accepts_a_worse_plan_with_the_chance_of_the_paper(temperature, share):
    rng = random_stream(0)
    assert np.mean([tolerated_rise(rng, temperature) >= 100 for _ in range(1000)]) == pytest.approx(share, abs=0.04)


@pytest.mark.parametrize("temperature", [0.0, 1e3])
def test_a_search_keeps_its_best_plan_and_climbs_only_when_warm(temperature):
    bench = Bench(tdglrp.load(size=30))
    [start] = bench.stage.generation(bench.rule(), 1, 1.0)
    found, costs = Found(np.full(2, np.inf), np.stack([start.tour] * 2)), []
    for _ in range(100):
        search_neighbourhood(bench.solution, bench.stage.empirical.dee, Round(2, 6, 16, temperature, True), 1, found)
        costs.append(bench.ant.cost)
    assert (np.diff(costs).max() > 1e-9) == (temperature > 0)
    assert bench.stage.ant_of(split_tour(found.tours[0], bench.depots)).cost == pytest.approx(min(costs))


def test_a_plan_with_a_truck_less_is_overloaded_at_first_and_then_mended():
    demand_kg = [1200, 1200, 1000, 1400]
    bench = Bench(changed(tdglrp.load(size=4, depot_count=1), {"capacity_kg": 1e6}, {"demand_kg": demand_kg}))
    three = bench.stage.ant_of([[0, 1, 3], [0, 2], [0, 4]])
    ant = next(filter(None, (bench.stage.with_a_truck_less(three) for _ in range(50))))
    assert (len(split_tour(ant.tour, 1)), ant.violation > 0) == (2, True)
    for _ in range(10):
        ant = bench.stage.improved(ant, Schedule(0, 3, 50, 0.0, 0.5, 0.0))[-1]
    assert sorted(map(sorted, split_tour(ant.tour, 1))) == [[0, 1, 2], [0, 3, 4]]
    assert not any(bench.stage.with_a_truck_less(ant) for _ in range(50))


def test_an_ant_that_cannot_be_mended_pays_more_with_each_search_from():
    bench = Bench(changed(tdglrp.load(size=2, depot_count=1), {"capacity_kg": 300}, {"demand_kg": 200}))
    ant = bench.stage.ant_of([[0, 1, 2]])
    [later] = bench.stage.improved(ant, Schedule(0, 2, 5, 0.0, 0.5, 0.0))
    assert (later.violation, later.penalty) == pytest.approx((0.5, 1.5 * ant.penalty))


def test_destroy_and_repair_makes_a_poor_plan_better():
    bench = Bench(tdglrp.load(size=30))
    bench.load_random(0)
    start = bench.ant
    [best] = bench.stage.improved(start, Schedule(5, 10, 10, 8000.0, 0.5, 0.0))
    cost, breaks = reference_cost(bench.problem, bench.problem.plan_of(split_tour(best.tour, bench.depots)))
    assert (best.cost, breaks) == (pytest.approx(cost), set())
    assert best.cost < 0.8 * start.cost


@pytest.mark.parametrize("kind", ["synthetic", "listed"])
def test_dee_and_det_move_towards_the_arcs_really_driven(kind):
    bench = Bench(random_problem(3, customers=8, kind=kind))
    empirical, model, driven = bench.stage.empirical, Reference(bench.problem), defaultdict(list)
    expected = np.stack([empirical.det, empirical.dee], axis=-1)
    charges = 0
    for ant in bench.stage.generation(bench.rule(), 6, sigma=0.3):
        priced = tdglrp.evaluate(bench.problem, plan := bench.problem.plan_of(split_tour(ant.tour, bench.depots)))
        charges += priced.charges
        for route, day in zip(bench.problem.site_routes(plan), priced.routes, strict=True):
            departures = [day.start_h, *(stop.departure_h for stop in day.stops)]
            loads = [*(stop.load_kg for stop in day.stops), 0.0]
            for arc, clock, load in zip(itertools.pairwise([*route, route[0]]), departures, loads, strict=True):
                arrival, kwh = model.drive(*arc, clock, load)
                driven[arc].append((arrival - clock, kwh))
    for arc, seen in driven.items():
        expected[arc] = 0.3 * expected[arc] + 0.7 * np.mean(seen, axis=0)

    assert charges > 0
    assert np.stack([empirical.det, empirical.dee], axis=-1) == pytest.approx(expected)
    prices = bench.tables.driving.prices
    for cost in (empirical.cost, bench.estimates.cost_from, bench.estimates.cost_into.T):
        assert cost == pytest.approx(expected @ [prices.per_h, prices.per_kwh])


@pytest.mark.parametrize(("electricity_in_cost", "per_kwh"), [(True, 0.7 + 0.558), (False, 0.558)])
def test_the_dynamic_cost_with_electricity_and_in_the_papers_form(electricity_in_cost, per_kwh):
    empirical = Empirical(tdglrp.load(size=5, carbon_price=1000), electricity_in_cost)
    assert empirical.cost == pytest.approx(per_kwh * empirical.dee + 50 * empirical.det)


def test_without_carbon_the_arcs_cost_stands_in():
    problem = random_problem(0, kind="classical")
    empirical = Empirical(problem, electricity_in_cost=False)
    assert empirical.dee.tolist() == empirical.cost.tolist() == problem.instance.arcs.length_km.tolist()


def test_beta_rises_with_the_gap_between_the_bounds():
    betas = [adapted_beta(4.0, 100.0, upper) for upper in (100, 102.5, 105, 110, 200, math.inf)]
    assert betas == pytest.approx([3, 3.5, 4, 5, 5, 5])
    assert adapted_beta(4.0, 0.0, 1.0) == 5
