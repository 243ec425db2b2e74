import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import openpyxl
import pandas as pd
import pytest
from matplotlib import font_manager, get_data_path

from runners.commands.report import main
from runners.report import fonts
from runners.report.figures.convergence import best_so_far
from tdglrp import InputError
from tests.report.folders import run, seeds, write
from tests.report.latex import compiled, needs_latex

IN_NO_FONT = "\U00031349"  # one of the rarest Chinese characters
NAMES = ["=1+1", "<b>_50%&", r"[a]|$\frac{$ #~^*", f"北京{IN_NO_FONT}"]


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    """The folder that the command wrote for two studies, and what it printed."""
    runs = [
        run(7000 + 10 * seed + len(solver), seed, instance=name, solver=solver, studies=["<i>names & more"])
        for name in NAMES
        for solver in ("iaco", "lr_aco")
        for seed in (0, 1)
    ]
    for price, gamma, size in ((0, 1, 70), (1000, 1, 70), (0, 2, 70), (0, 1, 20)):
        settings = {"carbon_price": price, "gamma": gamma, "size": size, "content": str(size)}
        runs += seeds([7000 + price / 100, 7100], carbon_kg=800 - price / 10, studies=["grid"], **settings)
    runs += [run(None, 2, status="failed", studies=["grid"]), run(None, 3, status="missing", studies=["grid"])]
    folder = write(tmp_path_factory.mktemp("结果 (1)"), runs)
    command = [sys.executable, "-m", "runners", "report", str(folder)]
    done = subprocess.run(command, capture_output=True, encoding="utf-8", cwd=Path(__file__).parents[2], check=False)
    assert (done.returncode, done.stderr) == (0, "")
    return folder / "report", done.stdout


def test_the_terminal_counts_every_run_and_shows_each_study(report):
    printed = " ".join(report[1].split())
    assert "26 runs: 24 ok, 0 infeasible, 1 failed, 1 missing." in printed
    assert "What varies: instance, solver." in printed and "What varies: size, carbon_price, gamma." in printed
    assert all(name in printed for name in NAMES) and "7,009.00" in printed


def test_csv_has_every_digit_and_no_formula(report):
    summary = pd.read_csv(report[0] / "i_names_more/summary.csv")
    assert set(summary.instance) == {"'=1+1", *NAMES[1:]}
    assert summary.sd[0] == pytest.approx(50**0.5, rel=1e-12)


def test_the_workbook_holds_numbers_and_text_but_no_formula(report):
    book = openpyxl.load_workbook(report[0] / "report.xlsx")
    assert {cell.data_type for sheet in book for row in sheet.rows for cell in row} == {"s", "n"}
    summary = pd.read_excel(report[0] / "report.xlsx", "i_names_more summary", engine="openpyxl")
    assert set(summary.instance) == set(NAMES) and set(summary.Mean) == {7009, 7011}


def test_markdown_keeps_its_columns(report):
    text = (report[0] / "report.md").read_text()
    assert r"&lt;b&gt;\_50%&amp;" in text and "<b>" not in text and "<i>" not in text
    for grid in re.findall(r"(?:^\|.*\n)+", text, re.MULTILINE):
        assert len({len(re.findall(r"(?<!\\)\|", row)) for row in grid.splitlines()}) == 1
    assert all((report[0] / link).exists() for link in re.findall(r"!\[\w+\]\((.*)\)", text))


def test_every_figure_is_there_twice(report):
    figures = {"by_carbon_price", "by_gamma", "time_by_size", "tradeoff", "convergence", "breakdown", "routes"}
    for suffix, start in ((".pdf", b"%PDF"), (".png", b"\x89PNG")):
        files = list((report[0] / "grid").glob(f"*{suffix}"))
        assert {file.stem for file in files} == figures
        assert all(file.read_bytes().startswith(start) for file in files)


def test_a_letter_that_no_font_has_gets_one_note(report):
    assert report[1].count("font") == 1 and "A font is missing" in report[1]


def test_a_font_that_was_installed_after_matplotlib_s_cache_is_used_without_a_word(monkeypatch, caplog):
    known, letter = font_manager.fontManager, "\N{MATHEMATICAL BOLD FRAKTUR CAPITAL A}"
    path = str(Path(get_data_path(), "fonts", "ttf", "STIXGeneralBol.ttf"))  # it has no regular weight
    monkeypatch.setattr(known, "ttflist", [font for font in known.ttflist if font.name == fonts.BASE_FAMILY])
    monkeypatch.setattr(font_manager, "findSystemFonts", lambda: [path])
    monkeypatch.setattr(fonts, "_families", fonts._families.__wrapped__)
    assert fonts.fallback.__wrapped__(f"é{letter}{IN_NO_FONT}") == (("STIXGeneral",), {IN_NO_FONT})
    assert not caplog.records
    known._findfont_cached.cache_clear()


def test_the_small_font_has_the_base_font_s_letters_at_their_widths():
    [family] = fonts.small_family("Größe γ ≤ 5 €")
    small, base = (
        font_manager.get_font(font_manager.findfont(font_manager.FontProperties(family=[name])))
        for name in (family, fonts.BASE_FAMILY)
    )
    assert small.num_glyphs < base.num_glyphs / 10 and not fonts.small_family("北京")
    for letter in filter(str.isprintable, fonts.SMALL_LETTERS):
        assert small.load_char(ord(letter)).linearHoriAdvance == base.load_char(ord(letter)).linearHoriAdvance


@needs_latex
def test_latex_compiles_fits_and_prints_the_names(report, tmp_path):
    text = compiled(report[0] / "report.tex", tmp_path)
    assert "=1+1" in text and "[U+5317][U+4EAC]" in text


def test_latex_escapes_names(report):
    text = (report[0] / "i_names_more/summary.tex").read_text()
    assert r"\textless{}b\textgreater{}\_50\%\& &" in text and r"\frac" not in text and r"\toprule" in text


@pytest.mark.skipif(not shutil.which("chromium"), reason="needs Chromium")
def test_the_page_needs_nothing_else_and_shows_names_as_text(report, tmp_path):
    playwright = pytest.importorskip("playwright.sync_api")
    alone = Path(shutil.copy(report[0] / "report.html", tmp_path))
    with playwright.sync_playwright() as driver:
        page = driver.chromium.launch(executable_path=shutil.which("chromium")).new_page(offline=True)
        complaints, requests = [], []
        page.on("console", lambda message: complaints.append(message.text))
        page.on("request", lambda request: requests.append(request.url))
        page.goto(alone.as_uri())
        assert set(NAMES) <= set(page.locator("td").all_inner_texts())
        assert page.locator("b, i, script").count() == 0
        widths = page.locator("img").evaluate_all("images => images.map(image => image.naturalWidth)")
        links = page.locator(".files a").evaluate_all("links => links.map(link => link.getAttribute('href'))")
        page.emulate_media(media="print")
        for paper_px in (700, 1030):  # A4, upright and on its side
            page.set_viewport_size({"width": paper_px, "height": 700})
            edges = page.locator("table").evaluate_all("all => all.map(table => table.getBoundingClientRect().right)")
            assert len(edges) > 10 and max(edges) <= paper_px
    assert {report[0] / link for link in links} == set(report[0].rglob("[!.]*.*")) - {report[0] / "report.html"}
    assert len(widths) == len(list(report[0].glob("*/*.png"))) and all(widths)
    assert (complaints, requests) == ([], [alone.as_uri()])


def test_a_new_report_replaces_the_old_and_leaves_other_files(tmp_path):
    folder = write(tmp_path, [run(1, studies=["a"]), run(2, gamma=2, studies=["b"])])
    main([str(folder), "--formats", "csv"])
    (folder / "report/a/mine.csv").touch()
    main([str(folder), "--formats", "csv", "--together"])
    assert os.listdir(folder / "report/a") == ["mine.csv"] and not (folder / "report/b").exists()  # noqa: PTH208
    assert len(pd.read_csv(folder / "report/summary.csv")) == 2


def test_a_sweep_that_has_only_just_begun(tmp_path, capsys):
    folder = write(tmp_path, [run(status="missing", solver=name) for name in ("iaco", "lr_aco")])
    assert main([str(folder), "--pivot", "solver", "--reprice", "gamma=2"]) == 0
    assert "0 ok, 0 infeasible, 0 failed, 2 missing" in capsys.readouterr().out


def test_mistakes_on_the_command_line(tmp_path):
    folder = str(write(tmp_path / "some", [run(1)]))
    (tmp_path / "file").touch()
    for arguments, message in (
        ([str(tmp_path)], "not a result folder"),
        ([str(write(tmp_path / "empty", []))], "no runs"),
        ([folder, "gamma=1"], "--where gamma=1"),
        ([folder, "--formats", "latx"], "Did you mean 'latex'"),
        ([folder, "--formats", "csv", "--output", str(tmp_path / "file")], "cannot be written"),
    ):
        with pytest.raises(InputError, match=message):
            main(arguments)


def test_convergence_starts_when_all_have_a_plan_and_keeps_the_last_cost():
    points = [("a", 1, 9.0), ("a", 3, 5.0), ("b", 2, 8.0), ("b", 6, 4.0)]
    moments, costs = best_so_far(pd.DataFrame(points, columns=["run_id", "iteration", "best_cost"]), "iteration")
    assert (moments.tolist(), costs.tolist()) == ([2, 3, 6], [[9, 5, 5], [8, 8, 4]])
