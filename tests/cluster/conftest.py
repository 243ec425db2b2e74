import pytest

from tests.cluster.study import RUNS, STUDY
from tests.sweep.harness import Desk, steady_rows


@pytest.fixture
def desk(tmp_path):
    with Desk(tmp_path) as desk:
        yield desk


@pytest.fixture(scope="session")
def undisturbed(tmp_path_factory):
    """The rows of the study when nothing goes wrong, and Ray has no part in it."""
    with Desk(tmp_path_factory.mktemp("undisturbed")) as desk:
        outcome = desk.run_without_ray(*STUDY)
        assert outcome.status == 0, outcome
        rows = steady_rows(desk.results)
    assert len(rows["runs"]) == len(rows["convergence"]) == RUNS
    assert len({run["total_cost"] for run in rows["runs"]}) == RUNS
    assert len(rows["stops"]) == 6 * RUNS
    return rows
