"""Every table fits the page."""

import string

import numpy as np
import pandas as pd
import pytest

from runners.report.assembly import build_report
from runners.report.content import Report, Section, Table
from runners.report.formats import latex
from runners.report.formats.display import display
from runners.report.options import Options
from tests.report.folders import run, write
from tests.report.latex import compiled


@pytest.fixture(scope="module")
def tables(tmp_path_factory):
    """A usual study's tables, and some that are hard to fit."""
    runs = [
        run(7000 + 10 * seed + len(solver), seed, carbon_kg=900 - seed, depots=("D6", f"D{seed}"), **settings)
        for solver in ("tsi_lr_iaco", "iaco")
        for settings in ({"solver": solver, "carbon_price": 0, "gamma": 1.25}, {"solver": solver, "instance": "town"})
        for seed in range(3)
    ]
    [usual] = build_report([write(tmp_path_factory.mktemp("usual"), runs)], Options()).sections
    numbers = pd.DataFrame(-1e7 * np.random.default_rng(0).random((70, 14))).add_prefix("gamma=")
    settings = pd.DataFrame({f"costs.fast_carbon_kg_per_kwh_{number}": [0.125, 2] for number in range(9)})
    names = pd.DataFrame({"instance": ["W" * 90, "m_" * 60, string.punctuation], "error": "It broke down. " * 200})
    return [
        *usual.readable_tables,
        Table("long", "", "", numbers),
        Table("settings", "", "", settings.assign(mean=1e9), tuple(settings)),
        Table("names", "", "", names, ("instance",)),
    ]


@pytest.mark.parametrize("options", ["10pt", "12pt", "twocolumn"])
def test_every_table_fits_an_article(tables, options, tmp_path):
    for name, content in latex.files(Report("", [], [Section("", "", [], [], tables, [])])):
        (tmp_path / name).write_bytes(content)
    body = " ".join(rf"Some words before it. \input{{{table.name}}}" for table in tables)
    body += r"\begin{table}\centering\caption{A float}\input{summary}\end{table}"
    preamble = rf"\documentclass[{options}]{{article}}\usepackage{{booktabs,graphicx}}"
    (tmp_path / "paper.tex").write_text(rf"{preamble}\begin{{document}}{body}\end{{document}}")
    text = compiled(tmp_path / "paper.tex", tmp_path).replace("−", "-")
    numbers = {cell for table in tables for column in display(table).columns if column.numeric for cell in column.cells}
    assert {number for number in numbers if number[-1].isdigit() and number not in text} == set()
