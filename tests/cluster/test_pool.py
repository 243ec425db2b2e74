"""How many actors are asked for and with how many cores, and short runs that go to an actor together."""

import shutil
from types import SimpleNamespace

import pytest

from runners.cluster.launcher import ActorLauncher
from runners.cluster.pool import ATTEMPTS
from runners.cluster.session import Target
from tests.cluster.study import noise
from tests.sweep.harness import PROBE, ROOT, stored_runs

PRIVATE, JOINED, CALLER_S = Target(), Target("head:1"), Target("head:1", connected=True)


@pytest.mark.parametrize(
    ("target", "cores", "workers", "threads", "wanted"),
    [
        (PRIVATE, [8], None, 1, 8),
        (PRIVATE, [8], None, 3, 2),
        (CALLER_S, [8], None, 1, 8),
        (JOINED, [16, 16], 5, 1, 5),
        # Actors that find no core are what an autoscaler adds nodes for.
        (JOINED, [16, 16], None, 1, 32 + 32),
        (JOINED, [0], None, 1, 0 + 8),
        (CALLER_S, [0], None, 1, 0 + 8),
        (JOINED, [6, 6], None, 4, 2 + 8),
        (JOINED, [4, 6, 6], None, "all", 2 + 8),
    ],
)
def test_how_many_actors_are_asked_for(target, cores, workers, threads, wanted):
    nodes = SimpleNamespace(own_id="0", alive={str(key): count for key, count in enumerate(cores)})
    assert ActorLauncher(nodes, target, [], workers, threads).wanted() == wanted


RESERVING = """
import dataclasses, ray, probe, tdglrp

@dataclasses.dataclass(frozen=True)
class Parameters(probe.Parameters):
    threads: int = 1

def search(problem, parameters, progress, seed):
    assert ray.get_runtime_context().get_assigned_resources()["CPU"] == parameters.threads
    return probe.search(problem, parameters, progress, seed)

solver = tdglrp.Solver(search, Parameters)
"""


def test_each_run_has_its_threads_and_its_rules_and_of_many_short_runs_only_the_bad_one_fails(desk):
    (desk.folder / "reserving.py").write_text(RESERVING)
    grids = "grids:\n- {solver.threads: 1, seed: range(400)}\n- {solver.threads: 3, seed: 400}\n"
    grids += "- {solver.threads: 3, seed: 401, rules: short_days.rule, rule.max_km: [1, 999]}\n"
    shutil.copy(ROOT / "tests" / "data" / "short_days.py", desk.folder)
    (desk.folder / "study.yaml").write_text(grids)
    desk.order("be killed", 60)
    outcome = desk.run(*PROBE, "solver=reserving.solver", "experiment=study.yaml", "ray.workers=1")
    assert outcome.last_line.startswith("401 done, 0 skipped, 1 failed, 1 infeasible"), outcome
    runs = stored_runs(desk.results)
    assert sorted(runs.seed) == [*range(402), 401] and list(runs.query("status == 'failed'").seed) == [60]
    assert f"Its worker died {ATTEMPTS} times" in outcome.err and not noise(outcome)
    assert "(distance)" in runs.query("status == 'infeasible'").error.item()
    assert len(desk.starts(60)) in (ATTEMPTS, ATTEMPTS + 1)  # its death among others does not count against it
