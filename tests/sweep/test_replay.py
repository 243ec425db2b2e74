import shutil
import time

import pytest

import tdglrp as library
from runners.store import ResultFolder
from tests.sweep.harness import (
    PAPER_PLAN,
    PROBE,
    ROOT,
    refusal,
    steady_rows,
    stored_runs,
    tdglrp,
    with_probe,
    without_ray,
)

UNUSUAL = (
    "size=12",
    "seed=3",
    "gamma=1.3",
    "vehicle=small_battery",
    "closed=[D1]",
    "shift.end=18:30",
    "solver.iterations=3",
)


def stored_and_moved(folder, *settings):
    """Solve from files of the user's own, which are then lost. Return the run's row."""
    shutil.copytree(ROOT / "instances" / "beijing", folder / "my town")
    shutil.copy(PAPER_PLAN, folder / "my town" / "today.csv")
    assert tdglrp(folder, "instance=my town", *settings, "output=first").status == 0
    shutil.rmtree(folder / "my town")
    [run] = stored_runs((folder / "first").rename(folder / "moved")).itertuples()
    return run


@pytest.mark.parametrize("settings", [UNUSUAL, ("solver=given", "solver.plan=my town/today.csv"), PROBE])
def test_a_run_is_replayed_from_its_row_alone(tmp_path, settings):
    run = stored_and_moved(with_probe(tmp_path), *settings)
    for _ in range(2):
        outcome = tdglrp(tmp_path, "replay", "moved", run.run_id[:6])
        assert outcome.status == 0 and "1 done, 0 skipped" in outcome.out
        assert outcome.last_line == f"The replay gives the same result as the stored run {run.run_id}."
    assert steady_rows(tmp_path / "moved" / "replayed") == steady_rows(tmp_path / "moved")


@pytest.mark.parametrize(
    "settings",
    [
        ("size=30",),
        ("solver=tsi_plus", "size=30"),
        ("solver=tsi_plus", "solver.threads=2"),
        ("instance=wholesaler", "solver=tsi_plus", "solver.threads=2"),
    ],
    ids=" ".join,
)
def test_a_run_that_the_clock_ended_is_replayed_on_a_machine_of_another_speed(tmp_path, monkeypatch, settings):
    tdglrp(tmp_path, *settings, "time_limit=0.3", "output=a")
    real = time.perf_counter
    monkeypatch.setattr(time, "perf_counter", lambda: 5 * real())
    assert tdglrp(tmp_path, "replay", "a").status == 0
    assert steady_rows(tmp_path / "a" / "replayed") == steady_rows(tmp_path / "a")


def test_a_replay_that_differs_says_so_and_why(tmp_path):
    stored_and_moved(with_probe(tmp_path), *PROBE)
    source = (tmp_path / "probe.py").read_text().replace("Random(seed)", "Random(seed + 1)")
    (tmp_path / "probe.py").write_text(source.replace("Solver(search, Parameters)", "Solver(search, Parameters, '2')"))
    outcome = tdglrp(tmp_path, "replay", "moved")
    assert outcome.status == 1 and "The replay differs" in outcome.out
    assert outcome.last_line == "That was version 1 of the solver, and this is version 2."


def test_a_replay_with_another_setting_is_that_other_run(tmp_path):
    stored_and_moved(tmp_path, *UNUSUAL)
    assert tdglrp(tmp_path, "replay", "moved", "seed=4").status == 0
    assert tdglrp(tmp_path, *UNUSUAL, "seed=4", "output=direct").status == 0
    replayed, direct = (steady_rows(tmp_path / name) for name in ("moved/replayed", "direct"))
    assert replayed["stops"] == direct["stops"]


@pytest.mark.parametrize(
    ("key", "value"), [("carbon_price", 2000), ("vehicle.battery_kwh", 90), ("speeds", "fast.csv")]
)
def test_a_stored_plan_is_priced_under_other_settings(tmp_path, key, value):
    run = stored_and_moved(tmp_path, *UNUSUAL)
    header = (ROOT / "instances" / "beijing" / "speeds.csv").read_text().splitlines()[0]
    (tmp_path / "fast.csv").write_text(f"{header}\n00:00{',55' * header.count(',')}\n")
    assert tdglrp(tmp_path, "reprice", "moved", f"{key}={value}").status == 0

    [repriced] = stored_runs(tmp_path / "moved" / "repriced").itertuples()
    kept = {"size": 12, "gamma": 1.3, "vehicle.battery_kwh": 60, "shift.end": "18:30"}
    problem = library.load(**kept | {key: tmp_path / value if key == "speeds" else value})
    expected = library.evaluate(problem, ResultFolder(tmp_path / "moved").plan(run.run_id))
    assert repriced.total_cost == pytest.approx(expected.total_cost, rel=1e-12) != run.total_cost


def test_a_plan_is_priced_by_what_another_instance_states_and_never_in_the_stored_currency(tmp_path):
    run = stored_and_moved(tmp_path, "solver=given", "solver.plan=my town/today.csv", "costs.vehicle_per_day=777")
    firm = shutil.copytree(ROOT / "instances" / "beijing", tmp_path / "firm")
    (firm / "instance.yaml").write_text("currency: GBP\ndefaults: paper\ngamma: 0.9\ncosts: {driving_per_h: 11}")
    assert tdglrp(tmp_path, "reprice", "moved", "instance=firm").status == 0
    [repriced] = stored_runs(tmp_path / "moved" / "repriced").itertuples()
    expected = library.evaluate(library.load(firm), ResultFolder(tmp_path / "moved").plan(run.run_id))
    assert (repriced.currency, repriced.total_cost) == ("GBP", pytest.approx(expected.total_cost))
    assert "currency=" in refusal(tmp_path, "replay", "moved", "currency=EUR")
    assert tdglrp(tmp_path, "reprice", "moved", "instance=beijing", "output=b").status == 0
    assert stored_runs(tmp_path / "b").total_cost.tolist() == [pytest.approx(run.total_cost)]


def test_an_infeasible_run_that_is_replayed_the_same_is_a_success(tmp_path):
    assert tdglrp(with_probe(tmp_path), *PROBE, "vehicle.payload_kg=10").status == 1
    outcome = tdglrp(tmp_path, "replay", "outputs/default")
    assert outcome.status == 0 and "gives the same result" in outcome.last_line


def test_a_replay_that_fails_is_not_hidden_by_an_earlier_one(tmp_path, monkeypatch):
    stored_and_moved(with_probe(tmp_path), *PROBE)
    assert tdglrp(tmp_path, "replay", "moved").status == 0
    monkeypatch.setenv("PROBE_FOLDER", str(tmp_path))
    (tmp_path / "order-0").write_text("raise")
    outcome = tdglrp(tmp_path, "replay", "moved")
    assert outcome.status == 1 and "The replay differs" in outcome.out


def test_all_runs_are_replayed_and_those_that_differ_are_named(tmp_path):
    for settings in (PROBE, (*PROBE, "size=7"), ("solver=given", f"solver.plan={PAPER_PLAN}", "gamma=3")):
        tdglrp(with_probe(tmp_path), *settings)
    probe = tmp_path / "probe.py"
    probe.write_text(probe.read_text().replace("Random(seed)", "Random(seed + len(problem.customer_ids) - 6)"))
    outcome = without_ray(tmp_path, "replay", "outputs/default", "--all")
    [changed] = stored_runs(tmp_path / "outputs" / "default").query("size == 7").run_id
    assert (outcome.status, outcome.last_line) == (1, "3 runs replayed: 2 with the same result, 1 with another.")
    assert f"differs from the stored run {changed}" in outcome.out and "source" in outcome.out
    shards = [without_ray(tmp_path, "replay", "outputs/default", "--all", f"shard={index}/2") for index in (0, 1)]
    assert sorted((shard.status, changed in shard.out) for shard in shards) == [(0, False), (1, True)]
    assert changed in tdglrp(tmp_path, "replay", "outputs/default").err  # none is the cheapest, for their inputs differ
    assert "takes no seed" in refusal(tmp_path, "replay", "outputs/default", "--all", "seed=1")


@pytest.mark.parametrize(
    ("edit", "told"),
    [
        (lambda rows: [*rows, "new,116.4,39.9,5,0.1"], "The stored run's arcs: there is no arc from"),
        (lambda rows: rows[:-1], "The stored run's arcs: left out the arcs of 'C'"),
        (lambda rows: [*rows[:-1], "C,116.5,39.87,100,0.25"], "C moved"),
    ],
)
def test_repricing_with_other_customers_names_no_temporary_file(tmp_path, edit, told):
    town = ROOT / "tests" / "data" / "inputs" / "one-way"
    assert tdglrp(tmp_path, f"instance={town}", "solver.iterations=1", "output=a").status == 0
    (tmp_path / "mine.csv").write_text("\n".join(edit((town / "customers.csv").read_text().splitlines())))
    outcome = tdglrp(tmp_path, "reprice", "a", "customers=mine.csv")
    assert outcome.status == 2 and told in outcome.err and "tmp" not in outcome.err + outcome.out
    assert "The arcs of one-way are given" in refusal(tmp_path, "reprice", "a", "size=9")


def test_what_cannot_be_replayed_or_repriced(tmp_path):
    stored_and_moved(with_probe(tmp_path), *PROBE)
    assert "There is no run 'xyz'" in refusal(tmp_path, "replay", "moved", "xyz")
    assert "would replace the runs" in refusal(tmp_path, "replay", "moved", "output=./moved")
    assert "use `tdglrp replay`" in refusal(tmp_path, "reprice", "moved", "solver=iaco")
    (tmp_path / "probe.py").unlink()
    assert "solver=probe.solver cannot be loaded" in refusal(tmp_path, "replay", "moved")
    assert tdglrp(tmp_path, "reprice", "moved", "gamma=0.9").status == 0  # which needs no solver

    assert tdglrp(tmp_path, "vehicle.payload_kg=10", "solver.iterations=1", "output=none").status == 1
    assert "has no plan" in refusal(tmp_path, "reprice", "none", "gamma=2")


def test_a_fleet_s_run_is_rebuilt_replayed_and_repriced_from_the_folder_alone(tmp_path):
    shutil.copytree(ROOT / "instances" / "wholesaler", tmp_path / "firm")
    problem = library.load(tmp_path / "firm")
    result = library.solve(problem, "given", plan=tmp_path / "firm" / "today.csv")
    assert {"reload", "break"} <= {visit.kind for route in result.plan.routes for visit in route.visits}
    assert tdglrp(tmp_path, "instance=firm", "solver=given", "solver.plan=firm/today.csv", "output=a").status == 0
    shutil.rmtree(tmp_path / "firm")

    folder, [run] = ResultFolder(tmp_path / "a"), stored_runs(tmp_path / "a").itertuples()
    plan = folder.plan(run.run_id)
    assert plan == result.plan and [route.name for route in plan.routes] == [r.name for r in result.plan.routes]
    assert folder.read("events")["kind"].to_pylist() == [e.kind for day in result.evaluation.routes for e in day.events]
    assert tdglrp(tmp_path, "replay", "a").status == 0
    speeds = ROOT / "instances" / "wholesaler" / "speeds.csv"
    for number, setting in enumerate(["costs.fuel_per_l=9", f"speeds={speeds}"]):
        assert tdglrp(tmp_path, "reprice", "a", setting, f"output={number}").status == 0
        [again] = stored_runs(tmp_path / str(number)).itertuples()
        assert ResultFolder(tmp_path / str(number)).plan(again.run_id) == plan
        assert again.total_cost == pytest.approx(run.total_cost + (1.5 * run.fuel_l if number == 0 else 0))
