"""Every table fits the page."""

import string
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from matplotlib import get_data_path
from matplotlib.ft2font import FT2Font

from runners.report.assembly import build_report
from runners.report.content import Report, Section, Table
from runners.report.formats import latex
from runners.report.formats.display import display
from runners.report.formats.fitting import GAP_EM, height, pieces, text_em
from runners.report.options import Options
from tests.report.folders import run, write
from tests.report.latex import compiled, needs_latex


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


def test_the_widths_are_no_less_than_the_font_s():
    font = FT2Font(str(Path(get_data_path(), "fonts", "ttf", "cmr10.ttf")))
    font.set_size(100, 72)
    for char in string.ascii_letters + string.digits + "!#$%&'()*+,-./:;=?@[]":
        assert text_em(char) >= font.load_char(ord(char)).linearHoriAdvance / 65536 / 100 - 0.002, char


def test_the_pieces_fit_and_hold_every_number(tables):
    for table in tables:
        columns = display(table).columns
        found = list(pieces(columns, latex.ARTICLE_EM, latex.ARTICLE_LINES))
        for piece in found:
            lines = [[line for cell in (column.heading, *column.cells) for line in cell] for column in piece]
            assert sum(max(map(text_em, own)) + GAP_EM for own in lines) - GAP_EM <= latex.ARTICLE_EM, table.name
            assert height(piece) <= latex.ARTICLE_LINES + 1, table.name
        cells = {cell[0] for piece in found for column in piece for cell in column.cells}
        assert {cell for column in columns if column.numeric for cell in column.cells} <= cells
    summary = list(pieces(display(tables[0]).columns, latex.ARTICLE_EM, latex.ARTICLE_LINES))
    assert len(summary) > 1 and all(piece[0] == summary[0][0] for piece in summary)


@needs_latex
@pytest.mark.parametrize(
    ("options", "packages"),
    [("10pt", "booktabs"), ("11pt", "booktabs"), ("12pt", "booktabs"), ("twocolumn", "booktabs,graphicx")],
)
def test_every_table_fits_an_article(tables, options, packages, tmp_path):
    for name, content in latex.files(Report("", [], [Section("", "", [], tables)])):
        (tmp_path / name).write_bytes(content)
    body = " ".join(rf"Some words before it. \input{{{table.name}}}" for table in tables)
    body += r"\begin{table}\centering\caption{A float}\input{summary}\end{table}"
    preamble = rf"\documentclass[{options}]{{article}}\usepackage{{{packages}}}"
    (tmp_path / "paper.tex").write_text(rf"{preamble}\begin{{document}}{body}\end{{document}}")
    assert "7,014.00" in compiled(tmp_path / "paper.tex", tmp_path)
