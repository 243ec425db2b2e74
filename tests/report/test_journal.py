"""The table that journals print."""

import json
import re

import numpy as np
import openpyxl
import pytest

from runners.commands.report import main
from runners.report import tables
from runners.report.assembly import build_report
from runners.report.findings import analyse
from runners.report.formats import latex
from runners.report.formats.display import display
from runners.report.options import Options
from tdglrp import InputError
from tests.report.folders import run, seeds, write
from tests.report.latex import compiled

SOLVERS = ("tsi_lr_iaco", "iaco", "lr_aco", "tsi_plus", "mine.solver", "other.solver")
SPREAD = np.arange(10) ** 2 / 100


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """`lr_aco` is the worse one on all of nine instances but the last. On the first, it has a run without a plan."""
    runs = [run(None, 10, status="infeasible", instance="n1", solver="lr_aco")]
    for number in range(1, 10):
        worse = (5 + SPREAD) * (number if number < 9 else -0.1)
        runs += seeds(100 * number + SPREAD, instance=f"n{number}", solve_s=2)
        runs += seeds(100 * number + SPREAD + worse, instance=f"n{number}", solver="lr_aco", solve_s=2)
    path = write(tmp_path_factory.mktemp("journal"), runs)
    (path / "bks.csv").write_text("instance,bks\n" + "".join(f"n{number},{80 * number}\n" for number in range(1, 10)))
    return path


def journal(folder, **options):
    return build_report([folder], Options(**options)).sections[0].tables[0]


def first_table(folder, **options):
    """Before any label is put on it, and without the work for the other tables."""
    [found] = analyse([folder], Options(**options)).values()
    return next(found.tables())


def test_its_numbers_and_its_row_of_means(folder):
    frame = first_table(folder, best_known=folder / "bks.csv").frame.set_index("instance")
    mean = 200 + SPREAD.mean()
    assert list(frame.loc["n2"].iloc[:5]) == pytest.approx([160, 200, mean, 100 * (mean / 160 - 1), 2])
    assert list(frame.loc["Mean"]) == pytest.approx(list(frame.iloc[:-1].mean()))
    assert not [name for name in first_table(folder).frame if "gap" in name or "known" in name]


def test_the_lowest_is_bold_and_the_marks_are_the_verdicts(folder):
    table = first_table(folder)
    assert table.looks["iaco: mean"].bold == (*[True] * 8, False, True)
    assert table.looks["lr_aco: best"].bold == (*[False] * 8, True, False)
    assert table.looks["lr_aco: mean"].marks == ("†*", *"†" * 7, "‡", "†")
    assert not any(table.looks["iaco: mean"].marks) and "2.5%" in table.note
    assert first_table(folder, baseline="lr_aco").looks["iaco: mean"].marks == (*"‡" * 8, "†", "‡")


def test_the_means_are_of_the_instances_that_every_solver_solved(tmp_path):
    runs = [run(cost, instance=name, solver=solver) for name, cost in (("a", 1), ("b", 3)) for solver in SOLVERS[1:3]]
    runs += [run(1000, instance="c"), run(None, status="infeasible", instance="c", solver="lr_aco")]
    assert list(first_table(write(tmp_path, runs)).frame.filter(like="mean").iloc[-1]) == [2, 2]


def test_a_whole_number_ends_in_no_point_in_the_workbook(folder, tmp_path):
    main(
        [str(folder), "--where", "instance=n1", "--where", "seed=0", "--formats", "workbook", "--output", str(tmp_path)]
    )
    best = openpyxl.load_workbook(tmp_path / "report.xlsx")["journal"]["B2"]
    assert (best.value, best.number_format) == (100, "#,##0")


def test_labels_name_and_order_the_solvers_in_every_table(folder):
    labels = {"lr_aco": "Ours (α=1)", "n1": "First", "mean": "Avg.", "journal": "Costs"}
    table = journal(folder, label=[f"{name}={text}" for name, text in labels.items()], columns="journal=mean,solve_s")
    assert [column.title for column in display(table).columns] == [
        "Instance",
        *(f"{solver}: {heading}" for solver in ("Ours (α=1)", "iaco") for heading in ("Avg.", "Time (s)")),
    ]
    assert (table.title, table.frame.instance.iloc[0]) == ("Costs", "First")
    found = tables(folder, label=labels, baseline="Ours (α=1)")
    assert set(found["summary"].solver) == set(found["anytime"].solver) == {"Ours (α=1)", "iaco"}
    assert set(found["comparisons"].solver_b) == {"Ours (α=1)"}


def test_a_variant_of_a_solver_takes_a_label(tmp_path):
    folder = write(tmp_path, [run(ants, parameters={"ants": ants}) for ants in (10, 20)])
    frame = tables(folder, label=["iaco (ants=20)=Large", "iaco=ACO"])["journal"]
    assert list(frame.filter(like="best")) == ["Large: best", "ACO (ants=10): best"]


@pytest.mark.parametrize(("label", "named"), [("lr_ac=X", "'lr_aco'"), ("iaco", "--label"), ("iaco=lr_aco", "lr_aco")])
def test_a_bad_label_is_refused(folder, label, named):
    with pytest.raises(InputError, match=named):
        tables(folder, where="instance=n1", label=label)


def test_the_report_s_command_makes_the_same_table_again(folder, tmp_path, capsys):
    main([str(folder), "--label", "iaco=Ours", "--where", "seed<2", "--formats", "latex", "--output", str(tmp_path)])
    assert len(capsys.readouterr().out.splitlines()) < 25
    main([str(folder), *json.loads((tmp_path / "command.json").read_text()), "--output", str(tmp_path / "again")])
    assert (tmp_path / "again/journal.tex").read_bytes() == (tmp_path / "journal.tex").read_bytes()


def in_a_paper(table, folder, options):
    """The text of each page."""
    (folder / "journal.tex").write_text("".join(latex.floats(table, "journal")))
    preamble = rf"\documentclass[{options}]{{article}}\usepackage{{booktabs,graphicx}}"
    (folder / "paper.tex").write_text(preamble + r"\begin{document}\input{journal}\end{document}")
    return compiled(folder / "paper.tex", folder).split("\f")[:-1]


@pytest.fixture(scope="module")
def table(folder):
    return journal(folder, best_known=folder / "bks.csv", label=[r"iaco=50% & $x #1 \fi", r"journal=} \input{x}"])


@pytest.mark.parametrize("options", ["10pt", "12pt", "twocolumn"])
def test_it_compiles_to_one_table_on_one_page_and_labels_stay_text(table, tmp_path, options):
    [page] = in_a_paper(table, tmp_path, options)
    assert page.count("Table 1") == 1 and "50% & $x #1 \\fi" in page and "\\input{x}" in page
    assert page.count("†") == 10 and page.count("‡") == 2  # with one each in the note
    [row] = [line.split() for line in page.splitlines() if line.split()[:1] == ["n9"]]
    assert [cell.strip("†‡") for cell in row if cell not in "†‡"] == [
        cell.strip("‡") for cell in display(table).rows[8]
    ]


@pytest.mark.parametrize(("instances", "solvers", "pages"), [(1, 1, 1), (30, 6, 1), (56, 3, 1), (70, 2, 2)])
def test_a_wide_or_long_one_fits_too(tmp_path, instances, solvers, pages):
    runs = [
        run(100_000.25 + number, gamma=1 + number / 100, solver=solver, trace=(), totals={"routes": ()})
        for number in range(instances)
        for solver in SOLVERS[:solvers]
    ]
    text = in_a_paper(first_table(write(tmp_path, runs)), tmp_path, "10pt")
    assert len(text) == pages and set(re.findall(r"Table (\d)", "".join(text))) == {"1"}
    assert all(f"{100_000.25 + number:,.2f}" in "".join(text) for number in range(instances))
