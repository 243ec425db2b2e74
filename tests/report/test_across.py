"""Comparing across instances: profiles, Friedman's test, time to target, main effects, --over and --columns."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from runners.report import plot, tables
from runners.report.analysis.effects import main_effects
from runners.report.statistics import friedman
from tdglrp import InputError
from tdglrp.settings.source import Source
from tdglrp.solvers.progress import TracePoint
from tests.report.folders import run, seeds, study_of, summary_of, write

COSTS = {  # by solver, on the instances a to d
    "tsi_lr_iaco": [100, 200, 330, 400],
    "iaco": [100, 208, 300, None],
    "lr_aco": [150, 300, 600, 402],
}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    runs = [
        run(cost and cost + 2 * seed - 1, seed, status="ok" if cost else "infeasible", instance=name, solver=solver)
        for solver, costs in COSTS.items()
        for name, cost in zip("abcd", costs, strict=True)
        for seed in (0, 1)
    ]
    runs += [run(1, instance="e", solver="iaco"), run(status="missing", instance="e", solver="lr_aco")]
    return write(tmp_path_factory.mktemp("across"), runs)


@pytest.fixture(scope="module")
def found(folder):
    return tables(folder)


def test_the_profile_counts_a_case_without_a_plan_as_never_solved_and_leaves_out_one_that_is_unfinished(found):
    assert found["profile"].iloc[:, :6].to_numpy().tolist() == [
        ["tsi_lr_iaco", 4, 4, 75, 75, 75],
        ["iaco", 4, 3, 50, 50, 75],
        ["lr_aco", 4, 4, 0, 25, 25],
    ]
    curves = found["performance_profile"].set_index("solver")
    assert curves.loc["iaco"].to_numpy() == pytest.approx(np.array([[1, 50], [1.04, 75]]))
    assert curves.loc["lr_aco"].to_numpy() == pytest.approx(np.array([[1, 0], [1.005, 25], [1.5, 75], [2, 100]]))


def test_a_figure_in_python(folder):
    figure = plot(folder, "performance_profile", where="solver!=tsi_lr_iaco")
    assert [list(line.get_ydata()) for line in figure.axes[0].lines] == [[75, 75], [25, 50, 75, 100, 100]]
    assert figure._repr_png_().startswith(b"\x89PNG")
    with pytest.raises(InputError, match="Did you mean 'critical_difference'"):
        plot(folder, "critical_diference")


def test_friedman_s_test_equals_scipy_s_with_ties():
    values = np.random.default_rng(0).integers(0, 4, (14, 5)) + np.arange(5) // 3
    mean_ranks, *found, _ = friedman(values * (1 + 1e-12 * np.arange(5)))
    assert found == pytest.approx(stats.friedmanchisquare(*values.T))
    assert mean_ranks == pytest.approx(stats.rankdata(values, axis=1).mean(axis=0))
    assert friedman(values[:, :4])[3] == pytest.approx(1.25, abs=0.005)  # Demšar's example
    assert friedman(np.ones((3, 2)))[2] == 1
    assert friedman(np.array([[1, 2]] * 4))[1:3] == (4, 2 / 2**4)  # chi-squared would call four wins significant


def test_no_plan_ranks_last(found):
    assert found["ranks"][["solver", "mean_rank"]].to_numpy().tolist() == [
        ["tsi_lr_iaco", 1.375],
        ["iaco", 1.875],
        ["lr_aco", 2.75],
    ]
    assert list(found["friedman"].loc[0, ["instances", "verdict"]]) == [4, "no clear difference"]


def test_the_instance_is_the_unit_however_many_seeds_and_scenarios_it_has(tmp_path):
    runs = [
        each
        for name in "ab"
        for gamma in (1, 2, 3)
        for solver, cost in (("iaco", 100), ("lr_aco", 110))
        for each in seeds([cost] * 4, instance=name, gamma=gamma, solver=solver)
    ]
    folder = write(tmp_path, runs)
    [test] = tables(folder)["friedman"].itertuples()
    assert (test.instances, test.chi_squared, test.verdict) == (2, 2, "no clear difference")
    assert "friedman" not in tables(folder, where="instance=a")


def test_time_to_target(tmp_path):
    def search(seed, solver, *points):
        trace = tuple(TracePoint(number, *point) for number, point in enumerate(points, 1))
        return run(points[-1][1], seed, solver=solver, solve_s=10, trace=trace)

    runs = [search(0, "iaco", (0.5, np.inf), (1, 120), (2, 101), (4, 100)), search(1, "iaco", (6, 100.5))]
    runs += [search(2, "iaco", (1, 102)), search(0, "lr_aco", (1, 105)), run(None, 1, status="failed", solver="lr_aco")]
    folder = write(tmp_path, runs)
    assert tables(folder)["time_to_target"].fillna(-1).to_numpy().tolist() == [
        ["iaco", 3, 2, 6, (2 + 6 + 10) / 2],
        ["lr_aco", 2, 0, -1, -1],
    ]
    assert list(tables(folder, target=0)["target_times"].time_to_target_s.fillna(-1)) == [4, -1, -1, -1, -1]
    (tmp_path / "bks.csv").write_text("instance,bks\nbeijing,60\n")
    found = tables(folder, target=100, best_known=tmp_path / "bks.csv")
    assert list(found["target_times"].time_to_target_s.fillna(-1)) == [1, 6, 1, 1, -1]


def test_main_effects_use_only_the_combinations_that_have_every_value(tmp_path):
    runs = [run(100 * gamma + ants, gamma=gamma, parameters={"ants": ants}) for gamma in (1, 3) for ants in (10, 30)]
    runs.append(run(9000, gamma=5, parameters={"ants": 10}))
    effects = main_effects(study_of(write(tmp_path, runs))).frame.set_index(["setting", "value"])
    assert effects.loc["solver.ants"].iloc[:, :3].to_numpy().tolist() == [[2, 210, -10], [2, 230, 10]]
    assert effects.effect_pct["solver.ants", "30"] == pytest.approx(50 * (10 / 120 + 10 / 320))
    assert list(effects.loc["gamma"]["mean"]) == [110, 310, 9000]


def test_main_effects_of_sampled_settings_are_by_range(tmp_path):
    betas = [3, 8, 1, 6, 7, 2, 5, 4]
    runs = [run(100 + 10 * alpha, parameters={"alpha": alpha, "beta": beta}) for alpha, beta in enumerate(betas)]
    effects = main_effects(study_of(write(tmp_path, runs))).frame.set_index(["setting", "value"]).effect
    assert effects["solver.alpha"].to_dict() == {"0 to 1": -30, "2 to 3": -10, "4 to 5": 10, "6 to 7": 30}
    assert list(effects["solver.beta"]) == [0, 0, 10, -10]


def test_over_averages_like_seeds_but_each_instance_is_one_observation(tmp_path):
    runs = []
    for derived in range(3):
        for solver, extra in (("iaco", 0), ("lr_aco", 5)):
            for spec, instance, rows in seeds([100 * (derived + 1) + extra] * 2, solver=solver, content=str(derived)):
                spec = replace(spec, origin=replace(spec.origin, source=Source(instance_seed=derived)))
                runs.append((spec, instance, rows._replace(run=rows.run | {"config": spec.config_json})))
    folder = write(tmp_path, runs)
    assert len(summary_of(folder)) == 6
    found = tables(folder, over="instance_seed")
    assert found["summary"][["solver", "n", "mean"]].to_numpy().tolist() == [["iaco", 6, 200], ["lr_aco", 6, 205]]
    assert list(found["comparisons"].loc[0, ["pairs", "wins", "difference"]]) == [3, 3, -5]
    assert found["summary"].ci_high[0] == pytest.approx(stats.t.interval(0.95, 2, 200, 100 / 3**0.5)[1])
    assert not {"best", "depots_most_opened"} & set(found["summary"])
    assert list(found["best"].instance_seed) == [0, 0, 1, 1, 2, 2] and found["friedman"].instances[0] == 3


def test_over_instances(folder):
    found = tables(folder, over="instance", metric="above_best_pct")
    assert list(found["summary"].n) == [8, 7, 8] and list(found["journal"].instance) == ["All"]


def test_columns(folder):
    found = tables(folder, columns=["sd,distance_km,gamma", "comparisons=verdict"])
    assert list(found["summary"]) == ["instance", "solver", "sd", "distance_km", "gamma"]
    assert list(found["comparisons"]) == ["instance", "solver_a", "solver_b", "verdict"]
    assert list(tables(folder, columns=["solver", "instance", "n"])["summary"]) == ["solver", "instance", "n"]
    assert list(tables(folder, columns="p_t")["comparisons_overall"]) == ["solver_a", "solver_b", "p_t"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"columns": "maen"}, "Did you mean 'mean'"),
        ({"columns": "sumary=n"}, "Did you mean 'summary'"),
        ({"over": "instance_sed"}, "Did you mean 'instance_seed'"),
        ({"over": "solver"}, "cannot average over solver"),
        ({"over": "instance", "pivot": "solver", "statistic": "best"}, "different problems"),
        ({"metric": "gap_pct"}, "--best-known"),
        ({"target": -1}, "0 or more"),
    ],
)
def test_mistakes(folder, options, message):
    with pytest.raises(InputError, match=message):
        tables(folder, **options)
