import statistics

import pandas as pd
import pytest

from runners.report import plot, tables
from runners.report.filters import chosen
from runners.report.options import Options
from runners.report.results import read_results
from tdglrp import InputError
from tests.report.folders import run, seeds, summary_of, write


def keys(frame):
    return list(frame.columns[: frame.columns.get_loc("n")])


@pytest.fixture(scope="module")
def grid(tmp_path_factory):
    runs = [
        run(100 * gamma + price + seed, seed, gamma=gamma, carbon_price=price, instance=name, open=opened)
        for name, opened in (("coord20", []), ("coord100", ["D6", "D10"]), ("a,b*", []))
        for gamma in (1, 2)
        for price in (50, 1000)
        for seed in (0, 1)
    ]
    return write(tmp_path_factory.mktemp("grid"), runs)


@pytest.fixture(scope="module")
def grid_results(grid):
    return read_results([grid])


def test_unbalanced_cells_with_every_kind_of_run(tmp_path):
    costs = [7300.0, 7100.0, 7250.0, 7100.0]
    runs = [run(cost, seed, carbon_price=0, carbon_kg=seed, solve_s=1 + seed) for seed, cost in enumerate(costs)]
    runs += [run(1.0, 4, status="infeasible", breaks=["shift"], carbon_price=0)]
    runs += [
        run(None, seed, status=kind, carbon_price=0) for seed, kind in enumerate(["failed", "missing", "missing"], 5)
    ]
    runs += seeds([8000], carbon_price=1) + seeds([9000.1] * 3, carbon_price=2)
    runs += [run(status="missing", carbon_price=3)]
    found = tables(write(tmp_path, runs))
    mixed, single, equal, empty = (row for _, row in found["summary"].iterrows())

    assert list(mixed[["n", "infeasible", "failed", "missing", "best", "mean"]]) == [4, 1, 1, 2, 7100, 7187.5]
    half = 3.182446 * statistics.stdev(costs) / 2
    assert list(mixed[["sd", "ci_low", "ci_high"]]) == pytest.approx(
        [statistics.stdev(costs), 7187.5 - half, 7187.5 + half]
    )
    assert list(mixed[["solve_s", "carbon_kg"]]) == pytest.approx([2.5, 1.5])
    assert single["mean"] == 8000 and single[["sd", "ci_low", "ci_high"]].isna().all()
    assert (equal.n, equal.observations, equal.sd) == pytest.approx((3, 1, 0)) and pd.isna(equal.ci_low)
    assert (empty.n, empty.missing) == (0, 1) and pd.isna(empty["mean"])
    assert list(found["costs"].loc[0, ["location_cost", "routing_cost"]]) == pytest.approx([0.7 * 7187.5, 0.3 * 7187.5])
    assert list(found["errors"].error) == ["It broke.", "It breaks shift."]
    assert len(found["runs"]) == len(runs)


def test_a_tie_between_sets_of_depots_is_shown_as_one(tmp_path):
    runs = [run(100 - seed, seed, depots=(f"D{seed % 2}", "D9")) for seed in range(4)]
    runs += [run(100 + seed, seed, depots=(f"D{seed}",), gamma=2) for seed in range(5)]
    assert summary_of(write(tmp_path, runs))[["depots_most_opened", "opened_in"]].to_numpy().tolist() == [
        ["tie: D0 + D9 or D1 + D9", 2],
        ["tie: D0 or D1 or D2 or 2 more", 1],
    ]


def test_depots_most_often_opened(tmp_path):
    sets = [("D1", "D2"), ("D1", "D3"), ("D1", "D3"), ("D4",)]
    found = tables(write(tmp_path, [run(100 + seed, seed, depots=opened) for seed, opened in enumerate(sets)]))
    assert list(found["summary"].loc[0, ["depots_most_opened", "opened_in"]]) == ["D1 + D3", 2]
    assert found["best"].open_depots[0] == "D1 + D2"
    assert found["depots"].set_index("depot").share_pct.to_dict() == {"D1": 75, "D3": 50, "D2": 25, "D4": 25}


@pytest.mark.parametrize(
    ("change", "column"),
    [
        ({"vehicle": {"battery_kwh": 60}}, "vehicle.battery_kwh"),
        ({"shift": {"end": "12:00"}}, "shift.end"),
        ({"max_vehicles": 9}, "max_vehicles"),
        ({"closed": ["D1"]}, "closed"),
        ({"time_limit": 5}, "time_limit"),
        ({"lower_bound": True}, "with_lower_bound"),
        ({"planning_speeds": "average"}, "planning_speeds"),
        ({"parameters": {"ants": 10}}, "solver.ants"),
        ({"version": "2"}, "solver.version"),
        ({"content": "edited"}, "instance_digest"),
        ({"instance": "other"}, "instance"),
    ],
)
def test_any_difference_makes_another_cell(tmp_path, change, column):
    summary = summary_of(write(tmp_path, seeds([1, 3]) + seeds([10, 30], **change)))
    assert keys(summary) == [column]
    assert sorted(summary["mean"]) == [2, 20]


def test_a_renamed_file_is_the_same_instance(tmp_path):
    runs = [run(1, 0, instance="old", content="same"), run(3, 1, instance="new", content="same")]
    assert list(summary_of(write(tmp_path, runs))["mean"]) == [2]


def test_many_switches_fold_into_the_solvers_name(tmp_path):
    usual = {"ants": 50, "iterations": None, "patience": None, "alpha": 3}
    runs = [run(1, parameters=usual)] + [run(2, parameters=usual | {name: 7}) for name in usual]
    summary = summary_of(write(tmp_path, runs))
    assert keys(summary) == ["solver"]
    assert set(summary.solver) == {"iaco", *(f"iaco ({name}=7)" for name in usual)}


def test_folders_are_joined_and_a_run_counts_once(tmp_path):
    first = write(tmp_path / "a", [run(1, 0), run(None, 1, status="failed"), run(None, 2, status="missing")])
    second = write(tmp_path / "b", seeds([1, 2, 6]))
    summary = tables(first, second)["summary"]
    assert list(summary.loc[0, ["n", "failed", "missing", "mean"]]) == [3, 0, 0, 3]


def test_a_run_belongs_to_every_study_that_asked_for_it(tmp_path):
    runs = [run(1, studies=["prices", "traffic"]), run(2, carbon_price=9, studies=["prices"])]
    folder = write(
        tmp_path, [*runs, run(3, gamma=2, studies=["traffic"]), run(status="missing", gamma=3, studies=["traffic"])]
    )
    assert keys(tables(folder, study="prices")["summary"]) == ["carbon_price"]
    assert tables(folder, study="traffic")["summary"].set_index("gamma").n.to_dict() == {1: 1, 2: 1, 3: 0}
    assert len(tables(folder)["summary"]) == 4


@pytest.mark.parametrize(
    ("where", "count"),
    [
        ("gamma=1", 12),
        ("gamma=1.0,2", 24),
        (["gamma>1", "carbon_price!=1e3"], 6),
        ("seed<=0", 12),
        ("instance=coord*", 16),
        ("instance=a,b*", 8),
        ("open=[D10, D6]", 8),
        ("open=[]", 16),
        ("max_vehicles=null", 24),
    ],
)
def test_filters(grid_results, where, count):
    assert len(chosen(grid_results.runs, grid_results.settings, Options(where=where).where)) == count


def test_pivot_keeps_every_other_setting_in_the_rows(grid):
    frame = tables(grid, pivot="carbon_price", statistic="best", where="instance=coord*")["pivot"]
    assert list(frame) == ["instance", "gamma", "open", "carbon_price=50", "carbon_price=1000"]
    assert frame.drop(columns="open").to_numpy().tolist() == [
        [name, gamma, 100 * gamma + 50, 100 * gamma + 1000] for name in ("coord20", "coord100") for gamma in (1, 2)
    ]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"where": "gama=1"}, "Did you mean 'gamma'"),
        ({"where": "gamma=7"}, "has the values 1, 2"),
        ({"where": "gamma"}, "no condition"),
        ({"where": "instance>3"}, "only numbers"),
        ({"metric": "total_cots"}, "Did you mean 'total_cost'"),
        ({"pivot": "sovler"}, "Did you mean 'solver'"),
        ({"study": "x"}, "no study 'x'"),
        ({"baseline": "x"}, "solvers here are: iaco"),
        ({"reprice": "gama=2"}, "Did you mean 'gamma'"),
        ({"reprice": "size=20"}, "solver=given"),
    ],
)
def test_bad_options_are_explained(grid, options, message):
    with pytest.raises(InputError, match=message):
        tables(grid, **options)


def test_named_configs_keep_their_names(tmp_path):
    runs = []
    for vehicle, cost in (("paper", 100), ("light_truck", 80)):
        quick = {"parameters": {"ants": 5}, "vehicle": vehicle}
        runs += [run(cost, vehicle=vehicle, parameters={"ants": 50}, configs={"vehicle": vehicle})]
        runs += [run(cost + 2, configs={"vehicle": vehicle, "solver": "quick"}, **quick), run(cost + 4, 1, **quick)]
    folder = write(tmp_path, runs)
    found = tables(folder, pivot="vehicle", baseline="quick")
    assert found["pivot"].to_dict("list") == {
        "solver": ["iaco", "quick"],
        "vehicle=light_truck": [80, 83],
        "vehicle=paper": [100, 103],
    }
    assert set(found["summary"].vehicle) == set(found["comparisons"].vehicle) == {"paper", "light_truck"}
    assert list(found["main_effects"].effect) == [-10, 10, -1.5, 1.5]
    assert list(tables(folder, where=["solver=quick", "vehicle=paper"])["runs"].total_cost) == [102]
    assert list(tables(folder, where="solver=iaco", over="vehicle")["summary"]["mean"]) == [90]


def test_nothing_is_averaged_or_ranked_across_currencies(tmp_path):
    runs = [
        run(cost + extra, instance=name, solver=solver, currency=currency)
        for currency, cost, names in (("CNY", 9000, "ab"), ("GBP", 1000, "cd"))
        for name in names
        for solver, extra in (("iaco", 0), ("lr_aco", 10))
    ]
    folder = write(tmp_path, runs)
    found = tables(folder, over="instance")
    assert found["summary"][["currency", "mean"]].to_numpy().tolist() == [
        [currency, cost + extra] for currency, cost in (("CNY", 9000), ("GBP", 1000)) for extra in (0, 10)
    ]
    assert list(tables(folder)["comparisons_overall"].mean_a) == [9000, 1000]
    with pytest.raises(InputError, match="currency"):
        tables(folder, over="currency")
    with pytest.raises(InputError, match="currency"):
        plot(folder, "breakdown")


def test_a_cost_part_of_a_user_s_rule_is_in_the_breakdown_and_can_be_the_metric(tmp_path):
    spec, instance, rows = run(100)
    own = rows._replace(run=rows.run | {"rule_costs": [("noise_cost", 7.0)], "total_cost": 107.0})
    folder = write(tmp_path, [(spec, instance, own), run(100, gamma=2), run(status="missing", gamma=3)])
    found = tables(folder, metric="noise_cost")
    assert found["costs"][["noise_cost", "routing_cost"]].to_numpy().tolist() == [[7, 37], [0, 30]]
    assert list(found["summary"]["mean"].dropna()) == [7, 0]
