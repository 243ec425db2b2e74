import html
import json
from dataclasses import replace
from datetime import timedelta
from pathlib import Path

import numpy as np
import openpyxl
import pytest

import tdglrp
from runners.plan.printout import describe_run
from runners.store import ResultFolder, ResultWriter
from tdglrp import InputError, Plan, Problem, Route
from tdglrp.inputs import basis
from tdglrp.settings.fields import clock_text
from tests.plan.folders import (
    AWKWARD_DEPOT,
    AWKWARD_NAMES,
    awkward_case,
    features,
    firm_case,
    in_turn,
    paper_plan,
    records,
    sheets,
    show,
    store,
    store_as_is,
    street_case,
    with_customers,
)
from tests.reference import Reference, random_plan, random_problem
from tests.sweep import harness


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    """The paper's two plans, and a cheaper one that leaves most customers out."""
    folder, problem = tmp_path_factory.mktemp("study"), tdglrp.load()
    ids = {
        "best": store(folder, problem, paper_plan(14), solver="tsi_plus", lower_bound=8000.0),
        "other": store(folder, problem, paper_plan(10), solver="tsi_plus", seed=1),
        "partial": store(folder, problem, Plan([Route("D8", ["C1", "C2"], "Van A")])),
    }
    return folder, ids


def test_the_cheapest_feasible_run_is_the_default(study, capsys):
    folder, ids = study
    show(folder)
    said, cost = capsys.readouterr().out, tdglrp.evaluate(tdglrp.load(), paper_plan(14)).total_cost
    assert ids["best"] in said
    assert "cheapest of 2 feasible runs." in said
    assert f"at most {np.ceil((cost / 8000 - 1) * 10_000) / 100:.2f}% above optimal" in said
    assert said.index("1.365 times the straight line") < said.index(f"{cost:,.2f} CNY")
    assert tdglrp.read_plan(folder / "plan" / "plan.csv") == paper_plan(14)


def test_a_run_is_named_by_the_start_of_its_id_or_by_its_solver(study, capsys):
    folder, ids = study
    show(folder, ids["other"][:7])
    assert tdglrp.read_plan(folder / "plan" / ids["other"] / "plan.csv") == paper_plan(10)
    show(folder, "given")
    assert "This plan breaks its limits (coverage)." in capsys.readouterr().out
    assert records(sheets(folder / "plan" / ids["partial"])["routes"])[0]["Truck"] == "Van A"
    assert len(features(folder / "plan" / ids["partial"], "unserved")) == 68


@pytest.mark.parametrize("seed", range(6))
def test_the_files_agree_with_the_reference_model(tmp_path, seed):
    problem = random_problem(seed, customers=7, depots=3, kind=["synthetic", "listed"][seed % 2])
    plan, model, site = random_plan(problem, seed), Reference(problem), problem.instance.site_ids.index
    store(tmp_path, problem, plan)
    show(tmp_path)
    book = sheets(tmp_path / "plan")
    trips = [model.trip(site(route.depot), [site(name) for name in route.customers]) for route in plan.routes]
    cost = model.total([(site(route.depot), trip) for route, trip in zip(plan.routes, trips, strict=True)])[0]

    assert {row[0]: row[1] for row in book["summary"]}["Total cost"] == pytest.approx(cost)
    again = tdglrp.solve(problem, "given", plan=tmp_path / "plan" / "plan.csv")
    assert again.total_cost == pytest.approx(cost)
    arrivals = [arrival for trip in trips for arrival in trip.arrivals[:-1]]
    assert [row["Arrives"] for row in records(book["stops"])] == [timedelta(minutes=round(h * 60)) for h in arrivals]
    assert [stop["properties"]["arrives"] for stop in features(tmp_path / "plan", "stop")] == [
        *map(clock_text, arrivals)
    ]
    for row, route, trip in zip(records(book["routes"]), plan.routes, trips, strict=True):
        visits = zip(map(site, route.customers), trip.arrivals, strict=False)
        assert row["Waiting (h)"] == pytest.approx(sum(max(model.earliest[at] - hour, 0) for at, hour in visits))
        assert row["Service (h)"] == pytest.approx(sum(model.service[site(name)] for name in route.customers))
        assert (row["Driving (h)"], row["Fast-charged (kWh)"]) == pytest.approx((trip.hours, trip.fast_kwh))
        spent_h = sum(row[f"{activity} (h)"] for activity in ("Driving", "Waiting", "Service", "Charging"))
        assert spent_h == pytest.approx(trip.arrivals[-1] - 6)


def test_the_difference_from_a_run_in_another_folder(study, tmp_path, capsys):
    problem = tdglrp.load(carbon_price=80)
    today = Plan(replace(route, depot="D1") if route.depot == "D6" else route for route in paper_plan(14).routes)
    run_id = store(tmp_path / "today", problem, today)
    show(study[0], "--compare", tmp_path / "today", run_id[:5], "--output", tmp_path / "out")
    now, before = tdglrp.evaluate(tdglrp.load(), paper_plan(14)), tdglrp.evaluate(problem, today)
    said, book = capsys.readouterr().out, sheets(tmp_path / "out")
    assert f"saves {before.total_cost - now.total_cost:,.2f} CNY a day" in said
    moved = sum(len(route.customers) for route in today.routes if route.depot == "D1")
    assert f"It opens D6; closes D1; keeps D10; moves {moved} customers" in said
    assert "carbon_price is 50 here, and 80 there" in said
    changes = {row[0]: row[3] for row in book["summary"]}
    assert (changes["Depots"], changes["Depot carbon (kg)"]) == (1400 - 1540, 200 - 240)
    assert changes["Driving"] == pytest.approx(now.driving_cost - before.driving_cost)
    assert {(row["Depot"], row["Depot before"]) for row in records(book["changes"])} == {("D6", "D1")}


def test_runs_of_one_solver_are_told_apart(study, tmp_path, capsys):
    folder, ids = study
    show(folder, ids["other"], "--compare", ids["best"], "--output", tmp_path)
    said = capsys.readouterr().out
    assert f"more than tsi_plus {ids['best'][:6]}." in said
    assert "different conditions" not in said


def test_plans_for_different_sites_are_compared_with_a_warning(study, tmp_path, capsys):
    store(tmp_path, *awkward_case())
    show(tmp_path, "--compare", study[0])
    assert "The sites, speeds or roads differ" in capsys.readouterr().out


def test_text_stays_text(tmp_path):
    problem, plan = awkward_case()
    store(tmp_path, problem, plan, name="=cmd.csv")
    show(tmp_path)
    book = openpyxl.load_workbook(tmp_path / "plan" / "plan.xlsx")
    assert {cell.data_type for sheet in book for row in sheet for cell in row} <= {"s", "n", "d"}
    stops = records(list(book["stops"].values))
    assert [(stop["Depot"], stop["Customer"].strip()) for stop in stops] == [
        (AWKWARD_DEPOT, name) for name in AWKWARD_NAMES
    ]
    assert tuple(stop["properties"]["customer"] for stop in features(tmp_path / "plan", "stop")) == AWKWARD_NAMES
    for name in ("plan.csv", "plan.xlsx"):
        assert tdglrp.read_plan(tmp_path / "plan" / name) == plan


def test_geojson_is_in_wgs84(study, tmp_path):
    show(study[0], "--output", tmp_path)
    [c1] = [stop for stop in features(tmp_path, "stop") if stop["properties"]["customer"] == "C1"]
    assert c1["geometry"]["coordinates"] == pytest.approx([116.35215, 39.90704], abs=1e-5)
    depots = {depot["properties"]["depot"]: depot for depot in features(tmp_path, "depot")}
    assert [name for name, depot in depots.items() if depot["properties"]["status"] == "open"] == ["D6", "D10"]
    for route in features(tmp_path, "route"):
        line, home = route["geometry"]["coordinates"], depots[route["properties"]["depot"]]["geometry"]["coordinates"]
        assert line[0] == line[-1] == home
        assert len(line) == route["properties"]["customers"] + 2


def test_routes_follow_real_roads_and_credit_them(tmp_path):
    store(tmp_path / "out", *street_case(tmp_path))
    (tmp_path / "town.osm").unlink()
    show(tmp_path / "out")
    folder = tmp_path / "out" / "plan"
    [route] = features(folder, "route")
    assert route["geometry"]["coordinates"] == [[10, 50], [10.01, 50], [10.01, 50.01], [10, 50.01], [10, 50]]
    for text in ((folder / "plan.geojson").read_text("utf-8"), str(sheets(folder)["summary"])):
        assert "OpenStreetMap contributors" in text
        assert "synthetic" not in text


def test_a_classical_plan_has_no_clock(study, tmp_path):
    problem = random_problem(3, customers=6, kind="classical")
    store(tmp_path, problem, plan := in_turn(problem, 2))
    show(tmp_path)
    book = sheets(tmp_path / "plan")
    assert book["stops"][0] == ("Truck", "Depot", "Stop", "Customer", "Delivers", "Load on arrival")
    figures = {row[0]: row[1] for row in book["summary"]}
    assert figures["Depots"] + figures["Trucks in use"] + figures["Driving"] == pytest.approx(figures["Total cost"])
    assert figures["Total cost"] == pytest.approx(tdglrp.evaluate(problem, plan).total_cost)
    with pytest.raises(InputError, match="classical"):
        show(tmp_path, "--compare", study[0])


def test_sites_in_one_place_still_make_a_line(tmp_path):
    base = tdglrp.load(size=1, depot_count=1).instance
    customers = base.customers._replace(lon=base.depots.lon, lat=base.depots.lat)
    problem = Problem(replace(base, customers=customers), tdglrp.load().scenario)
    store(tmp_path, problem, in_turn(problem, 1))
    show(tmp_path)
    assert len(features(tmp_path / "plan", "route")[0]["geometry"]["coordinates"]) == 2


def test_mistakes_are_named(study, tmp_path):
    folder, ids = study
    ResultWriter(tmp_path / "empty")
    (tmp_path / "file").touch()
    for arguments, cause in [
        ([tmp_path / "nowhere"], "does not exist"),
        ([tmp_path / "empty"], "no finished run"),
        ([folder, "zzz"], "no run 'zzz'"),
        ([folder, "--compare", ids["best"]], "the one shown"),
        ([folder, "--compare", tmp_path / "nowhere"], "does not exist"),
        ([folder, "--compare", "a", "b", "c"], "a folder and a run"),
        ([folder, "--tiles", "tiles.png"], "needs {z}"),
        ([folder, "--output", tmp_path / "file"], "cannot be written"),
    ]:
        with pytest.raises(InputError, match=cause):
            show(*arguments)


def test_the_command_line_tells_a_mistake_in_one_line(study):
    assert "zzz" in harness.refusal(study[0], "plan", ".", "zzz")


def test_all_that_shows_money_starts_with_what_it_rests_on(tmp_path, capsys):
    problem, plan = firm_case()
    run_id = store_as_is(tmp_path, problem, plan)
    show(tmp_path)
    total, folder = f"{tdglrp.evaluate(problem, plan).total_cost:,.2f} EUR", tmp_path / "plan"
    for text in (
        capsys.readouterr().out,
        describe_run(ResultFolder(tmp_path), run_id),
        html.unescape((folder / "map.html").read_text("utf-8")),
        " ".join(row[0] or "" for row in sheets(folder)["summary"]),
    ):
        start, found, _ = " ".join(text.split()).partition(total)
        assert found and all(sentence in start for _, sentence in basis(problem))
    collection = json.loads((folder / "plan.geojson").read_bytes())
    assert (collection["currency"], collection["basis"]) == ("EUR", dict(basis(problem)))


def test_no_later_command_changes_the_currency(study, tmp_path):
    store_as_is(tmp_path, *firm_case())
    assert "CNY" in harness.refusal(study[0], "reprice", ".", "currency=GBP")
    message = harness.refusal(tmp_path, "plan", ".", "--compare", study[0])
    assert "EUR" in message and "CNY" in message


def small_run(folder, per_route=1, **settings):
    problem = tdglrp.load(size=3, depot_count=1, **settings)
    return store(folder, problem, in_turn(problem, per_route), solver="tsi_plus", seed=per_route)


def test_edited_files_are_kept_and_the_page_links_to_the_new_ones(tmp_path, caplog):
    small_run(tmp_path)
    show(tmp_path)
    folder = tmp_path / "plan"
    book = openpyxl.load_workbook(folder / "plan.xlsx")
    book["stops"]["A2"] = "Anna"
    book.save(folder / "plan.xlsx")
    (folder / "drivers.html").write_text("Mine")
    edited = {name: (folder / name).read_bytes() for name in ("plan.xlsx", "drivers.html")}
    small_run(tmp_path, per_route=3)
    show(tmp_path)
    show(tmp_path)
    assert {name: (folder / name).read_bytes() for name in edited} == edited
    assert sorted(path.name for path in folder.glob("*-*")) == ["drivers-2.html", "plan-2.xlsx"]
    assert [len(tdglrp.read_plan(folder / name).routes) for name in ("plan-2.xlsx", "plan.csv")] == [1, 1]
    assert 'href="plan-2.xlsx"' in (folder / "map.html").read_text("utf-8") and "plan-2.xlsx" in caplog.text


def test_a_workbook_of_unknown_origin_is_kept(tmp_path):
    small_run(tmp_path)
    (tmp_path / "plan.xlsx").write_text("Mine")
    show(tmp_path, "--output", tmp_path)
    assert (tmp_path / "plan.xlsx").read_text() == "Mine" and (tmp_path / "plan-2.xlsx").exists()


@pytest.mark.parametrize(
    ("change", "named"), [({"gamma": 1.5}, "gamma=1.5"), ({"synthetic": {"detour_factor": 2}}, "data=")]
)
def test_no_run_is_the_cheapest_across_different_inputs(tmp_path, change, named):
    dearer, old, new = small_run(tmp_path), small_run(tmp_path, 3), small_run(tmp_path, 3, **change)
    for command in (["plan", "."], ["plan", ".", "tsi_plus"], ["simulate", "."], ["reprice", ".", "gamma=2"]):
        status, _, message = harness.tdglrp(tmp_path, *command)
        assert status == 2 and old in message and new in message and named in message and dearer not in message

    (tmp_path / "decision.json").write_text(json.dumps({"run_id": new, "today_run_id": dearer}))
    assert new in harness.tdglrp(tmp_path, "simulate", ".", "days=10").out
    show(tmp_path)
    this, compared = (row[0] for row in sheets(tmp_path / "plan")["summary"][1:3])
    assert new in this and dearer in compared


def test_of_infeasible_plans_the_one_that_serves_most_is_shown(tmp_path, capsys):
    problem = tdglrp.load(size=3, depot_count=1)
    _, most = (store(tmp_path, problem, Plan(in_turn(problem, count).routes[:1])) for count in (1, 2))
    show(tmp_path)
    said = capsys.readouterr().out
    assert most in said and f"1 of 3 orders unserved ({problem.customer_ids[2]})" in said


def test_a_customer_for_whom_the_margin_is_not_kept_is_named(tmp_path, capsys):
    problem = tdglrp.load(size=2, depot_count=1)
    due_h = tdglrp.evaluate(problem, plan := in_turn(problem, 1)).routes[0].stops[0].arrival_h
    problem = with_customers(problem, name=("Café", "Deli"), latest_h=np.array([due_h, np.inf]))
    store(tmp_path, problem, plan, solver="tsi_plus", margin=0.2)
    show(tmp_path)
    [note] = [line for line in capsys.readouterr().out.splitlines() if "margin" in line]
    assert "20%" in note and "Café" in note and "Deli" not in note


def test_two_versions_of_todays_plan_are_not_rivals(tmp_path):
    problem = tdglrp.load(size=3, depot_count=1)
    ids = [store(tmp_path, problem, in_turn(problem, per_route)) for per_route in (1, 3)]
    with pytest.raises(InputError) as refusal:
        show(tmp_path, "given")
    assert all(run_id in str(refusal.value) for run_id in ids)


@pytest.mark.parametrize("release", ["format-1", "format-2"])
def test_a_released_folders_plans_keep_their_costs(release):
    folder = ResultFolder(Path(__file__).parents[1] / "data" / release / "results")
    priced = [row for row in folder.read("runs").to_pylist() if row["total_cost"] is not None]
    assert priced
    for row in priced:
        assert f" {row['total_cost']:,.2f}" in describe_run(folder, row["run_id"]).partition("Total cost")[2]
