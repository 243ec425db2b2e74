"""The tiny files' best plan drives 5 + √2 + √41 + 4: 16 with whole edges, 16.8 with tenths, and 16.817 exactly."""

import pytest

import tdglrp
from tdglrp.inputs import read_archive, write_archive
from tests.benchmark_files.tiny import FILES, load, refusal

ROUTES = "Route #1: 1 2\nRoute #2: 3\n"
EXACT = 9 + 2**0.5 + 41**0.5


@pytest.mark.parametrize(
    ("name", "stated", "edge", "cost"),
    [
        ("x.vrp", "Cost 16", 1, 16),
        ("x.vrp", "", 1, 16),
        ("x.vrp", "Cost 16.82", 2**0.5, EXACT),
        ("x.vrp", "Cost: 16817", 2**0.5, EXACT),
        ("x.vrp", "Cost: 168", 1.4, 16.8),
        ("solomon.txt", "Cost 16.8", 1.4, 16.8),
        ("solomon.txt", "Cost 16.817", 2**0.5, EXACT),
    ],
)
def test_the_rounding_is_the_one_that_reproduces_the_solution(tmp_path, caplog, name, stated, edge, cost):
    (tmp_path / name).with_suffix(".sol").write_text(ROUTES + stated)
    problem = load(tmp_path, name)
    assert problem.instance.arcs.length_km[1, 2] == edge and problem.best_known == (pytest.approx(cost), None, False)
    assert not caplog.text


@pytest.mark.parametrize("name", ["Golden_9", "CMT1", "tai75a", "Li_21"])
def test_the_sets_that_are_published_with_exact_distances_need_no_solution(tmp_path, name):
    (tmp_path / f"{name}.vrp").write_text(FILES["x.vrp"])
    problem = tdglrp.load(tmp_path / f"{name}.vrp")
    assert problem.instance.arcs.length_km[1, 2] == 2**0.5 and problem.best_known is None


def test_a_listed_cost_with_decimals_is_not_one_of_whole_edges(tmp_path):
    (tmp_path / "bks.csv").write_text("file,bks\nx.vrp,16.82")
    assert load(tmp_path, "x.vrp").instance.arcs.length_km[1, 2] == 2**0.5


def test_another_rounding_has_no_best_known_cost(tmp_path, caplog):
    (tmp_path / "x.sol").write_text(ROUTES + "Cost 16")
    assert load(tmp_path, "x.vrp", rounding="nearest").best_known.cost == 16
    problem = load(tmp_path, "x.vrp", rounding="dimacs")
    assert problem.instance.arcs.length_km[1, 2] == 1.4 and problem.best_known is None
    assert "rounding=nearest" in caplog.text
    assert "rounding=" in refusal(tmp_path, "prodhon.dat", rounding="exact")


@pytest.mark.parametrize(
    ("text", "facts"),
    [(ROUTES + "Cost 19", ["19", "16"]), ("Route #1: 1 2", ["each customer"]), ("Route #1: 9", ["row 1", "'9'"])],
)
def test_a_solution_that_does_not_fit_is_reported_and_is_no_reference(tmp_path, caplog, text, facts):
    (tmp_path / "x.sol").write_text(text)
    assert load(tmp_path, "x.vrp").best_known is None
    assert all(fact in caplog.messages[0].removeprefix(str(tmp_path)) for fact in ("x.sol", *facts))


def test_a_plan_that_states_another_cost_is_reported(tmp_path, caplog):
    (tmp_path / "plan.sol").write_text(ROUTES + "Cost 16.82")
    tdglrp.read_plan(tmp_path / "plan.sol", load(tmp_path, "x.vrp", rounding="exact"))
    assert not caplog.text
    tdglrp.read_plan(tmp_path / "plan.sol", load(tmp_path, "x.vrp"))
    assert "16.82" in caplog.text and "cost 16." in caplog.text and "rounding=" in caplog.text


def test_a_table_of_costs_in_the_folder_above(tmp_path):
    (tmp_path / "bks.csv").write_text(
        "set;file;vehicles;bks;proved_optimal\na;a/prodhon.dat;2;1747;yes\na;a/electric.txt;2;16,82;\na;a/x.vrp;;;"
    )
    (folder := tmp_path / "a").mkdir()
    found = [load(folder, name).best_known for name in ("prodhon.dat", "electric.txt", "x.vrp", "solomon.txt")]
    assert found == [(1747, None, True), (16.82, 2, False), None, None]
    (folder / "bks.csv").write_text("file,bks\nx.vrp,low\n")
    assert "bks.csv, row 2" in refusal(folder, "x.vrp")
    (folder / "bks.csv").write_text("file,bks\nelectric.txt,16.82\n")
    assert "row 2, column vehicles" in refusal(folder, "electric.txt")


@pytest.mark.parametrize("settings", [{"size": 2}, {"max_vehicles": 2}, {"open": ["D1"]}, {"closed": ["D2"]}])
def test_a_changed_problem_has_no_best_known_cost(tmp_path, settings):
    (tmp_path / "bks.csv").write_text("file,bks\nprodhon.dat,1747")
    assert load(tmp_path, "prodhon.dat", **settings).best_known is None


def test_it_is_stored_with_the_instance_and_is_not_in_its_digest(tmp_path):
    bare = load(tmp_path, "x.vrp").instance
    (tmp_path / "bks.csv").write_text("file,bks,optimal\nx.vrp,16,yes")
    with (tmp_path / "kept.npz").open("wb") as file:
        write_archive(load(tmp_path, "x.vrp").instance, file)
    kept = read_archive(tmp_path / "kept.npz")
    assert kept.best_known == (16, None, True) and kept.digest == bare.digest
