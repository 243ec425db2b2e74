"""What happens to ants once they are built: local search, the population, destroy and repair, DEE and DET."""

import itertools
import math
from collections import defaultdict

import numpy as np
import pytest

import tdglrp
from tdglrp.settings.solvers import Colony
from tdglrp.solvers.moves.tours import split_tour
from tdglrp.solvers.paper import colony
from tdglrp.solvers.paper.destroy import destroy
from tdglrp.solvers.paper.empirical import Empirical
from tdglrp.solvers.paper.local_search import exchange, two_opt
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
        assert before.cost + before.penalty + change == pytest.approx(after.cost + after.penalty, rel=1e-12, abs=1e-6)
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
    last, generation = ([Ant(0.0, cost, None) for cost in costs] for costs in ([5, 1, 7], [6, 2, 1]))
    generation.append(Ant(0.1, 0, None))  # the cheapest, but infeasible

    def costs(**parameters):
        return [ant.cost for ant in survivors(last, generation, Colony(ants=4, **parameters))]

    assert costs() == [1, 2, 5, 6]
    assert costs(merge_population=False) == [1, 2, 6, 0]
    assert (elite_size(Colony()), elite_size(Colony(ants=1))) == (5, 1)


@pytest.mark.parametrize("kind", ["synthetic", "listed", "classical"])
def test_destroy_takes_the_ends_of_the_most_carbon_intense_arcs_and_some_at_random(kind):
    bench, chance = Bench(random_problem(1, customers=12, kind=kind)), set()
    dee = np.random.default_rng(0).uniform(1, 9, (bench.sites, bench.sites))
    intensity = dee if kind == "classical" else dee / (bench.tables.driving.arcs.length_km + np.eye(bench.sites))
    for _ in range(40):
        site_routes = bench.load_random(0)
        arcs = [arc for route in site_routes for arc in itertools.pairwise(route)]
        ranked = [end for _, end in sorted(arcs, key=lambda arc: -intensity[arc])]
        destroy(bench.solution, dee, (3, 2))
        removed = set(bench.solution.removed[: bench.solution.state[0].removed].tolist())
        assert len(removed) == 5
        assert removed > set(ranked[:3])
        kept = [[site for site in route if site not in removed] for route in site_routes]
        assert sorted(bench.site_routes) == sorted(route for route in kept if route[1:])
        chance |= removed
    assert chance == set(ranked)


@pytest.mark.parametrize(
    ("iteration", "directed", "random", "sigma"),
    [(0, 32, 128, 0.2), (10, 18, 54, 0.26), (50, 4, 4, 0.5), (100, 6, 2, 0.8)],
)
def test_kappa_decays_to_a_few_customers_while_chi_and_sigma_grow(iteration, directed, random, sigma):
    progress = tdglrp.Progress(100)
    progress.iterations = iteration
    expected = (directed, random, 8000 * 0.99 ** (10 * iteration), sigma)  # it cools in each of 10 rounds
    assert schedule_at(Colony(), progress, customers=200) == pytest.approx(expected)
    assert sum(schedule_at(Colony(), progress, customers=3)[:2]) == 3


def test_under_a_time_limit_the_schedules_follow_the_clock():
    class HalfWay(tdglrp.Progress):
        elapsed_s = 30.0

    assert schedule_at(Colony(), HalfWay(None, 60.0), 200) == pytest.approx((4, 4, 8000 * 0.99**500, 0.5))


@pytest.mark.parametrize(("temperature", "share"), [(0.0, 0.0), (100.0, math.exp(-1)), (1e9, 1.0)])
def test_metropolis_accepts_a_worse_plan_with_the_chance_of_the_paper(monkeypatch, temperature, share):
    bench = Bench(tdglrp.load(size=5), repair_rounds=1)
    bench.load_random(0)
    start, accepted = bench.ant, 0
    monkeypatch.setattr(colony, "destroy", lambda *arguments: None)
    monkeypatch.setattr(bench.stage, "_as_ant", lambda: start._replace(cost=start.cost + 100))
    loads = []
    monkeypatch.setattr(bench.stage, "load", loads.append)
    for _ in range(1000):
        loads.clear()
        assert bench.stage.improved(start, Schedule(0, 0, temperature, 0.5)) is start
        accepted += len(loads) == 1  # a refusal loads the plan again
    assert accepted / 1000 == pytest.approx(share, abs=0.04)


def test_destroy_and_repair_makes_a_poor_plan_better():
    bench = Bench(tdglrp.load(size=30))
    bench.load_random(0)
    start = bench.ant
    best = bench.stage.improved(start, Schedule(5, 10, 8000.0, 0.5))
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
