import shutil

import pytest

import tdglrp
from runners.report import tables
from runners.report.analysis.gaps import tables as gap_tables
from runners.store import Origin, ResultWriter, RunSpec, SolverChoice
from tdglrp import InputError
from tests.report.folders import frames, seeds, study_of, write

BENCHMARK = """set,instance,file,customers,depots,bks,proved_optimal,source
small,20-5-1,small/coord20-5-1.dat,20,5,100,yes,"a list, and a solution"
small,50-5-1,small/coord50-5-1.dat,50,5,200.00,,a list
odd,Or117,odd\\coordOr117.dat,117,14,,,no value seen
odd,unused,odd/unused.dat,9,1,5,,
"""
TINY = """NAME : tiny
TYPE : CVRP
DIMENSION : 3
EDGE_WEIGHT_TYPE : EUC_2D
CAPACITY : 10
NODE_COORD_SECTION
1 0 0
2 3 4
3 6 8
DEMAND_SECTION
1 0
2 1
3 1
DEPOT_SECTION
1
-1
EOF
"""


def gaps(tmp_path, runs, text):
    (tmp_path / "bks.csv").write_text(text)
    return frames(gap_tables(study_of(write(tmp_path, runs), tmp_path / "bks.csv")))


def test_a_benchmarks_table_is_matched_by_file(tmp_path):
    runs = seeds([100, 102], instance="coord20-5-1", size=20) + seeds([206], instance="coord50-5-1", size=50)
    runs += seeds([50, 55], instance="coordOr117", size=117)
    runs += seeds([40], instance="coord20-5-1", size=10, content="a sample of it")
    found = gaps(tmp_path, runs, BENCHMARK)
    assert found["gaps"][["size", "best_gap_pct", "mean_gap_pct", "reached"]].to_numpy().tolist() == [
        [20, 0, 1, 1],
        [50, 3, 3, 0],
    ]
    [small] = found["gaps_overall"].query("set == 'small'").itertuples()
    assert (small.instances, small.mean_gap_pct, small.worst_mean_gap_pct, small.mean_best_gap_pct) == (2, 2, 3, 1.5)


@pytest.mark.parametrize("text", ["instance,bks\ncity,100\n", "Instance;Best known\ncity.dat;100,0\n"])
def test_a_plain_table(tmp_path, text):
    assert list(gaps(tmp_path, seeds([99, 105], instance="city"), text)["gaps"].mean_gap_pct) == [2]


def test_a_set_is_one_however_it_is_typed_and_a_total_is_none(tmp_path):
    text = "set,instance,bks\nPrins,a,100\nprins.,b,200\nTotal,,300\n"
    found = gaps(tmp_path, seeds([101], instance="a") + seeds([206], instance="b"), text)["gaps_overall"]
    assert found[["set", "instances", "mean_gap_pct"]].to_numpy().tolist() == [["Prins", 2, 2]]


def test_a_value_holds_for_one_problem_only(tmp_path):
    runs = [each for gamma in (1, 2, 3) for each in seeds([110], gamma=gamma)]
    frame = gaps(tmp_path, runs, "instance,gamma,bks\nbeijing,,100\nbeijing,3,55\n")["gaps"]
    assert frame[["gamma", "mean_gap_pct"]].to_numpy().tolist() == [[1, 10], [3, 100]]


def test_no_gap_is_shown_without_a_reference(tmp_path):
    folder = write(tmp_path, seeds([110], instance="a") + seeds([100], instance="a", solver="lr_aco") + seeds([1]))
    found = tables(folder, where="solver=iaco")
    assert not {"gaps", "gaps_overall"} & found.keys()
    assert found["summary"].mean_gap_pct.isna().all() and found["runs"].gap_pct.isna().all()
    assert list(found["runs"].above_best_pct) == [10, 0]  # of any solver, even one that is filtered out


@pytest.mark.parametrize("beside", [("bks.csv", "file,bks\ntiny.vrp,20\n"), ("tiny.sol", "Route #1: 1 2\nCost 20\n")])
def test_the_best_known_cost_beside_a_file_stays_with_its_results(tmp_path, beside):
    (files := tmp_path / "files").mkdir()
    (files / beside[0]).write_text(beside[1])
    (files / "tiny.vrp").write_text(TINY)
    problem, plan = tdglrp.load(files / "tiny.vrp"), tmp_path / "plan.sol"
    plan.write_text("Route #1: 1\nRoute #2: 2\n")
    result = tdglrp.solve(problem, "given", plan=str(plan))
    spec = RunSpec(Origin.of(problem.instance), problem.scenario, SolverChoice("given", "1", {}))
    ResultWriter(tmp_path / "results").store(spec, problem.instance, result)
    shutil.rmtree(files)
    assert tables(tmp_path / "results")["gaps"][["reference", "mean_gap_pct"]].to_numpy().tolist() == [[20, 50]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("instance,bks\nbeijing,soon\n", "row 2, column bks"),
        ("instance,bks\nbeijing,1\nbeijing,2\n", "rows 2 and 3"),
        ("instance,bks\nparis,1\n", "The instances are beijing"),
        ("instance,vehicles\nbeijing,1\n", "bks"),
    ],
)
def test_a_bad_table_is_explained(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        gaps(tmp_path, seeds([1]), text)
