import numpy as np
import pytest
from scipy import stats

from runners.report import tables
from tests.report.folders import compared, run, seeds, write

A = [100.0, 104.0, 98.0, 101.0, 97.0, 103.0, 99.0, 102.0]
B = [103.0, 105.5, 104.0, 101.5, 104.0, 105.0, 103.0, 107.0]


def test_pairs_are_matched_by_seed_and_the_rest_is_counted(tmp_path):
    runs = seeds([*A, 1.0], solver="iaco") + seeds(B, solver="lr_aco")[::-1]
    runs += [run(None, 8, status="failed", solver="lr_aco"), run(5.0, 9, solver="lr_aco")]
    [row] = compared(write(tmp_path, runs))["comparisons"].itertuples()
    assert (row.solver_a, row.solver_b, row.pairs, row.unmatched, row.wins) == ("iaco", "lr_aco", 8, 2, 8)
    assert (row.mean_a, row.mean_b) == pytest.approx((np.mean(A), np.mean(B)))
    assert (row.p_t, row.p_wilcoxon) == pytest.approx((stats.ttest_rel(A, B).pvalue, stats.wilcoxon(A, B).pvalue))
    assert row.verdict == "A is lower"


def test_holm_spans_the_table(tmp_path):
    runs = seeds(A, solver="tsi_lr_iaco") + seeds(B, solver="iaco") + seeds(A[::-1], solver="lr_aco")
    frame = compared(write(tmp_path, runs))["comparisons"]
    assert frame.p_wilcoxon_holm[0] == pytest.approx(3 * 2 / 2**8)
    assert frame.p_t_holm.min() == pytest.approx(3 * frame.p_t.min())
    assert list(frame.verdict[:2]) == ["A is lower", "no clear difference"]


@pytest.mark.parametrize(
    ("first", "second", "verdict"),
    [
        (A[:1], B[:1], "too few pairs to tell (needs 6)"),
        (A[:5], B[:5], "too few pairs to tell (needs 6)"),
        (B[:6], A[:6], "B is lower"),
        (A, A, "equal in every pair"),
        (A, [*B[:2], *A[2:]], "too few unequal pairs to tell"),
    ],
)
def test_verdicts(tmp_path, first, second, verdict):
    runs = seeds(first, solver="iaco") + seeds(second, solver="lr_aco")
    assert list(compared(write(tmp_path, runs))["comparisons"].verdict) == [verdict]


def test_a_union_of_grids_with_each_solvers_own_parameters_still_matches(tmp_path):
    runs = seeds(A, solver="iaco", parameters={"ants": 10}) + seeds(B, solver="iaco", parameters={"ants": 20})
    runs += seeds(A, solver="tsi_plus", parameters={"iterations": 5}, version="7", time_limit=2)
    found = tables(write(tmp_path, runs), pivot="solver")
    names = ["iaco (ants=10)", "iaco (ants=20)", "tsi_plus (time_limit=2)"]
    assert list(found["pivot"]) == [f"solver={name}" for name in names]
    assert list(found["comparisons"].pairs) == [8, 8, 8]
    against = tables(tmp_path, baseline=names[2])["comparisons"]
    assert list(zip(against.solver_a, against.solver_b, strict=True)) == [(name, names[2]) for name in names[:2]]


def test_a_budget_given_to_all_solvers_is_a_case(tmp_path):
    runs = [each for name in ("iaco", "lr_aco") for s in (1, 10) for each in seeds(A, solver=name, time_limit=s)]
    frame = compared(write(tmp_path, runs))["comparisons"]
    assert frame[["time_limit", "solver_a", "solver_b"]].to_numpy().tolist() == [[s, "iaco", "lr_aco"] for s in (1, 10)]


def test_versions_are_compared_and_other_contents_are_not(tmp_path):
    runs = seeds(A, version="1") + seeds(B, version="2") + seeds(B, solver="lr_aco", content="edited")
    [row] = compared(write(tmp_path, runs))["comparisons"].itertuples()
    assert (row.solver_a, row.solver_b) == ("iaco (version=1)", "iaco (version=2)")


def test_all_cases_together_in_another_column(tmp_path):
    runs = [
        run(1, solver=solver, instance="x" * (number + 1), carbon_kg=value)
        for solver, values in (("iaco", A), ("lr_aco", B))
        for number, value in enumerate(values)
    ]
    found = tables(write(tmp_path, runs), metric="carbon_kg")
    [row] = found["comparisons_overall"].itertuples()
    assert (row.cases, row.pairs, row.verdict) == (8, 8, "A is lower")
    assert row.t == pytest.approx(stats.ttest_rel(A, B).statistic)
    assert found["comparisons"].verdict.str.startswith("too few").all()


def test_the_worth_of_knowing_the_traffic_counts_broken_plans(tmp_path):
    runs = seeds(A) + seeds(B, planning_speeds="average")
    runs += seeds([100, 102], gamma=2) + seeds([104], gamma=2, planning_speeds="average")
    runs += [run(90, 1, gamma=2, planning_speeds="average", status="infeasible", breaks=["shift"])]
    calm, jammed = compared(write(tmp_path, runs))["traffic"].itertuples()
    assert (calm.worth, calm.worth_pct) == pytest.approx((np.mean(B) - np.mean(A), 100 * (sum(B) / sum(A) - 1)))
    assert (calm.plans_broken, calm.worth_best_to_best, calm.verdict) == (0, 4.5, "knowing is cheaper")
    assert (jammed.pairs, jammed.worth, jammed.worth_best_to_best) == (2, -4, 4)
    assert (jammed.plans_broken, jammed.limits_broken, jammed.verdict) == (1, "shift", "averaging breaks limits")


def test_solvers_that_ignore_the_seed_give_one_observation_an_instance(tmp_path):
    runs = [
        each
        for name, cost in (("a", 100), ("b", 200))
        for solver, factor in (("iaco", 1), ("lr_aco", 1.1))
        for gamma in (1, 2)
        for each in seeds([cost * factor + gamma] * 6, instance=name, solver=solver, gamma=gamma)
    ]
    folder = write(tmp_path, runs)
    found = tables(folder)
    [overall] = found["comparisons_overall"].itertuples()
    assert (overall.cases, overall.pairs, overall.p_wilcoxon, overall.clear) == (4, 2, 0.5, False)
    assert list(found["comparisons"].pairs) == [1] * 4 and found["comparisons"].p_wilcoxon.isna().all()
    assert found["summary"].ci_low.isna().all()
    assert tables(folder, where="instance=a")["comparisons_overall"].pairs.item() == 1
    assert list(tables(folder, over="gamma")["comparisons"].pairs) == [1, 1]


def test_the_scenarios_of_one_instance_add_no_observations_to_its_seeds(tmp_path):
    sides = {"iaco": A[:3], "lr_aco": B[:3]}
    runs = [each for gamma in (1, 2, 3) for name in sides for each in seeds(sides[name], solver=name, gamma=gamma)]
    assert compared(write(tmp_path, runs))["comparisons_overall"].pairs.item() == 3


def test_the_traffic_s_worth_is_one_observation_if_the_seed_changes_nothing(tmp_path):
    runs = seeds([100] * 8) + seeds([104] * 8, planning_speeds="average")
    [row] = compared(write(tmp_path, runs))["traffic"].itertuples()
    assert (row.pairs, row.worth, row.clear) == (1, 4, False) and np.isnan(row.ci_low)


def test_holm_counts_the_rows_in_which_every_pair_ties_too(tmp_path):
    runs = seeds(A, solver="tsi_lr_iaco") + seeds(A, solver="iaco") + seeds(B, solver="lr_aco")
    frame = compared(write(tmp_path, runs))["comparisons"]
    assert list(frame.p_wilcoxon_holm[1:]) == pytest.approx([3 * 2 / 2**8] * 2)
