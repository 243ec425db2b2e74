"""Runs that were stored under the defaults of format 2 keep their figures. Leave their folder as it is."""

import shutil

import pytest

import tdglrp as library
from runners.store import SCHEMAS, Origin, ResultFolder, ResultWriter, RunSpec, SolverChoice
from tdglrp.inputs import basis
from tdglrp.model import COST_PARTS
from tests.store.test_format import as_others_read
from tests.sweep.harness import ROOT, listed, tdglrp, without_ray

STORED = {"a136b79e8e170def": 574.791150, "89a19e4065772989": 698.433065, "4aead9348ccb1ba4": 1396.723004}
FLEET, _, PAPER = STORED


@pytest.fixture
def old(tmp_path):
    return shutil.copytree(ROOT / "tests" / "data" / "format-2", tmp_path, dirs_exist_ok=True)


def test_it_opens_whole_before_and_after_its_upgrade(old):
    folder = ResultFolder(old / "results")
    assert folder.complete_statuses() == dict.fromkeys(STORED, "ok")
    for run_id, cost in STORED.items():
        problem, row = folder.problem(run_id), folder.row(run_id)
        priced = library.evaluate(problem, folder.plan(run_id))
        assert priced.feasible and row["total_cost"] == pytest.approx(cost) == priced.total_cost
        assert {name: row[name] for name in COST_PARTS} == pytest.approx(priced.costs)
        assert problem.scenario.currency == "EUR" and "yuan" in dict(basis(problem))["Prices"]
    whole = {table: folder.read(table).to_pylist() for table in SCHEMAS}
    ResultWriter(old / "results")
    assert {table: as_others_read(old / "results" / table) for table in SCHEMAS} == whole


@pytest.mark.parametrize("words", [(), ("customers=firm/customers.csv",)])
def test_it_is_repriced_as_it_was(old, words):
    outcome = without_ray(old, "reprice", "results", FLEET, *words, "output=again")
    assert outcome.status == 0, outcome.err
    assert ResultFolder(old / "again").read("runs")["total_cost"].to_pylist() == [pytest.approx(STORED[FLEET])]


def test_it_is_shown_simulated_reported_and_replayed(old):
    shutil.rmtree(old / "firm")
    assert "574.79" in tdglrp(old, "plan", "results", FLEET).out
    assert tdglrp(old, "simulate", "results", FLEET).status == 0
    assert tdglrp(old, "report", "results", "--formats", "csv").status == 0
    without_ray(old, "replay", "results", FLEET)
    replayed = ResultFolder(old / "results" / "replayed")
    (run_id,) = replayed.statuses()
    assert replayed.problem(run_id).scenario == ResultFolder(old / "results").problem(FLEET).scenario


def test_no_run_under_the_new_defaults_is_taken_for_it(old):
    folder = ResultFolder(old / "results")
    solver = SolverChoice("tsi_plus", "2", SolverChoice.of("tsi_plus", {"iterations": 20}).parameters)
    paper = library.load(size=5, depot_count=2)
    assert RunSpec(Origin.of(paper.instance), paper.scenario, solver).run_id == PAPER
    stored, now = folder.problem(FLEET), library.load(old / "firm", vehicle="paper", fleet={"van": {"count": 1}})
    assert len({RunSpec(Origin.of(stored.instance), problem.scenario).run_id for problem in (stored, now)}) == 2
    words = "instance=firm", "vehicle=paper", "solver.iterations=50", "fleet.van.count=1,0", "output=results"
    assert [status for status, _ in listed(old, *words).values()] == ["new", "new"]
