import pytest

from tdglrp import InputError, Plan, Route, read_plan
from tdglrp.inputs.plans import write_plan

PLAN = Plan((Route("D1", ("007", "B")), Route("D2", ("C",))))


@pytest.mark.parametrize(
    "text",
    [
        "route,depot,customer\n1,D1,007\n1,D1,B\n2,D2,C\n",
        "Today\n\nTruck;Depot ID;Customer;Note\nred;D1;007;x\nblue;D2;C;\nred;D1;B;\nTotal;;;3\n",
        "route,depot,customer\n1,D1,007\n,,B\n2,D2,C\n",
        "route,depot,customer\n-,-,-\n１,D1,007\n01.0,D1,B\n2,D2,C\n",
        "route,position,depot,customer\n1,10,D1,B\n1,9,D1,007\n2,1,D2,C\n",
    ],
)
def test_forms_of_a_plan(tmp_path, text):
    (tmp_path / "plan.csv").write_text(text)
    assert read_plan(tmp_path / "plan.csv") == PLAN


def test_all_of_a_plans_errors_are_named(tmp_path):
    (tmp_path / "plan.csv").write_text(
        "route,depot,customer\n1,D1,A\n1,D2,B\n,D1,C\n2,,D\n3,D1,\nn/a,D1,E\n4,D1,#N/A\n"
    )
    with pytest.raises(InputError) as error:
        read_plan(tmp_path / "plan.csv")
    places = [line.split(":")[0].strip() for line in str(error.value).splitlines()[1:]]
    columns = ["depot", "route", "depot", "customer", "route", "customer"]
    assert places == [f"row {row}, column {name}" for row, name in enumerate(columns, 3)]


def test_awkward_ids_come_back_and_are_no_formulas(tmp_path):
    plan = Plan((Route("=SUM(A1)", ("'=1", "@x", "-5", "+a", 'a,"b"', "北京", "a\nb", "'t Hoekje", "Total")),))
    write_plan(plan, tmp_path / "plan.csv")
    assert read_plan(tmp_path / "plan.csv") == plan
    assert ",=" not in (tmp_path / "plan.csv").read_text("utf-8")
