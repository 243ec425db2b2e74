"""Solvers compared over time, and the chance of a false verdict."""

from itertools import product

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from runners.report import plot, tables
from runners.report.analysis import comparisons
from runners.report.statistics import holm, shared_level
from runners.report.study import make_study
from tdglrp.solvers.progress import TracePoint
from tests.report.folders import compared, run, seeds, write


def search(*points, **settings):
    trace = tuple(TracePoint(number, *point) for number, point in enumerate(points, 1))
    return run(points[-1][1], solve_s=10, trace=trace, **settings)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """`iaco` improves for ten seconds. `mine.solver` ends within two, and records nothing."""
    runs = [search((0.5, np.inf), (1, 200), (5, 100), instance="a"), search((2, 1250), instance="b")]
    runs += [search((4, 1250), (6, 1000), instance="b", seed=1)]
    runs += [
        run(cost, instance=name, solver="mine.solver", solve_s=seconds, trace=())
        for name, cost, seconds in (("a", 125, 1), ("b", 2000, 2))
    ]
    path = write(tmp_path_factory.mktemp("anytime"), runs)
    (path / "bks.csv").write_text("instance,bks\na,100\nb,1000\n")
    return path


def test_the_mean_gap_weighs_each_instance_the_same_and_the_primal_integral_is_berthold_s(folder):
    found = tables(folder, best_known=folder / "bks.csv")
    curves = found["anytime_curves"].set_index(["solver", "elapsed_s"]).gap_pct
    assert curves["iaco"].to_dict() == pytest.approx({4: 62.5, 5: 12.5, 6: 6.25, 10: 6.25})
    assert curves["mine.solver"].to_dict() == pytest.approx({2: 62.5})
    each_run = [10 * (1 + 4 * 0.5), 10 * (1 + 9 * 0.2), 10 * (2 + 8 * 0.2), 10 * (4 + 2 * 0.2), 10 * (2 + 8 * 0.5)]
    assert list(found["target_times"].primal_integral_pct) == pytest.approx(each_run)
    assert found["anytime"][["gap_pct", "solve_s", "primal_integral_pct"]].to_numpy() == pytest.approx(
        np.array([[6.25, 10, 35], [62.5, 1.5, 44]])
    )


def test_a_run_without_a_plan_has_the_whole_integral_and_its_case_is_in_no_curve(tmp_path):
    runs = [search((1, 100), instance=name) for name in "ab"] + [search((1, 110), instance="a", solver="lr_aco")]
    found = tables(write(tmp_path, [*runs, run(None, status="failed", instance="b", solver="lr_aco")]))
    assert found["target_times"].primal_integral_pct.iloc[-1] == 100 and list(found["anytime"].solved) == [2, 1]
    assert list(found["anytime_curves"].groupby("solver").above_best_pct.last()) == pytest.approx([0, 10])


def colours(figure):
    return {
        text.get_text(): line.get_color()
        for text, line in zip(figure.legends[0].texts, figure.legends[0].get_lines(), strict=True)
    }


def test_a_solver_without_progress_is_in_every_figure_and_keeps_its_colour(folder):
    first, *others = (colours(plot(folder, name)) for name in ("anytime", "performance_profile", "convergence"))
    assert len(set(first.values())) == 2 and all(each == first for each in others)
    alone = plot(folder, "anytime", where="solver=mine.solver", target=1, label="mine.solver=Mine")
    assert colours(alone) == {"Mine": first["mine.solver"]}


def test_a_verdict_says_so_when_the_times_were_unequal(folder, tmp_path):
    found = tables(folder)
    assert "A took 6.7 times" in found["comparisons_overall"].verdict.item()
    assert "iaco took 6.7 times" in found["friedman"].verdict.item()
    runs = seeds(range(1, 9)) + seeds(range(3, 11), solver="lr_aco", solve_s=3)
    assert compared(write(tmp_path, runs))["comparisons"].verdict.item() == "A is lower; B took 3.0 times as long"


def test_of_all_equally_likely_studies_of_solvers_that_ignore_the_seed_under_five_per_cent_get_a_verdict():
    """Without a true difference, either solver is as likely to be the better one on each of six instances."""
    runs = pd.DataFrame(product(range(6), "ab", range(10)), columns=["sites", "solver", "seed"])
    runs = runs.assign(instance=runs.sites, instance_digest=runs.sites, status="ok", solve_s=1.0, trucks_first=False)
    runs = runs.assign(planning_speeds="actual", base_solver="", time_limit=1, with_lower_bound=False)
    verdicts = []
    for signs in product((-1, 1), repeat=5):  # the other 32 only swap the solvers' names
        costs = (1 + runs.sites) * (100 + np.array([1, *signs])[runs.sites] * (runs.solver == "a"))
        study = make_study(runs.assign(total_cost=costs), ("instance", "solver"), (), "total_cost")
        verdicts.append(any(table.frame.clear.any() for table in comparisons.tables(study, None)))
    assert 0 < np.mean(verdicts) <= 0.05


def test_under_no_true_difference_at_most_five_per_cent_of_simulated_studies_get_a_verdict_in_any_table():
    studies, instances, seed_count = 4000, 9, 10
    differences = np.random.default_rng(0).normal(size=(studies, instances, seed_count))
    by_case, overall = (stats.wilcoxon(each, axis=-1).pvalue for each in (differences, differences.mean(axis=2)))
    lowest = np.minimum([holm(p).min() for p in by_case], overall)
    assert np.mean(lowest < shared_level([(instances, seed_count), (1, instances)])) <= 0.05 < np.mean(lowest < 0.05)
