import shutil

import pytest

import tdglrp as library
from runners.store import ResultFolder
from tests.sweep.harness import PAPER_PLAN, PROBE, ROOT, refusal, steady_rows, stored_runs, tdglrp, with_probe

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


def test_what_cannot_be_replayed_or_repriced(tmp_path):
    stored_and_moved(with_probe(tmp_path), *PROBE)
    assert "There is no run 'xyz'" in refusal(tmp_path, "replay", "moved", "xyz")
    assert "use `tdglrp replay`" in refusal(tmp_path, "reprice", "moved", "solver=iaco")
    (tmp_path / "probe.py").unlink()
    assert "solver=probe.solver cannot be loaded" in refusal(tmp_path, "replay", "moved")
    assert tdglrp(tmp_path, "reprice", "moved", "gamma=0.9").status == 0  # which needs no solver

    assert tdglrp(tmp_path, "vehicle.payload_kg=10", "solver.iterations=1", "output=none").status == 1
    assert "has no plan" in refusal(tmp_path, "reprice", "none", "gamma=2")
