"""Every case of tests/data/saved, whose README explains the outcomes."""

import csv
from pathlib import Path

import pytest

import tdglrp
from tdglrp import InputError

SAVED = Path(__file__).parents[1] / "data" / "saved"
EXPECTED = list(csv.DictReader((SAVED / "expected.csv").read_text("utf-8").splitlines()))


def cases(outcome):
    rows = [row for row in EXPECTED if row["outcome"] == outcome]
    return pytest.mark.parametrize("row", rows, ids=lambda row: row["case"])


def settings_of(row, form="given"):
    words = row["settings"].replace("{case}/given", f"{{case}}/{form}").split()
    pairs = (word.format(case=SAVED / row["case"]).split("=") for word in words)
    return {name: value == "true" or value for name, value in pairs}


def loaded(row, form):
    """The problem, and the plan to price if there is one."""
    settings = {name: value for name, value in settings_of(row, form).items() if name != "solver"}
    plan = settings.pop("solver.plan", None)
    return tdglrp.load(SAVED / row["case"] / (row["given"] if form == "given" else form), **settings), plan


def total_cost(problem, plan):
    result = tdglrp.solve(problem, "given", plan=plan) if plan else tdglrp.solve(problem, "tsi_plus", iterations=15)
    assert result.status == "ok", result.error
    return result.total_cost


def identity(problem, plan):
    return problem.instance.digest, problem.scenario, plan


def test_every_folder_has_an_expected_outcome():
    assert {row["case"] for row in EXPECTED} == {path.name for path in SAVED.iterdir() if path.is_dir()}
    assert {row["outcome"] for row in EXPECTED} == {"same", "said", "refused"}


@cases("same")
def test_it_costs_what_its_clean_twin_does(row):
    given = loaded(row, "given")
    if row["total_cost"]:
        assert total_cost(*given) == pytest.approx(float(row["total_cost"]), rel=1e-6)
    else:
        clean = loaded(row, "clean")
        assert identity(*given) == identity(*clean) or total_cost(*given) == pytest.approx(total_cost(*clean), rel=1e-6)


@cases("said")
def test_a_note_tells_of_it(row, said):
    tdglrp.load(SAVED / row["case"] / row["given"], **settings_of(row))
    assert row["message_names"] in said().replace(row["case"], "")


@cases("refused")
def test_it_is_refused_with_its_cause(row):
    with pytest.raises(InputError) as error:
        tdglrp.load(SAVED / row["case"] / row["given"], **settings_of(row))
    message = str(error.value).replace(row["case"], "").casefold()
    assert any(name.casefold() in message for name in row["message_names"].split("|"))
