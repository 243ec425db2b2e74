import pytest

from runners.report import tables
from tdglrp import InputError
from tests.report.folders import seeds, write

BENCHMARK = """set,instance,file,customers,depots,bks,proved_optimal,source
small,20-5-1,small/coord20-5-1.dat,20,5,100,yes,"a list, and a solution"
small,50-5-1,small/coord50-5-1.dat,50,5,200.00,,a list
odd,Or117,odd\\coordOr117.dat,117,14,,,no value seen
odd,unused,odd/unused.dat,9,1,5,,
"""


def gaps(tmp_path, runs, text):
    (tmp_path / "bks.csv").write_text(text)
    return tables(write(tmp_path, runs), best_known=tmp_path / "bks.csv")


def test_a_benchmarks_table_is_matched_by_file(tmp_path):
    runs = seeds([100, 102], instance="coord20-5-1", size=20) + seeds([206], instance="coord50-5-1", size=50)
    runs += seeds([50, 55], instance="coordOr117", size=117)
    runs += seeds([40], instance="coord20-5-1", size=10, content="a sample of it")
    found = gaps(tmp_path, runs, BENCHMARK)
    assert found["gaps"][["size", "gap_to", "best_gap_pct", "mean_gap_pct", "reached"]].to_numpy().tolist() == [
        [10, "best run", 0, 0, 1],
        [20, "best known", 0, 1, 1],
        [50, "best known", 3, 3, 0],
        [117, "best run", 0, 5, 1],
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
    assert frame[["gap_to", "mean_gap_pct"]].to_numpy().tolist() == [
        ["best known", 10],
        ["best run", 0],
        ["best known", 100],
    ]


def test_the_best_run_is_of_any_solver_even_one_that_is_filtered_out(tmp_path):
    folder = write(tmp_path, seeds([110]) + seeds([100], solver="lr_aco") + seeds([1], gamma=2))
    assert list(tables(folder, where=["solver=iaco", "gamma=1"])["gaps"].best_gap_pct) == [10]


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
